//! The lines of a text as lists of cells, without its comments and empty lines.
//!
//! The `csv` crate cannot split at runs of spaces, or tell a quoted number from a plain one.

use std::borrow::Cow;

use super::place::{Written, invalid};
use crate::Budget;
use crate::analysis::Error;
use crate::buffer::Buffer;

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    /// Without quotes, and without spaces around it.
    pub text: &'a str,
    pub is_quoted: bool,
}

impl<'a> Cell<'a> {
    /// As JSON would write it, if it is a number or a truth value in the spelling of some program or country.
    #[inline]
    pub fn number(self) -> Option<Cow<'a, str>> {
        let text = self.text;
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_number =
            |text: &str| text.ends_with(|c: char| c == '.' || c.is_ascii_digit()) && text.parse::<f64>().is_ok();
        match text {
            _ if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => Some(text.into()),
            "TRUE" | "True" | "true" => Some("1".into()),
            "FALSE" | "False" | "false" => Some("0".into()),
            _ if is_number(text) => Some(text.into()),
            _ if !text.contains([',', '−', 'D']) => None,
            _ => Some(text.replace(',', ".").replace('−', "-").replace("D+", "e").replace("D-", "e-").into())
                .filter(|text: &Cow<'_, str>| is_number(text)),
        }
    }

    /// What stands for a value that is not there.
    pub fn is_missing(self) -> bool {
        self.text.is_empty() || !self.is_quoted && ["NA", "NaN", "nan", "<NA>"].contains(&self.text)
    }

    pub fn is_name(self) -> bool {
        let is_infinite = self.text.trim_start_matches('-').eq_ignore_ascii_case("inf");
        self.number().is_none() && !self.is_missing() && !is_infinite && !is_excels_error(self.text)
    }
}

/// Such as `#N/A` and `#DIV/0!`, in any language.
fn is_excels_error(word: &str) -> bool {
    word.starts_with('#')
        && !word.contains(char::is_lowercase)
        && (word.ends_with(['!', '?']) && word.len() > 3 || word.starts_with("#N") && word.len() <= 4)
}

/// What a comment starts with.
pub(super) const MARKS: [char; 2] = ['#', '%'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineKind {
    Record,
    /// It has the cells that it would have as a record, or none if it leaves a quote open.
    Comment,
    /// It has only spaces and tabs.
    Blank,
    /// It has other separators, or quotes, but nothing between them.
    EmptyRow,
}

pub(super) struct Records<'a> {
    rest: &'a str,
    /// The text from the start of the present record on.
    from_line: &'a str,
    /// None for runs of spaces and tabs.
    separator: Option<u8>,
    /// The lines still to come that are records though they start as comments do, in ascending order.
    marked_rows: &'a [usize],
    lines_read: usize,
    /// Where the present record starts.
    pub line: usize,
    /// The last of them is not empty.
    pub cells: Buffer<Cell<'a>>,
    /// Empty cells followed those.
    pub is_padded: bool,
    /// The first line of nothing but tabs that was passed over between two records.
    pub line_of_tabs: Option<usize>,
    budget: &'a Budget,
}

