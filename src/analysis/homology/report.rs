//! The reply of `/homology`, as JSON and as a table.

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::Warning;
use crate::analysis::csv::{self, Columns, Layout, Tabular};
use crate::analysis::detection::DetectSettings;
use crate::analysis::files::FileSpec;
use crate::analysis::findings::{EngineSettings, Findings};
use crate::analysis::input::SelectionSettings;
use crate::analysis::report::{InputReport, Level, features, gist};
use crate::analysis::table::Cell;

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
    "version": "0.1.0"
})))]
pub(crate) struct HomologyReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(flatten)]
    pub findings: Findings,
    pub input: InputReport,
    pub settings: Settings,
    /// Reasons why the answer may not be what was meant.
    pub warnings: Vec<Warning>,
    /// Of the service.
    pub version: &'static str,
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
        for d in matrices {
            let [from, to] = [&d.original, &d.reduced].map(|matrix| format!("{} x {}", matrix.rows, matrix.cols));
            lines.push((format!("d{}", d.degree), format!("{from}, reduced to {to}")));
        }
        gist(lines, &self.input, self.settings())
    }
}

impl Tabular for HomologyReport {
    const FILES: &[(&FileSpec, &str)] = &[];

    fn settings(&self) -> Map<String, Value> {
        csv::by_name(&self.settings)
    }

    fn parts(&self) -> (Option<&str>, &Findings, &[Warning]) {
        (self.id.as_deref(), &self.findings, &self.warnings)
    }

    fn rows(report: Option<&Self>, _: Layout) -> Vec<[Columns<'_>; 2]> {
        let findings = report.map(|report| &report.findings);
        let ranks = findings.map_or(&[][..], |findings| &findings.homology.ranks);
        let higher = ranks.iter().enumerate().skip(3).map(|(n, rank)| format!("H{n}: {rank}"));
        let torsion = findings.iter().flat_map(|findings| findings.homology.torsion.iter().flatten().enumerate());
        let torsion = torsion.filter(|(_, factors)| !factors.is_empty());
        let mut columns = vec![
            ("h0_components", ranks.first().copied().into()),
            ("h1_holes", ranks.get(1).copied().into()),
            ("h2_cavities", ranks.get(2).copied().into()),
            ("higher_ranks", csv::listed(higher)),
            ("torsion", csv::listed(torsion.map(|(n, factors)| format!("H{n}: {}", factors.join(" "))))),
            ("euler_characteristic", findings.map(|findings| findings.homology.euler_characteristic).into()),
            ("cells", findings.and_then(|findings| count_cells(findings, false)).into()),
            ("critical_cells", findings.and_then(|findings| count_cells(findings, true)).into()),
            ("threshold", report.and_then(|report| report.settings.threshold).map(|level| level.0).into()),
        ];
        columns.extend(csv::input(report.map(|report| &report.input)));
        columns.push(("settings", report.map(csv::settings).into()));
        columns.push(("version", report.map(|report| Cell::word(report.version)).into()));
        vec![[columns, Vec::new()]]
    }
}

fn count_cells(findings: &Findings, critical: bool) -> Option<u64> {
    let mut sizes = findings.matrices.iter().map(|d| if critical { &d.reduced } else { &d.original }).peekable();
    Some(sizes.peek()?.rows + sizes.map(|matrix| matrix.cols).sum::<u64>())
}
