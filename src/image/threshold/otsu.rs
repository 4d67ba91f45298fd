//! Otsu's threshold: the split of the values with the greatest variance between its two classes.

use dashu_int::UBig;
use fearless_simd::dispatch;

use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::cpu::Cpu;
use crate::image::visible::Visible;
use crate::image::{Sample, Value, Values, with_values};
use crate::wire::wire;
use crate::{Budget, Stopped, cpu};

/// Always a finite number, so that a reply can hold it.
pub(crate) struct Split {
    pub threshold: Value,
    /// There were not two values to tell apart.
    pub constant: bool,
}

/// The least and the greatest of some floats.
pub(crate) type Extremes = [f64; 2];

const NO_EXTREMES: Extremes = [f64::INFINITY, f64::NEG_INFINITY];

/// The greatest value of the lower class. A constant image lies above its level unless it is zero.
pub(crate) fn otsu(values: Values<'_>, budget: &Budget) -> Result<Split, Stopped> {
    let mut within = None;
    loop {
        match Histogram::of(values, within, budget)?.split() {
            Ok(split) => return Ok(split),
            Err(extremes) => within = Some(extremes),
        }
    }
}

/// What the choice needs to know of some values. Those of the parts of an image add up to that of the whole.
pub(crate) struct Histogram {
    /// Of integers: the lowest of their type, and ascending, each height above it that occurs, with its count.
    lowest: Option<i128>,
    levels: Buffer<[u64; 2]>,
    /// Of floats. Infinities matter only where the finite values are all one.
    finite: Extremes,
    all: Extremes,
    /// Floats take a second pass, to be counted in bins between their finite extremes.
    bins: Vec<Bin>,
}

wire!(Histogram { lowest, levels, finite, all, bins } if |histogram| {
    let counts = histogram.levels.iter().map(|level| level[1]).chain(histogram.bins.iter().map(|bin| bin.count));
    counts.fold(0, u64::saturating_add) < 1 << 60
        && histogram.levels.is_sorted_by(|a, b| a[0] < b[0])
        && histogram.lowest.is_none_or(|lowest| (i64::MIN.into()..=0).contains(&lowest))
        && matches!(histogram.bins.len(), 0 | 256)
});

impl Histogram {
    /// `within` is what [`Self::split`] of the pass before asked for.
    pub fn of(values: Values<'_>, within: Option<Extremes>, budget: &Budget) -> Result<Self, Stopped> {
        budget.stage(Stage::Thresholding)?;
        let mut histogram = Self {
            lowest: None,
            levels: Buffer::new(budget)?,
            finite: NO_EXTREMES,
            all: NO_EXTREMES,
            bins: Vec::new(),
        };
        with_values!(values, samples => histogram.fill(Visible { samples, opaque: values.opaque, budget }, within))?;
        Ok(histogram)
    }

    fn fill<T: Sample>(&mut self, visible: Visible<'_, T>, within: Option<Extremes>) -> Result<(), Stopped> {
        let extremes = |range: Option<(T, T)>| range.map_or(NO_EXTREMES, |(low, high)| [low.to_f64(), high.to_f64()]);
        if const { !T::TYPE.is_float() } {
            (self.lowest, self.levels) = (Some(integer(T::LOWEST)), levels(visible)?);
        } else if let Some(within) = within {
            (self.finite, self.bins) = (within, bins(visible, within)?.into());
        } else {
            self.finite = extremes(visible.finite_range()?);
            self.all = if self.finite[0] < self.finite[1] { self.finite } else { extremes(visible.range(|_| true)?) };
        }
        Ok(())
    }

    /// Is it of the same type of values, and the same pass?
    pub fn is_like(&self, other: &Self) -> bool {
        (self.lowest, self.bins.len()) == (other.lowest, other.bins.len())
    }

    pub fn merge(mut self, other: Self, budget: &Budget) -> Result<Self, Stopped> {
        let widen = |own: Extremes, other: Extremes| [own[0].min(other[0]), own[1].max(other[1])];
        (self.finite, self.all) = (widen(self.finite, other.finite), widen(self.all, other.all));
        self.bins.iter_mut().zip(other.bins).for_each(|(bin, other)| bin.add(other));
        let mut levels = Buffer::with_capacity(self.levels.len() + other.levels.len(), budget)?;
        let mut others = other.levels.iter().peekable();
        for &[height, count] in &*self.levels {
            while let Some(&lower) = others.next_if(|other| other[0] < height) {
                levels.push(lower)?;
            }
            levels.push([height, count + others.next_if(|other| other[0] == height).map_or(0, |other| other[1])])?;
        }
        others.try_for_each(|&level| levels.push(level))?;
        Ok(Self { levels, ..self })
    }

    /// Or else the extremes within which another pass is to count.
    pub fn split(&self) -> Result<Split, Extremes> {
        match (self.lowest, self.finite) {
            (Some(lowest), _) => {
                Ok(integer_split(self.levels.iter().map(|&[height, count]| (lowest + i128::from(height), count))))
            }
            (_, [low, high]) if low >= high => Ok(of_one_float(if low == high { low } else { 0.0 }, self.all)),
            _ if self.bins.is_empty() => Err(self.finite),
            _ => Ok(of_bins(&self.bins, self.finite)),
        }
    }
}

