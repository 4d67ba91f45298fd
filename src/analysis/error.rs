//! The one error type: a code for programs and a sentence for people.

use serde::Serialize;
use utoipa::ToSchema;

use crate::Stopped;
use crate::imaging::ImageError;

/// What kind of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    BadRequest,
    BadJson,
    BadOption,
    Unauthorized,
    NotFound,
    MethodNotAllowed,
    UploadTimeout,
    TooLarge,
    UnsupportedFormat,
    CorruptImage,
    AmbiguousAxes,
    InvalidMatrix,
    NotAComplex,
    ShapeMismatch,
    NotAdmissible,
    Busy,
    ShuttingDown,
    Internal,
    DeadlineExceeded,
}

impl Code {
    /// The `status` of a problem. It stands here because batch rows and the command line report it too.
    pub fn status(self) -> u16 {
        match self {
            Self::BadRequest | Self::BadJson | Self::BadOption => 400,
            Self::Unauthorized => 401,
            Self::NotFound => 404,
            Self::MethodNotAllowed => 405,
            Self::UploadTimeout => 408,
            Self::TooLarge => 413,
            Self::UnsupportedFormat => 415,
            Self::CorruptImage
            | Self::AmbiguousAxes
            | Self::InvalidMatrix
            | Self::NotAComplex
            | Self::ShapeMismatch
            | Self::NotAdmissible => 422,
            Self::Busy => 429,
            Self::Internal => 500,
            Self::ShuttingDown => 503,
            Self::DeadlineExceeded => 504,
        }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{detail}")]
pub(crate) struct Error {
    pub code: Code,
    /// The cause, the place and the remedy. It may quote the user's text, so it is never logged.
    pub detail: String,
    /// Set when the budget ended the job: the input may be fine, and may run with more time or memory.
    pub stopped: Option<Stopped>,
}

impl Error {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), stopped: None }
    }

    pub fn bad_option(detail: impl Into<String>) -> Self {
        Self::new(Code::BadOption, detail)
    }

    /// Two computations that must agree do not. No number is better than a wrong one.
    pub fn inconsistent(what: &str) -> Self {
        Self::new(
            Code::Internal,
            format!("{what}, so no result is given; this is a fault in image-homology, please report it"),
        )
    }

    /// A refusal at a limit, with the variable that raises it.
    pub fn over_limit(what: impl std::fmt::Display, limit: u64, variable: &str) -> Self {
        Self::new(Code::TooLarge, format!("{what}, over the limit of {limit}; {variable} raises it"))
    }
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        let (code, remedy) = match stopped {
            Stopped::Cancelled => (Code::DeadlineExceeded, "HOMOLOGY_DEADLINE_SECS allows more time"),
            Stopped::OutOfMemory { .. } => (Code::TooLarge, "HOMOLOGY_MEMORY_BYTES allows more"),
            Stopped::TooManyCells => return Self::new(Code::TooLarge, format!("{stopped}; split the input")),
        };
        Self { code, detail: format!("{stopped}; {remedy}"), stopped: Some(stopped) }
    }
}

impl From<ImageError> for Error {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::Unsupported(detail) => Self::new(Code::UnsupportedFormat, detail),
            ImageError::Corrupt(detail) => Self::new(Code::CorruptImage, detail),
            ImageError::AmbiguousAxes(detail) => Self::new(Code::AmbiguousAxes, detail),
            ImageError::BadOption(detail) => Self::bad_option(detail),
            ImageError::ShapeMismatch(detail) => Self::new(Code::ShapeMismatch, detail),
            ImageError::TooManyPixels { pixels, limit } => {
                Self::over_limit(format_args!("the image has {pixels} pixels"), limit, "HOMOLOGY_MAX_PIXELS")
            }
            ImageError::Stopped(stopped) => stopped.into(),
        }
    }
}
