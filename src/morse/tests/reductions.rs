//! The reduction, its maps, and homology with its torsion and generators.

use fastrand::Rng;

use super::plain::{self, identity, products};
use super::{
    CONNECTIVITIES, budget, matrix, over_every_ring, random_complex, random_mask, random_matrix, random_mesh,
    simplicial,
};
use crate::algebra::{Integer, Q, Ring, SparseMatrix, Z, Zp};
use crate::complex::{ChainComplex, CubicalComplex, Homology, Shape};
use crate::morse::reduction::condense::{condense, few_reached};
use crate::morse::{MapError, Reduction, VectorField, romero_sergeraert, sweep_field};
use crate::{Budget, Stopped};

fn homology<R: Ring>(complex: &ChainComplex<R>) -> Homology {
    romero_sergeraert(complex, &budget()).unwrap().homology(&budget()).unwrap()
}

fn plain_ranks<R: Ring>(complex: &ChainComplex<R>, prime: u32) -> Vec<u64> {
    let rank =
        |n: usize| if (1..=complex.dimension()).contains(&n) { plain::rank(complex.boundary(n), prime) } else { 0 };
    complex.sizes().iter().enumerate().map(|(n, &cells)| cells as u64 - rank(n) - rank(n + 1)).collect()
}

#[test]
fn ranks_before_and_after_reduction_are_those_of_plain_elimination() {
    fn test<R: Ring>(ring: R) {
        // In characteristic 0, a prime that no minor of these small matrices happens to be a multiple of.
        let prime = if ring.characteristic() == 0 { (1 << 31) - 1 } else { ring.characteristic() };
        let mut rng = Rng::with_seed(4);
        for _ in 0..300 {
            let complex = random_complex(ring, &mut rng);
            let (field, want) = (romero_sergeraert(&complex, &budget()).unwrap(), plain_ranks(&complex, prime));
            let reduced = field.reduce(&budget()).unwrap();
            assert_eq!(reduced.sizes(), field.critical_sizes());
            assert_eq!(plain_ranks(&reduced, prime), want);
            let found = field.homology(&budget()).unwrap();
            assert_eq!(found.ranks, want);
            assert_eq!(complex.eliminate(&budget()), Ok(found));
        }
    }
    over_every_ring!(test);
}

#[test]
fn leaving_costly_pairs_in_place_keeps_the_smith_form() {
    fn test<R: Ring>(ring: R) {
        let (mut rng, mut left_in_place) = (Rng::with_seed(11), 0);
        for round in 0..40 {
            let matrix = if round % 2 == 0 { random_mesh(ring, &mut rng) } else { random_matrix(ring, &mut rng, 50) };
            let complex = ChainComplex::from_matrix(matrix);
            let field = romero_sergeraert(&complex, &budget()).unwrap();
            let critical = Reduction::new(&field, &budget()).unwrap().critical;
            let (in_place, left) =
                condense(complex.boundary(1), field.col_of(1), &critical[0], &critical[1], &budget()).unwrap();
            assert!(left.nonzeros() <= 4 * complex.boundary(1).nonzeros());
            left_in_place += in_place;
            let form = |complex: &ChainComplex<R>, ones: usize| {
                let mut found = complex.eliminate(&budget()).unwrap();
                (ones + complex.sizes()[0] - found.ranks[0] as usize, found.torsion.swap_remove(0))
            };
            assert_eq!(form(&ChainComplex::from_matrix(left), field.size(1) - in_place), form(&complex, 0));
        }
        assert!(left_in_place > 100, "{left_in_place} pairs over {ring}");
    }
    over_every_ring!(test);
}

#[test]
fn pairs_that_no_critical_column_reaches_change_nothing() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(12);
        for _ in 0..60 {
            // Beside the matrix, a long band whose columns all pair. It leads into the matrix, but not the reverse.
            let small = random_matrix(ring, &mut rng, 12);
            let (rows, cols) = (small.rows(), small.cols());
            let band = (0..400).flat_map(|i| [0, 1, 2].map(|k| (i + k, i, Integer::from(1))));
            let entries = band.chain(small.entries().map(|(row, col, value)| (row + 400, col + 400, value)));
            let matrix = SparseMatrix::from_entries(ring, rows + 402, cols + 400, entries, &budget()).unwrap();
            let complex = ChainComplex::from_matrix(matrix);
            let field = romero_sergeraert(&complex, &budget()).unwrap();
            let critical = Reduction::new(&field, &budget()).unwrap().critical;
            let reached = few_reached(complex.boundary(1).pattern(), field.col_of(1), &critical[1], &budget());
            assert!(reached.unwrap().is_some());
            assert_eq!(field.homology(&budget()), complex.eliminate(&budget()));
        }
    }
    over_every_ring!(test);
}

