//! The reduction of a complex to the critical cells of a field.

pub(super) mod condense;
mod contraction;
mod flow;
mod maps;
mod schur_complement;

pub(crate) use maps::MapError;

use std::cell::OnceCell;

use self::flow::Flow;
use super::field::{paired_columns, places};
use super::{NONE, VectorField, romero_sergeraert};
use crate::algebra::Ring;
use crate::buffer::Buffer;
use crate::complex::ChainComplex;
use crate::{Budget, Stopped};

/// A field with its critical cells numbered.
pub(crate) struct Reduction<'a, R: Ring> {
    field: &'a VectorField<R>,
    /// The critical cells of each dimension, ascending.
    pub critical: Vec<Buffer<u32>>,
    /// For each cell its place in `critical`, or [`NONE`]. Only a [`Flow`] needs that.
    numbers: Vec<OnceCell<Buffer<u32>>>,
}

impl<'a, R: Ring> Reduction<'a, R> {
    pub fn new(field: &'a VectorField<R>, budget: &Budget) -> Result<Self, Stopped> {
        let sizes = field.complex().sizes();
        let mut critical = Vec::new();
        for (n, (&size, count)) in sizes.iter().zip(field.critical_sizes()).enumerate() {
            let mut cells = Buffer::filled(count + 1, 0, budget)?;
            if count > 0 {
                let mut is_paired = paired_columns(if n == 0 { &[] } else { field.col_of(n) }, size, budget)?;
                if n + 1 < sizes.len() {
                    is_paired.iter_mut().zip(field.col_of(n + 1)).for_each(|(paired, &col)| *paired |= col != NONE);
                }
                // Each cell is written and the paired ones overwritten, as a branch here could not be predicted.
                let mut found = 0;
                for (cell, &paired) in (0..size as u32).zip(is_paired.iter()) {
                    cells[found] = cell;
                    found += usize::from(!paired);
                }
            }
            cells.pop();
            critical.push(cells);
        }
        Ok(Self { field, critical, numbers: sizes.iter().map(|_| OnceCell::new()).collect() })
    }

    fn numbers(&self, n: usize, budget: &Budget) -> Result<&[u32], Stopped> {
        if let Some(numbers) = self.numbers[n].get() {
            return Ok(numbers);
        }
        let numbers = places(&self.critical[n], self.field.complex().sizes()[n], budget)?;
        Ok(self.numbers[n].get_or_init(|| numbers))
    }

    fn flow(&self, degree: usize, budget: &Budget) -> Result<Flow<'_, R>, Stopped> {
        Ok(Flow {
            matrix: self.field.complex().boundary(degree),
            col_of: self.field.col_of(degree),
            order: self.field.sorted(degree, budget)?,
            critical_number: self.numbers(degree - 1, budget)?,
            critical_rows: self.critical[degree - 1].len(),
        })
    }

    /// The complex on the critical cells.
    pub fn reduced(&self, budget: &Budget) -> Result<ChainComplex<R>, Stopped> {
        let boundaries =
            (1..self.critical.len()).map(|degree| self.schur_complement(degree, budget)).collect::<Result<_, _>>()?;
        Ok(ChainComplex::trusted(self.field.complex().ring(), self.critical[0].len(), boundaries))
    }
}

impl<R: Ring> VectorField<R> {
    /// The complex on the critical cells, which keep their order. It has the same homology.
    pub fn reduce(&self, budget: &Budget) -> Result<ChainComplex<R>, Stopped> {
        Reduction::new(self, budget)?.reduced(budget)
    }
}

/// Reduces again and again, and returns the fields used and the remnant.
///
/// On a matrix that has filled in, a field finds few pairs and each round still costs the whole matrix, whereas
/// elimination picks its pivots to keep fill-in low. So a field is used only on sparse matrices, and only if it
/// pairs a good part of what it could; nor is one worth building for a pivot or two.
fn reduce_fully<R: Ring>(
    mut complex: ChainComplex<R>,
    budget: &Budget,
) -> Result<(Vec<VectorField<R>>, ChainComplex<R>), Stopped> {
    let mut fields = Vec::new();
    loop {
        let degrees = 1..=complex.dimension();
        let matrices = degrees.clone().map(|degree| complex.boundary(degree));
        let sparse = matrices.clone().all(|matrix| matrix.nonzeros() <= 16 * (matrix.rows() + matrix.cols()));
        let most: usize = matrices.map(|matrix| matrix.rows().min(matrix.cols()).min(matrix.nonzeros())).sum();
        if most <= 2 || !sparse {
            return Ok((fields, complex));
        }
        let field = romero_sergeraert(&complex, budget)?;
        if 4 * degrees.map(|degree| field.size(degree)).sum::<usize>() < most {
            return Ok((fields, complex));
        }
        complex = field.reduce(budget)?;
        fields.push(field);
    }
}
