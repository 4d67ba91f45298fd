//! Which label of the prediction is held against which of the reference.

use std::collections::BTreeMap;

use crate::Warning;
use crate::analysis::segmentation::{Segmentation, comparable};
use crate::formats::{listed, quoted};
use crate::image::ValueKind;
use crate::pipeline::compare::Partners;
use crate::pipeline::labels::Key;

/// Labels are paired by name if the two files have any name in common, and otherwise by value.
pub(super) fn find(sides: &[Segmentation; 2], warnings: &mut Vec<Warning>) -> Partners {
    let [prediction, reference] = sides.each_ref().map(|side| &side.found);
    if let (Some(own), Some(other)) = (&prediction.name, &reference.name)
        && comparable(own) != comparable(other)
    {
        warnings.push(names_differ("The label", own, other));
    }
    let names = sides.each_ref().map(keys_by_name);
    if names[0].keys().any(|name| names[1].contains_key(name)) {
        warnings.extend(names_without_partner(&names));
        return by_name(&names);
    }
    let mut both = prediction.names.iter().filter_map(|(key, own)| Some((key.0, own, reference.names.get(key)?)));
    if let Some((label, own, other)) = both.next() {
        warnings.push(names_differ(&format!("Label {label}"), own, other));
    }
    greys_with_colours(sides, warnings)
}

/// For each name that a file gives, its labels that have pixels, ascending.
type KeysByName = BTreeMap<String, Vec<Key>>;

fn keys_by_name(side: &Segmentation) -> KeysByName {
    let mut by_name = KeysByName::from_iter(side.found.names.values().map(|name| (comparable(name), Vec::new())));
    for key in keys(side).take_while(|_| !side.found.names.is_empty()) {
        if let Some(name) = side.found.names.get(&key) {
            by_name.entry(comparable(name)).or_default().push(key);
        }
    }
    by_name
}

fn keys(side: &Segmentation) -> impl Iterator<Item = Key> {
    side.found.runs.iter().flat_map(|runs| runs.labels()).map(|label| label[0].key)
}

/// Segments that share a name within a file are paired in the order of their values. A label with no name is paired by
/// value, but not with one that has a name.
fn by_name([prediction, reference]: &[KeysByName; 2]) -> Partners {
    let mut partners = Partners::from_iter(reference.values().flatten().map(|&key| (key, None)));
    for (name, keys) in prediction {
        let namesakes = reference.get(name).map_or(&[][..], Vec::as_slice);
        for (place, &key) in keys.iter().enumerate() {
            partners.insert(key, namesakes.get(place).copied());
        }
    }
    partners
}

/// A picture with only greys has their values as its labels, where one with colours has those of the colours.
fn greys_with_colours(sides: &[Segmentation; 2], warnings: &mut Vec<Warning>) -> Partners {
    let kinds = sides.each_ref().map(|side| side.metadata.value_kind);
    let in_colour = kinds.map(|kind| matches!(kind, ValueKind::Colours { .. }));
    if in_colour[0] == in_colour[1] || sides[0].found.runs.is_none() {
        return Partners::new();
    }
    let message = "One file's labels are colours and the other's are numbers, which were paired only with the same \
                   greys. Save both alike.";
    warnings.push(Warning { code: Warning::LABEL_NAMES_DIFFER, message: message.into() });
    let [coloured, grey] = if in_colour[0] { [0, 1] } else { [1, 0] };
    let mut partners = Partners::new();
    for key in keys(&sides[grey]) {
        let Some(colour) = kinds[coloured].of_grey(key.0).map(|colour| (colour, 0)) else { continue };
        // By its value alone, the grey would be paired with a blue.
        partners.insert(key, None);
        let [own, other] = if in_colour[0] { [colour, key] } else { [key, colour] };
        partners.insert(own, Some(other));
    }
    partners
}

fn names_differ(label: &str, own: &str, other: &str) -> Warning {
    let message = format!(
        "{label} is {} in `prediction` but {} in `reference`. They were paired by value.",
        quoted(own),
        quoted(other)
    );
    Warning { code: Warning::LABEL_NAMES_DIFFER, message }
}

/// Where each file has names that the other lacks, some may be two spellings of one.
fn names_without_partner(names: &[KeysByName; 2]) -> Option<Warning> {
    let [own, other] = [0, 1].map(|side| {
        let lone = names[side].keys().filter(|name| !names[1 - side].contains_key(*name));
        listed(Vec::from_iter(lone.map(|name| quoted(name))).into_iter(), ", ")
    });
    if own.is_empty() || other.is_empty() {
        return None;
    }
    let message = format!(
        "Segments were paired by name. Only `prediction` has {own}, and only `reference` has {other}, so those have \
         no partner. Spell alike any that are the same."
    );
    Some(Warning { code: Warning::LABEL_NAMES_DIFFER, message })
}
