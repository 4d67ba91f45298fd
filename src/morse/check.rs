//! The admissibility checker. It reads only a matrix and lists of numbers, and shares no logic with the algorithms
//! that make fields, so that a fault in one of them cannot hide itself.

use crate::algebra::{Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::complex::ChainComplex;
use crate::{Budget, Stopped};

/// Why pairs are no admissible vector field. A pair is given by its index in the list, and rows count from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// The pair lies outside the matrix.
    #[error("the pair at index {0} lies outside the matrix")]
    OutOfRange(usize),
    /// The pair's entry is not ±1.
    #[error("the entry of the pair at index {0} is not ±1")]
    NotRegular(usize),
    /// An earlier pair has the same row or column.
    #[error("the pair at index {0} repeats a row or a column")]
    Repeated(usize),
    /// Each of these rows is > the next, and the last is > the first.
    #[error("the relations have a cycle through the rows at indices {0:?}")]
    Cycle(Vec<usize>),
}

const UNPAIRED: u32 = u32::MAX;

/// Are these `(row, column)` pairs an admissible vector field on the matrix? If not, the first fault found.
pub fn check<R: Ring>(
    matrix: &SparseMatrix<R>,
    pairs: &[(usize, usize)],
    budget: &Budget,
) -> Result<Result<(), Violation>, Stopped> {
    let mut taken = [Buffer::filled(matrix.rows(), false, budget)?, Buffer::filled(matrix.cols(), false, budget)?];
    let [rows, cols] = &mut taken;
    Ok(match tabulate(matrix, pairs.iter().copied(), rows, cols, budget)? {
        Err(violation) => Err(violation),
        Ok(partner) => find_cycle(matrix, &partner, budget)?.map_or(Ok(()), |rows| Err(Violation::Cycle(rows))),
    })
}

/// Are these lists, as a reply would print them, an admissible field on the complex with its witness?
pub(crate) fn certify<R: Ring, P: Iterator<Item = (usize, usize)>, O: Iterator<Item = usize>>(
    complex: &ChainComplex<R>,
    lists: impl Fn(usize) -> (P, O),
    budget: &Budget,
) -> Result<bool, Stopped> {
    let mut rows_taken = Buffer::filled(complex.sizes()[0], false, budget)?;
    for degree in 1..=complex.dimension() {
        let (matrix, (pairs, order)) = (complex.boundary(degree), lists(degree));
        let mut cols_taken = Buffer::filled(matrix.cols(), false, budget)?;
        let Ok(mut partner) = tabulate(matrix, pairs, &mut rows_taken, &mut cols_taken, budget)? else {
            return Ok(false);
        };
        // The order is a witness if it lists each paired row once, and no row's column holds an earlier one.
        let mut listed = Buffer::filled(matrix.rows(), false, budget)?;
        for row in order {
            budget.check()?;
            let col = partner.get_mut(row).map_or(UNPAIRED, |col| std::mem::replace(col, UNPAIRED));
            if col == UNPAIRED || matrix.column(col as usize).any(|(other, _)| listed[other as usize]) {
                return Ok(false);
            }
            listed[row] = true;
        }
        if partner.iter().any(|&col| col != UNPAIRED) {
            return Ok(false);
        }
        rows_taken = cols_taken;
    }
    Ok(true)
}

/// The three conditions on single pairs; if they hold, each row's column.
fn tabulate<R: Ring>(
    matrix: &SparseMatrix<R>,
    pairs: impl Iterator<Item = (usize, usize)>,
    rows_taken: &mut [bool],
    cols_taken: &mut [bool],
    budget: &Budget,
) -> Result<Result<Buffer<u32>, Violation>, Stopped> {
    let mut partner = Buffer::filled(matrix.rows(), UNPAIRED, budget)?;
    let signs = [matrix.ring().small(1), matrix.ring().small(-1)];
    for (place, (row, col)) in pairs.enumerate() {
        budget.check()?;
        if row >= matrix.rows() || col >= matrix.cols() {
            return Ok(Err(Violation::OutOfRange(place)));
        }
        if !matrix.column(col).any(|(other, value)| other as usize == row && signs.contains(value)) {
            return Ok(Err(Violation::NotRegular(place)));
        }
        if rows_taken[row] || cols_taken[col] {
            return Ok(Err(Violation::Repeated(place)));
        }
        (rows_taken[row], cols_taken[col], partner[row]) = (true, true, col as u32);
    }
    Ok(Ok(partner))
}

/// Depth-first search: a cycle is a relation that leads back onto the current path.
fn find_cycle<R: Ring>(
    matrix: &SparseMatrix<R>,
    partner: &[u32],
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Stopped> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Never,
        OnPath,
        Done,
    }
    let mut visits =
        Buffer::collect(partner.iter().map(|&col| if col == UNPAIRED { Visit::Done } else { Visit::Never }), budget)?;
    let mut path = Buffer::new(budget)?;
    for start in 0..partner.len() {
        let mut next = Some(start);
        while let Some(row) = next {
            budget.check()?;
            match visits[row] {
                Visit::Never => {
                    visits[row] = Visit::OnPath;
                    path.push((row, matrix.column(partner[row] as usize)))?;
                }
                Visit::OnPath => return Ok(Some(path.iter().map(|step| step.0).skip_while(|&on| on != row).collect())),
                Visit::Done => {}
            }
            next = None;
            while let (None, Some((top, rest))) = (next, path.last_mut()) {
                next = rest.map(|(other, _)| other as usize).find(|other| other != top);
                if next.is_none() {
                    visits[*top] = Visit::Done;
                    path.pop();
                }
            }
        }
    }
    Ok(None)
}
