//! An array that another program holds and cuts: what a selection makes of it, and which part of it that is.

use std::ops::Range;

use super::axes;
use super::block::Metadata;
use crate::Warning;
use crate::formats::source::{Dimension, Layout};
use crate::formats::units::microns_in;
use crate::formats::{Format, ImageError, Selection, npy, scenes};
use crate::image::region::Crop;
use crate::image::{SampleType, Spacing};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Elsewhere {
    shape: Vec<usize>,
    /// A letter of `tczyx` for each axis. If there are none, the axes are taken as those of a .npy are.
    #[serde(default)]
    axes: String,
    /// For each axis, the distance between its samples and the name of its unit.
    #[serde(default)]
    steps: Vec<(f64, String)>,
    #[serde(default)]
    channel_names: Vec<String>,
}

/// The range to take of a stored axis, and which of the image's z, y and x it is, if any.
pub(crate) type Take = (Range<usize>, Option<usize>);

impl Elsewhere {
    pub fn select(&self, selection: &Selection, crop: &Crop) -> Result<(Metadata, Vec<Take>), ImageError> {
        scenes::only_one(selection)?;
        if self.shape.len() < 2 || self.shape.contains(&0) {
            return Err(ImageError::Unsupported("the array is empty or has fewer than two axes".into()));
        }
        let mut extents = npy::name_axes(&self.shape);
        for (axis, letter) in extents.iter_mut().zip(self.axes.chars()) {
            axis.0 = Dimension::of_letter(letter).unwrap_or(Dimension::Unknown);
        }
        let mut layout = Layout::new(Format::Pixels, SampleType::U8, &extents, 0);
        let [z, y, x] = [Dimension::Z, Dimension::Y, Dimension::X].map(|dimension| {
            let (step, unit) = self.steps.get(extents.iter().position(|axis| axis.0 == dimension)?)?;
            Some(step * microns_in(unit)?)
        });
        layout.spacing = y.zip(x).and_then(|(y, x)| Spacing::new(z, y, x));
        if self.axes.is_empty() {
            layout.warnings.extend(Warning::axes_guessed(&self.shape));
        }
        let along_x = extents.iter().position(|axis| axis.0 == Dimension::X).and_then(|axis| self.steps.get(axis));
        layout.warnings.extend(along_x.and_then(|(_, unit)| Warning::unknown_unit(unit)));
        layout.name_channels(self.channel_names.iter().cloned());

        let mut plan = axes::plan(&layout, selection, u64::MAX)?;
        if plan.pixel.len > 1 {
            return Err(ImageError::BadOption(
                "the array's last axis may be colours: pick one with channel=1, 2 or 3".into(),
            ));
        }
        plan.metadata.settle(selection);
        plan.metadata.crop(crop)?;
        // A plan has a span for each axis that is longer than 1, in the stored order.
        let (ranges, mut spans) = (plan.metadata.window.ranges(), plan.spans.iter());
        let take = |&extent: &usize| match (extent > 1).then(|| spans.next()).flatten() {
            None => (0..1, None),
            Some(span) => {
                let own = span.axis.map_or(0..1, |axis| ranges[axis].clone());
                (span.start + own.start..span.start + own.end, span.axis)
            }
        };
        Ok((plan.metadata.clone(), self.shape.iter().map(take).collect()))
    }
}
