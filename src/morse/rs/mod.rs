//! The Romero–Sergeraert algorithm.

mod forest;
mod search;

use self::forest::Forest;
use self::search::TwoWay;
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
    let mut tables = Vec::new();
    let mut used = Buffer::filled(complex.sizes()[0], NONE, budget)?;
    for degree in 1..=complex.dimension() {
        let [col_of, row_of] = pair_rows(complex.boundary(degree), &used, budget)?;
        tables.push(col_of);
        used = row_of;
    }
    VectorField::new(complex, tables, budget)
}

/// Each row's column and each column's row. A row whose entry in `used` is not [`NONE`] is skipped.
fn pair_rows<R: Ring>(matrix: &SparseMatrix<R>, used: &[u32], budget: &Budget) -> Result<[Buffer<u32>; 2], Stopped> {
    let (columns, rows) = (matrix.pattern(), &matrix.row_pattern(budget)?);
    let all_regular = matrix.is_regular();
    let regular =
        |row, col| all_regular || matrix.get(row, col as usize).is_some_and(|value| matrix.ring().is_regular(value));
    let partners = [Buffer::filled(matrix.rows(), NONE, budget)?, Buffer::filled(matrix.cols(), NONE, budget)?];
    if columns.is_graph() {
        pair_greedily(rows, used, partners, regular, Forest::<true>::new(columns, matrix.rows(), budget)?, budget)
    } else if rows.is_graph() {
        pair_greedily(rows, used, partners, regular, Forest::<false>::new(rows, matrix.cols(), budget)?, budget)
    } else {
        pair_greedily(rows, used, partners, regular, TwoWay::new(columns, rows, used, matrix.cols(), budget)?, budget)
    }
}

fn pair_greedily(
    rows: &Pattern,
    used: &[u32],
    [mut col_of, mut row_of]: [Buffer<u32>; 2],
    regular: impl Fn(u32, u32) -> bool,
    mut paths: impl Paths,
    budget: &Budget,
) -> Result<[Buffer<u32>; 2], Stopped> {
    for row in (0..used.len() as u32).filter(|&row| used[row as usize] == NONE) {
        budget.check()?;
        for &col in rows.list(row as usize) {
            if row_of[col as usize] == NONE && regular(row, col) && paths.try_pair(row, col, [&col_of, &row_of])? {
                (col_of[row as usize], row_of[col as usize]) = (col, row);
                break;
            }
        }
        paths.leave(row, [&col_of, &row_of]);
    }
    Ok([col_of, row_of])
}

/// Knows where the V-paths of a growing field lead. Pairing a row with a column closes a cycle exactly when one
/// already leads from that column to that row. `partners` are each row's column and each column's row.
trait Paths {
    /// Takes note of the pair, unless it would close a cycle.
    fn try_pair(&mut self, row: u32, col: u32, partners: [&[u32]; 2]) -> Result<bool, Stopped>;

    /// The row, paired or not, has had its turn.
    fn leave(&mut self, _row: u32, _partners: [&[u32]; 2]) {}
}
