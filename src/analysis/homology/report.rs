//! The reply of `/homology`, as JSON and as a table.

use std::io;

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::parts::{LabelReport, MorphometryReport, RegionReport};
use crate::Warning;
use crate::analysis::calibration::Calibration;
use crate::analysis::csv::{self, Columns, Layout, Tabular, Visit};
use crate::analysis::detection::DetectSettings;
use crate::analysis::files::{FileSpec, REGION};
use crate::analysis::findings::{EngineSettings, Findings};
use crate::analysis::input::SelectionSettings;
use crate::analysis::options::Label;
use crate::analysis::report::{InputReport, Level, features, gist};
use crate::pipeline::List;

/// A vector field, its relation order, the reduced sizes and the homology of one input.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "homology": {"ranks": [0, 0], "euler_characteristic": 0},
    "matrices": [{"degree": 1, "original": {"rows": 4, "cols": 4}, "reduced": {"rows": 1, "cols": 1}}],
    "vector_field": [{"degree": 1, "size": 3, "pairs": [[1, 1], [2, 3], [3, 4]]}],
    "relation_order": [{"degree": 1, "size": 3, "relations": [[1, 2], [2, 3], [2, 4]], "order": [1, 2, 3]}],
    "input": {"kind": "matrix", "sha256": "…"},
    "settings": {"ring": "Z2", "algorithm": "rs"},
    "warnings": [],
    "version": "0.2.0"
})))]
pub(crate) struct HomologyReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(flatten)]
    pub findings: Findings,
    /// With `labels=true`: each label, ascending.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<LabelReport>>)]
    pub labels: Option<List<LabelReport>>,
    /// Where the `region` is several ROIs: each, in the order given.
    #[serde(skip_serializing_if = "is_one_at_most")]
    #[schema(required = false)]
    pub regions: Vec<RegionReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub morphometry: Option<MorphometryReport>,
    pub input: InputReport,
    pub settings: Settings,
    /// Reasons why the answer may not be what was meant.
    pub warnings: Vec<Warning>,
    /// Of the service.
    pub version: &'static str,
}

fn is_one_at_most(regions: &[RegionReport]) -> bool {
    regions.len() <= 1
}

/// Every value used. Sent back as options, they repeat the result.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct Settings {
    #[serde(flatten)]
    pub engine: EngineSettings,
    #[serde(flatten)]
    pub detect: DetectSettings,
    /// For puncta: the unit of their height, in the file's own values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// With `detect=threshold`: the threshold, in the file's own values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Level>,
    /// For an image: `bright` or `dark`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foreground: Option<&'static str>,
    /// True if each value was a mask of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<bool>,
    /// The one value that was foreground.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<Label>,
    /// True if the mask was purified.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub purify: Option<bool>,
    #[serde(flatten)]
    pub calibration: Calibration,
    #[serde(flatten)]
    pub selection: SelectionSettings,
}

impl HomologyReport {
    pub fn gist(&self) -> String {
        let (Findings { homology, matrices, .. }, mut lines) = (&self.findings, Vec::new());
        let names = self.input.shape.as_ref().map_or(&[][..], |shape| features(shape.len()));
        for (n, rank) in homology.ranks.iter().enumerate() {
            let torsion =
                homology.torsion.iter().flat_map(|all| &all[n]).map(|factor| format!(", and torsion Z/{factor}"));
            let name = names.get(n).map_or_else(|| format!("rank of H{n}"), |&name| name.into());
            lines.push((name, format!("{rank}{}", String::from_iter(torsion))));
        }
        lines.push(("Euler characteristic".into(), homology.euler_characteristic.to_string()));
        let figures = MorphometryReport::figures(self.morphometry.as_ref()).into_iter();
        lines.extend(figures.filter_map(|(name, figure)| Some((name.replace('_', " "), (figure? as f32).to_string()))));
        let mut part = |kind: &str, number: i128, name: &Option<String>, ranks: &[u64], size: u64| {
            let counts = ranks.iter().zip(names).map(|(rank, name)| format!("{name} {rank}"));
            let (name, counts) = (name.as_deref().unwrap_or_default(), Vec::from_iter(counts).join(", "));
            let is_short = lines.len() < 40;
            lines.push(match is_short {
                true => (format!("{kind} {number} {name}"), format!("{counts}; {size} pixels")),
                false => ("...".into(), "--format csv lists them all".into()),
            });
            if is_short { Ok(()) } else { Err(()) }
        };
        let _ = match &self.labels {
            Some(labels) => labels.try_for_each(|own| part("label", own.label, &own.name, &own.ranks, own.size)),
            None => self
                .regions
                .iter()
                .try_for_each(|own| part("region", own.region as i128, &own.name, &own.ranks, own.foreground_pixels)),
        };
        for d in matrices {
            let [from, to] = [&d.original, &d.reduced].map(|matrix| format!("{} x {}", matrix.rows, matrix.cols));
            lines.push((format!("d{}", d.degree), format!("{from}, reduced to {to}")));
        }
        gist(lines, &self.input, self.settings())
    }
}

