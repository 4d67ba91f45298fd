//! `format=csv`: a row for each input, or for each of its components or traces.
//!
//! The columns never depend on the input, nor on whether it came in a batch, so tables from different runs can be
//! joined end to end. For the same reason a new column goes at the end.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value};

use super::calibration::Extent;
use super::files::FileSpec;
use super::findings::{ComponentReport, Findings};
use super::options::Extra;
use super::report::{InputReport, VERSION};
use super::table::{Cell, Table};
use super::{Error, Media, Options, Reply};
use crate::Warning;

/// Cells with the names of their columns. Whatever makes them also makes the header, from nothing.
pub(crate) type Columns<'a> = Vec<(&'static str, Cell<'a>)>;

/// What a table has a row for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    Inputs,
    /// The same, with more columns.
    Morphometry,
    Components,
    Labels,
    Traces,
    Regions,
}

impl Layout {
    pub(super) fn of(options: &Options, has_region: bool) -> Result<Self, Error> {
        let asked = [
            (Self::Components, "include=components", options.includes(Extra::Components)),
            (Self::Morphometry, "include=morphometry", options.includes(Extra::Morphometry)),
            (Self::Labels, "labels=true", options.labels == Some(true)),
            (Self::Traces, "per_trace=true", options.per_trace == Some(true)),
        ];
        match Vec::from_iter(asked.into_iter().filter(|asked| asked.2))[..] {
            [(_, one, _), (_, other, _), ..] if options.media() == Media::Csv => {
                Err(Error::bad_option(format!("`{one}` and `{other}` make different tables; ask for one at a time")))
            }
            [(layout, ..), ..] => Ok(layout),
            [] => Ok(if has_region { Self::Regions } else { Self::Inputs }),
        }
    }
}

/// Is given a row's columns before `warnings`, and those after.
pub(crate) type Visit<'v> = &'v mut dyn for<'a> FnMut(Columns<'a>, Columns<'a>) -> io::Result<()>;

/// A report that can be rows of a table.
pub(crate) trait Tabular: Serialize + Send + 'static {
    /// The files that have roles, each with the column that names it.
    const FILES: &[(&FileSpec, &str)];

    /// Its `id` and its warnings.
    fn parts(&self) -> (Option<&str>, &[Warning]);

    fn settings(&self) -> Map<String, Value>;

    /// With no report there is one row, which is empty.
    fn rows(report: Option<&Self>, layout: Layout, visit: Visit) -> io::Result<()>;
}

/// Whose row it is.
#[derive(Default)]
pub(super) struct Heading {
    pub name: Option<String>,
    /// For a row with no report.
    pub id: Option<String>,
    pub group: Option<String>,
    /// The name of each role's file.
    pub files: Vec<(&'static str, String)>,
}

/// The reply for one input: a table if the options ask for one.
pub(super) fn or_json<R: Tabular>(
    report: R,
    gist: String,
    heading: Heading,
    layout: Layout,
    options: &Options,
) -> Reply {
    let warnings = report.parts().1.to_vec();
    if options.media() != Media::Csv {
        return Reply::json(report).with_gist(gist).with_warnings(warnings);
    }
    let write = move |out: &mut dyn Write| {
        let mut sheet = Sheet::new::<R>(out, layout)?;
        sheet.add(&heading, Some(&report), None, false)?;
        sheet.finish()
    };
    Reply::new(Media::Csv, write).with_warnings(warnings)
}

/// A table of reports of one type.
pub(super) struct Sheet<'w> {
    table: Table<&'w mut dyn Write>,
    layout: Layout,
}

impl<'w> Sheet<'w> {
    pub fn new<R: Tabular>(out: &'w mut dyn Write, layout: Layout) -> io::Result<Self> {
        let mut header = Vec::new();
        R::rows(None, layout, &mut |before, after| {
            header = names(&framed::<R>(&Heading::default(), [before, after], None, None));
            Ok(())
        })?;
        Ok(Self { table: Table::new(out, header)?, layout })
    }

    /// For more rows of a table whose header has been written.
    pub fn continued(out: &'w mut dyn Write, layout: Layout) -> Self {
        Self { table: Table::continued(out), layout }
    }

    /// An image with no components or labels has no row in a table of them, unless `always` is set.
    pub fn add<R: Tabular>(
        &mut self,
        heading: &Heading,
        report: Option<&R>,
        error: Option<&Error>,
        always: bool,
    ) -> io::Result<()> {
        let (layout, written) = (self.layout, std::cell::Cell::new(false));
        let mut write = |before: Columns, after: Columns| {
            written.set(true);
            self.table.row(cells(framed(heading, [before, after], report, error)))
        };
        R::rows(report, layout, &mut write)?;
        if always && !written.get() { R::rows(None, layout, &mut write) } else { Ok(()) }
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}

fn names(columns: &Columns) -> Vec<&'static str> {
    columns.iter().map(|column| column.0).collect()
}

