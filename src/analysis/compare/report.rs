//! The reply of `/compare`, as JSON, as a table and as a few lines.

use std::io;

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::Warning;
use crate::analysis::csv::{self, Columns, Layout, Tabular, Visit};
use crate::analysis::files::{FileSpec, PREDICTION, REFERENCE};
use crate::analysis::input::SelectionSettings;
use crate::analysis::options::Label;
use crate::analysis::report::{InputReport, Level, features, gist};
use crate::analysis::table::Cell;
use crate::pipeline::List;
use crate::pipeline::compare::Scores;

/// How a predicted mask differs from a reference in its topology, over Z2.
#[derive(Serialize, ToSchema)]
pub(crate) struct CompareReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(flatten)]
    pub overall: Comparison,
    /// The components, holes and cavities that have no partner. Tunnels are only counted.
    #[schema(value_type = Vec<UnmatchedReport>)]
    pub unmatched: List<UnmatchedReport>,
    /// With `labels=true`: each label that either has, ascending.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<LabelComparison>>)]
    pub labels: Option<List<LabelComparison>>,
    /// Over those labels, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub means: Option<Means>,
    /// The prediction, and the reference.
    pub inputs: Vec<InputReport>,
    pub settings: CompareSettings,
    /// Reasons why the answer may not be what was meant.
    pub warnings: Vec<Warning>,
    /// Of the service.
    pub version: &'static str,
}

/// Two masks. Each list is for `[components, holes]` or `[components, tunnels, cavities]`.
#[derive(Serialize, ToSchema)]
pub(crate) struct Comparison {
    pub prediction: Side,
    pub reference: Side,
    /// The differences of the ranks, without their signs.
    pub betti_error: Vec<u64>,
    /// The features of both that have no partner in the other: the ranks' sum, less twice the dimension of what their
    /// images share in the homology of the union.
    pub matching_error: Vec<u64>,
    /// Twice the pixels in both, over those of each together. 1 if both are empty.
    pub dice: f64,
}

/// One of the two.
#[derive(Serialize, ToSchema)]
pub(crate) struct Side {
    pub ranks: Vec<u64>,
    /// In pixels.
    pub size: u64,
}

/// One label of both images.
#[derive(Serialize, ToSchema)]
pub(crate) struct LabelComparison {
    /// Its value in the reference, unless only the prediction has it.
    #[schema(value_type = i64)]
    pub label: i128,
    /// Of its segment, where a file gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The layer that holds it, if that is not the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<u32>,
    #[serde(flatten)]
    pub comparison: Comparison,
}

/// In which each label weighs the same.
#[derive(Serialize, ToSchema)]
pub(crate) struct Means {
    pub betti_error: Vec<f64>,
    pub matching_error: Vec<f64>,
    pub dice: f64,
}

/// A feature that only one mask has. Where several share one partner, it is the largest's.
#[derive(Serialize, ToSchema)]
pub(crate) struct UnmatchedReport {
    /// `prediction` or `reference`.
    #[serde(rename = "in")]
    #[schema(example = "prediction")]
    pub mask: &'static str,
    /// 0 for a component, 1 for a hole, 2 for a cavity.
    pub dimension: usize,
    /// `[y, x]` or `[z, y, x]` of one of its pixels.
    pub at: Vec<usize>,
    /// In pixels.
    pub size: u64,
}

/// Every value used. Sent back as options, they repeat the result.
#[derive(Serialize, ToSchema)]
pub(crate) struct CompareSettings {
    /// 8, 4, 26 or 6.
    pub connectivity: usize,
    /// If one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Level>,
    /// With a threshold: `bright` or `dark`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foreground: Option<&'static str>,
    /// True if each label was compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<bool>,
    /// The one label that was foreground.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<Label>,
    /// The reference's value for what was not scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<i64>)]
    pub ignore: Option<i128>,
    #[serde(flatten)]
    pub selection: SelectionSettings,
}

impl Comparison {
    pub fn new(scores: &Scores, ndim: usize) -> Self {
        let [prediction, reference] = scores.own.map(|own| Side { ranks: own.ranks[..ndim].to_vec(), size: own.size });
        let [betti_error, matching_error] =
            [scores.betti_error(), scores.matching_error].map(|all| all[..ndim].to_vec());
        Self { prediction, reference, betti_error, matching_error, dice: scores.dice }
    }

