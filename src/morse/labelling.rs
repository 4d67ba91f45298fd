//! The connected components of a mask, by union-find over runs.
//!
//! Pixel rows are taken in *bundles*. With axial connectivity a bundle is one row. With full connectivity it is two
//! rows (of two planes, in a volume), since any pixels of theirs at equal or adjacent x touch; that leaves far fewer
//! runs. A run is numbered by counting the run starts up to it, so finding the run at some x is one popcount.

use std::ops::Range;

use fearless_simd::dispatch;

use crate::algebra::index;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, ones};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// Whether pixels of different planes can touch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Planes {
    Joined,
    Apart,
}

/// How the rows of a mask are bundled. Bundle `z * height + y` is the one at (z, y).
#[derive(Clone, Copy)]
struct Bundles {
    /// The base-2 logarithm of the pixels that a bundle spans along z and along y.
    shifts: [u32; 2],
    height: usize,
    count: usize,
    /// The steps (z, y) to the earlier bundles that one can touch.
    neighbours: &'static [[isize; 2]],
}

impl Bundles {
    fn new(mask: &Mask, connectivity: Connectivity, planes: Planes) -> Self {
        let shape = mask.shape();
        let joined = planes == Planes::Joined && shape.depth() > 1;
        let (shifts, neighbours): (_, &[_]) = match (connectivity, joined) {
            (Connectivity::Full, true) => ([1, 1], &[[0, -1], [-1, 0], [-1, -1], [-1, 1]]),
            (Connectivity::Full, false) => ([0, 1], &[[0, -1]]),
            (Connectivity::Axial, true) => ([0, 0], &[[0, -1], [-1, 0]]),
            (Connectivity::Axial, false) => ([0, 0], &[[0, -1]]),
        };
        let height = shape.height().div_ceil(1 << shifts[1]);
        Self { shifts, height, count: shape.depth().div_ceil(1 << shifts[0]) * height, neighbours }
    }

    /// The positions of a range of bundles.
    #[inline(always)]
    fn positions(&self, bundles: Range<usize>) -> impl Iterator<Item = (usize, [usize; 2])> + use<> {
        let height = self.height.max(1);
        let mut next = [bundles.start / height, bundles.start % height];
        bundles.map(move |bundle| {
            let here = next;
            next = if here[1] + 1 == height { [here[0] + 1, 0] } else { [here[0], here[1] + 1] };
            (bundle, here)
        })
    }

    /// The rows of a bundle that face in a direction, with repeats; all of them along an axis whose step is 0.
    #[inline(always)]
    fn rows<'a>(&self, mask: &'a Mask, at: [usize; 2], towards: [isize; 2]) -> [&'a [u64]; 4] {
        let shape = mask.shape();
        let ends = |axis: usize, extent: usize| {
            let first = at[axis] << self.shifts[axis];
            let last = (first + self.shifts[axis] as usize).min(extent - 1);
            [if towards[axis] > 0 { last } else { first }, if towards[axis] < 0 { first } else { last }]
        };
        let ([front, back], [top, bottom]) = (ends(0, shape.depth()), ends(1, shape.height()));
        let row = |z: usize, y: usize| mask.row(z * shape.height() + y);
        [row(front, top), row(front, bottom), row(back, top), row(back, bottom)]
    }
}

/// The runs of all bundles.
struct Runs {
    bundles: Bundles,
    stride: usize,
    /// A row of bits for each bundle, set where a run starts.
    starts: Buffer<u64>,
    /// The runs that start before each word of `starts`; then their total.
    before: Buffer<u32>,
}

/// A forest on the runs of a mask, with a tree for each component.
pub(super) struct Labelling {
    runs: Runs,
    /// Never above the run itself.
    parent: Buffer<u32>,
    pub components: u64,
}

