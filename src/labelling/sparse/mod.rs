//! Masks as lists of runs, whose homology costs as much as they have runs, however large the image is.
//!
//! A pixel's *position* is a number in raster order, with unused numbers after each row and each plane. So a step to a
//! neighbouring row is one addition that never wraps round, and every step here is a merge of two sorted lists.

mod matching;
mod rank;
#[cfg(test)]
mod tests;
mod tunnels;

pub(crate) use matching::{Matching, Unmatched, matching};

use std::ops::{Range, RangeInclusive};

use super::forest::Forest;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape};
use crate::{Budget, Stopped};

/// The positions of a run's first pixel, and of the one after its last. Those of a mask ascend, and do not touch.
pub(crate) type Span = [i64; 2];

/// The most memory that a step here takes for each span that it is given. The caller reserves it, once for many masks.
pub(crate) const BYTES_PER_SPAN: usize = 96;

/// The positions of an image, and which of them are neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    pub shape: Shape,
    connectivity: Connectivity,
    /// The steps along y and z. Both are powers of two.
    row: i64,
    plane: i64,
}

/// The component of each of some spans, numbered from 0 in the order of their first spans.
struct Parts {
    of: Vec<u32>,
    count: usize,
}

impl Parts {
    fn new(len: usize, link: impl FnOnce(&mut Forest)) -> Self {
        let mut parents = vec![0; len];
        link(&mut Forest::new(&mut parents, 0));
        Self::of_forest(parents)
    }

    fn of_forest(mut of: Vec<u32>) -> Self {
        let mut count = 0;
        for span in 0..of.len() {
            let parent = of[span] as usize;
            of[span] = if parent == span { count as u32 } else { of[parent] };
            count += usize::from(parent == span);
        }
        Self { of, count }
    }

    fn sizes(&self, spans: &[Span]) -> Vec<u64> {
        let mut sizes = vec![0; self.count];
        spans.iter().zip(&self.of).for_each(|([start, end], &part)| sizes[part as usize] += (end - start) as u64);
        sizes
    }
}

impl Lattice {
    pub fn new(shape: Shape, connectivity: Connectivity) -> Self {
        let [row, rows] = [shape.width(), shape.height()].map(|extent| (extent + 1).next_power_of_two() as i64);
        Self { shape, connectivity, row, plane: row * rows }
    }

    /// Of a row's first pixel.
    pub fn start(self, row: usize) -> i64 {
        (row / self.shape.height()) as i64 * self.plane + (row % self.shape.height()) as i64 * self.row
    }

    /// `[z, y, x]`.
    pub fn point(self, position: i64) -> [usize; 3] {
        [position >> self.plane.ilog2(), (position & (self.plane - 1)) >> self.row.ilog2(), position & (self.row - 1)]
            .map(|coordinate| coordinate as usize)
    }

    /// Its row, and its pixels in that.
    pub fn place(self, [start, end]: Span) -> (usize, Range<usize>) {
        let [z, y, x] = self.point(start);
        (z * self.shape.height() + y, x..x + (end - start) as usize)
    }

    pub fn spans(self, mask: &Mask, budget: &Budget) -> Result<Buffer<Span>, Stopped> {
        let mut spans = Buffer::new(budget)?;
        for row in 0..self.shape.rows() {
            budget.check()?;
            let start = self.start(row);
            mask.runs(row).try_for_each(|xs| spans.push([start + xs.start as i64, start + xs.end as i64]))?;
        }
        crate::algebra::index(spans.len() + 1).map(|_| spans)
    }