#[test]
fn a_dense_matrix_of_low_rank_has_that_rank() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(9);
        for (rows, rank, cols) in [(70, 45, 130), (130, 60, 66), (40, 40, 40)] {
            // Both factors hold a unit triangle, so the product has their rank over every ring.
            let mut factor = |lines: usize| -> Vec<Vec<i64>> {
                (0..lines)
                    .map(|i| (0..rank).map(|k| if k < i { rng.i64(-3..=3) } else { (k == i).into() }).collect())
                    .collect()
            };
            let (left, right) = (factor(rows), factor(cols));
            let dot = |a: &[i64], b: &[i64]| 7 * a.iter().zip(b).map(|(a, b)| a * b).sum::<i64>();
            let product: Vec<Vec<i64>> = left.iter().map(|a| right.iter().map(|b| dot(a, b)).collect()).collect();
            let found = ChainComplex::from_matrix(matrix(ring, &product)).eliminate(&budget()).unwrap();
            assert_eq!(found.ranks, [rows - rank, cols - rank].map(|rank| rank as u64), "over {ring}");
        }
    }
    over_every_ring!(test);
}

#[test]
fn a_rank_over_q_does_not_rest_on_one_prime() {
    let mut rng = Rng::with_seed(10);
    // The last two primes below 2^27, which are the first that are tried.
    let unlucky = 134_217_689 * 134_217_649;
    let rows: Vec<Vec<i64>> = (0..20).map(|_| (0..20).map(|_| unlucky * rng.i64(1..8)).collect()).collect();
    assert_eq!(homology(&ChainComplex::from_matrix(matrix(Q, &rows))).ranks, [0, 0]);
}

fn check_identities<R: Ring>(field: &VectorField<R>) {
    let (complex, ring) = (field.complex(), field.complex().ring());
    let reduction = Reduction::new(field, &budget()).unwrap();
    let (small, maps) = (reduction.reduced(&budget()).unwrap(), reduction.maps(u64::MAX, &budget()).unwrap());
    let is_zero = |left, right| products(ring, &[(left, right)]).is_empty();
    for (n, here) in maps.iter().enumerate() {
        assert_eq!(products(ring, &[(&here.f, &here.g)]), identity(ring, small.sizes()[n]), "fg = 1");
        let mut terms = vec![(&here.g, &here.f)];
        terms.extend((n < complex.dimension()).then(|| (complex.boundary(n + 1), &here.h)));
        terms.extend((n > 0).then(|| (&maps[n - 1].h, complex.boundary(n))));
        assert_eq!(products(ring, &terms), identity(ring, complex.sizes()[n]), "gf + dh + hd = 1");
        assert!(is_zero(&here.h, &here.g), "hg = 0");
        if n > 0 {
            let (below, d, small_d) = (&maps[n - 1], complex.boundary(n), small.boundary(n));
            assert!(is_zero(&here.f, &below.h), "fh = 0");
            assert!(is_zero(&here.h, &below.h), "hh = 0");
            assert!(n == 1 || is_zero(complex.boundary(n - 1), d), "dd = 0");
            assert_eq!(products(ring, &[(&below.f, d)]), products(ring, &[(small_d, &here.f)]), "fd = d'f");
            assert_eq!(products(ring, &[(d, &here.g)]), products(ring, &[(&below.g, small_d)]), "dg = gd'");
        }
    }
}

#[test]
fn the_maps_are_a_reduction_for_rs_and_for_the_sweep() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(5);
        for round in 0..100 {
            check_identities(&romero_sergeraert(&random_complex(ring, &mut rng), &budget()).unwrap());
            let mask = random_mask(&mut rng, if round % 4 < 2 { Shape::plane(7, 8) } else { Shape::volume(4, 4, 4) });
            let cubical = CubicalComplex::new(&mask, CONNECTIVITIES[round % 2], &budget()).unwrap();
            check_identities(&sweep_field(&cubical, ring, &budget()).unwrap());
        }
    }
    over_every_ring!(test);
}

