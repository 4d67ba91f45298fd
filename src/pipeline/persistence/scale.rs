//! From an image's values to the levels at which its pixels enter the foreground.

use crate::complex::{Mask, Shape};
use crate::image::visible::{Visible, opaque_runs};
use crate::image::{Foreground, Sample, Value};
use crate::morse::persistence::{self, Bar, FiltrationValue, Wanted};
use crate::{Budget, Stopped};

/// The most points on a curve.
const THRESHOLDS: usize = 256;

/// A sample whose order an unsigned integer can stand for.
pub(super) trait Keyed: Sample {
    /// Ordered as the values are, and equal when they are. Means nothing for NaN.
    fn key(self) -> u64;

    /// The distance between two different values, as a number that orders as [`Keyed::length_of`] does.
    fn length(self, other: Self) -> u64;

    /// What a [`Keyed::length`] exceeds exactly when the distance exceeds `distance`, which is not negative.
    fn length_of(distance: f64) -> u64;
}

macro_rules! keyed_integers {
    ($($type:ty),*) => {$(
        impl Keyed for $type {
            #[inline]
            fn key(self) -> u64 {
                self.abs_diff(Self::MIN).into()
            }

            #[inline]
            fn length(self, other: Self) -> u64 {
                self.abs_diff(other).into()
            }

            fn length_of(distance: f64) -> u64 {
                distance as u64
            }
        }
    )*};
}
keyed_integers!(u8, u16, i16, u32, i32, u64, i64);

macro_rules! keyed_floats {
    ($($type:ty),*) => {$(
        impl Keyed for $type {
            #[inline]
            fn key(self) -> u64 {
                // Adding zero turns −0 into +0.
                let (bits, sign) = ((self + 0.0).to_bits(), (-0.0 as Self).to_bits());
                (if bits & sign == 0 { bits | sign } else { !bits }).into()
            }

            #[inline]
            fn length(self, other: Self) -> u64 {
                (f64::from(self) - f64::from(other)).abs().to_bits()
            }

            fn length_of(distance: f64) -> u64 {
                distance.to_bits()
            }
        }
    )*};
}
keyed_floats!(f32, f64);

/// An image's pixels, of which those that are NaN or transparent are *hidden*: background at every threshold.
pub(super) struct Scale<'a, T> {
    samples: &'a [T],
    pub shape: Shape,
    opaque: Option<&'a Mask>,
    foreground: Foreground,
    /// The least and the greatest value that is not hidden.
    pub range: Option<(T, T)>,
}

impl<'a, T: Keyed> Scale<'a, T> {
    pub fn new(
        samples: &'a [T],
        shape: Shape,
        opaque: Option<&'a Mask>,
        foreground: Foreground,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        Ok(Self { samples, shape, opaque, foreground, range: Visible { samples, opaque, budget }.range(|_| true)? })
    }

    /// The value of a pixel that is not hidden.
    #[inline]
    pub fn visible(&self, pixel: usize) -> Option<T> {
        let opaque = |mask: &Mask| {
            let [z, y, x] = self.shape.point(pixel);
            mask.get(z, y, x)
        };
        Some(self.samples[pixel]).filter(|value| !value.is_nan() && self.opaque.is_none_or(opaque))
    }

    /// Ascending, from the least finite value to the greatest: every integer between them, or else evenly spaced.
    pub fn thresholds(&self, budget: &Budget) -> Result<Vec<T>, Stopped> {
        let finite = |value: T| value.to_f64().is_finite();
        let range = match self.range {
            Some((low, high)) if finite(low) && finite(high) => self.range,
            _ => Visible { samples: self.samples, opaque: self.opaque, budget }.range(finite)?,
        };
        let (low, high) = range.unwrap_or_default();
        let last = THRESHOLDS - 1;
        let at = |i: usize| match (low.to_value(), high.to_value()) {
            (Value::Integer(low), Value::Integer(high)) => {
                Value::Integer(low + (high - low) * i as i128 / last as i128)
            }
            _ => {
                // The difference of the ends may overflow.
                let (low, high, part) = (low.to_f64(), high.to_f64(), i as f64 / last as f64);
                Value::Float((low * (1.0 - part) + high * part).clamp(low, high) + 0.0)
            }
        };
        // Rounding can put a float before the one that it follows.
        let mut thresholds: Vec<T> = Vec::new();
        for threshold in (0..=last).filter_map(|i| T::floor_of(at(i))) {
            thresholds.insert(thresholds.partition_point(|other| other.key() <= threshold.key()), threshold);
        }
        thresholds.dedup();
        Ok(thresholds)
    }

    /// Orders values as they enter the foreground, from 0.
    #[inline]
    pub fn level(&self, value: T) -> u64 {
        let (low, high) = self.range.unwrap_or_default();
        match self.foreground {
            Foreground::Bright => high.key().wrapping_sub(value.key()),
            Foreground::Dark => value.key().wrapping_sub(low.key()),
        }
    }

    /// The bars of a filtration in which the hidden pixels enter after all others.
    pub fn bars(&self, wanted: Wanted, budget: &Budget) -> Result<Vec<Vec<Bar>>, Stopped> {
        let Some((low, high)) = self.range else {
            return Ok(vec![Vec::new(); self.shape.ndim().min(wanted.1.saturating_add(1))]);
        };
        let may_hide = self.opaque.is_some() || T::TYPE.is_float();
        match (high.key() - low.key()).checked_add(may_hide.into()) {
            Some(..=0xFF) => self.bars_by(|level| level as u8, wanted, budget),
            Some(..=0xFFFF) => self.bars_by(|level| level as u16, wanted, budget),
            Some(..=0xFFFF_FFFF) => self.bars_by(|level| level as u32, wanted, budget),
            Some(_) => self.bars_by(|level| level, wanted, budget),
            None => {
                // The values span all 64 bits, so the hidden pixels' level is won by closing a gap.
                let gap = self.unused_level(budget)?;
                self.bars_by(|level| level - u64::from(level > gap), wanted, budget)
            }
        }
    }

    /// `narrow` keeps the order of the levels, and leaves the highest `L` free if a pixel is hidden.
    fn bars_by<L: FiltrationValue>(
        &self,
        narrow: impl Fn(u64) -> L,
        wanted: Wanted,
        budget: &Budget,
    ) -> Result<Vec<Vec<Bar>>, Stopped> {
        let hidden = !L::default();
        let levels = |row: usize, out: &mut [L]| {
            out.fill(hidden);
            opaque_runs(self.opaque, row, out.len()).for_each(|run| {
                let samples = &self.samples[row * out.len() + run.start..];
                for (out, &value) in out[run].iter_mut().zip(samples) {
                    *out = if value.is_nan() { hidden } else { narrow(self.level(value)) };
                }
            });
        };
        persistence::bars(self.shape, wanted, &levels, budget)
    }

    /// n pixels leave at least one of the levels 0 to n unused.
    fn unused_level(&self, budget: &Budget) -> Result<u64, Stopped> {
        let _memory = budget.reserve(self.samples.len() + 1)?;
        let mut used = vec![false; self.samples.len() + 1];
        for level in self.samples.iter().filter_map(|&value| usize::try_from(self.level(value)).ok()) {
            if let Some(used) = used.get_mut(level) {
                *used = true;
            }
        }
        Ok(used.iter().take_while(|&&used| used).count() as u64)
    }
}
