//! CSV, TSV and spaced text, as spreadsheets and numerical programs save them.

mod names;
mod notation;

use self::names::Survey;
use self::notation::Notation;
use super::place::{Place, Visit, invalid};
use super::records::{Cell, Records};
use crate::analysis::options::{Contents, Options};
use crate::analysis::{Code, Error};
use crate::{Budget, Warning};

/// Where the entries of a table are.
#[derive(Clone, Copy)]
pub(crate) struct Table {
    separator: Option<u8>,
    is_of_labels: bool,
    pub header: bool,
    pub row_names: bool,
    /// The rows, and the entries in the first of them.
    pub shape: [usize; 2],
}

impl Table {
    /// None for a text that is not mostly numbers, unless an option says that it is a table.
    pub(super) fn find(
        text: &str,
        options: &Options,
        warnings: &mut Vec<Warning>,
        budget: &Budget,
    ) -> Result<Option<Self>, Error> {
        let is_of_labels = options.r#as == Some(Contents::Simplices);
        let (separator, is_numeric) = separator(text, is_of_labels, budget)?;
        if !is_numeric && options.r#as.is_none() && options.header.is_none() && options.row_names.is_none() {
            return Ok(None);
        }
        let mut records = Records::new(text, separator, budget)?;
        if !records.advance()? {
            return Err(invalid("the table has only comments and empty lines"));
        }
        let (mut survey, mut notation) = (Survey::new(&records, is_of_labels, budget)?, Notation::new(separator));
        notation.add(&records);
        while records.advance()? {
            survey.add(&records.cells);
            notation.add(&records);
        }
        let [header, row_names] = survey.decide(options, separator.is_some(), warnings)?;
        warnings.extend(notation.judge()?.filter(|_| options.r#as != Some(Contents::Pixels)));
        let shape = survey.shape(header, separator.is_some());
        match [shape[0], shape[1].saturating_sub(row_names.into())] {
            [0, _] | [_, 0] => Err(invalid("the table has names, but no entries")),
            shape => Ok(Some(Self { separator, is_of_labels, header, row_names, shape })),
        }
    }

    pub(super) fn format(self) -> &'static str {
        self.separator.map_or("text", |separator| if separator == b'\t' { "tsv" } else { "csv" })
    }

    /// Only rows of labels may differ in length, or end in what stands for no value.
    pub(super) fn each(self, text: &str, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        let (mut records, skipped) = (Records::new(text, self.separator, budget)?, usize::from(self.row_names));
        if self.header {
            records.advance()?;
        }
        for row in 0..self.shape[0] {
            records.advance()?;
            let mut cells = &records.cells[skipped..];
            while let [others @ .., last] = cells
                && self.is_of_labels
                && last.is_missing()
            {
                cells = others;
            }
            for (col, cell) in cells.iter().enumerate() {
                let written = records.written(skipped + col);
                let visited = match cell.number() {
                    _ if cell.text.is_empty() => Err(invalid(format!("{written} is empty"))),
                    _ if self.is_of_labels && cell.is_missing() => {
                        Err(invalid(format!("{written} is {}; if that is a name, put it in quotes", cell.text)))
                    }
                    number => visit(Place { row, col, written: Some(written) }, number.as_deref().unwrap_or(cell.text)),
                };
                visited.map_err(|error| {
                    if cell.number().is_none() { self.hinted(error, row == 0, col == 0) } else { error }
                })?;
            }
            if !self.is_of_labels && cells.len() != self.shape[1] {
                let (found, wanted) = (skipped + cells.len(), skipped + self.shape[1]);
                let place = records.written(found.min(wanted));
                let detail =
                    format!("the table is ragged at {place}: that line has {found} columns, the first {wanted}");
                return Err(self.hinted(invalid(detail), row == 1, false));
            }
        }
        Ok(())
    }

    /// For a fault that names in the first row or column would explain.
    fn hinted(self, error: Error, of_row: bool, of_column: bool) -> Error {
        let hints = [
            (of_row && !self.header, "; if the first row holds names, add `header=true`"),
            (of_column && !self.row_names, "; if the first column holds names, add `row_names=true`"),
        ];
        let applies = error.code == Code::InvalidMatrix;
        hints.iter().filter(|hint| applies && hint.0).fold(error, |error, hint| error.followed_by(hint.1))
    }
}

/// The separator that splits most of the first lines, and whether it leaves mostly numbers. Among equals a comma
/// comes late, since it may be a decimal mark.
fn separator(text: &str, is_of_labels: bool, budget: &Budget) -> Result<(Option<u8>, bool), Error> {
    let mut best = (0, (None, false));
    for separator in [Some(b'\t'), Some(b';'), Some(b'|'), Some(b','), (!is_of_labels).then_some(b':'), None] {
        let mut records = Records::new(text, separator, budget)?;
        // Numbers less other cells: in all, and without the first row and column.
        let (mut lines, mut cells, mut split, mut surplus) = (0, 0, 0, [0i64; 2]);
        // A fault is reported when the table is read.
        while lines < 64
            && (lines < 3 || cells < 1 << 16)
            && records.advance().or_else(|error| if error.stopped.is_some() { Err(error) } else { Ok(false) })?
        {
            let filled = records.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()).take(1 << 16);
            let (mut count, mut numbers) = (0usize, 0);
            for (col, cell) in filled {
                let is_number = cell.number().is_some();
                (count, numbers) = (count + 1, numbers + usize::from(is_number));
                let vote = if is_number { 1 } else { -1 };
                surplus[0] += vote;
                surplus[1] += vote * i64::from(lines > 0 && (col > 0 || records.cells.len() == 1));
            }
            // Titles and names may hold any sign, so only lines with numbers count, and the first only if it has little
            // else.
            let least = if lines == 0 { count.saturating_sub(1).max(2) } else { 1 };
            let is_sound = if is_of_labels { !records.cells.iter().any(is_torn) } else { numbers >= least };
            split += usize::from(count > 1 && is_sound);
            (lines, cells) = (lines + 1, cells + records.cells.len());
        }
        // Labels may have spaces in them, which then separate only where nothing else does.
        let to_beat = if is_of_labels && separator.is_none() && best.0 > 0 { usize::MAX } else { best.0 };
        if split > to_beat || best.0 == 0 && separator == Some(b',') {
            best = (split, (separator, surplus[0] >= i64::from(lines < 2) || surplus[1] > 0));
        }
    }
    Ok(best.1)
}

/// Is this what the wrong separator makes of labels such as `(1,2) (3,4)` or `1,2 3,4`?
fn is_torn(cell: &Cell<'_>) -> bool {
    let count = |brackets: [char; 3]| cell.text.matches(brackets).count();
    let is_numbers = cell.text.contains(' ') && cell.text.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit());
    !cell.is_quoted && (is_numbers || count(['(', '[', '{']) != count([')', ']', '}']))
}
