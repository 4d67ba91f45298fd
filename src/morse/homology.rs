//! Homology by a field, with no reduced complex.
//!
//! The ranks and the torsion follow from the Smith form of each boundary matrix alone. So each is reduced in whichever
//! way is cheapest for it, even if that transposes it or leaves some pairs in place.

use super::{Reduction, VectorField, romero_sergeraert};
use crate::algebra::{Integer, Ring, SparseMatrix};
use crate::complex::{ChainComplex, Homology};
use crate::{Budget, Stopped};

impl<R: Ring> VectorField<R> {
    /// The homology of the field's complex: reduces each matrix by this field, and eliminates on the remnant.
    pub fn homology(&self, budget: &Budget) -> Result<Homology, Stopped> {
        let reduction = Reduction::new(self, budget)?;
        let mut homology = self.complex().free_homology();
        for degree in 1..=self.complex().dimension() {
            let (cancelled, remnant) = reduction.partial_schur_complement(degree, budget)?;
            let (rank, torsion) = rank_and_torsion(remnant, budget)?;
            homology.ranks[degree] -= (cancelled + rank) as u64;
            homology.ranks[degree - 1] -= (cancelled + rank) as u64;
            homology.torsion[degree - 1] = torsion;
        }
        Ok(homology)
    }
}

/// A graph's matrix is reduced by further fields while they pair a good part of it. On any other, elimination is
/// faster, as it picks its pivots to keep fill-in low.
fn rank_and_torsion<R: Ring>(matrix: SparseMatrix<R>, budget: &Budget) -> Result<(usize, Vec<Integer>), Stopped> {
    let (mut rank, mut left) = (0, ChainComplex::from_matrix(matrix));
    loop {
        let matrix = left.boundary(1);
        let most = matrix.rows().min(matrix.cols()).min(matrix.nonzeros());
        if most <= 2 || !matrix.pattern().is_graph() {
            break;
        }
        let (cancelled, remnant) =
            Reduction::new(&romero_sergeraert(&left, budget)?, budget)?.partial_schur_complement(1, budget)?;
        (rank, left) = (rank + cancelled, ChainComplex::from_matrix(remnant));
        if 4 * cancelled < most {
            break;
        }
    }
    let mut homology = left.eliminate(budget)?;
    Ok((rank + left.sizes()[0] - homology.ranks[0] as usize, homology.torsion.swap_remove(0)))
}