    fn columns<'a>(this: Option<&Self>) -> Columns<'a> {
        let lists = this.map_or([&[][..]; 4], |this| {
            [&this.prediction.ranks, &this.reference.ranks, &this.betti_error, &this.matching_error]
        });
        let names = [
            ["prediction_h0", "prediction_h1", "prediction_h2"],
            ["reference_h0", "reference_h1", "reference_h2"],
            ["betti_error_h0", "betti_error_h1", "betti_error_h2"],
            ["matching_error_h0", "matching_error_h1", "matching_error_h2"],
        ];
        let cells = [0, 1, 2, 3].map(|i| [0, 1, 2].map(|k| (names[i][k], lists[i].get(k).copied().into())));
        let rest = vec![
            ("dice", this.map(|this| this.dice).into()),
            ("prediction_size", this.map(|this| this.prediction.size).into()),
            ("reference_size", this.map(|this| this.reference.size).into()),
        ];
        [cells.concat(), rest].concat()
    }
}

impl Means {
    pub fn of<'a>(rows: impl ExactSizeIterator<Item = &'a Scores> + Clone, ndim: usize) -> Option<Self> {
        let mean = |figure: &dyn Fn(&Scores) -> f64| rows.clone().map(figure).sum::<f64>() / rows.len() as f64;
        (rows.len() > 0).then(|| Self {
            betti_error: (0..ndim).map(|k| mean(&|scores| scores.betti_error()[k] as f64)).collect(),
            matching_error: (0..ndim).map(|k| mean(&|scores| scores.matching_error[k] as f64)).collect(),
            dice: mean(&|scores| scores.dice),
        })
    }
}

impl CompareReport {
    pub fn gist(&self) -> String {
        let Comparison { prediction, reference, matching_error, dice, .. } = &self.overall;
        let line = |(k, &name): (usize, &&str)| {
            let (own, other, lone) = (prediction.ranks[k], reference.ranks[k], matching_error[k]);
            (name.into(), format!("{own} predicted, {other} in the reference, {lone} with no partner"))
        };
        let mut lines = Vec::from_iter(features(matching_error.len()).iter().enumerate().map(line));
        lines.push(("Dice".into(), format!("{dice:.4}")));
        lines.extend(self.means.as_ref().map(|Means { matching_error, dice, .. }| {
            ("mean of the labels".into(), format!("{matching_error:.2?} with no partner, Dice {dice:.4}"))
        }));
        gist(lines, &self.inputs[0], self.settings())
    }
}

impl Tabular for CompareReport {
    const FILES: &[(&FileSpec, &str)] = &[(&PREDICTION, "prediction_file"), (&REFERENCE, "reference_file")];

    fn parts(&self) -> (Option<&str>, &[Warning]) {
        (self.id.as_deref(), &self.warnings)
    }

    fn settings(&self) -> Map<String, Value> {
        csv::by_name(&self.settings)
    }

    fn rows(report: Option<&Self>, layout: Layout, visit: Visit) -> io::Result<()> {
        let whose = |label: Option<&LabelComparison>| {
            vec![
                ("label", label.map(|label| Cell::Integer(label.label)).into()),
                ("label_name", label.and_then(|label| label.name.clone()).map(Cell::text).into()),
                ("channel", label.and_then(|label| label.channel).into()),
            ]
        };
        let of_label = |label: Option<&LabelComparison>| {
            [whose(label), Comparison::columns(label.map(|label| &label.comparison))].concat()
        };
        match report.and_then(|report| report.labels.as_ref()) {
            Some(labels) => labels.try_for_each(|label| visit(of_label(Some(label)), Vec::new())),
            None if layout == Layout::Labels => visit(of_label(None), Vec::new()),
            None => {
                let mut columns = Comparison::columns(report.map(|report| &report.overall));
                let hash = |side: usize| {
                    report.and_then(|report| report.inputs[side].sha256.as_deref()).map(Cell::word).into()
                };
                columns.extend([("prediction_sha256", hash(0)), ("reference_sha256", hash(1))]);
                columns.extend(csv::method(report));
                visit(columns, Vec::new())
            }
        }
    }
}
