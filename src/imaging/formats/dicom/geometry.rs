//! Where slices lie along their common normal, in millimetres.

use crate::Warning;

/// Positions are decimal strings, so the same place can differ by their rounding.
pub(super) const SAME_PLACE: f64 = 1e-4;

/// A slice without an orientation is taken as axial.
pub(super) fn depth([x, y, z]: [f64; 3], orientation: Option<[f64; 6]>) -> f64 {
    let [a, b, c, d, e, f] = orientation.unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d)
}

pub(super) fn parallel(one: Option<[f64; 6]>, other: Option<[f64; 6]>) -> bool {
    one.zip(other).is_none_or(|(one, other)| one.iter().zip(other).all(|(a, b)| (a - b).abs() < 0.01))
}

/// The lower median of the steps between ascending places.
pub(super) fn usual_step(places: &[f64]) -> Option<f64> {
    let mut steps: Vec<f64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len().checked_sub(1)? / 2).copied()
}

/// The first place that is followed by half as much again as the least step, or more.
pub(super) fn first_gap(places: &[f64]) -> Option<usize> {
    let mut steps = places.windows(2).map(|pair| pair[1] - pair[0]);
    let least = steps.clone().reduce(f64::min)?;
    steps.position(|step| step >= 1.5 * least)
}

pub(super) fn uneven_spacing() -> Warning {
    Warning {
        code: "uneven_slice_spacing",
        message: "The slices are not evenly spaced. They were taken as neighbours all the same; if some are missing, \
                  objects may be joined across the gap."
            .into(),
    }
}
