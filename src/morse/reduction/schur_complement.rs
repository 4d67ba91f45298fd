//! The reduced boundary matrix β − ψ ε⁻¹ φ.
//!
//! With the pairs in relation order a boundary matrix is [[ε, φ], [ψ, β]], where ε is triangular with ±1 on its
//! diagonal. The reduced matrix is the Schur complement of ε. This file alone chooses how to work it out:
//!
//! | where | by |
//! |---|---|
//! | the matrix is a graph's | [`contract`], a union-find |
//! | the entries are wanted | [`Descent`] and [`Projection`], side by side |
//! | only the Smith form is wanted | [`condense`], which leaves the costly pairs in place |

use super::Reduction;
use super::condense::{condense, few_reached};
use super::contraction::contract;
use super::flow::{Descent, Projection};
use crate::algebra::{Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::morse::NONE;
use crate::{Budget, Stopped};

impl<R: Ring> Reduction<'_, R> {
    /// β − ψ ε⁻¹ φ.
    ///
    /// Descent and projection are each quadratic on some inputs that suit the other. They give the same matrix, so
    /// they run side by side until one is done.
    pub(super) fn schur_complement(&self, degree: usize, budget: &Budget) -> Result<SparseMatrix<R>, Stopped> {
        /// An entry costs a descent this many times what it costs a projection, for its heap and its scattered reads.
        const HANDICAP: usize = 16;
        if let Some(reduced) = self.without_branching(degree, budget)? {
            return Ok(reduced);
        }
        let (flow, cols) = (self.flow(degree, budget)?, &self.critical[degree]);
        let (matrix, ring) = (flow.matrix, flow.matrix.ring());
        let empty = || SparseMatrix::with_capacity(ring, flow.critical_rows, cols.len(), 0, budget);
        let (mut descended, mut projected) = (empty()?, empty()?);
        let (mut descent, mut projection) = (Descent::new(flow, budget)?, None::<Projection<R>>);
        let one = ring.small(1);
        while descended.cols() < cols.len() {
            budget.check()?;
            // The descent has a head start of one pass over the matrix, which is mostly all that it needs.
            if descent.work <= matrix.nonzeros() + projection.as_ref().map_or(0, |other| other.work / HANDICAP) {
                descent.add(&one, matrix.column(cols[descended.cols()] as usize))?;
                descent.run(|_, _| Ok(()), |row, value| descended.push(row, value))?;
                descended.end_column()?;
            } else if let Some(projection) = &mut projection {
                if !projection.advance()? {
                    projection.project(matrix.column(cols[projected.cols()] as usize), &mut projected)?;
                }
                if projected.cols() == cols.len() {
                    return Ok(projected);
                }
            } else {
                let rows = cols.iter().flat_map(|&col| matrix.pattern().list(col as usize)).copied();
                projection = Some(Projection::new(flow, rows, budget)?);
            }
        }
        Ok(descended)
    }

    /// A number of pairs, and a matrix whose Smith form is that of d_degree but for zeros and so many ones.
    pub fn partial_schur_complement(
        &self,
        degree: usize,
        budget: &Budget,
    ) -> Result<(usize, SparseMatrix<R>), Stopped> {
        let (matrix, pairs) = (self.field.complex().boundary(degree), self.field.size(degree));
        let (rows, cols) = (&self.critical[degree - 1], &self.critical[degree]);
        if let Some(reduced) = self.without_branching(degree, budget)? {
            return Ok((pairs, reduced));
        }
        let col_of = self.field.col_of(degree);
        let reached = few_reached(matrix.pattern(), col_of, cols, budget)?;
        // The top matrix of a surface or an image is a graph's too, once transposed.
        if reached.is_none() && matrix.nonzeros() <= 2 * matrix.rows() && matrix.is_regular() {
            let transposed = matrix.transposed(budget)?;
            if transposed.pattern().is_graph() {
                let mut row_of = Buffer::filled(matrix.cols(), NONE, budget)?;
                self.field.pairs(degree).for_each(|(row, col)| row_of[col] = row as u32);
                return Ok((pairs, contract(&transposed, &row_of, cols, rows, budget)?));
            }
        }
        let (in_place, remnant) = condense(matrix, reached.as_deref().unwrap_or(col_of), rows, cols, budget)?;
        Ok((pairs - in_place, remnant))
    }

    /// The reduced matrix, if it is plainly zero or the original is a graph's.
    fn without_branching(&self, degree: usize, budget: &Budget) -> Result<Option<SparseMatrix<R>>, Stopped> {
        let matrix = self.field.complex().boundary(degree);
        let (rows, cols) = (&self.critical[degree - 1], &self.critical[degree]);
        if rows.is_empty() || cols.is_empty() || matrix.nonzeros() == 0 {
            SparseMatrix::zero(matrix.ring(), rows.len(), cols.len(), budget).map(Some)
        } else if matrix.pattern().is_graph() && matrix.is_regular() {
            contract(matrix, self.field.col_of(degree), rows, cols, budget).map(Some)
        } else {
            Ok(None)
        }
    }
}
