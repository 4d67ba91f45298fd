//! Romero–Sergeraert, the relation order and the checker.

use std::ops::ControlFlow;

use fastrand::Rng;

use super::plain::{self, Pair};
use super::{budget, matrix, over_every_ring, random_complex, random_matrix};
use crate::algebra::{Ring, Z2};
use crate::complex::ChainComplex;
use crate::morse::{VectorField, Violation, certify, check, romero_sergeraert};
use crate::{Budget, Stopped};

const EXAMPLE: [[i64; 4]; 4] = [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1], [0, 1, 1, 0]];

fn paths<R: Ring>(field: &VectorField<R>) -> Vec<Vec<usize>> {
    let mut paths = Vec::new();
    let _ = field.visit_paths(1, |path| {
        paths.push(path.to_vec());
        ControlFlow::Continue(())
    });
    paths
}

#[test]
fn rs_is_the_algorithm_as_stated_and_admissible() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(1);
        for _ in 0..150 {
            let complex = random_complex(ring, &mut rng);
            let field = romero_sergeraert(&complex, &budget()).unwrap();
            let mut used = Vec::new();
            for degree in 1..=complex.dimension() {
                let (matrix, pairs) = (complex.boundary(degree), field.pairs(degree).collect::<Vec<_>>());
                assert_eq!(pairs, plain::romero_sergeraert(matrix, &used), "{matrix:?}");
                assert!(plain::is_admissible(matrix, &pairs));
                assert!(field.relations(degree).eq(plain::relations(matrix, &pairs)));
                used = pairs.iter().map(|pair| pair.1).collect();
            }
            assert_eq!(certify(&complex, |degree| (field.pairs(degree), field.order(degree)), &budget()), Ok(true));
        }
    }
    over_every_ring!(test);
}

#[test]
fn the_checker_agrees_with_the_definition_and_its_cycles_are_real() {
    fn test<R: Ring>(ring: R) {
        let mut rng = Rng::with_seed(2);
        let (mut admissible, mut cycles) = (0, 0);
        for _ in 0..3000 {
            let matrix = random_matrix(ring, &mut rng, 7);
            let mut pairs: Vec<Pair> = Vec::new();
            for (row, col) in rng.choose_multiple(plain::entries(&matrix).into_keys(), 9) {
                if rng.u8(..40) == 0 || pairs.iter().all(|pair| pair.0 != row && pair.1 != col) {
                    pairs.push((row + usize::from(rng.u8(..40) == 0), col));
                }
            }
            let verdict = check(&matrix, &pairs, &budget()).unwrap();
            assert_eq!(verdict.is_ok(), plain::is_admissible(&matrix, &pairs), "{matrix:?} {pairs:?}");
            admissible += usize::from(verdict.is_ok());
            if let Err(Violation::Cycle(rows)) = verdict {
                let relations = plain::relations(&matrix, &pairs);
                assert!(rows.iter().zip(rows.iter().cycle().skip(1)).all(|(&a, &b)| relations.contains(&(a, b))));
                cycles += 1;
            }
        }
        assert!(admissible > 50 && cycles > 10, "{admissible} admissible fields and {cycles} cycles over {ring}");
    }
    over_every_ring!(test);
}

#[test]
fn the_checker_names_the_first_fault() {
    let cases: [(&[Pair], _); 5] = [
        (&[(0, 0), (4, 0)], Violation::OutOfRange(1)),
        (&[(0, 2)], Violation::NotRegular(0)),
        (&[(0, 0), (0, 1)], Violation::Repeated(1)),
        (&[(0, 0), (1, 0)], Violation::Repeated(1)),
        (&[(0, 0), (1, 1)], Violation::Cycle(vec![0, 1])),
    ];
    for (pairs, violation) in cases {
        assert_eq!(check(&matrix(Z2, &EXAMPLE), pairs, &budget()), Ok(Err(violation)));
    }
}

#[test]
fn only_a_true_witness_is_certified() {
    let complex = ChainComplex::from_matrix(matrix(Z2, &EXAMPLE));
    let cases: [(&[usize], _); 5] =
        [(&[0, 1, 2], true), (&[1, 0, 2], false), (&[0, 1], false), (&[0, 1, 2, 2], false), (&[0, 1, 2, 3], false)];
    for (order, holds) in cases {
        let lists = |_| ([(0, 0), (1, 2), (2, 3)].into_iter(), order.iter().copied());
        assert_eq!(certify(&complex, lists, &budget()), Ok(holds), "{order:?}");
    }
    let disc = ChainComplex::new(Z2, vec![matrix(Z2, &[[1, 1]]), matrix(Z2, &[[1], [1]])], &budget()).unwrap();
    let edge_twice = |_| ([(0, 0)].into_iter(), [0].into_iter());
    assert_eq!(certify(&disc, edge_twice, &budget()), Ok(false));
}

#[test]
fn paths_are_every_chain_and_lambda_is_the_longest() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..300 {
        let field = romero_sergeraert(&ChainComplex::from_matrix(random_matrix(Z2, &mut rng, 10)), &budget()).unwrap();
        let mut want: Vec<Vec<usize>> = field.relations(1).map(|(a, b)| vec![a, b]).collect();
        let mut done = 0;
        while let Some(path) = want.get(done).cloned() {
            let onward = field.relations(1).filter(|(a, _)| Some(a) == path.last());
            want.extend(onward.map(|(_, b)| [&path[..], &[b]].concat()));
            done += 1;
        }
        want.sort();
        assert_eq!(paths(&field), want);
        assert_eq!(field.count_paths(1, &budget()), Ok(want.len() as u64));
        let lambda = field.lambda(1, &budget()).unwrap();
        for row in field.order(1) {
            let vectors =
                |path: &Vec<usize>| path.iter().filter(|&&row| field.order(1).any(|paired| paired == row)).count();
            assert_eq!(lambda[row] as usize, want.iter().filter(|path| path[0] == row).map(vectors).max().unwrap_or(1));
        }
    }
}

#[test]
fn a_cancelled_budget_stops_the_algorithm() {
    let (complex, cancelled) = (ChainComplex::from_matrix(matrix(Z2, &EXAMPLE)), Budget::unlimited());
    cancelled.cancel();
    assert_eq!(romero_sergeraert(&complex, &cancelled).err(), Some(Stopped::Cancelled));
    assert_eq!(complex.eliminate(&cancelled), Err(Stopped::Cancelled));
}
