//! The features that two masks share: the intersection, in the homology of their union, of the images of their own.
//!
//! Components that lie in one component of the union are one class there. Holes and cavities are, by Alexander duality,
//! functions that are constant on each component of the background, so the two masks share one for each cluster of
//! background regions that overlap, less the outside's. Only [`tunnels`] need algebra.

use super::{BYTES_PER_SPAN, Lattice, Parts, Span, meet, tunnels, union, within};
use crate::algebra::index;
use crate::complex::Connectivity;
use crate::{Budget, Stopped};

/// Ranks are `[components, holes, 0]` or `[components, tunnels, cavities]`.
pub(crate) struct Matching {
    /// Of each mask.
    pub ranks: [[u64; 3]; 2],
    pub shared: [u64; 3],
    /// The pixels in both.
    pub overlap: u64,
    /// By dimension, then by mask, then in raster order.
    pub unmatched: Vec<Unmatched>,
}

/// A component, hole or cavity that has no partner. Where several share one, it is the largest's.
pub(crate) struct Unmatched {
    pub mask: usize,
    pub is_void: bool,
    pub size: u64,
    /// The position of the middle of its longest run.
    pub at: i64,
}

/// `show` is given the spans of all that is unmatched, with whether they are of a void. The caller counts the memory of
/// [`Matching::unmatched`].
pub(crate) fn matching(
    lattice: Lattice,
    masks: [&[Span]; 2],
    show: &mut dyn FnMut(bool, Span),
    budget: &Budget,
) -> Result<Matching, Stopped> {
    let (ndim, spans) = (lattice.shape.ndim(), index(masks[0].len() + masks[1].len() + 2)?);
    let _memory = budget.reserve(2 * BYTES_PER_SPAN * spans as usize)?;
    let (either, mut found) = (union(masks[0], masks[1], 0), Vec::new());
    let (own, joined) = (masks.map(|mask| lattice.components(mask)), lattice.components(&either).0);
    let (eulers, own) = ([own[0].1, own[1].1], own.map(|(parts, _)| parts));
    budget.check()?;
    let clusters = [0, 1].map(|mask| {
        let mut clusters = vec![0; own[mask].count];
        let places = own[mask].of.iter().zip(within(masks[mask], 0, &either));
        places.for_each(|(&part, span)| clusters[part as usize] = joined.of[span as usize]);
        clusters
    });
    let sides = [0, 1].map(|mask| (masks[mask], &own[mask], &clusters[mask][..]));
    let components = pair_off(sides, joined.count, false, show, &mut found);

    let voids = masks.map(|mask| lattice.voids(mask));
    budget.check()?;
    let [(gaps, parts), (other_gaps, other_parts)] = &voids;
    let overlapping = Parts::new(parts.count + other_parts.count, |forest| {
        meet(gaps, other_gaps, 0, Connectivity::Axial, |a, b| {
            forest.union(parts.of[a], parts.count as u32 + other_parts.of[b]);
        });
    });
    let (clusters, other_clusters) = overlapping.of.split_at(parts.count);
    let sides = [(&gaps[..], parts, clusters), (other_gaps, other_parts, other_clusters)];
    let bounded = pair_off(sides, overlapping.count, true, show, &mut found);

    budget.check()?;
    let ranks = [0, 1].map(|mask| {
        let (components, cavities) =
            (own[mask].count as u64, if ndim == 3 { voids[mask].1.count as u64 - 1 } else { 0 });
        [components, (components + cavities).strict_sub_signed(eulers[mask]), cavities]
    });
    drop(voids);
    let shared = match ndim {
        2 => [components, bounded, 0],
        _ if ranks[0][1].min(ranks[1][1]) == 0 => [components, 0, bounded],
        _ => [components, tunnels::shared(lattice, masks, &either, budget)?, bounded],
    };
    let overlap = super::pixels(masks[0]) + super::pixels(masks[1]) - super::pixels(&either);
    Ok(Matching { ranks, shared, overlap, unmatched: found })
}

/// Each side is a mask's spans, their parts, and the cluster of each part. Gives the clusters that both have a part in.
/// Of voids, the first part and the first cluster are the outside, which is no feature.
fn pair_off(
    sides: [(&[Span], &Parts, &[u32]); 2],
    clusters: usize,
    is_void: bool,
    show: &mut dyn FnMut(bool, Span),
    unmatched: &mut Vec<Unmatched>,
) -> u64 {
    let first = usize::from(is_void);
    let sizes = sides.map(|(spans, parts, _)| parts.sizes(spans));
    let largest = [0, 1].map(|mask| {
        let mut largest = vec![None::<u32>; clusters];
        for (part, &cluster) in sides[mask].2.iter().enumerate().filter(|&(_, &cluster)| cluster as usize >= first) {
            let so_far = largest[cluster as usize].filter(|&other| sizes[mask][other as usize] >= sizes[mask][part]);
            largest[cluster as usize] = so_far.or(Some(part as u32));
        }
        largest
    });
    for (mask, (spans, parts, cluster)) in sides.into_iter().enumerate() {
        let is_unmatched = |part: usize| {
            let cluster = cluster[part] as usize;
            part >= first && (largest[mask][cluster] != Some(part as u32) || largest[1 - mask][cluster].is_none())
        };
        let mut longest = vec![[0; 2]; parts.count];
        for (&span, &part) in spans.iter().zip(&parts.of).filter(|&(_, &part)| is_unmatched(part as usize)) {
            show(is_void, span);
            let so_far = &mut longest[part as usize];
            *so_far = if span[1] - span[0] > so_far[1] - so_far[0] { span } else { *so_far };
        }
        let lone = longest.iter().zip(&sizes[mask]).filter(|([start, end], _)| start < end);
        unmatched.extend(lone.map(|([start, end], &size)| Unmatched {
            mask,
            is_void,
            size,
            at: start.midpoint(end - 1),
        }));
    }
    largest[0].iter().zip(&largest[1]).filter(|(a, b)| a.is_some() && b.is_some()).count() as u64
}
