//! Which lines of a text are the rows of its table, and what splits them into cells.

use std::rc::Rc;

use crate::Budget;
use crate::analysis::Error;
use crate::analysis::input::records::{Cell, LineKind, Records};

/// How many of the first lines are looked at to learn how a table is written.
const SAMPLED_LINES: usize = 64;
/// Past so many cells, a few lines are enough.
const SAMPLED_CELLS: usize = 1 << 16;
const FEWEST_SAMPLED_LINES: usize = 3;

#[derive(Clone, Default)]
pub(super) struct Layout {
    /// None for runs of spaces and tabs.
    pub separator: Option<u8>,
    /// The lines above the table.
    pub skipped: usize,
    /// The lines that start like comments but belong to the table, in ascending order.
    pub marked_rows: Rc<[usize]>,
}

/// Whether a sample of lines includes the comments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comments {
    Excluded,
    Included,
}

/// How well a separator fits the first lines.
#[derive(Default)]
struct Fit {
    /// The lines that it splits as a table's would be split.
    split_lines: usize,
    has_entries: bool,
}

impl Layout {
    /// With the separator that splits most of the first lines.
    pub fn new(text: &str, skipped: usize, is_of_labels: bool, budget: &Budget) -> Result<Self, Error> {
        let (layout, has_entries) = Self::best(text, skipped, is_of_labels, Comments::Excluded, budget)?;
        if has_entries {
            return Ok(layout);
        }
        // Every row may have a name that starts like a comment.
        Ok(Self::best(text, skipped, is_of_labels, Comments::Included, budget)?.0)
    }

    /// Also tells whether any separator leaves entries. Among equals a comma comes late, since it may be a decimal
    /// mark.
    fn best(
        text: &str,
        skipped: usize,
        is_of_labels: bool,
        comments: Comments,
        budget: &Budget,
    ) -> Result<(Self, bool), Error> {
        let mut best = Self { separator: Some(b','), skipped, ..Self::default() };
        let mut most_split = 0;
        let mut has_entries = false;
        for separator in [Some(b'\t'), Some(b';'), Some(b'|'), Some(b','), Some(b':'), None] {
            // Labels may have colons and spaces in them. Spaces then separate only where nothing else does.
            if is_of_labels && (separator == Some(b':') || separator.is_none() && most_split > 0) {
                continue;
            }
            let layout = Self { separator, skipped, ..Self::default() };
            let fit = if is_of_labels {
                layout.fit_to_labels(text, comments, budget)?
            } else {
                layout.fit_to_numbers(text, comments, budget)?
            };
            has_entries |= fit.has_entries;
            if fit.split_lines > most_split {
                most_split = fit.split_lines;
                best = layout;
            }
        }
        Ok((best, has_entries))
    }

    fn fit_to_numbers(&self, text: &str, comments: Comments, budget: &Budget) -> Result<Fit, Error> {
        let mut fit = Fit::default();
        self.sample(text, comments, budget, |index, records, _| {
            let filled = filled_cells(records).count();
            let numbers = filled_cells(records).filter(|(_, cell)| cell.number().is_some()).count();
            // Titles and names may hold any sign, so only lines with numbers count, and the first only if it has little
            // else.
            let least = if index == 0 { filled.saturating_sub(1).max(2) } else { 1 };
            fit.split_lines += usize::from(filled > 1 && numbers >= least);
            fit.has_entries |= numbers == filled || numbers >= least && numbers + 1 == filled;
        })?;
        Ok(fit)
    }

    fn fit_to_labels(&self, text: &str, comments: Comments, budget: &Budget) -> Result<Fit, Error> {
        let mut fit = Fit::default();
        let mut unsplit_lines = 0;
        self.sample(text, comments, budget, |_, records, _| {
            let is_split = filled_cells(records).count() > 1;
            let is_sound = !records.cells.iter().any(is_torn);
            fit.split_lines += usize::from(is_split && is_sound);
            unsplit_lines += usize::from(matches!(records.cells[..], [only] if is_spaced_numbers(&only)));
            fit.has_entries = true;
        })?;
        // A comma in a title must not make one label of each line of numbers below it.
        fit.split_lines = fit.split_lines.saturating_sub(unsplit_lines);
        Ok(fit)
    }

    /// Are the first cells mostly numbers, either in all or without the first row and column?
    pub fn is_mostly_numbers(&self, text: &str, budget: &Budget) -> Result<bool, Error> {
        let mut lines = 0;
        let mut surplus = 0i64;
        let mut inner_surplus = 0i64;
        self.sample(text, Comments::Excluded, budget, |index, records, _| {
            lines += 1;
            for (col, cell) in filled_cells(records) {
                let vote = if cell.number().is_some() { 1 } else { -1 };
                surplus += vote;
                if index > 0 && (col > 0 || records.cells.len() == 1) {
                    inner_surplus += vote;
                }
            }
        })?;
        Ok(surplus >= i64::from(lines < 2) || inner_surplus > 0)
    }

    pub fn records<'a>(&'a self, text: &'a str, budget: &'a Budget) -> Result<Records<'a>, Error> {
        let mut records = Records::new(text, self.separator, budget)?.with_marked_rows(&self.marked_rows);
        records.skip_lines(self.skipped)?;
        Ok(records)
    }

    /// Visits the first lines that have cells, each with its index among them and the kind of any gap above it. A fault
    /// only ends the sample, since it is reported when the table is read.
    pub fn sample<'a>(
        &'a self,
        text: &'a str,
        comments: Comments,
        budget: &'a Budget,
        mut visit: impl FnMut(usize, &Records<'a>, Option<LineKind>),
    ) -> Result<(), Error> {
        let mut records = self.records(text, budget)?;
        let mut lines = 0;
        let mut cells = 0;
        let mut gap = None;
        while lines < SAMPLED_LINES && (lines < FEWEST_SAMPLED_LINES || cells < SAMPLED_CELLS) {
            match records.read_line() {
                Err(error) if error.stopped.is_some() => return Err(error),
                Err(_) | Ok(None) => break,
                Ok(Some(LineKind::Blank)) => gap = gap.or(Some(LineKind::Blank)),
                Ok(Some(LineKind::EmptyRow)) => gap = Some(LineKind::EmptyRow),
                Ok(Some(LineKind::Comment)) if comments == Comments::Excluded || records.cells.is_empty() => {}
                Ok(Some(LineKind::Comment | LineKind::Record)) => {
                    visit(lines, &records, gap.take());
                    lines += 1;
                    cells += records.cells.len();
                }
            }
        }
        Ok(())
    }
}

/// The first cells that are not empty, each with its column.
fn filled_cells<'r, 'a>(records: &'r Records<'a>) -> impl Iterator<Item = (usize, &'r Cell<'a>)> {
    records.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()).take(SAMPLED_CELLS)
}

/// Is this what the wrong separator makes of labels such as `(1,2) (3,4)` or `1,2 3,4`?
fn is_torn(cell: &Cell<'_>) -> bool {
    let count = |brackets: [char; 3]| cell.text.matches(brackets).count();
    is_spaced_numbers(cell) || !cell.is_quoted && count(['(', '[', '{']) != count([')', ']', '}'])
}

fn is_spaced_numbers(cell: &Cell<'_>) -> bool {
    !cell.is_quoted && cell.text.contains(' ') && cell.text.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit())
}
