//! The rank over Z2 of a boundary matrix that is almost a graph.
//!
//! A column with one or two entries is cancelled by merging its rows, which is a step of union-find and fills nothing
//! in. That is done to the matrix and to its transpose in turn, and only what it cannot shrink goes to elimination.

use crate::algebra::{SparseMatrix, Z2, cancel_repeats, diagonalise, index};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// A matrix that cancels short columns as they come.
pub(super) struct Columns {
    /// A forest on the rows and, last, on zero. A root is its own parent.
    parents: Buffer<u32>,
    cancelled: usize,
    /// The rows of the other columns, and where each column's end.
    rows: Buffer<u32>,
    ends: Buffer<u32>,
    column: Vec<u32>,
}

impl Columns {
    pub fn new(rows: usize, budget: &Budget) -> Result<Self, Stopped> {
        let parents = Buffer::collect(0..=index(rows)?, budget)?;
        Ok(Self { parents, cancelled: 0, rows: Buffer::new(budget)?, ends: Buffer::new(budget)?, column: Vec::new() })
    }

    /// Leaves in `column` what the merges so far make of these rows.
    #[inline]
    fn resolve(&mut self, rows: impl Iterator<Item = u32>) {
        self.column.clear();
        for mut row in rows {
            while self.parents[row as usize] != row {
                self.parents[row as usize] = self.parents[self.parents[row as usize] as usize];
                row = self.parents[row as usize];
            }
            self.column.extend(Some(row).filter(|&row| row as usize + 1 < self.parents.len()));
        }
        cancel_repeats(&mut self.column);
    }

    #[inline]
    pub fn add(&mut self, rows: impl Iterator<Item = u32>) -> Result<(), Stopped> {
        self.resolve(rows);
        match self.column[..] {
            [] => return Ok(()),
            [row] => self.parents[row as usize] = self.parents.len() as u32 - 1,
            [row, other] => self.parents[row as usize] = other,
            _ => {
                self.rows.extend_from_slice(&self.column)?;
                return self.ends.push(index(self.rows.len())?);
            }
        }
        self.cancelled += 1;
        Ok(())
    }

    /// The columns that are left, and not zero.
    fn rest(mut self, budget: &Budget) -> Result<SparseMatrix<Z2>, Stopped> {
        let (rows, mut start) = (std::mem::replace(&mut self.rows, Buffer::new(budget)?), 0);
        let mut rest = SparseMatrix::with_capacity(Z2, self.parents.len(), self.ends.len(), rows.len(), budget)?;
        for column in 0..self.ends.len() {
            budget.check()?;
            let end = self.ends[column] as usize;
            self.resolve(rows[std::mem::replace(&mut start, end)..end].iter().copied());
            self.column.iter().try_for_each(|&row| rest.push(row, true))?;
            (!self.column.is_empty()).then(|| rest.end_column()).transpose()?;
        }
        Ok(rest)
    }
}

pub(super) fn rank(mut matrix: Columns, budget: &Budget) -> Result<usize, Stopped> {
    let (mut rank, mut sizes) = (0, [usize::MAX; 2]);
    loop {
        rank += matrix.cancelled;
        let rest = matrix.rest(budget)?;
        if rest.nonzeros() == 0 || rest.nonzeros() > sizes[0] / 10 * 9 {
            return Ok(rank + diagonalise(&rest, None, budget)?.rank);
        }
        let (rows, columns) = (rest.row_pattern(budget)?, rest.cols());
        (matrix, sizes) = (Columns::new(columns, budget)?, [sizes[1], rest.nonzeros()]);
        // From the other end each time, so that a chain of cancellations runs whichever way it points.
        for row in (0..rows.lists()).rev() {
            budget.check()?;
            matrix.add(rows.list(row).iter().copied())?;
        }
    }
}
