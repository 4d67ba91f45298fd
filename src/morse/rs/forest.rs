//! V-paths where each column, or each row, has at most two entries: they never branch, so union-find follows them.

use super::CycleTest;
use crate::algebra::{Pattern, Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::cpu::BATCH;
use crate::morse::NONE;
use crate::morse::sets::Sets;
use crate::{Budget, Stopped};

/// A column of a graph's matrix.
#[derive(Clone, Copy)]
struct Edge {
    /// The exclusive or of its two rows, so that either gives the other; 0 if it has only one.
    ends: u32,
    /// The next column in which its first row has a ±1, and the same for its second.
    next: [u32; 2],
}

impl Edge {
    /// Seen from one of its rows, the other row and the next column.
    #[inline]
    fn from(self, row: u32) -> (u32, u32) {
        let other = self.ends ^ row;
        (other, self.next[usize::from(other < row)])
    }
}

/// The first column in which each row has a ±1, and the links to the further ones.
fn link_columns<R: Ring>(matrix: &SparseMatrix<R>, budget: &Budget) -> Result<(Buffer<u32>, Buffer<Edge>), Stopped> {
    let mut first = Buffer::filled(matrix.rows(), NONE, budget)?;
    let mut edges = Buffer::filled(matrix.cols(), Edge { ends: 0, next: [NONE; 2] }, budget)?;
    for (col, edge) in edges.iter_mut().enumerate().rev() {
        budget.check()?;
        let (rows, values) = matrix.column_slices(col);
        edge.ends = if let [a, b] = rows { a ^ b } else { 0 };
        for ((&row, value), next) in rows.iter().zip(values).zip(&mut edge.next) {
            if matrix.ring().is_regular(value) {
                *next = std::mem::replace(&mut first[row as usize], col as u32);
            }
        }
    }
    Ok((first, edges))
}

/// Each row's column, in a matrix whose columns are the edges of a graph.
///
/// Most rows take their first or second column, so linking each row's columns costs less than transposing. Nor need
/// taken columns be marked: the row that took one leads to the only other row that could.
pub(super) fn pair_vertices<R: Ring>(
    matrix: &SparseMatrix<R>,
    used: &[bool],
    budget: &Budget,
) -> Result<Buffer<u32>, Stopped> {
    // Each row's leftmost candidate, and in the end its column.
    let (mut col_of, edges) = link_columns(matrix, budget)?;
    let mut forest = Sets::new(matrix.rows(), budget)?;
    for (batch, cols) in col_of.chunks_mut(BATCH).enumerate() {
        budget.check()?;
        let rows = (batch * BATCH) as u32..;
        // What the batch will need is first read in loops that do nothing else, so that its cache misses overlap.
        let look = |row: u32, col: u32| edges.get(col as usize).map_or((row, NONE), |edge| edge.from(row));
        let mut ahead = [(0, 0); BATCH];
        cols.iter().zip(rows.clone()).zip(&mut ahead).for_each(|((&col, row), ahead)| *ahead = look(row, col));
        let warm = |&(other, next): &(u32, u32)| {
            forest.parent(forest.parent(other)) ^ edges.get(next as usize).map_or(0, |edge| edge.ends)
        };
        std::hint::black_box(ahead[..cols.len()].iter().map(warm).fold(0, |all, read| all ^ read));
        for ((col, row), (mut other, mut next)) in cols.iter_mut().zip(rows).zip(ahead) {
            if used[row as usize] {
                *col = NONE;
            }
            while *col != NONE && other != row && !forest.try_attach(row, other) {
                *col = next;
                (other, next) = look(row, next);
            }
        }
    }
    Ok(col_of)
}

/// A matrix whose rows are the edges of a graph on its columns.
pub(super) struct DualGraph<'a> {
    rows: &'a Pattern,
    forest: Sets,
}

impl<'a> DualGraph<'a> {
    pub fn new(rows: &'a Pattern, cols: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { rows, forest: Sets::new(cols, budget)? })
    }
}

impl CycleTest for DualGraph<'_> {
    #[inline]
    fn try_pair(&mut self, row: u32, col: u32, _: [&[u32]; 2]) -> Result<bool, Stopped> {
        let &[a, b] = self.rows.list(row as usize) else { return Ok(true) };
        Ok(self.forest.try_attach(col, a ^ b ^ col))
    }
}