/// The homology in dimension n once these cycles are made boundaries too.
fn quotient<R: Ring>(complex: &ChainComplex<R>, n: usize, cycles: &[Vec<(usize, Integer)>]) -> (u64, Vec<Integer>) {
    let ring = complex.ring();
    let above = (n < complex.dimension()).then(|| complex.boundary(n + 1));
    let cols = above.map_or(0, SparseMatrix::cols);
    let added =
        cycles.iter().zip(cols..).flat_map(|(cycle, col)| cycle.iter().map(move |(row, v)| (*row, col, v.clone())));
    let entries = above.into_iter().flat_map(SparseMatrix::entries).chain(added);
    let mut matrices =
        vec![SparseMatrix::from_entries(ring, complex.sizes()[n], cols + cycles.len(), entries, &budget()).unwrap()];
    if n > 0 {
        let d = complex.boundary(n);
        matrices.insert(0, SparseMatrix::from_entries(ring, d.rows(), d.cols(), d.entries(), &budget()).unwrap());
    }
    let mut found =
        ChainComplex::new(ring, matrices, &budget()).expect("they are cycles").eliminate(&budget()).unwrap();
    (found.ranks[n.min(1)], found.torsion.swap_remove(n.min(1)))
}

/// The columns are cycles that generate the homology, and the last ones have the orders of the torsion.
pub(super) fn check_generators<R: Ring>(complex: &ChainComplex<R>, n: usize, generators: &SparseMatrix<R>) {
    let before = quotient(complex, n, &[]);
    let mut cycles = vec![Vec::new(); generators.cols()];
    generators.entries().for_each(|(row, col, value)| cycles[col].push((row, value)));
    assert_eq!(cycles.len(), before.0 as usize + before.1.len());
    assert_eq!(quotient(complex, n, &cycles), (0, Vec::new()));
    let torsion = cycles[before.0 as usize..].iter().zip(&before.1);
    let multiples: Vec<_> =
        torsion.map(|(cycle, order)| cycle.iter().map(|(row, v)| (*row, v.times(order))).collect()).collect();
    assert_eq!(quotient(complex, n, &multiples), before, "a generator times its order is a boundary");
}

fn check_all_generators<R: Ring>(complex: &ChainComplex<R>) {
    let field = romero_sergeraert(complex, &budget()).unwrap();
    let (found, generators) = field.generators(usize::MAX, u64::MAX, &budget()).unwrap();
    assert_eq!(found, homology(complex));
    assert_eq!(generators.len(), complex.sizes().len());
    generators.iter().enumerate().for_each(|(n, generators)| check_generators(complex, n, generators));
}

#[test]
fn generators_generate() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(6);
        (0..150).for_each(|_| check_all_generators(&random_complex(ring, &mut rng)));
    }
    over_every_ring!(test);
}

fn factors(homology: &Homology, n: usize) -> Vec<String> {
    homology.torsion[n].iter().map(Integer::to_string).collect()
}

#[test]
fn a_scrambled_smith_form_is_found_again() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..300 {
        // d2 is diagonal on the first cells of dimension 1, and d1 on the last: each has the factors as chosen.
        let mut chain = || -> Vec<i64> {
            (0..3).scan(1, |factor, _| Some(*factor * rng.i64(1..5)).inspect(|&next| *factor = next)).collect()
        };
        let (lower, upper) = (chain(), chain());
        let (mut d1, mut d2) = (vec![vec![0; 7]; 4], vec![vec![0; 3]; 7]);
        (0..3).for_each(|i| (d1[i][4 + i], d2[i][i]) = (lower[i], upper[i]));
        for _ in 0..rng.usize(..25) {
            let (i, j, factor) = (rng.usize(..7), rng.usize(1..7), rng.i64(-2..=2));
            let j = (i + j) % 7;
            d1.iter_mut().for_each(|row| row[j] -= factor * row[i]);
            (0..3).for_each(|col| d2[i][col] += factor * d2[j][col]);
            (0..7).for_each(|col| d1[i % 4][col] += factor * d1[(i + 1) % 4][col]);
            d2.iter_mut().for_each(|row| row[j % 3] += factor * row[(j + 1) % 3]);
        }
        let complex = ChainComplex::new(Z, vec![matrix(Z, &d1), matrix(Z, &d2)], &budget()).unwrap();
        let above_one =
            |chain: &[i64]| chain.iter().filter(|&&factor| factor > 1).map(i64::to_string).collect::<Vec<_>>();
        let found = homology(&complex);
        assert_eq!(
            (&found.ranks[..], factors(&found, 0), factors(&found, 1)),
            (&[1, 1, 0][..], above_one(&lower), above_one(&upper))
        );
        check_all_generators(&complex);
    }
}

