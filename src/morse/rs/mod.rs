//! The Romero–Sergeraert algorithm.

mod forest;
mod heights;
mod search;

use self::forest::{DualGraph, pair_vertices};
use self::heights::Heights;
use super::field::paired_columns;
use super::{NONE, VectorField};
use crate::algebra::{Pattern, Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::complex::ChainComplex;
use crate::{Budget, Stopped};

/// The vector field of Romero and Sergeraert.
///
/// The rows of d1 are taken top to bottom. Each is paired with its leftmost ±1 whose column is free and whose
/// relations close no cycle, if it has one. Then d2 likewise, skipping the rows that d1 used as columns, and so on.
pub fn romero_sergeraert<R: Ring>(complex: &ChainComplex<R>, budget: &Budget) -> Result<VectorField<R>, Stopped> {
    let mut tables: Vec<Buffer<u32>> = Vec::new();
    for degree in 1..=complex.dimension() {
        let matrix = complex.boundary(degree);
        let used = paired_columns(tables.last().map_or(&[], |col_of| col_of), matrix.rows(), budget)?;
        tables.push(pair_rows(matrix, &used, budget)?);
    }
    Ok(VectorField::new(complex, tables))
}

/// Each row's column, or [`NONE`]. The rows that are `used` are skipped.
fn pair_rows<R: Ring>(matrix: &SparseMatrix<R>, used: &[bool], budget: &Budget) -> Result<Buffer<u32>, Stopped> {
    if matrix.pattern().is_graph() {
        return pair_vertices(matrix, used, budget);
    }
    let rows = &matrix.row_pattern(budget)?;
    if rows.is_graph() {
        pair_greedily(matrix, rows, used, DualGraph::new(rows, matrix.cols(), budget)?, budget)
    } else {
        pair_greedily(matrix, rows, used, <Heights>::new(matrix.pattern(), rows, budget)?, budget)
    }
}

fn pair_greedily<R: Ring>(
    matrix: &SparseMatrix<R>,
    rows: &Pattern,
    used: &[bool],
    mut paths: impl CycleTest,
    budget: &Budget,
) -> Result<Buffer<u32>, Stopped> {
    let all_regular = matrix.is_regular();
    let regular =
        |row, col| all_regular || matrix.get(row, col as usize).is_some_and(|value| matrix.ring().is_regular(value));
    let mut col_of = Buffer::filled(matrix.rows(), NONE, budget)?;
    let mut row_of = Buffer::filled(matrix.cols(), NONE, budget)?;
    for row in (0..used.len() as u32).filter(|&row| !used[row as usize]) {
        budget.check()?;
        for &col in rows.list(row as usize) {
            if row_of[col as usize] == NONE && regular(row, col) && paths.try_pair(row, col, [&col_of, &row_of])? {
                (col_of[row as usize], row_of[col as usize]) = (col, row);
                break;
            }
        }
    }
    Ok(col_of)
}

/// Knows where the V-paths of a growing field lead. Pairing a row with a column closes a cycle exactly when one
/// already leads from that column to that row. `partners` are each row's column and each column's row.
trait CycleTest {
    /// Takes note of the pair, unless it would close a cycle.
    fn try_pair(&mut self, row: u32, col: u32, partners: [&[u32]; 2]) -> Result<bool, Stopped>;
}
