//! The pivots of the boundary matrix between the critical edges and squares that bear on tunnels.
//!
//! Rows and columns are in order of entry. Adding a column to a later one, or a row to an earlier one, keeps the
//! pivots, and so does reflecting the matrix in its anti-diagonal, which turns homology into cohomology.

use super::bits::Bits;
use super::{NONE, Pair};
use crate::algebra::{cancel_repeats, index};
use crate::buffer::Buffer;
use crate::morse::sets::Sets;
use crate::{Budget, Stopped};

/// Sparse columns over Z2, each with its rows ascending.
pub(super) struct Columns {
    /// Column j is `rows[starts[j]..starts[j + 1]]`.
    starts: Buffer<u32>,
    rows: Buffer<u32>,
}

impl Columns {
    pub fn with_capacity(columns: usize, entries: usize, budget: &Budget) -> Result<Self, Stopped> {
        let mut starts = Buffer::with_capacity(columns + 1, budget)?;
        starts.push(0)?;
        Ok(Self { starts, rows: Buffer::with_capacity(entries, budget)? })
    }

    #[inline]
    pub fn push(&mut self, rows: &[u32]) -> Result<(), Stopped> {
        self.rows.extend_from_slice(rows)?;
        self.starts.push(index(self.rows.len())?)
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn get(&self, column: usize) -> &[u32] {
        &self.rows[self.starts[column] as usize..self.starts[column + 1] as usize]
    }
}

/// Square and invertible, because every tunnel is filled in the end.
pub(super) struct Matrix {
    columns: Columns,
    row_owners: Buffer<u32>,
    column_owners: Buffer<u32>,
    reflected: bool,
}

impl Matrix {
    pub fn new(columns: Columns, row_owners: Buffer<u32>, column_owners: Buffer<u32>) -> Self {
        assert_eq!(row_owners.len(), column_owners.len());
        Self { columns, row_owners, column_owners, reflected: false }
    }

    /// The owners of the edge and the square of each pivot, where they differ.
    ///
    /// Where the volume is like a plane, either the columns or the rows have two entries each. The standard reduction
    /// can take quadratic time on those, so both ways are contracted first.
    pub fn pairs(self, budget: &Budget) -> Result<Buffer<Pair>, Stopped> {
        let mut pairs = Buffer::with_capacity(self.columns.len(), budget)?;
        let rest = self.contract(&mut pairs, budget)?.reflect(budget)?.contract(&mut pairs, budget)?;
        rest.reduce(&mut pairs, budget)?;
        Ok(pairs)
    }

    fn record(&self, row: u32, column: usize, pairs: &mut Buffer<Pair>) -> Result<(), Stopped> {
        let (a, b) = (self.row_owners[row as usize], self.column_owners[column]);
        if a == b { Ok(()) } else { pairs.push(if self.reflected { [b, a] } else { [a, b] }) }
    }

    /// Takes out the pivots that cost no fill-in, in nearly linear time.
    ///
    /// A column's last row is its pivot if no earlier column has that row. If the column has at most one other row,
    /// cancelling the pivot merges it into that row, which is one step of union-find.
    fn contract(self, pairs: &mut Buffer<Pair>, budget: &Budget) -> Result<Self, Stopped> {
        let size = self.columns.len();
        let zero = size as u32;
        let mut sets = Sets::new(size + 1, budget)?;
        let mut kept_rows = Bits::zeros(size.div_ceil(64), budget)?;
        let mut columns = Columns::with_capacity(size, self.columns.rows.len(), budget)?;
        let mut column_owners = Buffer::with_capacity(size, budget)?;
        let mut rows = Vec::new();
        for column in 0..size {
            budget.check()?;
            rows.clear();
            rows.extend(self.columns.get(column).iter().map(|&row| sets.find(row)).filter(|&row| row != zero));
            cancel_repeats(&mut rows);
            match rows[..] {
                [ref others @ .., pivot] if others.len() <= 1 && !kept_rows.get(pivot as usize) => {
                    sets.attach(pivot, others.first().copied().unwrap_or(zero));
                    self.record(pivot, column, pairs)?;
                }
                _ => {
                    rows.iter().for_each(|&row| kept_rows.set(row as usize));
                    columns.push(&rows)?;
                    column_owners.push(self.column_owners[column])?;
                }
            }
        }
        drop((sets, self.columns));
        let mut row_owners = Buffer::with_capacity(columns.len(), budget)?;
        let mut new_rows = self.row_owners;
        for (_, slot) in new_rows.iter_mut().enumerate().filter(|&(row, _)| kept_rows.get(row)) {
            row_owners.push(std::mem::replace(slot, row_owners.len() as u32))?;
        }
        columns.rows.iter_mut().for_each(|row| *row = new_rows[*row as usize]);
        Ok(Self { columns, row_owners, column_owners, reflected: self.reflected })
    }

