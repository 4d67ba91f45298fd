//! Gaussian elimination modulo a prime or a power of one, as an LU factorisation that takes the columns in turn.
//!
//! Each entry is then one long sum of products, which is reduced only when a word could overflow.

use fearless_simd::dispatch;

use super::Dense;
use crate::algebra::modulus::Modulus;
use crate::algebra::{Chain, Ring, Z, chain_bytes};
use crate::buffer::Buffer;
use crate::cpu::Cpu;
use crate::{Budget, Stopped};

/// So many columns go through the earlier pivots together, so that each multiplier is fetched once for them all.
const PANEL: usize = 32;

/// The rows are kept in an order that begins with those of the pivots.
pub(super) struct Echelon {
    modulus: Modulus,
    prime: u32,
    cpu: Cpu,
    /// The place of each row in that order, and the row in each place.
    pub places: Buffer<u32>,
    order: Buffer<u32>,
    /// By place, the multiples of the pivots' rows above it that are added to a row.
    pub multipliers: Buffer<Buffer<u32>>,
    /// The columns that had a unit left when their turn came.
    pub pivots: Buffer<usize>,
    /// Each column's entry in the row of the newest pivot, which may be its own.
    pub heads: Buffer<u32>,
}

impl Echelon {
    /// Takes no further panel once it has `most` pivots.
    pub fn new<R: Ring>(
        block: &Dense<R>,
        modulus: Modulus,
        prime: u32,
        most: usize,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let rows = || Buffer::collect(0..block.rows as u32, budget);
        let mut multipliers = Buffer::with_capacity(block.rows, budget)?;
        (0..block.rows).try_for_each(|_| multipliers.push(Buffer::new(budget)?))?;
        let (pivots, heads) = (Buffer::new(budget)?, Buffer::new(budget)?);
        let mut this =
            Self { modulus, prime, cpu: block.cpu, places: rows()?, order: rows()?, multipliers, pivots, heads };
        for columns in block.columns.chunks(PANEL) {
            if this.pivots.len() >= most {
                break;
            }
            let mut panel = this.swept(block.ring, columns.iter(), budget)?;
            this.take_pivots(&mut panel, columns.len(), budget)?;
        }
        Ok(this)
    }

    /// What the pivots leave of the other rows and columns, divided by the prime, which divides all of it.
    /// It is right modulo the next lower power, and its memory stays charged to the budget.
    pub fn remainder<R: Ring>(&self, block: &Dense<R>, budget: &Budget) -> Result<Dense<Z>, Stopped> {
        let (rank, mut columns) = (self.pivots.len(), Vec::new());
        let others =
            Buffer::collect((0..block.columns.len()).filter(|c| self.pivots.binary_search(c).is_err()), budget)?;
        for cols in others.chunks(PANEL) {
            let panel = self.swept(block.ring, cols.iter().map(|&col| &block.columns[col]), budget)?;
            for lane in 0..cols.len() {
                let entries = (0..).zip(&panel[rank..]).filter(|(_, row)| row[lane] != 0);
                let column = Vec::from_iter(entries.map(|(at, row)| (at, i64::from(row[lane] / self.prime).into())));
                budget.charge(48 + chain_bytes::<Z>(&column))?;
                columns.push(column);
            }
        }
        Ok(Dense { ring: Z, rows: block.rows - rank, columns, cpu: self.cpu })
    }

    /// Up to a panel of columns, after the row operations so far.
    fn swept<'a, R: Ring>(
        &self,
        ring: R,
        columns: impl Iterator<Item = &'a Chain<R>>,
        budget: &Budget,
    ) -> Result<Buffer<[u32; PANEL]>, Stopped> {
        let mut panel = Buffer::filled(self.places.len(), [0; PANEL], budget)?;
        for (lane, column) in columns.enumerate() {
            budget.check()?;
            for (row, value) in column {
                panel[self.places[*row as usize] as usize][lane] = ring.integer(value).residue(self.modulus.value);
            }
        }
        self.sweep(&mut panel, 0, budget)?;
        Ok(panel)
    }

    fn take_pivots(&mut self, panel: &mut [[u32; PANEL]], lanes: usize, budget: &Budget) -> Result<(), Stopped> {
        let (modulus, earlier) = (self.modulus, self.pivots.len());
        for lane in 0..lanes {
            let mut column = Buffer::collect(panel.iter().map(|row| [row[lane]]), budget)?;
            self.sweep(&mut column, earlier, budget)?;
            let rank = self.pivots.len();
            if let Some(unit) = (rank..column.len()).find(|&at| !column[at][0].is_multiple_of(self.prime)) {
                column.swap(rank, unit);
                panel.swap(rank, unit);
                self.multipliers.swap(rank, unit);
                self.order.swap(rank, unit);
                [rank, unit].into_iter().for_each(|at| self.places[self.order[at] as usize] = at as u32);
                let scale = modulus.value - modulus.inverse(column[rank][0], self.prime);
                for (multipliers, &[value]) in self.multipliers.iter_mut().zip(column.iter()).skip(rank + 1) {
                    multipliers.push(modulus.product(value, scale))?;
                }
                self.pivots.push(self.heads.len())?;
            }
            self.heads.push(self.pivots.len().checked_sub(1).map_or(0, |newest| column[newest][0]))?;
        }
        Ok(())
    }

    /// Applies the row operations of the pivots from the `first` on.
    fn sweep<const N: usize>(&self, panel: &mut [[u32; N]], first: usize, budget: &Budget) -> Result<(), Stopped> {
        if first == self.pivots.len() {
            return Ok(());
        }
        let (modulus, largest) = (self.modulus, u64::from(self.modulus.value));
        let terms = ((u64::MAX - largest) / largest.pow(2)).min(1 << 20) as usize;
        dispatch!(self.cpu.level, _ => {
            for place in first + 1..panel.len() {
                budget.check()?;
                let (above, rest) = panel.split_at_mut(place);
                let factors = self.multipliers[place][first..].chunks(terms);
                for (factors, rows) in factors.zip(above[first..].chunks(terms)) {
                    let mut sums = [0u64; N];
                    for (&factor, row) in factors.iter().zip(rows) {
                        // With an exit in this loop, the compiler puts the lanes in a vector, and not these rows.
                        if N > 1 {
                            budget.check()?;
                        }
                        for lane in 0..N {
                            sums[lane] = sums[lane].wrapping_add(u64::from(factor) * u64::from(row[lane]));
                        }
                    }
                    for (entry, sum) in rest[0].iter_mut().zip(sums) {
                        *entry = modulus.reduce(sum + u64::from(*entry));
                    }
                }
            }
            Ok(())
        })
    }
}
