//! From values to a mask.

mod doubts;
mod histogram;
mod otsu;
#[cfg(test)]
mod tests;

use super::pack::pack;
use super::{Image, ImageError, Notice, Sample, Value, with_samples};
use crate::Budget;
use crate::complex::Mask;
use otsu::Level;

/// Which side of the threshold is foreground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Foreground {
    /// value > threshold
    #[default]
    Bright,
    /// value ≤ threshold
    Dark,
}

/// A mask and how it was made.
pub(crate) struct Thresholded {
    pub mask: Mask,
    /// Sent back as `threshold`, this gives the same mask.
    pub threshold: Value,
    /// Those of thresholding only; the image keeps its own.
    pub notices: Vec<Notice>,
}

/// Thresholds at `level`, or at Otsu's when there is none. Charges the mask.
pub(crate) fn threshold(
    image: &Image,
    level: Option<Value>,
    foreground: Foreground,
    budget: &Budget,
) -> Result<Thresholded, ImageError> {
    with_samples!(&image.samples, samples => threshold_samples(image, samples, level, foreground, budget))
}

fn threshold_samples<T: Sample>(
    image: &Image,
    samples: &[T],
    given: Option<Value>,
    foreground: Foreground,
    budget: &Budget,
) -> Result<Thresholded, ImageError> {
    let Level { threshold, constant } = match given {
        Some(threshold) => Level { threshold, constant: false },
        None => otsu::level(samples, image.opaque.as_ref(), budget)?,
    };
    let (cut, side) = match (T::floor_of(threshold), foreground) {
        (Some(cut), side) => (cut, side),
        // Every sample exceeds the threshold, and none exceeds the highest value.
        (None, Foreground::Bright) => (T::HIGHEST, Foreground::Dark),
        (None, Foreground::Dark) => (T::HIGHEST, Foreground::Bright),
    };
    let mut mask = pack(samples, image.shape, cut, side, budget)?;
    if let Some(opaque) = &image.opaque {
        mask.intersect(opaque);
    }

    let mut notices = Vec::new();
    if constant {
        notices.push(doubts::constant_image(&mask));
    } else {
        notices.extend(doubts::foreground_fills_border(&mask, foreground));
        if given.is_none() && foreground == Foreground::Bright {
            notices.extend(doubts::looks_like_labels(samples, image.shape, cut));
        }
    }
    Ok(Thresholded { mask, threshold, notices })
}
