//! The peaks of a relief, and the pixels that belong to each: a watershed that is simplified by persistence.
//!
//! Each pixel is paired with its highest neighbour, if that is higher. The paths of this gradient field end at the
//! maxima, whose *basins* meet at saddles. Taken from the highest saddle down, the lower of two peaks dies there by the
//! elder rule; if its bar is short, its basin joins the other (Chazal, Guibas, Oudot and Skraba's ToMATo). Only the
//! saddles are sorted, and only the pixels of the relief take time or memory.

use std::ops::Range;

use fearless_simd::dispatch;

use super::NONE;
use super::sets::Sets;
use crate::algebra::index;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape};
use crate::cpu::{self, Cpu};
use crate::labelling::Components;
use crate::{Budget, Stopped};

/// Heights on the pixels of a mask, which are numbered in raster order.
pub(crate) struct Relief {
    shape: Shape,
    runs: Buffer<Run>,
    /// The first run of each row; then their total.
    rows: Buffer<u32>,
    heights: Buffer<f32>,
}

#[derive(Clone, Copy)]
struct Run {
    row: u32,
    start: u32,
    end: u32,
    /// The number of its first pixel.
    first: u32,
}

/// Given a row and a run in it, writes that run's heights.
type Heights<'a> = &'a dyn Fn(usize, Range<usize>, &mut [f32]);

/// The steps (z, y) to the earlier rows that a row touches.
const STEPS: [[isize; 2]; 4] = [[0, -1], [-1, 0], [-1, -1], [-1, 1]];

impl Relief {
    pub fn new(mask: &Mask, fill: Heights<'_>, budget: &Budget) -> Result<Self, Stopped> {
        let shape = mask.shape();
        index(shape.rows().max(shape.width()))?;
        let mut heights = Buffer::filled(index(mask.count() as usize)? as usize, 0.0, budget)?;
        let (mut runs, mut rows, mut first) = (Buffer::new(budget)?, Buffer::filled(shape.rows() + 1, 0, budget)?, 0);
        for row in 0..shape.rows() {
            budget.check()?;
            for xs in mask.runs(row) {
                runs.push(Run { row: row as u32, start: xs.start as u32, end: xs.end as u32, first: first as u32 })?;
                fill(row, xs.clone(), &mut heights[first..first + xs.len()]);
                first += xs.len();
            }
            rows[row + 1] = runs.len() as u32;
        }
        Ok(Self { shape, runs, rows, heights })
    }

