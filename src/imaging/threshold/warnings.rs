//! Signs that a mask is not the one that was meant. Each reads only a small part of an ordinary image.

use super::Foreground;
use crate::complex::Mask;
use crate::imaging::exposure::has_two_values;
use crate::imaging::visible::Visible;
use crate::imaging::{Sample, Value, Values, with_values};
use crate::{Budget, Stopped, Warning};

pub(crate) fn constant_image(is_foreground: bool) -> Warning {
    let outcome = if is_foreground { "foreground" } else { "background" };
    Warning {
        code: Warning::CONSTANT_IMAGE,
        message: format!(
            "All visible pixels have one value, so there is no threshold to find; they were taken as {outcome}. \
             Check that this is the right file, channel and slice."
        ),
    }
}

/// Are there more than two values, among some thousands that are spread over the image?
pub(crate) fn is_grey(values: Values<'_>) -> bool {
    with_values!(values, samples => {
        let spread = samples.iter().step_by((samples.len() >> 12) | 1);
        !has_two_values(spread.copied().filter(|sample| !Sample::is_nan(*sample)))
    })
}

/// The range of the values, slab by slab, until some have been seen on each side of a threshold.
pub(crate) struct Seen {
    threshold: Value,
    range: [f64; 2],
    /// Some value was at most the threshold, and some above it.
    sides: [bool; 2],
}

impl Seen {
    pub fn new(threshold: Value) -> Self {
        Self { threshold, range: [f64::INFINITY, f64::NEG_INFINITY], sides: [false; 2] }
    }

    pub fn add(&mut self, slab: Values<'_>, budget: &Budget) -> Result<(), Stopped> {
        with_values!(slab, samples => self.add_samples(Visible { samples, opaque: slab.opaque, budget }))
    }

    fn add_samples<T: Sample>(&mut self, slab: Visible<'_, T>) -> Result<(), Stopped> {
        // A slab with transparent pixels is taken whole, since its mask of them is.
        let mut pieces = slab.samples.chunks(if slab.opaque.is_some() { slab.samples.len() } else { 1 << 16 });
        let cut = T::floor_of(self.threshold);
        while let Some(samples) = pieces.next().filter(|_| self.sides != [true; 2]) {
            let Some((low, high)) = (Visible { samples, ..slab }).range(|_| true)? else { continue };
            self.sides[0] |= cut.is_some_and(|cut| low <= cut);
            self.sides[1] |= cut.is_none_or(|cut| high > cut);
            self.range = [self.range[0].min(low.to_f64()), self.range[1].max(high.to_f64())];
        }
        Ok(())
    }

    pub fn outside_range(&self, foreground: Foreground) -> Option<Warning> {
        let [threshold, low, high] = [self.threshold.to_f64(), self.range[0], self.range[1]].map(|value| {
            if value.abs() < 1e16 && value.fract() == 0.0 { format!("{value}") } else { format!("{value:?}") }
        });
        let mask = if self.sides[1] == (foreground == Foreground::Bright) { "full" } else { "empty" };
        (self.range[0] < self.range[1] && self.sides != [true; 2]).then(|| Warning {
            code: "threshold_outside_range",
            message: format!(
                "The threshold {threshold} leaves the mask {mask}, since the values that it is compared with run from \
                 {low} to {high}. Give one within that range, or `auto`."
            ),
        })
    }
}

/// Is three quarters of the frame around the planes foreground? A stack's top and bottom are left out, since a thin
/// stack cuts through its objects there.
pub(crate) fn foreground_fills_border(mask: &Mask, foreground: Foreground) -> Option<Warning> {
    const PLANES: usize = 16;
    let shape = mask.shape();
    let (height, width) = (shape.height(), shape.width());
    if height < 3 || width < 3 {
        return None;
    }
    let (mut filled, mut border) = (0, 0);
    for z in (0..shape.depth()).step_by(shape.depth().div_ceil(PLANES)) {
        for y in [0, height - 1] {
            filled += mask.row(z * height + y).iter().map(|word| word.count_ones() as usize).sum::<usize>();
        }
        for y in 1..height - 1 {
            let row = mask.row(z * height + y);
            filled += ((row[0] & 1) + (row[(width - 1) / 64] >> ((width - 1) % 64) & 1)) as usize;
        }
        border += 2 * (width + height - 2);
    }
    let advice = match foreground {
        Foreground::Bright => "dark on a light ground, use foreground=dark",
        Foreground::Dark => "bright on a dark ground, use foreground=bright",
    };
    (4 * filled >= 3 * border).then(|| Warning {
        code: Warning::FILLS_BORDER,
        message: format!("The foreground covers most of the image's border. If the objects are {advice}."),
    })
}
