//! Bright lines, however dim and whatever they run beside.

use super::Raster;
use crate::{Budget, Stopped};

/// By how much each pixel is above both of the pixels a reach away on either side, at best over the reaches and four
/// directions in its plane. Unlike a band pass, this gives nothing at an edge, and no trough beside a bright trunk in
/// which a dim branch would be lost.
pub(crate) fn heights(raster: &Raster, reaches: &[f32], budget: &Budget) -> Result<Raster, Stopped> {
    let [_, height, width] = raster.shape.extents();
    let steps = reaches.iter().flat_map(|reach| {
        let [straight, slant] = [1.0, 0.5f32.sqrt()].map(|share| (share * reach).round() as isize);
        [(0, straight), (straight, 0), (slant, slant), (-slant, slant)]
    });
    let steps = Vec::from_iter(steps.filter(|&(_, dx)| 2 * dx < width as isize));
    Raster::from_rows(raster.shape, budget, &|row, out| {
        let (y, centre) = (row % height, raster.row(row));
        let line =
            |dy: isize| y.checked_add_signed(dy).filter(|&y| y < height).map(|other| raster.row(row - y + other));
        for &(dy, dx) in &steps {
            let (Some(before), Some(after), dx) = (line(-dy), line(dy), dx as usize) else { continue };
            let sides = before.iter().zip(&after[2 * dx..]).map(|(&a, &b)| if a > b { a } else { b });
            for (out, (centre, side)) in out[dx..].iter_mut().zip(centre[dx..].iter().zip(sides)) {
                *out = if centre - side > *out { centre - side } else { *out };
            }
        }
    })
}
