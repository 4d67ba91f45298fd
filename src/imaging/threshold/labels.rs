//! The sign of a label image whose lower labels an automatic threshold has dropped.

use crate::Warning;
use crate::complex::Shape;
use crate::imaging::{Sample, Value, Values, with_values};

/// What a slope and an intercept may leave of a zero.
const ZERO: f64 = 1e-3;

/// What lies beside the pixels on one side of the threshold that are not zero.
#[derive(Default)]
struct Neighbours {
    same: usize,
    zero: usize,
    /// A value that differs by the least step in the image, or by more.
    step: usize,
    jump: usize,
}

/// Labels are flat patches on zero, on both sides of the threshold. Noise and texture are not flat. A smooth slope can
/// be, but it goes through many values a step at a time, and so only its lowest value meets zero.
pub(crate) fn looks_like_labels(values: Values<'_>, threshold: Value) -> Option<Warning> {
    let (cut, mut least_step, mut highest) = (threshold.to_f64(), f64::INFINITY, 0f64);
    if cut <= ZERO {
        return None;
    }
    let pairs =
        |visit: &mut dyn FnMut(f64, f64)| with_values!(values, samples => some_pairs(samples, values.shape, visit));
    pairs(&mut |a, b| {
        least_step = if a == b { least_step } else { least_step.min((a - b).abs()) };
        highest = highest.max(a).max(b);
    });
    let mut sides = <[Neighbours; 2]>::default();
    pairs(&mut |a, b| {
        for (here, next) in [(a, b), (b, a)].into_iter().filter(|pair| pair.0 > ZERO) {
            let side = &mut sides[usize::from(here > cut)];
            *match (next - here).abs() {
                0.0 => &mut side.same,
                _ if next <= ZERO => &mut side.zero,
                difference if difference < 1.5 * least_step => &mut side.step,
                _ => &mut side.jump,
            } += 1;
        }
    });
    let [dropped, kept] = &sides;
    let flat =
        dropped.same >= dropped.zero + 2 * (dropped.step + dropped.jump) && kept.same >= 2 * (kept.step + kept.jump);
    let abrupt = dropped.step <= dropped.zero + dropped.jump.min(kept.zero)
        || 8 * kept.zero >= dropped.step
        || highest <= 3.5 * least_step;
    (dropped.zero > 0 && flat && abrupt)
        .then(|| Warning { code: Warning::LOOKS_LIKE_LABELS, message: advice("threshold") })
}

/// The neighbours along and across some rows that are spread over the image.
fn some_pairs<T: Sample>(samples: &[T], shape: Shape, visit: &mut dyn FnMut(f64, f64)) {
    const PIXELS: usize = 1 << 16;
    // An odd step does not come back to the same row in every plane of a power-of-two height.
    let (step, width) = ((samples.len() / PIXELS) | 1, shape.width());
    for row in ((step / 2).min(shape.rows() - 1)..shape.rows()).step_by(step) {
        let (here, has_next) = (&samples[row * width..][..width.min(PIXELS)], (row + 1) % shape.height() > 0);
        let below = if has_next { &samples[(row + 1) * width..] } else { &[] };
        for (a, b) in here.iter().zip(&here[1..]).chain(here.iter().zip(below)) {
            if *a > T::default() || *b > T::default() {
                visit(a.to_f64(), b.to_f64());
            }
        }
    }
}

/// `option` sets the image's threshold.
pub(crate) fn advice(option: &str) -> String {
    let cause = "The image looks like a label image, and the automatic threshold drops its lower labels.";
    format!("{cause} Use {option}=0 to keep every labelled object, or 0.5 if the labels were saved with an intercept.")
}
