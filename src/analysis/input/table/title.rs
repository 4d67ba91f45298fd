//! The lines above a table that are no part of it.
//!
//! A line is passed over in silence only if it cannot be a row. One that is likelier a title is passed over with a
//! warning, and one that is likelier a damaged row is left in the table, whose reading then refuses it.

use super::layout::{Comments, Layout};
use super::names::{doubt, is_index_title};
use super::outline::{Body, Line, first_lines};
use crate::analysis::Error;
use crate::analysis::input::place::invalid;
use crate::analysis::input::records::LineKind;
use crate::{Budget, Warning};

#[derive(Default)]
pub(super) struct Title {
    /// How many lines of the file are passed over, with the comments and blank lines among them.
    pub skipped: usize,
    /// One of them could be a header that puts names in the first column.
    pub suggests_row_names: bool,
    pub warning: Option<Warning>,
    /// The warning that holds if the first line is then read as a facet without any other.
    pub doubt_of_first_facet: Option<Warning>,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Title,
    LikelyTitle,
    Row,
}

impl Title {
    /// `header` is the caller's option.
    pub fn above_numbers(text: &str, layout: &Layout, header: Option<bool>, budget: &Budget) -> Result<Self, Error> {
        let lines = first_lines(text, layout, Comments::Excluded, budget)?;
        let Some(body) = Body::find(&lines) else { return Ok(Self::default()) };
        let is_delimited = layout.separator.is_some();
        let last_is_header = body.start > 0 && could_be_header(&lines[body.start - 1], &lines[body.start], body);
        let candidates = body.start - usize::from(last_is_header);
        let is_wordy = |line: &Line<'_>| line.number_cells == 0 && line.tokens.words > line.tokens.numbers;
        let verdicts = (0..candidates).map(|index| {
            let below = &lines[index + 1..=body.start];
            let is_set_apart = below.iter().any(|line| line.gap.is_some() || is_wordy(line));
            judge(&lines[index], is_set_apart, is_delimited, body)
        });
        let mut verdicts = Vec::from_iter(verdicts.take_while(|&verdict| verdict != Verdict::Row));
        if let Some(odd_row) = lines[..candidates].get(verdicts.len()) {
            if header != Some(true) {
                refuse_if_unsplit(odd_row, body)?;
            }
            // The rows start here, so the header is the line above this one.
            if lines[..verdicts.len()].last().is_some_and(|line| could_be_header(line, odd_row, body)) {
                verdicts.pop();
            }
        }
        let count = verdicts.len();
        let next = &lines[count];
        let mut title = Self::of(&lines, count);
        title.warning = doubt_of_first_rows(&lines[count..], body);
        let Some(last) = lines[..count].last() else { return Ok(title) };

        // `header=true` makes a header of any line directly above the numbers, whatever it holds.
        let is_directly_above = next.gap.is_none() || count == 1 && next.gap == Some(LineKind::Blank);
        if header == Some(true) && next.is_row && is_directly_above && (!is_delimited || last.width <= body.width) {
            let warning = doubt(format!(
                "Line {} was taken for the header. If it is a title, and the names are in line {}, add \
                 `skip_lines={}`.",
                last.number,
                next.number,
                next.number - 1
            ));
            return Ok(Self { warning: Some(warning), ..Self::of(&lines, count - 1) });
        }

        title.suggests_row_names = lines[..count].iter().any(|line| {
            line.has_corner() && line.filled_cells > 1 || is_index_title(line.first.text) && line.width <= body.width
        });
        let numbers_below: usize = lines[count..].iter().map(|line| line.number_cells).sum();
        // A name with nothing beside it may be a row whose zeros are shown as blanks.
        let could_be_empty_row = body.is_named && next.is_row && next.gap.is_none() && last.is_padded;
        if verdicts.contains(&Verdict::LikelyTitle) || count > numbers_below || could_be_empty_row {
            title.warning = Some(doubt(format!(
                "All above line {} was passed over as a title, though it could hold a damaged row. If it does, correct \
                 that; `skip_lines={}` confirms the title.",
                next.number, title.skipped
            )));
        }
        Ok(title)
    }

    /// Words are ordinary labels, so nothing is surely a title, and whatever looks like one is warned of.
    pub fn above_facets(text: &str, layout: &Layout, header: Option<bool>, budget: &Budget) -> Result<Self, Error> {
        let lines = first_lines(text, layout, Comments::Excluded, budget)?;
        let Some(count) = heading_of_facets(&lines) else { return Ok(Self::default()) };
        let (heading, rest) = lines.split_at(count);
        let next = &rest[0];
        let has_header = next.number_cells == 0 && rest.len() > 1;
        let are_numbers = rest[usize::from(has_header)..].iter().all(|line| line.tokens.words == 0);
        let is_only_prose =
            heading.iter().all(|line| line.tokens.has_prose) && !rest.iter().any(|line| line.tokens.has_prose);
        let is_likely_title = match next.gap {
            Some(LineKind::EmptyRow) if heading.iter().any(|line| line.is_padded) => true,
            Some(_) => are_numbers || is_only_prose,
            None => are_numbers && count > 1 && heading.iter().all(is_phrase),
        };
        // An option about the first row is not moved to a row further down, unless that one is plainly a header.
        let may_skip = header.is_none_or(|header| header && has_header && are_numbers);
        let skipped = next.number - 1;
        if is_likely_title && may_skip {
            let warning = doubt(format!(
                "All above line {} was passed over as a title. `skip_lines={skipped}` confirms that, and \
                 `skip_lines=0` with `header=false` reads it as facets.",
                next.number
            ));
            return Ok(Self { skipped, warning: Some(warning), ..Self::default() });
        }
        let warning = Some(doubt_of_kept(next.number));
        if count > 1 {
            return Ok(Self { warning, ..Self::default() });
        }
        Ok(Self { doubt_of_first_facet: warning, ..Self::default() })
    }

