//! Matrix Market, and SMS, which lists entries in the same way after a shorter header.

use super::place::{Place, Visit, invalid};
use super::records::{Cell, Records};
use crate::analysis::Error;
use crate::analysis::json::excerpt;
use crate::analysis::number::Whole;
use crate::{Budget, Warning};

/// What the header says.
#[derive(Clone, Copy)]
pub(crate) struct Market {
    pub shape: [u64; 2],
    /// How many entries follow. SMS has an end mark instead.
    count: Option<u64>,
    /// The entries come column by column, without their places.
    is_array: bool,
    is_pattern: bool,
    symmetry: Symmetry,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Market {
    /// None for a text in neither format.
    pub(super) fn find(text: &str, budget: &Budget) -> Result<Option<Self>, Error> {
        let start = text.trim_start().chars().take(200).take_while(|c| !matches!(c, '\r' | '\n'));
        let banner = String::from_iter(start).to_lowercase();
        let (words, mut records) = (Vec::from_iter(banner.split_whitespace()), Records::new(text, None, budget)?);
        let mut this =
            Self { shape: [0; 2], count: None, is_array: false, is_pattern: false, symmetry: Symmetry::General };
        if !matches!(words.first(), Some(&("%%matrixmarket" | "%matrixmarket"))) {
            // The letter says what the entries are.
            let is_sms = records.advance().is_ok_and(|is_there| is_there)
                && matches!(records.cells[..], [rows, cols, Cell { text: "M" | "I" | "R" | "m" | "i" | "r", .. }]
                    if rows.number().and(cols.number()).is_some());
            return is_sms.then(|| Ok(Self { shape: [count(&records, 0)?, count(&records, 1)?], ..this })).transpose();
        }
        let line = 1 + text[..text.len() - text.trim_start().len()].matches('\n').count();
        let choose = |at: usize, known: &[&str]| {
            let (word, all) = (words.get(at).copied().unwrap_or_default(), known.join(", "));
            let refuse =
                || invalid(format!("line {line}, column {} is \"{}\", not one of {all}", at + 1, excerpt(word)));
            known.iter().position(|known| *known == word).ok_or_else(refuse)
        };
        choose(1, &["matrix"])?;
        this.is_array = choose(2, &["coordinate", "array"])? == 1;
        let fields = ["integer", "real", "double", "unsigned-integer", "pattern"];
        this.is_pattern = choose(3, &fields[..if this.is_array { 4 } else { 5 }])? == 4;
        let symmetry = choose(4, &["general", "skew-symmetric", "symmetric", "hermitian"])?;
        this.symmetry = [Symmetry::General, Symmetry::Skew, Symmetry::Symmetric][symmetry.min(2)];
        if !records.advance()? {
            return Err(invalid(format!("no line with the matrix's size follows line {line}")));
        }
        expect(&records, if this.is_array { &["rows", "columns"] } else { &["rows", "columns", "entries"] })?;
        let [rows, cols] = [count(&records, 0)?, count(&records, 1)?];
        if this.symmetry != Symmetry::General && rows != cols {
            return Err(invalid(format!("{} is {cols}, but a matrix with symmetry is square", records.written(1))));
        }
        let entries = match this.symmetry {
            _ if !this.is_array => count(&records, 2)?,
            Symmetry::General => rows.saturating_mul(cols),
            Symmetry::Symmetric => rows.saturating_mul(rows.saturating_add(1)) / 2,
            Symmetry::Skew => rows.saturating_mul(rows.saturating_sub(1)) / 2,
        };
        Ok(Some(Self { shape: [rows, cols], count: Some(entries), ..this }))
    }

    pub(super) fn format(self) -> &'static str {
        if self.is_sms() { "sms" } else { "mtx" }
    }

    pub(super) fn is_sms(self) -> bool {
        self.count.is_none()
    }

    /// The warning for a file whose entries in this place were added, if its writer may not have meant a sum.
    pub(super) fn doubt_of_sum(self, text: &str, place: Place, budget: &Budget) -> Result<Option<Warning>, Error> {
        let cause = if self.symmetry != Symmetry::General && lists_both_triangles(text, budget)? {
            "The file has a symmetry, yet lists entries on both sides of the diagonal. If it lists the whole matrix, \
             call it `general` in its first line"
        } else if self.is_pattern {
            "The file is a pattern, so each of them counts as 1. If the entry is to be 1, list it once"
        } else {
            return Ok(None);
        };
        let message = format!("Entries in one place were added, as SciPy does, first in {place}. {cause}.");
        Ok(Some(Warning { code: "entries_summed", message }))
    }

