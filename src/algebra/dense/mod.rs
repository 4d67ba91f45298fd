//! A block that has filled in. Arrays of words serve it better than sparse columns, and residues do not grow.

mod echelon;
mod minors;
#[cfg(test)]
mod tests;
mod torsion;

use self::echelon::Echelon;
use super::modulus::Modulus;
use super::{Chain, Integer, Ring};
use crate::buffer::Buffer;
use crate::cpu::Cpu;
use crate::{Budget, Stopped};

/// A column's entries may be in any order.
pub(super) struct Dense<R: Ring> {
    pub ring: R,
    pub rows: usize,
    pub columns: Vec<Chain<R>>,
    pub cpu: Cpu,
}

impl<R: Ring> Dense<R> {
    /// The rank, and the orders of cyclic groups whose sum is the torsion of the cokernel. No row and no column is
    /// zero.
    pub fn rank_and_torsion(mut self, budget: &Budget) -> Result<(usize, Vec<Integer>), Stopped> {
        let scope = budget.scope();
        let rank = match self.ring.characteristic() {
            0 => match self.rank_and_minors(&scope)? {
                (rank, Some(minors)) if R::HAS_TORSION => return Ok((rank, self.torsion(rank, minors, budget)?)),
                (rank, _) => rank,
            },
            2 => self.rank_modulo_2(budget)?,
            prime => Echelon::new(&self, Modulus::new(prime), prime, self.rows, budget)?.pivots.len(),
        };
        Ok((rank, Vec::new()))
    }

    fn rank_modulo_2(&self, budget: &Budget) -> Result<usize, Stopped> {
        let words = self.rows.div_ceil(64);
        // By the row of its first bit, each reduced column from that bit's word on.
        let mut basis: Vec<Option<Buffer<u64>>> = (0..self.rows).map(|_| None).collect();
        let (mut bits, mut rank) = (vec![0u64; words], 0);
        for column in &self.columns {
            budget.check()?;
            bits.fill(0);
            column.iter().for_each(|(row, _)| bits[*row as usize / 64] |= 1 << (row % 64));
            let mut word = 0;
            while let Some(skipped) = bits[word..].iter().position(|&bits| bits != 0) {
                word += skipped;
                match &mut basis[64 * word + bits[word].trailing_zeros() as usize] {
                    Some(pivot) => bits[word..].iter_mut().zip(pivot.iter()).for_each(|(bits, pivot)| *bits ^= pivot),
                    vacant => {
                        (*vacant, rank) = (Some(Buffer::collect(bits[word..].iter().copied(), budget)?), rank + 1);
                        break;
                    }
                }
            }
            if rank == self.rows {
                break;
            }
        }
        Ok(rank)
    }
}
