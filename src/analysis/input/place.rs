//! Where an entry of an input stands.

use std::fmt;

use crate::analysis::{Code, Error};

pub(super) fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Code::InvalidMatrix, detail)
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// In the matrix, from 0.
    pub row: usize,
    pub col: usize,
    pub written: Option<Written>,
}

impl Place {
    pub fn new(row: usize, col: usize) -> Self {
        Self { row, col, written: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.written {
            Some(written) => written.fmt(f),
            None => write!(f, "row {}, column {}", self.row + 1, self.col + 1),
        }
    }
}

/// In a text, from 1. Columns are those of a spreadsheet, not characters.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// Is given each entry as the text of a number, or of a label.
pub(super) type Visit<'r> = &'r mut dyn FnMut(Place, &str) -> Result<(), Error>;
