//! Ways to push chains along a field until only unpaired rows are left.
//!
//! A chain with the parts x on paired rows and y on the others flows to y − ψ ε⁻¹ x. [`Descent`] solves that for one
//! chain at a time, and [`Projection`] tabulates it for each row.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::algebra::{Accumulator, Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::morse::NONE;
use crate::morse::field::places;
use crate::{Budget, Stopped};

/// One boundary matrix under a field.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a, R: Ring> {
    pub matrix: &'a SparseMatrix<R>,
    /// For each row its column, or [`NONE`].
    pub col_of: &'a [u32],
    /// The paired rows in relation order.
    pub order: &'a [u32],
    /// For each row its number among the critical rows, or [`NONE`].
    pub critical_number: &'a [u32],
    pub critical_rows: usize,
}

impl<'a, R: Ring> Flow<'a, R> {
    /// A paired row's column, and minus its entry there. That is ±1, and so its own inverse.
    #[inline]
    fn pivot(&self, row: u32) -> (usize, R::Element) {
        let col = self.col_of[row as usize] as usize;
        (col, self.matrix.ring().negated(self.matrix.get(row, col).expect("a pair lies on an entry")))
    }

    #[inline]
    fn others(&self, row: u32, col: usize) -> impl Iterator<Item = (u32, &'a R::Element)> + use<'a, R> {
        self.matrix.column(col).filter(move |&(other, _)| other != row)
    }
}

/// Forward substitution on a sparse chain. It costs what the chain can reach.
pub(super) struct Descent<'a, R: Ring> {
    flow: Flow<'a, R>,
    /// Each paired row's place in the relation order.
    place: Buffer<u32>,
    sum: Accumulator<R>,
    pending: BinaryHeap<Reverse<u32>>,
    /// Entries handled so far.
    pub work: usize,
    budget: &'a Budget,
}

impl<'a, R: Ring> Descent<'a, R> {
    pub fn new(flow: Flow<'a, R>, budget: &'a Budget) -> Result<Self, Stopped> {
        let place = places(flow.order, flow.matrix.rows(), budget)?;
        let sum = Accumulator::new(flow.matrix.ring(), flow.matrix.rows(), budget)?;
        Ok(Self { flow, place, sum, pending: BinaryHeap::new(), work: 0, budget })
    }

    /// Adds a multiple of a chain of rows to the one that will flow.
    #[inline]
    pub fn add<'e>(
        &mut self,
        factor: &R::Element,
        chain: impl Iterator<Item = (u32, &'e R::Element)>,
    ) -> Result<(), Stopped> {
        for (row, value) in chain {
            self.work += 1;
            if self.sum.add(row, factor, value)? && self.place[row as usize] != NONE {
                self.pending.push(Reverse(self.place[row as usize]));
            }
        }
        Ok(())
    }

    /// Clears the paired rows by adding multiples of their columns. `added(col, factor)` hears of each, which makes
    /// −ε⁻¹ x; then `left(number, value)` hears what is left on the critical rows, in order.
    pub fn run(
        &mut self,
        mut added: impl FnMut(u32, &R::Element) -> Result<(), Stopped>,
        mut left: impl FnMut(u32, R::Element) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let flow = self.flow;
        while let Some(Reverse(place)) = self.pending.pop() {
            self.budget.check()?;
            let row = flow.order[place as usize];
            let value = self.sum.take(row);
            if value != R::ZERO {
                let (col, sign) = flow.pivot(row);
                let factor = flow.matrix.ring().product(&value, &sign);
                self.add(&factor, flow.others(row, col))?;
                added(col as u32, &factor)?;
            }
        }
        self.sum.drain(|row, value| match flow.critical_number[row as usize] {
            NONE => Ok(()),
            number => left(number, value),
        })
    }
}

/// The image of each paired row among the critical ones, made from those of the rows below it. It costs what can
/// reach each critical row.
pub(super) struct Projection<'a, R: Ring> {
    flow: Flow<'a, R>,
    /// The paired rows still to do, the lowest last.
    to_do: Buffer<u32>,
    /// For each row that is done, its column in `images`.
    slot: Buffer<u32>,
    images: SparseMatrix<R>,
    sum: Accumulator<R>,
    one: R::Element,
    /// Entries handled so far.
    pub work: usize,
}

impl<'a, R: Ring> Projection<'a, R> {
    /// Prepares for the given rows, and so for all that lie below them.
    pub fn new(flow: Flow<'a, R>, rows: impl Iterator<Item = u32>, budget: &Budget) -> Result<Self, Stopped> {
        let (matrix, ring) = (flow.matrix, flow.matrix.ring());
        let mut wanted = Buffer::filled(matrix.rows(), false, budget)?;
        rows.for_each(|row| wanted[row as usize] = true);
        let mut to_do = Buffer::new(budget)?;
        for &row in flow.order.iter() {
            if wanted[row as usize] {
                let col = flow.col_of[row as usize] as usize;
                matrix.pattern().list(col).iter().for_each(|&lower| wanted[lower as usize] = true);
                to_do.push(row)?;
            }
        }
        Ok(Self {
            flow,
            slot: Buffer::filled(matrix.rows(), NONE, budget)?,
            images: SparseMatrix::with_capacity(ring, flow.critical_rows, to_do.len(), 0, budget)?,
            to_do,
            sum: Accumulator::new(ring, flow.critical_rows, budget)?,
            one: ring.small(1),
            work: 0,
        })
    }

    /// Tabulates one more row. False when all are done.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Stopped> {
        let Some(row) = self.to_do.pop() else { return Ok(false) };
        let (flow, (col, sign)) = (self.flow, self.flow.pivot(row));
        flow.others(row, col)
            .try_for_each(|(lower, value)| self.add(lower, &flow.matrix.ring().product(value, &sign)))?;
        self.slot[row as usize] = self.images.cols() as u32;
        self.images.push_column(&mut self.sum)?;
        Ok(true)
    }

    #[inline]
    fn add(&mut self, row: u32, factor: &R::Element) -> Result<(), Stopped> {
        self.work += 1;
        match (self.flow.critical_number[row as usize], self.slot[row as usize]) {
            // The row is paired downwards, and its image is zero.
            (NONE, NONE) => Ok(()),
            (NONE, slot) => {
                let image = self.images.column(slot as usize);
                self.work += image.len();
                self.sum.add_all(factor, image)
            }
            (number, _) => self.sum.add(number, factor, &self.one).map(drop),
        }
    }

    /// Once all rows are done: appends the image of a chain of them to `target` as a column.
    pub fn project<'e>(
        &mut self,
        mut chain: impl Iterator<Item = (u32, &'e R::Element)>,
        target: &mut SparseMatrix<R>,
    ) -> Result<(), Stopped> {
        chain.try_for_each(|(row, value)| self.add(row, value))?;
        target.push_column(&mut self.sum)
    }

    /// The entries in the table so far.
    pub fn entries(&self) -> usize {
        self.images.nonzeros()
    }
}
