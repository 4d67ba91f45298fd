//! Seeded property tests, which play the algorithms against each other and against plain versions of themselves.

mod fields;
mod images;
pub(super) mod plain;
mod reductions;
mod tiles;

use fastrand::Rng;

use crate::Budget;
use crate::algebra::{Ring, SparseMatrix};
use crate::complex::{ChainComplex, Connectivity, CubicalComplex, Mask, Shape, SimplicialComplex};

const CONNECTIVITIES: [Connectivity; 2] = [Connectivity::Full, Connectivity::Axial];

fn budget() -> Budget {
    Budget::unlimited()
}

/// Runs a generic test over Z2, Z3, Z5, Z and Q.
macro_rules! over_every_ring {
    ($test:ident) => {{
        use crate::algebra::{Q, Z, Z2, Zp};
        $test(Z2);
        $test(Zp::new(3).unwrap());
        $test(Zp::new(5).unwrap());
        $test(Z);
        $test(Q);
    }};
}
use over_every_ring;

fn matrix<R: Ring>(ring: R, rows: &[impl AsRef<[i64]>]) -> SparseMatrix<R> {
    let entries =
        rows.iter().enumerate().flat_map(|(i, row)| row.as_ref().iter().enumerate().map(move |(j, &v)| (i, j, v)));
    SparseMatrix::from_entries(ring, rows.len(), rows[0].as_ref().len(), entries, &budget()).unwrap()
}

fn random_matrix<R: Ring>(ring: R, rng: &mut Rng, largest: usize) -> SparseMatrix<R> {
    let (rows, cols) = (rng.usize(1..=largest), rng.usize(1..=largest));
    // From about one entry a line, where V-paths are long, to dense.
    let density = (1.0 + 8.0 * rng.f64().powi(3)) / rows.min(cols) as f64;
    let mut entry = || if rng.f64() < density { rng.i64(-2..=2) } else { 0 };
    matrix(ring, &(0..rows).map(|_| (0..cols).map(|_| entry()).collect::<Vec<_>>()).collect::<Vec<_>>())
}

fn random_mask(rng: &mut Rng, shape: Shape) -> Mask {
    let (density, stickiness, mut inside) = (0.1 + 0.85 * rng.f64(), rng.f64().powi(2), false);
    Mask::from_fn(shape, |_, _, _| {
        if rng.f64() >= stickiness {
            inside = rng.f64() < density;
        }
        inside
    })
}

fn simplicial<R: Ring>(ring: R, facets: &[Vec<u64>]) -> ChainComplex<R> {
    SimplicialComplex::new(facets.iter(), u64::MAX, &budget()).unwrap().chain_complex(ring, &budget()).unwrap()
}

/// d2 of a small volume, on which V-paths branch and join. Half are renumbered at random.
pub(super) fn random_mesh<R: Ring>(ring: R, rng: &mut Rng) -> SparseMatrix<R> {
    let cubical = CubicalComplex::new(&random_mask(rng, Shape::volume(3, 4, 4)), Connectivity::Full, &budget());
    let complex = cubical.unwrap().chain_complex(ring, &budget()).unwrap();
    let (matrix, shuffled) = (complex.boundary(2), rng.bool());
    let [rows, cols] = [matrix.rows(), matrix.cols()].map(|count| {
        let mut numbers: Vec<_> = (0..count).collect();
        rng.shuffle(&mut numbers[..if shuffled { count } else { 0 }]);
        numbers
    });
    let entries = matrix.entries().map(|(row, col, value)| (rows[row], cols[col], value));
    SparseMatrix::from_entries(ring, rows.len(), cols.len(), entries, &budget()).unwrap()
}

/// At most two entries in each column, or in each row: with any signs, and in some a few that are not ±1.
fn random_graph<R: Ring>(ring: R, rng: &mut Rng) -> SparseMatrix<R> {
    let (nodes, edges, largest) = (rng.usize(1..90), rng.usize(1..130), rng.i64(1..=2));
    let mut entries = Vec::new();
    for edge in 0..edges {
        let ends = if rng.u8(..30) == 0 { rng.usize(..2) } else { 2 };
        for node in rng.choose_multiple(0..nodes, ends) {
            let size = if rng.u8(..10) == 0 { largest } else { 1 };
            entries.push((node, edge, if rng.bool() { size } else { -size }));
        }
    }
    let matrix = SparseMatrix::from_entries(ring, nodes, edges, entries, &budget()).unwrap();
    if rng.bool() { matrix } else { matrix.transposed(&budget()).unwrap() }
}

/// A matrix, a simplicial complex or a cubical one.
fn random_complex<R: Ring>(ring: R, rng: &mut Rng) -> ChainComplex<R> {
    match rng.u8(..5) {
        4 => ChainComplex::from_matrix(random_graph(ring, rng)),
        0 => ChainComplex::from_matrix(random_matrix(ring, rng, 12)),
        1 => ChainComplex::from_matrix(random_matrix(ring, rng, 60)),
        2 => {
            let (vertices, width) = (rng.u64(4..10), rng.usize(2..5));
            let facets: Vec<_> = (0..rng.usize(1..30)).map(|_| rng.choose_multiple(0..vertices, width)).collect();
            simplicial(ring, &facets)
        }
        _ => {
            let shape = if rng.bool() { Shape::plane(6, 7) } else { Shape::volume(3, 3, 4) };
            let cubical = CubicalComplex::new(&random_mask(rng, shape), CONNECTIVITIES[rng.usize(..2)], &budget());
            cubical.unwrap().chain_complex(ring, &budget()).unwrap()
        }
    }
}
