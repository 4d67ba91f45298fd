//! Chain complexes.

use std::sync::Arc;

use crate::algebra::{Accumulator, Integer, Ring, SparseMatrix};
use crate::{Budget, Stopped};

/// Why there is no complex. Degrees count from 1, as in d1; rows, columns and facets from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ComplexError {
    /// A boundary matrix does not have a column for each row of the next.
    #[error("d{degree} has {cols} columns, but the next matrix has {rows} rows")]
    #[non_exhaustive]
    Shapes {
        /// The degree of the first of the two.
        degree: usize,
        /// Its columns.
        cols: usize,
        /// The rows of the next.
        rows: usize,
    },
    /// The product of a boundary matrix and the next is not zero.
    #[error("d{degree} times the next matrix is {value} at index ({row}, {col})")]
    #[non_exhaustive]
    Product {
        /// The degree of the first of the two.
        degree: usize,
        /// The row of an entry of the product that is not zero.
        row: usize,
        /// Its column.
        col: usize,
        /// Its value.
        value: Integer,
    },
    /// The facet with this index names this vertex twice.
    #[error("the facet at index {0} repeats vertex {1}")]
    RepeatedVertex(usize, u64),
    /// The complex has at least this many cells, more than were allowed.
    #[error("the complex has at least {0} cells")]
    TooManyCells(u64),
    /// The budget ran out.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Boundary matrices d1, d2, … whose consecutive products are zero. Clones share the matrices.
///
/// The columns of d_n are the n-cells and its rows the (n−1)-cells.
#[derive(Debug, Clone)]
pub struct ChainComplex<R: Ring> {
    ring: R,
    sizes: Vec<usize>,
    boundaries: Vec<Arc<SparseMatrix<R>>>,
}

impl<R: Ring> ChainComplex<R> {
    /// The complex whose only boundary matrix is this one.
    pub fn from_matrix(matrix: SparseMatrix<R>) -> Self {
        Self::trusted(matrix.ring(), matrix.rows(), vec![matrix])
    }

    /// The complex with the boundary matrices `[d1, d2, …]`, if they make one.
    ///
    /// # Panics
    /// If a matrix is over another ring: a [`Zp`](crate::algebra::Zp) with another prime.
    pub fn new(ring: R, boundaries: Vec<SparseMatrix<R>>, budget: &Budget) -> Result<Self, ComplexError> {
        assert!(boundaries.iter().all(|matrix| matrix.ring() == ring), "the matrices are over different rings");
        let neighbours = || (1..).zip(boundaries.iter().zip(boundaries.iter().skip(1)));
        if let Some((degree, (lower, upper))) = neighbours().find(|(_, (lower, upper))| lower.cols() != upper.rows()) {
            return Err(ComplexError::Shapes { degree, cols: lower.cols(), rows: upper.rows() });
        }
        for (degree, (lower, upper)) in neighbours() {
            let mut sum = Accumulator::new(ring, lower.rows(), budget)?;
            for col in 0..upper.cols() {
                budget.check()?;
                upper.column(col).try_for_each(|(cell, value)| sum.add_all(value, lower.column(cell as usize)))?;
                if let Some((row, value)) = sum.drain_to_chain()?.first() {
                    return Err(ComplexError::Product { degree, row: *row as usize, col, value: ring.integer(value) });
                }
            }
        }
        Ok(Self::trusted(ring, boundaries.first().map_or(0, SparseMatrix::rows), boundaries))
    }

    /// For matrices that are a complex by construction.
    pub(crate) fn trusted(ring: R, vertices: usize, boundaries: Vec<SparseMatrix<R>>) -> Self {
        let sizes = std::iter::once(vertices).chain(boundaries.iter().map(SparseMatrix::cols)).collect();
        Self { ring, sizes, boundaries: boundaries.into_iter().map(Arc::new).collect() }
    }

    /// The ring of coefficients.
    pub fn ring(&self) -> R {
        self.ring
    }

    /// The highest degree: the number of boundary matrices.
    pub fn dimension(&self) -> usize {
        self.boundaries.len()
    }

    /// The number of cells of each dimension.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The matrix d_degree.
    ///
    /// # Panics
    /// Unless `1 <= degree <= self.dimension()`.
    pub fn boundary(&self, degree: usize) -> &SparseMatrix<R> {
        &self.boundaries[degree - 1]
    }
}
