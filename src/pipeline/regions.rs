//! What a counted mask has within each part of a region.

use super::labels::Tally;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Window};
use crate::image::region::Region;
use crate::labelling::Components;
use crate::labelling::sparse::{BYTES_PER_SPAN, Lattice, Span};
use crate::{Budget, Stopped};

/// For each part: its pixels, and what `measure` makes of the mask's runs in it.
fn each<T>(
    mask: &Mask,
    (region, window): (&Region, Window),
    lattice: Lattice,
    budget: &Budget,
    mut measure: impl FnMut(&[Span]) -> Result<T, Stopped>,
) -> Result<Vec<(u64, T)>, Stopped> {
    let (all, parts) = (lattice.spans(mask, budget)?, region.names().len());
    budget.charge(parts * size_of::<(u64, T)>())?;
    let one = |part| {
        let (mut pixels, mut within, mut room) = (0, Buffer::new(budget)?, Ok(()));
        region.runs(part, window, budget, &mut |row, xs| {
            let [start, end] = [xs.start, xs.end].map(|x| lattice.start(row) + x as i64);
            let mut met = all[all.partition_point(|span| span[1] <= start)..].iter().take_while(|span| span[0] < end);
            room = room.and_then(|()| met.try_for_each(|span| within.push([span[0].max(start), span[1].min(end)])));
            pixels += xs.len() as u64;
        })?;
        let _memory = room.and_then(|()| budget.reserve(within.len() * BYTES_PER_SPAN))?;
        Ok((pixels, measure(&within)?))
    };
    (0..parts).map(one).collect()
}

pub(crate) fn homology(
    mask: &Mask,
    region: (&Region, Window),
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<Vec<(u64, Tally)>, Stopped> {
    let lattice = Lattice::new(mask.shape(), connectivity);
    each(mask, region, lattice, budget, |spans| Tally::of(lattice, spans, budget))
}

/// The components that reach into each. One that is cut by an outline counts once on each side of it.
pub(crate) fn counts(
    mask: &Mask,
    region: (&Region, Window),
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<Vec<(u64, u64)>, Stopped> {
    let (lattice, components) =
        (Lattice::new(mask.shape(), connectivity), Components::new(mask, connectivity, budget)?);
    each(mask, region, lattice, budget, |spans| {
        let mut met = Vec::from_iter(spans.iter().map(|span| components.at(lattice.point(span[0]))));
        met.sort_unstable();
        met.dedup();
        Ok(met.len() as u64)
    })
}
