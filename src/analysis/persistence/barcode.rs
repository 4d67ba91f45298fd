//! The bars of an image in its own values, and the ranks that they give at each threshold.

use super::Plan;
use super::scale::{Keyed, Scale};
use crate::imaging::{Foreground, Image, Value, with_samples};
use crate::morse::persistence::{Bar, sort_by_key};
use crate::{Budget, Stopped};

/// A noisy volume has a bar for every third voxel, so a bar is only its two pixels, and the image gives their values.
pub(super) struct Barcode {
    image: Image,
    /// By dimension, the bars longer than `min_persistence`, longest first.
    pub diagrams: Vec<Vec<Bar>>,
    /// Thresholds, ascending and at least one, with the ranks there. It counts the bars that are not listed too.
    pub curve: Vec<(Value, Vec<u64>)>,
    /// No two visible pixels differ.
    pub constant: bool,
}

impl Barcode {
    pub fn new(image: Image, plan: Plan, budget: &Budget) -> Result<Self, Stopped> {
        budget.stage("pairing cells")?;
        let (diagrams, curve, constant) = with_samples!(&image.samples, samples => {
            let scale = Scale::new(samples, image.shape, image.opaque.as_ref(), plan.foreground, budget)?;
            let thresholds = scale.thresholds(budget)?;
            let mut diagrams = scale.bars(plan.connectivity, budget)?;
            budget.stage("sorting bars")?;
            let ranks = diagrams.iter_mut().map(|bars| count_and_list(bars, &scale, &thresholds, plan, budget));
            let ranks = ranks.collect::<Result<Vec<_>, _>>()?;
            let point = |i: usize| (value(&thresholds, i), ranks.iter().map(|ranks| ranks[i]).collect());
            (diagrams, (0..thresholds.len()).map(point).collect(), scale.range.is_none_or(|(low, high)| low == high))
        });
        Ok(Self { image, diagrams, curve, constant })
    }

    pub fn value(&self, pixel: usize) -> Value {
        with_samples!(&self.image.samples, samples => value(samples, pixel))
    }

    /// `[z, y, x]`, with z 0 in a plane.
    pub fn place(&self, pixel: usize) -> [usize; 3] {
        let (width, height) = (self.image.shape.width(), self.image.shape.height());
        [pixel / width / height, pixel / width % height, pixel % width]
    }
}

fn value<T: Keyed>(samples: &[T], index: usize) -> Value {
    samples[index].to_value()
}

/// Returns the number of bars alive at each threshold, and leaves those that are to be listed, in their order.
fn count_and_list<T: Keyed>(
    bars: &mut Vec<Bar>,
    scale: &Scale<'_, T>,
    thresholds: &[T],
    plan: Plan,
    budget: &Budget,
) -> Result<Vec<u64>, Stopped> {
    // A pixel is bright at the thresholds before its index, and dark at the others.
    let index = |value: T| thresholds.partition_point(|&threshold| threshold < value);
    let (mut starts, mut ends) = (vec![0; thresholds.len() + 1], vec![0; thresholds.len() + 1]);
    let shortest = T::length_of(plan.min_persistence);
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
        let (start, end) = match plan.foreground {
            Foreground::Bright => (death.map_or(0, index), index(birth)),
            Foreground::Dark => (index(birth), death.map_or(thresholds.len(), index)),
        };
        starts[start] += 1;
        ends[end] += 1;
    }
    sort_by_key(&mut listed, &|&(key, bar): &(u64, Bar)| (bar.death().is_some(), key, bar), budget)?;
    bars.clear();
    bars.extend(listed.iter().map(|&(_, bar)| bar));
    let mut alive = 0;
    let ranks = (0..thresholds.len()).map(|i| {
        alive = alive + starts[i] - ends[i];
        alive
    });
    Ok(ranks.collect())
}
