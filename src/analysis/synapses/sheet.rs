//! A synapse count as rows of a table, or as a few lines for a terminal.

use std::io;

use serde_json::{Map, Value};

use super::report::{Density, RegionCount, SynapseReport, TraceReport};
use crate::Warning;
use crate::analysis::csv::{self, Columns, Layout, Tabular, Visit};
use crate::analysis::files::{FileSpec, OF_SYNAPSES};
use crate::analysis::report::{Level, gist};
use crate::analysis::table::Cell;

impl Tabular for SynapseReport {
    const FILES: &[(&FileSpec, &str)] = &OF_SYNAPSES;

    fn parts(&self) -> (Option<&str>, &[Warning]) {
        (self.id.as_deref(), &self.warnings)
    }

    fn settings(&self) -> Map<String, Value> {
        csv::by_name(&self.settings)
    }

    fn rows(report: Option<&Self>, layout: Layout, visit: Visit) -> io::Result<()> {
        let (synapses, method) = (report.map(|report| &report.synapses), method(report));
        let parts = match layout {
            Layout::Components => return csv::components(report.map(|report| &report.findings), visit),
            Layout::Traces => {
                synapses.map_or(vec![trace(None)], |own| own.traces.iter().map(Some).map(trace).collect())
            }
            Layout::Regions => {
                report.map_or(vec![region(None)], |own| own.regions.iter().map(Some).map(region).collect())
            }
            _ => {
                let of_field = vec![
                    ("chance_count", synapses.map(|synapses| synapses.chance_count).into()),
                    ("cell_bodies", synapses.and_then(|synapses| synapses.cell_bodies).into()),
                ];
                return visit([density(synapses.map(|synapses| &synapses.overall)), method].concat(), of_field);
            }
        };
        parts.into_iter().try_for_each(|part| visit([part, method.clone()].concat(), Vec::new()))
    }
}

fn region(region: Option<&RegionCount>) -> Columns<'_> {
    let figures = vec![
        ("count", region.map(|region| region.count).into()),
        ("density_per_100um2", region.and_then(|region| region.density_per_100um2).into()),
        ("density_per_100um3", region.and_then(|region| region.density_per_100um3).into()),
    ];
    [csv::region(region.map(|own| (own.region, own.name.as_deref(), own.pixels, own.extent))), figures].concat()
}

fn trace(trace: Option<&TraceReport>) -> Columns<'_> {
    let name = trace.and_then(|trace| trace.name.as_deref()).map(Cell::text);
    let whose = vec![("trace", trace.map(|trace| trace.trace).into()), ("trace_name", name.into())];
    [whose, density(trace.map(|trace| &trace.density))].concat()
}

fn density<'a>(density: Option<&Density>) -> Columns<'a> {
    vec![
        ("count", density.map(|density| density.count).into()),
        ("length_px", density.and_then(|density| density.length_px).into()),
        ("length_um", density.and_then(|density| density.length_um).into()),
        ("density_per_100um", density.and_then(|density| density.density_per_100um).into()),
    ]
}

/// How the count was made, and of what.
fn method(report: Option<&SynapseReport>) -> Columns<'_> {
    let (settings, level) =
        (report.map(|report| &report.settings), |level: Option<Level>| level.map(|level| level.0).into());
    let mut columns = vec![
        ("length_from", report.and_then(|report| report.synapses.length_from).map(Cell::word).into()),
        ("pixel_size", settings.and_then(|settings| settings.pixel_size).into()),
        ("threshold_a", level(settings.and_then(|settings| settings.threshold_a))),
        ("threshold_b", level(settings.and_then(|settings| settings.threshold_b))),
        ("threshold_structure", level(settings.and_then(|settings| settings.threshold_structure))),
        ("threshold_exclude", level(settings.and_then(|settings| settings.threshold_exclude))),
    ];
    columns.extend(csv::input(report.map(|report| &report.input)));
    columns.extend(csv::method(report));
    columns
}

/// `files` names each role's, so that a mix-up shows.
pub(super) fn lines(report: &SynapseReport, files: &[(&str, String)]) -> String {
    let Density { count, length_px, length_um, density_per_100um } = report.synapses.overall;
    let length =
        length_um.map(|length| format!("{length:.1} µm")).or(length_px.map(|length| format!("{length:.1} pixels")));
    let figures = [
        ("synapses", Some(count.to_string())),
        ("by chance", Some(report.synapses.chance_count.to_string())),
        ("dendrite", length),
        ("per 100 µm", density_per_100um.map(|density| format!("{density:.1}"))),
    ];
    let files = files.iter().map(|(role, name)| (*role, Some(name.clone()).filter(|name| !name.is_empty())));
    let lines = figures.into_iter().chain(files).filter_map(|(name, value)| Some((name.into(), value?)));
    let regions = report.regions.iter().take(40).map(|region| {
        let density =
            region.density_per_100um2.map(|density| format!(", {density:.2} per 100 µm²")).unwrap_or_default();
        (
            format!("region {} {}", region.region, region.name.as_deref().unwrap_or_default()),
            format!("{}{density}", region.count),
        )
    });
    gist(lines.chain(regions).collect(), &report.input, report.settings())
}
