//! The maximum along z.

use super::colour::Scalars;
use super::{Sample, with_samples};
use crate::complex::{Mask, Shape};
use crate::{Budget, Stopped};

/// NaN and transparent voxels take no part; a column of nothing else stays so.
pub(super) fn maximum(volume: &Scalars, budget: &Budget) -> Result<Scalars, Stopped> {
    with_samples!(&volume.samples, samples => maximum_of(samples, volume.shape, volume.opaque.as_ref(), budget))
}

fn maximum_of<T: Sample>(
    samples: &[T],
    volume: Shape,
    opaque: Option<&Mask>,
    budget: &Budget,
) -> Result<Scalars, Stopped> {
    let (height, width) = (volume.height(), volume.width());
    let shape = Shape::plane(height, width);
    let memory = budget.reserve(shape.pixels() * size_of::<T>() + opaque.map_or(0, |_| Mask::bytes_for(shape)))?;
    let mut best = vec![if T::TYPE.is_float() { T::from_f64(f64::NAN) } else { T::LOWEST }; shape.pixels()];
    let mut seen = opaque.map(|_| Mask::empty(shape));
    for (row, samples) in samples.chunks_exact(width).enumerate() {
        budget.check()?;
        let best = &mut best[row % height * width..][..width];
        match opaque.zip(seen.as_mut()) {
            None => raise(best, samples),
            Some((opaque, seen)) => opaque.runs(row).for_each(|run| {
                raise(&mut best[run.clone()], &samples[run.clone()]);
                seen.fill(row % height, run, true);
            }),
        }
    }
    Ok(Scalars { shape, samples: T::wrap(best), opaque: seen, memory })
}

fn raise<T: Sample>(best: &mut [T], samples: &[T]) {
    for (best, &sample) in best.iter_mut().zip(samples) {
        *best = if sample > *best || best.is_nan() { sample } else { *best };
    }
}
