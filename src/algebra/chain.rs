//! Sparse vectors, and sums of them.

use super::Ring;
use super::ring::Arithmetic;
use crate::budget::{Budget, Reservation, Stopped};
use crate::buffer::Buffer;

/// Cells and their non-zero coefficients, by ascending cell.
pub(crate) type Chain<R> = Vec<(u32, <R as Arithmetic>::Element)>;

/// The memory that a chain holds beyond its own three words.
pub(crate) fn chain_bytes<R: Ring>(chain: &Chain<R>) -> usize {
    chain.capacity() * size_of::<(u32, R::Element)>()
        + chain.iter().map(|(_, value)| R::heap_bytes(value)).sum::<usize>()
}

/// `target += factor * source`. `changed(cell, present)` hears of each cell that enters or leaves the target.
/// `sum` is empty scratch space, which spares most calls an allocation.
pub(super) fn add_multiple<R: Ring>(
    ring: R,
    target: &mut Chain<R>,
    factor: &R::Element,
    source: &Chain<R>,
    sum: &mut Chain<R>,
    mut changed: impl FnMut(u32, bool),
) {
    if *factor == R::ZERO {
        return;
    }
    let mut old = target.drain(..);
    for (cell, value) in source {
        while old.as_slice().first().is_some_and(|(other, _)| other < cell) {
            sum.extend(old.next());
        }
        let kept = if old.as_slice().first().is_some_and(|(other, _)| other == cell) { old.next() } else { None };
        let was_present = kept.is_some();
        let mut total = kept.map_or(R::ZERO, |(_, total)| total);
        ring.add_product(&mut total, factor, value);
        let present = total != R::ZERO;
        if present {
            sum.push((*cell, total));
        }
        if present != was_present {
            changed(*cell, present);
        }
    }
    sum.extend(old);
    target.append(sum);
}

/// A dense vector for summing many sparse ones, emptied in time proportional to what was touched.
pub(crate) struct Accumulator<R: Ring> {
    ring: R,
    values: Buffer<R::Element>,
    is_touched: Buffer<bool>,
    touched: Buffer<u32>,
    /// What large integers among the values hold.
    heap_bytes: usize,
    reservation: Reservation,
}

impl<R: Ring> Accumulator<R> {
    pub fn new(ring: R, cells: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self {
            ring,
            values: Buffer::filled(cells, R::ZERO, budget)?,
            is_touched: Buffer::filled(cells, false, budget)?,
            touched: Buffer::new(budget)?,
            heap_bytes: 0,
            reservation: budget.reserve(0)?,
        })
    }

    /// Adds `a * b` to a cell. True the first time since the last [`Self::drain`].
    #[inline]
    pub fn add(&mut self, cell: u32, a: &R::Element, b: &R::Element) -> Result<bool, Stopped> {
        let value = &mut self.values[cell as usize];
        self.heap_bytes -= R::heap_bytes(value);
        self.ring.add_product(value, a, b);
        self.heap_bytes += R::heap_bytes(value);
        self.reservation.grow_to(self.heap_bytes)?;
        let first = !std::mem::replace(&mut self.is_touched[cell as usize], true);
        if first {
            self.touched.push(cell)?;
        }
        Ok(first)
    }

    /// Adds a multiple of a sparse vector.
    #[inline]
    pub fn add_all<'a>(
        &mut self,
        factor: &R::Element,
        mut entries: impl Iterator<Item = (u32, &'a R::Element)>,
    ) -> Result<(), Stopped> {
        entries.try_for_each(|(cell, value)| self.add(cell, factor, value).map(drop))
    }

    /// Takes a cell's value and leaves zero.
    #[inline]
    pub fn take(&mut self, cell: u32) -> R::Element {
        let value = std::mem::replace(&mut self.values[cell as usize], R::ZERO);
        self.heap_bytes -= R::heap_bytes(&value);
        value
    }

    /// Hands over the non-zero values by ascending cell, and leaves the accumulator empty.
    #[inline]
    pub fn drain(&mut self, mut each: impl FnMut(u32, R::Element) -> Result<(), Stopped>) -> Result<(), Stopped> {
        if 8 * self.touched.len() < self.values.len() {
            self.touched.sort_unstable();
        } else {
            let ascending = (0..).zip(self.is_touched.iter()).filter(|&(_, &touched)| touched);
            self.touched.iter_mut().zip(ascending).for_each(|(slot, (cell, _))| *slot = cell);
        }
        for i in 0..self.touched.len() {
            let cell = self.touched[i];
            self.is_touched[cell as usize] = false;
            let value = self.take(cell);
            if value != R::ZERO {
                each(cell, value)?;
            }
        }
        self.touched.clear();
        Ok(())
    }

    pub fn drain_to_chain(&mut self) -> Result<Chain<R>, Stopped> {
        let mut chain = Vec::new();
        self.drain(|cell, value| {
            chain.push((cell, value));
            Ok(())
        })?;
        Ok(chain)
    }
}

/// A sum of rows over Z2: sorts them, and drops those that occur an even number of times.
#[inline]
pub(crate) fn cancel_repeats(rows: &mut Vec<u32>) {
    rows.sort_unstable();
    let mut kept = 0;
    for i in 0..rows.len() {
        if kept > 0 && rows[kept - 1] == rows[i] {
            kept -= 1;
        } else {
            rows[kept] = rows[i];
            kept += 1;
        }
    }
    rows.truncate(kept);
}
