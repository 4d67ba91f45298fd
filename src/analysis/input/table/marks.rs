//! Which of the lines that start with `#` or `%` belong to a table, and which are comments.
//!
//! A name such as `#7` or `%GC` starts as a comment does. It is known by standing where the other rows have a name,
//! and a row that was put out of use may look just the same, so most decisions come with a warning.

use std::collections::HashSet;

use super::layout::{Comments, Layout};
use super::names::is_index_title;
use super::outline::{Body, first_lines};
use crate::analysis::Error;
use crate::analysis::input::records::{Cell, LineKind, MARKS, Records};
use crate::analysis::json::excerpt;
use crate::{Budget, Warning};

/// What a label costs in a set.
const LABEL_BYTES: usize = 40;

#[derive(Default)]
pub(super) struct Marks {
    /// The lines that belong to the table, in ascending order.
    pub rows: Vec<usize>,
    /// The first of those is a header.
    pub has_header: bool,
    /// The line of a comment above the rows that has a name for each column, such as NumPy writes.
    pub commented_header: Option<usize>,
    /// That comment calls the first column an index.
    pub suggests_row_names: bool,
    /// About the first doubtful line that was read as a row, and about the first that was not.
    doubt_of_row: Option<Warning>,
    doubt_of_comment: Option<Warning>,
}

#[derive(Clone, Copy)]
enum Verdict {
    Row,
    LikelyRow,
    LikelyComment,
    Comment,
}

/// A line that starts with a mark.
struct Marked<'r, 'a> {
    /// Its first cell, and the same without the mark.
    name: &'a str,
    bare_name: Cell<'a>,
    rest: &'r [Cell<'a>],
    /// No space follows the mark.
    is_joined: bool,
}

impl<'r, 'a> Marked<'r, 'a> {
    fn new(records: &'r Records<'a>) -> Option<Self> {
        let (first, rest) = records.cells.split_first()?;
        let after_mark = records.line_text().trim_start().strip_prefix(MARKS)?;
        Some(Self {
            name: first.text,
            bare_name: Cell { text: first.text.trim_start_matches(MARKS).trim_start(), is_quoted: false },
            rest,
            is_joined: !after_mark.trim_start_matches(MARKS).starts_with(' '),
        })
    }

    fn width(&self) -> usize {
        1 + self.rest.len()
    }

    /// Is the rest a row of numbers, though perhaps a damaged one?
    fn has_entries(&self) -> bool {
        2 * self.rest.iter().filter(|cell| !cell.is_name()).count() > self.rest.len()
    }
}

/// What the lines with no mark show of a table of numbers.
struct Numbers {
    width: usize,
    /// The rows have words for names, or all of them have marks.
    is_named: bool,
    /// A header has an empty cell above the first column, which thus holds names even if they are numbers.
    has_corner: bool,
    has_plain_rows: bool,
    /// The last line of any title or header. No row stands above it.
    heading_end: usize,
    /// That line is as wide as the rows.
    has_plain_header: bool,
    /// The line of the first row with no mark.
    first_row: usize,
}

impl Numbers {
    fn find(text: &str, layout: &Layout, budget: &Budget) -> Result<Option<Self>, Error> {
        let lines = first_lines(text, layout, Comments::Excluded, budget)?;
        let plain_body = Body::find(&lines);
        let body = match plain_body {
            Some(body) => Some(body),
            None => Body::find(&first_lines(text, layout, Comments::Included, budget)?),
        };
        let Some(body) = body else { return Ok(None) };
        let heading = lines[..plain_body.map_or(lines.len(), |body| body.start)].last();
        let header = heading.filter(|line| line.filled_cells + 1 >= body.width && line.width <= body.width);
        Ok(Some(Self {
            width: body.width,
            is_named: body.is_named,
            has_corner: header.is_some_and(|line| line.has_corner()),
            has_plain_rows: plain_body.is_some(),
            heading_end: heading.map_or(0, |line| line.number),
            has_plain_header: header.is_some_and(|line| line.width == body.width),
            first_row: plain_body.map_or(usize::MAX, |body| lines[body.start].number),
        }))
    }