impl Labelling {
    pub fn new(
        mask: &Mask,
        connectivity: Connectivity,
        planes: Planes,
        cpu: Cpu,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let bundles = Bundles::new(mask, connectivity, planes);
        let bands = cpu.bands(bundles.count, mask.words().len());
        let runs = Runs::find(mask, bundles, &bands, cpu, budget)?;
        let first_run = |bundle: usize| runs.before[bundle * runs.stride] as usize;
        let mut parent = Buffer::filled(first_run(bundles.count), 0, budget)?;

        // Each band joins its own runs, in its own part of the forest. Then the seams are joined.
        let parts = cpu::split(&mut parent, bands.iter().map(|band| first_run(band.end) - first_run(band.start)));
        let merged = cpu::each(bands.iter().zip(parts).collect(), |(band, parent)| {
            let mut forest = Forest { parent, offset: first_run(band.start) as u32, merges: 0 };
            forest.parent.iter_mut().zip(forest.offset..).for_each(|(parent, run)| *parent = run);
            dispatch!(cpu.level, _ => runs.join(mask, band.clone(), band.clone(), &mut forest, budget))?;
            Ok(forest.merges)
        })?;
        let mut forest = Forest { parent: &mut parent, offset: 0, merges: merged.iter().sum() };
        for band in &bands[1..] {
            let reach = if bundles.neighbours.len() > 1 { bundles.height + 1 } else { 1 };
            let seam = band.start..band.end.min(band.start + reach);
            dispatch!(cpu.level, _ => runs.join(mask, seam.clone(), 0..band.start, &mut forest, budget))?;
        }
        let components = forest.parent.len() as u64 - forest.merges;
        Ok(Self { runs, parent, components })
    }

    /// Points every run at its root, so that [`Self::root`] holds.
    pub fn flatten(&mut self) {
        (0..self.parent.len()).for_each(|run| self.parent[run] = self.parent[self.parent[run] as usize]);
    }

    pub fn runs(&self) -> usize {
        self.parent.len()
    }

    /// After [`Self::flatten`], a number below [`Self::runs`] that stands for the component of a foreground pixel.
    #[inline]
    pub fn root(&self, [z, y, x]: [usize; 3]) -> usize {
        let Bundles { shifts, height, .. } = self.runs.bundles;
        let word = ((z >> shifts[0]) * height + (y >> shifts[1])) * self.runs.stride + x / 64;
        self.parent[run_at(self.runs.before[word], self.runs.starts[word], x % 64) as usize] as usize
    }
}

/// The last run that starts at or before a bit of a word.
#[inline(always)]
fn run_at(before: u32, starts: u64, bit: usize) -> u32 {
    before + (starts << (63 - bit)).count_ones() - 1
}

impl Runs {
    fn find(mask: &Mask, bundles: Bundles, bands: &[Range<usize>], cpu: Cpu, budget: &Budget) -> Result<Self, Stopped> {
        let stride = mask.stride();
        let mut starts = Buffer::filled(bundles.count * stride, 0u64, budget)?;
        let mut before = Buffer::filled(starts.len() + 1, 0u32, budget)?;
        let lengths = || bands.iter().map(|band| band.len() * stride);
        let tasks = bands.iter().zip(cpu::split(&mut starts, lengths()).zip(cpu::split(&mut before[1..], lengths())));
        let totals = cpu::each(
            tasks.collect(),
            |(band, (starts, counts))| dispatch!(cpu.level, _ => mark_starts(mask, &bundles, band.clone(), starts, counts, budget)),
        )?;
        index(totals.iter().sum())?;
        let mut earlier = 0;
        for (counts, total) in cpu::split(&mut before[1..], lengths()).zip(totals) {
            if earlier > 0 {
                counts.iter_mut().for_each(|count| *count += earlier);
            }
            earlier += total as u32;
        }
        Ok(Self { bundles, stride, starts, before })
    }

