//! Why a step gave no result.

use crate::Stopped;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Error {
    /// The complex of a mask would have to be built, and has so many cells.
    TooManyCells {
        cells: u64,
        limit: u64,
    },
    TooManyPaths {
        at_least: u64,
        limit: u64,
    },
    TooManyMapEntries {
        limit: u64,
    },
    TooManyGeneratorEntries {
        limit: u64,
    },
    /// Two computations that must agree do not. No number is better than a wrong one.
    Inconsistent(&'static str),
    Stopped(Stopped),
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        Self::Stopped(stopped)
    }
}