    fn judge(&self, line: &Marked<'_, '_>, has_header: bool) -> Verdict {
        let is_numbered = line.bare_name.number().is_some();
        let fits = line.width() == self.width;
        // Among rows that start with numbers, this is one that was put out of use.
        if !line.has_entries() || is_numbered && !self.is_named {
            return Verdict::Comment;
        }
        let has_row_names = self.is_named || self.has_corner;
        if !has_row_names || !fits {
            let could_be_row = line.is_joined && !is_numbered && (fits || has_row_names);
            return if could_be_row { Verdict::LikelyComment } else { Verdict::Comment };
        }
        let is_quantity = line.name.starts_with("# of ") || line.name.starts_with("% ") && !is_numbered;
        if !line.is_joined && !is_quantity {
            Verdict::LikelyComment
        } else if !self.has_plain_rows && (has_header || !is_numbered) {
            Verdict::Row
        } else {
            Verdict::LikelyRow
        }
    }
}

impl Marks {
    /// `header` is the caller's option.
    pub fn among_numbers(text: &str, layout: &Layout, header: Option<bool>, budget: &Budget) -> Result<Self, Error> {
        let mut marks = Self::default();
        if !text.contains(MARKS) {
            return Ok(marks);
        }
        let Some(table) = Numbers::find(text, layout, budget)? else { return Ok(marks) };
        let mut header_line = None;
        let mut names_index = false;
        each_marked(text, layout, budget, |records, line| {
            if records.line < table.heading_end {
                return Ok(());
            }
            if records.line < table.first_row && marks.rows.is_empty() && !table.has_plain_header && !names_index {
                let is_index = line.name == "#" || is_index_title(line.bare_name.text);
                // Words with spaces between them, or after their commas, are a sentence of any length.
                let is_list = layout.separator.is_some() && !records.line_text().contains(", ");
                let are_names = line.bare_name.is_name() && line.rest.iter().all(|cell| cell.is_name());
                let fits = line.width() == table.width && table.width > 1;
                if fits && line.is_joined && (is_index || is_list && are_names) {
                    header_line = Some(records.line);
                    names_index = is_index;
                    return Ok(());
                }
                marks.note_names(records.line, line, table.width);
            }
            let verdict = table.judge(line, header_line.is_some() || table.heading_end > 0);
            marks.add(records.line, line, verdict, budget)
        })?;
        if let Some(line) = header_line.filter(|_| header != Some(false)) {
            marks.rows.insert(0, line);
            marks.has_header = true;
        }
        Ok(marks)
    }

    /// A facet is known by its labels, which recur in other facets.
    pub fn among_facets(text: &str, layout: &Layout, budget: &Budget) -> Result<Self, Error> {
        let mut marks = Self::default();
        let lines = first_lines(text, layout, Comments::Excluded, budget)?;
        let mut has_candidates = false;
        each_marked(text, layout, budget, |records, line| {
            if let Some(first) = lines.first().filter(|first| records.line < first.number) {
                marks.note_names(records.line, line, first.width);
            }
            has_candidates |= line.is_joined;
            Ok(())
        })?;
        if !has_candidates {
            return Ok(marks);
        }
        let memory = budget.scope();
        let mut labels = HashSet::new();
        let mut are_numbers = !lines.is_empty();
        // The first of several lines may be a title or a header.
        let first_sure_line = lines.get(1).map_or(0, |line| line.number);
        let mut records = layout.records(text, budget)?;
        while let Some(kind) = records.read_line()? {
            for cell in records.cells.iter().filter(|_| kind == LineKind::Record) {
                if labels.insert(cell.text) {
                    memory.charge(LABEL_BYTES)?;
                }
                are_numbers = are_numbers && (records.line < first_sure_line || !cell.is_name());
            }
        }
        each_marked(text, layout, budget, |records, line| {
            marks.add(records.line, line, judge_facet(line, &labels, are_numbers), budget)
        })?;
        Ok(marks)
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.doubt_of_row.iter().chain(&self.doubt_of_comment).cloned()
    }

