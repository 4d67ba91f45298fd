//! Reading an image as labels, with the names that its file gives them.

use std::collections::BTreeMap;

use super::input::Input;
use super::options::Label;
use super::{Code, Error, Options, name};
use crate::complex::Mask;
use crate::formats::anatomy::{NamedSegment, SegmentPixels};
use crate::formats::read::{Metadata, Reader};
use crate::formats::{Channel, Choice, Selection, listed, quoted};
use crate::image::{Slabs, ValueKind};
use crate::labelling::sparse::Lattice;
use crate::pipeline::Limits;
use crate::pipeline::labels::{self, Key, LabelMask, LabelRuns};
use crate::{Budget, Warning};

/// What is taken of an image of labels.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// All that is not background, as one mask.
    Foreground,
    /// That, and the runs of each label.
    Each,
    /// The pixels that hold this, whatever segments there are.
    Value(i128),
    /// The segment called `namesake` if the file has one, and otherwise `label`.
    One { label: &'a Label, namesake: Option<&'a str> },
}

impl<'a> Wanted<'a> {
    pub fn of(options: &'a Options) -> Self {
        match &options.label {
            _ if options.labels == Some(true) => Self::Each,
            Some(label) => Self::One { label, namesake: None },
            None => Self::Foreground,
        }
    }

    /// Those of a file's segments that are asked for by name or by number.
    fn segments(self, all: &[NamedSegment]) -> Vec<&NamedSegment> {
        let Self::One { label, namesake } = self else { return Vec::new() };
        let called =
            |name: &str| Vec::from_iter(all.iter().filter(|segment| comparable(&segment.name) == comparable(name)));
        match (namesake.map(called), label) {
            (Some(segments), _) if !segments.is_empty() => segments,
            (_, Label::Name(name)) => called(name),
            (_, Label::Number(number)) => all.iter().filter(|segment| segment.number == *number).collect(),
        }
    }
}

/// A segment's name as it is compared.
pub(super) fn comparable(name: &str) -> String {
    name.trim().to_lowercase()
}

pub(super) struct Segmentation {
    /// Of the label that is asked for, or else of all.
    pub mask: Mask,
    pub found: Found,
    pub metadata: Metadata,
    pub sha256: Option<String>,
}

/// What reading a segmentation shows, apart from its mask.
#[derive(Default)]
pub(super) struct Found {
    /// With [`Wanted::Each`].
    pub runs: Option<LabelRuns>,
    pub names: BTreeMap<Key, String>,
    /// With [`Wanted::One`]: the name of the segment that was taken.
    pub name: Option<String>,
    /// With [`Wanted::Foreground`]: whether labels that differ were taken together.
    pub has_several: bool,
    /// With that, of an image that has no 0 and at most two values: its background and its foreground. If it has one
    /// value they are the same, and its mask is full.
    pub two_values: Option<[i128; 2]>,
    warnings: Vec<Warning>,
}

pub(super) struct Request<'a> {
    pub input: &'a Input<'a>,
    pub wanted: Wanted<'a>,
    /// Pixels outside this are background, and have no say in what the values mean.
    pub within: Option<&'a Mask>,
    pub options: &'a Options,
    pub limits: &'a Limits,
}

