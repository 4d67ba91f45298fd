//! The length of dendrite, by traces or by a skeleton, and the synapses on each trace.

use crate::buffer::Buffer;
use crate::complex::{Mask, Shape};
use crate::image::skeleton::Skeleton;
use crate::image::trace::Trace;
use crate::labelling::Components;
use crate::{Budget, Stopped};

pub(crate) enum Dendrites<'a> {
    Unknown,
    Thinned(Skeleton),
    Traced { traces: &'a [Trace], width: f64 },
}

impl Dendrites<'_> {
    /// When pixels are `[z, y, x]` apart.
    pub fn length(&self, shape: Shape, spacing: [f64; 3]) -> Option<f64> {
        match self {
            Self::Unknown => None,
            Self::Thinned(skeleton) => Some(skeleton.length(spacing)),
            Self::Traced { traces, .. } => Some(traces.iter().map(|trace| trace.length(shape, spacing)).sum()),
        }
    }

    /// Shows the lines whose length is measured, if there are any.
    pub fn lines(
        &self,
        shape: Shape,
        show: impl FnOnce(&Mask) -> Result<(), Stopped>,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        match self {
            Self::Unknown => Ok(()),
            Self::Thinned(skeleton) => show(&skeleton.mask),
            Self::Traced { traces, .. } => {
                // A line through a volume can pass further than half a pixel from every centre.
                let width = if traces.iter().any(|trace| trace.has_z) { 1.5 } else { 1.0 };
                show(&band(traces, width, shape, &budget.scope())?)
            }
        }
    }

    /// For each trace, how many of the components of `counted` are within its band.
    pub(super) fn count_by_trace(
        &self,
        counted: &Mask,
        components: &Components,
        budget: &Budget,
    ) -> Result<Vec<u64>, Stopped> {
        let Self::Traced { traces, width } = *self else { return Ok(Vec::new()) };
        let shape = counted.shape();
        // The last trace that each component was counted for.
        let mut counted_for = Buffer::filled(components.sizes.len(), 0usize, budget)?;
        let count = |(trace, number): (&Trace, usize)| {
            let mut count = 0;
            trace.band(shape, width, budget, |row, xs| {
                let (z, y) = (row / shape.height(), row % shape.height());
                for x in xs.filter(|&x| counted.get(z, y, x)) {
                    count += u64::from(std::mem::replace(&mut counted_for[components.at([z, y, x])], number) != number);
                }
            })?;
            Ok(count)
        };
        traces.iter().zip(1..).map(count).collect()
    }
}

/// The pixels near any of the traces.
pub(super) fn band(traces: &[Trace], width: f64, shape: Shape, budget: &Budget) -> Result<Mask, Stopped> {
    let mut mask = Mask::charged(shape, budget)?;
    traces.iter().try_for_each(|trace| trace.band(shape, width, budget, |row, xs| mask.fill(row, xs, true)))?;
    Ok(mask)
}
