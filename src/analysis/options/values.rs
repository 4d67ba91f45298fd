//! From an option's normalised text to its type. Each reader takes the option's name, for its refusal, and the text.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::Serialize;
use utoipa::ToSchema;

use super::spec::{invalid, quoted, whole_number};
use crate::algebra::{AnyRing, Zp};
use crate::analysis::{Error, Media, names, number};
use crate::formats::Channel;
use crate::image::region::Crop;
use crate::image::{Foreground, Value};
use crate::pipeline::Detail;

/// A type whose values are chosen by name.
pub(crate) trait Word: Copy + PartialEq + 'static {
    const VALUES: &[Self];
    const WORDS: &[&str];

    fn word(self) -> &'static str {
        Self::VALUES.iter().zip(Self::WORDS).find(|(value, _)| **value == self).map_or("", |(_, word)| word)
    }
}

macro_rules! words {
    (enum $type:ident: $($value:ident $word:literal),+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $type { $($value),+ }
        words!($type: $($value $word),+);
    };
    ($type:ident: $($value:ident $word:literal),+) => {
        impl Word for $type {
            const VALUES: &[Self] = &[$(Self::$value),+];
            const WORDS: &[&str] = &[$($word),+];
        }
    };
}
words!(Detail: Auto "auto", Summary "summary", Full "full");
words!(Foreground: Bright "bright", Dark "dark");
words!(Media: Json "json", Csv "csv", Png "png", Mask "mask", Layers "layers", Certificate "certificate");
words!(enum Scale: Shared "shared", Each "each");
words!(enum Detector: Threshold "threshold", Puncta "puncta", Objects "objects");
words!(enum Algorithm: Auto "auto", RomeroSergeraert "rs", Sweep "sweep", Given "given");
words!(enum Contents: Matrix "matrix", Simplices "simplices", Pixels "pixels");
words!(enum Complex: Cubical "cubical", Simplicial "simplicial");
words!(enum Projection: None "none", Max "max");
words!(enum Extra: Paths "paths", Lambda "lambda", Cells "cells", Boundaries "boundaries", Reduced "reduced",
    Maps "maps", Generators "generators", Components "components", Morphometry "morphometry");

pub(super) fn word<T: Word>(name: &str, text: &str) -> Result<T, Error> {
    T::VALUES.iter().copied().find(|value| value.word() == text).ok_or_else(|| invalid(name, text, T::WORDS.join(", ")))
}

pub(super) fn words<T: Word>(name: &str, text: &str) -> Result<Vec<T>, Error> {
    text.split_terminator(',').map(|item| word(name, item)).collect()
}

/// Text, a number or a flag, as it stands.
pub(super) fn plain<T: FromStr>(name: &str, text: &str) -> Result<T, Error> {
    text.parse().map_err(|_| invalid(name, text, "another value"))
}

pub(super) fn integer(name: &str, text: &str) -> Result<u64, Error> {
    whole_number(text).ok_or_else(|| invalid(name, text, "a whole number"))
}

/// A place along an axis. One too large for this machine is too large for any file.
pub(super) fn position(name: &str, text: &str) -> Result<usize, Error> {
    Ok(usize::try_from(integer(name, text)?).unwrap_or(usize::MAX))
}

/// `None` is `auto`.
pub(super) fn threshold(name: &str, text: &str) -> Result<Option<Value>, Error> {
    match number::value(text) {
        None if text != "auto" => Err(invalid(name, text, "`auto` or a number such as 127 or 0.5")),
        value => Ok(value),
    }
}

/// A pixel's value or a segment's number, or else a segment's name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[serde(untagged)]
#[schema(as = LabelSetting)]
pub(crate) enum Label {
    #[schema(value_type = i64)]
    Number(i128),
    Name(String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => quoted(name).fmt(f),
        }
    }
}

pub(super) fn label(name: &str, text: &str) -> Result<Label, Error> {
    let is_number = text.parse().is_ok_and(f64::is_finite) || text.starts_with("0x");
    if is_number || !(1..=1000).contains(&text.len()) {
        return label_value(name, text).map(Label::Number);
    }
    Ok(Label::Name(text.into()))
}

/// In decimal, or for a colour as `0xrrggbb`.
pub(super) fn label_value(name: &str, text: &str) -> Result<i128, Error> {
    let whole = text
        .split_once('.')
        .filter(|(_, zeros)| zeros.bytes().all(|digit| digit == b'0'))
        .map_or(text, |(whole, _)| whole);
    let value = text.strip_prefix("0x").map_or_else(|| whole.parse(), |digits| i128::from_str_radix(digits, 16));
    let fits = |label: &i128| (i64::MIN.into()..=u64::MAX.into()).contains(label);
    value.ok().filter(fits).ok_or_else(|| invalid(name, text, "a whole number of up to 64 bits"))
}

