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

pub(super) struct Records<'a> {
    rest: &'a str,
    /// None for runs of spaces and tabs.
    separator: Option<u8>,
    lines_read: usize,
    /// Where the present record starts.
    pub line: usize,
    /// The last of them is not empty.
    pub cells: Buffer<Cell<'a>>,
    budget: &'a Budget,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: Option<u8>, budget: &'a Budget) -> Result<Self, Error> {
        Ok(Self { rest: text, separator, lines_read: 0, line: 0, cells: Buffer::new(budget)?, budget })
    }

    /// Of a cell of the present record, from 0.
    pub fn written(&self, cell: usize) -> Written {
        Written { line: self.line, column: cell + 1 }
    }

    /// Goes to the next record, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let (has_begun, mut gap) = (self.line > 0, None);
        while !self.rest.is_empty() {
            self.line = self.lines_read + 1;
            self.cells.clear();
            if self.is_at_comment() {
                self.rest = &self.rest[self.rest.find(['\r', '\n']).unwrap_or(self.rest.len())..];
            }
            while self.read_cell()? {}
            let is_blank = matches!(self.cells[..], [Cell { is_quoted: false, .. }]);
            while self.cells.last().is_some_and(|cell| cell.text.is_empty()) {
                self.cells.pop();
            }
            match gap {
                _ if self.cells.is_empty() => gap = gap.or((has_begun && !is_blank).then_some(self.written(0))),
                // Left out, a row whose zeros are shown as blanks would change the answer.
                Some(gap) => return Err(invalid(format!("the row from {gap} on is empty; fill it in or remove it"))),
                None => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Excel takes the separator from a first line such as `sep=;`.
    fn is_at_comment(&self) -> bool {
        let text = self.rest.trim_start_matches([' ', '\t']);
        let word = || text.split([',', ';', '|', ' ', '\t', '\r', '\n']).next().unwrap_or_default();
        text.starts_with(['#', '%']) && !is_excels_error(word()) || self.lines_read == 0 && text.starts_with("sep=")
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
        self.lines_read += text[..end].matches('\n').count();
        Ok(end)
    }
}
