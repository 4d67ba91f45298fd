//! CSV that a spreadsheet opens as meant: UTF-8 with a byte order mark, CRLF, and users' text kept as text.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::image::Value;

/// One field. Numbers and options of them convert with `into`; text must say whose it is.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    /// Text that a user chose or that quotes such text. It gets an apostrophe where a spreadsheet would run or
    /// rewrite it.
    Text(Cow<'a, str>),
    /// The product's own text, written as it is.
    Word(Cow<'a, str>),
    Integer(i128),
    /// Written with as many digits as give the same number back; empty unless finite.
    Float(f64),
}

impl<'a> Cell<'a> {
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(text.into())
    }

    pub fn word(word: impl Into<Cow<'a, str>>) -> Self {
        Self::Word(word.into())
    }

    fn field(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) if would_change(text) => format!("'{}", printable(text)).into(),
            Self::Text(text) => printable(text),
            Self::Word(word) => word.as_ref().into(),
            Self::Integer(number) => number.to_string().into(),
            // `Display` never uses an exponent, so 1e-300 would take 302 characters.
            Self::Float(number) if number.is_normal() && !(1e-6..1e16).contains(&number.abs()) => {
                format!("{number:E}").into()
            }
            Self::Float(number) if number.is_finite() => number.to_string().into(),
            Self::Float(_) | Self::Empty => "".into(),
        }
    }
}

macro_rules! integer_cells {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Cell<'_> {
            fn from(number: $integer) -> Self {
                Self::Integer(number as i128)
            }
        }
    )*};
}
integer_cells!(u32, u64, usize, i64);

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<Value> for Cell<'_> {
    fn from(value: Value) -> Self {
        match value {
            Value::Integer(number) => Self::Integer(number),
            Value::Float(number) => Self::Float(number),
        }
    }
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::Empty, Into::into)
    }
}

/// Would a spreadsheet take this for a formula, or for a number or date that it shows differently (`007`, `1E5`,
/// `1-3`)? Quotes prevent neither.
fn would_change(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    // East Asian editions of Excel take the full-width signs too.
    let formula =
        start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) || text.starts_with(['\t', '\r', '\n']);
    let numeric = start.starts_with(|c: char| c.is_ascii_digit())
        && start.chars().all(|c| c.is_ascii_digit() || ".,:/-+eE% ".contains(c));
    // The General format shows up to 11 digits in full.
    let shown_as_is = text.len() <= 11 && text.parse::<u64>().is_ok_and(|number| number.to_string() == text);
    formula || numeric && !shown_as_is
}

/// Control characters end a file early in some readers and act on a terminal.
fn printable(text: &str) -> Cow<'_, str> {
    let hidden = |c: char| c.is_control() && !matches!(c, '\t' | '\r' | '\n');
    if text.contains(hidden) { text.replace(hidden, "\u{fffd}").into() } else { text.into() }
}

/// A table being written.
pub(crate) struct Table<W: Write> {
    writer: csv::Writer<W>,
}

impl<W: Write> Table<W> {
    /// Starts a table with these column names.
    pub fn new(mut out: W, header: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<Self> {
        // Without the mark Excel reads the local code page, and garbles µ.
        out.write_all("\u{feff}".as_bytes())?;
        let mut table = Self::continued(out);
        table.row(header.into_iter().map(|name| Cell::word(name.as_ref().to_owned())))?;
        Ok(table)
    }

    /// For more rows of a table whose header has been written.
    pub fn continued(out: W) -> Self {
        Self { writer: csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out) }
    }

    /// Fails unless there is one cell per column.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        for cell in cells {
            self.writer.write_field(cell.field().as_bytes()).map_err(io_error)?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(io_error)
    }

    /// Writes out the rows held back. Dropping the table does so too, but hides a failure.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Keeps the kind, by which callers tell a closed pipe from a fault.
fn io_error(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(cell: Cell) -> String {
        let mut out = Vec::new();
        let mut table = Table::new(&mut out, ["a", "b"]).unwrap();
        table.row([cell, 1u32.into()]).unwrap();
        table.finish().unwrap();
        let text = String::from_utf8(out).unwrap();
        text.strip_prefix("\u{feff}a,b\r\n").unwrap().strip_suffix(",1\r\n").unwrap().to_owned()
    }

    #[test]
    fn text_stays_text() {
        for text in ["=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "\t1", "＝1", "007", "1E5", "1-3", "123456789012"] {
            assert_eq!(line(Cell::text(text)), format!("'{text}"));
        }
        for text in ["well-A1", "µm 細胞.tif", "42", "1-3.tif", "a=b"] {
            assert_eq!(line(Cell::text(text)), text);
        }
        assert_eq!(line(Cell::text("a \"b\", c\nd")), "\"a \"\"b\"\", c\nd\"");
        assert_eq!(line(Cell::text("=\"a\"")), "\"'=\"\"a\"\"\"");
        assert_eq!(line(Cell::text("a\0b\x1b")), "a\u{fffd}b\u{fffd}");
    }

    #[test]
    fn numbers_stay_numbers() {
        assert_eq!(line((-3i64).into()), "-3");
        assert_eq!(line((-0.25).into()), "-0.25");
        assert_eq!(line(0.0.into()), "0");
        assert_eq!(line(1.5e-300.into()), "1.5E-300");
        assert_eq!(line(f64::NAN.into()), "");
        assert_eq!(line(None::<u64>.into()), "");
    }

    #[test]
    fn a_short_row_is_an_error() {
        assert!(Table::new(Vec::new(), ["a", "b"]).unwrap().row([Cell::Empty]).is_err());
    }
}
