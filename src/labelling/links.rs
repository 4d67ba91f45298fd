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
    let (bundles, shape) = (&runs.bundles, mask.shape());
    let distance = (-dz * bundles.height as isize - dy) as usize;
    let is_first = own == others;
    let own = own.start.max(others.start + distance)..own.end.min(others.end + distance);
    let mut links = Links { forest, merges: 0 };
    for z in (own.start / bundles.height).max(dz.unsigned_abs())..own.end.div_ceil(bundles.height) {
        let plane = z * bundles.height;
        let (mut next, end) =
            (own.start.max(plane + usize::from(dy < 0)), own.end.min(plane + bundles.height - usize::from(dy > 0)));
        while next < end {
            budget.check()?;
            // A plane's first bundle has none above it to make a detour by, and its last may have a single row.
            let (first, most) =
                (next, if next == plane { 1 } else { (plane + bundles.height - 1 - next).clamp(1, STRETCH) });
            next = end.min(first + most);
            if runs.first_of(first) == runs.first_of(next) {
                continue;
            }
            // Each row ends in a clear bit, so the rows can be taken as one.
            let (len, stride) = ((next - first) * mask.stride(), mask.stride());
            let tables = [runs.words(first, len), runs.words(first - distance, len)];
            let from = |row: usize| &mask.words()[row * stride..];
            if bundles.connectivity == Connectivity::Axial {
                let (own, other) = (first, first - distance);
                let rows = |up: usize| [from(own), from(other), from(own - up), from(other - up)];
                match dz {
                    0 if is_first => links.of_rows::<true, false>(rows(0), tables),
                    -1 if first > plane => links.of_rows::<false, true>(rows(1), tables),
                    _ => links.of_rows::<false, false>(rows(0), tables),
                }
                continue;
            }
            let ([front, back], [top, bottom]) =
                (bundles.pixels(z, shape.depth()), bundles.pixels(first - plane, shape.height()));
            let (a, b) = (front * shape.height(), if dz == 0 { back } else { front - 1 } * shape.height());
            let rows = |near: usize, far: usize| [from(a + near), from(b + near), from(a + far), from(b + far)];
            let above = top.saturating_sub(1);
            let lines = match dy {
                0 => rows(top, bottom),
                -1 => rows(top, above),
                _ => rows(bottom, bottom + 1),
            };
            // With no row above, a detour is one that has no pixel.
            let (above, has_above) = ([from(a + above), from(b + above)], if top > 0 { u64::MAX } else { 0 });
            match [dz, dy] {
                [0, _] => links.of_bundles::<BELOW>(lines, (above, has_above), stride, tables),
                [_, 0] => links.of_bundles::<BEHIND>(lines, (above, has_above), stride, tables),
                _ => links.of_bundles::<ACROSS>(lines, (above, has_above), stride, tables),
            }
        }
    }
    Ok(links.merges)
}

/// How one bundle lies to another.
const BELOW: u8 = 0;
const BEHIND: u8 = 1;
const ACROSS: u8 = 2;

struct Links<'a, 'f> {
    forest: &'a mut Forest<'f>,
    merges: u64,
}

