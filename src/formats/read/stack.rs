//! Several files as the slices of one volume, in the order sent.

use bytemuck::cast_slice_mut;

use super::block::{Block, Pixel, Selected};
use super::grain::Grain;
use super::{axes, gather};
use crate::complex::{Shape, Window};
use crate::formats::file::label;
use crate::formats::source::each_page;
use crate::formats::stored::Disk;
use crate::formats::{self, File, ImageError, Selection};
use crate::image::{Sample, with_type};
use crate::{Budget, Warning};

/// Every header is read and compared before any pixel is.
pub(super) fn select<'a>(
    files: &'a [File<'a>],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Selected<'a>, ImageError> {
    if selection.slice.is_some() && selection.project_max {
        return Err(ImageError::BadOption("slice and project=max disagree: give one of them".into()));
    }
    let (each, count) = (Selection { slice: None, project_max: false, ..selection.clone() }, files.len());
    let chosen = match selection.slice {
        None => 0..count,
        Some(slice) if (1..=count).contains(&slice) => slice - 1..slice,
        Some(slice) => {
            return Err(ImageError::BadOption(format!("slice={slice} is out of range: the stack has {count} files")));
        }
    };
    let header = |i: usize| {
        alone(&files[i], |file| {
            let layout = formats::open(file, &each, max_pixels, &budget.scope())?.layout;
            let plan = axes::plan(&layout, &each, max_pixels)?;
            Ok((gather::grain(&layout, &plan), plan, layout.sample_type, layout.padded))
        })
    };
    let header = |i: usize| header(i).map_err(|error: ImageError| error.in_file(&label(files, i)));
    let (grain, first, sample_type, padded) = header(0)?;
    let (mut metadata, mut pixel, mut pixels) = (first.metadata, first.pixel, 0u64);
    let plane = metadata.shape;
    for i in 0..count {
        budget.check()?;
        let (_, plan, other_type, other_padded) = header(i)?;
        pixels = pixels.saturating_add(if chosen.contains(&i) { plan.pixels } else { 0 });
        ImageError::check_pixels(pixels, max_pixels)?;
        let (own, refuse) = (plan.metadata, |text| {
            Err(ImageError::ShapeMismatch(format!("{} of the stack is {text}", label(files, i))))
        });
        if own.shape.ndim() == 3 {
            return refuse(format!("itself a volume, {}: send it alone", own.shape));
        } else if own.shape != plane {
            return refuse(format!("{}, but file 1 is {plane}: slices must have one size", own.shape));
        } else if (other_type, other_padded) != (sample_type, padded) {
            let (own, firsts) = (other_type.name(), sample_type.name());
            return refuse(format!("{own}, but file 1 is {firsts}: save all slices in one way, at one depth"));
        }
        if plan.pixel != pixel {
            let colours = pixel.colours.len().max(plan.pixel.colours.len());
            let alpha = pixel.alpha.or(plan.pixel.alpha).map(|_| colours);
            pixel = Pixel { len: colours + usize::from(alpha.is_some()), colours: 0..colours, alpha };
        }
        if metadata.spacing.is_some_and(|first| !own.spacing.is_some_and(|own| own.agrees_in_plane(first))) {
            metadata.spacing = None;
            metadata.spacing_doubts.clear();
            let message = format!(
                "The pixel size of {} is not that of file 1, so the stack has none. Check that the slices belong \
                 together, or give `pixel_size`.",
                label(files, i)
            );
            metadata.warnings.push(Warning { code: Warning::SPACING_DIFFERS, message });
        }
        for warning in own.warnings {
            if metadata.warnings.iter().all(|seen| seen.code != warning.code) {
                metadata.warnings.push(warning);
            }
        }
    }

    let shape = if chosen.len() == 1 { plane } else { Shape::volume(count, plane.height(), plane.width()) };
    metadata.shape = shape;
    let axes = (chosen.len() > 1).then_some(0).into_iter().chain(grain.axes).collect();
    let (grain, wide) = (Grain { axes, ..grain }, pixel.clone());
    let decode = move |part: Window, _, budget: &Budget| {
        let ([zs, ys, xs], mut block) = (part.ranges(), Block::zeros(part.shape, wide.clone(), sample_type, budget)?);
        let (part, len) = (Window::within(plane, [0..1, ys, xs]), block.samples.bytes().len() / zs.len());
        let decoded = plane.pixels().saturating_mul(len / part.shape.pixels());
        each_page(block.samples.bytes_mut(), [len, decoded], budget, &|z, out| {
            let i = chosen.start + zs.start + z;
            let decode = |file: &File<'_>| {
                let scratch = budget.scope();
                let mut file = gather::select(formats::open(file, &each, max_pixels, &scratch)?, &each, max_pixels)?;
                if (file.metadata.shape, file.sample_type) != (plane, sample_type)
                    || file.pixel.colours.len() > wide.colours.len()
                {
                    return Err(ImageError::Corrupt("it changed while it was read".into()));
                }
                (file.decode)(part, true, &scratch).map(|slice| place(&slice, &wide, out))
            };
            alone(&files[i], decode).map_err(|error| error.in_file(&label(files, i)))
        })?;
        Ok(block)
    };
    Ok(Selected { metadata, grain, pixels, pixel, sample_type, padded, loaded: None, decode: Box::new(decode) })
}

/// What `work` reads of a file on disk is dropped when it is done.
fn alone<T>(file: &File<'_>, work: impl FnOnce(&File<'_>) -> T) -> T {
    work(&File { disk: file.disk.map(Disk::again).as_ref(), ..file.clone() })
}

/// Copies a slice into the stack, whose pixels may be wider than its own.
fn place(slice: &Block, pixel: &Pixel, out: &mut [u8]) {
    if slice.pixel == *pixel {
        return out.copy_from_slice(slice.samples.bytes());
    }
    let Pixel { len, colours, alpha } = &slice.pixel;
    with_type!(slice.samples.sample_type(), T => {
        let from = bytemuck::cast_slice::<u8, T>(slice.samples.bytes()).chunks_exact(*len);
        for (from, to) in from.zip(cast_slice_mut::<u8, T>(out).chunks_exact_mut(pixel.len)) {
            pixel.colours.clone().for_each(|i| to[i] = from[colours.start + i % colours.len()]);
            pixel.alpha.into_iter().for_each(|i| to[i] = alpha.map_or(T::HIGHEST, |alpha| from[alpha]));
        }
    });
}
