//! The rank of a matrix that has filled in, where plain arrays beat sparse columns many times over.

use super::ring::Arithmetic;
use super::{Chain, Ring, Zp};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// Non-empty columns, whose rows `numbers` maps into `0..rows`.
pub(super) struct Dense<'a, R: Ring> {
    pub ring: R,
    pub columns: Vec<&'a Chain<R>>,
    pub numbers: &'a [u32],
    pub rows: usize,
}

impl<R: Ring> Dense<'_, R> {
    /// Over the ring's field of fractions.
    pub fn rank(&self, budget: &Budget) -> Result<usize, Stopped> {
        match self.ring.characteristic() {
            2 => self.rank_modulo_2(budget),
            prime => Zp::new(prime).map_or_else(|| self.rational_rank(budget), |field| self.rank_modulo(field, budget)),
        }
    }

    /// No prime gives more than the true rank. If some all give at most r, every minor of r + 1 rows is a multiple
    /// of their product; once that passes Hadamard's bound, those minors are zero.
    fn rational_rank(&self, budget: &Budget) -> Result<usize, Stopped> {
        let norm_bits = |column: &&Chain<R>| {
            let widest = column.iter().map(|(_, value)| self.ring.integer(value).bits()).max();
            widest.unwrap_or(0) + column.len().ilog2() as usize / 2 + 1
        };
        let mut norms: Vec<usize> = self.columns.iter().map(norm_bits).collect();
        norms.sort_unstable_by(|a, b| b.cmp(a));
        let mut rank = 0;
        for (field, tried) in (1 << 30..1 << 31).filter_map(Zp::new).zip(1..) {
            rank = rank.max(self.rank_modulo(field, budget)?);
            if rank == self.rows.min(norms.len()) || 30 * tried >= norms[..=rank].iter().sum::<usize>() {
                return Ok(rank);
            }
        }
        // The bound has more bits than fifty million primes together.
        Err(Stopped::TooManyCells)
    }

    fn rank_modulo_2(&self, budget: &Budget) -> Result<usize, Stopped> {
        let words = self.rows.div_ceil(64);
        // By the row of its first bit, each reduced column from that bit's word on.
        let mut basis: Vec<Option<Buffer<u64>>> = (0..self.rows).map(|_| None).collect();
        let (mut bits, mut rank) = (vec![0u64; words], 0);
        for column in &self.columns {
            budget.check()?;
            bits.fill(0);
            column
                .iter()
                .map(|(row, _)| self.numbers[*row as usize] as usize)
                .for_each(|row| bits[row / 64] |= 1 << (row % 64));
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

    fn rank_modulo(&self, field: Zp, budget: &Budget) -> Result<usize, Stopped> {
        // By its first row, each reduced column from that row on, scaled to start with −1.
        let mut basis: Vec<Option<Buffer<u32>>> = (0..self.rows).map(|_| None).collect();
        let (mut values, mut rank) = (vec![0; self.rows], 0);
        for column in &self.columns {
            values.fill(0);
            for (row, value) in column.iter() {
                values[self.numbers[*row as usize] as usize] = field.element(&self.ring.integer(value));
            }
            for row in 0..self.rows {
                budget.check()?;
                match (values[row], &mut basis[row]) {
                    (0, _) => {}
                    (factor, Some(pivot)) => {
                        values[row..]
                            .iter_mut()
                            .zip(pivot.iter())
                            .for_each(|(sum, term)| field.add_product(sum, &factor, term));
                    }
                    (first, vacant) => {
                        let scale = field.quotient(&field.small(-1), &first);
                        let scaled = values[row..].iter().map(|value| field.product(value, &scale));
                        (*vacant, rank) = (Some(Buffer::collect(scaled, budget)?), rank + 1);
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
