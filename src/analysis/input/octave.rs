//! The text format of Octave's `save`: comments that give a variable's name, type and size, and then its numbers.

use std::collections::HashMap;

use super::notation::Notation;
use super::place::{Place, Visit, invalid};
use super::records::{MARKS, Records};
use crate::analysis::Error;
use crate::analysis::json::excerpt;
use crate::analysis::number::Whole;
use crate::buffer::Buffer;
use crate::formats::{listed, quoted};
use crate::{Budget, Warning};

/// The keys of the comments that give a size.
const KEYS: [&str; 6] = ["rows", "columns", "ndims", "nnz", "size", "orient"];

/// What may stand before `matrix` or `scalar` in the type of real numbers.
const CLASSES: [&str; 10] = ["float", "bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

/// The types whose members have names of their own.
const CONTAINERS: [&str; 4] = ["cell", "struct", "scalar struct", "class"];

/// Below this a double holds every integer.
const LARGEST_EXACT: f64 = 9_007_199_254_740_992.0;

/// The one variable of a file.
pub(super) enum Variable {
    /// It can be read as any table can.
    Full(Full),
    Compact(Compact),
}

/// A matrix with at least one entry, all of which are written.
#[derive(Clone, Copy)]
pub(crate) struct Full {
    pub shape: [usize; 2],
    /// The entries come one to a line, column by column, and not a row to a line.
    pub is_by_column: bool,
    pub lines_above: usize,
}

/// A matrix that is written as something shorter than its entries.
#[derive(Clone, Copy)]
pub(crate) struct Compact {
    pub shape: [u64; 2],
    storage: Storage,
}

#[derive(Clone, Copy)]
enum Storage {
    Empty,
    Sparse,
    Diagonal,
    /// Each line gives the row of a column's 1, or else the column of a row's.
    Permutation {
        is_by_column: bool,
    },
    Range {
        base: i64,
        step: i64,
    },
}

/// The comments above the first numbers.
#[derive(Default)]
struct Header<'a> {
    is_signed_by_octave: bool,
    name: &'a str,
    type_name: &'a str,
    fields: HashMap<&'a str, &'a str>,
}

/// The key and the value of a comment such as `# rows: 3`.
fn field(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.strip_prefix(MARKS)?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty())
}

impl<'a> Header<'a> {
    fn read(text: &'a str, budget: &Budget) -> Result<Self, Error> {
        let mut header = Self::default();
        for line in lines(text).take_while(|line| line.starts_with(MARKS)) {
            budget.check()?;
            header.is_signed_by_octave |= line[1..].trim_start().starts_with("Created by Octave");
            match field(line) {
                Some(("name", name)) if header.name.is_empty() => header.name = name,
                // What `find` returns is wrapped in an index, whose own type follows.
                Some(("type", type_name)) if matches!(header.type_name, "" | "lazy_index") => {
                    header.type_name = type_name.strip_prefix("global ").unwrap_or(type_name);
                }
                Some((key, value)) if KEYS.contains(&key) => _ = header.fields.insert(key, value),
                _ => {}
            }
        }
        Ok(header)
    }

    /// The type without the class of its numbers, such as `diagonal matrix` for `float diagonal matrix`.
    fn structure(&self) -> &str {
        match self.type_name.split_once(' ') {
            Some((class, structure)) if CLASSES.contains(&class) => structure,
            _ => self.type_name,
        }
    }

    /// Anyone may write a name and a type in the comments of a table. Octave also signs the file, or gives a size.
    fn is_octaves(&self) -> bool {
        let is_sized = self.structure().ends_with("matrix") && !self.fields.is_empty();
        let is_unmistakable = matches!(self.structure(), "range" | "double_range" | "scalar" | "sq_string")
            || CONTAINERS.contains(&self.type_name) && !self.fields.is_empty();
        !self.name.is_empty() && !self.type_name.is_empty() && (self.is_signed_by_octave || is_sized || is_unmistakable)
    }

    fn fault(&self, problem: impl std::fmt::Display) -> Error {
        invalid(format!("Octave's variable {} {problem}", quoted(self.name)))
    }

    fn count(&self, key: &str) -> Result<u64, Error> {
        let count = self.fields.get(key).and_then(|value| value.parse().ok());
        count.ok_or_else(|| self.fault(format_args!("has no line `# {key}:` with a whole number; save it again")))
    }

