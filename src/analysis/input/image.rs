//! Reading an image while its files are hashed, and saying which plane or volume was taken.

use std::io::Read;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use crate::analysis::options::{Options, Projection, Word};
use crate::analysis::{Error, Part};
use crate::complex::{Shape, Window};
use crate::imaging::read::Reader;
use crate::imaging::stored::Stored;
use crate::imaging::{Channel, Cut, ImageError, Slabs, Values};
use crate::{Budget, Stopped};

/// Hashes files end to end, on another core if they are large, and meanwhile does some work. The work is given a way
/// to wait for the hash. Whatever the work gives, it is an error if a file on disk failed or changed meanwhile.
pub(crate) fn with_sha256<T>(
    parts: &[&Part],
    budget: &Budget,
    work: impl FnOnce(&dyn Fn()) -> Result<T, Error>,
) -> Result<(T, String), Error> {
    let files = Vec::from_iter(parts.iter().flat_map(|part| part.contents()));
    let (known, found, has_failed) =
        (if let [only] = parts { Some(&*only.sha256) } else { None }, OnceLock::new(), AtomicBool::new(false));
    let goes_on = || !has_failed.load(Relaxed) && budget.check().is_ok();
    let hash = || found.get_or_init(|| known.and_then(OnceLock::get).cloned().or_else(|| sha256(&files, &goes_on)));
    let work = |wait: &dyn Fn()| work(wait).inspect_err(|_| has_failed.store(true, Relaxed));
    let finish = || _ = hash();
    let outcome = if known.is_some_and(|known| known.get().is_some())
        || files.iter().map(|file| file.len()).sum::<usize>() < 1 << 18
    {
        work(&|| {})
    } else {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| finish());
            work(&finish)
        })
    };
    let hash = hash().clone();
    files.iter().try_for_each(|file| file.verify())?;
    let (made, hash) = (outcome?, hash.ok_or(Stopped::Cancelled)?);
    known.inspect(|known| _ = known.set(hash.clone()));
    Ok((made, hash))
}

/// None if it was stopped, or a disk failed.
fn sha256(files: &[Stored<'_>], goes_on: &(dyn Fn() -> bool + Sync)) -> Option<String> {
    const PIECE: usize = 1 << 18;
    let (mut digest, mut piece) = (Sha256::new(), Vec::new());
    for &file in files {
        if let Stored::Memory(bytes) = file {
            bytes.chunks(PIECE).try_for_each(|piece| goes_on().then(|| digest.update(piece)))?;
            continue;
        }
        let mut reader = file.reader().ok()?;
        piece.resize(PIECE, 0);
        while let len @ 1.. = reader.read(&mut piece).ok().filter(|_| goes_on())? {
            digest.update(&piece[..len]);
        }
    }
    let digits = digest.finalize().into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    Some(digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect())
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

    fn cut(&self, budget: &Budget) -> Cut {
        self.reader.cut(budget)
    }

    fn bytes(&self) -> usize {
        self.reader.bytes()
    }

    fn unordered(&self) -> Option<Values<'_>> {
        self.reader.unordered()
    }

    fn read(&mut self, slab: Window, budget: &Budget) -> Result<Values<'_>, ImageError> {
        let last = slab.end() == slab.whole.extents();
        self.reader.read(slab, budget).inspect(|_| _ = last.then(self.wait))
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
