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
use crate::complex::{Mask, Window};
use crate::image::filter::{self, Grey};
use crate::image::threshold::warnings::{self, Rule, Signs};
use crate::image::threshold::{Histogram, Split, pack};
use crate::image::{Cut, Foreground, Slabs, Steps, Value, ValueKind, Values};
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

impl Segment {
    /// Does each pixel's own value decide whether it is foreground?
    pub(crate) fn is_pointwise(&self) -> bool {
        self.detect == Detect::Threshold && self.smooth == 0.0
    }

    /// With the threshold that such values call for, unless one is given or the values are filtered first.
    pub(crate) fn for_values(self, kind: ValueKind) -> Self {
        if self.is_pointwise() { Self { threshold: self.threshold.or(kind.threshold()), ..self } } else { self }
    }

    /// None unless the threshold is given.
    pub(super) fn rule(&self) -> Option<Rule> {
        let foreground = self.foreground;
        self.threshold.map(|threshold| Rule { threshold, foreground, is_automatic: false, is_constant: false })
    }

    pub(super) fn rule_of(&self, Split { threshold, constant }: Split) -> Rule {
        Rule { threshold, foreground: self.foreground, is_automatic: true, is_constant: constant }
    }

    /// An automatic threshold takes a pass over the slabs of a cut, or for floats two.
    pub(super) fn find_rule<S: Slabs>(
        &self,
        source: &mut S,
        cut: &dyn Fn(&S) -> Cut,
        budget: &Budget,
    ) -> Result<Rule, S::Error> {
        let (mut rule, mut within) = (self.rule(), None);
        while rule.is_none() {
            let mut sum = source.unordered().map(|values| Histogram::of(values, within, budget)).transpose()?;
            let (slabs, mut done) = (sum.is_none().then(|| cut(source)), 0);
            for slab in slabs.into_iter().flatten() {
                let own = Histogram::of(source.read(slab, budget)?, within, budget)?;
                sum = Some(if let Some(sum) = sum { sum.merge(own, budget)? } else { own });
                done += slab.shape.pixels();
                budget.advance(Stage::Thresholding, done as f64 / slab.whole.pixels() as f64);
            }
            match sum.expect("a cut has a slab").split() {
                Ok(split) => rule = Some(self.rule_of(split)),
                Err(extremes) => within = Some(extremes),
            }
        }
        Ok(rule.expect("the loop ends with one"))
    }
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
    if how.is_pointwise() {
        return threshold(source, how, budget);
    }
    let (values, scope) = (source.read(Window::all(source.shape()), budget)?, budget.scope());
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

/// Only the mask and one slab are in memory at a time, unless holding all the values saves a pass and there is room.
fn threshold<S: Slabs>(source: &mut S, how: &Segment, budget: &Budget) -> Result<Segmented, S::Error> {
    budget.stage(Stage::Thresholding)?;
    let (all, mut signs) = (Window::all(source.shape()), Signs::default());
    let mut mask = Mask::charged(all.shape, budget)?;
    let holds_all = how.threshold.is_none() && source.unordered().is_none() && source.bytes() <= budget.room() / 4 * 3;
    let cut = |source: &S| if holds_all { Box::new([all].into_iter()) } else { source.rows(budget) };
    let rule = how.find_rule(source, &cut, budget)?;
    fill(source, cut(source), (&mut mask, all), &rule, &mut signs, budget)?;
    let (warnings, may_be_noisy) = (signs.warnings(all.shape, &rule), signs.is_grey());
    Ok(Segmented { mask, threshold: rule.threshold, warnings, detect: Detect::Threshold, may_be_noisy })
}

/// Fills the mask of a window from its slabs, which are all of it or else rows.
pub(super) fn fill<S: Slabs>(
    source: &mut S,
    slabs: impl IntoIterator<Item = Window>,
    (mask, window): (&mut Mask, Window),
    rule: &Rule,
    signs: &mut Signs,
    budget: &Budget,
) -> Result<(), S::Error> {
    for slab in slabs {
        let (values, start) = (source.read(slab, budget)?, (slab.first_row() - window.first_row()) * mask.stride());
        pack(values, rule.threshold, rule.foreground, &mut mask.words_mut()[start..], budget)?;
        signs.add_values(values, slab, rule, budget)?;
    }
    signs.add_mask(mask, window);
    Ok(())
}
