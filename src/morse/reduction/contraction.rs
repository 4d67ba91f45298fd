//! The reduction of a graph's matrix, whose columns have at most two entries, all ±1.
//!
//! V-paths do not branch there, so each row flows to ± one critical row, or to nothing. Union-find tells which while
//! taking the rows by their numbers. That needs no relation order, and keeps to the cache where the paths do not.

use crate::algebra::{Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::cpu::BATCH;
use crate::morse::NONE;
use crate::morse::field::places;
use crate::{Budget, Stopped};

/// Where the columns `cols` flow to. `col_of` pairs the rows, and `critical` lists those that are to remain.
///
/// # Panics
/// If the relations have a cycle, which is a fault in the algorithm that made the pairs.
pub(super) fn contract<R: Ring>(
    matrix: &SparseMatrix<R>,
    col_of: &[u32],
    critical: &[u32],
    cols: &[u32],
    budget: &Budget,
) -> Result<SparseMatrix<R>, Stopped> {
    let (ring, one) = (matrix.ring(), matrix.ring().small(1));
    let mut paths = SignedSets::new(matrix, col_of, budget)?;
    paths.shorten(budget)?;
    let numbers = paths.numbers(critical, budget)?;
    let mut reduced = SparseMatrix::with_capacity(ring, critical.len(), cols.len(), 0, budget)?;
    for cols in cols.chunks(BATCH) {
        budget.check()?;
        let mut images = [[NONE; 2]; BATCH];
        let images = &mut images[..cols.len()];
        for (image, &col) in images.iter_mut().zip(cols) {
            *image = ends(matrix.pattern().list(col as usize));
        }
        images
            .as_flattened_mut()
            .iter_mut()
            .for_each(|row| *row = numbers.get(*row as usize).map_or(NONE, |&number| number));
        for (&col, &[a, b]) in cols.iter().zip(&*images) {
            let signed = |(row, value): (u32, &R::Element)| {
                if paths.is_negated(row) { ring.negated(value) } else { value.clone() }
            };
            let mut values = matrix.column(col as usize).map(signed);
            let [mut low, mut high] = [a, b].map(|number| (number, values.next().unwrap_or(R::ZERO)));
            if a == b {
                ring.add_product(&mut low.1, &std::mem::replace(&mut high.1, R::ZERO), &one);
            } else if a > b {
                std::mem::swap(&mut low, &mut high);
            }
            for (number, value) in [low, high] {
                if number != NONE {
                    reduced.push(number, value)?;
                }
            }
            reduced.end_column()?;
        }
    }
    Ok(reduced)
}

/// A column's rows, with [`NONE`] for those that it lacks.
#[inline]
fn ends(rows: &[u32]) -> [u32; 2] {
    [0, 1].map(|end| rows.get(end).map_or(NONE, |&row| row))
}

/// Each row flows to ± a row further along its path.
struct SignedSets {
    /// The row itself at a path's end.
    further: Buffer<u32>,
    /// Empty where −1 is 1.
    negated: Buffer<bool>,
}

impl SignedSets {
    fn new<R: Ring>(matrix: &SparseMatrix<R>, col_of: &[u32], budget: &Budget) -> Result<Self, Stopped> {
        let mut further = Buffer::collect(0..col_of.len() as u32, budget)?;
        let signed = if matrix.ring().characteristic() == 2 { 0 } else { col_of.len() };
        let mut negated = Buffer::filled(signed, false, budget)?;
        for (row, &col) in col_of.iter().enumerate().filter(|&(_, &col)| col != NONE) {
            if let (&[a, b], values) = matrix.column_slices(col as usize) {
                further[row] ^= a ^ b;
                if let Some(negated) = negated.get_mut(row) {
                    *negated = values[0] == values[1];
                }
            }
        }
        Ok(Self { further, negated })
    }

    #[inline]
    fn is_negated(&self, row: u32) -> bool {
        self.negated.get(row as usize).is_some_and(|&negated| negated)
    }

    /// Makes a row skip the one that it leads to.
    #[inline]
    fn skip(&mut self, row: u32) {
        let next = self.further[row as usize];
        self.further[row as usize] = self.further[next as usize];
        if self.is_negated(next) {
            self.negated[row as usize] ^= true;
        }
    }

    /// Makes each row lead to a later one, or to the end of its path.
    fn shorten(&mut self, budget: &Budget) -> Result<(), Stopped> {
        for row in 0..self.further.len() as u32 {
            budget.check()?;
            loop {
                let next = self.further[row as usize];
                if next >= row || self.further[next as usize] == next {
                    break;
                }
                if self.further[next as usize] < row {
                    self.skip(next);
                }
                self.skip(row);
                assert_ne!(self.further[row as usize], row, "the relations have a cycle");
            }
        }
        Ok(())
    }

    /// Once shortened: for each row the place in `critical` of its path's end, or [`NONE`]. The signs then refer to it.
    fn numbers(&mut self, critical: &[u32], budget: &Budget) -> Result<Buffer<u32>, Stopped> {
        let mut numbers = places(critical, self.further.len(), budget)?;
        for (row, &next) in self.further.iter().enumerate().rev() {
            numbers[row] = numbers[next as usize];
            if self.is_negated(next) {
                self.negated[row] ^= true;
            }
        }
        Ok(numbers)
    }
}
