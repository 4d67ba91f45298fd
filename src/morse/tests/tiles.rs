//! A mask cut anywhere, and merged in any order, against the whole.

use fastrand::Rng;

use super::{CONNECTIVITIES, budget, plain, random_mask};
use crate::complex::{Connectivity, Mask, Shape, Window};
use crate::labelling::{Extras, describe, pinholes, specks};
use crate::morse::{Tile, sweep};
use crate::wire::Wire;

const ALL: Extras = Extras { specks: true, sizes: true };

fn tile(mask: &Mask, window: Window, connectivity: Connectivity, extras: Extras) -> Tile {
    let [front, top, left] = window.origin;
    let part = Mask::from_fn(window.shape, |z, y, x| mask.get(front + z, top + y, left + x));
    Tile::new((&part, window), connectivity, extras, &budget()).unwrap()
}

fn sent(tile: &Tile) -> Vec<u8> {
    let mut bytes = Vec::new();
    tile.put(&mut bytes);
    bytes
}

/// Cuts along any of `axes` at any place, so the tree of merges has any form. Every tile goes by way of its bytes.
fn merged(window: Window, axes: &[usize], depth: usize, rng: &mut Rng, leaf: &dyn Fn(Window) -> Tile) -> Tile {
    let long = axes.iter().filter(|&&axis| depth > 0 && window.shape.extents()[axis] > 1);
    let tile = match rng.choice(Vec::from_iter(long)) {
        None => leaf(window),
        Some(&axis) => {
            let range = window.ranges()[axis].clone();
            let at = rng.usize(range.start + 1..range.end);
            let [first, next] = [range.start..at, at..range.end]
                .map(|range| merged(window.along(axis, range), axes, depth - 1, rng, leaf));
            first.merge(next, &budget()).unwrap()
        }
    };
    Tile::take(&mut &sent(&tile)[..]).expect("a tile is sound")
}

/// The pixels in components that span z, y and x, and in those that touch no face.
fn spanning(mask: &Mask, connectivity: Connectivity) -> [u64; 4] {
    let all = describe(mask, connectivity, &budget()).unwrap();
    let ends =
        |own: &[[usize; 3]; 2], axis: usize| [own[0][axis] == 0, own[1][axis] + 1 == mask.shape().extents()[axis]];
    std::array::from_fn(|axis| {
        let is_such = |own| {
            if axis < 3 { ends(own, axis) == [true; 2] } else { (0..3).all(|axis| ends(own, axis) == [false; 2]) }
        };
        all.iter().filter(|own| is_such(&own.bounds)).map(|own| own.size).sum()
    })
}

fn check(mask: &Mask, axes: &[usize], depth: usize, rng: &mut Rng) {
    let (all, ndim) = (Window::all(mask.shape()), mask.shape().ndim());
    for connectivity in CONNECTIVITIES {
        let extras = Extras { specks: rng.bool(), sizes: rng.bool() };
        let got = merged(all, axes, depth, rng, &|window| tile(mask, window, connectivity, extras));
        let (mut summary, want) = (got.sweep().unwrap(), sweep(mask, connectivity, &budget()).unwrap());
        assert_eq!([summary.ranks[0], summary.ranks[ndim - 1]], plain::components_and_voids(mask, connectivity));
        if ndim == 3 && axes != [0] && got.squares.is_none() {
            summary.critical = want.critical.clone();
        }
        assert_eq!(summary, want, "{connectivity:?} {mask:?}");
        if extras.specks {
            assert_eq!(Ok(got.foreground.specks), specks(mask, connectivity, &budget()));
            assert_eq!(Ok(got.background.as_ref().unwrap().specks), pinholes(mask, connectivity, &budget()));
        }
        if extras.sizes && !mask.shape().extents().contains(&1) {
            assert_eq!(got.foreground.pixels, spanning(mask, connectivity));
            assert_eq!(got.outer_eighths(), tile(mask, all, connectivity, ALL).outer_eighths());
        }
    }
}

