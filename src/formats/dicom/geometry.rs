//! Where slices lie, in millimetres.

/// The directions along a row and along a column. A slice without them is taken as axial.
pub(super) type Orientation = Option<[f64; 6]>;

/// A position along the normal, the rows and the columns.
pub(super) fn in_plane([x, y, z]: [f64; 3], orientation: Orientation) -> [f64; 3] {
    let [a, b, c, d, e, f] = orientation.unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    [x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d), x * a + y * b + z * c, x * d + y * e + z * f]
}

/// The directions of z, y and x, for slices that run along their normal or against it.
pub(super) fn axes([a, b, c, d, e, f]: [f64; 6], is_reversed: bool) -> [[f64; 3]; 3] {
    let normal = [b * f - c * e, c * d - a * f, a * e - b * d];
    [normal.map(|part| if is_reversed { -part } else { part }), [d, e, f], [a, b, c]]
}

pub(super) fn parallel(one: Orientation, other: Orientation) -> bool {
    one.zip(other).is_none_or(|(one, other)| one.iter().zip(other).all(|(a, b)| (a - b).abs() < 0.01))
}

/// How the corners of parallel slices lie over each other.
pub(super) enum Stacking {
    Straight,
    /// On a line that is not their normal, as under a tilted gantry.
    Sheared,
    /// These two are on no line with the rest.
    Offset(usize, usize),
}

/// `corners` are [`in_plane`], and `pixel` is the side of one.
pub(super) fn stacking(corners: &[[f64; 3]], pixel: f64) -> Stacking {
    let by_depth = |a: &usize, b: &usize| corners[*a][0].total_cmp(&corners[*b][0]);
    let (low, high) =
        ((0..corners.len()).min_by(by_depth).unwrap_or(0), (0..corners.len()).max_by(by_depth).unwrap_or(0));
    let from_low = |i: usize| [0, 1, 2].map(|axis| corners[i][axis] - corners[low][axis]);
    let [length, across, down] = from_low(high);
    let drift = across.hypot(down);
    // No gantry tilts by 45°.
    if drift > length.max(pixel) {
        return Stacking::Offset(low, high);
    }
    let off_line = |i: &usize| {
        let ([depth, x, y], length) = (from_low(*i), length.max(f64::MIN_POSITIVE));
        (x - across * depth / length).hypot(y - down * depth / length)
    };
    match (0..corners.len()).max_by(|a, b| off_line(a).total_cmp(&off_line(b))) {
        Some(worst) if off_line(&worst) > pixel => Stacking::Offset(low, worst),
        // Rounded cosines drift too, but by less than the least tilt of half a degree.
        _ if drift > (pixel / 2.0).max(0.005 * length) => Stacking::Sheared,
        _ => Stacking::Straight,
    }
}

pub(super) fn steps(levels: &[f64]) -> Vec<f64> {
    levels.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// The step of ascending levels, if each is within a tenth of it from where an even series would have it.
pub(super) fn even_step(levels: &[f64]) -> Option<f64> {
    let step = (levels.last()? - levels[0]) / (levels.len() - 1) as f64;
    levels
        .iter()
        .zip(0..)
        .all(|(level, i)| (level - levels[0] - f64::from(i) * step).abs() <= 0.1 * step)
        .then_some(step)
}

pub(super) fn is_multiple(step: f64, unit: f64) -> bool {
    (step / unit - (step / unit).round().max(1.0)).abs() < 0.1
}

/// The steps before and after one that is half as wide again as both. At an end, the one neighbour is both.
pub(super) fn lone_gap(steps: &[f64], i: usize) -> Option<[f64; 2]> {
    let (before, after) = (steps.get(i.wrapping_sub(1)), steps.get(i + 1));
    let sides = [*before.or(after)?, *after.or(before)?];
    sides.iter().all(|side| steps[i] >= 1.5 * side).then_some(sides)
}