    /// Of the first `count` lines.
    fn of(lines: &[Line<'_>], count: usize) -> Self {
        Self { skipped: if count == 0 { 0 } else { lines[count].number - 1 }, ..Self::default() }
    }
}

/// A row with the wrong separators is one cell that is no number, and would pass for a header.
fn refuse_if_unsplit(row: &Line<'_>, body: Body) -> Result<(), Error> {
    if row.number_cells > 0 || row.width >= body.width {
        return Ok(());
    }
    let line = row.number;
    Err(invalid(format!(
        "line {line} looks like a row of numbers, but is not split into cells as the rows below are; correct it or, if \
         it is a title, add `skip_lines={line}`"
    )))
}

/// Lines such as `rows,3` are sound rows of a table with names and one column. Only a gap below them sets them apart.
fn doubt_of_first_rows(lines: &[Line<'_>], body: Body) -> Option<Warning> {
    let below_gap = lines.iter().skip(1).position(|line| line.gap.is_some())? + 1;
    let last = &lines[below_gap - 1];
    if !body.is_named || body.entries() > 1 || !last.is_row || !last.tokens.has_prose {
        return None;
    }
    Some(doubt_of_kept(lines[below_gap].number))
}

/// For what was read as rows, down to this line of the file.
fn doubt_of_kept(line: usize) -> Warning {
    doubt(format!(
        "What stands above line {line} could be a title, but was read as a part of the table. `skip_lines={}` passes \
         over it, and `skip_lines=0` confirms the reading.",
        line - 1
    ))
}

/// Could the line directly above the first row of numbers name their columns?
fn could_be_header(line: &Line<'_>, first_row: &Line<'_>, body: Body) -> bool {
    let is_lone_cell = line.filled_cells == 1;
    if is_lone_cell && body.width > 2 {
        return false;
    }
    if line.has_corner() {
        return true;
    }
    // One with numbers in it may be a row, or a title such as `Table 1`, and is judged as the lines above it are.
    if line.number_cells > 0 {
        return false;
    }
    if line.width == body.width {
        return true;
    }
    // R writes no cell above the row names, and more names than columns show that entries are missing. A title may
    // have as many cells by chance, but mostly has spaces within them or a gap below.
    let is_short = line.width + 1 == body.width && !line.is_padded;
    let has_word_in_each_cell = line.tokens.words + line.tokens.numbers == line.width;
    let looks_like_names = first_row.gap.is_none() && (has_word_in_each_cell || line.width > 1 && is_short);
    is_short && line.first.is_quoted || (is_short || line.width > body.width) && looks_like_names
}

/// `is_set_apart` says that a gap or a line of words lies between the line and the rows.
fn judge(line: &Line<'_>, is_set_apart: bool, is_delimited: bool, body: Body) -> Verdict {
    let tokens = &line.tokens;
    if tokens.words == 0 {
        return match (tokens.numbers, tokens.has_stray_digits) {
            (0, false) => Verdict::Title,
            (0, true) => Verdict::LikelyTitle,
            _ => Verdict::Row,
        };
    }
    let is_mostly_numbers = tokens.numbers > tokens.words;
    let has_width_of_row = line.width == body.width;
    if line.number_cells == 0 {
        let fills_row = is_delimited && !is_set_apart && line.filled_cells == body.width;
        let is_full_of_words = is_delimited && line.filled_cells == body.width && body.width > 1;
        return if is_mostly_numbers && tokens.numbers >= body.entries() && !tokens.has_prose {
            Verdict::Row
        } else if is_mostly_numbers || fills_row || is_full_of_words {
            Verdict::LikelyTitle
        } else {
            Verdict::Title
        };
    }
    let could_be_named_row = body.is_named && line.is_row && line.first.is_name();
    if tokens.has_prose && !is_mostly_numbers && !has_width_of_row && !could_be_named_row {
        return Verdict::Title;
    }
    // Spaces split a title such as `Table 1` into cells, which may by chance be as many as a row has.
    let is_spaced_phrase = !is_delimited && tokens.has_prose && !is_mostly_numbers && !body.is_named;
    if is_spaced_phrase || is_set_apart && !(is_mostly_numbers && has_width_of_row) {
        Verdict::LikelyTitle
    } else {
        Verdict::Row
    }
}

/// Is it one cell of several words?
fn is_phrase(line: &Line<'_>) -> bool {
    line.width == 1 && line.tokens.has_prose && line.first.text.contains(' ')
}

/// How many of the first lines differ from the facets below as a title would.
fn heading_of_facets(lines: &[Line<'_>]) -> Option<usize> {
    let [first, second, ..] = lines else { return None };
    let has_prose = |line: &Line<'_>| line.tokens.has_prose;
    if let Some(count) = (1..lines.len()).find(|&index| lines[index].gap.is_some())
        && lines[..count].iter().any(has_prose)
        && lines[..count].iter().all(|line| !line.has_corner() && (line.tokens.words > 0 || line.tokens.numbers == 0))
    {
        return Some(count);
    }
    let count = lines.iter().take_while(|line| has_prose(line)).count();
    if (1..lines.len()).contains(&count) && !lines[count..].iter().any(has_prose) {
        return Some(count);
    }
    let has_only_number = first.number_cells > 0 && lines[1..].iter().all(|line| line.number_cells == 0);
    (has_prose(first) && has_only_number || is_phrase(first) && second.width > 1).then_some(1)
}
