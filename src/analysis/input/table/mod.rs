//! CSV, TSV and spaced text, as spreadsheets and numerical programs save them.

mod layout;
mod marks;
mod names;
mod outline;
mod title;

use self::layout::Layout;
use self::marks::Marks;
use self::names::{Given, Names, Survey};
use self::title::Title;
use super::notation::Notation;
use super::octave::Full;
use super::place::{Place, Visit, Written, invalid};
use crate::analysis::options::{Contents, Options};
use crate::analysis::{Code, Error};
use crate::buffer::Buffer;
use crate::{Budget, Warning};

/// Where the entries of a table are.
#[derive(Clone)]
pub(crate) struct Table {
    layout: Layout,
    /// What Octave's header says, if the table has one.
    octave: Option<Full>,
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
        let (mut layout, mut marks) = lay_out(text, options.skip_lines.unwrap_or(0), options, budget)?;
        let title = match options.skip_lines {
            Some(_) => Title::default(),
            None if is_of_labels => Title::above_facets(text, &layout, options.header, budget)?,
            None => Title::above_numbers(text, &layout, options.header, budget)?,
        };
        if title.skipped > 0 {
            // All is found again without the title, just as it is when the reply's settings are sent back.
            (layout, marks) = lay_out(text, title.skipped, options, budget)?;
        }
        let is_called_table = options.r#as.is_some()
            || options.header.is_some()
            || options.row_names.is_some()
            || options.skip_lines.is_some();
        if !is_called_table && !layout.is_mostly_numbers(text, budget)? {
            return Ok(None);
        }

        let (names, shape) = survey(text, &layout, title, &marks, options, warnings, budget)?;
        Ok(Some(Self { layout, octave: None, is_of_labels, header: names.header, row_names: names.row_names, shape }))
    }

    /// Octave saves no names, so there are none unless the options say so.
    pub(super) fn of_octave(full: Full, options: &Options) -> Result<Self, Error> {
        let header = options.header == Some(true);
        let row_names = options.row_names == Some(true);
        Ok(Self {
            layout: Layout { skipped: full.lines_above, ..Layout::default() },
            octave: Some(full),
            is_of_labels: options.r#as == Some(Contents::Simplices),
            header,
            row_names,
            shape: entries(full.shape[0] - usize::from(header), full.shape[1], row_names)?,
        })
    }

    pub(super) fn format(&self) -> &'static str {
        match self.layout.separator {
            _ if self.octave.is_some() => "octave",
            Some(b'\t') => "tsv",
            Some(_) => "csv",
            None => "text",
        }
    }

    /// The lines above the table that are passed over as a title.
    pub(super) fn title_lines(&self) -> usize {
        if self.octave.is_some() { 0 } else { self.layout.skipped }
    }

    /// Visits the entries row by row. Only rows of labels may differ in length, or end in what stands for no value.
    pub(super) fn each(&self, text: &str, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        if let Some(full) = self.octave.filter(|full| full.is_by_column) {
            return self.each_of_columns(text, full, budget, visit);
        }
        let mut records = self.layout.records(text, budget)?;
        let skipped = usize::from(self.row_names);
        if self.header {
            records.advance()?;
        }
        let mut first_line = 0;
        for row in 0..self.shape[0] {
            records.advance()?;
            if row == 0 {
                first_line = records.line;
            }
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
                    if cell.number().is_some() { error } else { self.hinted(error, row == 0, col == 0, first_line) }
                })?;
            }
            if !self.is_of_labels && cells.len() != self.shape[1] {
                let found = skipped + cells.len();
                let wanted = skipped + self.shape[1];
                let place = records.written(found.min(wanted));
                let mut error = invalid(format!(
                    "the table is ragged at {place}: that line has {found} columns, the first {wanted}"
                ));
                if row == 0 {
                    let above = first_line - 1;
                    error = error.followed_by(&format!("; if the lines above are a title, add `skip_lines={above}`"));
                }
                return Err(self.hinted(error, row == 1, false, first_line));
            }
        }
        Ok(())
    }

    /// The same for entries that are written one to a line, column by column.
    fn each_of_columns(&self, text: &str, full: Full, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        let mut records = self.layout.records(text, budget)?;
        let mut cells = Buffer::new(budget)?;
        while records.advance()? {
            cells.push((records.cells[0], records.line))?;
        }
        for row in 0..self.shape[0] {
            for col in 0..self.shape[1] {
                budget.check()?;
                let index = (col + usize::from(self.row_names)) * full.shape[0] + row + usize::from(self.header);
                let (cell, line) = cells[index];
                let place = Place { row, col, written: Some(Written { line, column: 1 }) };
                visit(place, cell.number().as_deref().unwrap_or(cell.text))?;
            }
        }
        Ok(())
    }

    /// For a fault that a title, or names in the first row or column, would explain.
    fn hinted(&self, mut error: Error, of_row: bool, of_column: bool, first_line: usize) -> Error {
        if error.code != Code::InvalidMatrix || self.octave.is_some() {
            return error;
        }
        if of_row && !self.header {
            let hint = "; if the first row holds names, add `header=true`, and if it is a title";
            error = error.followed_by(&format!("{hint}, `skip_lines={first_line}`"));
        }
        if of_column && !self.row_names {
            error = error.followed_by("; if the first column holds names, add `row_names=true`");
        }
        error
    }
}

