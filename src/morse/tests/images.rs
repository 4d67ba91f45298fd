//! The sweep against Romero–Sergeraert against flood fill, and what is said of single components.

use fastrand::Rng;
use rayon::prelude::*;

use super::reductions::check_generators;
use super::{CONNECTIVITIES, budget, plain, random_mask};
use crate::algebra::{SparseMatrix, Z, Z2};
use crate::complex::{Connectivity, CubicalComplex, Mask, Shape, SimplicialComplex};
use crate::cpu::Cpu;
use crate::labelling::{Components, contours, describe_on};
use crate::morse::sweep::sweep_on;
use crate::morse::{certify, romero_sergeraert, sweep, sweep_field};

fn check(mask: &Mask, connectivity: Connectivity) {
    let budget = budget();
    let wide = |sizes: &[usize]| sizes.iter().map(|&size| size as u64).collect::<Vec<_>>();
    let summary = sweep(mask, connectivity, &budget).unwrap();
    let ranks = [&summary.ranks[..], &[0]].concat();
    assert_eq!([ranks[0], ranks[mask.shape().ndim() - 1]], plain::components_and_voids(mask, connectivity), "{mask:?}");
    assert_eq!(summary.foreground_pixels, mask.count());
    if mask.shape().ndim() == 2 {
        assert_eq!(summary.critical, ranks, "one critical cell for each component and hole");
    }
    let cubical = CubicalComplex::new(mask, connectivity, &budget).unwrap();
    let field = sweep_field(&cubical, Z2, &budget).unwrap();
    assert_eq!((wide(cubical.sizes()), wide(&field.critical_sizes())), (summary.cells, summary.critical), "{mask:?}");
    for field in [romero_sergeraert(field.complex(), &budget).unwrap(), field] {
        assert_eq!(certify(field.complex(), |degree| (field.pairs(degree), field.order(degree)), &budget), Ok(true));
        assert_eq!(field.homology(&budget).unwrap().ranks, ranks, "{mask:?}");
    }
}

fn check_every_mask(shape: Shape) {
    (0..1u32 << shape.pixels()).into_par_iter().for_each(|bits| {
        let mask = Mask::from_fn(shape, |z, y, x| bits >> ((z * shape.height() + y) * shape.width() + x) & 1 == 1);
        CONNECTIVITIES.into_iter().for_each(|connectivity| check(&mask, connectivity));
    });
}

#[test]
fn every_4_by_4_mask() {
    check_every_mask(Shape::plane(4, 4));
}

#[test]
fn every_2_by_2_by_3_mask() {
    [Shape::volume(2, 2, 3), Shape::volume(2, 3, 2), Shape::volume(3, 2, 2)].into_iter().for_each(check_every_mask);
}

/// Random masks of many shapes: thin, odd and even in each axis, and as wide as a word or two, give or take.
fn masks(seed: u64) -> impl Iterator<Item = (Mask, Connectivity)> {
    let mut rng = Rng::with_seed(seed);
    let widths = [1, 2, 7, 61, 62, 63, 64, 65, 126, 127, 128, 129, 193];
    let shapes = widths.into_iter().flat_map(|w| {
        [
            Shape::plane(1, w),
            Shape::plane(6, w),
            Shape::plane(13, w),
            Shape::volume(1, 3, w),
            Shape::volume(4, 1, w),
            Shape::volume(5, 6, w),
            Shape::volume(6, 5, w),
        ]
    });
    shapes
        .flat_map(|shape| CONNECTIVITIES.map(|connectivity| (shape, connectivity)))
        .map(move |(shape, connectivity)| (random_mask(&mut rng, shape), connectivity))
}

#[test]
fn widths_around_word_boundaries() {
    masks(9).chain(masks(10)).for_each(|(mask, connectivity)| check(&mask, connectivity));
}

#[test]
fn a_mask_with_no_pixels_has_no_cells() {
    for shape in [Shape::plane(0, 5), Shape::plane(5, 0), Shape::volume(0, 2, 2), Shape::volume(2, 0, 2)] {
        CONNECTIVITIES.into_iter().for_each(|connectivity| check(&Mask::empty(shape), connectivity));
    }
}

#[test]
fn every_instruction_set_and_thread_count_gives_the_same() {
    let pools = [1, 2, 3, 7].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for (mask, connectivity) in masks(11) {
        let want = sweep(&mask, connectivity, &budget());
        for (pool, cpu) in pools.iter().flat_map(|pool| Cpu::every_path().into_iter().map(move |cpu| (pool, cpu))) {
            assert_eq!(pool.install(|| sweep_on(cpu, &mask, connectivity, &budget())), want, "{cpu:?}");
        }
    }
}

#[test]
fn the_sweep_leaves_under_a_twentieth_of_a_noisy_volume() {
    let mut rng = Rng::with_seed(12);
    let mask = Mask::from_fn(Shape::volume(96, 96, 96), |_, _, _| rng.f32() < 0.3);
    let summary = sweep(&mask, Connectivity::Full, &budget()).unwrap();
    assert!(20 * summary.critical.iter().sum::<u64>() < summary.cells.iter().sum(), "{summary:?}");
}

