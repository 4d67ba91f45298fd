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
pub(crate) const BYTES_PER_SPAN: usize = 64;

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
        let (mut of, mut count) = (vec![0; len], 0);
        link(&mut Forest::new(&mut of, 0));
        for span in 0..len {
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

    /// The steps to the later rows that hold a pixel's neighbours.
    fn steps(self, connectivity: Connectivity) -> impl Iterator<Item = i64> {
        let count = match (self.shape.depth() > 1, connectivity) {
            (false, _) => 1,
            (true, Connectivity::Axial) => 2,
            (true, Connectivity::Full) => 4,
        };
        [self.row, self.plane, self.plane - self.row, self.plane + self.row].into_iter().take(count)
    }

    fn components(self, spans: &[Span]) -> Parts {
        Parts::new(spans.len(), |forest| {
            for step in self.steps(self.connectivity) {
                meet(spans, spans, step, self.connectivity, |a, b| _ = forest.union(a as u32, b as u32));
            }
        })
    }

    /// The background before each span and after the last, and its components. The first of those is the outside, to
    /// which belongs every gap that leaves its row.
    fn voids(self, spans: &[Span]) -> (Vec<Span>, Parts) {
        const FAR: i64 = i64::MAX / 2;
        let ends = [-FAR].into_iter().chain(spans.iter().map(|span| span[1]));
        let gaps = Vec::from_iter(ends.zip(spans.iter().map(|span| span[0]).chain([FAR])).map(Span::from));
        let node = |gap: usize| if (gaps[gap][0] ^ gaps[gap][1]) & -self.row == 0 { gap as u32 } else { 0 };
        let (dual, is_flat) = (self.connectivity.dual(), self.shape.ndim() == 3 && self.shape.depth() == 1);
        let parts = Parts::new(gaps.len(), |forest| {
            let outer = (0..gaps.len()).filter(|&gap| is_flat || node(gap) == 0);
            let is_open = outer.map(|gap| forest.union(0, gap as u32)).count() == gaps.len();
            for step in self.steps(dual).filter(|_| !is_open) {
                meet(&gaps, &gaps, step, dual, |a, b| _ = forest.union(node(a), node(b)));
            }
        });
        (gaps, parts)
    }

    /// The cells between each row and the one a step before it: of closed pixels where either has one, and of vertices
    /// where both have.
    fn between(self, spans: &[Span], step: i64) -> Vec<Span> {
        if self.connectivity == Connectivity::Full {
            return union(spans, spans, step);
        }
        let mut both = Vec::with_capacity(spans.len());
        meet(spans, spans, step, Connectivity::Axial, |a, b| {
            both.push([spans[a][0].max(spans[b][0] + step), spans[a][1].min(spans[b][1] + step)]);
        });
        both
    }

    /// A run of cells adds what its first cell does, so runs are counted: those on the rows, less those between rows
    /// and between planes, plus those between both.
    fn euler_characteristic(self, spans: &[Span]) -> i64 {
        let less_between_planes = |spans: &[Span]| {
            let mut count = spans.len() as i64;
            if self.shape.depth() > 1 {
                meet(spans, spans, self.plane, self.connectivity, |_, _| count -= 1);
            }
            count
        };
        let difference = less_between_planes(spans) - less_between_planes(&self.between(spans, self.row));
        if self.connectivity == Connectivity::Full { -difference } else { difference }
    }

    /// `[components, holes, 0]` or `[components, tunnels, cavities]`.
    pub fn ranks(self, spans: &[Span], budget: &Budget) -> Result<[u64; 3], Stopped> {
        budget.check()?;
        let components = self.components(spans).count;
        if components == spans.len() {
            return Ok([components as u64, 0, 0]);
        }
        budget.check()?;
        let cavities = if self.shape.ndim() == 3 { self.voids(spans).1.count - 1 } else { 0 };
        budget.check()?;
        let tunnels = ((components + cavities) as u64).strict_sub_signed(self.euler_characteristic(spans));
        Ok([components as u64, tunnels, cavities as u64])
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
        let (parts, [depth, height, width]) = (self.components(spans), self.shape.extents());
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
    let (mut i, mut j, slack) = (0, 0, i64::from(connectivity == Connectivity::Full));
    while let (Some(&[start, end]), Some(&[other_start, other_end])) = (a.get(i), b.get(j)) {
        let other_end = other_end + step;
        if start.max(other_start + step) < end.min(other_end) + slack {
            visit(i, j);
        }
        (i, j) = (i + usize::from(end <= other_end), j + usize::from(end > other_end));
    }
}

/// Of `a`, and of `b` moved by a step.
fn union(a: &[Span], b: &[Span], step: i64) -> Vec<Span> {
    let (mut i, mut j, mut both) = (0, 0, Vec::<Span>::with_capacity(a.len() + b.len()));
    while i + j < a.len() + b.len() {
        let (own, other) = (a.get(i).copied(), b.get(j).map(|span| span.map(|position| position + step)));
        let [own, other] = [own, other].map(|span| span.unwrap_or([i64::MAX; 2]));
        let next = if own[0] <= other[0] { own } else { other };
        (i, j) = (i + usize::from(own[0] <= other[0]), j + usize::from(own[0] > other[0]));
        match both.last_mut() {
            Some(last) if next[0] <= last[1] => last[1] = last[1].max(next[1]),
            _ => both.push(next),
        }
    }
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
