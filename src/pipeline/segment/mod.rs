//! From values to a mask.

pub(super) mod puncta;

mod objects;
mod stained;
#[cfg(test)]
mod tests;

pub(crate) use puncta::Puncta;
pub(super) use puncta::Spots;
pub(super) use stained::Stained;

use crate::budget::Stage;
use crate::complex::Mask;
use crate::imaging::filter::{self, Grey};
use crate::imaging::threshold::warnings::{self, Seen};
use crate::imaging::threshold::{Split, labels, otsu, pack};
use crate::imaging::{Foreground, Slabs, Steps, Value, Values};
use crate::{Budget, Stopped, Warning};

/// How a mask is made. The default takes what is above Otsu's threshold.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Segment {
    /// Compared exactly with values of any type. `None` is Otsu's.
    pub threshold: Option<Value>,
    /// The side of it to take.
    pub foreground: Foreground,
    /// The σ of a blur before the threshold, in pixels.
    pub(crate) smooth: f64,
    pub(crate) detect: Detect,
}

/// What the mask is to show. Sizes and noises that are `None` are estimated.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Detect {
    #[default]
    Threshold,
    Puncta {
        puncta: Puncta,
        noise: Option<f64>,
    },
    Objects {
        size: Option<f64>,
    },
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
    /// With its estimates filled in. Unless it is a threshold, `threshold` is 0.
    pub(crate) detect: Detect,
    /// The mask is a threshold of more than two values, so noise may have made specks in it.
    pub(crate) may_be_noisy: bool,
}

/// The mask of some values.
pub fn segment(mut values: Values<'_>, how: &Segment, budget: &Budget) -> Result<Segmented, Stopped> {
    segment_slabs(&mut values, how, Steps::default(), budget)
}

/// Charges the mask.
pub(crate) fn segment_slabs<S: Slabs>(
    source: &mut S,
    how: &Segment,
    steps: Steps,
    budget: &Budget,
) -> Result<Segmented, S::Error> {
    if how.detect == Detect::Threshold && how.smooth == 0.0 {
        return threshold(source, how, budget);
    }
    let (planes, scope) = (source.shape().depth(), budget.scope());
    let values = source.read(0..planes, budget)?;
    budget.stage(Stage::RemovingBackground)?;
    let (warning, mask, detect) = match how.detect {
        Detect::Threshold => {
            let smooth = filter::smooth(values, steps.sigmas(how.smooth), budget)?;
            let segmented = threshold(&mut smooth.values(), how, budget)?;
            return Ok(Segmented { may_be_noisy: warnings::is_grey(values), ..segmented });
        }
        Detect::Puncta { puncta, noise } => {
            let grey = puncta::grey(values, how.foreground, &scope)?;
            let (warning, size) = (grey.warning(), puncta.size(&[&grey], budget)?);
            let spots = puncta.filter(vec![(grey, noise)], puncta::blur(size, steps), &scope)?;
            let (puncta, noise) = (Puncta { size: Some(size), ..puncta }, Some(spots.markers[0].noise));
            (warning, spots.mask([0, 0], None, budget)?, Detect::Puncta { puncta, noise })
        }
        Detect::Objects { size } => {
            let grey = Grey::new(values, how.foreground, &scope)?;
            let size = size.map_or_else(|| objects::estimate_size(&grey, budget), Ok)?;
            (
                grey.warning().or(objects::too_small(size)),
                objects::mask(grey, size as f32, steps, budget)?,
                Detect::Objects { size: Some(size) },
            )
        }
    };
    Ok(Segmented { mask, threshold: Value::Integer(0), warnings: Vec::from_iter(warning), detect, may_be_noisy: false })
}

/// With a given threshold, only the mask and one slab are in memory at a time.
fn threshold<S: Slabs>(source: &mut S, how: &Segment, budget: &Budget) -> Result<Segmented, S::Error> {
    let (shape, mut may_be_noisy) = (source.shape(), false);
    budget.stage(Stage::Thresholding)?;
    let mut mask = Mask::charged(shape, budget)?;
    let (threshold, warnings) = match how.threshold {
        Some(threshold) => {
            let (thickness, plane_words, mut seen) =
                (source.thickness(), shape.height() * mask.stride(), Seen::new(threshold));
            for z in (0..shape.depth()).step_by(thickness) {
                let slab = source.read(z..shape.depth().min(z + thickness), budget)?;
                pack(slab, threshold, how.foreground, &mut mask.words_mut()[z * plane_words..], budget)?;
                seen.add(slab, budget)?;
                may_be_noisy = may_be_noisy || warnings::is_grey(slab);
            }
            (threshold, [seen.outside_range(how.foreground), warnings::foreground_fills_border(&mask, how.foreground)])
        }
        None => {
            let values = source.read(0..shape.depth(), budget)?;
            let Split { threshold, constant } = otsu(values, budget)?;
            pack(values, threshold, how.foreground, mask.words_mut(), budget)?;
            may_be_noisy = warnings::is_grey(values);
            let border = || warnings::foreground_fills_border(&mask, how.foreground);
            let warnings = match how.foreground {
                _ if constant => [Some(warnings::constant_image(mask.words().iter().any(|&word| word != 0))), None],
                Foreground::Bright => [border(), labels::looks_like_labels(values, threshold)],
                Foreground::Dark => [border(), None],
            };
            (threshold, warnings)
        }
    };
    let warnings = warnings.into_iter().flatten().collect();
    Ok(Segmented { mask, threshold, warnings, detect: Detect::Threshold, may_be_noisy })
}