#[inline]
fn integer<T: Sample>(sample: T) -> i128 {
    match sample.to_value() {
        Value::Integer(value) => value,
        Value::Float(value) => value as i128,
    }
}

fn levels<T: Sample>(visible: Visible<'_, T>) -> Result<Buffer<[u64; 2]>, Stopped> {
    // A table for the whole type spares a large image the pass that finds its range.
    let whole_type = size_of::<T>() == 1 || (size_of::<T>() == 2 && visible.samples.len() >= 1 << 16);
    let range = if whole_type { Some((T::LOWEST, T::HIGHEST)) } else { visible.finite_range()? };
    let (low, high) = range.map_or((0, 0), |(low, high)| (integer(low), integer(high)));
    if const { size_of::<T>() <= 2 } || high - low < 1 << 16 {
        let counts = visible.count((high - low + 1) as usize, |sample| (integer(sample) - low) as usize)?;
        let levels = counts.into_iter().zip(low - integer(T::LOWEST)..).map(|(count, height)| [height as u64, count]);
        return Buffer::collect(levels.filter(|level| level[1] > 0), visible.budget);
    }
    let _memory = visible.budget.reserve(visible.samples.len() * size_of::<u64>())?;
    let mut heights = Vec::with_capacity(visible.samples.len());
    let height = |&sample: &T| (integer(sample) - integer(T::LOWEST)) as u64;
    visible.visit(0..visible.rows(), &mut |samples| heights.extend(samples.iter().map(height)))?;
    of_heights(heights, visible.budget)
}

fn of_heights(mut heights: Vec<u64>, budget: &Budget) -> Result<Buffer<[u64; 2]>, Stopped> {
    cpu::sort_by_key(&mut heights, &|&height| height, budget)?;
    let mut levels = Buffer::with_capacity(heights.chunk_by(u64::eq).count(), budget)?;
    heights.chunk_by(u64::eq).try_for_each(|run| levels.push([run[0], run.len() as u64]))?;
    Ok(levels)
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

wire!(Bin { count, low, high });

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
fn of_one_float(only: f64, all: Extremes) -> Split {
    let [low, high] = if all == NO_EXTREMES { [0.0; 2] } else { all };
    let threshold = match only {
        _ if high > only => only,
        _ if low < only || only < 0.0 => only.next_down().max(f64::MIN),
        _ => 0.0,
    };
    Split { threshold: Value::Float(threshold + 0.0), constant: low == high }
}

/// A value's distance from the lower extreme. Halving keeps the width of a range like −MAX..MAX finite.
fn offset([low, high]: Extremes) -> impl Fn(f64) -> f64 + Sync {
    let shrink = if (high - low).is_finite() { 1.0 } else { 0.5 };
    move |value| value * shrink - low * shrink
}

fn bins<T: Sample>(visible: Visible<'_, T>, within: Extremes) -> Result<[Bin; 256], Stopped> {
    let offset = offset(within);
    let (width, level) = (offset(within[1]), Cpu::detect().level);
    visible.fold(
        || [Bin::EMPTY; 256],
        |bins, samples| {
            // The divisions are done side by side. What is not finite goes to a bin that is dropped.
            for block in samples.chunks(256) {
                let mut places = [0u16; 256];
                dispatch!(level, _ => for (place, sample) in places.iter_mut().zip(block) {
                    let scaled = (offset(sample.to_f64()) / width * 256.0).floor();
                    let bin = if scaled < 255.0 { scaled.max(0.0) } else { 255.0 };
                    let bin = if sample.to_f64().is_finite() { bin } else { 256.0 };
                    // Adding 2^52 leaves a whole number in the low bits.
                    *place = (bin + (1u64 << 52) as f64).to_bits() as u16;
                });
                for (&place, value) in places.iter().zip(block.iter().map(|own| own.to_f64())) {
                    if let Some(bin) = bins.get_mut(usize::from(place)) {
                        bin.count += 1;
                        if value < bin.low || value > bin.high {
                            bin.add(Bin { count: 0, low: value, high: value });
                        }
                    }
                }
            }
        },
        |bins, other| bins.iter_mut().zip(other).for_each(|(bin, other)| bin.add(other)),
    )
}

fn of_bins(bins: &[Bin], within @ [low, high]: Extremes) -> Split {
    let offset = offset(within);
    let width = offset(high);
    // A bin stands at the middle of what it holds, in units of a power of two. So an 8-bit image saved as floats keeps
    // its exact proportions, ties included, and gets the same mask.
    let unit = f64::from_bits(width.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE);
    let place = |bin: &Bin| ((offset(bin.low) / unit + offset(bin.high) / unit) * (1u64 << 56) as f64) as u64;
    let filled = bins.iter().filter(|bin| bin.count > 0);
    let split = best_split(filled.clone().map(|bin| (place(bin), bin.count)));
    let threshold = filled.clone().find(|bin| Some(place(bin)) == split).map_or(low, |bin| bin.high);
    // Adding zero turns −0 into 0, whichever came first.
    Split { threshold: Value::Float(threshold + 0.0), constant: false }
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