impl Request<'_> {
    pub fn read(&self, budget: &Budget) -> Result<Segmentation, Error> {
        let selection = Selection { labels: true, ..self.options.selection()? };
        let mut found = Found::default();
        let (mask, mut metadata, sha256) = match self.read_layer(&selection, &mut found, budget, budget) {
            Err(error) if error.code == Code::AmbiguousAxes => {
                self.read_layers(&selection, error, &mut found, budget)?
            }
            outcome => outcome?,
        };
        metadata.warnings.append(&mut found.warnings);
        if let Wanted::One { label, .. } = self.wanted
            && mask.count() == 0
        {
            let message = format!("No pixel has the label {label}. `labels=true` lists those that there are.");
            metadata.warnings.push(Warning { code: "label_absent", message });
        }
        Ok(Segmentation { mask, found, metadata, sha256 })
    }

    /// A segmentation that keeps its segments in several channels gives all those that are wanted. The channels of any
    /// other image are stains or colours, of which the caller must pick one, as `ambiguity` says.
    fn read_layers(
        &self,
        selection: &Selection,
        ambiguity: Error,
        found: &mut Found,
        budget: &Budget,
    ) -> Result<(Mask, Metadata, Option<String>), Error> {
        let channels = |choice: &Choice| if let Choice::Channel(count) = *choice { Some(count) } else { None };
        let Some(count) = ambiguity.choices.iter().find_map(channels) else { return Err(ambiguity) };
        let of_channel = |index: usize| Selection { channel: Some(Channel::Number(index + 1)), ..selection.clone() };
        let segments = match self.input.read_image(&of_channel(0), self.limits, &budget.scope(), |_| Ok(())) {
            Ok(((), metadata, _)) => metadata.segments,
            Err(error) if error.code == Code::AmbiguousAxes => return Err(ambiguity),
            Err(error) => return Err(error),
        };
        let mut layers = match self.wanted {
            _ if segments.is_empty() => return Err(ambiguity),
            Wanted::Foreground | Wanted::Value(_) => return Err(ambiguity),
            Wanted::Each => Vec::from_iter(0..count),
            Wanted::One { label, .. } => {
                let chosen = self.wanted.segments(&segments);
                if chosen.is_empty() {
                    return Err(no_such_segment(label, &segments));
                }
                // Each layer numbers its labels anew, so a number may stand for unrelated segments.
                if chosen.iter().any(|segment| comparable(&segment.name) != comparable(&chosen[0].name)) {
                    return Err(ambiguity.followed_by("; `label` also takes a segment's name"));
                }
                chosen.iter().map(|segment| segment.channel).collect()
            }
        };
        layers.sort();
        layers.dedup();
        let mut all = self.read_layer(&of_channel(layers[0]), found, budget, budget)?;
        for &layer in &layers[1..] {
            all.0.unite(&self.read_layer(&of_channel(layer), found, &budget.scope(), budget)?.0);
        }
        Ok(all)
    }

    /// Charges the mask to `for_mask`, and what it adds to `found` to `budget`.
    fn read_layer(
        &self,
        selection: &Selection,
        found: &mut Found,
        for_mask: &Budget,
        budget: &Budget,
    ) -> Result<(Mask, Metadata, Option<String>), Error> {
        self.input.read_image(selection, self.limits, budget, |source| {
            if let Some(within) = self.within {
                source.keep_only(within)?;
            }
            match self.wanted {
                Wanted::Foreground => self.foreground(source, found, for_mask),
                Wanted::Each => self.each_label(source, found, for_mask, budget),
                Wanted::Value(value) => Ok(labels::mask(source, Some(value), for_mask)?.mask),
                Wanted::One { label, .. } => self.one_label(source, label, found, for_mask),
            }
        })
    }

    fn foreground(&self, source: &mut Reader<'_>, found: &mut Found, budget: &Budget) -> Result<Mask, Error> {
        let LabelMask { mask, has_several, .. } = whole_numbers(labels::mask(source, None, budget)?)?;
        let pixels = self.within.map_or(mask.shape().pixels() as u64, Mask::count);
        let has_zero = mask.count() < pixels;
        // The quick look behind `has_several` also sees the pixels that are left out.
        if has_zero && !(has_several && self.within.is_some()) {
            found.has_several = has_several;
            return Ok(mask);
        }
        let values = labels::two_values(source, budget)?;
        found.has_several = values.is_none();
        let Some(mut values) = values.filter(|_| !has_zero) else { return Ok(mask) };
        values.sort_by_key(|&value| source.metadata().value_kind.brightness(value));
        found.two_values = Some(values);
        Ok(labels::mask(source, Some(values[1]), budget)?.mask)
    }

    fn each_label(
        &self,
        source: &mut Reader<'_>,
        found: &mut Found,
        for_mask: &Budget,
        budget: &Budget,
    ) -> Result<Mask, Error> {
        let image = source.read_all(budget)?;
        let mask = whole_numbers(labels::mask(&mut image.values(), None, for_mask)?)?.mask;
        let Metadata { segments, channel, .. } = source.metadata();
        let segments = Vec::from_iter(segments.iter().filter(|segment| segment.channel == *channel));
        // Unless the caller has picked the channel, a segment that has it to itself goes by its number, and the labels
        // of a later layer by that layer too.
        let is_picked = self.options.channel.is_some();
        let alone = segments.iter().find(|segment| segment.pixels == SegmentPixels::Channel && !is_picked);
        let layer = if *channel == 0 || is_picked { 0 } else { *channel as u32 + 1 };
        let key = |value: i128| alone.map_or((value, layer), |segment| (segment.number, 0));

        let lattice = Lattice::new(image.shape, self.options.connectivity(image.shape)?);
        let runs = match &mut found.runs {
            Some(runs) => runs,
            none => none.insert(LabelRuns::new(lattice, budget)?),
        };
        if !runs.add(image.values(), key, budget)? {
            return Err(holds_fractions());
        }
        for segment in segments.iter().filter(|segment| !segment.name.is_empty()) {
            let keys = match segment.pixels {
                SegmentPixels::Value(value) => vec![key(value)],
                SegmentPixels::Channel => vec![key(1), key(255)],
                SegmentPixels::None => vec![(segment.number, 0)],
            };
            found.names.extend(keys.into_iter().map(|key| (key, segment.name.clone())));
        }
        Ok(mask)
    }

    fn one_label(
        &self,
        source: &mut Reader<'_>,
        label: &Label,
        found: &mut Found,
        budget: &Budget,
    ) -> Result<Mask, Error> {
        let Metadata { segments, channel, value_kind, .. } = source.metadata().clone();
        let mut chosen = self.wanted.segments(&segments);
        chosen.retain(|segment| segment.channel == channel);
        let Some(first) = chosen.first() else {
            return match *label {
                Label::Number(value) => of_value(source, value, &mut found.warnings, budget),
                Label::Name(_) => {
                    let in_channel = Vec::from_iter(segments.iter().filter(|own| own.channel == channel).cloned());
                    Err(no_such_segment(label, &in_channel))
                }
            };
        };
        found.name = Some(first.name.clone()).filter(|name| !name.is_empty());
        let mut mask = Mask::charged(source.shape(), budget)?;
        for segment in chosen {
            let value = match segment.pixels {
                SegmentPixels::Value(value) => Some(value),
                SegmentPixels::Channel => None,
                SegmentPixels::None => continue,
            };
            if matches!(value_kind, ValueKind::Fractions { .. }) && labels::two_values(source, budget)?.is_none() {
                return Err(holds_fractions());
            }
            mask.unite(&labels::mask(source, value, &budget.scope())?.mask);
        }
        Ok(mask)
    }
}

