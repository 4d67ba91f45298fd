//! The engine against a plain reduction of the whole boundary matrix, pixel for pixel.

use std::collections::{BTreeSet, HashMap};

use super::*;

const BOTH: [Connectivity; 2] = [Connectivity::Full, Connectivity::Axial];

fn run<L: FiltrationValue>(
    shape: Shape,
    connectivity: Connectivity,
    levels: &[L],
    budget: &Budget,
) -> Result<Vec<Vec<Bar>>, Stopped> {
    let row = |row: usize, out: &mut [L]| out.copy_from_slice(&levels[row * shape.width()..][..shape.width()]);
    bars(shape, (connectivity, 2), &row, budget)
}

fn sorted<L: FiltrationValue>(shape: Shape, connectivity: Connectivity, levels: &[L]) -> Vec<Vec<Bar>> {
    tuned(TUNING, shape, connectivity, levels)
}

fn tuned<L: FiltrationValue>(tuning: Tuning, shape: Shape, connectivity: Connectivity, levels: &[L]) -> Vec<Vec<Bar>> {
    let row = |row: usize, out: &mut [L]| out.copy_from_slice(&levels[row * shape.width()..][..shape.width()]);
    let [components, lower, all] = [0, 1, 2].map(|highest| {
        let mut diagrams = tuned_bars(tuning, shape, (connectivity, highest), &row, &Budget::unlimited()).unwrap();
        diagrams.iter_mut().for_each(|bars| bars.sort());
        diagrams
    });
    assert_eq!((&components[..], &lower[..]), (&all[..1], &all[..2]));
    all
}

/// The textbook algorithm on the doubled grid, with no vector field and no duality.
fn plain<L: FiltrationValue>(shape: Shape, connectivity: Connectivity, levels: &[L]) -> Vec<Vec<Bar>> {
    let closed = connectivity == Connectivity::Full;
    let extents = shape.to_vec();
    let tiled = extents.iter().filter(|&&extent| extent > 1).count() == 3;
    // Each cell with the pixels that it touches, an axis at a time.
    let mut cells: Vec<(Vec<usize>, Vec<usize>)> = vec![(vec![], vec![0])];
    for &extent in &extents {
        let grow = |(cell, pixels): &(Vec<usize>, Vec<usize>), c: usize| {
            let near = (0..extent).filter(|p| (2 * p + usize::from(closed)).abs_diff(c) <= 1);
            ([&cell[..], &[c]].concat(), near.flat_map(|p| pixels.iter().map(move |q| q * extent + p)).collect())
        };
        let doubled = if closed { 2 * extent + 1 } else { 2 * extent - 1 };
        cells = cells.iter().flat_map(|cell| (0..doubled).map(|c| grow(cell, c))).collect();
    }
    let entering = |(cell, pixels): (Vec<usize>, Vec<usize>)| {
        let turn = |pixel| if tiled { order::turn(shape, pixel / shape.width(), pixel % shape.width()) } else { 0 };
        let times = pixels.into_iter().map(|pixel| ((levels[pixel], turn(pixel)), pixel as u32));
        let time = if closed { times.min() } else { times.max() }.unwrap();
        (time, cell.iter().filter(|&c| c % 2 == 1).count(), cell)
    };
    let mut cells: Vec<_> = cells.into_iter().map(entering).collect();
    cells.sort();
    let numbers: HashMap<_, _> = cells.iter().enumerate().map(|(number, cell)| (&cell.2, number)).collect();

    let mut by_pivot: HashMap<usize, BTreeSet<usize>> = HashMap::new();
    let (mut diagrams, mut alive) = (vec![Vec::new(); shape.ndim()], BTreeSet::new());
    for (number, ((_, death), _, cell)) in cells.iter().enumerate() {
        let mut column = BTreeSet::new();
        for axis in (0..cell.len()).filter(|&axis| cell[axis] % 2 == 1) {
            for side in [cell[axis] - 1, cell[axis] + 1] {
                let mut face = cell.clone();
                face[axis] = side;
                column.insert(numbers[&face]);
            }
        }
        while let Some(other) = column.last().and_then(|pivot| by_pivot.get(pivot)) {
            column = &column ^ other;
        }
        let Some(&pivot) = column.last() else {
            alive.insert(number);
            continue;
        };
        let ((_, birth), dim, _) = cells[pivot];
        if birth != *death {
            diagrams[dim].push(Bar { birth, death: *death });
        }
        alive.remove(&pivot);
        by_pivot.insert(pivot, column);
    }
    alive.into_iter().for_each(|number| diagrams[cells[number].1].push(Bar { birth: cells[number].0.1, death: NONE }));
    diagrams.iter_mut().for_each(|bars| bars.sort());
    diagrams
}

fn check<L: FiltrationValue + std::fmt::Debug>(shape: Shape, levels: &[L]) {
    for connectivity in BOTH {
        let want = plain(shape, connectivity, levels);
        // With the second, even the smallest images need signposts and named sums.
        for tuning in [TUNING, Tuning { stretch: 2, longest_sum: 2 }] {
            assert_eq!(tuned(tuning, shape, connectivity, levels), want, "{shape} {connectivity:?} {levels:?}");
        }
    }
}

/// Noise of a few levels or many, with the lowest and the highest among them.
fn noise(rng: &mut fastrand::Rng, shape: Shape) -> Vec<u8> {
    let top = [1, 1, 3, 15, 255][rng.usize(..5)];
    (0..shape.pixels()).map(|_| rng.u8(..=top) * (255 / top)).collect()
}

