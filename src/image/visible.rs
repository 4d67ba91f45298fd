//! Going over the samples that are not transparent. Every result is the same however the work is split.

use std::ops::Range;

use super::Sample;
use crate::complex::Mask;
use crate::{Budget, Stopped, cpu};

/// Samples between two looks at the budget; fewer than two such pieces are not worth a second thread.
const PIECE: usize = 1 << 18;

/// The stretches of a row that are not transparent.
pub(crate) fn opaque_runs(opaque: Option<&Mask>, row: usize, width: usize) -> impl Iterator<Item = Range<usize>> {
    opaque.is_none().then_some(0..width).into_iter().chain(opaque.into_iter().flat_map(move |mask| mask.runs(row)))
}

/// The samples of an image, less the transparent ones.
#[derive(Clone, Copy)]
pub(crate) struct Visible<'a, T> {
    pub samples: &'a [T],
    pub opaque: Option<&'a Mask>,
    pub budget: &'a Budget,
}

impl<T: Sample> Visible<'_, T> {
    /// Where no pixel is transparent, each sample counts as a row.
    pub fn rows(self) -> usize {
        self.opaque.map_or(self.samples.len(), |opaque| opaque.shape().rows())
    }

    /// Calls `add` on slices that together hold each visible sample of these rows once.
    pub fn visit(self, rows: Range<usize>, add: &mut dyn FnMut(&[T])) -> Result<(), Stopped> {
        match self.opaque {
            None => self.samples[rows].chunks(PIECE).try_for_each(|piece| self.budget.check().map(|()| add(piece))),
            Some(opaque) => rows.into_iter().try_for_each(|row| {
                opaque.runs(row).for_each(|run| add(&self.samples[row * opaque.shape().width()..][run]));
                self.budget.check()
            }),
        }
    }

    /// Visits every row, with an accumulator per thread.
    pub fn fold<A: Send>(
        self,
        start: impl Fn() -> A + Sync,
        add: impl Fn(&mut A, &[T]) + Sync,
        merge: impl Fn(&mut A, A),
    ) -> Result<A, Stopped> {
        let (rows, threads) = (self.rows(), self.threads());
        let mut parts = cpu::each((0..threads).collect(), &|thread| {
            let mut total = start();
            let rows = rows * thread / threads..rows * (thread + 1) / threads;
            self.visit(rows, &mut |samples| add(&mut total, samples)).map(|()| total)
        })?;
        let mut total = parts.swap_remove(0);
        parts.into_iter().for_each(|part| merge(&mut total, part));
        Ok(total)
    }

    fn threads(self) -> usize {
        if self.samples.len() < 2 * PIECE { 1 } else { rayon::current_num_threads().min(self.samples.len() / PIECE) }
    }

    /// The least and greatest of the samples that `keep` admits.
    pub fn range(self, keep: impl Fn(T) -> bool + Sync) -> Result<Option<(T, T)>, Stopped> {
        let widen = |range: (T, T), (low, high): (T, T)| {
            (if low < range.0 { low } else { range.0 }, if high > range.1 { high } else { range.1 })
        };
        let (low, high) = self.fold(
            || (T::HIGHEST, T::LOWEST),
            |range, samples| {
                // A range for each lane, since floats are not otherwise compared side by side.
                let (mut lows, mut highs) = ([T::HIGHEST; LANES], [T::LOWEST; LANES]);
                let mut add = |block: &[T]| {
                    for ((low, high), &sample) in lows.iter_mut().zip(&mut highs).zip(block) {
                        *low = if keep(sample) & (sample < *low) { sample } else { *low };
                        *high = if keep(sample) & (sample > *high) { sample } else { *high };
                    }
                };
                let (blocks, rest) = samples.as_chunks::<LANES>();
                blocks.iter().for_each(|block| add(block));
                *range = lows.into_iter().zip(highs).fold(*range, widen);
                *range = rest.iter().filter(|&&sample| keep(sample)).fold(*range, |r, &s| widen(r, (s, s)));
            },
            |range, other| *range = widen(*range, other),
        )?;
        Ok((low <= high).then_some((low, high)))
    }

    /// The same of those that are neither infinite nor NaN.
    pub fn finite_range(self) -> Result<Option<(T, T)>, Stopped> {
        self.range(|sample| !T::TYPE.is_float() || (T::LOWEST < sample) & (sample < T::HIGHEST))
    }

    /// How many samples fall in each of `bins` bins.
    pub fn count(self, bins: usize, bin: impl Fn(T) -> usize + Sync) -> Result<Vec<u64>, Stopped> {
        let _memory = self.budget.reserve(self.threads() * bins * size_of::<u64>())?;
        self.fold(
            || vec![0; bins],
            |counts, samples| {
                for block in samples.chunks(BLOCK) {
                    match two_values(block) {
                        Some(pair) => pair.into_iter().for_each(|(value, count)| counts[bin(value)] += count),
                        None => {
                            let (counts, (eights, rest)) = (&mut counts[..], block.as_chunks::<8>());
                            eights
                                .iter()
                                .for_each(|eight| eight.map(&bin).into_iter().for_each(|bin| counts[bin] += 1));
                            rest.iter().for_each(|&sample| counts[bin(sample)] += 1);
                        }
                    }
                }
            },
            |counts, other| counts.iter_mut().zip(other).for_each(|(count, more)| *count += more),
        )
    }
}

const LANES: usize = 16;
const BLOCK: usize = 4096;

/// The counts of a block with at most two values. Masks are common, and the worst case for a table of counters, where
/// each increment waits for the last; these loops vectorise instead.
fn two_values<T: Sample>(block: &[T]) -> Option<[(T, u64); 2]> {
    let first = block[0];
    let mut second = first;
    let mut firsts = 0;
    // 128 samples cannot overflow a byte-wide counter.
    for part in block.chunks(128) {
        let count = |value: T| usize::from(part.iter().fold(0u8, |sum, &s| sum.wrapping_add(u8::from(s == value))));
        let here = count(first);
        if here < part.len() {
            if second == first {
                second = *part.iter().find(|&&sample| sample != first)?;
            }
            if here + count(second) < part.len() {
                return None;
            }
        }
        firsts += here;
    }
    Some([(first, firsts as u64), (second, (block.len() - firsts) as u64)])
}
