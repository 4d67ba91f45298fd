//! Why a file gave no image.

use super::Choice;
use crate::Stopped;

/// Each text is for the user: it names the cause, the place and the remedy, and never quotes a patient tag.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ImageError {
    Unsupported(String),
    Corrupt(String),
    /// The system could not give the bytes of a file on disk.
    Unreadable(String),
    /// The file holds more than one plane or volume; the text says which option picks.
    AmbiguousAxes(String, Vec<Choice>),
    /// The scene, channel, frame or slice asked for is not among those that the file has.
    Absent(String, Choice),
    /// An option does not fit the file in some other way.
    BadOption(String),
    /// Files that should fit together do not.
    ShapeMismatch(String),
    TooManyPixels {
        pixels: u64,
        limit: u64,
    },
    /// In a ZIP.
    TooManyEntries {
        entries: u64,
        limit: u64,
    },
    /// Once that is unpacked.
    TooManyBytes {
        bytes: u64,
        limit: u64,
    },
    /// A gzip file does not say beforehand how much it holds.
    GzipTooLarge {
        limit: u64,
    },
    Stopped(Stopped),
}

/// No machine holds more pixels, and below this no product of extents and sample sizes overflows.
const MOST_PIXELS: u64 = 1 << 48;

impl From<Stopped> for ImageError {
    fn from(stopped: Stopped) -> Self {
        Self::Stopped(stopped)
    }
}

impl ImageError {
    /// `problem` says what is wrong with a file of the named format.
    pub(super) fn damaged(format: &str, problem: impl std::fmt::Display) -> Self {
        let problem = problem.to_string();
        let problem = problem.trim().trim_end_matches('.');
        Self::Corrupt(format!("the {format} data is damaged: {problem}; send the whole file, or export it again"))
    }

    pub(super) fn truncated(format: &str) -> Self {
        Self::damaged(format, "it is cut short")
    }

    pub(super) fn check_pixels(pixels: u64, limit: u64) -> Result<(), Self> {
        let limit = limit.min(MOST_PIXELS);
        if pixels > limit { Err(Self::TooManyPixels { pixels, limit }) } else { Ok(()) }
    }

    /// For all that a file declares, of which a request may decode only a part.
    pub(super) fn check_declared(pixels: u64, limit: u64) -> Result<(), Self> {
        if pixels > MOST_PIXELS { Self::check_pixels(pixels, limit) } else { Ok(()) }
    }

    /// Says which file of a stack is meant.
    pub(super) fn in_file(mut self, label: &str) -> Self {
        if let Self::Unsupported(text)
        | Self::Corrupt(text)
        | Self::AmbiguousAxes(text, _)
        | Self::Absent(text, _)
        | Self::BadOption(text)
        | Self::ShapeMismatch(text) = &mut self
        {
            *text = format!("{label} of the stack: {text}");
        }
        self
    }
}
