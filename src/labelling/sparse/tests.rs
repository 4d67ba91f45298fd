//! Against the plain definitions, on small masks.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;

use super::*;
use crate::complex::CubicalComplex;
use crate::labelling::{Components, fill_holes};
use crate::morse::sweep;

fn cases(count: u64, side: usize) -> impl Iterator<Item = (Lattice, Mask, Mask)> {
    (0..count).map(move |seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut extent = |side: usize| if rng.u8(..8) == 0 { rng.usize(1..3) } else { rng.usize(side - 2..=side) };
        let shape = match seed % 3 {
            0 => Shape::plane(extent(3 * side), extent(3 * side)),
            _ => Shape::volume(extent(side), extent(side), extent(side)),
        };
        let (connectivity, least) = if seed % 2 == 0 { (Connectivity::Full, 0.1) } else { (Connectivity::Axial, 0.45) };
        let (density, change) = (least + (0.97 - least) * rng.f64(), [0.03, 0.15, 0.5][rng.usize(..3)]);
        let first = Mask::from_fn(shape, |_, _, _| rng.f64() < density);
        let second = Mask::from_fn(shape, |z, y, x| first.get(z, y, x) != (rng.f64() < change));
        (Lattice::new(shape, connectivity), first, second)
    })
}

fn spans(lattice: Lattice, mask: &Mask) -> Vec<Span> {
    lattice.spans(mask, &Budget::unlimited()).unwrap().to_vec()
}

fn matched(lattice: Lattice, a: &Mask, b: &Mask) -> Matching {
    matching(lattice, [&spans(lattice, a), &spans(lattice, b)], &mut |_, _| {}, &Budget::unlimited()).unwrap()
}

#[test]
fn runs_give_what_the_whole_mask_does() {
    let budget = &Budget::unlimited();
    for (lattice, mut mask, _) in cases(600, 8) {
        let (own, connectivity) = (spans(lattice, &mask), lattice.connectivity);
        let ranks = sweep(&mask, connectivity, budget).unwrap().ranks;
        assert_eq!(lattice.ranks(&own, budget).unwrap()[..ranks.len()], ranks, "{mask:?}");

        fill_holes(&mut mask, connectivity, 3, budget).unwrap();
        let filled = lattice.fill_holes(&own, 3);
        assert_eq!(filled, spans(lattice, &mask));

        let components = Components::new(&mask, connectivity, budget).unwrap();
        let faces = components.faces(&mask, budget).unwrap();
        components.retain(&mut mask, &|i| faces[i] == 0 && components.sizes[i] <= 4, budget).unwrap();
        assert_eq!(lattice.sieve(&filled, &(1..=4), false), spans(lattice, &mask));
    }
}

/// Cells by their points in the doubled grid.
type Chain = BTreeSet<[usize; 3]>;

/// Column reduction over Z2, each column with what it is the sum of. Gives the rank, and the sums that are zero.
fn reduce(columns: impl Iterator<Item = (Chain, Chain)>) -> (usize, Vec<Chain>) {
    let (mut pivots, mut zeros) = (HashMap::<_, (Chain, Chain)>::new(), Vec::new());
    for (mut column, mut sum) in columns {
        while let Some((other, its)) = column.last().and_then(|pivot| pivots.get(pivot)) {
            (column, sum) = (&column ^ other, &sum ^ its);
        }
        match column.last() {
            Some(&pivot) => drop(pivots.insert(pivot, (column, sum))),
            None => zeros.push(sum),
        }
    }
    (pivots.len(), zeros)
}

/// dim(A ∩ B), as dim A + dim B − dim(A + B) among the cycles of the union less its boundaries.
fn shared_by_definition(lattice: Lattice, a: &Mask, b: &Mask, k: usize) -> u64 {
    let boundaries = |mask: &Mask, k: usize| {
        let faces = |cell: [usize; 3]| {
            let moved = |axis: usize, to: usize| std::array::from_fn(|i| if i == axis { to } else { cell[i] });
            let along = (0..3).filter(|&axis| cell[axis] % 2 == 1);
            (along.flat_map(|axis| [moved(axis, cell[axis] - 1), moved(axis, cell[axis] + 1)]).collect(), [cell].into())
        };
        Vec::<(Chain, Chain)>::from_iter(
            CubicalComplex::new(mask, lattice.connectivity, &Budget::unlimited()).unwrap().cells(k).map(faces),
        )
    };
    let mut union = a.clone();
    union.unite(b);
    let (filled, [of_a, of_b]) =
        (boundaries(&union, k + 1), [a, b].map(|mask| reduce(boundaries(mask, k).into_iter()).1));
    let with = |cycles: &[Chain]| {
        let all = filled.iter().map(|column| &column.0).chain(cycles);
        reduce(all.map(|column| (column.clone(), Chain::new()))).0
    };
    (with(&of_a) + with(&of_b) - with(&[of_a, of_b].concat()) - with(&[])) as u64
}

#[test]
fn what_two_masks_share_is_as_defined() {
    let mut seen = [0; 3];
    for (lattice, a, b) in cases(150, 6) {
        let found = matched(lattice, &a, &b);
        for (k, seen) in seen.iter_mut().enumerate().take(lattice.shape.ndim()) {
            assert_eq!(found.shared[k], shared_by_definition(lattice, &a, &b, k), "dimension {k} of {a:?} and {b:?}");
            *seen += if lattice.shape.ndim() == 3 { found.shared[k] } else { 0 };
        }
    }
    assert!(seen.iter().all(|&shared| shared > 0), "{seen:?}");
}

#[test]
fn a_matching_is_the_same_flipped_or_swapped_and_places_all_that_is_left() {
    for (i, (lattice, a, b)) in cases(150, 12).enumerate() {
        let (found, ndim, extents) = (matched(lattice, &a, &b), lattice.shape.ndim(), lattice.shape.extents());
        let flipped = |mask: &Mask| {
            let flip =
                |at: usize, axis: usize| if (i / 6 % 7 + 1) >> axis & 1 == 1 { extents[axis] - 1 - at } else { at };
            Mask::from_fn(lattice.shape, |z, y, x| mask.get(flip(z, 0), flip(y, 1), flip(x, 2)))
        };
        assert_eq!(matched(lattice, &flipped(&a), &flipped(&b)).shared, found.shared);
        assert_eq!(matched(lattice, &b, &a).shared, found.shared);
        assert_eq!(matched(lattice, &a, &a).shared, found.ranks[0]);
        for (side, mask) in [&a, &b].into_iter().enumerate() {
            assert_eq!(
                found.ranks[side][..ndim],
                sweep(mask, lattice.connectivity, &Budget::unlimited()).unwrap().ranks
            );
            for (is_void, k) in [(false, 0), (true, ndim - 1)] {
                let own =
                    Vec::from_iter(found.unmatched.iter().filter(|one| (one.mask, one.is_void) == (side, is_void)));
                assert_eq!(own.len() as u64, found.ranks[side][k] - found.shared[k]);
                assert!(own.iter().all(|one| mask.has(lattice.point(one.at)) != is_void));
            }
        }
    }
}
