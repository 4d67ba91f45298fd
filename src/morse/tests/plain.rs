//! Slow answers straight from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Ring, SparseMatrix};
use crate::complex::{Connectivity, Mask};

pub type Pair = (usize, usize);

/// A matrix as a map from `(row, col)` to its non-zero entries.
pub type Entries<R> = BTreeMap<Pair, <R as crate::algebra::Arithmetic>::Element>;

pub fn entries<R: Ring>(matrix: &SparseMatrix<R>) -> Entries<R> {
    matrix.entries().map(|(row, col, value)| ((row, col), matrix.ring().element(&value))).collect()
}

/// The sum of the products of these pairs of matrices.
pub fn products<R: Ring>(ring: R, terms: &[(&SparseMatrix<R>, &SparseMatrix<R>)]) -> Entries<R> {
    let mut sum = Entries::<R>::new();
    for (left, right) in terms {
        assert_eq!(left.cols(), right.rows());
        for ((middle, col), b) in entries(right) {
            for (row, a) in left.column(middle) {
                ring.add_product(sum.entry((row as usize, col)).or_insert(R::ZERO), a, &b);
            }
        }
    }
    sum.retain(|_, value| *value != R::ZERO);
    sum
}

pub fn identity<R: Ring>(ring: R, size: usize) -> Entries<R> {
    (0..size).map(|i| ((i, i), ring.small(1))).collect()
}

pub fn relations<R: Ring>(matrix: &SparseMatrix<R>, pairs: &[Pair]) -> BTreeSet<Pair> {
    let rows = |&(a, col): &Pair| matrix.column(col).map(move |(b, _)| (a, b as usize)).filter(|(a, b)| a != b);
    pairs.iter().flat_map(rows).collect()
}

/// The four conditions: in range, on ±1, no row or column twice, no cycle.
pub fn is_admissible<R: Ring>(matrix: &SparseMatrix<R>, pairs: &[Pair]) -> bool {
    let ring = matrix.ring();
    let regular =
        |&(row, col): &Pair| matrix.get(row as u32, col).is_some_and(|v| [ring.small(1), ring.small(-1)].contains(v));
    let distinct = |side: fn(&Pair) -> usize| pairs.iter().map(side).collect::<BTreeSet<_>>().len() == pairs.len();
    let in_range = |&(row, col): &Pair| row < matrix.rows() && col < matrix.cols();
    if !(pairs.iter().all(in_range) && pairs.iter().all(regular) && distinct(|p| p.0) && distinct(|p| p.1)) {
        return false;
    }
    // Relations that end where none begins are on no cycle; if that strips them all, there is none.
    let mut left = relations(matrix, pairs);
    loop {
        let (before, sources) = (left.len(), left.iter().map(|&(a, _)| a).collect::<BTreeSet<_>>());
        left.retain(|(_, b)| sources.contains(b));
        if left.len() == before {
            return left.is_empty();
        }
    }
}

pub fn romero_sergeraert<R: Ring>(matrix: &SparseMatrix<R>, skipped: &[usize]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (row, col) in entries(matrix).into_keys().filter(|(row, _)| !skipped.contains(row)) {
        pairs.push((row, col));
        if !is_admissible(matrix, &pairs) {
            pairs.pop();
        }
    }
    pairs
}

/// Gaussian elimination modulo a prime.
pub fn rank<R: Ring>(matrix: &SparseMatrix<R>, prime: u32) -> u64 {
    let p = u64::from(prime);
    let mut rows = vec![vec![0; matrix.cols()]; matrix.rows()];
    matrix.entries().for_each(|(row, col, value)| rows[row][col] = u64::from(value.residue(prime)));
    let mut rank = 0;
    for col in 0..matrix.cols() {
        if let Some(pivot) = rows.iter().position(|row| row[col] != 0).map(|i| rows.swap_remove(i)) {
            for row in rows.iter_mut().filter(|row| row[col] != 0) {
                let factor = p - row[col];
                row.iter_mut().zip(&pivot).for_each(|(a, b)| *a = (*a * pivot[col] + factor * b) % p);
            }
            rank += 1;
        }
    }
    rank
}

pub type Pixel = [i64; 3];

pub fn pixels(mask: &Mask, value: bool, margin: i64) -> BTreeSet<Pixel> {
    let shape = mask.shape();
    let along = |extent: usize, margin: i64| -margin..extent as i64 + margin;
    let planes = along(shape.depth(), if shape.ndim() == 3 { margin } else { 0 });
    let all = planes.flat_map(|z| {
        along(shape.height(), margin).flat_map(move |y| along(shape.width(), margin).map(move |x| [z, y, x]))
    });
    all.filter(|&[z, y, x]| mask.get(z as usize, y as usize, x as usize) == value).collect()
}

/// The components in raster order of their first pixel.
pub fn flood_fill(mut pixels: BTreeSet<Pixel>, connectivity: Connectivity) -> Vec<Vec<Pixel>> {
    let steps = (0..27).map(|i| [i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1]);
    let steps: Vec<Pixel> = steps
        .filter(|s| connectivity == Connectivity::Full || s.iter().map(|d: &i64| d.abs()).sum::<i64>() == 1)
        .collect();
    let mut components = Vec::new();
    while let Some(first) = pixels.pop_first() {
        let (mut component, mut done) = (vec![first], 0);
        while let Some(&[z, y, x]) = component.get(done) {
            component.extend(steps.iter().filter_map(|[dz, dy, dx]| pixels.take(&[z + dz, y + dy, x + dx])));
            done += 1;
        }
        components.push(component);
    }
    components
}

/// The components, and the holes of a plane or the cavities of a volume.
pub fn components_and_voids(mask: &Mask, connectivity: Connectivity) -> [u64; 2] {
    let count = |pixels, connectivity| flood_fill(pixels, connectivity).len() as u64;
    [count(pixels(mask, true, 0), connectivity), count(pixels(mask, false, 1), connectivity.dual()) - 1]
}
