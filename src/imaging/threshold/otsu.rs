//! Otsu's threshold: the split of the values with the greatest variance between its two classes.

use dashu_int::UBig;

use crate::budget::Stage;
use crate::imaging::visible::Visible;
use crate::imaging::{Sample, Value, Values, with_values};
use crate::{Budget, Stopped, cpu};

/// Always a finite number, so that a reply can hold it.
pub(crate) struct Split {
    pub threshold: Value,
    /// There were not two values to tell apart.
    pub constant: bool,
}

/// The greatest value of the lower class. A constant image lies above its level unless it is zero.
pub(crate) fn otsu(values: Values<'_>, budget: &Budget) -> Result<Split, Stopped> {
    fn of<T: Sample>(visible: Visible<'_, T>) -> Result<Split, Stopped> {
        if const { T::TYPE.is_float() } { of_floats(visible) } else { of_integers(visible) }
    }
    budget.stage(Stage::Thresholding)?;
    with_values!(values, samples => of(Visible { samples, opaque: values.opaque, budget }))
}

#[inline]
fn integer<T: Sample>(sample: T) -> i128 {
    match sample.to_value() {
        Value::Integer(value) => value,
        Value::Float(value) => value as i128,
    }
}

fn of_integers<T: Sample>(visible: Visible<'_, T>) -> Result<Split, Stopped> {
    // A table for the whole type spares a large image the pass that finds its range.
    let whole_type = size_of::<T>() == 1 || (size_of::<T>() == 2 && visible.samples.len() >= 1 << 16);
    let range = if whole_type { Some((T::LOWEST, T::HIGHEST)) } else { visible.finite_range()? };
    let (low, high) = range.map_or((0, 0), |(low, high)| (integer(low), integer(high)));
    if const { size_of::<T>() <= 2 } || high - low < 1 << 16 {
        let counts = visible.count((high - low + 1) as usize, |sample| (integer(sample) - low) as usize)?;
        return Ok(of_counts(low, &counts));
    }
    let _memory = visible.budget.reserve(visible.samples.len() * size_of::<u64>())?;
    let mut heights = Vec::with_capacity(visible.samples.len());
    visible
        .visit(0..visible.rows(), &mut |samples| heights.extend(samples.iter().map(|&s| (integer(s) - low) as u64)))?;
    of_heights(low, heights, visible.budget)
}

/// From the number of samples at each height above `low`.
fn of_counts(low: i128, counts: &[u64]) -> Split {
    integer_split(counts.iter().zip(low..).filter(|(count, _)| **count > 0).map(|(&count, value)| (value, count)))
}

/// From each sample's height above `low`.
fn of_heights(low: i128, mut heights: Vec<u64>, budget: &Budget) -> Result<Split, Stopped> {
    cpu::sort_by_key(&mut heights, &|&height| height, budget)?;
    Ok(integer_split(heights.chunk_by(u64::eq).map(|run| (low + i128::from(run[0]), run.len() as u64))))
}

fn integer_split(levels: impl Iterator<Item = (i128, u64)> + Clone) -> Split {
    let low = levels.clone().next().map_or(0, |(value, _)| value);
    match best_split(levels.map(|(value, count)| ((value - low) as u64, count))) {
        Some(split) => Split { threshold: Value::Integer(low + i128::from(split)), constant: false },
        None => Split { threshold: Value::Integer(if low < 0 { low - 1 } else { 0 }), constant: true },
    }
}

#[derive(Clone, Copy)]
struct Bin {
    count: u64,
    low: f64,
    high: f64,
}

impl Bin {
    const EMPTY: Self = Self { count: 0, low: f64::INFINITY, high: f64::NEG_INFINITY };

    #[inline]
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.low = if other.low < self.low { other.low } else { self.low };
        self.high = if other.high > self.high { other.high } else { self.high };
    }
}

