//! The maximum along z.

use crate::complex::{Mask, Shape};
use crate::image::visible::opaque_runs;
use crate::image::{Image, Sample, with_samples};
use crate::{Budget, Stopped};

/// NaN and transparent voxels take no part; a column of nothing else stays so.
pub(super) fn maximum(volume: &Image, budget: &Budget) -> Result<Image, Stopped> {
    with_samples!(&volume.samples, samples => maximum_of(samples, volume.shape, volume.opaque.as_ref(), budget))
}

fn maximum_of<T: Sample>(
    samples: &[T],
    volume: Shape,
    opaque: Option<&Mask>,
    budget: &Budget,
) -> Result<Image, Stopped> {
    let (height, width) = (volume.height(), volume.width());
    let shape = Shape::plane(height, width);
    let _memory = budget.reserve(shape.pixels() * size_of::<T>() + opaque.map_or(0, |_| Mask::bytes_for(shape)))?;
    let mut best = vec![if T::TYPE.is_float() { T::from_f64(f64::NAN) } else { T::LOWEST }; shape.pixels()];
    let mut seen = opaque.map(|_| Mask::empty(shape));
    for (row, samples) in samples.chunks_exact(width).enumerate() {
        budget.check()?;
        let best = &mut best[row % height * width..][..width];
        for run in opaque_runs(opaque, row, width) {
            raise(&mut best[run.clone()], &samples[run.clone()]);
            seen.iter_mut().for_each(|seen| seen.fill(row % height, run.clone(), true));
        }
    }
    Ok(Image { shape, samples: T::wrap(best), opaque: seen, _memory })
}

fn raise<T: Sample>(best: &mut [T], samples: &[T]) {
    for (best, &sample) in best.iter_mut().zip(samples) {
        *best = if sample > *best || best.is_nan() { sample } else { *best };
    }
}
