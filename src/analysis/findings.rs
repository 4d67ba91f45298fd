//! What a reply says of a field and its homology. Rows, columns and cells count from 1.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;
use utoipa::openapi::{ArrayBuilder, Ref};

use super::calibration::Extent;
use super::options::{Algorithm, Complex, Word};
use super::report::{Entry, Few};
use crate::Warning;
use crate::algebra::AnyRing;
use crate::image::Spacing;
use crate::pipeline::{
    AUTO_LIMIT, Component, Degree, Detail, Entries, List, Measure, Measured, Method, Reduce, Reduced,
};

/// What the engine found.
#[derive(Serialize, ToSchema)]
pub(crate) struct Findings {
    pub homology: Groups,
    /// Each boundary matrix, before and after the reduction by the field.
    pub matrices: Vec<Matrices>,
    /// The field on each boundary matrix.
    pub vector_field: Vec<Pairs>,
    /// The field's relations on each boundary matrix.
    pub relation_order: Vec<Relations>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = cells_schema)]
    pub cells: Option<Cells>,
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
type Cycle = Vec<(usize, Entry)>;

/// The homology groups.
#[derive(Serialize, ToSchema)]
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

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Cells {
    Numbers(Vec<List<[u64]>>),
    Names(Vec<List<Vec<String>>>),
}

fn cells_schema() -> ArrayBuilder {
    let cell = ArrayBuilder::new().items(Ref::from_schema_name("Label"));
    ArrayBuilder::new().items(ArrayBuilder::new().items(cell)).description(Some(
        "With `include=cells`: the cells of each dimension in their numbering. A cubical cell is a point of the \
         doubled grid; a simplex is its sorted vertices.",
    ))
}

/// One boundary matrix, whole and on the critical cells.
#[derive(Serialize, ToSchema)]
pub(crate) struct Matrices {
    /// 1 for d1, and so on.
    pub degree: usize,
    pub original: Matrix,
    pub reduced: Matrix,
}

/// A matrix's size and, on request, its entries.
#[derive(Serialize, ToSchema)]
pub(crate) struct Matrix {
    pub rows: u64,
    pub cols: u64,
    /// The non-zero entries as `[row, col, value]`, sorted. Residues are given from 0 up.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Vec<Entry>>>)]
    pub entries: Option<List<(usize, usize, Entry)>>,
}

/// The vector field on one boundary matrix.
#[derive(Serialize, ToSchema)]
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
#[derive(Serialize, ToSchema)]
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
    pub paths: Option<List<Vec<usize>>>,
    /// With `include=lambda`: for each row of `order`, the number of vectors on the longest V-path from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<u64>>)]
    pub lambda: Option<List<u32>>,
}

/// From dimension n: `f` onto the critical cells, `g` back from them, and the homotopy `h` into dimension n + 1, with
/// fg = 1, dh + hd = 1 − gf, fh = 0, hg = 0 and hh = 0.
#[derive(Serialize, ToSchema)]
pub(crate) struct MapsReport {
    pub f: Matrix,
    pub g: Matrix,
    pub h: Matrix,
}

/// One connected component. Coordinates are `[y, x]` or `[z, y, x]`, from 0.
#[derive(Serialize, ToSchema)]
pub(crate) struct ComponentReport {
    /// In pixels.
    pub size: u64,
    /// The mean of its pixels' coordinates.
    #[schema(value_type = Vec<f64>)]
    pub centroid: Few<f64>,
    /// The least and the greatest coordinates of its pixels, both inclusive.
    #[schema(value_type = [Vec<usize>; 2])]
    pub bbox: [Few<usize>; 2],
    /// The homology ranks of this component alone.
    #[schema(value_type = Vec<u64>)]
    pub ranks: Few<u64>,
    #[serde(flatten)]
    pub extent: Extent,
}

/// How the complex and its field were built.
#[derive(Default, Serialize, ToSchema)]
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
    /// For an image: holes and cavities of fewer pixels were filled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_hole_size: Option<u64>,
    /// For an image: whether the components that touch its edge were dropped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exclude_border: Option<bool>,
}

impl EngineSettings {
    pub fn of_mask(what: &Measure, ndim: usize) -> Self {
        Self {
            ring: what.reduce.ring.to_string(),
            algorithm: if what.method == Method::Sweep { Algorithm::Sweep } else { Algorithm::RomeroSergeraert }.word(),
            connectivity: Some(what.connectivity.neighbours(ndim)),
            complex: Some(
                if what.method == Method::Triangulated { Complex::Simplicial } else { Complex::Cubical }.word(),
            ),
            min_size: Some(*what.clean.sizes.start()),
            min_hole_size: Some(what.clean.min_hole_size),
            exclude_border: Some(what.clean.exclude_border),
        }
    }
}