    fn shape(&self) -> Result<[u64; 2], Error> {
        Ok([self.count("rows")?, self.count("columns")?])
    }
}

impl Variable {
    /// None for a text in another format. Checks that the file has as many numbers as it declares.
    pub fn find(text: &str, warnings: &mut Vec<Warning>, budget: &Budget) -> Result<Option<Self>, Error> {
        let header = Header::read(text, budget)?;
        if !header.is_octaves() {
            return Ok(None);
        }
        refuse_several(text, budget)?;
        let mut records = Records::new(text, None, budget)?;
        let compact = |shape, storage| Self::Compact(Compact { shape, storage });
        // Beside the variable, the lines of numbers that must follow, and the numbers in each.
        let (variable, expected) = match header.structure() {
            "scalar" | "bool" => (Self::full([1, 1], false, 0), [1, 1]),
            "matrix" if header.fields.contains_key("ndims") => {
                let shape = read_extents(&header, &mut records)?;
                (Self::full(shape, true, records.line), [shape[0].saturating_mul(shape[1]), 1])
            }
            // A table whose comments only imitate Octave's has its own separator.
            "matrix" if has_separator(text) => return Ok(None),
            "matrix" | "null_matrix" => {
                let shape = header.shape()?;
                (Self::full(shape, false, 0), if shape.contains(&0) { [0, 0] } else { shape })
            }
            "sparse matrix" | "sparse bool matrix" => {
                (compact(header.shape()?, Storage::Sparse), [header.count("nnz")?, 3])
            }
            "diagonal matrix" => {
                let shape = header.shape()?;
                (compact(shape, Storage::Diagonal), [shape[0].min(shape[1]), 1])
            }
            "permutation matrix" => {
                let size = header.count("size")?;
                let is_by_column = match header.fields.get("orient") {
                    Some(&"c") => true,
                    Some(&"r") => false,
                    _ => return Err(header.fault("has no line `# orient: c` or `# orient: r`; save it again")),
                };
                (compact([size, size], Storage::Permutation { is_by_column }), [size, 1])
            }
            "range" | "double_range" => (Self::Compact(read_range(&header, &mut records)?), [0, 0]),
            _ => {
                let type_name = quoted(header.type_name);
                return Err(header.fault(format_args!("is of the type {type_name}; save one matrix of real numbers")));
            }
        };
        warnings.extend(check_numbers(&header, &mut records, expected)?);
        Ok(Some(variable))
    }

    /// A shape too large for this machine is more than the text holds, and is refused as that.
    fn full(shape: [u64; 2], is_by_column: bool, lines_above: usize) -> Self {
        if shape.contains(&0) {
            return Self::Compact(Compact { shape, storage: Storage::Empty });
        }
        Self::Full(Full { shape: shape.map(|extent| extent as usize), is_by_column, lines_above })
    }
}

fn has_separator(text: &str) -> bool {
    lines(text).find(|line| !line.starts_with(MARKS)).is_some_and(|line| line.contains([',', ';', '|']))
}

/// A variable starts with its name, and its type in the next line.
fn refuse_several(text: &str, budget: &Budget) -> Result<(), Error> {
    let mut names = Buffer::new(budget)?;
    let mut name = None;
    let mut is_wrapped = false;
    for line in lines(text) {
        budget.check()?;
        let field = field(line);
        if let (Some(name), Some(("type", type_name))) = (name, field) {
            if !is_wrapped {
                names.push(name)?;
            }
            is_wrapped = type_name == "lazy_index";
            // The names that follow are those of its members.
            if CONTAINERS.contains(&type_name) {
                break;
            }
        }
        name = field.filter(|&(key, _)| key == "name").map(|(_, name)| name);
    }
    if names.len() < 2 {
        return Ok(());
    }
    let count = names.len();
    let names = listed(names.iter().map(|name| quoted(name)), ", ");
    Err(invalid(format!(
        "the file holds {count} of Octave's variables, {names}; save only the matrix, with `save -text FILE NAME`, or \
         send a chain of matrices as JSON"
    )))
}

