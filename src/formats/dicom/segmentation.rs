//! A segmentation's segments, and the slices that it leaves out because they are empty.

use super::dataset::DataSet;
use super::{geometry, tag};
use crate::formats::Selection;
use crate::formats::anatomy::{NamedSegment, SegmentPixels};
use crate::image::ValueKind;
use crate::{Budget, Stopped};

pub(super) struct Segmentation {
    /// Of each segment from number 1 on, whether or not it has a frame.
    pub names: Vec<String>,
    /// Each pixel holds the number of its segment.
    is_label_map: bool,
    pub value_kind: ValueKind,
    /// The images that it was drawn on, as far as it lists them.
    sources: usize,
}

/// The slice of each level, and the step between slices if it is even.
pub(super) type Slices = (Vec<usize>, Option<f64>);

impl Segmentation {
    pub fn read(set: &DataSet<'_>, budget: &Budget) -> Result<Option<Self>, Stopped> {
        if set.get(tag::SEGMENTATION_TYPE).is_none() {
            return Ok(None);
        }
        let mut names: Vec<String> = Vec::new();
        for segment in set.items(tag::SEGMENTS) {
            budget.check()?;
            let Some(number) = segment.short(tag::SEGMENT_NUMBER).filter(|&number| number > 0) else { continue };
            budget.charge(512 * number.saturating_sub(names.len()))?;
            names.resize(names.len().max(number), String::new());
            names[number - 1] = segment.text(tag::SEGMENT_LABEL).chars().take(64).collect();
        }
        let sources =
            set.items(tag::REFERENCED_SERIES).map(|series| series.items(tag::REFERENCED_INSTANCES).count()).sum();
        let kind = set.text(tag::SEGMENTATION_TYPE);
        let value_kind = match kind {
            "FRACTIONAL" => ValueKind::Fractions { one: set.short(tag::MAXIMUM_FRACTIONAL_VALUE).unwrap_or(255) },
            _ => ValueKind::Labels,
        };
        Ok(Some(Self { names, is_label_map: kind == "LABELMAP", value_kind, sources }))
    }

    /// The segment that is asked of a label map. One that the file lacks is left for the channel axis to refuse.
    pub fn label_in_map(&self, selection: &Selection) -> Option<usize> {
        let index = selection.channel.as_ref()?.index(&self.names)?;
        (self.is_label_map && index < self.names.len()).then_some(index + 1)
    }

    /// As so many channels hold them. One channel holds a label map, or else the segment of the `first` frame.
    pub fn segments(&self, channels: usize, first: usize, selection: &Selection) -> Vec<NamedSegment> {
        let in_one_map = self.is_label_map && self.label_in_map(selection).is_none();
        let first = first.max(1);
        let segment = |number: usize| NamedSegment {
            channel: if channels == 1 { 0 } else { number - 1 },
            pixels: match channels {
                _ if in_one_map => SegmentPixels::Value(number as i128),
                1 if number != first => SegmentPixels::None,
                _ => SegmentPixels::Channel,
            },
            number: number as i128,
            name: self.names.get(number - 1).cloned().unwrap_or_default(),
        };
        let count = match channels {
            _ if in_one_map => self.names.len(),
            1 => self.names.len().max(first),
            _ => channels,
        };
        let mut segments = Vec::from_iter((1..=count).map(segment));
        // The segments that a `channel` has ruled out are not empty.
        segments.retain(|segment| segment.pixels != SegmentPixels::None || selection.channel.is_none());
        segments
    }

    /// Closing a gap would join separate objects, and inventing one would cut an object apart. `levels` ascend, and all
    /// lengths are in millimetres.
    pub fn slices(&self, levels: &[f64], between: Option<f64>, thickness: Option<f64>) -> Slices {
        let steps = geometry::steps(levels);
        let Some(least) = steps.iter().copied().reduce(f64::min) else { return (vec![0], between.or(thickness)) };
        let complete = self.sources == levels.len();
        // Slices can be far thinner than their step, so a lesser thickness counts only where no step repeats.
        let sparse = !complete && steps.iter().filter(|&&step| step < 1.1 * least).count() == 1;
        let thickness = thickness.filter(|&thickness| sparse || thickness > 0.9 * least);
        let number = |multiple: &dyn Fn(usize) -> f64| {
            let slices = (0..steps.len()).scan(0, |slice, i| {
                *slice += multiple(i).round().min(1e6) as usize;
                Some(*slice)
            });
            Vec::from_iter([0].into_iter().chain(slices))
        };
        let fits = |&unit: &f64| steps.iter().all(|step| geometry::is_multiple(*step, unit) && step / unit < 1e6);
        if let Some(unit) = between.into_iter().chain(thickness).chain([least]).find(fits) {
            let slices = number(&|i| steps[i] / unit);
            let mean = (levels[steps.len()] - levels[0]) / slices[steps.len()] as f64;
            return (slices, Some(if (mean / unit - 1.0).abs() < 1e-3 { unit } else { mean }));
        }
        let left_out = |i: usize| geometry::lone_gap(&steps, i).filter(|_| !complete);
        (number(&|i| left_out(i).map_or(1.0, |[before, after]| steps[i] / before.max(after))), None)
    }
}
