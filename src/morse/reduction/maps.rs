//! The maps of a reduction, and generators of homology carried back through them.
//!
//! f: C → C' and g: C' → C are chain maps and h: C_n → C_n+1 a homotopy, with fg = 1, dh + hd = 1 − gf, fh = 0,
//! hg = 0 and hh = 0. On paired rows f is −ψ ε⁻¹ and h is ε⁻¹; g is 1 − hd on critical cells.

use super::flow::{Descent, Projection};
use super::{Reduction, reduce_fully};
use crate::algebra::{Accumulator, Ring, SparseMatrix};
use crate::complex::Homology;
use crate::morse::VectorField;
use crate::{Budget, Stopped};

/// The maps that start from one dimension.
pub(crate) struct Maps<R: Ring> {
    pub f: SparseMatrix<R>,
    pub g: SparseMatrix<R>,
    pub h: SparseMatrix<R>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum MapError {
    /// The sizes are only known by computing them, and can be quadratic in the complex's.
    #[error("the maps have too many entries")]
    TooManyEntries,
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Stops when the entries made so far pass what is allowed.
fn within(entries: usize, allowed: u64) -> Result<(), MapError> {
    if entries as u64 > allowed { Err(MapError::TooManyEntries) } else { Ok(()) }
}

impl<R: Ring> Reduction<'_, R> {
    /// The maps from each dimension, if they have at most `allowed` entries in all.
    pub fn maps(&self, mut allowed: u64, budget: &Budget) -> Result<Vec<Maps<R>>, MapError> {
        let mut maps = Vec::new();
        for n in 0..self.critical.len() {
            let f = self.projection(n, allowed, budget)?;
            allowed -= f.nonzeros() as u64;
            let g = self.include(n, &self.identity(self.critical[n].len(), budget)?, allowed, budget)?;
            allowed -= g.nonzeros() as u64;
            let h = self.homotopy(n, allowed, budget)?;
            allowed -= h.nonzeros() as u64;
            maps.push(Maps { f, g, h });
        }
        Ok(maps)
    }

    fn ring(&self) -> R {
        self.field.complex().ring()
    }

    fn identity(&self, size: usize, budget: &Budget) -> Result<SparseMatrix<R>, Stopped> {
        let mut matrix = SparseMatrix::with_capacity(self.ring(), size, size, size, budget)?;
        for cell in 0..size as u32 {
            matrix.push(cell, self.ring().small(1))?;
            matrix.end_column()?;
        }
        Ok(matrix)
    }

    /// f
    fn projection(&self, n: usize, allowed: u64, budget: &Budget) -> Result<SparseMatrix<R>, MapError> {
        let (cells, one) = (self.field.complex().sizes()[n], self.ring().small(1));
        let mut f = SparseMatrix::with_capacity(self.ring(), self.critical[n].len(), cells, 0, budget)?;
        if n == self.field.complex().dimension() {
            for cell in 0..cells as u32 {
                self.critical[n].binary_search(&cell).iter().try_for_each(|&row| f.push(row as u32, one.clone()))?;
                f.end_column()?;
            }
        } else {
            let mut projection = Projection::new(self.flow(n + 1, budget)?, 0..cells as u32, budget)?;
            while projection.advance()? {
                budget.check()?;
                within(projection.entries(), allowed)?;
            }
            (0..cells as u32).try_for_each(|cell| projection.project([(cell, &one)].into_iter(), &mut f))?;
        }
        within(f.nonzeros(), allowed).map(|()| f)
    }

    /// h
    fn homotopy(&self, n: usize, allowed: u64, budget: &Budget) -> Result<SparseMatrix<R>, MapError> {
        let (ring, sizes) = (self.ring(), self.field.complex().sizes());
        let Some(&above) = sizes.get(n + 1) else { return Ok(SparseMatrix::zero(ring, 0, sizes[n], budget)?) };
        let mut h = SparseMatrix::with_capacity(ring, above, sizes[n], 0, budget)?;
        let (mut descent, mut sum) =
            (Descent::new(self.flow(n + 1, budget)?, budget)?, Accumulator::new(ring, above, budget)?);
        let (one, minus_one) = (ring.small(1), ring.small(-1));
        for cell in 0..sizes[n] as u32 {
            descent.add(&one, [(cell, &one)].into_iter())?;
            descent.run(|col, factor| sum.add(col, factor, &minus_one).map(drop), |_, _| Ok(()))?;
            h.push_column(&mut sum)?;
            within(h.nonzeros(), allowed)?;
        }
        Ok(h)
    }

    /// g, applied to each column of `chains`.
    fn include(
        &self,
        n: usize,
        chains: &SparseMatrix<R>,
        allowed: u64,
        budget: &Budget,
    ) -> Result<SparseMatrix<R>, MapError> {
        let (ring, complex) = (self.ring(), self.field.complex());
        let mut images = SparseMatrix::with_capacity(ring, complex.sizes()[n], chains.cols(), 0, budget)?;
        let mut descent = (n > 0).then(|| Descent::new(self.flow(n, budget)?, budget)).transpose()?;
        let (mut sum, one) = (Accumulator::new(ring, complex.sizes()[n], budget)?, ring.small(1));
        for chain in 0..chains.cols() {
            let cells = || chains.column(chain).map(|(number, value)| (self.critical[n][number as usize], value));
            sum.add_all(&one, cells())?;
            if let Some(descent) = &mut descent {
                cells().try_for_each(|(cell, value)| descent.add(value, complex.boundary(n).column(cell as usize)))?;
                descent.run(|col, factor| sum.add(col, factor, &one).map(drop), |_, _| Ok(()))?;
            }
            images.push_column(&mut sum)?;
            within(images.nonzeros(), allowed)?;
        }
        Ok(images)
    }
}

impl<R: Ring> VectorField<R> {
    /// The homology, and for the first `dimensions` dimensions a matrix whose columns are cycles that generate it:
    /// the free ones, then one for each invariant factor. They may have `allowed` entries in all.
    pub(crate) fn generators(
        &self,
        dimensions: usize,
        mut allowed: u64,
        budget: &Budget,
    ) -> Result<(Homology, Vec<SparseMatrix<R>>), MapError> {
        let (fields, remnant) = reduce_fully(self.reduce(budget)?, budget)?;
        let (homology, found) = remnant.eliminate_with_generators(budget)?;
        let fields = fields.iter().rev().chain([self]);
        let reductions = fields.map(|field| Reduction::new(field, budget)).collect::<Result<Vec<_>, _>>()?;
        let mut generators = Vec::new();
        for (n, chains) in found.into_iter().enumerate().take(dimensions) {
            let mut cycles = SparseMatrix::with_capacity(remnant.ring(), remnant.sizes()[n], chains.len(), 0, budget)?;
            for chain in chains {
                chain.into_iter().try_for_each(|(cell, value)| cycles.push(cell, value))?;
                cycles.end_column()?;
            }
            for reduction in &reductions {
                cycles = reduction.include(n, &cycles, allowed, budget)?;
            }
            allowed -= cycles.nonzeros() as u64;
            generators.push(cycles);
        }
        Ok((homology, generators))
    }
}