/// Modulo p, the rank falls by the number of invariant factors that p divides.
#[test]
fn the_torsion_of_blocks_that_fill_in_agrees_with_the_ranks_modulo_small_primes() {
    let mut rng = Rng::with_seed(10);
    for blocks in [1, 1, 2, 9] {
        let (height, width) = (rng.usize(18..24), rng.usize(18..24));
        let mut rows = vec![vec![0; blocks * width]; blocks * height];
        for (i, row) in rows.iter_mut().enumerate() {
            let scale = [1, 1, 2, 3, 10, 21][rng.usize(..6)];
            row[i / height * width..][..width].fill_with(|| scale * rng.i64(2..30));
        }
        rows[1] = Vec::from_iter(rows[0].iter().zip(&rows[2]).map(|(a, b)| a + b));
        let complex = ChainComplex::from_matrix(matrix(Z, &rows));
        let found = homology(&complex);
        assert_eq!(homology(&ChainComplex::from_matrix(matrix(Q, &rows))).ranks, found.ranks);
        assert_eq!(complex.eliminate_with_generators(&budget()).unwrap().0, found);
        for prime in [2, 3, 5, 7, 11] {
            let lost = found.torsion[0].iter().filter(|factor| factor.residue(prime) == 0).count() as u64;
            assert_eq!(plain_ranks(&complex, prime), [found.ranks[0] + lost, found.ranks[1] + lost], "modulo {prime}");
        }
    }
}

#[test]
fn a_diagonal_becomes_a_chain_of_divisors() {
    let entries = [4, -6, 9, 10, 2, 2, 25].into_iter().enumerate().map(|(i, value)| (i, i, value));
    let complex = ChainComplex::from_matrix(SparseMatrix::from_entries(Z, 7, 7, entries, &budget()).unwrap());
    assert_eq!(factors(&homology(&complex), 0), ["2", "2", "2", "30", "900"]);
    check_all_generators(&complex);
}

/// The sum complex of Linial, Meshulam and Rosenthal: all edges on Z/31, and the triangles whose sum is 0, 1 or 4.
#[test]
fn torsion_beyond_64_bits_is_exact() {
    let edges = (0..31).flat_map(|a| (0..a).map(move |b| vec![a, b]));
    let triangles = edges.clone().flat_map(|edge| (0..edge[1]).map(move |c| vec![edge[0], edge[1], c]));
    let facets: Vec<_> = triangles.filter(|t| [0, 1, 4].contains(&(t.iter().sum::<u64>() % 31))).chain(edges).collect();
    let complex = simplicial(Z, &facets);
    let found = homology(&complex);
    assert_eq!(found.ranks, [1, 0, 0]);
    assert_eq!(factors(&found, 1), ["5", "5", "5", "5", "26951480558170926865"]);
    assert_eq!(homology(&simplicial(Zp::new(5).unwrap(), &facets)).ranks, [1, 5, 5]);
    check_all_generators(&complex);
    check_identities(&romero_sergeraert(&complex, &budget()).unwrap());
}

#[test]
fn growing_integers_are_held_to_the_budget() {
    // The entries fit a word and the smaller budget; what elimination makes of them does not.
    let mut rng = Rng::with_seed(8);
    let rows: Vec<Vec<i64>> = (0..24).map(|_| (0..24).map(|_| rng.i64(2..)).collect()).collect();
    let complex = ChainComplex::from_matrix(matrix(Z, &rows));
    assert!(matches!(complex.eliminate(&Budget::with_memory(45_000)), Err(Stopped::OutOfMemory { .. })));
    assert_eq!(complex.eliminate(&Budget::with_memory(1 << 20)).unwrap().ranks, [0, 0]);
}

#[test]
fn maps_and_generators_stop_at_their_limit() {
    let circle = simplicial(Z, &(0..20).map(|i| vec![i, (i + 1) % 20]).collect::<Vec<_>>());
    let field = romero_sergeraert(&circle, &budget()).unwrap();
    assert_eq!(Reduction::new(&field, &budget()).unwrap().maps(50, &budget()).err(), Some(MapError::TooManyEntries));
    assert_eq!(field.generators(2, 20, &budget()).err(), Some(MapError::TooManyEntries));
    assert!(field.generators(2, 21, &budget()).is_ok());
}
