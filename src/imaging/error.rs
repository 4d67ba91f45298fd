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