#[test]
fn every_small_binary_image_has_the_plain_bars() {
    for shape in [Shape::plane(3, 3), Shape::volume(2, 2, 2), Shape::plane(1, 1), Shape::volume(1, 1, 1)] {
        for bits in 0..1 << shape.pixels() {
            check(shape, &(0..shape.pixels()).map(|i| (bits >> i & 1) as u8).collect::<Vec<_>>());
        }
    }
}

#[test]
fn random_planes_have_the_plain_bars() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..150 {
        // Rows of about one word put every shift on a word's edge.
        let shape = Shape::plane(rng.usize(1..12), if round % 10 == 0 { 61 + round / 30 } else { rng.usize(1..14) });
        check(shape, &noise(&mut rng, shape));
    }
}

#[test]
fn valleys_longer_than_a_stretch_have_the_plain_bars() {
    let shape = Shape::plane(5, 8 * TUNING.stretch);
    let slope = |i: usize| (i % shape.width() % (3 * TUNING.stretch) + 200 * (i / shape.width() % 2) * (i % 3)) as u16;
    check(shape, &(0..shape.pixels()).map(slope).collect::<Vec<_>>());
}

#[test]
fn random_volumes_have_the_plain_bars() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut shapes: Vec<_> =
        (0..120).map(|_| Shape::volume(rng.usize(1..8), rng.usize(1..8), rng.usize(1..8))).collect();
    shapes.extend([Shape::volume(3, 3, 63), Shape::volume(4, 7, 7), Shape::volume(12, 13, 11)]);
    shapes.extend([Shape::volume(10, 10, 18); 4]);
    shapes.into_iter().for_each(|shape| check(shape, &noise(&mut rng, shape)));
}

#[test]
fn smooth_volumes_have_the_plain_bars() {
    let mut rng = fastrand::Rng::with_seed(3);
    let shape = Shape::volume(11, 12, 13);
    for steps in [1.0, 4.0, 1000.0] {
        let waves: Vec<[f64; 4]> =
            (0..6).map(|_| [1.5, 1.5, 1.5, 6.0].map(|most| most * (2.0 * rng.f64() - 1.0))).collect();
        let level = |i: usize| {
            let [z, y, x] = [i / 156, i / 13 % 12, i % 13].map(|c| c as f64);
            let height: f64 = waves.iter().map(|[a, b, c, phase]| 1.0 + (a * z + b * y + c * x + phase).sin()).sum();
            (height * steps) as u16
        };
        check(shape, &(0..shape.pixels()).map(level).collect::<Vec<_>>());
    }
}

#[test]
fn the_width_of_the_levels_changes_nothing() {
    let shape = Shape::volume(9, 10, 11);
    let levels: Vec<u8> = std::iter::repeat_with({
        let mut rng = fastrand::Rng::with_seed(4);
        move || rng.u8(..)
    })
    .take(shape.pixels())
    .collect();
    for connectivity in BOTH {
        let want = sorted(shape, connectivity, &levels);
        assert_eq!(sorted(shape, connectivity, &levels.iter().map(|&v| u32::from(v) << 24).collect::<Vec<_>>()), want);
        assert_eq!(sorted(shape, connectivity, &levels.iter().map(|&v| u64::from(v) << 56).collect::<Vec<_>>()), want);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    // Enough critical cells for the sort to split.
    let shape = Shape::volume(64, 64, 64);
    let mut rng = fastrand::Rng::with_seed(5);
    let levels: Vec<u8> = (0..shape.pixels()).map(|_| rng.u8(..)).collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(shape, Connectivity::Full, &levels, &Budget::unlimited()).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_path_as_long_as_the_image_needs_no_call_stack() {
    // A square tube, plugged at its far end, down whose whole length the plug's boundary flows.
    let shape = Shape::volume(100_000, 3, 3);
    let mut levels: Vec<u8> = (0..shape.pixels()).map(|i| if i % 9 == 4 { 2 } else { 0 }).collect();
    let plug = shape.pixels() - 5;
    levels[plug] = 1;
    for connectivity in BOTH {
        let tunnels = &sorted(shape, connectivity, &levels)[1];
        let lasting = tunnels.iter().filter(|bar| levels[bar.birth()] != levels[bar.death().unwrap()]);
        assert_eq!(lasting.map(|bar| bar.death()).collect::<Vec<_>>(), [Some(plug)]);
    }
}

#[test]
fn the_budget_stops_the_work_and_gets_its_memory_back() {
    let shape = Shape::volume(20, 20, 20);
    let levels = noise(&mut fastrand::Rng::with_seed(6), shape);
    let small = Budget::with_memory(30_000);
    assert!(matches!(run(shape, Connectivity::Full, &levels, &small), Err(Stopped::OutOfMemory { .. })));
    assert_eq!(small.held(), 0);

    let budget = Budget::unlimited();
    let diagrams = run(shape, Connectivity::Full, &levels, &budget).unwrap();
    assert_eq!(budget.held() as usize, diagrams.iter().map(|bars| size_of_val(&bars[..])).sum::<usize>());
    budget.cancel();
    assert_eq!(run(shape, Connectivity::Full, &levels, &budget), Err(Stopped::Cancelled));
}

#[test]
fn too_many_cells_are_refused_before_any_is_read() {
    let refusal = bars::<u8>(
        Shape::volume(2000, 2000, 2000),
        (Connectivity::Full, 2),
        &|_, _| unreachable!(),
        &Budget::unlimited(),
    );
    assert_eq!(refusal, Err(Stopped::TooManyCells));
}
