//! How an image uses its range of values.

use super::visible::Visible;
use super::{Sample, Values, with_values};
use crate::{Budget, Stopped};

/// Are there at most two values, so that the image is a mask already?
pub(crate) fn is_two_valued(image: Values<'_>) -> bool {
    with_values!(image, values => has_two_values(visible(image, values)))
}

pub(super) fn has_two_values<T: Sample>(mut values: impl Iterator<Item = T>) -> bool {
    let first = values.next();
    let second = values.find(|&value| Some(value) != first);
    values.all(|value| Some(value) == first || Some(value) == second)
}

/// Pixels piled up at the brightest value.
#[derive(Debug, PartialEq)]
pub(crate) struct Saturation {
    pub value: f64,
    pub pixels: u64,
}

/// Finds clipping in an image of more than two values: at least one pixel in 10,000 at the brightest value, where that
/// is a detector's full scale, or where the values run right up to it and it is ten times as common as the next.
pub(crate) fn saturation(image: Values<'_>, budget: &Budget) -> Result<Option<Saturation>, Stopped> {
    with_values!(image, samples => clipping(Visible { samples, opaque: image.opaque, budget }))
}

fn clipping<T: Sample>(visible: Visible<'_, T>) -> Result<Option<Saturation>, Stopped> {
    let count = |value: T| {
        let add =
            |sum: &mut u64, samples: &[T]| *sum += samples.iter().filter(|&&sample| sample == value).count() as u64;
        visible.fold(|| 0, add, |sum, more| *sum += more)
    };
    let Some((lowest, top)) = visible.range(|_| true)? else { return Ok(None) };
    let (value, pixels) = (top.to_f64(), count(top)?);
    if pixels < (visible.samples.len() as u64 / 10_000).max(4) {
        return Ok(None);
    }
    let next = visible.range(|sample| sample < top)?.map_or(lowest, |(_, next)| next);
    let full_scale = [255.0, 1023.0, 4095.0, 16383.0, 32767.0, 65520.0, 65535.0].contains(&value);
    let piled_up = pixels >= 10 * count(next)? && value - next.to_f64() < (value - lowest.to_f64()) / 20.0;
    Ok((full_scale || piled_up).then_some(Saturation { value, pixels }))
}

/// The values that are neither transparent nor NaN.
fn visible<'a, T: Sample>(image: Values<'a>, values: &'a [T]) -> impl Iterator<Item = T> + 'a {
    let width = image.shape.width();
    let whole = image.opaque.is_none().then_some(values);
    let runs = image.opaque.into_iter().flat_map(move |opaque| {
        values.chunks_exact(width).enumerate().flat_map(move |(row, line)| opaque.runs(row).map(move |xs| &line[xs]))
    });
    whole.into_iter().chain(runs).flatten().copied().filter(|value| !value.is_nan())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::complex::{Mask, Shape};

    fn line(values: &[f32]) -> Values<'_> {
        Values::new(Shape::plane(1, values.len()), values).unwrap()
    }

    #[test]
    fn only_visible_values_count() {
        assert!(is_two_valued(line(&[3.0, f32::NAN, 3.0, 7.0, 3.0])));
        let three = line(&[3.0, 7.0, 3.0, 8.0]);
        assert!(!is_two_valued(three));
        assert!(is_two_valued(Values { opaque: Some(&Mask::from_fn(three.shape, |_, _, x| x != 1)), ..three }));
    }

    #[test]
    fn clipping_is_told_from_a_bright_plateau() {
        let saturation = |values: Values| saturation(values, &Budget::unlimited()).unwrap();
        let ramp = |end: u16, ceiling: u16| saturation(line(&Vec::from_iter((0..end).map(|v| v.min(ceiling).into()))));
        assert_eq!(ramp(260, 255), Some(Saturation { value: 255.0, pixels: 5 }));
        assert_eq!(ramp(900, 800), Some(Saturation { value: 800.0, pixels: 100 }));
        assert_eq!(ramp(256, 255), None);
        assert_eq!(saturation(line(&[&[0.0, 10.0][..], &[200.0; 50]].concat())), None);
    }
}
