//! The length of dendrite, by traces or by a skeleton, and the synapses on it.

use super::doubts;
use super::report::{Density, Synapses, TraceReport};
use crate::analysis::{Code, Error, Warning, overlay};
use crate::buffer::Buffer;
use crate::complex::{Mask, Shape};
use crate::imaging::Spacing;
use crate::imaging::overlay::Overlay;
use crate::imaging::skeleton::Skeleton;
use crate::imaging::traces::Trace;
use crate::morse::Components;
use crate::{Budget, Stopped};

pub(super) enum Dendrites<'a> {
    Unknown,
    Thinned(Skeleton),
    Traced { traces: &'a [Trace], width: f64 },
}

impl<'a> Dendrites<'a> {
    /// Refuses traces that cannot belong to an image of this shape.
    pub fn traced(traces: &'a [Trace], width: f64, shape: Shape) -> Result<Self, Error> {
        if traces.is_empty() {
            return Ok(Self::Unknown);
        }
        if shape.ndim() == 2 && traces.iter().any(|trace| trace.has_z) {
            return Err(Error::bad_option("`traces` has points [z, y, x] but the image is 2D; give them as [y, x]"));
        }
        if traces.iter().all(|trace| trace.leaves(shape) && trace.length(shape, [1.0; 3]) == 0.0) {
            let remedy = "check that they belong to it, and that points are [y, x] in pixels";
            return Err(Error::new(
                Code::ShapeMismatch,
                format!("the `traces` lie outside the {shape} image; {remedy}"),
            ));
        }
        Ok(Self::Traced { traces, width })
    }

    /// The pixels near any trace, if there are traces.
    pub fn band(&self, shape: Shape, budget: &Budget) -> Result<Option<Mask>, Stopped> {
        let Self::Traced { traces, width } = *self else { return Ok(None) };
        band(traces, width, shape, budget).map(Some)
    }

    /// Draws the lines whose length is measured.
    pub fn draw(&self, overlay: &mut Overlay, shape: Shape, budget: &Budget) -> Result<(), Stopped> {
        match self {
            Self::Unknown => Ok(()),
            Self::Thinned(skeleton) => overlay.draw(&skeleton.mask, overlay::MEASURED, budget),
            Self::Traced { traces, .. } => {
                // A line through a volume can pass further than half a pixel from every centre.
                let width = if traces.iter().any(|trace| trace.has_z) { 1.5 } else { 1.0 };
                overlay.draw(&band(traces, width, shape, &budget.scope())?, overlay::MEASURED, budget)
            }
        }
    }

    fn length(&self, shape: Shape, spacing: [f64; 3]) -> Option<f64> {
        match self {
            Self::Unknown => None,
            Self::Thinned(skeleton) => Some(skeleton.length(spacing)),
            Self::Traced { traces, .. } => Some(traces.iter().map(|trace| trace.length(shape, spacing)).sum()),
        }
    }

    /// `components` are those of `counted`.
    pub fn measure(
        &self,
        counted: &Mask,
        components: &Components,
        spacing: Option<Spacing>,
        warnings: &mut Vec<Warning>,
        budget: &Budget,
    ) -> Result<Synapses, Stopped> {
        let shape = counted.shape();
        let microns = spacing.map(|Spacing { z, y, x }| [z.unwrap_or(x), y, x]);
        if let Some(Spacing { z: None, x, .. }) = spacing
            && self.length(shape, [1.0, 0.0, 0.0]).is_some_and(|climb| climb > 0.0)
        {
            warnings.push(doubts::depth_assumed(x));
        }
        let density = |count: usize, length: &dyn Fn([f64; 3]) -> Option<f64>| {
            let length_um = microns.and_then(length);
            let density_per_100um = length_um.filter(|&um| um > 0.0).map(|um| 100.0 * count as f64 / um);
            Density { count: count as u64, length_px: length([1.0; 3]), length_um, density_per_100um }
        };
        let overall = density(components.sizes.len(), &|spacing| self.length(shape, spacing));
        let mut synapses = Synapses { overall, length_from: None, traces: Vec::new() };
        match *self {
            Self::Unknown => {}
            Self::Thinned(ref skeleton) => {
                synapses.length_from = Some("skeleton");
                warnings.extend(doubts::ragged_structure(skeleton));
            }
            Self::Traced { traces, width } => {
                synapses.length_from = Some("traces");
                warnings.extend(doubts::traces_leave(traces, shape));
                budget.charge(traces.iter().map(|trace| 256 + trace.name.as_ref().map_or(0, String::len)).sum())?;
                // The last trace that each component was counted for.
                let mut counted_for = Buffer::filled(components.sizes.len(), 0, budget)?;
                for (trace, number) in traces.iter().zip(1..) {
                    let mut count = 0;
                    trace.band(shape, width, budget, |row, xs| {
                        let (z, y) = (row / shape.height(), row % shape.height());
                        for x in xs.filter(|&x| counted.get(z, y, x)) {
                            let last = std::mem::replace(&mut counted_for[components.at([z, y, x])], number);
                            count += usize::from(last != number);
                        }
                    })?;
                    let density = density(count, &|spacing| Some(trace.length(shape, spacing)));
                    synapses.traces.push(TraceReport { trace: number, name: trace.name.clone(), density });
                }
            }
        }
        Ok(synapses)
    }
}

fn band(traces: &[Trace], width: f64, shape: Shape, budget: &Budget) -> Result<Mask, Stopped> {
    budget.charge(Mask::bytes_for(shape))?;
    let mut mask = Mask::empty(shape);
    traces.iter().try_for_each(|trace| trace.band(shape, width, budget, |row, xs| mask.fill(row, xs, true)))?;
    Ok(mask)
}
