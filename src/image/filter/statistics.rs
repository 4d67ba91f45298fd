//! Robust statistics, on a sample of the pixels that depends only on the shape.

use crate::complex::Shape;

/// Every pixel of a small image; of a large one about 2^16, one from each stretch of equal length.
pub(crate) fn sample(shape: Shape) -> impl Iterator<Item = [usize; 3]> + Clone {
    let stretch = (shape.pixels() >> 16).max(1);
    // Its place in the stretch is scrambled, so that no column or plane is favoured.
    let place =
        move |i: usize| ((((i as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * stretch as u64) >> 32) as usize;
    // Dividing is slow, and needed only on coming to another row.
    let (mut row, mut start) = ([0; 3], 0);
    (0..shape.pixels() / stretch).map(move |i| i * stretch + place(i)).map(move |pixel| {
        if pixel - start >= shape.width() {
            row = shape.point(pixel);
            start = pixel - row[2];
        }
        [row[0], row[1], pixel - start]
    })
}

/// The value that a share of them lie below; 0 of none. Reorders them.
pub(crate) fn quantile(values: &mut [f32], share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f32).round() as usize, f32::total_cmp).1
}

/// The median absolute deviation, scaled to be σ for normal noise. Overwrites them.
pub(crate) fn spread(values: &mut [f32]) -> f32 {
    let median = quantile(values, 0.5);
    values.iter_mut().for_each(|value| *value = (*value - median).abs());
    1.4826 * quantile(values, 0.5)
}

/// The mean, and the standard deviation.
pub(crate) fn moments(values: &[f32]) -> (f32, f32) {
    let mean_of = |power: &dyn Fn(f64) -> f64| {
        values.iter().map(|&value| power(value.into())).sum::<f64>() / values.len().max(1) as f64
    };
    let mean = mean_of(&|value| value);
    (mean as f32, mean_of(&|value| (value - mean).powi(2)).sqrt() as f32)
}

/// An estimated size, as it is both reported and used.
pub(crate) fn tenths(size: f32) -> f64 {
    (f64::from(size) * 10.0).round() / 10.0
}