/// A text's first line, and what follows that line's end.
fn split_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
    (line, rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default())
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: Option<u8>, budget: &'a Budget) -> Result<Self, Error> {
        Ok(Self {
            rest: text,
            from_line: text,
            separator,
            marked_rows: &[],
            lines_read: 0,
            line: 0,
            cells: Buffer::new(budget)?,
            is_padded: false,
            line_of_tabs: None,
            budget,
        })
    }

    pub fn with_marked_rows(self, marked_rows: &'a [usize]) -> Self {
        Self { marked_rows, ..self }
    }

    /// Passes over the first lines, whatever they hold.
    pub fn skip_lines(&mut self, count: usize) -> Result<(), Error> {
        while self.lines_read < count && !self.rest.is_empty() {
            self.budget.check()?;
            self.rest = split_line(self.rest).1;
            self.lines_read += 1;
        }
        Ok(())
    }

    /// Of a cell of the present record, from 0.
    pub fn written(&self, cell: usize) -> Written {
        Written { line: self.line, column: cell + 1 }
    }

    /// The line in which the present record starts, as it is written.
    pub fn line_text(&self) -> &'a str {
        split_line(self.from_line).0
    }

    pub fn unread_bytes(&self) -> usize {
        self.rest.len()
    }

    /// Goes to the next record, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let has_begun = self.line > 0;
        let mut empty_row = None;
        let mut line_of_tabs = None;
        while let Some(kind) = self.read_line()? {
            match (kind, empty_row) {
                (LineKind::Record, None) => {
                    self.line_of_tabs = self.line_of_tabs.or(line_of_tabs);
                    return Ok(true);
                }
                // Left out, a row whose zeros are shown as blanks would change the answer.
                (LineKind::Record, Some(start)) => {
                    return Err(invalid(format!("the row from {start} on is empty; fill it in or remove it")));
                }
                (LineKind::EmptyRow, None) if has_begun => empty_row = Some(self.written(0)),
                (LineKind::Blank, _) if has_begun && self.is_padded => line_of_tabs = line_of_tabs.or(Some(self.line)),
                _ => {}
            }
        }
        self.cells.clear();
        Ok(false)
    }

    /// Goes to the next line of any kind, if there is one.
    pub fn read_line(&mut self) -> Result<Option<LineKind>, Error> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        self.line = self.lines_read + 1;
        self.from_line = self.rest;
        if self.marked_rows.first() == Some(&self.line) {
            self.marked_rows = &self.marked_rows[1..];
        } else if self.is_at_comment() {
            self.read_comment()?;
            return Ok(Some(LineKind::Comment));
        }
        self.read_cells().map(Some)
    }

    /// A comment ends with its line, even within quotes.
    fn read_comment(&mut self) -> Result<(), Error> {
        let (comment, rest) = split_line(self.rest);
        self.rest = comment;
        match self.read_cells() {
            Err(error) if error.stopped.is_some() => return Err(error),
            Err(_) => self.cells.clear(),
            Ok(_) => {}
        }
        self.rest = rest;
        self.lines_read = self.line;
        Ok(())
    }

    fn read_cells(&mut self) -> Result<LineKind, Error> {
        self.cells.clear();
        while self.read_cell()? {}
        let is_lone_cell = matches!(self.cells[..], [Cell { is_quoted: false, .. }]);
        self.is_padded = false;
        while self.cells.last().is_some_and(|cell| cell.text.is_empty()) {
            self.cells.pop();
            self.is_padded = self.separator.is_some() && !is_lone_cell;
        }
        Ok(match self.cells[..] {
            [] if is_lone_cell || self.line_text().trim().is_empty() => LineKind::Blank,
            [] => LineKind::EmptyRow,
            _ => LineKind::Record,
        })
    }

    /// Excel takes the separator from a first line such as `sep=;`.
    fn is_at_comment(&self) -> bool {
        let text = self.rest.trim_start_matches([' ', '\t']);
        let word = || text.split([',', ';', '|', ' ', '\t', '\r', '\n']).next().unwrap_or_default();
        text.starts_with(MARKS) && !is_excels_error(word()) || self.lines_read == 0 && text.starts_with("sep=")
    }

    /// Does the line go on after it?
    #[inline]
    fn read_cell(&mut self) -> Result<bool, Error> {
        self.budget.check()?;
        let separator = self.separator;
        let is_space = |byte: u8| matches!(byte, b' ' | b'\t') && Some(byte) != separator;
        let ends = |byte: u8| matches!(byte, b'\r' | b'\n') || separator.map_or(is_space(byte), |own| byte == own);
        let rest = &self.rest[self.rest.bytes().take_while(|&byte| is_space(byte)).count()..];
        let quoted = if rest.starts_with('"') { self.pass_quotes(rest)? } else { 0 };
        let (cell, rest) = rest.split_at(quoted + rest[quoted..].bytes().take_while(|&byte| !ends(byte)).count());
        let (cell, is_quoted) = (cell.trim(), quoted > 0 && cell[quoted..].trim().is_empty());
        self.cells.push(Cell { text: if is_quoted { cell[1..quoted - 1].trim() } else { cell }, is_quoted })?;
        let goes_on = rest.bytes().next().is_some_and(|byte| !matches!(byte, b'\r' | b'\n'));
        self.rest = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
        self.lines_read += usize::from(!goes_on);
        Ok(goes_on)
    }

    /// The length of the quoted part that a text starts with.
    fn pass_quotes(&mut self, text: &str) -> Result<usize, Error> {
        let mut end = 0;
        // A doubled quote closes one part and opens the next.
        while text[end..].starts_with('"') {
            let unclosed = || invalid(format!("the quote in {} is never closed", self.written(self.cells.len())));
            end += 2 + text[end + 1..].find('"').ok_or_else(unclosed)?;
        }
        let quoted = &text[..end];
        self.lines_read += quoted.matches(['\r', '\n']).count() - quoted.matches("\r\n").count();
        Ok(end)
    }
}