    /// Notes a comment above the rows if it has a name for each of their columns.
    fn note_names(&mut self, number: usize, line: &Marked<'_, '_>, width: usize) {
        // Where spaces separate, a mark that stands alone is a cell of its own.
        let (first, others) = match line.rest {
            [first, others @ ..] if line.bare_name.text.is_empty() => (*first, others),
            others => (line.bare_name, others),
        };
        if others.len() + 1 == width && first.is_name() && others.iter().all(|cell| cell.is_name()) {
            self.commented_header = Some(number);
            self.suggests_row_names |= is_index_title(first.text);
        }
    }

    fn add(&mut self, number: usize, line: &Marked<'_, '_>, verdict: Verdict, budget: &Budget) -> Result<(), Error> {
        let warning = |outcome: &str| {
            let start =
                format!("Line {number} starts with \"{}\", and could be a row or a comment", excerpt(line.name));
            let message = format!(
                "{start}. It was {outcome}, as was any other like it. To settle that, put names in quotes, or remove \
                 the comments."
            );
            Warning { code: "row_or_comment", message }
        };
        if matches!(verdict, Verdict::Row | Verdict::LikelyRow) {
            // The list doubles as it grows, and is copied once.
            budget.charge(3 * size_of::<usize>())?;
            self.rows.push(number);
        }
        match verdict {
            Verdict::LikelyRow => _ = self.doubt_of_row.get_or_insert_with(|| warning("read as a row")),
            Verdict::LikelyComment => _ = self.doubt_of_comment.get_or_insert_with(|| warning("passed over")),
            Verdict::Row | Verdict::Comment => {}
        }
        Ok(())
    }
}

/// `labels` are those of the lines with no mark, and `are_numbers` says that none of them is a word.
fn judge_facet(line: &Marked<'_, '_>, labels: &HashSet<&str>, are_numbers: bool) -> Verdict {
    let has_text = |text: &str| text.contains(char::is_alphanumeric);
    if !line.is_joined || !has_text(line.name) {
        return Verdict::Comment;
    }
    let is_marked = |cell: &Cell<'_>| cell.text.starts_with(MARKS) && has_text(cell.text);
    if labels.contains(line.name) || !line.rest.is_empty() && line.rest.iter().all(is_marked) {
        return Verdict::Row;
    }
    // With the mark taken off it is a facet like the others, which was put out of use.
    if labels.contains(line.bare_name.text) || are_numbers && line.bare_name.number().is_some() {
        return Verdict::Comment;
    }
    if are_numbers {
        return if line.has_entries() { Verdict::LikelyComment } else { Verdict::Comment };
    }
    let recurring = line.rest.iter().filter(|cell| labels.contains(cell.text) || is_marked(cell)).count();
    if !line.rest.is_empty() && (labels.is_empty() || 2 * recurring >= line.rest.len()) {
        Verdict::LikelyRow
    } else {
        Verdict::LikelyComment
    }
}

/// Visits the lines that start with a mark. A fault ends that, and is reported when the table is read.
fn each_marked<'a>(
    text: &'a str,
    layout: &'a Layout,
    budget: &'a Budget,
    mut visit: impl FnMut(&Records<'a>, &Marked<'_, 'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    // Comments mostly stand at the top, so the rows below the last mark are not read.
    let Some(last_mark) = text.rfind(MARKS) else { return Ok(()) };
    let mut records = layout.records(text, budget)?;
    while records.unread_bytes() >= text.len() - last_mark {
        match records.read_line() {
            Err(error) if error.stopped.is_some() => return Err(error),
            Err(_) | Ok(None) => break,
            Ok(Some(LineKind::Comment)) => Marked::new(&records).map_or(Ok(()), |line| visit(&records, &line))?,
            Ok(Some(_)) => {}
        }
    }
    Ok(())
}
