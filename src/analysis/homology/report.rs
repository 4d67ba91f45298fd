//! The reply of `/homology`. Rows, columns and cells count from 1.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::input::SelectionSettings;
use crate::analysis::report::{Entry, InputReport, Level, List, Warning};

/// A vector field, its relation order, the reduced sizes and the homology of one input.
#[derive(Debug, Serialize, ToSchema)]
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

/// What the engine found.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Findings {
    pub homology: Groups,
    /// Each boundary matrix, before and after the reduction by the field.
    pub matrices: Vec<Matrices>,
    /// The field on each boundary matrix.
    pub vector_field: Vec<Pairs>,
    /// The field's relations on each boundary matrix.
    pub relation_order: Vec<Relations>,
    /// With `include=cells`: the cells of each dimension in their numbering. A cubical cell is a point of the doubled
    /// grid; a simplex is its sorted vertices.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<Vec<u64>>>>)]
    pub cells: Option<Vec<List<[u64]>>>,
    /// With `include=reduced`: for each dimension, the cells that the reduced rows and columns stand for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<u64>>>)]
    pub critical: Option<Vec<List<usize>>>,
    /// With `include=maps`: the maps of the reduction, from each dimension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub maps: Option<Vec<MapsReport>>,
    /// With `include=components`: in raster order of their first pixel.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<ComponentReport>>)]
    pub components: Option<List<ComponentReport>>,
}

/// A cycle as `[cell, coefficient]`.
pub(super) type Cycle = [(usize, Entry)];

/// The homology groups.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Groups {
    /// One for each dimension. For an image, `[components, holes]` or `[components, tunnels, cavities]`.
    pub ranks: Vec<u64>,
    /// The alternating sum of the ranks.
    pub euler_characteristic: i64,
    /// With `ring=Z`: each dimension's invariant factors above 1, ascending, as decimal strings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub torsion: Option<Vec<Vec<String>>>,
    /// With `include=generators`: for each dimension, cycles of the original complex as `[[cell, coefficient], …]`;
    /// the free ones, then one for each invariant factor. Around a hole or a cavity the cycle is its outline.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<Vec<Vec<Entry>>>>>)]
    pub generators: Option<Vec<List<Cycle>>>,
}

/// One boundary matrix, whole and on the critical cells.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Matrices {
    /// 1 for d1, and so on.
    pub degree: usize,
    pub original: Matrix,
    pub reduced: Matrix,
}

/// A matrix's size and, on request, its entries.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Matrix {
    pub rows: u64,
    pub cols: u64,
    /// The non-zero entries as `[row, col, value]`, sorted. Residues are given from 0 up.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<Entry>>>)]
    pub entries: Option<List<(usize, usize, Entry)>>,
}

/// The vector field on one boundary matrix.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Pairs {
    /// 1 for d1, and so on.
    pub degree: usize,
    /// The number of pairs, listed or not.
    pub size: u64,
    /// `[row, col]`, sorted; null when not listed. A cell is in at most one pair over all degrees.
    #[schema(value_type = Option<Vec<Vec<u64>>>, required)]
    pub pairs: Option<List<[usize; 2]>>,
}

/// The relations among the rows of one boundary matrix.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Relations {
    /// 1 for d1, and so on.
    pub degree: usize,
    /// The number of relations, listed or not.
    pub size: u64,
    /// `[a, b]` says a > b: a is paired with a column in which row b is not zero. Sorted; null when not listed.
    #[schema(value_type = Option<Vec<Vec<u64>>>, required)]
    pub relations: Option<List<[usize; 2]>>,
    /// The paired rows, a before b whenever a > b: the witness of admissibility. Null when not listed.
    #[schema(value_type = Option<Vec<u64>>, required)]
    pub order: Option<List<usize>>,
    /// With `include=paths`: every chain a > b > …, sorted.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<u64>>>)]
    pub paths: Option<List<[usize]>>,
    /// With `include=lambda`: for each row of `order`, the number of vectors on the longest V-path from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<u64>>)]
    pub lambda: Option<List<u32>>,
}

/// From dimension n: `f` onto the critical cells, `g` back from them, and the homotopy `h` into dimension n + 1, with
/// fg = 1, dh + hd = 1 − gf, fh = 0, hg = 0 and hh = 0.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MapsReport {
    pub f: Matrix,
    pub g: Matrix,
    pub h: Matrix,
}

/// One connected component. Coordinates are `[y, x]` or `[z, y, x]`, from 0.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct ComponentReport {
    /// In pixels.
    pub size: u64,
    /// The mean of its pixels' coordinates.
    pub centroid: Vec<f64>,
    /// The least and the greatest coordinates of its pixels, both inclusive.
    pub bbox: [Vec<usize>; 2],
    /// The homology ranks of this component alone.
    pub ranks: Vec<u64>,
    /// In a calibrated plane, its size in square microns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area_um2: Option<f64>,
    /// In a calibrated volume, its size in cubic microns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_um3: Option<f64>,
}

/// Every value used. Sent back as options, they repeat the result.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Settings {
    #[serde(flatten)]
    pub engine: EngineSettings,
    /// For an image: the threshold, in the file's own values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Level>,
    /// For an image: `bright` or `dark`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foreground: Option<&'static str>,
    #[serde(flatten)]
    pub selection: SelectionSettings,
}

/// How the complex and its field were built.
#[derive(Debug, Default, Serialize, ToSchema)]
pub(crate) struct EngineSettings {
    /// The ring of coefficients.
    #[schema(example = "Z2")]
    pub ring: String,
    /// `rs`, `sweep`, or `given` for the caller's own `pairs`.
    #[schema(example = "sweep")]
    pub algorithm: &'static str,
    /// For an image: 8, 4, 26 or 6.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connectivity: Option<usize>,
    /// For an image: `cubical` or `simplicial`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub complex: Option<&'static str>,
    /// For an image: components of fewer pixels were dropped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_size: Option<u64>,
}
