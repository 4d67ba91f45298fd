//! `format=csv`: a row for each input, or for each of its components.
//!
//! The columns never depend on the input, so tables from different runs can be joined end to end.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use super::findings::{ComponentReport, Findings};
use super::report::InputReport;
use super::table::{Cell, Table};
use super::{Error, Media, Reply};
use crate::Warning;
use crate::pipeline::List;

/// Cells with the names of their columns. Whatever makes them also makes the header, from nothing.
pub(crate) type Columns<'a> = Vec<(&'static str, Cell<'a>)>;

/// A report that can be a row of a table, or a row for each of its components.
pub(crate) trait Tabular: Serialize + Send + 'static {
    /// Its `id`, its findings and its warnings.
    fn parts(&self) -> (Option<&str>, &Findings, &[Warning]);

    fn summary(report: Option<&Self>) -> Columns<'_>;
}

/// The reply for one input.
pub(super) fn reply<R: Tabular>(name: Option<String>, report: R) -> Reply {
    Reply::new(Media::Csv, move |out| {
        let mut sheet = Sheet::new::<R>(out, report.parts().1.components.is_some())?;
        sheet.add(name.as_deref(), report.parts().0, Ok(&report))?;
        sheet.finish()
    })
}

/// A table of reports of one type.
pub(super) struct Sheet<'w> {
    table: Table<&'w mut dyn Write>,
    by_component: bool,
}

impl<'w> Sheet<'w> {
    pub fn new<R: Tabular>(out: &'w mut dyn Write, by_component: bool) -> io::Result<Self> {
        let middle = if by_component { component(None) } else { R::summary(None) };
        Ok(Self { table: Table::new(out, names(&framed::<R>(None, None, middle, None)))?, by_component })
    }

    /// Returns the number of rows written, which is 0 for an image without components.
    pub fn add<R: Tabular>(
        &mut self,
        name: Option<&str>,
        id: Option<&str>,
        outcome: Result<&R, &Error>,
    ) -> io::Result<usize> {
        match (self.by_component, outcome.ok().and_then(|report| report.parts().1.components.as_ref())) {
            (true, Some(list)) => {
                each_component(list, |middle| self.table.row(cells(framed(name, id, middle, Some(outcome)))))
            }
            _ => self.add_one_row(name, id, outcome).map(|()| 1),
        }
    }

    /// In a table of components, the row has none.
    pub fn add_one_row<R: Tabular>(
        &mut self,
        name: Option<&str>,
        id: Option<&str>,
        outcome: Result<&R, &Error>,
    ) -> io::Result<()> {
        let middle = if self.by_component { component(None) } else { R::summary(outcome.ok()) };
        self.table.row(cells(framed(name, id, middle, Some(outcome))))
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}

pub(super) fn names(columns: &Columns) -> Vec<&'static str> {
    columns.iter().map(|column| column.0).collect()
}

pub(super) fn cells(columns: Columns<'_>) -> impl Iterator<Item = Cell<'_>> {
    columns.into_iter().map(|column| column.1)
}

/// Puts whose row it is before some columns, and what went wrong after them.
fn framed<'a, R: Tabular>(
    name: Option<&'a str>,
    id: Option<&'a str>,
    middle: Columns<'a>,
    outcome: Option<Result<&'a R, &'a Error>>,
) -> Columns<'a> {
    let (report, error) = (outcome.and_then(Result::ok), outcome.and_then(Result::err));
    let code = error.and_then(|error| serde_json::to_value(error.code).ok());
    let mut columns = vec![("name", name.map(Cell::text).into()), ("id", id.map(Cell::text).into())];
    columns.extend(middle);
    columns.extend([
        ("warnings", report.map(|report| warnings(report.parts().2)).into()),
        ("error", code.as_ref().and_then(Value::as_str).map(|code| Cell::word(code.to_owned())).into()),
        ("error_detail", error.map(|error| Cell::text(&error.detail)).into()),
    ]);
    columns
}

pub(super) fn input(input: Option<&InputReport>) -> Columns<'_> {
    let [depth, height, width] = by_axis(input.and_then(|input| input.shape.as_deref()).unwrap_or_default());
    vec![
        ("foreground_pixels", input.and_then(|input| input.foreground_pixels).into()),
        ("depth", depth),
        ("height", height),
        ("width", width),
        ("format", input.map(|input| Cell::word(input.format.unwrap_or(input.kind))).into()),
        ("sha256", input.map(|input| Cell::word(&input.sha256)).into()),
    ]
}

/// Visits the columns of each component, and returns how many there were.
pub(super) fn each_component<'a>(
    list: &List<ComponentReport>,
    mut visit: impl FnMut(Columns<'a>) -> io::Result<()>,
) -> io::Result<usize> {
    let mut number = 0;
    list.try_for_each(|item| {
        number += 1;
        visit(component(Some((number, item))))
    })?;
    Ok(number)
}

pub(super) fn component<'a>(numbered: Option<(usize, &ComponentReport)>) -> Columns<'a> {
    let (number, item) = numbered.unzip();
    let corner = |which: usize| by_axis(item.map_or(&[][..], |item| &item.bbox[which]));
    let rank = |n: usize| item.and_then(|item| item.ranks.get(n).copied()).into();
    let mut columns = vec![
        ("component", number.into()),
        ("size", item.map(|item| item.size).into()),
        ("area_um2", item.and_then(|item| item.area_um2).into()),
        ("volume_um3", item.and_then(|item| item.volume_um3).into()),
        ("holes", rank(1)),
        ("cavities", rank(2)),
    ];
    let centroid = by_axis(item.map_or(&[][..], |item| &item.centroid));
    columns.extend(["centroid_z", "centroid_y", "centroid_x"].into_iter().zip(centroid));
    columns.extend(["min_z", "min_y", "min_x"].into_iter().zip(corner(0)));
    columns.extend(["max_z", "max_y", "max_x"].into_iter().zip(corner(1)));
    columns
}

/// `[z, y, x]`, with z empty for a plane.
fn by_axis<'a, T: Copy + Into<Cell<'a>>>(values: &[T]) -> [Cell<'a>; 3] {
    [2, 1, 0].map(|from_end| values.iter().rev().nth(from_end).copied().into())
}

pub(super) fn warnings<'a>(warnings: &[Warning]) -> Cell<'a> {
    listed(warnings.iter().map(|warning| warning.code.to_owned()))
}

pub(super) fn listed<'a>(items: impl Iterator<Item = String>) -> Cell<'a> {
    Cell::word(items.collect::<Vec<_>>().join(", "))
}

/// The query that repeats the result. Traces are left out, since a spreadsheet's cell cannot hold them.
pub(super) fn settings<'a>(settings: &impl Serialize) -> Cell<'a> {
    // By way of text, because a JSON value refuses a threshold beyond 64 bits.
    let text = serde_json::to_string(settings).expect("settings are strings and numbers");
    let fields: serde_json::Map<_, _> = serde_json::from_str(&text).expect("settings are an object");
    // A channel's name may hold anything.
    let escaped = |byte: u8| match byte.is_ascii_alphanumeric() || b",.-_".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let pairs = fields.iter().filter(|(name, _)| *name != "traces").map(|(name, value)| match value {
        Value::String(text) => format!("{name}={}", String::from_iter(text.bytes().map(escaped))),
        // In a query a plus is a space.
        other => format!("{name}={other}").replace('+', ""),
    });
    Cell::text(pairs.collect::<Vec<_>>().join("&"))
}