#[test]
fn any_cuts_merged_in_any_order_give_the_counts_of_the_whole() {
    let mut rng = Rng::with_seed(17);
    for round in 0..400 {
        // Some rows end at, or just around, the end of a word.
        let width = if round % 4 == 0 { rng.usize(61..=67) } else { rng.usize(1..10) };
        let [depth, height] = [(); 2].map(|()| rng.usize(1..8));
        let shape = if round % 3 == 0 { Shape::plane(2 * height, width) } else { Shape::volume(depth, height, width) };
        let (mask, axes) = (random_mask(&mut rng, shape), [&[0, 1, 2][..], &[0], &[1, 2]][[0, 0, 0, 1, 2][round % 5]]);
        check(&mask, axes, rng.usize(1..7), &mut rng);
    }
}

#[test]
fn what_meets_only_across_an_edge_or_a_corner_is_one() {
    let (shape, mut rng) = (Shape::volume(4, 4, 4), Rng::with_seed(2));
    for (other, is_hollow) in
        [[1, 2, 2], [2, 1, 2], [2, 2, 1], [2, 2, 2]].into_iter().flat_map(|at| [(at, false), (at, true)])
    {
        let mask = Mask::from_fn(shape, |z, y, x| [[1; 3], other].contains(&[z, y, x]) != is_hollow);
        let want = if is_hollow { [[1, 0, 2], [1, 0, 1]] } else { [[1, 0, 0], [2, 0, 0]] };
        for (connectivity, want) in [Connectivity::Full, Connectivity::Axial].into_iter().zip(want) {
            // Down to tiles of one voxel.
            let got =
                merged(Window::all(shape), &[0, 1, 2], 9, &mut rng, &|window| tile(&mask, window, connectivity, ALL));
            assert_eq!(got.sweep().unwrap().ranks, want);
        }
        check(&mask, &[0, 1, 2], 9, &mut rng);
    }
}

#[test]
fn counts_go_past_32_bits() {
    // The planes are alike, so the tile of the inner ones can be doubled and moved instead of being counted.
    let (depth, budget) = (1 << 40, budget());
    let (plane, whole) =
        (Mask::from_fn(Shape::volume(2, 3, 3), |z, y, x| [z, y, x] == [0, 1, 1]), Shape::volume(depth + 4, 3, 3));
    let at = |z: usize| {
        Tile::new((&plane, Window::within(whole, [z..z + 2, 0..3, 0..3])), Connectivity::Full, ALL, &budget).unwrap()
    };
    let mut inner = at(2);
    while inner.window().shape.depth() < depth {
        let mut next = Tile::take(&mut &sent(&inner)[..]).unwrap();
        for patch in [&mut next.foreground, next.background.as_mut().unwrap()] {
            patch.window.origin[0] += patch.window.shape.depth();
        }
        inner = inner.merge(next, &budget).unwrap();
    }
    let all = at(0).merge(inner, &budget).unwrap().merge(at(depth + 2), &budget).unwrap().sweep().unwrap();
    let voxels = depth as u64 / 2 + 2;
    assert_eq!((all.ranks, all.cells), (vec![voxels, 0, 0], [8, 12, 6, 1].map(|each| each * voxels).into()));
}

#[test]
fn damaged_bytes_are_refused_or_at_least_merge_without_a_panic() {
    let (mut rng, shape, mut refused) = (Rng::with_seed(3), Shape::volume(6, 6, 6), 0);
    let (mask, middle) = (Mask::from_fn(shape, |_, _, _| rng.bool()), Window::within(shape, [1..3, 1..5, 0..4]));
    let bytes = sent(&tile(&mask, middle, Connectivity::Full, ALL));
    for at in 0..bytes.len() {
        assert!(Tile::take(&mut &bytes[..at]).is_none());
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << rng.u8(..8);
        match Tile::take(&mut &damaged[..]).filter(|own| own.window() == middle && own.is_of(Connectivity::Full, ALL)) {
            Some(own) => drop(own.merge(tile(&mask, middle.along(0, 3..6), Connectivity::Full, ALL), &budget())),
            None => refused += 1,
        }
    }
    assert!(2 * refused > bytes.len());
}