/// In a picture that uses only one of red, green and blue, a value that is no colour of it is one of that channel.
fn of_value(source: &mut Reader<'_>, value: i128, warnings: &mut Vec<Warning>, budget: &Budget) -> Result<Mask, Error> {
    let mask = labels::mask(source, Some(value), budget)?.mask;
    let Some(colour) = source.metadata().value_kind.in_only_channel(value).filter(|_| mask.count() == 0) else {
        return Ok(mask);
    };
    let message = format!(
        "The picture has no colour {value:#08x}. It uses only one of its channels, so the pixels with the value \
         {value} there were taken, whose colour is {colour:#08x}."
    );
    warnings.push(Warning { code: "label_in_channel", message });
    Ok(labels::mask(source, Some(colour), budget)?.mask)
}

fn no_such_segment(label: &Label, segments: &[NamedSegment]) -> Error {
    let described = segments.iter().map(|segment| format!("{} ({})", quoted(&segment.name), segment.number));
    let offer = if segments.is_empty() {
        "the file names no segments, so it takes a whole number".into()
    } else {
        format!("the segments are {}", listed(described, ", "))
    };
    Error::bad_option(format!("`{}` cannot be {label}: {offer}", name!(label)))
}

fn holds_fractions() -> Error {
    Error::bad_option("a segment holds fractions; give its `channel` and a `threshold`")
}

fn whole_numbers(found: LabelMask) -> Result<LabelMask, Error> {
    let Some(stray) = found.stray else { return Ok(found) };
    Err(Error::bad_option(format!(
        "the value {stray} is no label, which is a whole number; give a `threshold` instead"
    )))
}