    /// Visits once each two pixels that touch, in stretches: `(a, b, n)` says that a + i touches b + i for i below n.
    #[inline(always)]
    fn each_stretch(&self, budget: &Budget, mut visit: impl FnMut(usize, usize, usize)) -> Result<(), Stopped> {
        let height = self.shape.height();
        let runs = |row: usize| &self.runs[self.rows[row] as usize..self.rows[row + 1] as usize];
        for row in (0..self.shape.rows()).filter(|&row| !runs(row).is_empty()) {
            budget.check()?;
            for run in runs(row) {
                visit(run.first as usize + 1, run.first as usize, (run.end - run.start) as usize - 1);
            }
            for [dz, dy] in STEPS {
                let (z, y) = ((row / height).checked_add_signed(dz), (row % height).checked_add_signed(dy));
                let Some((z, y)) = z.zip(y).filter(|&(_, y)| y < height) else { continue };
                let mut others = runs(z * height + y);
                for run in runs(row) {
                    others = &others[others.iter().take_while(|other| other.end < run.start).count()..];
                    for other in others.iter().take_while(|other| other.start <= run.end) {
                        let [a, b] = [run, other].map(|run| run.first as isize - run.start as isize);
                        for dx in -1..2 {
                            let start = (run.start as isize).max(other.start as isize - dx);
                            let end = (run.end as isize).min(other.end as isize - dx);
                            if start < end {
                                visit((a + start) as usize, (b + start + dx) as usize, (end - start) as usize);
                            }
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Visits each two pixels that touch and have different labels.
    fn each_border(&self, labels: &[u32], budget: &Budget, visit: &mut dyn FnMut(usize, usize)) -> Result<(), Stopped> {
        self.each_stretch(budget, |a, b, n| {
            if labels[a..a + n].iter().zip(&labels[b..b + n]).fold(0, |any, (a, b)| any | a ^ b) != 0 {
                (0..n).filter(|i| labels[a + i] != labels[b + i]).for_each(|i| visit(a + i, b + i));
            }
        })
    }

    /// Orders the pixels by height, and among equals puts the earlier one higher.
    #[inline]
    fn rank(&self, pixel: usize) -> u64 {
        let bits = self.heights[pixel].to_bits();
        u64::from(if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }) << 32 | u64::from(!(pixel as u32))
    }

    /// `is_noise(peak, saddle)` tells the bars that are too short for a peak of their own.
    pub fn basins(self, is_noise: &dyn Fn(f32, f32) -> bool, budget: &Budget) -> Result<Basins, Stopped> {
        let count = self.heights.len();
        let ranks = Buffer::collect((0..count).map(|pixel| self.rank(pixel)), budget)?;
        let mut highest = Buffer::collect(ranks.iter().copied(), budget)?;
        let (raised, own) = (&mut highest[..], &ranks[..]);
        dispatch!(Cpu::detect().level, _ => self.each_stretch(budget, #[inline(always)] |a, b, n| {
            for (to, from) in [(a, b), (b, a)] {
                let pairs = raised[to..to + n].iter_mut().zip(&own[from..from + n]);
                pairs.for_each(|(highest, &rank)| *highest = rank.max(*highest));
            }
        }))?;
        let mut sets = Sets::new(count, budget)?;
        highest.iter().zip(0..).for_each(|(&rank, pixel)| sets.attach(pixel, !(rank as u32)));
        drop((highest, ranks));
        let mut peaks = Buffer::collect((0..count as u32).map(|pixel| sets.find(pixel)), budget)?;

        let (mut saddles, mut room) = (Buffer::new(budget)?, Ok(()));
        self.each_border(&peaks, budget, &mut |a, b| {
            let saddle = (self.rank(a).min(self.rank(b)), peaks[a].min(peaks[b]), peaks[a].max(peaks[b]));
            // Along a border the same two basins come up again and again.
            match saddles.last_mut() {
                Some((rank, a, b)) if (*a, *b) == (saddle.1, saddle.2) => *rank = saddle.0.max(*rank),
                _ => room = room.and_then(|()| saddles.push(saddle)),
            }
        })?;
        room?;
        cpu::sort_by_key(&mut saddles, &|&(rank, a, b): &(u64, u32, u32)| (!rank, a, b), budget)?;
        for &(saddle, a, b) in saddles.iter() {
            let (a, b) = (sets.find(a), sets.find(b));
            let (younger, elder) = if self.rank(a as usize) < self.rank(b as usize) { (a, b) } else { (b, a) };
            if a != b && is_noise(self.heights[younger as usize], self.heights[!(saddle as u32) as usize]) {
                sets.attach(younger, elder);
            }
        }
        peaks.iter_mut().for_each(|peak| *peak = sets.find(*peak));
        Ok(Basins { relief: self, peaks })
    }
}

pub(crate) struct Basins {
    relief: Relief,
    /// Of each pixel.
    peaks: Buffer<u32>,
}

impl Basins {
    /// A mask with one component for each peak that `floor` accepts, under either connectivity: the pixels of its basin
    /// that are at least that high, less those that touch a higher pixel of another, as far as they then share faces
    /// with the peak. `floor` is given the peak's place and height. Charges the mask.
    pub fn mask(self, floor: &dyn Fn([usize; 3], f32) -> Option<f32>, budget: &Budget) -> Result<Mask, Stopped> {
        let Self { relief, mut peaks } = self;
        let (shape, heights) = (relief.shape, &relief.heights);
        let pixels = |run: &Run| (run.first as usize..).zip(run.start as usize..run.end as usize);
        let (mut floors, mut tops) = (Buffer::filled(peaks.len(), f32::INFINITY, budget)?, Buffer::new(budget)?);
        for run in relief.runs.iter() {
            for (peak, x) in pixels(run).filter(|&(pixel, _)| peaks[pixel] as usize == pixel) {
                let place = [run.row as usize / shape.height(), run.row as usize % shape.height(), x];
                if let Some(floor) = floor(place, heights[peak]) {
                    floors[peak] = floor.min(heights[peak]);
                    tops.push(place)?;
                }
            }
        }
        for (peak, _) in peaks.iter_mut().zip(&**heights).filter(|(peak, height)| **height < floors[**peak as usize]) {
            *peak = NONE;
        }
        drop(floors);
        // A peak is higher than all its neighbours, so it is never cut.
        let mut kept = Buffer::collect(peaks.iter().map(|&peak| peak != NONE), budget)?;
        relief.each_border(&peaks, budget, &mut |a, b| {
            kept[if relief.rank(a) < relief.rank(b) { a } else { b }] &= peaks[a].max(peaks[b]) == NONE;
        })?;
        let mut mask = Mask::charged(shape, budget)?;
        for run in relief.runs.iter() {
            let words = mask.row_mut(run.row as usize);
            pixels(run).for_each(|(pixel, x)| words[x / 64] |= u64::from(kept[pixel]) << (x % 64));
        }
        let pieces = Components::new(&mask, Connectivity::Axial, budget)?;
        let mut has_peak = Buffer::filled(pieces.sizes.len(), false, budget)?;
        tops.iter().for_each(|&top| has_peak[pieces.at(top)] = true);
        pieces.retain(&mut mask, &|piece| has_peak[piece], budget)?;
        Ok(mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Values;
    use crate::pipeline::{self, Filtration};

    #[test]
    fn there_is_one_component_for_each_long_bar_under_either_connectivity() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
        for shape in [Shape::plane(1, 90), Shape::plane(30, 70), Shape::volume(7, 9, 12)] {
            for least in [0.0, 2.0, 9.0] {
                // Few levels, so that there are plateaus; 0 is outside the relief.
                let heights = Vec::from_iter((0..shape.pixels()).map(|_| f32::from(rng.u8(..30).saturating_sub(8))));
                let height = |[z, y, x]: [usize; 3]| heights[(z * shape.height() + y) * shape.width() + x];
                let support = Mask::from_fn(shape, |z, y, x| height([z, y, x]) > 0.0);
                let fill = |row: usize, xs: Range<usize>, out: &mut [f32]| {
                    out.copy_from_slice(&heights[row * shape.width()..][xs])
                };
                let basins = Relief::new(&support, &fill, &budget)
                    .unwrap()
                    .basins(&|peak, saddle| peak - saddle <= least, &budget);
                let mask = basins.unwrap().mask(&|_, peak| (peak > least).then_some(peak / 2.0), &budget).unwrap();

                let bars =
                    pipeline::persistence(Values::new(shape, &heights).unwrap(), &Filtration::default(), &budget)
                        .unwrap();
                let length =
                    |bar: &pipeline::Bar| heights[bar.birth()] - bar.death().map_or(0.0, |death| heights[death]);
                let mut want = Vec::from_iter(
                    bars.diagrams[0].iter().filter(|bar| length(bar) > least).map(|bar| heights[bar.birth()]),
                );
                want.sort_by(f32::total_cmp);
                for connectivity in [Connectivity::Full, Connectivity::Axial] {
                    let components = Components::new(&mask, connectivity, &budget).unwrap();
                    let mut peaks = vec![0.0f32; components.sizes.len()];
                    mask.pixels().for_each(|at| peaks[components.at(at)] = peaks[components.at(at)].max(height(at)));
                    assert!(mask.pixels().all(|at| height(at) >= peaks[components.at(at)] / 2.0));
                    peaks.sort_by(f32::total_cmp);
                    assert_eq!(peaks, want, "{shape}, {least}");
                }
            }
        }
    }
}
