//! The rank over Q and some of the largest minors, from elimination modulo many primes.
//!
//! One prime finds r rows and columns whose leading minors are not zero, so the rank is at least r. It is no more if
//! every minor that borders them with one more row and column is zero. A prime that finds no further pivot divides
//! all those minors, and once the primes' product passes Hadamard's bound, they are zero. Nothing is left to chance.

use super::{Dense, Echelon};
use crate::algebra::modulus::Modulus;
use crate::algebra::{Integer, Ring, chain_bytes};
use crate::buffer::Buffer;
use crate::{Budget, Stopped, cpu};

/// The primes lie below this, so that a word holds the sum of a thousand products.
const BITS: u32 = 27;

pub(super) fn primes() -> impl Iterator<Item = Modulus> {
    (1 << (BITS - 1)..1 << BITS).rev().filter_map(Modulus::prime)
}

/// Of a block of rank r. Up to sign.
pub(super) struct Minors {
    /// The leading one of r − 1 rows and columns.
    pub leading: Integer,
    /// The gcd of those that border it with any one row and column.
    pub bordering: Integer,
}

impl<R: Ring> Dense<R> {
    /// There are minors if the ring has torsion. The block is replaced by one with the same Smith form.
    pub(super) fn rank_and_minors(&mut self, budget: &Budget) -> Result<(usize, Option<Minors>), Stopped> {
        // The pivots then lie in short columns, which keeps the bound low.
        let ring = self.ring;
        self.columns.sort_by_cached_key(|column| column.iter().map(|(_, value)| weight(ring, value)).sum::<usize>());
        let mut primes = primes();
        let mut field = primes.next().expect("there are primes");
        loop {
            let rank = self.lead_with_pivots(field, self.rows, budget)?;
            if !R::HAS_TORSION && rank == self.rows.min(self.columns.len()) {
                return Ok((rank, None));
            }
            if R::HAS_TORSION && rank > 1 {
                self.mix(rank, budget)?;
                self.lead_with_pivots(field, rank, budget)?;
            }
            match self.confirm(rank, &mut primes, &budget.scope())? {
                Ok(minors) => return Ok((rank, minors)),
                Err(better) => field = better,
            }
        }
    }

    /// Puts the pivots modulo a prime, of which there are at most `most`, on the diagonal, and counts them.
    fn lead_with_pivots(&mut self, field: Modulus, most: usize, budget: &Budget) -> Result<usize, Stopped> {
        let Echelon { pivots, places, .. } = Echelon::new(self, field, field.value, most, budget)?;
        pivots.iter().enumerate().for_each(|(place, &col)| self.columns.swap(place, col));
        self.columns.iter_mut().flatten().for_each(|(row, _)| *row = places[*row as usize]);
        Ok(pivots.len())
    }

    /// Adds the shortest of the first `rank` rows to the rest of them and puts it last, and likewise for the columns.
    /// That keeps the Smith form. Without it, a part that is all but a block of its own would put its determinant,
    /// with large primes, in the leading minor and the bordering ones alike. What the block grows by stays charged.
    fn mix(&mut self, rank: usize, budget: &Budget) -> Result<(), Stopped> {
        let (ring, one) = (self.ring, self.ring.small(1));
        let mut weights = Buffer::filled(self.rows, 0, budget)?;
        self.columns.iter().flatten().for_each(|(row, value)| weights[*row as usize] += weight(ring, value));
        let shortest = (0..rank).min_by_key(|&row| weights[row]).unwrap_or(0);
        self.columns[..rank].rotate_left(1);
        let (added, mut values) = (self.columns[rank - 1].clone(), Buffer::filled(self.rows, R::ZERO, budget)?);
        for (col, column) in self.columns.iter_mut().enumerate() {
            budget.check()?;
            for (row, value) in column.iter().chain(added.iter().filter(|_| col < rank - 1)) {
                ring.add_product(&mut values[*row as usize], &one, value);
            }
            values.swap(shortest, rank - 1);
            let (last, others) = values[..rank].split_last_mut().expect("the rank is above 1");
            others.iter_mut().for_each(|value| ring.add_product(value, &one, last));
            let entries = (0..).zip(values.iter_mut()).filter(|(_, value)| **value != R::ZERO);
            let mixed = Vec::from_iter(entries.map(|(row, value)| (row, std::mem::replace(value, R::ZERO))));
            budget.charge(chain_bytes::<R>(&mixed).saturating_sub(chain_bytes::<R>(column)))?;
            *column = mixed;
        }
        Ok(())
    }

