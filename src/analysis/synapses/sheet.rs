//! A synapse count as CSV: one row, or a row for each trace or for each synapse.

use std::io::{self, Write};

use super::report::{Density, SynapseReport, TraceReport};
use crate::analysis::csv::{self, Columns};
use crate::analysis::report::Level;
use crate::analysis::table::{Cell, Table};
use crate::analysis::{Media, Reply};

pub(super) fn reply(name: Option<String>, report: SynapseReport, per_trace: bool) -> Reply {
    Reply::new(Media::Csv, move |out| write(name.as_deref(), &report, per_trace, out))
}

fn write<'a>(name: Option<&'a str>, report: &'a SynapseReport, per_trace: bool, out: &mut dyn Write) -> io::Result<()> {
    let framed = |middle: Columns<'a>| {
        let whose = vec![("name", name.map(Cell::text).into()), ("id", report.id.as_deref().map(Cell::text).into())];
        [whose, middle, vec![("warnings", csv::warnings(&report.warnings))]].concat()
    };
    if let Some(list) = &report.findings.components {
        let mut table = Table::new(out, csv::names(&framed(csv::component(None))))?;
        csv::each_component(list, |columns| table.row(csv::cells(framed(columns))))?;
        return table.finish();
    }
    let method = method(report);
    let counts = match per_trace {
        true => report.synapses.traces.iter().map(trace).collect(),
        false => vec![density(&report.synapses.overall)],
    };
    // Of the whole field, so a trace's row has none. They come last, since tables are joined with older ones.
    let (chance_count, cell_bodies) = (report.synapses.chance_count.into(), report.synapses.cell_bodies.into());
    let last = if per_trace { Vec::new() } else { vec![("chance_count", chance_count), ("cell_bodies", cell_bodies)] };
    let mut rows =
        counts.into_iter().map(|count| [framed([count, method.clone()].concat()), last.clone()].concat()).peekable();
    let mut table = Table::new(out, rows.peek().map(csv::names).unwrap_or_default())?;
    rows.try_for_each(|row| table.row(csv::cells(row)))?;
    table.finish()
}

fn trace(trace: &TraceReport) -> Columns<'_> {
    let name = trace.name.as_deref().map(Cell::text);
    [vec![("trace", trace.trace.into()), ("trace_name", name.into())], density(&trace.density)].concat()
}

fn density<'a>(density: &Density) -> Columns<'a> {
    vec![
        ("count", density.count.into()),
        ("length_px", density.length_px.into()),
        ("length_um", density.length_um.into()),
        ("density_per_100um", density.density_per_100um.into()),
    ]
}

/// How the count was made, and of what.
fn method(report: &SynapseReport) -> Columns<'_> {
    let (settings, level) = (&report.settings, |level: Option<Level>| level.map(|level| level.0).into());
    let mut columns = vec![
        ("length_from", report.synapses.length_from.map(Cell::word).into()),
        ("pixel_size", settings.pixel_size.into()),
        ("threshold_a", level(settings.threshold_a)),
        ("threshold_b", level(settings.threshold_b)),
        ("threshold_structure", level(settings.threshold_structure)),
        ("threshold_exclude", level(settings.threshold_exclude)),
    ];
    columns.extend(csv::input(Some(&report.input)));
    columns.extend([("settings", csv::settings(settings)), ("version", Cell::word(report.version))]);
    columns
}
