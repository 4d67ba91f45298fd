//! What the first lines of a table look like, as far as that tells a title or a comment from a row.

use super::layout::{Comments, Layout};
use crate::Budget;
use crate::analysis::Error;
use crate::analysis::input::records::{Cell, LineKind, Records};

/// So many letters in a row make a word of a language, rather than a label such as `v1` or a slip such as `O` for 0.
const PROSE_LETTERS: usize = 3;

/// What some programs write in place of a number.
const PLACEHOLDERS: [&str; 4] = ["none", "null", "n/a", "missing"];

pub(super) struct Line<'a> {
    /// In the file, from 1.
    pub number: usize,
    /// The blank line or the empty row that sets it apart from the line above.
    pub gap: Option<LineKind>,
    pub first: Cell<'a>,
    /// Its cells, up to the last that is not empty.
    pub width: usize,
    pub filled_cells: usize,
    pub number_cells: usize,
    /// Empty cells follow its last, as when a spreadsheet saves a short line.
    pub is_padded: bool,
    /// It is a sound row of numbers, with or without a name.
    pub is_row: bool,
    pub tokens: Tokens,
}

/// What a line holds between spaces and separators of any kind, since a damaged row may have the wrong ones.
#[derive(Default)]
pub(super) struct Tokens {
    /// Numbers, and what stands for a missing one.
    pub numbers: usize,
    /// Words, labels and dates.
    pub words: usize,
    /// Some token, such as `1-0-1`, has digits but is neither of those.
    pub has_stray_digits: bool,
    pub has_prose: bool,
}

impl Tokens {
    fn add(&mut self, cell: Cell<'_>) {
        if cell.number().is_some() {
            self.numbers += 1;
            return;
        }
        for text in cell.text.split([' ', '\t', ',', ';', '|', '"']).filter(|text| !text.is_empty()) {
            let letters = text.chars().filter(|c| c.is_alphabetic()).count();
            let digits = text.chars().filter(char::is_ascii_digit).count();
            let is_placeholder = PLACEHOLDERS.iter().any(|known| text.eq_ignore_ascii_case(known));
            if is_placeholder || !(Cell { text, is_quoted: false }).is_name() {
                self.numbers += 1;
            } else if text.starts_with(char::is_alphabetic) || letters > digits || is_date(text) {
                self.words += 1;
                self.has_prose |= is_date(text) || is_prose(text);
            } else {
                self.has_stray_digits |= digits > 0;
            }
        }
    }
}

fn is_prose(text: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic()).any(|letters| letters.chars().count() >= PROSE_LETTERS)
}

/// Such as `2026-03-04` or `4.3.2026`.
fn is_date(text: &str) -> bool {
    let lengths = Vec::from_iter(text.split(['-', '/', '.']).take(4).map(str::len));
    matches!(lengths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4]) && !text.contains(char::is_alphabetic)
}

impl<'a> Line<'a> {
    fn new(records: &Records<'a>, gap: Option<LineKind>) -> Self {
        let cells = &records.cells[..];
        let number_cells = cells.iter().filter(|cell| cell.number().is_some()).count();
        let is_named_row = cells[0].is_name() && number_cells > 0 && number_cells + 1 == cells.len();
        let mut tokens = Tokens::default();
        cells.iter().for_each(|&cell| tokens.add(cell));
        Self {
            number: records.line,
            gap,
            first: cells[0],
            width: cells.len(),
            filled_cells: cells.iter().filter(|cell| !cell.text.is_empty()).count(),
            number_cells,
            is_padded: records.is_padded,
            is_row: number_cells == cells.len() || is_named_row,
            tokens,
        }
    }

    /// Does it start with an empty cell, as a header does above row names?
    pub fn has_corner(&self) -> bool {
        self.first.text.is_empty()
    }
}

/// The rows of numbers among the first lines.
#[derive(Clone, Copy)]
pub(super) struct Body {
    /// The index of the first of them among the lines.
    pub start: usize,
    pub width: usize,
    /// They start with words.
    pub is_named: bool,
}

impl Body {
    /// Of the rows that have one width and kind, those with the most numbers. Among equals they are the last, since
    /// lines such as `rows,3` stand above a table.
    pub fn find(lines: &[Line<'_>]) -> Option<Self> {
        let rows = || lines.iter().filter(|line| line.is_row);
        let are_alike = |a: &Line<'_>, b: &Line<'_>| a.width == b.width && a.number_cells == b.number_cells;
        let typical =
            rows().max_by_key(|row| row.number_cells * rows().filter(|other| are_alike(row, other)).count())?;
        let start = lines.iter().position(|line| line.is_row && are_alike(line, typical))?;
        Some(Self { start, width: typical.width, is_named: typical.first.is_name() })
    }

    /// The numbers in a row.
    pub fn entries(self) -> usize {
        self.width - usize::from(self.is_named)
    }
}

pub(super) fn first_lines<'a>(
    text: &'a str,
    layout: &'a Layout,
    comments: Comments,
    budget: &'a Budget,
) -> Result<Vec<Line<'a>>, Error> {
    let mut lines = Vec::new();
    layout.sample(text, comments, budget, |_, records, gap| lines.push(Line::new(records, gap)))?;
    // A blank line after every line, as doubled line ends leave it, sets nothing apart.
    if lines.len() > 2 && lines[1..].iter().all(|line| line.gap == Some(LineKind::Blank)) {
        lines.iter_mut().for_each(|line| line.gap = None);
    }
    Ok(lines)
}