    /// Gives `join` enough pairs of neighbouring spans to connect all that are connected, and returns the Euler
    /// characteristic. A run of cells adds to that what its first cell does, so runs are counted: those on the rows,
    /// less those between rows and between planes, plus those between both.
    #[inline(always)]
    fn connect(self, spans: &[Span], mut join: impl FnMut(u32, u32)) -> i64 {
        let Self { connectivity, row, plane, .. } = self;
        let (mut between, mut euler) = (Vec::<Span>::with_capacity(2 * spans.len()), spans.len() as i64);
        // Of closed pixels: a span that each run between the rows lies on. Through those runs, diagonal rows meet.
        let (mut owners, is_full) = (Vec::with_capacity(between.capacity()), connectivity == Connectivity::Full);
        if is_full {
            merge(spans, spans, row, |span, own| match between.last_mut() {
                Some(last) if span[0] <= last[1] => {
                    last[1] = last[1].max(span[1]);
                    join(owners[owners.len() - 1], own as u32);
                }
                _ => {
                    between.push(span);
                    owners.push(own as u32);
                }
            });
        } else {
            meet(spans, spans, row, connectivity, |a, b| {
                between.push([spans[a][0].max(spans[b][0] + row), spans[a][1].min(spans[b][1] + row)]);
                join(a as u32, b as u32);
            });
        }
        euler -= between.len() as i64;
        if self.shape.depth() > 1 && is_full {
            meet(spans, spans, plane, connectivity, |_, _| euler -= 1);
            meet(&between, &between, plane, connectivity, |a, b| {
                euler += 1;
                join(owners[a], owners[b]);
            });
        } else if self.shape.depth() > 1 {
            meet(&between, &between, plane, connectivity, |_, _| euler += 1);
            meet(spans, spans, plane, connectivity, |a, b| {
                euler -= 1;
                join(a as u32, b as u32);
            });
        }
        if is_full { -euler } else { euler }
    }

    /// With the Euler characteristic.
    fn components(self, spans: &[Span]) -> (Parts, i64) {
        let mut euler = 0;
        (Parts::new(spans.len(), |forest| euler = self.connect(spans, |a, b| _ = forest.union(a, b))), euler)
    }

    /// The background before each span and after the last, and its components. The first of those is the outside, to
    /// which belongs every gap that leaves its row.
    fn voids(self, spans: &[Span]) -> (Vec<Span>, Parts) {
        const FAR: i64 = i64::MAX / 2;
        let mut gaps = vec![[-FAR, FAR]; spans.len() + 1];
        for (i, &[start, end]) in spans.iter().enumerate() {
            (gaps[i][1], gaps[i + 1][0]) = (start, end);
        }
        let is_flat = self.shape.ndim() == 3 && self.shape.depth() == 1;
        let is_inner = |gap: usize| (gaps[gap][0] ^ gaps[gap][1]) & -self.row == 0 && !is_flat;
        let node = |gap: usize| if is_inner(gap) { gap as u32 } else { 0 };
        let mut parents = Vec::from_iter((0..gaps.len()).map(node));
        let (is_open, dual) = (parents.iter().all(|&parent| parent == 0), self.connectivity.dual());
        let Self { row, plane, .. } = self;
        let count = if self.shape.ndim() == 2 { 1 } else { dual.neighbours(2) / 2 };
        let mut forest = Forest::resume(&mut parents);
        for step in [row, plane, plane - row, plane + row].into_iter().take(count).filter(|_| !is_open) {
            meet(&gaps, &gaps, step, dual, |a, b| _ = forest.union(a as u32, b as u32));
        }
        (gaps, Parts::of_forest(parents))
    }

    /// `[components, holes, 0]` or `[components, tunnels, cavities]`.
    pub fn ranks(self, spans: &[Span], budget: &Budget) -> Result<[u64; 3], Stopped> {
        budget.check()?;
        let (parts, euler) = self.components(spans);
        let mut cavities = 0;
        if self.shape.ndim() == 3 {
            budget.check()?;
            // A cavity has a run of its own component on each of its six sides.
            let mut runs = vec![0u32; parts.count];
            parts.of.iter().for_each(|&part| runs[part as usize] += 1);
            let large = spans.iter().zip(&parts.of).filter(|&(_, &part)| runs[part as usize] >= 6);
            cavities = self.voids(&Vec::from_iter(large.map(|(&span, _)| span))).1.count as u64 - 1;
        }
        Ok([parts.count as u64, (parts.count as u64 + cavities).strict_sub_signed(euler), cavities])
    }