/// The slices, and the text that `settings` repeats.
pub(super) fn crop(name: &str, text: &str) -> Result<(Crop, String), Error> {
    let text = String::from_iter(text.trim_matches(['[', ']']).split_whitespace());
    let end = |end: &str| if end.is_empty() { Some(None) } else { end.parse().ok().map(Some) };
    let slice = |slice: &str| slice.split_once(':').and_then(|(start, rest)| Some([end(start)?, end(rest)?]));
    let slices = text.splitn(3, ',').map(slice).collect::<Option<_>>();
    let expected = "`start:end` for each axis, from 0 and with no step, such as `10:90,:50` or `:200,10:90,10:90`";
    Ok((slices.ok_or_else(|| invalid(name, &text, expected))?, text))
}

/// In pixels; `None` is `auto`.
pub(super) fn size(name: &str, text: &str) -> Result<Option<f64>, Error> {
    estimated(name, text, 1.0..=1000.0, "1 to 1000 pixels")
}

/// `None` is `auto`.
pub(super) fn noise(name: &str, text: &str) -> Result<Option<f64>, Error> {
    estimated(name, text, f64::MIN_POSITIVE..=f64::MAX, "a number above 0, in the file's values")
}

fn estimated(name: &str, text: &str, range: RangeInclusive<f64>, words: &str) -> Result<Option<f64>, Error> {
    match number::float(text).filter(|number| range.contains(number)) {
        None if text != "auto" => Err(invalid(name, text, format_args!("`auto` or {words}"))),
        number => Ok(number),
    }
}

pub(super) fn ring(name: &str, text: &str) -> Result<AnyRing, Error> {
    let ring = match text {
        "z2" => Some(AnyRing::Z2),
        "z" => Some(AnyRing::Z),
        "q" => Some(AnyRing::Q),
        _ => text.strip_prefix('z').and_then(|prime| Zp::new(prime.parse().ok()?)).map(AnyRing::Zp),
    };
    ring.ok_or_else(|| invalid(name, text, "Z2, Z, Q, or Z3, Z5, … for a prime below 2^31"))
}

pub(super) fn only_z2(name: &str, text: &str) -> Result<AnyRing, Error> {
    (text == "z2").then_some(AnyRing::Z2).ok_or_else(|| invalid(name, text, "only Z2 here; /homology takes the others"))
}

pub(super) fn axes(name: &str, text: &str) -> Result<String, Error> {
    let once = |axis| text.matches(axis).count() == 1;
    match once('y') && once('x') && text.chars().all(|axis| "tczyx".contains(axis) && once(axis)) {
        true => Ok(text.to_owned()),
        false => Err(invalid(name, text, "y, x and any of t, c and z, each once, such as `zyx` or `yxc`")),
    }
}

pub(super) fn channel(name: &str, text: &str) -> Result<Channel, Error> {
    match position(name, text) {
        Ok(number @ 1..) => Ok(Channel::Number(number)),
        Err(_) if (1..=1000).contains(&text.len()) => Ok(Channel::Name(text.into())),
        _ => Err(invalid(name, text, "a number from 1, a channel's name, or red, green, blue or alpha")),
    }
}

/// A text to look for in names. Spaces count.
pub(super) fn in_names(name: &str, text: &str) -> Result<String, Error> {
    match (1..=200).contains(&text.len()) && !text.contains(char::is_control) {
        true => Ok(text.to_owned()),
        false => Err(invalid(name, text, "a text of 1 to 200 bytes that is in the names")),
    }
}

pub(super) fn groups(name: &str, text: &str) -> Result<Vec<String>, Error> {
    let mut groups: Vec<String> = Vec::new();
    for group in text.split(',').map(str::trim).filter(|group| !group.is_empty()) {
        if groups.len() == 96 || groups.iter().any(|other| names::folded(other) == names::folded(group)) {
            return Err(invalid(name, text, "up to 96 different texts"));
        }
        groups.push(in_names(name, group)?);
    }
    Ok(groups)
}

/// The channels, and the text that `settings` repeats.
pub(super) fn channels(name: &str, text: &str) -> Result<(Vec<Channel>, String), Error> {
    if !(2..=4).contains(&text.split(',').count()) {
        return Err(invalid(name, text, "those of the two markers, then of the structure and of what to exclude"));
    }
    Ok((text.split(',').map(|item| channel(name, item.trim())).collect::<Result<_, _>>()?, text.to_owned()))
}
