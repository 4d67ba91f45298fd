//! The reply of `/persistence`, as JSON and as a table.

use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use crate::Warning;
use crate::analysis::csv;
use crate::analysis::input::SelectionSettings;
use crate::analysis::report::{Few, InputReport, Level, features, gist};
use crate::analysis::table::{Cell, Table};
use crate::image::Image;
use crate::pipeline::{Bar, Barcode, List, Value, Values};

/// The homology of an image at every threshold, over Z2.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({
    "curve": [
        {"threshold": 0, "ranks": [2, 0]}, {"threshold": 1, "ranks": [2, 1]},
        {"threshold": 2, "ranks": [1, 1]}, {"threshold": 3, "ranks": [0, 0]}
    ],
    "diagrams": [
        [
            {"birth": 3, "death": null, "birth_at": [0, 0], "death_at": null},
            {"birth": 2, "death": 0, "birth_at": [1, 4], "death_at": [0, 3]}
        ],
        [{"birth": 3, "death": 1, "birth_at": [2, 1], "death_at": [1, 1]}]
    ],
    "input": {"kind": "image", "sha256": "…", "format": "pixels", "shape": [3, 5]},
    "settings": {"ring": "Z2", "connectivity": 8, "foreground": "bright", "min_persistence": 0.0},
    "warnings": [],
    "version": "0.2.0"
})))]
pub(crate) struct PersistenceReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) id: Option<String>,
    /// The ranks at up to 256 ascending thresholds, from the image's least finite value to its greatest. Each point
    /// is what `/homology` gives at that threshold, whatever `min_persistence` is.
    pub(super) curve: Vec<CurvePoint>,
    /// For each dimension, the bars longer than `min_persistence`, longest first: components and holes, or
    /// components, tunnels and cavities.
    #[schema(value_type = Vec<Vec<BarReport>>)]
    pub(super) diagrams: Vec<List<BarReport>>,
    pub(super) input: InputReport,
    pub(super) settings: PersistenceSettings,
    /// Reasons why the answer may not be what was meant.
    pub(super) warnings: Vec<Warning>,
    /// Of the service.
    pub(super) version: &'static str,
}

impl PersistenceReport {
    /// `bars` has the length of each diagram.
    pub(super) fn gist(&self, bars: &[usize]) -> String {
        let line = |(dim, (name, bars)): (usize, (&&str, &usize))| {
            let peak = self.curve.iter().rev().max_by_key(|point| point.ranks[dim]).filter(|peak| peak.ranks[dim] > 0);
            let peak = peak.map(|peak| {
                format!("; {} at threshold {}, the curve's highest", peak.ranks[dim], peak.threshold.0.to_f64())
            });
            ((*name).into(), format!("{bars} in the diagram{}", peak.unwrap_or_default()))
        };
        let lines =
            features(self.input.shape.as_ref().map_or(3, Vec::len)).iter().zip(bars).enumerate().map(line).collect();
        gist(lines, &self.input, csv::by_name(&self.settings))
    }
}

/// The homology at one threshold.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct CurvePoint {
    threshold: Level,
    /// `[components, holes]` or `[components, tunnels, cavities]`.
    ranks: Vec<u64>,
}

/// The life of one class. With `foreground=bright` it is alive at threshold t when death ≤ t < birth; with `dark`,
/// when birth ≤ t < death.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Bar)]
pub(super) struct BarReport {
    /// The value of the pixel at `birth_at`.
    birth: PixelValue,
    /// The value of the pixel at `death_at`; null for a class that never dies.
    #[schema(required)]
    death: Option<PixelValue>,
    /// `[y, x]` or `[z, y, x]` of the pixel that starts a component, or closes a hole, tunnel or cavity.
    #[schema(value_type = Vec<usize>)]
    birth_at: Few<usize>,
    /// The pixel that joins the component to an older one, or fills the hole, tunnel or cavity; null if none does.
    #[schema(value_type = Option<Vec<usize>>, required)]
    death_at: Option<Few<usize>>,
}

