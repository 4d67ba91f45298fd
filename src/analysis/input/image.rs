//! Reading an image while its files are hashed, and saying which plane or volume was taken.

use std::ops::Range;
use std::sync::OnceLock;

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use crate::Budget;
use crate::analysis::Part;
use crate::analysis::options::{Options, Projection, Word};
use crate::complex::Shape;
use crate::imaging::read::Reader;
use crate::imaging::{Channel, ImageError, Slabs, Values};

/// Hashes files end to end, on another core if they are large, and meanwhile does some work. The work is given a way
/// to wait for the hash.
pub(crate) fn with_sha256<T>(parts: &[&Part], work: impl FnOnce(&dyn Fn()) -> T) -> (T, String) {
    let (files, of_several) = (|| parts.iter().flat_map(|part| part.contents()), OnceLock::new());
    let known = if let [only] = parts { &only.sha256 } else { &of_several };
    let hash = || {
        known.get_or_init(|| {
            let digest = files().fold(Sha256::new(), Digest::chain_update).finalize();
            let digits = digest.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            String::from_iter(digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])))
        })
    };
    let finish = || _ = hash();
    let outcome = if known.get().is_some() || files().map(<[u8]>::len).sum::<usize>() < 1 << 18 {
        work(&|| {})
    } else {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| finish());
            work(&finish)
        })
    };
    (outcome, hash().clone())
}

/// A reader whose last slab waits for the hash, so that the steps after it have every core.
pub(crate) struct Hashed<'a> {
    pub reader: Reader<'a>,
    pub(super) wait: &'a dyn Fn(),
}

impl Slabs for Hashed<'_> {
    type Error = ImageError;

    fn shape(&self) -> Shape {
        self.reader.shape()
    }

    fn thickness(&self) -> usize {
        self.reader.thickness()
    }

    fn read(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Values<'_>, ImageError> {
        let last = planes.end == self.shape().depth();
        self.reader.read(planes, budget).inspect(|_| _ = last.then(self.wait))
    }
}

/// The options that picked the plane or volume, as far as any did.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct SelectionSettings {
    /// The series, position or tile taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scene: Option<usize>,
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
    /// The box that was cut out, as the caller gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crop: Option<String>,
}

/// A channel's number, its name or its colour.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum ChannelSetting {
    Number(usize),
    Name(String),
}

impl SelectionSettings {
    pub fn new(options: &Options) -> Self {
        let channel = options.channel.clone().map(|channel| match channel {
            Channel::Number(number) => ChannelSetting::Number(number),
            Channel::Name(name) => ChannelSetting::Name(name),
        });
        let project = options.project.filter(|&project| project != Projection::None).map(Word::word);
        let (slice, frame, stack) = (options.slice, options.frame, options.stack.filter(|&stack| stack));
        let crop = options.crop.clone().map(|(_, text)| text);
        Self { crop, scene: options.scene, channel, slice, frame, project, axes: options.axes.clone(), stack }
    }
}
