//! Whether the first row and the first column of a table hold names or entries.

use std::collections::HashSet;

use crate::analysis::Error;
use crate::analysis::input::place::invalid;
use crate::analysis::input::records::{Cell, Records};
use crate::analysis::options::{Options, name};
use crate::buffer::Buffer;
use crate::{Budget, Warning};

/// What a column of numbers that are no entries is apt to be called.
const INDEX_TITLES: [&str; 8] = ["id", "index", "unnamed: 0", "name", "label", "row", "node", "vertex"];

/// What spreadsheets and pandas call a last row or column of sums.
const TOTALS: [&str; 6] = ["total", "grand total", "sum", "all", "summe", "gesamt"];

/// Cells that count up from 0 or 1, as the names do that pandas and R give by themselves.
#[derive(Clone, Copy, Default)]
struct Run {
    /// None once they do not.
    start: Option<usize>,
    len: usize,
}

impl Run {
    fn of(cells: &[Cell<'_>]) -> Self {
        cells.iter().fold(Self::default(), |run, &cell| run.then(cell))
    }

    fn then(self, cell: Cell<'_>) -> Self {
        let number = || cell.text.parse::<usize>().ok();
        let start = match self.len {
            0 => number().filter(|&start| start <= 1),
            len => self.start.filter(|start| number() == Some(start + len)),
        };
        Self { start, len: self.len + 1 }
    }

    fn counts(self) -> bool {
        self.start.is_some()
    }
}

/// The first row, and what is needed of the others.
pub(super) struct Survey<'a> {
    first: Buffer<Cell<'a>>,
    line: usize,
    /// The first row's texts, if the entries are labels.
    labels: Option<HashSet<&'a str>>,
    /// What the last row starts with.
    last: &'a str,
    /// The cells in the second row.
    width: usize,
    /// The first column below the first row, and with it.
    runs: [Run; 2],
    are_named: bool,
    are_indented: bool,
    has_unquoted: bool,
    /// Some labels are words, so a word need not be a name.
    has_words: bool,
    repeats_label: bool,
}