/// A value in the file's own scale. JSON has no infinite numbers, so those are `"Infinity"` and `"-Infinity"`.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
#[serde(untagged)]
enum PixelValue {
    Finite(Level),
    Infinite(&'static str),
}

impl From<Value> for PixelValue {
    fn from(value: Value) -> Self {
        match value {
            Value::Float(f64::INFINITY) => Self::Infinite("Infinity"),
            Value::Float(f64::NEG_INFINITY) => Self::Infinite("-Infinity"),
            _ => Self::Finite(Level(value)),
        }
    }
}

impl From<PixelValue> for Cell<'_> {
    fn from(value: PixelValue) -> Self {
        match value {
            PixelValue::Finite(Level(value)) => value.into(),
            PixelValue::Infinite(word) => Cell::word(word),
        }
    }
}

/// Every value used. Sent back as options, they repeat the result.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct PersistenceSettings {
    /// The ring of coefficients, always `Z2`.
    pub ring: &'static str,
    /// 8, 4, 26 or 6.
    pub connectivity: usize,
    /// `bright` or `dark`.
    pub foreground: &'static str,
    /// Only longer bars are listed.
    pub min_persistence: f64,
    /// The highest dimension in `diagrams` and `curve`, if it was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_dimension: Option<usize>,
    #[serde(flatten)]
    pub selection: SelectionSettings,
}

impl BarReport {
    fn new(values: Values, bar: Bar) -> Self {
        let place = |pixel| Few::last(values.shape.ndim(), values.shape.point(pixel));
        Self {
            birth: values.get(bar.birth()).into(),
            death: bar.death().map(|pixel| values.get(pixel).into()),
            birth_at: place(bar.birth()),
            death_at: bar.death().map(place),
        }
    }
}

pub(super) fn curve(barcode: &Barcode) -> Vec<CurvePoint> {
    let point = |(threshold, ranks): (Value, Vec<u64>)| CurvePoint { threshold: Level(threshold), ranks };
    barcode.curve.iter().cloned().map(point).collect()
}

pub(super) fn diagrams(image: &Arc<Image>, barcode: Barcode) -> Vec<List<BarReport>> {
    let list = |bars: Vec<Bar>| {
        let image = image.clone();
        List::new(move |visit| bars.iter().try_for_each(|&bar| visit(&BarReport::new(image.values(), bar))))
    };
    barcode.diagrams.into_iter().map(list).collect()
}

/// The same for planes and volumes, so that tables can be stacked.
#[rustfmt::skip]
const COLUMNS: [&str; 12] = [
    "id", "dimension", "birth", "death", "persistence",
    "birth_z", "birth_y", "birth_x", "death_z", "death_y", "death_x", "warnings",
];

pub(super) fn write_table(
    values: Values,
    barcode: &Barcode,
    id: Option<&str>,
    warnings: &[Warning],
    out: &mut dyn Write,
) -> io::Result<()> {
    let coordinates = |place: Option<Few<usize>>| csv::by_axis(place.as_deref().unwrap_or_default()).into_iter();
    let warnings = csv::warnings(warnings);
    let mut table = Table::new(out, COLUMNS)?;
    for (dim, bars) in barcode.diagrams.iter().enumerate() {
        for &bar in bars {
            let BarReport { birth, death, birth_at, death_at } = BarReport::new(values, bar);
            let length = bar.death().map(|death| match (values.get(bar.birth()), values.get(death)) {
                (Value::Integer(birth), Value::Integer(death)) => Value::Integer((birth - death).abs()),
                (birth, death) => Value::Float((birth.to_f64() - death.to_f64()).abs()),
            });
            let cells = [
                id.map(Cell::text).into(),
                dim.into(),
                birth.into(),
                death.into(),
                length.map(PixelValue::from).into(),
            ];
            let places = coordinates(Some(birth_at)).chain(coordinates(death_at));
            table.row(cells.into_iter().chain(places).chain([warnings.clone()]))?;
        }
    }
    table.finish()
}
