//! The cells of a cubical complex, counted by word operations without building it.

use std::ops::Range;

use fearless_simd::dispatch;

use super::{Connectivity, DoubledGrid};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// Set bits and runs of them, summed over lines.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    bits: u64,
    runs: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.bits += other.bits;
        self.runs += other.runs;
    }
}

/// The size of a mask's cubical complex.
#[derive(Debug, Clone)]
pub(crate) struct Census {
    /// By the parity of Z, then of Y.
    lines: [[Tally; 2]; 2],
    connectivity: Connectivity,
    ndim: usize,
}

impl Census {
    pub fn take(grid: DoubledGrid<'_>, cpu: Cpu, budget: &Budget) -> Result<Self, Stopped> {
        let (shape, height) = (grid.mask.shape(), grid.mask.shape().height());
        let mut census = Self { lines: Default::default(), connectivity: grid.connectivity, ndim: shape.ndim() };
        if shape.pixels() == 0 {
            return Ok(census);
        }
        let bands = cpu::each(cpu.bands(grid.layers() * height, grid.mask.words().len()), &|band| {
            let mut lines = [[Tally::default(); 2]; 2];
            for z in band.start / height..band.end.div_ceil(height) {
                budget.check()?;
                let ys = band.start.saturating_sub(z * height)..(band.end - z * height).min(height);
                dispatch!(cpu.level, _ => tally_layer(grid, z, ys, &mut lines[z % 2]));
            }
            Ok(lines)
        })?;
        for lines in bands {
            census.lines.as_flattened_mut().iter_mut().zip(lines.as_flattened()).for_each(|(sum, &part)| *sum += part);
        }
        Ok(census)
    }

    /// The number of cells of each dimension.
    pub fn cells(&self) -> Vec<u64> {
        let mut cells = vec![0; 4];
        for (z, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let Tally { bits, runs } = self.lines[z][y];
            // A run has one more point at even X than at odd X.
            let odd = if self.connectivity == Connectivity::Full { bits } else { bits - runs };
            cells[z + y] += odd + runs;
            cells[z + y + 1] += odd;
        }
        cells.truncate(self.ndim + 1);
        cells
    }

    /// The sum of the Euler characteristics of the even or the odd layers, each taken as a 2D complex.
    pub fn euler_of_layers(&self, parity: usize) -> i64 {
        self.lines[parity][0].runs as i64 - self.lines[parity][1].runs as i64
    }

    pub fn foreground_pixels(&self) -> u64 {
        let odd = usize::from(self.connectivity == Connectivity::Full);
        self.lines[odd * (self.ndim - 2)][odd].bits
    }
}

/// Adds the lines of layer `z` that lie on the pixel rows `ys`, or just above them.
#[inline(always)]
fn tally_layer(grid: DoubledGrid<'_>, z: usize, ys: Range<usize>, by_parity: &mut [Tally; 2]) {
    let (shape, stride) = (grid.mask.shape(), grid.mask.stride());
    let height = shape.height();
    let planes = grid.around(z, shape.depth());
    let words =
        |ys: &Range<usize>| planes.map(|z| &grid.mask.words()[(z * height + ys.start) * stride..][..ys.len() * stride]);
    let (full, on) = (grid.connectivity == Connectivity::Full, words(&ys));
    by_parity[usize::from(full)] += tally(grid, on, on);
    let between = &mut by_parity[usize::from(!full)];
    let lower = ys.start.max(1)..ys.end;
    *between += tally(grid, words(&(lower.start - 1..lower.end - 1)), words(&lower));
    // Closed pixels also have a line above the first row and one below the last.
    for (y, in_band) in [(0, ys.start == 0), (height - 1, ys.end == height)] {
        if full && in_band {
            *between += tally(grid, words(&(y..y + 1)), words(&(y..y + 1)));
        }
    }
}

/// Many rows at a time: each ends in a clear bit, so no run crosses into the next.
#[inline(always)]
fn tally(grid: DoubledGrid<'_>, [a, b]: [&[u64]; 2], [c, d]: [&[u64]; 2]) -> Tally {
    let (mut tally, mut carry) = (Tally::default(), 0);
    for (((&a, &b), &c), &d) in a.iter().zip(b).zip(c).zip(d) {
        let word = grid.combine([a, b, c, d]);
        tally.bits += u64::from(word.count_ones());
        tally.runs += u64::from((word & !(word << 1 | carry >> 63)).count_ones());
        carry = word;
    }
    tally
}
