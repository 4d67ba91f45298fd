//! Rows of entries, whether they came as JSON, as a table or as an `.npy`.

use std::borrow::Cow;

use super::place::{Place, Visit, invalid};
use super::records::Cell;
use super::table::Table;
use crate::Budget;
use crate::analysis::json::{self, Cursor, excerpt};
use crate::analysis::{Error, number};
use crate::formats::npy::Array;

pub(super) enum Grid<'a> {
    Json(&'a str),
    Table(&'a str, &'a Table),
    Array(Array),
}

/// How messages speak of a grid's rows.
#[derive(Clone, Copy)]
pub(super) enum Rows<'a> {
    OfMatrix(&'a str),
    /// These may differ in length.
    Facets,
}

impl Grid<'_> {
    /// Visits the entries row by row, and gives the number of rows and the length of the first.
    pub fn each(&self, rows: Rows<'_>, budget: &Budget, visit: Visit<'_>) -> Result<[usize; 2], Error> {
        match self {
            Self::Json(text) => each_of_json(text, rows, budget, visit),
            Self::Table(text, table) => table.each(text, budget, visit).map(|()| table.shape),
            Self::Array(array) => {
                let [rows, cols] = array.extents[..] else {
                    return Err(invalid(format!("the .npy array has the shape {:?}, not two axes", array.extents)));
                };
                let mut text = String::new();
                for place in (0..rows * cols).map(|index| Place::new(index / cols, index % cols)) {
                    budget.check()?;
                    let index = array.index(&[place.row, place.col]).unwrap_or_default();
                    visit(place, number::written(array.value(index), &mut text))?;
                }
                Ok([rows, cols])
            }
        }
    }

    /// The text of an entry that may be any text: a JSON string, or a cell that is no number.
    pub fn word<'t>(&self, text: &'t str) -> Option<Cow<'t, str>> {
        match self {
            Self::Json(_) => json::string(text),
            Self::Table(..) => Cell { text, is_quoted: false }.number().is_none().then_some(text.into()),
            Self::Array(_) => None,
        }
    }
}

fn each_of_json(text: &str, rows: Rows<'_>, budget: &Budget, visit: Visit<'_>) -> Result<[usize; 2], Error> {
    let (mut cursor, mut place, mut first) = (Cursor::new(text), Place::new(0, 0), None);
    cursor.enter(b'[');
    while cursor.has_more() {
        budget.check()?;
        let row = place.row + 1;
        if !cursor.enter(b'[') {
            let found = excerpt(cursor.value());
            return Err(invalid(match rows {
                Rows::OfMatrix(name) => format!("row {row} of {name} is {found}, not a list of entries"),
                Rows::Facets => format!("facet {row} is {found}, not a list of vertex labels"),
            }));
        }
        while cursor.has_more() {
            budget.check()?;
            visit(place, cursor.value())?;
            place.col += 1;
        }
        let (found, cols) = (place.col, *first.get_or_insert(place.col));
        if let Rows::OfMatrix(name) = rows
            && found != cols
        {
            return Err(invalid(format!(
                "{name} is ragged: row {row} has length {found}, but row 1 has length {cols}"
            )));
        }
        place = Place::new(row, 0);
    }
    Ok([place.row, first.unwrap_or(0)])
}