impl Findings {
    /// Under `detail=auto`, a field that is not listed adds a warning.
    pub fn new(reduced: Reduced, what: &Reduce, warnings: &mut Vec<Warning>) -> Self {
        if what.detail == Detail::Auto && reduced.degrees.iter().any(|degree| degree.pairs.is_none()) {
            let message = format!(
                "the field has {} vectors and is not listed, as only those of up to {AUTO_LIMIT} on a complex within \
                 the cell limit are by default; `detail=full` lists it, and `detail=summary` drops this warning",
                reduced.vectors()
            );
            warnings.push(Warning { code: "field_not_listed", message });
        }
        let Reduced { homology, cell_counts, critical_counts, degrees, generators, cells, critical, maps } = reduced;
        let cells_from_1 = |list: List<usize>| list.map(|cell| cell + 1);
        let pairs_from_1 = |list: List<(usize, usize)>| list.map(|(a, b)| [a + 1, b + 1]);
        let cycles = |list: List<[_]>| {
            list.map(|terms| Cycle::from_iter(terms.iter().map(|(cell, value)| (cell + 1, Entry::from(value)))))
        };
        let (mut matrices, mut vector_field, mut relation_order) = (Vec::new(), Vec::new(), Vec::new());
        for (degree, found) in (1..).zip(degrees) {
            let Degree { pair_count, relation_count, pairs, relations, order, lambda, paths, original, reduced } =
                found;
            let matrix = |sizes: &[u64], entries: Option<Entries>| {
                entries.map_or(Matrix { rows: sizes[degree - 1], cols: sizes[degree], entries: None }, Matrix::from)
            };
            matrices.push(Matrices {
                degree,
                original: matrix(&cell_counts, original),
                reduced: matrix(&critical_counts, reduced),
            });
            vector_field.push(Pairs { degree, size: pair_count, pairs: pairs.map(pairs_from_1) });
            let (relations, order) = (relations.map(pairs_from_1), order.map(cells_from_1));
            let paths = paths.map(|paths| paths.map(|path| path.iter().map(|row| row + 1).collect()));
            relation_order.push(Relations { degree, size: relation_count, relations, order, paths, lambda });
        }
        let signed = homology.ranks.iter().zip([1, -1].into_iter().cycle()).map(|(&rank, sign)| rank as i64 * sign);
        let torsion = homology.torsion.iter().map(|factors| factors.iter().map(ToString::to_string).collect());
        let homology = Groups {
            euler_characteristic: signed.sum(),
            torsion: (what.ring == AnyRing::Z).then(|| torsion.collect()),
            generators: generators.map(|lists| lists.into_iter().map(cycles).collect()),
            ranks: homology.ranks,
        };
        let critical = critical.map(|lists| lists.into_iter().map(cells_from_1).collect());
        let maps = maps
            .map(|all| all.into_iter().map(|[f, g, h]| MapsReport { f: f.into(), g: g.into(), h: h.into() }).collect());
        Self {
            homology,
            matrices,
            vector_field,
            relation_order,
            cells: cells.map(Cells::Numbers),
            critical,
            maps,
            components: None,
        }
    }

    /// If there are names, the numbers in `cells` are places in them.
    pub fn with_vertices(self, names: Vec<String>) -> Self {
        let names = Arc::new(names);
        let named = |list: List<[u64]>| {
            let names = names.clone();
            list.map(move |simplex| simplex.iter().map(|&vertex| names[vertex as usize].clone()).collect())
        };
        match self.cells {
            Some(Cells::Numbers(lists)) if !names.is_empty() => {
                Self { cells: Some(Cells::Names(lists.into_iter().map(named).collect())), ..self }
            }
            _ => self,
        }
    }

    pub fn of_mask(measured: Measured, what: &Measure, spacing: Option<Spacing>, warnings: &mut Vec<Warning>) -> Self {
        let (window, pixel) = (what.window, Extent::of_pixel(spacing, what.window.shape));
        let ndim = window.shape.ndim();
        let report = move |component: &Component| ComponentReport {
            size: component.size,
            centroid: Few::last(ndim, [0, 1, 2].map(|axis| component.centroid()[axis] + window.origin[axis] as f64)),
            bbox: component.bounds.map(|corner| Few::last(ndim, [0, 1, 2].map(|i| corner[i] + window.origin[i]))),
            ranks: Few::first(ndim, component.ranks()),
            extent: pixel.times(component.size),
        };
        let components =
            measured.components.map(|all| List::new(move |visit| all.iter().try_for_each(|one| visit(&report(one)))));
        Self { components, ..Self::new(measured.reduced, &what.reduce, warnings) }
    }
}

impl From<Entries> for Matrix {
    fn from(Entries { size: [rows, cols], list }: Entries) -> Self {
        Self { rows, cols, entries: Some(list.map(|(row, col, value)| (row + 1, col + 1, value.into()))) }
    }
}