    /// Joins the runs of the bundles `own` to those that they touch in earlier bundles among `others`.
    #[inline(always)]
    fn join(
        &self,
        mask: &Mask,
        own: Range<usize>,
        others: Range<usize>,
        forest: &mut Forest,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        let (bundles, stride) = (&self.bundles, self.stride);
        let diagonal = bundles.shifts[1] == 1;
        for (bundle, at) in bundles.positions(own) {
            budget.check()?;
            if self.before[bundle * stride] == self.before[(bundle + 1) * stride] {
                continue;
            }
            for &[dz, dy] in bundles.neighbours {
                let (Some(z), Some(y)) = (at[0].checked_add_signed(dz), at[1].checked_add_signed(dy)) else { continue };
                let other = z * bundles.height + y;
                if y < bundles.height && others.contains(&other) {
                    let faces = [bundles.rows(mask, at, [dz, dy]), bundles.rows(mask, [z, y], [-dz, -dy])];
                    self.join_two([bundle, other], faces, diagonal, forest);
                }
            }
        }
        Ok(())
    }

    /// Joins two bundles wherever the rows that face each other touch, once for each two runs.
    #[inline(always)]
    fn join_two(&self, bundles: [usize; 2], faces: [[&[u64]; 4]; 2], diagonal: bool, forest: &mut Forest) {
        let stride = self.stride;
        let [starts_a, starts_b] = [0, 1].map(|i| &self.starts[bundles[i] * stride..][..stride]);
        let [before_a, before_b] = [0, 1].map(|i| &self.before[bundles[i] * stride..][..stride]);
        let (mut spill_a, mut spill_b, mut carry) = (0, 0, false);
        for i in 0..stride {
            let [mut a, mut b] = [union_at(faces[0], i), union_at(faces[1], i)];
            if diagonal {
                // Pixel x has the corners x and x + 1, and pixels touch where they share one.
                (a, spill_a) = (a | a << 1 | spill_a, a >> 63);
                (b, spill_b) = (b | b << 1 | spill_b, b >> 63);
            }
            let (contacts, starts) = (a & b, starts_a[i] | starts_b[i]);
            // A contact is between new runs only if it is the first since some run started. Added to the gap that
            // it lies in, a start carries to the contact at the gap's end.
            let sum;
            (sum, carry) = (!contacts).carrying_add(starts & !contacts, carry);
            for bit in ones((sum | starts) & contacts) {
                forest.union(run_at(before_a[i], starts_a[i], bit), run_at(before_b[i], starts_b[i], bit));
            }
        }
    }
}

#[inline(always)]
fn union_at([a, b, c, d]: [&[u64]; 4], word: usize) -> u64 {
    a[word] | b[word] | c[word] | d[word]
}

/// Fills a band's part of the tables, counting from the band's first run, and returns its number of runs.
#[inline(always)]
fn mark_starts(
    mask: &Mask,
    bundles: &Bundles,
    band: Range<usize>,
    starts: &mut [u64],
    counts: &mut [u32],
    budget: &Budget,
) -> Result<usize, Stopped> {
    let mut total = 0;
    let tables = starts.chunks_exact_mut(mask.stride()).zip(counts.chunks_exact_mut(mask.stride()));
    for ((_, at), (starts, counts)) in bundles.positions(band).zip(tables) {
        budget.check()?;
        let (rows, mut spill) = (bundles.rows(mask, at, [0, 0]), 0);
        for (i, (start, count)) in starts.iter_mut().zip(counts).enumerate() {
            let word = union_at(rows, i);
            (*start, spill) = (word & !(word << 1 | spill), word >> 63);
            total += start.count_ones() as usize;
            *count = total as u32;
        }
    }
    Ok(total)
}

/// The part of the forest that begins at run `offset`.
struct Forest<'a> {
    parent: &'a mut [u32],
    offset: u32,
    merges: u64,
}

impl Forest<'_> {
    /// Rem's algorithm with splicing: climbs from both runs at once, and stops as soon as they share a parent.
    #[inline(always)]
    fn union(&mut self, mut a: u32, mut b: u32) {
        let mut above_a = self.parent[(a - self.offset) as usize];
        let mut above_b = self.parent[(b - self.offset) as usize];
        while above_a != above_b {
            if above_a < above_b {
                (a, b, above_a, above_b) = (b, a, above_b, above_a);
            }
            self.parent[(a - self.offset) as usize] = above_b;
            if a == above_a {
                self.merges += 1;
                return;
            }
            a = above_a;
            above_a = self.parent[(a - self.offset) as usize];
        }
    }
}