    /// The minors if this is the rank, or else a prime that finds a higher one.
    fn confirm(
        &self,
        rank: usize,
        primes: &mut impl Iterator<Item = Modulus>,
        budget: &Budget,
    ) -> Result<Result<Option<Minors>, Modulus>, Stopped> {
        // Two more bits, for the sign and since the product may be as little as half of 2 to its bits.
        let bits = self.hadamard(rank, budget)? + 2;
        let count = if R::HAS_TORSION && rank > 0 { self.rows + self.columns.len() + 3 - 2 * rank } else { 0 };
        budget.charge((count + 8).saturating_mul(96 + bits / 6))?;
        let (mut minors, mut product) = (vec![Integer::ZERO; count], Integer::from(1));
        while product.bits() < bits {
            let batch = Vec::from_iter(primes.take((bits - product.bits()).div_ceil(BITS as usize).min(32)));
            // The bound has more bits than three million primes together.
            if batch.is_empty() {
                return Err(Stopped::TooManyCells);
            }
            let bands = self.cpu.bands(batch.len(), batch.len() * self.rows * self.columns.len());
            let residues = |&field: &Modulus| self.residues(field, rank, count, budget);
            let found = cpu::each(bands, &|band| batch[band].iter().map(residues).collect::<Result<Vec<_>, _>>())?;
            for (&field, (found, residues)) in batch.iter().zip(found.into_iter().flatten()) {
                if found > rank {
                    return Ok(Err(field));
                }
                let Some(residues) = residues else { continue };
                // Garner's step, towards zero, so that each number stays the least in magnitude with its residues.
                let (prime, scale) = (field.value, field.inverse(product.residue(field.value), field.value));
                for (minor, residue) in minors.iter_mut().zip(residues.iter()) {
                    budget.check()?;
                    let digit = i64::from(field.product(residue + prime - minor.residue(prime), scale));
                    let digit = if digit > i64::from(prime / 2) { digit - i64::from(prime) } else { digit };
                    minor.add_product(&product, &digit.into());
                }
                product = product.times(&i64::from(prime).into());
            }
        }
        let [leading, border @ ..] = &minors[..] else { return Ok(Ok(None)) };
        // The bordering minors form a matrix c·u·vᵀ of rank 1, with u and v primitive. Its first row has the gcd c·u₁,
        // its first column c·v₁, and they meet in c·u₁·v₁.
        let (row, column) = border.split_at(self.columns.len() + 1 - rank);
        let gcd =
            |minors: &[Integer]| minors.iter().try_fold(row[0].clone(), |gcd, x| budget.check().map(|()| gcd.gcd(x)));
        let bordering = gcd(row)?.times(&gcd(column)?).nearest_quotient(&row[0]).magnitude();
        Ok(Ok(Some(Minors { leading: leading.magnitude(), bordering })))
    }

    /// The rank modulo a prime. Unless that divides a leading minor, also `count` residues: of the leading minor of
    /// `rank` − 1 rows, of those that border it with the next row, and of those that do with the next column.
    fn residues(
        &self,
        field: Modulus,
        rank: usize,
        count: usize,
        budget: &Budget,
    ) -> Result<(usize, Option<Buffer<u32>>), Stopped> {
        let Echelon { places, multipliers, pivots, heads, .. } =
            Echelon::new(self, field, field.value, rank + 1, budget)?;
        if !pivots.iter().copied().eq(0..rank) || !places.iter().copied().eq(0..self.rows as u32) {
            return Ok((pivots.len(), None));
        }
        let mut residues = Buffer::with_capacity(count, budget)?;
        if count > 0 {
            let leading = heads[..rank - 1].iter().fold(1, |product, &head| field.product(product, head));
            let whole = field.product(leading, heads[rank - 1]);
            residues.push(leading)?;
            heads[rank - 1..].iter().try_for_each(|&head| residues.push(field.product(leading, head)))?;
            residues.push(whole)?;
            multipliers[rank..].iter().try_for_each(|row| residues.push(field.product(whole, row[rank - 1])))?;
        }
        Ok((rank, Some(residues)))
    }

    /// 2 to this power bounds every minor that has at most one row and one column beyond the first `rank`.
    fn hadamard(&self, rank: usize, budget: &Budget) -> Result<usize, Stopped> {
        // For each row and column, the sum of the squares within the first `rank` places, and the largest beyond.
        let lines = |count| Buffer::filled(count, [Integer::ZERO; 2], budget);
        let (mut rows, mut cols, mut held) = (lines(self.rows)?, lines(self.columns.len())?, budget.reserve(0)?);
        let mut bytes = 0;
        for (col, column) in self.columns.iter().enumerate() {
            for (row, value) in column {
                budget.check()?;
                let (row, value) = (*row as usize, self.ring.integer(value));
                bytes += 4 * value.heap_bytes();
                held.grow_to(bytes)?;
                for ([sum, largest], at) in [(&mut rows[row], col), (&mut cols[col], row)] {
                    if at < rank {
                        sum.add_product(&value, &value);
                    } else if value.cmp_magnitude(largest).is_gt() {
                        *largest = value.clone();
                    }
                }
            }
        }
        let bound = |lines: &mut [[Integer; 2]]| {
            lines.iter_mut().for_each(|[sum, largest]| sum.add_product(largest, largest));
            let beyond = lines[rank..].iter().max_by(|a, b| a[0].cmp_magnitude(&b[0]));
            let mut squares = lines[..rank].iter().chain(beyond);
            squares.try_fold(Integer::from(1), |product, [sum, _]| budget.check().map(|()| product.times(sum)))
        };
        Ok(bound(&mut rows)?.bits().min(bound(&mut cols)?.bits()).div_ceil(2))
    }
}

/// An entry's share in how long its row or column is, roughly.
fn weight<R: Ring>(ring: R, value: &R::Element) -> usize {
    ring.integer(value).bits().pow(2)
}
