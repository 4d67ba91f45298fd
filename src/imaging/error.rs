//! Why a file gave no image.

use super::Choice;
use crate::Stopped;

/// Each text is for the user: it names the cause, the place and the remedy, and never quotes a patient tag.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ImageError {
    Unsupported(String),
    Corrupt(String),
    /// The file holds more than one plane or volume; the text says which option picks.
    AmbiguousAxes(String, Vec<Choice>),
    /// The channel, frame or slice asked for is not among those that the file has.
    Absent(String, Choice),
    /// An option does not fit the file in some other way.
    BadOption(String),
    /// Files that should fit together do not.
    ShapeMismatch(String),
    TooManyPixels {
        pixels: u64,
        limit: u64,
    },
    Stopped(Stopped),
}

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
        // No machine holds more, and below this no product of extents and sample sizes overflows.
        let limit = limit.min(1 << 48);
        if pixels > limit { Err(Self::TooManyPixels { pixels, limit }) } else { Ok(()) }
    }

    /// Says which file of a stack is meant.
    pub(super) fn in_file(mut self, index: usize) -> Self {
        if let Self::Unsupported(text)
        | Self::Corrupt(text)
        | Self::AmbiguousAxes(text, _)
        | Self::Absent(text, _)
        | Self::BadOption(text)
        | Self::ShapeMismatch(text) = &mut self
        {
            *text = format!("file {} of the stack: {text}", index + 1);
        }
        self
    }
}