    fn reflect(mut self, budget: &Budget) -> Result<Self, Stopped> {
        let size = self.columns.len();
        // First the ends of the new columns, which move to their starts as the columns are filled from the back.
        let mut starts = Buffer::filled(size + 1, 0, budget)?;
        self.columns.rows.iter().for_each(|&row| starts[size - 1 - row as usize] += 1);
        (1..=size).for_each(|column| starts[column] += starts[column - 1]);
        let mut rows = Buffer::filled(self.columns.rows.len(), 0, budget)?;
        for column in 0..size {
            budget.check()?;
            for &row in self.columns.get(column) {
                let start = &mut starts[size - 1 - row as usize];
                *start -= 1;
                rows[*start as usize] = (size - 1 - column) as u32;
            }
        }
        self.row_owners.reverse();
        self.column_owners.reverse();
        Ok(Self {
            columns: Columns { starts, rows },
            row_owners: self.column_owners,
            column_owners: self.row_owners,
            reflected: !self.reflected,
        })
    }

    /// The standard reduction: earlier columns are added to each until its last row is no other's pivot.
    fn reduce(self, pairs: &mut Buffer<Pair>, budget: &Budget) -> Result<(), Stopped> {
        let size = self.columns.len();
        // By pivot, the reduced column: one of the matrix, or `size` plus one of `changed`.
        let mut reduced = Buffer::filled(size, NONE, budget)?;
        let mut changed = Columns::with_capacity(size, self.columns.rows.len(), budget)?;
        let mut sum = BitTree::new(size, budget)?;
        let mut rows = Buffer::new(budget)?;
        for column in 0..size {
            budget.check()?;
            let mut pivot = *self.columns.get(column).last().expect("the matrix is invertible");
            let mut result = column;
            if reduced[pivot as usize] != NONE {
                self.columns.get(column).iter().for_each(|&row| sum.flip(row));
                while reduced[pivot as usize] != NONE {
                    budget.check()?;
                    let other = reduced[pivot as usize] as usize;
                    let other = if other < size { self.columns.get(other) } else { changed.get(other - size) };
                    other.iter().for_each(|&row| sum.flip(row));
                    pivot = sum.last().expect("the matrix is invertible");
                }
                rows.clear();
                while let Some(row) = sum.last() {
                    sum.flip(row);
                    rows.push(row)?;
                }
                rows.reverse();
                result = size + changed.len();
                changed.push(&rows)?;
            }
            reduced[pivot as usize] = result as u32;
            self.record(pivot, column, pairs)?;
        }
        Ok(())
    }
}

/// A set of rows as a 64-way tree of words, each bit telling whether the word below it has any.
struct BitTree(Vec<Bits>);

impl BitTree {
    fn new(mut size: usize, budget: &Budget) -> Result<Self, Stopped> {
        let mut layers = Vec::new();
        while layers.is_empty() || size > 1 {
            size = size.div_ceil(64).max(1);
            layers.push(Bits::zeros(size, budget)?);
        }
        Ok(Self(layers))
    }

    #[inline]
    fn flip(&mut self, row: u32) {
        let mut index = row as usize;
        for layer in &mut self.0 {
            let (word, bit) = (&mut layer[index / 64], 1 << (index % 64));
            *word ^= bit;
            if *word & !bit != 0 {
                break;
            }
            index /= 64;
        }
    }

    #[inline]
    fn last(&self) -> Option<u32> {
        self.0.iter().rev().try_fold(0, |index, layer| Some(64 * index + layer[index as usize].checked_ilog2()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A chain of n young rows, then n older ones that each meet its far end: n² steps for the standard reduction.
    fn comb(n: u32, budget: &Budget) -> Matrix {
        let mut columns = Columns::with_capacity(0, 0, budget).unwrap();
        (1..2 * n).rev().for_each(|row| columns.push(&[row - 1, if row < n { 2 * n - 1 } else { row }]).unwrap());
        columns.push(&[0]).unwrap();
        let owners = |first| {
            let mut owners = Buffer::new(budget).unwrap();
            (first..first + 2 * n).for_each(|owner| owners.push(owner).unwrap());
            owners
        };
        Matrix::new(columns, owners(0), owners(2 * n))
    }

    #[test]
    fn a_graph_is_solved_by_contraction_alone_either_way_round() {
        let (n, budget) = (500, Budget::unlimited());
        for matrix in [comb(n, &budget), comb(n, &budget).reflect(&budget).unwrap()] {
            let mut pairs = Buffer::new(&budget).unwrap();
            let rest = matrix.contract(&mut pairs, &budget).unwrap().reflect(&budget).unwrap();
            assert_eq!(rest.contract(&mut pairs, &budget).unwrap().columns.len(), 0);
            pairs.sort();
            assert_eq!(pairs[..], (0..2 * n).map(|row| [row, 4 * n - 1 - row]).collect::<Vec<_>>());
        }
    }
}
