//! Cutting a box out of some planes, and hiding what lies outside a region.

use crate::complex::{Mask, Window};
use crate::image::{Image, Samples};
use crate::{Budget, Stopped};

/// `window` is on the image's own planes.
pub(super) fn cut(image: &Image, window: Window, budget: &Budget) -> Result<Image, Stopped> {
    let (shape, sample_type, [zs, ys, xs]) = (window.shape, image.samples.sample_type(), window.ranges());
    let (size, [_, height, width]) = (sample_type.size(), image.shape.extents());
    let _memory = budget.reserve(shape.pixels() * size + Mask::bytes_for(shape))?;
    let mut samples = Samples::zeros(sample_type, shape.pixels())?;
    let rows = zs.flat_map(|z| ys.clone().map(move |y| z * height + y));
    for (row, out) in rows.zip(samples.bytes_mut().chunks_exact_mut(xs.len() * size)) {
        budget.check()?;
        out.copy_from_slice(&image.samples.bytes()[(row * width + xs.start) * size..][..out.len()]);
    }
    let opaque = image.opaque.as_ref().map(|all| {
        let mut own = Mask::empty(shape);
        window.runs(all, budget, &mut |row, xs| own.fill(row, xs, true)).map(|()| own)
    });
    Ok(Image { shape, samples, opaque: opaque.transpose()?, _memory })
}

/// The image is the box `part` of `region`.
pub(super) fn hide_outside(image: &mut Image, region: &Mask, part: Window, budget: &Budget) -> Result<(), Stopped> {
    image._memory.grow_to(image.samples.bytes().len() + 2 * Mask::bytes_for(image.shape))?;
    let mut inside = Mask::empty(image.shape);
    part.runs(region, budget, &mut |row, xs| inside.fill(row, xs, true))?;
    image.opaque.iter().for_each(|opaque| inside.intersect(opaque));
    image.opaque = Some(inside);
    Ok(())
}
