//! The bars of an image in its own values, and the ranks that they give at each threshold.

mod scale;

use self::scale::{Keyed, Scale};
use crate::budget::Stage;
use crate::complex::Connectivity;
use crate::image::{Foreground, Value, Values, with_values};
use crate::morse::persistence::{Bar, each_dimension};
use crate::{Budget, Stopped, Warning, cpu};

/// The choices that shape the bars.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Filtration {
    /// The pixels that enter first.
    pub foreground: Foreground,
    /// Which of them touch.
    pub connectivity: Connectivity,
    /// Only longer bars are listed, in the image's own values.
    pub min_persistence: f64,
    /// Higher dimensions are left out of the diagrams and the curve. `None` is all.
    pub max_dimension: Option<usize>,
}

/// The homology of an image at every threshold, over Z2.
#[derive(Debug)]
#[non_exhaustive]
pub struct Barcode {
    /// By dimension, the bars longer than `min_persistence`, longest first. A noisy volume has a bar for every third
    /// voxel, so a bar is only its two pixels, and the image gives their values.
    pub diagrams: Vec<Vec<Bar>>,
    /// From 1 to 256 ascending thresholds, with the ranks there. It counts the bars that are not listed too.
    pub curve: Vec<(Value, Vec<u64>)>,
    /// Signs that the values are not those that were meant.
    pub warnings: Vec<Warning>,
}

/// The persistent homology of some values.
pub fn persistence(values: Values<'_>, how: &Filtration, budget: &Budget) -> Result<Barcode, Stopped> {
    budget.stage(Stage::Pairing)?;
    with_values!(values, samples => barcode(&Scale::new(samples, values.shape, values.opaque, how.foreground, budget)?, how, budget))
}

fn barcode<T: Keyed>(scale: &Scale<'_, T>, how: &Filtration, budget: &Budget) -> Result<Barcode, Stopped> {
    let thresholds = scale.thresholds(budget)?;
    let mut diagrams = scale.bars((how.connectivity, how.max_dimension.unwrap_or(2)), budget)?;
    budget.stage(Stage::Counting)?;
    let mut curve: Vec<_> = thresholds.iter().map(|threshold| (threshold.to_value(), Vec::new())).collect();
    let count = |bars| count_and_list(bars, scale, &thresholds, how, budget);
    for alive in each_dimension(scale.shape, diagrams.iter_mut().collect(), &count)? {
        curve.iter_mut().zip(alive).for_each(|((_, ranks), rank)| ranks.push(rank));
    }
    let warnings = Vec::from_iter(scale.range.is_none_or(|(low, high)| low == high).then(constant_image));
    Ok(Barcode { diagrams, curve, warnings })
}

fn constant_image() -> Warning {
    let message = "No two visible pixels differ in value, so there is nothing for a threshold to separate. \
                   Check that this is the right file, channel and slice.";
    Warning { code: Warning::CONSTANT_IMAGE, message: message.into() }
}

/// Returns the number of bars alive at each threshold, and leaves those that are to be listed, in their order.
fn count_and_list<T: Keyed>(
    bars: &mut Vec<Bar>,
    scale: &Scale<'_, T>,
    thresholds: &[T],
    how: &Filtration,
    budget: &Budget,
) -> Result<Vec<u64>, Stopped> {
    // A pixel is bright at the thresholds before its index, and dark at the others.
    let index = |value: T| thresholds.partition_point(|&threshold| threshold < value);
    let (mut starts, mut ends) = (vec![0; thresholds.len() + 1], vec![0; thresholds.len() + 1]);
    let shortest = T::length_of(if how.min_persistence > 0.0 { how.min_persistence } else { 0.0 });
    let _memory = budget.reserve(bars.len() * size_of::<(u64, Bar)>())?;
    let mut listed = Vec::with_capacity(bars.len());
    for &bar in bars.iter() {
        budget.check()?;
        let Some(birth) = scale.visible(bar.birth()) else { continue };
        let death = bar.death().and_then(|pixel| scale.visible(pixel));
        match death {
            Some(death) if death == birth => continue,
            Some(death) if birth.length(death) <= shortest => {}
            Some(death) => listed.push((!birth.length(death), bar)),
            None => listed.push((scale.level(birth), bar.endless())),
        }
        let (start, end) = match how.foreground {
            Foreground::Bright => (death.map_or(0, index), index(birth)),
            Foreground::Dark => (index(birth), death.map_or(thresholds.len(), index)),
        };
        starts[start] += 1;
        ends[end] += 1;
    }
    sort(&mut listed, budget)?;
    bars.clear();
    bars.extend(listed.iter().map(|&(_, bar)| bar));
    let mut alive = 0;
    let ranks = (0..thresholds.len()).map(|i| {
        alive = alive + starts[i] - ends[i];
        alive
    });
    Ok(ranks.collect())
}

/// Those that never die come first. Apart from its caller, so that it is compiled once and not for each type of sample.
fn sort(bars: &mut [(u64, Bar)], budget: &Budget) -> Result<(), Stopped> {
    let mut endless = 0;
    for i in 0..bars.len() {
        if bars[i].1.death().is_none() {
            bars.swap(i, endless);
            endless += 1;
        }
    }
    let key = |&(key, bar): &(u64, Bar)| {
        u128::from(key) << 64 | (bar.birth() as u128) << 32 | bar.death().unwrap_or(0) as u128
    };
    let (endless, ending) = bars.split_at_mut(endless);
    [endless, ending].into_iter().try_for_each(|bars| cpu::sort_by_number(bars, &key, budget))
}
