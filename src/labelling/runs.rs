//! The runs of a mask, numbered so that finding the one at some x is one popcount.
//!
//! Pixel rows are taken in *bundles*. With axial connectivity a bundle is one row. With full connectivity it is two
//! rows (of two planes, in a volume), since any pixels of theirs at equal or adjacent x touch; that leaves far fewer
//! runs.

use std::ops::Range;

use fearless_simd::dispatch;

use crate::algebra::index;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// How the rows of a mask are bundled. Bundle `z * height + y` is the one at (z, y).
#[derive(Clone, Copy)]
pub(super) struct Bundles {
    pub connectivity: Connectivity,
    depth: usize,
    pub height: usize,
}

impl Bundles {
    pub fn new(shape: Shape, connectivity: Connectivity) -> Self {
        let thickness = 1 + usize::from(connectivity == Connectivity::Full);
        let depth = if shape.rows() == 0 { 0 } else { shape.depth().div_ceil(thickness) };
        Self { connectivity, depth, height: shape.height().div_ceil(thickness).max(1) }
    }

    pub fn count(&self) -> usize {
        self.depth * self.height
    }

    /// The steps (z, y) to the earlier bundles that one can touch, the one within its plane first.
    pub fn neighbours(&self) -> &'static [[isize; 2]] {
        match self.connectivity {
            _ if self.depth <= 1 => &[[0, -1]],
            Connectivity::Full => &[[0, -1], [-1, 0], [-1, -1], [-1, 1]],
            Connectivity::Axial => &[[0, -1], [-1, 0]],
        }
    }

    /// The bundles of each thread: whole planes, unless there is only one.
    pub fn bands(&self, cpu: Cpu, words: usize) -> Vec<Range<usize>> {
        let unit = if self.depth > 1 { self.height } else { 1 };
        cpu.bands(self.count() / unit, words).into_iter().map(|band| band.start * unit..band.end * unit).collect()
    }

    /// The first row of the mask in the bundles from this one on, where that starts a band.
    pub fn first_row(&self, bundle: usize, shape: Shape) -> usize {
        let thickness = 1 + usize::from(self.connectivity == Connectivity::Full);
        (thickness * (bundle / self.height * shape.height() + bundle % self.height)).min(shape.rows())
    }

    /// Along an axis of `extent` pixels, the first and the last that lie in the bundles at a coordinate.
    #[inline(always)]
    pub fn pixels(&self, at: usize, extent: usize) -> [usize; 2] {
        if self.connectivity == Connectivity::Full { [2 * at, (2 * at + 1).min(extent - 1)] } else { [at, at] }
    }
}

/// The runs of all bundles, numbered in order.
pub(super) struct Runs {
    pub bundles: Bundles,
    stride: usize,
    /// A row of bits for each bundle, set where a run starts.
    starts: Buffer<u64>,
    /// The runs that start before each word of `starts`; then their total.
    before: Buffer<u32>,
}

/// A stretch of the tables.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub starts: &'a [u64],
    before: &'a [u32],
}

impl Words<'_> {
    /// The last run that starts at or before a bit of a word.
    #[inline(always)]
    pub fn run_at(&self, word: usize, bit: usize) -> u32 {
        self.before[word] + (self.starts[word] << (63 - bit)).count_ones() - 1
    }

    /// The last that starts before it.
    #[inline(always)]
    pub fn run_before(&self, word: usize, bit: usize) -> u32 {
        self.before[word] + (self.starts[word] & ((1 << bit) - 1)).count_ones() - 1
    }
}

impl Runs {
    pub fn find(
        mask: &Mask,
        bundles: Bundles,
        bands: &[Range<usize>],
        cpu: Cpu,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let stride = mask.stride();
        let mut starts = Buffer::filled(bundles.count() * stride, 0u64, budget)?;
        let mut before = Buffer::filled(starts.len() + 1, 0u32, budget)?;
        let lengths = || bands.iter().map(|band| band.len() * stride);
        let tasks = bands.iter().zip(cpu::split(&mut starts, lengths()).zip(cpu::split(&mut before[1..], lengths())));
        let totals = cpu::each(tasks.collect(), &|(band, (starts, counts))| {
            budget.check()?;
            Ok(dispatch!(cpu.level, _ => mark_starts(mask, &bundles, band.clone(), starts, counts)))
        })?;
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

    /// The number of runs in the bundles before this one.
    #[inline(always)]
    pub fn first_of(&self, bundle: usize) -> usize {
        self.before[bundle * self.stride] as usize
    }

    /// `len` words from the start of a bundle.
    #[inline(always)]
    pub fn words(&self, bundle: usize, len: usize) -> Words<'_> {
        let start = bundle * self.stride;
        Words { starts: &self.starts[start..][..len], before: &self.before[start..][..len] }
    }

    /// Those of the bundle that holds a row of the mask.
    #[inline(always)]
    pub fn of_row(&self, z: usize, y: usize) -> Words<'_> {
        let shift = u32::from(self.bundles.connectivity == Connectivity::Full);
        self.words((z >> shift) * self.bundles.height + (y >> shift), self.stride)
    }

    /// The run that holds a foreground pixel.
    #[inline]
    pub fn of_pixel(&self, [z, y, x]: [usize; 3]) -> u32 {
        self.of_row(z, y).run_at(x / 64, x % 64)
    }
}

/// Fills a band's part of the tables, counting from the band's first run, and returns its number of runs.
#[inline(always)]
fn mark_starts(mask: &Mask, bundles: &Bundles, band: Range<usize>, starts: &mut [u64], counts: &mut [u32]) -> usize {
    let (shape, stride) = (mask.shape(), mask.stride());
    if bundles.connectivity == Connectivity::Axial {
        starts.copy_from_slice(&mask.words()[band.start * stride..band.end * stride]);
    } else {
        let (mut z, mut y) = (band.start / bundles.height, band.start % bundles.height);
        for bits in starts.chunks_exact_mut(stride) {
            let ([front, back], [top, bottom]) = (bundles.pixels(z, shape.depth()), bundles.pixels(y, shape.height()));
            let row = |z: usize, y: usize| mask.row(z * shape.height() + y);
            let rows = row(front, top).iter().zip(row(front, bottom)).zip(row(back, top).iter().zip(row(back, bottom)));
            bits.iter_mut().zip(rows).for_each(|(bits, ((a, b), (c, d)))| *bits = a | b | c | d);
            (z, y) = if y + 1 == bundles.height { (z + 1, 0) } else { (z, y + 1) };
        }
    }
    let (mut total, mut spill) = (0, 0);
    for (bits, count) in starts.iter_mut().zip(counts) {
        (*bits, spill) = (*bits & !(*bits << 1 | spill), *bits >> 63);
        total += bits.count_ones() as usize;
        *count = total as u32;
    }
    total
}
