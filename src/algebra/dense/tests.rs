use fastrand::Rng;

use super::minors::primes;
use super::*;
use crate::algebra::{Bases, Q, SparseMatrix, Z, diagonalise, invariant_factors};

type Columns = Vec<Vec<Integer>>;

fn chain(orders: impl IntoIterator<Item = Integer>) -> Vec<Integer> {
    let cyclic = orders.into_iter().map(|order| (order, Vec::new())).collect();
    invariant_factors(Z, cyclic, &Budget::unlimited()).unwrap().into_iter().map(|(order, _)| order).collect()
}

/// With bases, the elimination is Euclid's to the end.
fn plain(columns: &Columns) -> (usize, Vec<Integer>) {
    let (rows, cols, budget) = (columns[0].len(), columns.len(), Budget::unlimited());
    let entries = (0..cols).flat_map(|col| (0..rows).map(move |row| (row, col, columns[col][row].clone())));
    let matrix = SparseMatrix::from_entries(Z, rows, cols, entries, &budget).unwrap();
    let mut bases = Bases { rows: vec![Vec::new(); rows], cols: vec![Vec::new(); cols] };
    let diagonal = diagonalise(&matrix, Some(&mut bases), &budget).unwrap();
    (diagonal.pivots.len(), chain(diagonal.pivots.into_iter().map(|pivot| pivot.value)))
}

/// Without the rows and columns that are zero.
fn block<R: Ring<Element = Integer>>(ring: R, columns: &Columns, cpu: Cpu) -> Dense<R> {
    let rows = Vec::from_iter((0..columns[0].len()).filter(|&row| columns.iter().any(|c| c[row] != Integer::ZERO)));
    let sparse = |column: &Vec<Integer>| {
        Vec::from_iter((0..).zip(rows.iter().map(|&row| column[row].clone())).filter(|entry| entry.1 != Integer::ZERO))
    };
    Dense { ring, rows: rows.len(), columns: columns.iter().map(sparse).filter(|c| !c.is_empty()).collect(), cpu }
}

fn modular(columns: &Columns, cpu: Cpu) -> (usize, Vec<Integer>) {
    let (rank, orders) = block(Z, columns, cpu).rank_and_torsion(&Budget::unlimited()).unwrap();
    (rank, chain(orders))
}

/// A diagonal matrix after so many random changes of basis on each side.
fn scrambled(rng: &mut Rng, diagonal: &[Integer], [rows, cols]: [usize; 2], changes: usize) -> Columns {
    let mut columns = vec![vec![Integer::ZERO; rows]; cols];
    diagonal.iter().enumerate().for_each(|(i, value)| columns[i][i] = value.clone());
    for _ in 0..changes {
        let ([a, b], [c, d]) = ([(); 2].map(|()| rng.usize(..rows)), [(); 2].map(|()| rng.usize(..cols)));
        let factor = Integer::from(rng.i64(-2..=2));
        for column in columns.iter_mut().filter(|_| a != b) {
            let term = column[b].clone();
            column[a].add_product(&factor, &term);
        }
        if let Ok([target, source]) = columns.get_disjoint_mut([c, d]) {
            target.iter_mut().zip(source).for_each(|(sum, term)| sum.add_product(&factor, term));
        }
    }
    columns
}

fn random(rng: &mut Rng, rows: usize, cols: usize) -> Columns {
    Vec::from_iter((0..cols).map(|_| Vec::from_iter((0..rows).map(|_| rng.i64(-9..=9).into()))))
}

