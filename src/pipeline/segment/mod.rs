//! From values to a mask.

#[cfg(test)]
mod tests;

use crate::budget::Stage;
use crate::complex::Mask;
use crate::imaging::threshold::{Split, otsu, pack, warnings};
use crate::imaging::{Foreground, Slabs, Value, Values};
use crate::{Budget, Stopped, Warning};

/// How a mask is made. The default takes what is above Otsu's threshold.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Segment {
    /// Compared exactly with values of any type. `None` is Otsu's.
    pub threshold: Option<Value>,
    /// The side of it to take.
    pub foreground: Foreground,
}

/// A mask, and how it came about.
#[derive(Debug)]
#[non_exhaustive]
pub struct Segmented {
    /// The foreground.
    pub mask: Mask,
    /// Given as [`Segment::threshold`], this gives the same mask.
    pub threshold: Value,
    /// Signs that the mask is not the one that was meant.
    pub warnings: Vec<Warning>,
}

/// The mask of some values.
pub fn segment(mut values: Values<'_>, how: &Segment, budget: &Budget) -> Result<Segmented, Stopped> {
    segment_slabs(&mut values, how, budget)
}

/// With a given threshold, only the mask and one slab are in memory at a time. Charges the mask.
pub(crate) fn segment_slabs<S: Slabs>(source: &mut S, how: &Segment, budget: &Budget) -> Result<Segmented, S::Error> {
    let shape = source.shape();
    budget.stage(Stage::Thresholding)?;
    budget.charge(Mask::bytes_for(shape))?;
    let mut mask = Mask::empty(shape);
    let (threshold, warnings) = match how.threshold {
        Some(threshold) => {
            let (thickness, plane_words) = (source.thickness(), shape.height() * mask.stride());
            for z in (0..shape.depth()).step_by(thickness) {
                let slab = source.read(z..shape.depth().min(z + thickness), budget)?;
                pack(slab, threshold, how.foreground, &mut mask.words_mut()[z * plane_words..], budget)?;
            }
            (threshold, [warnings::foreground_fills_border(&mask, how.foreground), None])
        }
        None => {
            let values = source.read(0..shape.depth(), budget)?;
            let Split { threshold, constant } = otsu(values, budget)?;
            pack(values, threshold, how.foreground, mask.words_mut(), budget)?;
            let border = || warnings::foreground_fills_border(&mask, how.foreground);
            let warnings = match how.foreground {
                _ if constant => [Some(warnings::constant_image(&mask)), None],
                Foreground::Bright => [border(), warnings::looks_like_labels(values, threshold)],
                Foreground::Dark => [border(), None],
            };
            (threshold, warnings)
        }
    };
    Ok(Segmented { mask, threshold, warnings: warnings.into_iter().flatten().collect() })
}
