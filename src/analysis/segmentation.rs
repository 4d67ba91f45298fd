//! Reading an image as labels, with the names that its file gives them.

use std::collections::BTreeMap;

use super::input::Input;
use super::{Code, Error, Options};
use crate::complex::Mask;
use crate::imaging::read::Metadata;
use crate::imaging::{Channel, Choice, Selection};
use crate::labelling::sparse::Lattice;
use crate::pipeline::Limits;
use crate::pipeline::labels::{self, Key, LabelMask, LabelRuns};
use crate::{Budget, Warning};

pub(super) struct Segmentation {
    /// Of the label that is asked for, or else of all.
    pub mask: Mask,
    /// With `labels=true`.
    pub runs: Option<LabelRuns>,
    pub names: BTreeMap<Key, String>,
    /// Whether labels that differ were taken together.
    pub has_several: bool,
    pub metadata: Metadata,
    pub sha256: Option<String>,
}

/// With `labels=true` and no `channel`, a segmentation that keeps its segments in several channels gives them all.
pub(super) fn read(input: &Input, options: &Options, limits: &Limits, budget: &Budget) -> Result<Segmentation, Error> {
    let (selection, mut runs, mut names) = (options.selection()?, None, BTreeMap::new());
    let mut layer = |selection: &Selection, layer: u32, unless_segments: Option<&Error>, budget_of_mask: &Budget| {
        input.read_image(selection, limits, budget, |source| {
            if options.labels != Some(true) {
                return whole_numbers(labels::mask(source, options.label, budget_of_mask)?);
            }
            let segments = source.metadata().segments.clone();
            if let Some(error) = unless_segments.filter(|_| segments.is_empty()) {
                return Err(error.clone());
            }
            let image = source.read_all(budget)?;
            let found = whole_numbers(labels::mask(&mut image.values(), None, budget_of_mask)?)?;
            // A segment that has a channel to itself goes by its number, unless the caller has picked that channel.
            let alone = segments.iter().find(|segment| segment.value.is_none());
            let number = alone.filter(|_| options.channel.is_none()).map(|segment| segment.number);
            let key = |value: i128| number.map_or((value, layer), |number| (number, 0));
            let lattice = Lattice::new(image.shape, options.connectivity(image.shape)?);
            let runs: &mut LabelRuns =
                if let Some(runs) = &mut runs { runs } else { runs.insert(LabelRuns::new(lattice, budget)?) };
            if !runs.add(image.values(), key, budget)? {
                return Err(Error::bad_option("a segment holds fractions; give its `channel` and a `threshold`"));
            }
            let values = |value: Option<i128>| value.map_or(vec![1, 255], |value| vec![value]);
            for segment in segments.iter().filter(|segment| !segment.name.is_empty()) {
                names.extend(values(segment.value).into_iter().map(|value| (key(value), segment.name.clone())));
            }
            Ok(found)
        })
    };
    let (found, mut metadata, sha256) = match layer(&selection, 0, None, budget) {
        Err(error) if error.code == Code::AmbiguousAxes && options.labels == Some(true) => {
            let channels = |choice: &Choice| if let Choice::Channel(count) = *choice { Some(count) } else { None };
            let Some(count) = error.choices.iter().find_map(channels) else { return Err(error) };
            let mut of_channel = |number: usize, budget: &Budget| {
                let selection = Selection { channel: Some(Channel::Number(number)), ..selection.clone() };
                // The channels of any other image are stains or colours, of which the caller must pick one.
                layer(&selection, if number == 1 { 0 } else { number as u32 }, (number == 1).then_some(&error), budget)
            };
            let mut all = of_channel(1, budget)?;
            for number in 2..=count {
                all.0.mask.unite(&of_channel(number, &budget.scope())?.0.mask);
            }
            all
        }
        outcome => outcome?,
    };
    if let Some(label) = options.label.filter(|_| found.mask.count() == 0) {
        let message = format!("No pixel has the value {label}. `labels=true` lists those that there are.");
        metadata.warnings.push(Warning { code: "label_absent", message });
    }
    Ok(Segmentation { mask: found.mask, runs, names, has_several: found.has_several, metadata, sha256 })
}

fn whole_numbers(found: LabelMask) -> Result<LabelMask, Error> {
    let Some(stray) = found.stray else { return Ok(found) };
    Err(Error::bad_option(format!(
        "the value {stray} is no label, which is a whole number; give a `threshold` instead"
    )))
}
