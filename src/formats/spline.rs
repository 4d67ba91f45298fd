//! The curve that ImageJ shows and measures for a selection with "Fit Spline"; the file holds only its handles.

use crate::image::trace::{Point, distance};
use crate::{Budget, Stopped};

/// The straight pieces that stand for the curve between two handles.
pub(super) const STEPS: usize = 16;

/// Of a line through three or more points.
pub(super) fn through(handles: &[Point]) -> Vec<Point> {
    let (spans, at) = natural(handles);
    let pieces = (0..spans.len() * STEPS).map(|step| at(step / STEPS, (step % STEPS) as f64 / STEPS as f64));
    pieces.chain(handles.last().copied()).collect()
}

/// The polygon that ImageJ fills for an outline through three or more points.
pub(super) fn around(handles: &[Point], budget: &Budget) -> Result<Vec<Point>, Stopped> {
    /// A closed spline is the middle of an open one that runs on for so many handles at both ends.
    const MORE: usize = 7;
    let count = handles.len();
    budget.charge((count + 2 * MORE) * 4 * size_of::<Point>())?;
    let wound = Vec::from_iter((0..=count + 2 * MORE).map(|i| handles[(i + MORE * (count - 1)) % count]));
    let corners = ((wound[MORE..=MORE + count].windows(2).map(chord).sum::<f64>() / 2.0) as usize).max(100);
    budget.charge(corners.saturating_mul(2 * size_of::<Point>()))?;
    let (spans, at) = natural(&wound);
    let (step, mut span, mut past) = (spans[MORE..][..count].iter().sum::<f64>() / (corners - 1) as f64, MORE, 0.0);
    let corner = |_| {
        while past > spans[span] && span + 1 < MORE + count {
            (past, span) = (past - spans[span], span + 1);
        }
        let here = past / spans[span];
        past += step;
        at(span, here)
    };
    Ok((0..corners).map(corner).collect())
}

fn chord(pair: &[Point]) -> f64 {
    distance(pair[0], pair[1], [1.0; 3])
}

/// The natural cubic spline whose parameter advances by the root of each chord: those advances, and its point at a
/// share of the way along one.
fn natural(handles: &[Point]) -> (Vec<f64>, impl Fn(usize, f64) -> Point) {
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

    let advances = spans.clone();
    let at = move |i: usize, t: f64| -> Point {
        std::array::from_fn(|axis| {
            let share = |j: usize, weight: f64| {
                weight * (handles[j][axis] + (weight * weight - 1.0) * bends[j][axis] * spans[i] * spans[i] / 6.0)
            };
            share(i, 1.0 - t) + share(i + 1, t)
        })
    };
    (advances, at)
}
