//! The torsion of a block whose rank r is known, prime by prime.
//!
//! The product of the invariant factors divides every minor of r rows, and so the gcd of the bordering minors. Modulo
//! the powers of a prime that does not divide the leading minor, r − 1 pivots are units and what they leave is the
//! bordering minors over a unit: that prime's whole share of the gcd is in the last factor. Most matrices leave only
//! a few small primes, and each takes one more elimination in words. Whatever is left then takes one in long integers.

use super::minors::Minors;
use super::{Dense, Echelon};
use crate::algebra::modulus::Modulus;
use crate::algebra::{Integer, Ring, Z, invariant_factors};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// Primes below this are looked for by division. A word holds at least the square of each.
const SMALL: u32 = 1 << 14;

impl<R: Ring> Dense<R> {
    /// The orders of cyclic groups whose sum is the torsion of the cokernel. Some may be 1.
    pub(super) fn torsion(&self, rank: usize, minors: Minors, budget: &Budget) -> Result<Vec<Integer>, Stopped> {
        let one = Integer::from(1);
        let (mut open, last) = split(&minors.bordering, &minors.leading, budget)?;
        let mut orders = vec![last];
        for prime in 2..SMALL {
            budget.check()?;
            if open == one {
                return Ok(orders);
            }
            if open.residue(prime) == 0
                && Modulus::prime(prime).is_some()
                && let Some(powers) = self.powers(prime, prime.pow((SMALL * SMALL).ilog(prime)), rank, budget)?
            {
                orders.extend(powers.into_iter().map(Integer::from));
                open = split(&open, &i64::from(prime).into(), budget)?.1;
            }
        }
        orders.extend(self.factors_modulo(&open, rank, &budget.scope())?);
        Ok(orders)
    }

    /// The powers of a prime in the invariant factors, unless one is as high as `modulus`.
    fn powers(&self, prime: u32, modulus: u32, rank: usize, budget: &Budget) -> Result<Option<Vec<i64>>, Stopped> {
        if modulus == 1 {
            return Ok(None);
        }
        let echelon = Echelon::new(self, Modulus::new(modulus), prime, rank, budget)?;
        let (left, scope) = (rank - echelon.pivots.len(), budget.scope());
        if left == 0 {
            return Ok(Some(Vec::new()));
        }
        let remainder = echelon.remainder(self, &scope)?;
        drop(echelon);
        let higher = remainder.powers(prime, modulus / prime, left, budget)?;
        Ok(higher.map(|higher| (0..left).map(|i| higher.get(i).unwrap_or(&1) * i64::from(prime)).collect()))
    }

    /// The gcd of `modulus` with each invariant factor, by elimination modulo it.
    pub(super) fn factors_modulo(
        &self,
        modulus: &Integer,
        rank: usize,
        budget: &Budget,
    ) -> Result<Vec<Integer>, Stopped> {
        // An entry is reduced only when it is used, so it grows to a sum of products.
        let each = size_of::<Integer>() + modulus.times(modulus).times(&(self.rows as i64).into()).heap_bytes();
        budget.charge(self.rows.saturating_mul(self.columns.len()).saturating_mul(each))?;
        let reduced = |value: &Integer| value.nearest_remainder(modulus);
        let mut columns = Vec::new();
        for entries in &self.columns {
            budget.check()?;
            let mut column = vec![Integer::ZERO; self.rows];
            entries.iter().for_each(|(row, value)| column[*row as usize] = reduced(&self.ring.integer(value)));
            columns.push(column);
        }
        let mut orders = Buffer::new(budget)?;
        while let Some(mut pivot) = columns.pop() {
            budget.check()?;
            pivot.iter_mut().for_each(|value| *value = reduced(value));
            if let Some(row) = pivot.iter().position(|value| *value != Integer::ZERO) {
                orders.push(isolate(pivot, row, &mut columns, modulus, budget)?)?;
                columns.iter_mut().for_each(|column| drop(column.swap_remove(row)));
            }
        }
        // Zeros on the diagonal stand for the modulus. And it may be longer than the rank, as diag(2, 3) is modulo 6.
        let surplus = orders.len().saturating_sub(rank);
        let zeros = std::iter::repeat_n(modulus, rank.saturating_sub(orders.len()));
        let cyclic = orders.iter().chain(zeros).map(|order| (order.clone(), Vec::new())).collect();
        let factors = invariant_factors(Z, cyclic, budget)?;
        Ok(factors.into_iter().rev().skip(surplus).map(|(order, _)| order).collect())
    }
}

/// The part of a positive number that is made of the primes of another, and the rest.
fn split(number: &Integer, other: &Integer, budget: &Budget) -> Result<(Integer, Integer), Stopped> {
    let mut shared = number.gcd(other);
    loop {
        budget.check()?;
        let more = number.gcd(&shared.times(&shared));
        if more == shared {
            return Ok((more, number.nearest_quotient(&shared)));
        }
        shared = more;
    }
}

/// Changes bases until an entry divides its row and its column, clears its row, and gives its gcd with the modulus.
/// Each change makes that gcd a proper divisor of what it was, so they are few.
fn isolate(
    mut pivot: Vec<Integer>,
    row: usize,
    others: &mut [Vec<Integer>],
    modulus: &Integer,
    budget: &Budget,
) -> Result<Integer, Stopped> {
    // The change of basis that takes (a, b) to (gcd, 0).
    let mixing = |a: &Integer, b: &Integer| {
        let [gcd, s, t] = a.bezout(b);
        let rows = [[s, t], [b.nearest_quotient(&gcd).negated(), a.nearest_quotient(&gcd)]];
        move |x: &mut Integer, y: &mut Integer| {
            [*x, *y] = rows.each_ref().map(|[of_x, of_y]| {
                let mut sum = of_x.times(x);
                sum.add_product(of_y, y);
                sum.nearest_remainder(modulus)
            });
            budget.check()
        }
    };
    others.iter_mut().for_each(|column| column[row] = column[row].nearest_remainder(modulus));
    let [gcd, scale] = loop {
        let [gcd, scale, _] = pivot[row].bezout(modulus);
        if let Some(other) = others.iter_mut().find(|column| !gcd.divides(&column[row])) {
            let mix = mixing(&pivot[row], &other[row]);
            pivot.iter_mut().zip(other).try_for_each(|(x, y)| mix(x, y))?;
        } else if let Some(other) = pivot.iter().position(|value| !gcd.divides(value)) {
            let mix = mixing(&pivot[row], &pivot[other]);
            for column in others.iter_mut().chain([&mut pivot]) {
                let [x, y] = column.get_disjoint_mut([row, other]).expect("the gcd divides the pivot");
                mix(x, y)?;
            }
        } else {
            break [gcd, scale.negated()];
        }
    };
    for column in others {
        let factor = column[row].nearest_quotient(&gcd).times(&scale).nearest_remainder(modulus);
        for (sum, term) in column.iter_mut().zip(&pivot).filter(|_| factor != Integer::ZERO) {
            budget.check()?;
            sum.add_product(&factor, term);
        }
    }
    Ok(gcd)
}