impl Links<'_, '_> {
    /// Axial connectivity: links the rows `a` to the rows `b`, once for each overlap of two runs.
    ///
    /// `ALONE` says that the runs of `a` have no link yet, so the first of each needs no search.
    ///
    /// With `DETOURS`, an overlap is passed over if the rows above these two share a pixel of it: they are linked to
    /// each other and to these anyway. In a smooth volume that is nearly every link between planes.
    #[inline(always)]
    fn of_rows<const ALONE: bool, const DETOURS: bool>(
        &mut self,
        [a, b, above_a, above_b]: [&[u64]; 4],
        tables: [Words<'_>; 2],
    ) {
        let len = tables[0].starts.len();
        let (a, b, above_a, above_b, own, other) =
            (&a[..len], &b[..len], &above_a[..len], &above_b[..len], tables[0].starts, &tables[1].starts[..len]);
        let (mut merges, mut carry) = (0, false);
        for i in 0..len {
            let overlaps = a[i] & b[i];
            let mut links = overlaps & (own[i] | other[i]);
            if ALONE {
                // Added to the stretch that it lies in, a start carries to its run's first overlap.
                let sum;
                (sum, carry) = (a[i] & !b[i]).carrying_add(own[i] & !b[i], carry);
                let firsts = (sum | own[i]) & overlaps;
                for bit in ones(firsts) {
                    self.forest.adopt(tables[0].run_at(i, bit), tables[1].run_at(i, bit));
                }
                (links, merges) = (links & !firsts, merges + u64::from(firsts.count_ones()));
            } else if DETOURS {
                // Added to its overlap, the first bit carries past the end unless a detour has made a gap.
                let unbroken = overlaps & !(above_a[i] & above_b[i]);
                let sum;
                (sum, carry) = unbroken.carrying_add(links & unbroken, carry);
                links = sum & !overlaps;
            }
            for bit in ones(links) {
                merges += u64::from(self.forest.union(tables[0].run_at(i, bit), tables[1].run_at(i, bit)));
            }
        }
        self.merges += merges;
    }

    /// Full connectivity: links bundles, once for each two runs that have a contact and no detour. The rows are those
    /// of the first two bundles: `a` and `b` in two planes, and `c` and `d` beside them in the same two.
    #[inline(always)]
    fn of_bundles<const LIE: u8>(
        &mut self,
        [a, b, c, d]: [&[u64]; 4],
        ([e, f], has_above): ([&[u64]; 2], u64),
        stride: usize,
        tables: [Words<'_>; 2],
    ) {
        let (own, other) = (tables[0].starts, &tables[1].starts[..tables[0].starts.len()]);
        let len = 2 * own.len() - stride;
        let (a, b, c, d, e, f) = (&a[..len], &b[..len], &c[..len], &d[..len], &e[..len], &f[..len]);
        let (mut merges, mut before, mut touches, mut is_linked) = (0, [0; 6], false, false);
        let (mut at, mut left) = (0, stride);
        for i in 0..own.len() {
            // Pixel x has the corners x and x + 1, and pixels touch where they share one.
            let mut corners = |k: usize, word: u64| word | word << 1 | std::mem::replace(&mut before[k], word) >> 63;
            let (contacts, detours) = match LIE {
                BELOW => (corners(0, a[at] | b[at]) & corners(1, c[at] | d[at]), 0),
                // Where these two meet the two above them, they are linked through those.
                BEHIND => {
                    let (a, b) = (corners(0, a[at]), corners(1, b[at]));
                    let above = corners(4, e[at]) & corners(5, f[at]) & has_above;
                    ((a | corners(2, c[at])) & (b | corners(3, d[at])), a & b & above)
                }
                // Where four meet, two that lie across from each other are linked through either other one.
                _ => (corners(0, a[at]) & corners(1, d[at]) & !corners(2, b[at] | c[at]), 0),
            };
            (at, left) = if left == 1 { (at + 1 + stride, stride) } else { (at + 1, left - 1) };
            // The two runs at hand change only where one starts, so each two are linked just before the next start.
            let starts = own[i] | other[i];
            let mut links = next_start(contacts, starts, &mut touches);
            if LIE == BEHIND {
                links &= !next_start(detours, starts, &mut is_linked);
            }
            for bit in ones(links) {
                merges += u64::from(self.forest.union(tables[0].run_before(i, bit), tables[1].run_before(i, bit)));
            }
        }
        if touches && !is_linked {
            let last = own.len() - 1;
            merges += u64::from(self.forest.union(tables[0].run_at(last, 63), tables[1].run_at(last, 63)));
        }
        self.merges += merges;
    }
}

/// The starts that come next after some bits, which a carry finds.
#[inline(always)]
fn next_start(bits: u64, starts: u64, carry: &mut bool) -> u64 {
    let (path, sum) = (bits | !starts, (bits | !starts).carrying_add(bits, *carry));
    *carry = sum.1;
    (sum.0 ^ path ^ bits) & starts
}