    /// Fills the holes or cavities of fewer than `least` pixels.
    pub fn fill_holes(self, spans: &[Span], least: u64) -> Vec<Span> {
        let (gaps, parts) = self.voids(spans);
        let (sizes, mut filled) = (parts.sizes(&gaps), Vec::<Span>::new());
        for (&span, &void) in spans.iter().zip(&parts.of) {
            match filled.last_mut() {
                Some(last) if void > 0 && sizes[void as usize] < least => last[1] = span[1],
                _ => filled.push(span),
            }
        }
        filled
    }

    /// Keeps the components of these sizes, and unless `on_border` is set only those that touch no edge of the image.
    pub fn sieve(self, spans: &[Span], sizes: &RangeInclusive<u64>, on_border: bool) -> Vec<Span> {
        let (parts, [depth, height, width]) = (self.components(spans).0, self.shape.extents());
        let mut kept = Vec::from_iter(parts.sizes(spans).iter().map(|size| sizes.contains(size)));
        for (&[start, end], &part) in spans.iter().zip(&parts.of).filter(|_| !on_border) {
            let ([z, y, x], right) = (self.point(start), self.point(end)[2]);
            kept[part as usize] &=
                x > 0 && right < width && (1..height - 1).contains(&y) && (depth == 1 || (1..depth - 1).contains(&z));
        }
        spans.iter().zip(&parts.of).filter(|&(_, &part)| kept[part as usize]).map(|(&span, _)| span).collect()
    }
}

pub(crate) fn pixels(spans: &[Span]) -> u64 {
    spans.iter().map(|[start, end]| (end - start) as u64).sum()
}

/// Visits each span of `a` with each of `b` that it meets once `b` is moved by a step. With full connectivity it is
/// enough that they touch.
#[inline(always)]
fn meet(a: &[Span], b: &[Span], step: i64, connectivity: Connectivity, mut visit: impl FnMut(usize, usize)) {
    let (mut first, slack) = (0, i64::from(connectivity == Connectivity::Full));
    for (i, &[start, end]) in a.iter().enumerate() {
        while b.get(first).is_some_and(|other| other[1] <= start - step - slack) {
            first += 1;
        }
        let mut j = first;
        while b.get(j).is_some_and(|other| other[0] < end - step + slack) {
            visit(i, j);
            j += 1;
        }
    }
}

/// Visits the spans of `a`, and those of `b` moved by a step, in the order of their starts and with their indices.
#[inline(always)]
fn merge(a: &[Span], b: &[Span], step: i64, mut visit: impl FnMut(Span, usize)) {
    let (mut i, mut j) = (0, 0);
    while i + j < a.len() + b.len() {
        let (span, index) = if i < a.len() && b.get(j).is_none_or(|other| a[i][0] <= other[0] + step) {
            i += 1;
            (a[i - 1], i - 1)
        } else {
            j += 1;
            (b[j - 1].map(|position| position + step), j - 1)
        };
        visit(span, index);
    }
}

/// Of `a`, and of `b` moved by a step.
fn union(a: &[Span], b: &[Span], step: i64) -> Vec<Span> {
    let mut both = Vec::<Span>::with_capacity(a.len() + b.len());
    merge(a, b, step, |next, _| match both.last_mut() {
        Some(last) if next[0] <= last[1] => last[1] = last[1].max(next[1]),
        _ => both.push(next),
    });
    both
}

/// For each of `inner`, moved by a step, the one of `outer` that it lies in.
fn within<'a>(inner: &'a [Span], step: i64, outer: &'a [Span]) -> impl Iterator<Item = u32> + 'a {
    let mut at = 0;
    inner.iter().map(move |span| {
        while outer[at][1] <= span[0] + step {
            at += 1;
        }
        at as u32
    })
}
