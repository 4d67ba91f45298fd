//! Homology by elimination alone: the last step after the reductions, and their reference in tests.

use super::ChainComplex;
use crate::algebra::{
    Accumulator, Bases, Chain, Diagonal, Integer, Ring, SparseMatrix, chain_bytes, diagonalise, invariant_factors,
};
use crate::{Budget, Stopped};

/// The homology groups of a complex, one for each dimension.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Homology {
    /// The Betti numbers.
    pub ranks: Vec<u64>,
    /// The invariant factors above 1, ascending. Empty lists unless the ring is [`Z`](crate::algebra::Z).
    pub torsion: Vec<Vec<Integer>>,
}

/// For each dimension, cycles that generate its homology: the free ones, then one for each invariant factor.
type Generators<R> = Vec<Vec<Chain<R>>>;

impl<R: Ring> ChainComplex<R> {
    /// The homology, by elimination with no vector field.
    /// [`VectorField::homology`](crate::morse::VectorField::homology) is much faster on large complexes.
    pub fn eliminate(&self, budget: &Budget) -> Result<Homology, Stopped> {
        let mut homology = self.free_homology();
        for degree in 1..=self.dimension() {
            self.split_off(degree, self.boundary(degree), None, &mut homology, budget)?;
        }
        Ok(homology)
    }

    /// From the top down, each matrix is diagonalised in the basis that the one above left. Rows that hold a pivot
    /// are cycles that bound, or are torsion; of the others, those that end as zero columns one degree down are free.
    pub(crate) fn eliminate_with_generators(&self, budget: &Budget) -> Result<(Homology, Generators<R>), Stopped> {
        let ring = self.ring();
        let cells = |count: usize| {
            budget.charge(count.saturating_mul(64))?;
            Ok::<_, Stopped>((0..count as u32).map(|cell| vec![(cell, ring.small(1))]).collect::<Vec<_>>())
        };
        let mut homology = self.free_homology();
        let mut generators = Vec::new();
        let (mut unbounded, mut torsion) = (cells(self.sizes()[self.dimension()])?, Vec::new());
        for degree in (1..=self.dimension()).rev() {
            let boundary = self.boundary(degree);
            let mut matrix = SparseMatrix::with_capacity(ring, boundary.rows(), unbounded.len(), 0, budget)?;
            let mut sum = Accumulator::new(ring, boundary.rows(), budget)?;
            for chain in &unbounded {
                budget.check()?;
                chain.iter().try_for_each(|(cell, value)| sum.add_all(value, boundary.column(*cell as usize)))?;
                matrix.push_column(&mut sum)?;
            }
            let mut bases = Bases { rows: cells(boundary.rows())?, cols: unbounded };
            let lower_torsion = self.split_off(degree, &matrix, Some(&mut bases), &mut homology, budget)?;
            bases.cols.append(&mut torsion);
            generators.push(bases.cols);
            (unbounded, torsion) = (bases.rows, lower_torsion);
        }
        unbounded.append(&mut torsion);
        generators.push(unbounded);
        generators.reverse();
        Ok((homology, generators))
    }

    /// What the homology would be if every boundary were zero.
    pub(crate) fn free_homology(&self) -> Homology {
        let ranks = self.sizes().iter().map(|&size| size as u64).collect();
        Homology { ranks, torsion: vec![Vec::new(); self.sizes().len()] }
    }

    /// Accounts for one boundary matrix, drops its pivots' rows and columns from the bases, and returns the
    /// generators of the torsion that it makes.
    fn split_off(
        &self,
        degree: usize,
        matrix: &SparseMatrix<R>,
        mut bases: Option<&mut Bases<R>>,
        homology: &mut Homology,
        budget: &Budget,
    ) -> Result<Vec<Chain<R>>, Stopped> {
        let ring = self.ring();
        let Diagonal { rank, pivots, orders } = diagonalise(matrix, bases.as_deref_mut(), budget)?;
        homology.ranks[degree] -= rank as u64;
        homology.ranks[degree - 1] -= rank as u64;
        let mut cyclic = Vec::from_iter(orders.into_iter().map(|order| (order, Vec::new())));
        for pivot in pivots {
            let generator = bases.as_mut().map_or(Vec::new(), |bases| {
                bases.cols[pivot.col as usize].clear();
                std::mem::take(&mut bases.rows[pivot.row as usize])
            });
            if R::HAS_TORSION && !ring.is_unit(&pivot.value) {
                budget.charge(128 + R::heap_bytes(&pivot.value) + chain_bytes::<R>(&generator))?;
                cyclic.push((ring.integer(&pivot.value), generator));
            }
        }
        if let Some(bases) = bases {
            bases.rows.retain(|chain| !chain.is_empty());
            bases.cols.retain(|chain| !chain.is_empty());
        }
        let (factors, generators) = invariant_factors(ring, cyclic, budget)?.into_iter().unzip();
        homology.torsion[degree - 1] = factors;
        Ok(generators)
    }
}
