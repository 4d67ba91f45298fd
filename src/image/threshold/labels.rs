//! The sign of a label image whose lower labels an automatic threshold has dropped.

use std::iter::StepBy;
use std::ops::Range;

use crate::Warning;
use crate::complex::{Shape, Window};
use crate::image::{Sample, Value, Values, with_values};
use crate::wire::wire;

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
pub(crate) fn looks_like_labels(excerpt: &Excerpt, whole: Shape, threshold: Value) -> Option<Warning> {
    let (cut, mut least_step, mut highest) = (threshold.to_f64(), f64::INFINITY, 0f64);
    // Labels lie on zero, which a camera's values seldom reach.
    if excerpt.values.iter().all(|&value| value > ZERO) {
        return None;
    }
    let (Spread { rows, width }, mut values) = (Spread::of(whole), &excerpt.values[..]);
    let mut lines = vec![0.0; 2 * rows.len() * width];
    for &[start, len] in &excerpt.places {
        lines.get_mut(start..)?.get_mut(..len)?.copy_from_slice(values.split_off(..len)?);
    }
    let pairs = |visit: &mut dyn FnMut(f64, f64)| {
        for (row, lines) in rows.clone().zip(lines.chunks(2 * width)) {
            let (here, below) = lines.split_at(width);
            let below = if (row + 1) % whole.height() > 0 { below } else { &[] };
            let pairs = here.iter().zip(&here[1..]).chain(here.iter().zip(below));
            pairs.filter(|&(&a, &b)| a > 0.0 || b > 0.0).for_each(|(&a, &b)| visit(a, b));
        }
    };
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

/// Some rows that are spread over an image, and how much is taken of each.
struct Spread {
    rows: StepBy<Range<usize>>,
    width: usize,
}

impl Spread {
    fn of(whole: Shape) -> Self {
        const PIXELS: usize = 1 << 16;
        // An odd step does not come back to the same row in every plane of a power-of-two height.
        let step = (whole.pixels() / PIXELS) | 1;
        Self { rows: ((step / 2).min(whole.rows() - 1)..whole.rows()).step_by(step), width: whole.width().min(PIXELS) }
    }
}

/// What some boxes hold of those rows, and of the row below each.
#[derive(Default)]
pub(crate) struct Excerpt {
    /// The start and the length of each stretch of `values`, with all those rows laid end to end.
    places: Vec<[usize; 2]>,
    values: Vec<f64>,
}

wire!(Excerpt { places, values });

impl Excerpt {
    /// Takes nothing under a threshold that drops no label.
    pub fn add(&mut self, slab: Values<'_>, window: Window, threshold: Value) {
        let (Spread { rows, width }, height) = (Spread::of(window.whole), window.whole.height());
        let xs = window.origin[2]..window.end()[2].min(width);
        let lines = rows.flat_map(|row| [row, row + 1]).take_while(|_| threshold.to_f64() > ZERO && !xs.is_empty());
        for (line, row) in lines.enumerate() {
            if let Some(first) = window.find([row / height, row % height, xs.start]) {
                self.places.push([line * width + xs.start, xs.len()]);
                with_values!(slab, all => self.values.extend(all[first..][..xs.len()].iter().map(|value| value.to_f64())));
            }
        }
    }

    pub fn merge(&mut self, mut other: Self) {
        self.places.append(&mut other.places);
        self.values.append(&mut other.values);
    }
}

/// `option` sets the image's threshold.
pub(crate) fn advice(option: &str) -> String {
    let cause = "The image looks like a label image, and the automatic threshold drops its lower labels.";
    format!("{cause} Use {option}=0 to keep every labelled object, or 0.5 if the labels were saved with an intercept.")
}
