//! Whether the first row and the first column of a table hold names or entries.

use std::collections::HashSet;

use crate::analysis::Error;
use crate::analysis::input::place::invalid;
use crate::analysis::input::records::{Cell, MARKS, Records};
use crate::buffer::Buffer;
use crate::{Budget, Warning};

/// What a column of numbers that are no entries is apt to be called.
const INDEX_TITLES: [&str; 10] =
    ["id", "index", "unnamed: 0", "name", "label", "row", "node", "vertex", "sampleid", "#"];

/// QIIME and BIOM write this above row names, which are often numbers.
const BIOM_CORNER: &str = "#OTU ID";

/// What spreadsheets and pandas call a last row or column of sums.
const TOTALS: [&str; 6] = ["total", "grand total", "sum", "all", "summe", "gesamt"];

/// Is it one of the usual titles, or one such as `Sample ID`, with or without a comment's mark?
pub(super) fn is_index_title(text: &str) -> bool {
    let bare = text.trim_start_matches(MARKS);
    let last_word = bare.rsplit([' ', '_']).next().unwrap_or_default();
    last_word.eq_ignore_ascii_case("id")
        || INDEX_TITLES.iter().any(|title| text == *title || bare.eq_ignore_ascii_case(title))
}

/// The warning that what was read as names could be entries, or the reverse.
pub(super) fn doubt(message: String) -> Warning {
    Warning { code: "names_or_entries", message }
}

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

    /// Does it count from this number, for at least so many cells?
    fn counts_from(self, start: usize, least_len: usize) -> bool {
        self.start == Some(start) && self.len >= least_len
    }
}

/// What is known of a table's names before its rows are looked at.
#[derive(Clone, Copy)]
pub(super) struct Given {
    pub header: Option<bool>,
    pub row_names: Option<bool>,
    pub is_delimited: bool,
    /// The lines above the table that were passed over as a title, if the caller did not ask for that.
    pub title_lines: usize,
    /// Something above the table, such as a comment, suggests that the first column holds names.
    pub suggests_row_names: bool,
    /// The line of a comment above the table that has a name for each column.
    pub commented_header: Option<usize>,
}

/// Whether the first row, and the first column, hold names.
#[derive(Clone, Copy)]
pub(super) struct Names {
    pub header: bool,
    pub row_names: bool,
    /// A warning says that the first row could have been read otherwise.
    pub is_header_doubted: bool,
}

/// The first row, and what is needed of the others.
pub(super) struct Survey<'a> {
    given: Given,
    first_row: Buffer<Cell<'a>>,
    first_line: usize,
    is_first_line_indented: bool,
    /// The first row's texts, if the entries are labels.
    first_labels: Option<HashSet<&'a str>>,
    /// What the last row starts with.
    last_name: &'a str,
    /// The cells in the second row, and in the widest but the first.
    width: usize,
    widest: usize,
    /// The first column, without the first row and with it.
    column_below: Run,
    whole_column: Run,
    // The rest is said of the rows below the first.
    all_start_with_names: bool,
    all_start_empty: bool,
    some_end_unquoted: bool,
    /// Some labels are words, so a word need not be a name.
    some_labels_are_words: bool,
    some_repeat_first_labels: bool,
}

