//! Why a file gave no image.

use crate::Stopped;

/// Each text is for the user: it names the cause, the place and the remedy, and never quotes a patient tag.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum ImageError {
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    Corrupt(String),
    /// The file holds more than one plane or volume; the text says which option picks.
    #[error("{0}")]
    AmbiguousAxes(String),
    /// An option asks for what the file does not have.
    #[error("{0}")]
    BadOption(String),
    /// Files that should fit together do not.
    #[error("{0}")]
    ShapeMismatch(String),
    #[error("the image has {pixels} pixels, over the limit of {limit}")]
    TooManyPixels { pixels: u64, limit: u64 },
    #[error(transparent)]
    Stopped(#[from] Stopped),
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
        | Self::AmbiguousAxes(text)
        | Self::BadOption(text)
        | Self::ShapeMismatch(text) = &mut self
        {
            *text = format!("file {} of the stack: {text}", index + 1);
        }
        self
    }
}
