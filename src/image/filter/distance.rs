//! The Euclidean distance from each pixel of a mask to its background.

use super::Raster;
use crate::complex::Mask;
use crate::{Budget, Stopped};

/// Pixels are `[z, y, x]` apart. Exact up to `limit`, and `limit` beyond it, which bounds the work on a thick mask.
/// What lies outside the image is not background.
pub(crate) fn depth(mask: &Mask, steps: [f32; 3], limit: f32, budget: &Budget) -> Result<Raster, Stopped> {
    let (shape, [depth, height, width]) = (mask.shape(), mask.shape().extents());
    let mut squares = Raster::from_rows(shape, budget, &|row, out| {
        for xs in mask.runs(row) {
            let [before, after] = [xs.start == 0, xs.end == width].map(|open| if open { limit } else { 0.0 });
            for x in xs.clone() {
                let [left, right] = [x + 1 - xs.start, xs.end - x].map(|pixels| pixels as f32 * steps[2]);
                out[x] = (before + left).min(after + right).min(limit).powi(2);
            }
        }
    })?;
    // A squared distance is the least, over the lines beside this one, of theirs plus the square of the way there.
    for (extent, stride, step) in [(height, 1, steps[1]), (depth, height, steps[0])] {
        if extent == 1 {
            continue;
        }
        squares = Raster::from_rows(shape, budget, &|row, out| {
            let at = row / stride % extent;
            for xs in mask.runs(row).flat_map(|xs| xs.clone().step_by(64).map(move |x| x..xs.end.min(x + 64))) {
                let (line, out) = (|row: usize| &squares.row(row)[xs.clone()], &mut out[xs.clone()]);
                out.copy_from_slice(line(row));
                for away in 1..=at.max(extent - 1 - at) {
                    let (way, mut beyond) = ((away as f32 * step).powi(2), false);
                    let (before, after) =
                        (line(row - away.min(at) * stride), line(row + away.min(extent - 1 - at) * stride));
                    for (out, (&before, &after)) in out.iter_mut().zip(before.iter().zip(after)) {
                        let other = way + if before < after { before } else { after };
                        *out = if other < *out { other } else { *out };
                        beyond |= *out > way;
                    }
                    if !beyond {
                        break;
                    }
                }
            }
        })?;
    }
    squares.change(budget, &|_, out| out.iter_mut().for_each(|out| *out = out.sqrt()))
}

/// The pixels within `radius` of a mask, a run at a time, which suits a few thick components. Charges the mask.
pub(crate) fn grown(mask: &Mask, steps: [f32; 3], radius: f32, budget: &Budget) -> Result<Mask, Stopped> {
    let (mut grown, [depth, height, width]) = (Mask::charged(mask.shape(), budget)?, mask.shape().extents());
    let near = |at: usize, extent: usize, step: f32| {
        let reach = (radius / step) as usize;
        (at.saturating_sub(reach)..extent.min(at + reach + 1))
            .map(move |to| (to, (to.abs_diff(at) as f32 * step).powi(2)))
    };
    for row in 0..depth * height {
        for xs in mask.runs(row) {
            budget.check()?;
            for (z, deep) in near(row / height, depth, steps[0]) {
                for (y, tall) in near(row % height, height, steps[1]).filter(|(_, tall)| deep + tall <= radius * radius)
                {
                    let reach = ((radius * radius - deep - tall).sqrt() / steps[2]) as usize;
                    grown.fill(z * height + y, xs.start.saturating_sub(reach)..width.min(xs.end + reach), true);
                }
            }
        }
    }
    Ok(grown)
}

/// How far apart a volume's planes must be, in pixels, for its foreground to be as deep as it is wide: the ratio of
/// its faces across z to those across y.
pub(crate) fn plane_step(mask: &Mask) -> f32 {
    let [depth, height, _] = mask.shape().extents();
    let faces = |stride: usize, extent: usize| {
        let rows = (0..depth * height).filter(|row| !(row / stride).is_multiple_of(extent));
        let words = rows.flat_map(|row| mask.row(row).iter().zip(mask.row(row - stride)));
        words.map(|(a, b)| u64::from((a ^ b).count_ones())).sum::<u64>() as f32
    };
    if depth == 1 { 1.0 } else { (faces(height, depth) / faces(1, height).max(1.0)).max(1.0) }
}