/// R and Python's `csv` quote names, and not numbers.
fn starts_with_name(cells: &[Cell<'_>]) -> bool {
    let is_set_apart = cells[0].is_quoted && !cells[cells.len() - 1].is_quoted;
    cells.len() > 1 && (cells[0].is_name() || is_set_apart)
}

impl<'a> Survey<'a> {
    pub fn new(first: &Records<'a>, is_of_labels: bool, budget: &Budget) -> Result<Self, Error> {
        budget.charge(if is_of_labels { 40 * first.cells.len() } else { 0 })?;
        Ok(Self {
            first: Buffer::collect(first.cells.iter().copied(), budget)?,
            line: first.line,
            labels: is_of_labels.then(|| first.cells.iter().map(|cell| cell.text).collect()),
            last: "",
            width: first.cells.len(),
            runs: [Run::default(), Run::of(&first.cells[..1])],
            are_named: true,
            are_indented: true,
            has_unquoted: false,
            has_words: is_of_labels && first.cells[1..].iter().any(|cell| cell.is_name()),
            repeats_label: false,
        })
    }

    pub fn add(&mut self, cells: &[Cell<'a>]) {
        self.last = cells[0].text;
        if self.runs[0].len == 0 {
            (self.width, self.has_words) = (cells.len(), false);
        }
        self.runs = self.runs.map(|run| run.then(cells[0]));
        self.are_named = self.are_named && starts_with_name(cells);
        self.are_indented &= cells[0].text.is_empty();
        self.has_unquoted |= !cells[cells.len() - 1].is_quoted;
        if let Some(labels) = &self.labels {
            self.has_words = self.has_words || cells.iter().skip((cells.len() > 1).into()).any(|cell| cell.is_name());
            self.repeats_label = self.repeats_label || cells.iter().any(|cell| labels.contains(cell.text));
        }
    }

    /// The rows below any header, and their cells. A header with more cells shows that some are missing, unless it is
    /// spaced, and so may have spaces in its names.
    pub fn shape(&self, header: bool, is_delimited: bool) -> [usize; 2] {
        let (rows, first) = (self.runs[0].len, self.first.len());
        if header { [rows, self.width.max(if is_delimited { first } else { 0 })] } else { [rows + 1, first] }
    }

    /// Whether there is a header, and whether there are row names. The options decide where they are given.
    pub fn decide(
        &self,
        options: &Options,
        is_delimited: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<[bool; 2], Error> {
        let (first, [below, whole], is_of_labels) = (&self.first[..], self.runs, self.labels.is_some());
        let (has_corner, titles) = match first {
            [corner, titles @ ..] if corner.text.is_empty() => (!self.are_indented, titles),
            titles => (false, titles),
        };
        // R's `write.table` has no cell above the row names.
        let is_short = first.len() + 1 == self.width && (!is_of_labels || self.are_named && below.counts());
        let are_words = titles.iter().all(|cell| cell.is_name() || cell.text.is_empty());
        let are_quoted = self.has_unquoted && titles.iter().all(|cell| cell.is_quoted);
        let are_numbered =
            Run::of(titles).counts() && (below.counts() || self.are_named || has_corner && titles.len() > 2);
        let has_header = (are_words || are_quoted) && (has_corner || !self.has_words && !self.repeats_label)
            || are_numbered && (has_corner || is_short);
        let header = options.header.unwrap_or(below.len > 0 && has_header);
        let are_named = self.are_named && !self.has_words && (header || starts_with_name(first));
        // Words beside numbers may as well be the vertices of one side of a graph.
        let has_names = are_named && !is_of_labels || header && (has_corner || is_short && below.counts());
        let row_names = options.row_names.unwrap_or(has_names);
        let ends = [(row_names, self.last), (header, first[first.len() - 1].text)];
        let is_total = |end: &(bool, &str)| end.0 && TOTALS.iter().any(|total| end.1.eq_ignore_ascii_case(total));
        warnings.extend(ends.into_iter().find(is_total).map(|(_, name)| Warning {
            code: "looks_like_totals",
            message: format!(
                "The last row or column is called {name}, but was read as entries. Remove it if it holds sums."
            ),
        }));

        let mut doubt = |option: &str, what: &str, run: Run, is_likely: bool| {
            // Tables of pandas have a separator. In a list of facets, 1, 2, 3 is the most ordinary of rows.
            let (is_as_pandas, is_as_r) = (run.start == Some(0) && run.len > 1, run.start == Some(1) && run.len > 2);
            let is_doubtful = if is_of_labels { is_as_pandas && is_delimited } else { is_as_pandas || is_as_r };
            let ask = format!("{what} could be names or entries: say which with `{option}=true` or `{option}=false`");
            if is_as_pandas && run.len > 2 && is_delimited && !is_of_labels {
                return Err(invalid(format!("the numbers 0, 1, 2, … in the {ask}")));
            }
            let message = format!("The {ask}. It was read as entries.");
            warnings.extend((is_doubtful || is_likely).then_some(Warning { code: "names_or_entries", message }));
            Ok(())
        };
        if options.header.is_none() && !header && below.len > 0 && !has_corner {
            let is_likely =
                is_of_labels && are_words && !self.repeats_label || matches!(first, [Cell { text: "0", .. }]);
            let titles = &first[usize::from(row_names || first[0].is_name())..];
            doubt(name!(header), &format!("first row (line {})", self.line), Run::of(titles), is_likely)?;
        }
        if options.row_names.is_none() && !row_names && self.width > 1 {
            let is_titled = INDEX_TITLES.iter().any(|title| first[0].text.eq_ignore_ascii_case(title));
            let run = if header { below } else { whole };
            let is_lone_zero = !is_of_labels && run.len == 1 && run.start == Some(0);
            let is_likely = are_named
                || header && (is_short || is_titled)
                || self.has_words && below.counts() && below.len > 1
                || is_lone_zero;
            doubt(name!(row_names), "first column", run, is_likely)?;
        }
        Ok([header, row_names])
    }
}