#[test]
fn repeated_and_large_factors_and_deficient_ranks_are_those_of_the_plain_smith_form() {
    // Powers beyond a word, primes on both sides of those that are divided out, and the very primes that are used.
    let used = primes().take(3).map(|prime| i64::from(prime.value));
    let factors = [1, 1, 1, 1, 2, 2, 3, 12, 1 << 27, 1 << 40, 16_381, 16_411, 1_000_003, i64::MAX];
    let factors = Vec::from_iter(factors.into_iter().chain(used).map(Integer::from));
    let mut rng = Rng::with_seed(1);
    for round in 0..400 {
        let shape = [(); 2].map(|()| rng.usize(1..=if round % 40 == 0 { 45 } else { 9 }));
        let (most, kinds) = (shape[0].min(shape[1]), rng.usize(5..=factors.len()));
        let rank = if rng.bool() { most } else { rng.usize(1..=most) };
        let diagonal =
            Vec::from_iter((0..rank).map(|_| factors[rng.usize(..kinds)].times(&factors[rng.usize(..kinds)])));
        let changes = rng.usize(..4 * shape[0].max(shape[1]));
        let (columns, want) = (scrambled(&mut rng, &diagonal, shape, changes), (rank, chain(diagonal)));
        assert_eq!(modular(&columns, Cpu::detect()), want, "round {round}");
        assert_eq!(block(Q, &columns, Cpu::detect()).rank_and_torsion(&Budget::unlimited()), Ok((rank, Vec::new())));
        assert!(most > 9 || plain(&columns) == want, "round {round}");
    }
}

#[test]
fn every_instruction_set_and_thread_count_gives_the_plain_smith_form() {
    let mut rng = Rng::with_seed(2);
    for (rows, cols) in [(40, 40), (34, 70), (70, 34)] {
        let columns = random(&mut rng, rows, cols);
        let want = plain(&columns);
        Cpu::every_path().into_iter().for_each(|cpu| assert_eq!(modular(&columns, cpu), want));
    }
}

#[test]
fn a_determinant_at_hadamards_bound_is_exact() {
    for scale in [1, 3, 1 << 20] {
        let entry =
            |row: u32, col: u32| Integer::from(if (row & col).count_ones().is_multiple_of(2) { scale } else { -scale });
        let columns = Vec::from_iter((0..32).map(|col| Vec::from_iter((0..32).map(|row| entry(row, col)))));
        assert_eq!(modular(&columns, Cpu::detect()), plain(&columns));
    }
}

#[test]
fn elimination_modulo_a_number_with_many_divisors_gives_the_gcds_with_it() {
    let mut rng = Rng::with_seed(3);
    for round in 0..500 {
        let (shape, modulus) = ([(); 2].map(|()| rng.usize(1..=6)), Integer::from([6, 30, 72, 210, 3600][round % 5]));
        let diagonal = Vec::from_iter((0..rng.usize(1..=shape[0].min(shape[1]))).map(|_| rng.i64(1..40).into()));
        let columns = scrambled(&mut rng, &diagonal, shape, round % 12);
        let found = block(Z, &columns, Cpu::detect()).factors_modulo(&modulus, diagonal.len(), &Budget::unlimited());
        assert_eq!(chain(found.unwrap()), chain(chain(diagonal).iter().map(|factor| factor.gcd(&modulus))), "{round}");
    }
}

#[test]
fn a_part_that_is_all_but_a_block_leaves_no_large_prime_open() {
    let mut columns = random(&mut Rng::with_seed(4), 40, 40);
    columns[..20].iter_mut().for_each(|column| column[20..].fill(Integer::ZERO));
    let minors = block(Z, &columns, Cpu::detect()).rank_and_minors(&Budget::unlimited()).unwrap().1.unwrap();
    assert!(minors.bordering.bits() > 150 && minors.leading.gcd(&minors.bordering).bits() < 14);
}

#[test]
fn the_work_is_held_to_the_budget_and_gives_its_memory_back() {
    let columns = random(&mut Rng::with_seed(5), 40, 40);
    let run = |budget: &Budget| block(Z, &columns, Cpu::detect()).rank_and_torsion(budget).map(|found| found.0);
    assert!(matches!(run(&Budget::with_memory(10_000)), Err(Stopped::OutOfMemory { .. })));
    let budget = Budget::with_memory(1_000_000);
    assert_eq!((run(&budget), budget.held()), (Ok(40), 0));
    budget.cancel();
    assert_eq!(run(&budget), Err(Stopped::Cancelled));
}