/// R and Python's `csv` quote names, and not numbers.
fn starts_with_name(cells: &[Cell<'_>]) -> bool {
    let is_set_apart = cells[0].is_quoted && !cells[cells.len() - 1].is_quoted;
    cells.len() > 1 && (cells[0].is_name() || is_set_apart)
}

impl<'a> Survey<'a> {
    pub fn new(first: &Records<'a>, given: Given, is_of_labels: bool, budget: &Budget) -> Result<Self, Error> {
        let mut first_labels = None;
        if is_of_labels {
            budget.charge(40 * first.cells.len())?;
            first_labels = Some(first.cells.iter().map(|cell| cell.text).collect());
        }
        Ok(Self {
            given,
            first_row: Buffer::collect(first.cells.iter().copied(), budget)?,
            first_line: first.line,
            is_first_line_indented: first.line_text().starts_with(' '),
            first_labels,
            last_name: "",
            width: first.cells.len(),
            widest: 0,
            column_below: Run::default(),
            whole_column: Run::of(&first.cells[..1]),
            all_start_with_names: true,
            all_start_empty: true,
            some_end_unquoted: false,
            // Until there is a second row, the first stands for the others.
            some_labels_are_words: is_of_labels && first.cells[1..].iter().any(|cell| cell.is_name()),
            some_repeat_first_labels: false,
        })
    }

    pub fn add(&mut self, cells: &[Cell<'a>]) {
        if self.rows_below() == 0 {
            self.width = cells.len();
            self.some_labels_are_words = false;
        }
        self.last_name = cells[0].text;
        self.widest = self.widest.max(cells.len());
        self.column_below = self.column_below.then(cells[0]);
        self.whole_column = self.whole_column.then(cells[0]);
        self.all_start_with_names = self.all_start_with_names && starts_with_name(cells);
        self.all_start_empty &= cells[0].text.is_empty();
        self.some_end_unquoted |= !cells[cells.len() - 1].is_quoted;
        if let Some(labels) = &self.first_labels {
            let sure_labels = if cells.len() > 1 { &cells[1..] } else { cells };
            self.some_labels_are_words = self.some_labels_are_words || sure_labels.iter().any(|cell| cell.is_name());
            self.some_repeat_first_labels =
                self.some_repeat_first_labels || cells.iter().any(|cell| labels.contains(cell.text));
        }
    }

    /// The rows below any header, and their cells. A header with more cells shows that some are missing, unless it is
    /// spaced, and so may have spaces in its names.
    pub fn shape(&self, header: bool) -> [usize; 2] {
        if !header {
            [self.rows_below() + 1, self.first_row.len()]
        } else if self.given.is_delimited {
            [self.rows_below(), self.width.max(self.first_row.len())]
        } else {
            [self.rows_below(), self.width]
        }
    }

    /// The options decide where they are given.
    pub fn decide(&self, warnings: &mut Vec<Warning>) -> Result<Names, Error> {
        let header = self.given.header.unwrap_or_else(|| self.has_header());
        let row_names = self.given.row_names.unwrap_or_else(|| self.has_row_names(header));
        warnings.extend(self.doubt_of_totals(header, row_names));
        let doubt_of_row = match self.given.header {
            Some(true) => self.doubt_of_given_header(),
            Some(false) => None,
            None if header => self.doubt_of_header(row_names),
            None => self.doubt_of_first_row(row_names)?,
        };
        let doubt_of_column = match self.given.row_names {
            Some(_) => None,
            None if row_names => self.doubt_of_row_names(header),
            None => self.doubt_of_first_column(header)?,
        };
        let is_header_doubted = doubt_of_row.is_some();
        warnings.extend(doubt_of_row.into_iter().chain(doubt_of_column));
        Ok(Names { header, row_names, is_header_doubted })
    }

    fn rows_below(&self) -> usize {
        self.column_below.len
    }

    fn is_of_labels(&self) -> bool {
        self.first_labels.is_some()
    }

    /// Is the cell empty where a header and a column of names would meet?
    fn has_corner(&self) -> bool {
        self.first_row[0].text.is_empty() && !self.all_start_empty
    }

    /// Does the first row lack that cell, as R's `write.table` leaves it out?
    fn lacks_corner(&self) -> bool {
        // Facets differ in length, so there a shorter row shows nothing by itself.
        let could_lack = !self.is_of_labels() || self.all_start_with_names && self.column_below.counts();
        self.first_row.len() + 1 == self.width && could_lack
    }

    /// The first row without an empty first cell.
    fn titles(&self) -> &[Cell<'a>] {
        &self.first_row[usize::from(self.first_row[0].text.is_empty())..]
    }

    fn are_titles_words(&self) -> bool {
        self.titles().iter().all(|cell| cell.is_name() || cell.text.is_empty())
    }

    fn has_header(&self) -> bool {
        if self.rows_below() == 0 {
            return false;
        }
        let titles = self.titles();
        let are_quoted = self.some_end_unquoted && titles.iter().all(|cell| cell.is_quoted);
        let could_be_facet = self.some_labels_are_words || self.some_repeat_first_labels;
        if (self.are_titles_words() || are_quoted) && (self.has_corner() || !could_be_facet) {
            return true;
        }
        // pandas and R number the columns that have no names.
        let has_named_rows = self.column_below.counts() || self.all_start_with_names;
        let are_numbered = Run::of(titles).counts() && (has_named_rows || self.has_corner() && titles.len() > 2);
        are_numbered && (self.has_corner() || self.lacks_corner())
    }

    /// Does every row of entries start with a name, and have no other?
    fn rows_start_with_names(&self, header: bool) -> bool {
        self.all_start_with_names && !self.some_labels_are_words && (header || starts_with_name(&self.first_row))
    }

    fn has_row_names(&self, header: bool) -> bool {
        // In facets, words beside numbers may as well be the vertices of one side of a graph.
        if self.rows_start_with_names(header) && !self.is_of_labels() {
            return true;
        }
        let has_corner = self.has_corner() || self.first_row[0].text == BIOM_CORNER;
        header && (has_corner || self.lacks_corner() && self.column_below.counts())
    }

    fn doubt_of_totals(&self, header: bool, row_names: bool) -> Option<Warning> {
        let last_title = self.first_row[self.first_row.len() - 1].text;
        let is_total = |name: &str| TOTALS.iter().any(|total| name.eq_ignore_ascii_case(total));
        let name = if row_names && is_total(self.last_name) {
            self.last_name
        } else if header && is_total(last_title) {
            last_title
        } else {
            return None;
        };
        let message =
            format!("The last row or column is called {name}, but was read as entries. Remove it if it holds sums.");
        Some(Warning { code: "looks_like_totals", message })
    }

    /// Whoever gives `header=true` may mean a header that is written as a comment, and would lose the first row.
    fn doubt_of_given_header(&self) -> Option<Warning> {
        let comment = self.given.commented_header?;
        if self.has_corner() || self.first_row[self.first_row.len() - 1].number().is_none() {
            return None;
        }
        Some(doubt(format!(
            "The numbers in line {} were taken for the header, since line {comment} is a comment. If they are entries, \
             leave out `header=true`.",
            self.first_line
        )))
    }

    /// For words that were taken for a header of facets, though they are not one for each column.
    fn doubt_of_header(&self, row_names: bool) -> Option<Warning> {
        if !self.is_of_labels() || row_names || self.first_row.len() == self.widest {
            return None;
        }
        Some(doubt(format!(
            "The first row (line {}) could be a title or a facet: say which with `header=true` or `header=false`. It \
             was passed over.",
            self.first_line
        )))
    }

    /// For numbers that were taken for row names only because the line above them is one cell short. Unless that line
    /// is written as R or pandas would write it, it may be a title with just so many words.
    fn doubt_of_row_names(&self, header: bool) -> Option<Warning> {
        let rests_on_short_line = self.lacks_corner() && !self.has_corner() && !self.rows_start_with_names(header);
        let is_split_like_rows = self.given.is_delimited && self.first_row.len() > 1;
        let is_numbered = |cell: &Cell<'_>| cell.is_quoted || cell.text.ends_with(|c: char| c.is_ascii_digit());
        let is_by_program = self.is_first_line_indented || self.first_row.iter().all(is_numbered);
        if !rests_on_short_line || is_split_like_rows || is_by_program {
            return None;
        }
        Some(doubt(format!(
            "The first column was read as names, since line {} has a name for each of the others. If that line is a \
             title, add `row_names=false`; `row_names=true` confirms the names.",
            self.first_line
        )))
    }

    /// For a first row that was read as entries.
    fn doubt_of_first_row(&self, row_names: bool) -> Result<Option<Warning>, Error> {
        if self.rows_below() == 0 || self.has_corner() {
            return Ok(None);
        }
        let run = Run::of(&self.first_row[usize::from(row_names || self.first_row[0].is_name())..]);
        let mut question = format!(
            "first row (line {}) could be names or entries: say which with `header=true` or `header=false`",
            self.first_line
        );
        if self.given.title_lines > 0 {
            question += &format!(", beside `skip_lines={}`", self.given.title_lines);
        } else {
            // pandas writes no title.
            self.refuse_if_by_pandas(run, &question)?;
        }
        let are_lone_words = self.is_of_labels() && self.are_titles_words() && !self.some_repeat_first_labels;
        let is_lone_zero = matches!(self.first_row[..], [Cell { text: "0", .. }]);
        Ok(ask_if(self.could_be_numbering(run) || are_lone_words || is_lone_zero, &question))
    }

    /// For a first column that was read as entries.
    fn doubt_of_first_column(&self, header: bool) -> Result<Option<Warning>, Error> {
        if self.width == 1 {
            return Ok(None);
        }
        let run = if header { self.column_below } else { self.whole_column };
        let question = "first column could be names or entries: say which with `row_names=true` or `row_names=false`";
        self.refuse_if_by_pandas(run, question)?;
        let header_suggests_names = header && (self.lacks_corner() || is_index_title(self.first_row[0].text));
        let counts_beside_words = self.some_labels_are_words && self.column_below.counts() && self.rows_below() > 1;
        let is_lone_zero = !self.is_of_labels() && run.len == 1 && run.counts_from(0, 1);
        let is_doubtful = self.could_be_numbering(run)
            || self.rows_start_with_names(header)
            || header_suggests_names
            || self.given.suggests_row_names
            || counts_beside_words
            || is_lone_zero;
        Ok(ask_if(is_doubtful, question))
    }

    /// In a matrix with a separator, 0, 1, 2, … is too likely the work of pandas to be read as entries.
    fn refuse_if_by_pandas(&self, run: Run, question: &str) -> Result<(), Error> {
        if run.counts_from(0, 3) && self.given.is_delimited && !self.is_of_labels() {
            return Err(invalid(format!("the numbers 0, 1, 2, … in the {question}")));
        }
        Ok(())
    }

    fn could_be_numbering(&self, run: Run) -> bool {
        if self.is_of_labels() {
            // In a list of facets 1, 2, 3 is the most ordinary of rows, and the tables of pandas have a separator.
            run.counts_from(0, 2) && self.given.is_delimited
        } else {
            run.counts_from(0, 2) || run.counts_from(1, 3)
        }
    }
}

fn ask_if(is_doubtful: bool, question: &str) -> Option<Warning> {
    if is_doubtful { Some(doubt(format!("The {question}. It was read as entries."))) } else { None }
}