    /// Also visits the entries that symmetry gives.
    pub(super) fn each(self, text: &str, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        let (mut records, [rows, cols]) = (Records::new(text, None, budget)?, self.shape);
        records.advance()?;
        let top = |col: u64| {
            if self.symmetry == Symmetry::General { 0 } else { col + u64::from(self.symmetry == Symmetry::Skew) }
        };
        let (mut found, mut next) = (0, [top(0), 0]);
        while Some(found) != self.count {
            if !records.advance()? {
                let wanted = self.count.map_or("`0 0 0`".into(), |count| format!("all {count} entries"));
                return Err(invalid(format!(
                    "the file is cut short: it ends at line {}, before {wanted}",
                    records.line
                )));
            }
            let [row, col] = if self.is_array {
                expect(&records, &["value"])?;
                let place = next;
                next = if next[0] + 1 < rows { [next[0] + 1, next[1]] } else { [top(next[1] + 1), next[1] + 1] };
                place
            } else {
                expect(&records, &["row", "column", "value"][..if self.is_pattern { 2 } else { 3 }])?;
                let place = [count(&records, 0)?, count(&records, 1)?];
                if self.is_sms() && place == [0, 0] {
                    break;
                }
                if let Some(axis) = (0..2).find(|&axis| !(1..=self.shape[axis]).contains(&place[axis])) {
                    let (written, at) = (records.written(axis), place[axis]);
                    let rule = "rows and columns count from 1";
                    return Err(invalid(format!("{written} is {at}, outside the {rows}×{cols} matrix; {rule}")));
                }
                place.map(|at| at - 1)
            };
            let (last, [row, col]) = (records.cells.len() - 1, [row as usize, col as usize]);
            let (cell, written) = (records.cells[last], Some(records.written(last)));
            let value = if self.is_pattern { "1".into() } else { cell.number().unwrap_or(cell.text.into()) };
            visit(Place { row, col, written }, &value)?;
            let mirrored = Place { row: col, col: row, written };
            match self.symmetry {
                Symmetry::Symmetric if row != col => visit(mirrored, &value)?,
                Symmetry::Skew if row != col => {
                    let negative = || format!("-{}", value.trim_start_matches('+'));
                    visit(mirrored, &value.strip_prefix('-').map_or_else(negative, Into::into))?
                }
                Symmetry::Skew if !matches!(Whole::read(&value), Some(Whole::Small(0))) => {
                    return Err(invalid(format!("{mirrored} is on the diagonal of a skew matrix, but is not 0")));
                }
                _ => {}
            }
            found += 1;
        }
        match records.advance()? {
            true => Err(invalid(format!("{} comes after the last of the {found} entries", records.written(0)))),
            false => Ok(()),
        }
    }
}

/// Of a file of coordinates that has been read without a fault.
fn lists_both_triangles(text: &str, budget: &Budget) -> Result<bool, Error> {
    let mut records = Records::new(text, None, budget)?;
    records.advance()?;
    let mut has_upper = false;
    let mut has_lower = false;
    while records.advance()? {
        let row = count(&records, 0)?;
        let col = count(&records, 1)?;
        has_upper |= row < col;
        has_lower |= row > col;
    }
    Ok(has_upper && has_lower)
}

fn expect(records: &Records<'_>, names: &[&str]) -> Result<(), Error> {
    if records.cells.len() == names.len() {
        return Ok(());
    }
    let place = records.written(records.cells.len().min(names.len()));
    Err(invalid(format!("the line is not `{}`: see {place}", names.join(" "))))
}

fn count(records: &Records<'_>, cell: usize) -> Result<u64, Error> {
    let text = records.cells[cell].text;
    let refuse = || invalid(format!("{} is {}, not a whole number from 0", records.written(cell), excerpt(text)));
    Whole::read(text).and_then(|whole| whole.count()).ok_or_else(refuse)
}
