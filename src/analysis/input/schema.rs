//! The JSON bodies as the OpenAPI document describes them. They are read piecemeal, never into these types.
#![expect(dead_code, reason = "only the schemas of these types are used")]

use utoipa::ToSchema;

use crate::analysis::report::Entry;

/// Exactly one of `matrix`, `boundaries`, `simplices`, `pixels` and `image`. Any option may stand beside it as a
/// further key. A bare array of rows is a `matrix`.
#[derive(ToSchema)]
#[schema(examples(json!({"matrix": [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1], [0, 1, 1, 0]]})))]
pub(crate) struct HomologyInput {
    /// d1, from columns to rows: the ranks are `[rows − rank, cols − rank]`.
    matrix: Option<MatrixInput>,
    /// With `matrix`: your own vector field as `[row, col]`, from 1, to reduce by.
    pairs: Option<Vec<Vec<i64>>>,
    /// `[d1, d2, …]`. The shapes must chain, and each product must be zero in the ring.
    boundaries: Option<Vec<MatrixInput>>,
    /// Facets as lists of vertex labels. All their faces are added.
    simplices: Option<Vec<Vec<u64>>>,
    /// An image as rows of numbers, or as planes of such rows.
    pixels: Option<Pixels>,
    /// An image file in base64, or as a `data:` URL.
    image: Option<String>,
}

/// Exactly one of `pixels` and `image`. Any option may stand beside it as a further key.
#[derive(ToSchema)]
pub(crate) struct ImageInput {
    /// An image as rows of numbers, or as planes of such rows.
    pixels: Option<Pixels>,
    /// An image file in base64, or as a `data:` URL.
    image: Option<String>,
}

/// A matrix and a vector field on it.
#[derive(ToSchema)]
#[schema(examples(json!({"matrix": [[1, 1], [1, 1]], "pairs": [[1, 1], [2, 2]]})))]
pub(crate) struct VerifyInput {
    matrix: MatrixInput,
    /// `[row, col]`, from 1.
    pairs: Vec<Vec<i64>>,
    /// The ring in which entries must be ±1, as the option of that name.
    ring: Option<String>,
}

/// Dense rows, or the non-zero entries.
#[derive(ToSchema)]
#[serde(untagged)]
enum MatrixInput {
    Dense(Vec<Vec<Entry>>),
    Sparse(SparseInput),
}

/// A matrix by its non-zero entries.
#[derive(ToSchema)]
struct SparseInput {
    rows: u64,
    cols: u64,
    /// `[row, col, value]`, counting from 1, each place at most once.
    entries: Vec<Vec<Entry>>,
}

/// A plane or a volume.
#[derive(ToSchema)]
#[serde(untagged)]
enum Pixels {
    Plane(Vec<Vec<f64>>),
    Volume(Vec<Vec<Vec<f64>>>),
}