/// Finds the separator, and which lines are rows, below the lines that are skipped.
fn lay_out(text: &str, skipped: usize, options: &Options, budget: &Budget) -> Result<(Layout, Marks), Error> {
    let is_of_labels = options.r#as == Some(Contents::Simplices);
    let layout = Layout::new(text, skipped, is_of_labels, budget)?;
    let marks = if is_of_labels {
        Marks::among_facets(text, &layout, budget)?
    } else {
        Marks::among_numbers(text, &layout, options.header, budget)?
    };
    Ok((Layout { marked_rows: marks.rows[..].into(), ..layout }, marks))
}

/// Goes through all the rows, to find the names and the shape of the entries.
fn survey(
    text: &str,
    layout: &Layout,
    title: Title,
    marks: &Marks,
    options: &Options,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
) -> Result<(Names, [usize; 2]), Error> {
    let mut records = layout.records(text, budget)?;
    if !records.advance()? {
        let below = if layout.skipped > 0 { " below those that `skip_lines` passes over" } else { "" };
        return Err(invalid(format!("the table has only comments and empty lines{below}")));
    }
    let given = Given {
        header: if marks.has_header { Some(true) } else { options.header },
        row_names: options.row_names,
        is_delimited: layout.separator.is_some(),
        title_lines: title.skipped,
        suggests_row_names: title.suggests_row_names || marks.suggests_row_names,
        commented_header: marks.commented_header.filter(|_| !marks.has_header),
    };
    let mut survey = Survey::new(&records, given, options.r#as == Some(Contents::Simplices), budget)?;
    let mut notation = Notation::new(layout.separator);
    notation.add(&records);
    while records.advance()? {
        survey.add(&records.cells);
        notation.add(&records);
    }

    warnings.extend(title.warning);
    warnings.extend(marks.warnings());
    let names = survey.decide(warnings)?;
    if options.header.is_none() && !names.header && !names.is_header_doubted {
        warnings.extend(title.doubt_of_first_facet);
    }
    if let Some(line) = records.line_of_tabs {
        let message = format!("Line {line} has only tabs, and was passed over. If it is a row of zeros, fill it in.");
        warnings.push(Warning { code: "empty_row", message });
    }
    warnings.extend(notation.judge()?.filter(|_| options.r#as != Some(Contents::Pixels)));
    let [rows, cells] = survey.shape(names.header);
    Ok((names, entries(rows, cells, names.row_names)?))
}

/// The shape of the entries in so many rows of so many cells.
fn entries(rows: usize, cells: usize, row_names: bool) -> Result<[usize; 2], Error> {
    match [rows, cells.saturating_sub(row_names.into())] {
        [0, _] | [_, 0] => Err(invalid("the table has names, but no entries")),
        shape => Ok(shape),
    }
}