/// The line that follows `# ndims:`.
fn read_extents(header: &Header<'_>, records: &mut Records<'_>) -> Result<[u64; 2], Error> {
    let axes = header.count("ndims")?;
    if axes != 2 {
        let remedy = "save a matrix, or a volume as TIFF";
        return Err(header.fault(format_args!("is an N-dimensional array of {axes} axes; {remedy}")));
    }
    if records.advance()?
        && let [rows, cols] = records.cells[..]
        && let (Ok(rows), Ok(cols)) = (rows.text.parse(), cols.text.parse())
    {
        return Ok([rows, cols]);
    }
    Err(header.fault("has no line with its two extents; save it again"))
}

/// A range is one row, given by its base, its limit and its step.
fn read_range(header: &Header<'_>, records: &mut Records<'_>) -> Result<Compact, Error> {
    let refuse = || header.fault("is a range, but not one of whole numbers below 2^53");
    if !records.advance()? || records.cells.len() != 3 {
        return Err(header.fault("has no line with its base, limit and increment; save it again"));
    }
    let number = |cell: usize| records.cells[cell].text.parse().ok().filter(|value: &f64| value.abs() < LARGEST_EXACT);
    let whole = |cell: usize| number(cell).filter(|value| value.fract() == 0.0).map(|value| value as i64);
    let base = whole(0).ok_or_else(refuse)?;
    let limit = number(1).ok_or_else(refuse)?;
    let step = whole(2).ok_or_else(refuse)?;
    let len = match step {
        // A constant range has its length in the place of the limit.
        0 => whole(1).ok_or_else(refuse)?,
        1.. => (limit.floor() as i64 - base).div_euclid(step) + 1,
        _ => (base - limit.ceil() as i64).div_euclid(-step) + 1,
    };
    Ok(Compact { shape: [1, len.max(0) as u64], storage: Storage::Range { base, step } })
}

/// Refuses a file whose remaining lines are not so many, each of so many numbers. Warns of any that may be rounded.
fn check_numbers(
    header: &Header<'_>,
    records: &mut Records<'_>,
    [lines, width]: [u64; 2],
) -> Result<Option<Warning>, Error> {
    let mut notation = Notation::new(None);
    let mut found = 0;
    while records.advance()? {
        if found == lines {
            return Err(header.fault(format_args!("has ended before {}", records.written(0))));
        }
        let cells = records.cells.len();
        if cells as u64 != width {
            let line = records.line;
            return Err(header.fault(format_args!("has {cells} numbers in line {line}, where {width} belong")));
        }
        notation.add(records);
        found += 1;
    }
    if found < lines {
        return Err(header.fault(format_args!("is cut short: it has {found} of its {lines} lines of numbers")));
    }
    notation.judge()
}

impl Compact {
    pub(super) fn each(self, text: &str, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        let mut records = Records::new(text, None, budget)?;
        let [rows, cols] = self.shape.map(|extent| extent as usize);
        match self.storage {
            Storage::Empty => {}
            Storage::Range { base, step } => {
                for col in 0..cols {
                    budget.check()?;
                    visit(Place::new(0, col), &(base + step * col as i64).to_string())?;
                }
            }
            Storage::Sparse => {
                while records.advance()? {
                    let row = position(&records, 0, rows)?;
                    let col = position(&records, 1, cols)?;
                    visit(Place { row, col, written: Some(records.written(2)) }, records.cells[2].text)?;
                }
            }
            Storage::Diagonal => {
                for index in 0..rows.min(cols) {
                    records.advance()?;
                    visit(Place { row: index, col: index, written: Some(records.written(0)) }, records.cells[0].text)?;
                }
            }
            Storage::Permutation { is_by_column } => {
                let mut is_taken = Buffer::filled(rows, false, budget)?;
                for index in 0..rows {
                    records.advance()?;
                    let image = position(&records, 0, rows)?;
                    if std::mem::replace(&mut is_taken[image], true) {
                        return Err(invalid(format!("{} repeats a number of the permutation", records.written(0))));
                    }
                    visit(if is_by_column { Place::new(image, index) } else { Place::new(index, image) }, "1")?;
                }
            }
        }
        Ok(())
    }
}

/// The row or column that a cell gives, from 0.
fn position(records: &Records<'_>, cell: usize, extent: usize) -> Result<usize, Error> {
    let text = records.cells[cell].text;
    match Whole::read(text).and_then(|whole| whole.count()) {
        Some(number) if (1..=extent as u64).contains(&number) => Ok(number as usize - 1),
        _ => Err(invalid(format!("{} is {}, not a number from 1 to {extent}", records.written(cell), excerpt(text)))),
    }
}
