//! From values to homology where other processes hold the image, in chunks, and someone else schedules the work.
//!
//! In each *pass* every chunk gives a *summary*, and these merge into that of the whole. An automatic threshold takes a
//! pass of its own, or for floats two.

use super::segment::fill;
use super::{Counted, Error, Measure, Segment};
use crate::complex::{Connectivity, Mask, Shape, Window};
use crate::image::Values;
use crate::image::threshold::warnings::{Rule, Signs};
use crate::image::threshold::{Extremes, Histogram};
use crate::labelling::Extras;
use crate::morse::Tile;
use crate::wire::wire;
use crate::{Budget, Stopped};

/// What is asked of each chunk: its histogram, until there is a rule.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pass {
    pub whole: Shape,
    connectivity: Connectivity,
    extras: Extras,
    within: Option<Extremes>,
    rule: Option<Rule>,
}

wire!(Pass { whole, connectivity, extras, within, rule });

pub(crate) struct Summary {
    pass: Pass,
    window: Window,
    histogram: Option<Histogram>,
    tile: Option<Tile>,
    signs: Signs,
}

wire!(Summary { pass, window, histogram, tile, signs } if |Summary { pass, window, histogram, tile, .. }| {
    let fits = |tile: &Tile| tile.window() == *window && tile.is_of(pass.connectivity, pass.extras);
    window.whole == pass.whole && histogram.is_some() == pass.rule.is_none() && tile.as_ref().map(fits) == pass.rule.map(|_| true)
});

pub(crate) enum Outcome {
    Next(Pass),
    Counted(Box<Counted>),
}

impl Pass {
    /// `how` and `what` are as for [`super::stream`].
    pub fn first(how: &Segment, what: &Measure) -> Self {
        Self {
            whole: what.window.shape,
            connectivity: what.connectivity,
            extras: what.extras(),
            within: None,
            rule: how.rule(),
        }
    }

    /// `values` fill the window.
    pub fn summarise(self, mut values: Values<'_>, window: Window, budget: &Budget) -> Result<Summary, Stopped> {
        let mut summary = Summary { pass: self, window, histogram: None, tile: None, signs: Signs::default() };
        let Some(rule) = &self.rule else {
            return Ok(Summary { histogram: Some(Histogram::of(values, self.within, budget)?), ..summary });
        };
        let mut mask = Mask::charged(window.shape, budget)?;
        fill(&mut values, [window], (&mut mask, window), rule, &mut summary.signs, budget)?;
        Ok(Summary { tile: Some(Tile::new((&mask, window), self.connectivity, self.extras, budget)?), ..summary })
    }

    /// From the summary of the whole.
    pub fn conclude(self, summary: &Summary, how: &Segment, what: &Measure) -> Result<Outcome, Error> {
        if summary.pass != self || summary.window.shape != self.whole {
            return Err(Error::Inconsistent("the summary is not that of the whole image in this pass"));
        }
        Ok(match (summary.histogram.as_ref().map(Histogram::split), &summary.tile, &self.rule) {
            (Some(Ok(split)), ..) => Outcome::Next(Self { rule: Some(how.rule_of(split)), ..self }),
            (Some(Err(extremes)), ..) => Outcome::Next(Self { within: Some(extremes), ..self }),
            (_, Some(tile), Some(rule)) => Outcome::Counted(Box::new(Counted::new(tile, &summary.signs, rule, what)?)),
            _ => unreachable!("a summary has what its pass asks for"),
        })
    }
}

impl Summary {
    /// Fails unless `next` is of the same pass and lies right behind this one, so no chunk is lost or counted twice.
    pub fn merge(mut self, next: Self, budget: &Budget) -> Result<Self, Error> {
        let histograms = self.histogram.zip(next.histogram);
        let is_alike = self.pass == next.pass && histograms.as_ref().is_none_or(|(own, next)| own.is_like(next));
        if !is_alike || self.window.seam(next.window).is_none() {
            return Err(Error::Inconsistent("two summaries are not of neighbouring chunks of one array in one pass"));
        }
        self.signs.merge(next.signs);
        Ok(Self {
            window: self.window.up_to(next.window),
            histogram: histograms.map(|(own, next)| own.merge(next, budget)).transpose()?,
            tile: self.tile.zip(next.tile).map(|(own, next)| own.merge(next, budget)).transpose()?,
            ..self
        })
    }
}
