//! From files or JSON to an image, by the options that pick a plane or a volume.

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use crate::Budget;
use crate::analysis::options::{Options, invalid, whole_number};
use crate::analysis::{Error, Limits};
use crate::complex::{Connectivity, Shape};
use crate::imaging::{self, Channel, Foreground, Image, Selection};

/// The options that only an image can use, beside those of a job's own.
pub(crate) const IMAGE_OPTIONS: &[&str] = &[
    "threshold",
    "foreground",
    "connectivity",
    "complex",
    "min_size",
    "channel",
    "slice",
    "frame",
    "project",
    "axes",
    "stack",
];

/// An image with the hash of what it was read from.
pub(crate) struct Decoded {
    pub image: Image,
    pub sha256: String,
}

/// Reads one file, or the slices of a stack.
pub(crate) fn decode(
    files: &[&[u8]],
    selection: &Selection,
    limits: &Limits,
    budget: &Budget,
) -> Result<Decoded, Error> {
    budget.stage("decoding")?;
    let (image, sha256) = with_sha256(files, || imaging::read(files, selection, limits.max_pixels, budget));
    Ok(Decoded { image: image?, sha256 })
}

/// Does some work, and meanwhile, on another core if the files are large, hashes them end to end.
pub(crate) fn with_sha256<T>(files: &[&[u8]], work: impl FnOnce() -> T) -> (T, String) {
    let mut hash = String::new();
    let mut take_hash = || {
        let digest = files.iter().fold(Sha256::new(), Digest::chain_update).finalize();
        hash = digest
            .iter()
            .flat_map(|byte| [byte >> 4, byte & 15])
            .map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)]))
            .collect();
    };
    let outcome = if files.iter().map(|file| file.len()).sum::<usize>() < 1 << 18 {
        take_hash();
        work()
    } else {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| take_hash());
            work()
        })
    };
    (outcome, hash)
}

impl Options {
    pub fn selection(&self) -> Result<Selection, Error> {
        let position = |name| self.integer(name).map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        let is_axes = |axes: &str| {
            let once = |axis| axes.matches(axis).count() == 1;
            once('y') && once('x') && axes.chars().all(|axis| "tczyx".contains(axis) && once(axis))
        };
        let axes = self.text("axes").map(|axes| match is_axes(axes) {
            true => Ok(axes.to_owned()),
            false => Err(invalid("axes", axes, "y, x and any of t, c and z, each once, such as `zyx` or `yxc`")),
        });
        let selection = Selection {
            channel: self.text("channel").map(|text| channel("channel", text)).transpose()?,
            slice: position("slice"),
            frame: position("frame"),
            project_max: self.text("project") == Some("max"),
            axes: axes.transpose()?,
        };
        if selection.project_max && selection.slice.is_some() {
            return Err(Error::bad_option("`slice` and `project=max` disagree: take one plane, or project them all"));
        }
        Ok(selection)
    }

    pub fn foreground(&self) -> Foreground {
        if self.text("foreground") == Some("dark") { Foreground::Dark } else { Foreground::Bright }
    }

    pub fn connectivity(&self, shape: Shape) -> Result<Connectivity, Error> {
        let Some(given) = self.integer("connectivity") else { return Ok(Connectivity::Full) };
        let (ndim, both) = (shape.ndim(), [Connectivity::Full, Connectivity::Axial]);
        both.into_iter().find(|connectivity| connectivity.neighbours(ndim) as u64 == given).ok_or_else(|| {
            let [full, axial] = both.map(|connectivity| connectivity.neighbours(ndim));
            Error::bad_option(format!(
                "`connectivity={given}` does not apply to a {ndim}D image ({shape}); use {full} or {axial}"
            ))
        })
    }
}

/// A channel as the option `name` gives it.
pub(crate) fn channel(name: &str, text: &str) -> Result<Channel, Error> {
    Ok(match (text, whole_number(text)) {
        ("red", _) => Channel::Red,
        ("green", _) => Channel::Green,
        ("blue", _) => Channel::Blue,
        ("alpha", _) => Channel::Alpha,
        (_, Some(number @ 1..)) => Channel::Number(usize::try_from(number).unwrap_or(usize::MAX)),
        _ => return Err(invalid(name, text, "a number from 1, or red, green, blue or alpha")),
    })
}

/// The options that picked the plane or volume, as far as any did.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct SelectionSettings {
    /// The channel taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<ChannelSetting>,
    /// The z-plane taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slice: Option<usize>,
    /// The time point taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<usize>,
    /// `max` if the volume was projected along z.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub project: Option<&'static str>,
    /// The stored axes, as the caller gave them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axes: Option<String>,
    /// True if the files were the slices of one volume.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack: Option<bool>,
}

/// A channel's number or its colour.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum ChannelSetting {
    Number(usize),
    Name(&'static str),
}

impl SelectionSettings {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let Selection { channel, slice, frame, project_max, axes } = options.selection()?;
        let channel = channel.map(|channel| match channel {
            Channel::Number(number) => ChannelSetting::Number(number),
            Channel::Red => ChannelSetting::Name("red"),
            Channel::Green => ChannelSetting::Name("green"),
            Channel::Blue => ChannelSetting::Name("blue"),
            Channel::Alpha => ChannelSetting::Name("alpha"),
        });
        let stack = options.flag("stack").then_some(true);
        Ok(Self { channel, slice, frame, project: project_max.then_some("max"), axes, stack })
    }
}