fn cells(columns: Columns<'_>) -> impl Iterator<Item = Cell<'_>> {
    columns.into_iter().map(|column| column.1)
}

/// Puts whose row it is, and what went wrong, around a job's own columns.
fn framed<'a, R: Tabular>(
    heading: &'a Heading,
    [before, after]: [Columns<'a>; 2],
    report: Option<&'a R>,
    error: Option<&'a Error>,
) -> Columns<'a> {
    let (text, id) = (|text: Option<&'a str>| text.map(Cell::text).into(), heading.id.as_deref());
    let code = error.and_then(|error| serde_json::to_value(error.code).ok());
    let mut columns =
        vec![("name", text(heading.name.as_deref())), ("id", text(report.map_or(id, |report| report.parts().0)))];
    columns.extend(before);
    columns.push(("warnings", report.map(|report| warnings(report.parts().1)).into()));
    columns.extend(after);
    columns.extend([
        ("error", code.as_ref().and_then(Value::as_str).map(|code| Cell::word(code.to_owned())).into()),
        ("error_detail", text(error.map(|error| &error.detail[..]))),
        ("group", text(heading.group.as_deref())),
    ]);
    let file = |spec: &FileSpec| heading.files.iter().find(|file| file.0 == spec.name).map(|file| &file.1[..]);
    columns.extend(R::FILES.iter().map(|&(spec, column)| (column, text(file(spec)))));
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
        ("sha256", input.and_then(|input| input.sha256.as_deref()).map(Cell::word).into()),
    ]
}

pub(super) fn ranks<'a>(ranks: &[u64]) -> Columns<'a> {
    ["h0_components", "h1_holes", "h2_cavities"].into_iter().zip((0..3).map(|n| ranks.get(n).copied().into())).collect()
}

/// A region's number, name, pixels and their extent.
pub(super) fn region(region: Option<(usize, Option<&str>, u64, Extent)>) -> Columns<'_> {
    let whose = vec![
        ("region", region.map(|region| region.0).into()),
        ("region_name", region.and_then(|region| region.1).map(Cell::text).into()),
        ("region_pixels", region.map(|region| region.2).into()),
    ];
    [whose, region.map(|region| region.3).unwrap_or_default().columns()].concat()
}

/// What repeats a result.
pub(super) fn method<'a>(report: Option<&impl Tabular>) -> Columns<'a> {
    vec![("settings", report.map(settings).into()), ("version", report.map(|_| Cell::word(VERSION)).into())]
}

pub(super) fn components(findings: Option<&Findings>, visit: Visit) -> io::Result<()> {
    let Some(list) = findings.and_then(|findings| findings.components.as_ref()) else {
        return visit(component(None), Vec::new());
    };
    let mut numbers = 1..;
    list.try_for_each(|item| visit(component(numbers.next().zip(Some(item))), Vec::new()))
}

fn component<'a>(numbered: Option<(usize, &ComponentReport)>) -> Columns<'a> {
    let (number, item) = numbered.unzip();
    let corner = |which: usize| by_axis(item.map_or(&[][..], |item| &item.bbox[which]));
    let rank = |n: usize| item.and_then(|item| item.ranks.get(n).copied()).into();
    let mut columns = vec![("component", number.into()), ("size", item.map(|item| item.size).into())];
    columns.extend(item.map(|item| item.extent).unwrap_or_default().columns());
    columns.extend([("holes", rank(1)), ("cavities", rank(2))]);
    let centroid = by_axis(item.map_or(&[][..], |item| &item.centroid));
    columns.extend(["centroid_z", "centroid_y", "centroid_x"].into_iter().zip(centroid));
    columns.extend(["min_z", "min_y", "min_x"].into_iter().zip(corner(0)));
    columns.extend(["max_z", "max_y", "max_x"].into_iter().zip(corner(1)));
    columns
}

/// `[z, y, x]`, with z empty for a plane.
pub(super) fn by_axis<'a, T: Copy + Into<Cell<'a>>>(values: &[T]) -> [Cell<'a>; 3] {
    [2, 1, 0].map(|from_end| values.iter().rev().nth(from_end).copied().into())
}

pub(super) fn warnings<'a>(warnings: &[Warning]) -> Cell<'a> {
    listed(warnings.iter().map(|warning| warning.code.to_owned()))
}

pub(super) fn listed<'a>(items: impl Iterator<Item = String>) -> Cell<'a> {
    Cell::word(items.collect::<Vec<_>>().join(", "))
}

pub(super) fn by_name(settings: &impl Serialize) -> Map<String, Value> {
    // By way of text, because a JSON value refuses a threshold beyond 64 bits.
    let text = serde_json::to_string(settings).expect("settings are strings and numbers");
    serde_json::from_str(&text).expect("settings are an object")
}

/// The query that repeats the result. Traces are left out, since a spreadsheet's cell cannot hold them.
fn settings<'a>(report: &impl Tabular) -> Cell<'a> {
    let fields = report.settings();
    // A channel's name may hold anything.
    let escaped = |byte: u8| match byte.is_ascii_alphanumeric() || b",.-_:".contains(&byte) {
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