/// Infinities take no part in the choice, and then fall on their own side of it.
fn of_floats<T: Sample>(visible: Visible<'_, T>) -> Result<Split, Stopped> {
    let finite = visible.finite_range()?.map(|(low, high)| (low.to_f64(), high.to_f64()));
    let Some((low, high)) = finite.filter(|(low, high)| low < high) else {
        let only = finite.map_or(0.0, |(only, _)| only);
        let (low, high) = visible.range(|_| true)?.map_or((0.0, 0.0), |(low, high)| (low.to_f64(), high.to_f64()));
        let threshold = match only {
            _ if high > only => only,
            _ if low < only || only < 0.0 => only.next_down().max(f64::MIN),
            _ => 0.0,
        };
        return Ok(Split { threshold: Value::Float(threshold + 0.0), constant: low == high });
    };

    // Halving keeps the width of a range like −MAX..MAX finite.
    let shrink = if (high - low).is_finite() { 1.0 } else { 0.5 };
    let offset = |value: f64| value * shrink - low * shrink;
    let width = offset(high);
    let bins = visible.fold(
        || [Bin::EMPTY; 256],
        |bins, samples| {
            for value in samples.iter().map(|sample| sample.to_f64()).filter(|value| value.is_finite()) {
                let bin = (offset(value) / width * 256.0) as u8;
                bins[usize::from(bin)].add(Bin { count: 1, low: value, high: value });
            }
        },
        |bins, other| bins.iter_mut().zip(other).for_each(|(bin, other)| bin.add(other)),
    )?;
    // A bin stands at the middle of what it holds, in units of a power of two. So an 8-bit image saved as floats keeps
    // its exact proportions, ties included, and gets the same mask.
    let unit = f64::from_bits(width.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE);
    let place = |bin: &Bin| ((offset(bin.low) / unit + offset(bin.high) / unit) * (1u64 << 56) as f64) as u64;
    let filled = bins.iter().filter(|bin| bin.count > 0);
    let split = best_split(filled.clone().map(|bin| (place(bin), bin.count)));
    let threshold = filled.clone().find(|bin| Some(place(bin)) == split).map_or(low, |bin| bin.high);
    // Adding zero turns −0 into 0, whichever came first.
    Ok(Split { threshold: Value::Float(threshold + 0.0), constant: false })
}

/// The last level of the lower class, given ascending levels with their counts; the lowest on a tie.
///
/// With w samples of sum m below and W of sum M above, the variance between the classes goes as
/// wW(M/W − m/w)² = (Mw − mW)²/(wW). Floats find the splits that come near the best, and integers decide among them.
fn best_split(levels: impl Iterator<Item = (u64, u64)> + Clone) -> Option<u64> {
    let sums = levels.scan((0u64, 0u128), |(weight, mass), (level, count)| {
        *weight += count;
        *mass += u128::from(level) * u128::from(count);
        Some((level, *weight, *mass))
    });
    let (_, all, total) = sums.clone().last()?;
    let splits = sums.filter(|&(_, weight, _)| weight < all);
    let estimate = |&(_, weight, mass): &(u64, u64, u128)| {
        let (below, above) = (weight as f64, (all - weight) as f64);
        below * above * ((total - mass) as f64 / above - mass as f64 / below).powi(2)
    };
    // The first level is near 0, so the means differ by at least 1/all of the greater, which bounds the cancellation.
    let near =
        splits.clone().map(|split| estimate(&split)).fold(0.0, f64::max) * (1.0 - 32.0 * f64::EPSILON * all as f64);
    splits
        .filter(|split| estimate(split) >= near)
        .map(|(level, weight, mass)| {
            let gap = UBig::from(total - mass) * weight - UBig::from(mass) * (all - weight);
            (level, &gap * &gap, u128::from(weight) * u128::from(all - weight))
        })
        .reduce(|best, next| if &next.1 * best.2 > &best.1 * next.2 { next } else { best })
        .map(|(level, ..)| level)
}