impl Tabular for HomologyReport {
    const FILES: &[(&FileSpec, &str)] = &[(&REGION, "region_file")];

    fn settings(&self) -> Map<String, Value> {
        csv::by_name(&self.settings)
    }

    fn parts(&self) -> (Option<&str>, &[Warning]) {
        (self.id.as_deref(), &self.warnings)
    }

    fn rows(report: Option<&Self>, layout: Layout, visit: Visit) -> io::Result<()> {
        let threshold = report.and_then(|report| report.settings.threshold).map(|level| level.0).into();
        let method =
            [vec![("threshold", threshold)], csv::input(report.map(|report| &report.input)), csv::method(report)]
                .concat();
        match (layout, report) {
            (Layout::Components, _) => csv::components(report.map(|report| &report.findings), visit),
            (Layout::Labels, Some(Self { labels: Some(labels), .. })) => {
                labels.try_for_each(|label| visit(LabelReport::columns(Some(label)), Vec::new()))
            }
            (Layout::Labels, _) => visit(LabelReport::columns(None), Vec::new()),
            (Layout::Regions, _) => {
                let mut regions =
                    report.map_or(vec![None], |report| report.regions.iter().map(Some).collect()).into_iter();
                regions
                    .try_for_each(|region| visit([RegionReport::columns(region), method.clone()].concat(), Vec::new()))
            }
            _ => {
                let figures = MorphometryReport::figures(report.and_then(|report| report.morphometry.as_ref()));
                let figures = figures.into_iter().filter(|_| layout == Layout::Morphometry);
                let overall = overall(report.map(|report| &report.findings));
                visit([overall, method].concat(), figures.map(|(name, figure)| (name, figure.into())).collect())
            }
        }
    }
}

fn overall(findings: Option<&Findings>) -> Columns<'_> {
    let ranks = findings.map_or(&[][..], |findings| &findings.homology.ranks);
    let higher = ranks.iter().enumerate().skip(3).map(|(n, rank)| format!("H{n}: {rank}"));
    let torsion = findings.iter().flat_map(|findings| findings.homology.torsion.iter().flatten().enumerate());
    let torsion = torsion.filter(|(_, factors)| !factors.is_empty());
    let rest = vec![
        ("higher_ranks", csv::listed(higher)),
        ("torsion", csv::listed(torsion.map(|(n, factors)| format!("H{n}: {}", factors.join(" "))))),
        ("euler_characteristic", findings.map(|findings| findings.homology.euler_characteristic).into()),
        ("cells", findings.and_then(|findings| count_cells(findings, false)).into()),
        ("critical_cells", findings.and_then(|findings| count_cells(findings, true)).into()),
    ];
    [csv::ranks(ranks), rest].concat()
}

fn count_cells(findings: &Findings, critical: bool) -> Option<u64> {
    let mut sizes = findings.matrices.iter().map(|d| if critical { &d.reduced } else { &d.original }).peekable();
    Some(sizes.peek()?.rows + sizes.map(|matrix| matrix.cols).sum::<u64>())
}
