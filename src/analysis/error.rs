//! The one error type: a code for programs and a sentence for people.

use serde::Serialize;
use utoipa::ToSchema;

use crate::complex::ComplexError;
use crate::formats::{Choice, ImageError};
use crate::{Budget, Stopped, pipeline};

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
    /// As a problem spells it.
    pub fn name(self) -> String {
        serde_json::to_value(self).unwrap_or_default().as_str().unwrap_or_default().into()
    }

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
    /// The end of `detail` that says how to need less memory. It holds too if the job is refused when it asks for more.
    pub advice: String,
    /// What the file offers, where the caller must choose.
    pub choices: Vec<Choice>,
}

impl Error {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), stopped: None, advice: String::new(), choices: Vec::new() }
    }

    pub fn bad_option(detail: impl Into<String>) -> Self {
        Self::new(Code::BadOption, detail)
    }

    pub fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(Code::BadRequest, detail)
    }

    /// A refusal at a limit, with the variable that raises it.
    pub fn over_limit(what: impl std::fmt::Display, limit: u64, variable: &str) -> Self {
        Self::new(Code::TooLarge, format!("{what}, over the limit of {limit}; {variable} raises it"))
    }

    /// Traces and ROIs each go over their own pixels, so together they could take their number times the image's.
    pub fn refuse_passes(pixels: u64, what: impl std::fmt::Display, limits: &pipeline::Limits) -> Result<(), Self> {
        let limit = limits.max_pixels.saturating_mul(64);
        if pixels > limit { Err(Self::over_limit(what, limit, "HOMOLOGY_MAX_PIXELS")) } else { Ok(()) }
    }

    pub fn too_many_cells(cells: u64, limit: u64) -> Self {
        Self::over_limit(ComplexError::TooManyCells(cells), limit, "HOMOLOGY_MAX_CELLS")
    }

    /// Was the work stopped for a cause that is no fault of its file? The job may have been cancelled, or may have to
    /// wait for memory that others hold.
    pub fn is_of_the_batch(&self, budget: &Budget) -> bool {
        match self.stopped {
            Some(Stopped::OutOfMemory { needed }) => needed <= budget.ceiling(),
            stopped => stopped.is_some(),
        }
    }

    /// Says which part it is about.
    pub fn about(self, part: &str) -> Self {
        Self { detail: format!("`{part}`: {}", self.detail), ..self }
    }

    pub fn followed_by(self, remedy: &str) -> Self {
        Self { detail: self.detail + remedy, ..self }
    }

    /// Only a refusal for size takes the advice.
    pub fn advised(self, advice: String) -> Self {
        if self.code == Code::TooLarge { Self { detail: self.detail + &advice, advice, ..self } } else { self }
    }
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        let (code, remedy) = match stopped {
            Stopped::Cancelled => (Code::DeadlineExceeded, "HOMOLOGY_DEADLINE_SECS allows more time"),
            Stopped::OutOfMemory { .. } => (Code::TooLarge, "HOMOLOGY_MEMORY_BYTES allows more"),
            Stopped::TooManyCells => return Self::new(Code::TooLarge, format!("{stopped}; split the input")),
        };
        Self { stopped: Some(stopped), ..Self::new(code, format!("{stopped}; {remedy}")) }
    }
}

impl From<ImageError> for Error {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::Unsupported(detail) => Self::new(Code::UnsupportedFormat, detail),
            ImageError::Corrupt(detail) => Self::new(Code::CorruptImage, detail),
            ImageError::Unreadable(detail) => Self::bad_request(detail),
            ImageError::AmbiguousAxes(detail, choices) => Self { choices, ..Self::new(Code::AmbiguousAxes, detail) },
            ImageError::Absent(detail, choice) => Self { choices: vec![choice], ..Self::bad_option(detail) },
            ImageError::BadOption(detail) => Self::bad_option(detail),
            ImageError::ShapeMismatch(detail) => Self::new(Code::ShapeMismatch, detail),
            ImageError::TooManyPixels { pixels, limit } => {
                Self::over_limit(format_args!("the image has {pixels} pixels"), limit, "HOMOLOGY_MAX_PIXELS")
            }
            ImageError::TooManyEntries { entries, limit } => {
                Self::over_limit(format_args!("the ZIP has {entries} entries"), limit, "HOMOLOGY_MAX_ZIP_ENTRIES")
            }
            ImageError::TooManyBytes { bytes, limit } => {
                Self::over_limit(format_args!("the ZIP unpacks to {bytes} bytes"), limit, "HOMOLOGY_MAX_ZIP_BYTES")
            }
            ImageError::GzipTooLarge { limit } => {
                Self::over_limit("the gzip file unpacks to too many bytes", limit, "HOMOLOGY_MAX_ZIP_BYTES")
            }
            ImageError::Stopped(stopped) => stopped.into(),
        }
    }
}

impl From<pipeline::Error> for Error {
    fn from(error: pipeline::Error) -> Self {
        use pipeline::Error::*;
        let entries = |what: &str, limit| {
            Self::over_limit(
                format_args!("`include={what}` would list too many entries"),
                limit,
                "HOMOLOGY_MAX_MAP_ENTRIES",
            )
        };
        match error {
            TooManyCells { cells, limit } => Self::too_many_cells(cells, limit)
                .followed_by(", and `algorithm=sweep` with `detail=summary` builds none"),
            TooManyPaths { at_least, limit } => {
                let what = format_args!("`include=paths` would list at least {at_least} paths");
                Self::over_limit(what, limit, "HOMOLOGY_MAX_PATHS")
            }
            TooManyMapEntries { limit } => entries("maps", limit),
            TooManyGeneratorEntries { limit } => entries("generators", limit),
            Inconsistent(what) => Self::new(Code::Internal, what)
                .followed_by(", so no result is given; this is a fault in image-homology, please report it"),
            Stopped(stopped) => stopped.into(),
        }
    }
}
