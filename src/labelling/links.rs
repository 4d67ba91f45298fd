//! Finds, 64 pixels at a time, the runs of neighbouring bundles that touch, and links them.
//!
//! Everything here is inlined into its caller, which compiles it once for each instruction set.

use std::ops::Range;

use super::forest::Forest;
use super::runs::{Runs, Words};
use crate::complex::{Connectivity, Mask, ones};
use crate::{Budget, Stopped};

/// Bundles between two looks at the budget.
const STRETCH: usize = 256;

/// Links the runs of the bundles `own` to those of the bundles a step (z, y) away, as far as these are among
/// `others`. Returns the number of merges.
#[inline(always)]
pub(super) fn link(
    mask: &Mask,
    runs: &Runs,
    [dz, dy]: [isize; 2],
    own: Range<usize>,
    others: Range<usize>,
    forest: &mut Forest<'_>,
    budget: &Budget,
) -> Result<u64, Stopped> {
    let (bundles, shape, stride) = (&runs.bundles, mask.shape(), mask.stride());
    let distance = (-dz * bundles.height as isize - dy) as usize;
    let own = own.start.max(others.start + distance)..own.end.min(others.end + distance);
    let mut merges = 0;
    for z in (own.start / bundles.height).max(dz.unsigned_abs())..own.end.div_ceil(bundles.height) {
        let plane = z * bundles.height;
        let end = own.end.min(plane + bundles.height - usize::from(dy > 0));
        for first in (own.start.max(plane + usize::from(dy < 0))..end).step_by(STRETCH) {
            budget.check()?;
            let stretch = first..end.min(first + STRETCH);
            if bundles.connectivity == Connectivity::Axial {
                // The first row of a plane has no row above it to make a detour by.
                let direct_to = if dz == 0 { stretch.end } else { stretch.start.max(plane + 1) };
                merges += link_rows::<false>(mask, runs, stretch.start..direct_to, distance, forest);
                merges += link_rows::<true>(mask, runs, direct_to..stretch.end, distance, forest);
                continue;
            }
            let planes = facing(bundles.pixels(z, shape.depth()), dz);
            for bundle in stretch.filter(|&bundle| runs.first_of(bundle) < runs.first_of(bundle + 1)) {
                // Along a step that is 0 both ends face the other bundle, and one of the two steps is not.
                let rows = facing(bundles.pixels(bundle - plane, shape.height()), dy);
                let near = [planes[0] * shape.height() + rows[0], planes[1] * shape.height() + rows[1]];
                let across = dz * shape.height() as isize + dy;
                let (a, b) = (mask.row(near[0]), mask.row(near[1]));
                let (c, d) =
                    (mask.row(near[0].wrapping_add_signed(across)), mask.row(near[1].wrapping_add_signed(across)));
                let tables = [runs.words(bundle, stride), runs.words(bundle - distance, stride)];
                merges += link_bundles([a, b], [c, d], tables, forest);
            }
        }
    }
    Ok(merges)
}

/// Of a bundle's first and last pixel along an axis, those that face a step.
#[inline(always)]
fn facing([first, last]: [usize; 2], step: isize) -> [usize; 2] {
    [if step > 0 { last } else { first }, if step < 0 { first } else { last }]
}

/// Axial connectivity: links each of many rows to the one `distance` before it, once for each overlap of two runs.
///
/// With `DETOURS`, an overlap is passed over if the rows above these two share a pixel of it: they are linked to each
/// other and to these anyway. In a smooth volume that is nearly every link between planes.
#[inline(always)]
fn link_rows<const DETOURS: bool>(
    mask: &Mask,
    runs: &Runs,
    rows: Range<usize>,
    distance: usize,
    forest: &mut Forest<'_>,
) -> u64 {
    if rows.is_empty() {
        return 0;
    }
    // Each row ends in a clear bit, so the rows can be taken as one.
    let len = rows.len() * mask.stride();
    let bits = |row: usize| &mask.words()[row * mask.stride()..][..len];
    let (own, other, up) = (rows.start, rows.start - distance, usize::from(DETOURS));
    let (a, b, above_a, above_b) = (bits(own), bits(other), bits(own - up), bits(other - up));
    let (own, other) = (runs.words(own, len), runs.words(other, len));
    let (mut merges, mut carry) = (0, false);
    for i in 0..len {
        let overlaps = a[i] & b[i];
        let mut links = overlaps & (own.starts[i] | other.starts[i]);
        if DETOURS {
            // Added to its overlap, the first bit carries past the end unless a detour has made a gap.
            let unbroken = overlaps & !(above_a[i] & above_b[i]);
            let sum;
            (sum, carry) = unbroken.carrying_add(links & unbroken, carry);
            links = sum & !overlaps;
        }
        for bit in ones(links) {
            merges += u64::from(forest.union(own.run_at(i, bit), other.run_at(i, bit)));
        }
    }
    merges
}

/// Full connectivity: links two bundles where the rows that face each other touch, once for each two runs.
#[inline(always)]
fn link_bundles(near: [&[u64]; 2], far: [&[u64]; 2], [own, other]: [Words<'_>; 2], forest: &mut Forest<'_>) -> u64 {
    let (mut merges, mut carry, mut last_a, mut last_b) = (0, false, 0, 0);
    for i in 0..own.starts.len() {
        let (a, b) = (near[0][i] | near[1][i], far[0][i] | far[1][i]);
        // Pixel x has the corners x and x + 1, and pixels touch where they share one.
        let contacts = (a | a << 1 | last_a >> 63) & (b | b << 1 | last_b >> 63);
        (last_a, last_b) = (a, b);
        // A contact is between new runs only if it is the first since some run started. Added to the gap that it
        // lies in, a start carries to the contact at the gap's end.
        let starts = own.starts[i] | other.starts[i];
        let sum;
        (sum, carry) = (!contacts).carrying_add(starts & !contacts, carry);
        for bit in ones((sum | starts) & contacts) {
            merges += u64::from(forest.union(own.run_at(i, bit), other.run_at(i, bit)));
        }
    }
    merges
}