#[test]
fn triangulating_keeps_the_homology() {
    for (mask, _) in masks(13).filter(|(mask, _)| mask.shape().ndim() == 2) {
        let complex =
            SimplicialComplex::from_mask(&mask, u64::MAX, &budget()).unwrap().chain_complex(Z, &budget()).unwrap();
        let [components, holes] = plain::components_and_voids(&mask, Connectivity::Full);
        assert_eq!(
            romero_sergeraert(&complex, &budget()).unwrap().homology(&budget()).unwrap().ranks,
            [components, holes, 0]
        );
    }
}

/// A shell, an island in its cavity, and a cavity in the island.
fn nested(shape: Shape) -> Mask {
    let from_centre = |at: usize, extent: usize| at.abs_diff(extent / 2);
    Mask::from_fn(shape, |z, y, x| from_centre(z, shape.depth()).max(from_centre(y, 7)).max(from_centre(x, 7)) % 2 == 1)
}

fn masks_and_nests(seed: u64) -> impl Iterator<Item = (Mask, Connectivity)> {
    let nests = [Shape::plane(7, 7), Shape::volume(7, 7, 7)].map(|shape| CONNECTIVITIES.map(|c| (nested(shape), c)));
    masks(seed).filter(|(mask, _)| mask.shape().width() < 70).chain(nests.into_iter().flatten())
}

#[test]
fn components_are_the_same_in_any_bands() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    for (mask, connectivity) in masks(15) {
        let described = |cpu| pool.install(|| describe_on(cpu, &mask, connectivity, &budget())).unwrap();
        let (whole, counted) = (described(Cpu::detect()), sweep(&mask, connectivity, &budget()).unwrap());
        let sum = |dimension: usize| whole.iter().map(|own| own.ranks()[dimension]).sum::<u64>();
        assert_eq!(Vec::from_iter((0..mask.shape().ndim()).map(sum)), counted.ranks);
        assert_eq!(whole.iter().map(|own| own.size).sum::<u64>(), counted.foreground_pixels);
        Cpu::every_path().into_iter().for_each(|cpu| assert_eq!(described(cpu), whole));
    }
}

#[test]
fn each_component_is_described_as_if_it_were_alone() {
    for (mask, connectivity) in masks_and_nests(14) {
        let components = Components::new(&mask, connectivity, &budget()).unwrap();
        let (described, filled) = (
            describe_on(Cpu::detect(), &mask, connectivity, &budget()).unwrap(),
            plain::flood_fill(plain::pixels(&mask, true, 0), connectivity),
        );
        assert_eq!(described.len(), filled.len());
        for (component, pixels) in described.iter().zip(&filled) {
            let along = |axis: usize| pixels.iter().map(move |pixel| pixel[axis] as usize);
            assert_eq!(component.size, pixels.len() as u64);
            assert_eq!(
                component.centroid(),
                [0, 1, 2].map(|axis| along(axis).sum::<usize>() as f64 / pixels.len() as f64)
            );
            assert_eq!(
                component.bounds,
                [[0, 1, 2].map(|axis| along(axis).min().unwrap()), [0, 1, 2].map(|axis| along(axis).max().unwrap())]
            );
            let alone = Mask::from_fn(mask.shape(), |z, y, x| pixels.contains(&[z as i64, y as i64, x as i64]));
            assert_eq!(component.ranks()[..mask.shape().ndim()], sweep(&alone, connectivity, &budget()).unwrap().ranks);
        }
        let middling = filled.into_iter().filter(|pixels| (2..=9).contains(&pixels.len())).flatten().collect();
        let mut kept = mask.clone();
        components.retain(&mut kept, &|number| (2..=9).contains(&components.sizes[number]), &budget()).unwrap();
        assert_eq!(plain::pixels(&kept, true, 0), middling);
    }
}

#[test]
fn contours_generate_the_top_homology() {
    for (mask, connectivity) in masks_and_nests(15) {
        let cubical = CubicalComplex::new(&mask, connectivity, &budget()).unwrap();
        let (walls, n) = (contours(&mask, connectivity, &cubical, &budget()).unwrap(), mask.shape().ndim() - 1);
        let voids = walls.last().map_or(0, |wall| wall.void as usize + 1);
        let entries = walls.iter().map(|wall| (wall.cell as usize, wall.void as usize, i64::from(wall.sign)));
        let cycles = SparseMatrix::from_entries(Z, cubical.sizes()[n], voids, entries, &budget()).unwrap();
        check_generators(&cubical.chain_complex(Z, &budget()).unwrap(), n, &cycles);
    }
}

#[test]
fn a_contour_leaves_out_the_islands_in_its_hole() {
    let mask = nested(Shape::plane(7, 7));
    let cubical = CubicalComplex::new(&mask, Connectivity::Full, &budget()).unwrap();
    let walls = contours(&mask, Connectivity::Full, &cubical, &budget()).unwrap();
    assert_eq!(walls.chunk_by(|a, b| a.void == b.void).map(<[_]>::len).collect::<Vec<_>>(), [20, 4]);
}
