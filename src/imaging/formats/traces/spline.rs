//! The curve that ImageJ shows and measures for a selection with "Fit Spline"; the file holds only its handles.

use crate::imaging::trace::{Point, distance};

/// The straight pieces that stand for the curve between two handles.
pub(super) const STEPS: usize = 16;

/// The natural cubic spline through three or more points, its parameter advancing by the root of each chord.
pub(super) fn through(handles: &[Point]) -> Vec<Point> {
    let chord = |pair: &[Point]| distance(pair[0], pair[1], [1.0; 3]);
    // The floor keeps a repeated handle from dividing by zero.
    let spans: Vec<f64> = handles.windows(2).map(|pair| chord(pair).sqrt().max(1e-3)).collect();

    // The second derivatives, zero at both ends, solve a tridiagonal system: eliminate forwards, substitute backwards.
    let mut bends = vec![[0.0; 3]; handles.len()];
    let mut upper = vec![0.0; handles.len()];
    for i in 1..spans.len() {
        let (before, after) = (spans[i - 1], spans[i]);
        let pivot = 2.0 * (before + after) - before * upper[i - 1];
        upper[i] = after / pivot;
        bends[i] = std::array::from_fn(|axis| {
            let [previous, here, next] = [i - 1, i, i + 1].map(|j| handles[j][axis]);
            (6.0 * ((next - here) / after - (here - previous) / before) - before * bends[i - 1][axis]) / pivot
        });
    }
    for i in (1..spans.len()).rev() {
        bends[i] = std::array::from_fn(|axis| bends[i][axis] - upper[i] * bends[i + 1][axis]);
    }

    let at = |i: usize, t: f64| -> Point {
        std::array::from_fn(|axis| {
            let share = |j: usize, weight: f64| {
                weight * (handles[j][axis] + (weight * weight - 1.0) * bends[j][axis] * spans[i] * spans[i] / 6.0)
            };
            share(i, 1.0 - t) + share(i + 1, t)
        })
    };
    let pieces = (0..spans.len() * STEPS).map(|step| at(step / STEPS, (step % STEPS) as f64 / STEPS as f64));
    pieces.chain(handles.last().copied()).collect()
}
