//! The job of `/verify`: is this vector field admissible on this matrix?

use serde::Serialize;
use utoipa::ToSchema;

use super::files::Files;
use super::input::{self, Input, MatrixReader};
use super::report::VERSION;
use super::{Error, Options, Reply};
use crate::algebra::{AnyRing, Ring, SparseMatrix, with_ring};
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::morse::{VectorField, Violation};
use crate::pipeline::{Limits, certify};
use crate::{Budget, Warning};

/// The verdict on a vector field.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct VerifyReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    /// Whether the pairs are an admissible vector field.
    admissible: bool,
    /// If so, the witness: the paired rows, a before b whenever a > b.
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<Vec<usize>>,
    /// If not, the first fault found.
    #[serde(skip_serializing_if = "Option::is_none")]
    violation: Option<Fault>,
    /// The ring in which the entries were taken.
    ring: String,
    warnings: Vec<Warning>,
    /// Of the service.
    version: &'static str,
}

/// Why pairs are no admissible vector field.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Fault {
    /// `out_of_range`, `not_regular` (the entry is not ±1), `repeated` (the row or the column) or `cycle`.
    kind: &'static str,
    /// The offending `[row, col]`, for all kinds but `cycle`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pair: Option<[i64; 2]>,
    /// For `cycle`: each row is > the next, and the last is > the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<Vec<usize>>,
    /// The same in words.
    pub detail: String,
}

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let input = Input::new(&files.others, &mut options, limits, budget)?;
    let pairs = input.pairs().ok_or_else(|| Error::bad_request("send JSON with the keys `matrix` and `pairs`"))?;
    let (any_ring, warning);
    any_ring = options.ring.unwrap_or(AnyRing::Z2);
    let verdict = with_ring!(any_ring, ring => {
        let mut reader = MatrixReader::new(ring, limits, budget);
        let matrix = reader.matrix(input.text(), "the matrix")?;
        warning = reader.warning;
        budget.stage(Stage::Checking)?;
        match callers_field(matrix, pairs, budget)? {
            Ok(field) => Ok(witness(&field, budget)?),
            Err(fault) => Err(fault),
        }
    });
    let (order, violation) = verdict.map_or_else(|fault| (None, Some(fault)), |order| (Some(order), None));
    let report = VerifyReport {
        id: options.id,
        admissible: order.is_some(),
        order,
        violation,
        ring: any_ring.to_string(),
        warnings: warning.into_iter().collect(),
        version: VERSION,
    };
    Ok(Reply::json(report))
}

fn witness<R: Ring>(field: &VectorField<R>, budget: &Budget) -> Result<Vec<usize>, Error> {
    certify(field, budget)?;
    budget.charge(8 * field.size(1))?;
    Ok(field.order(1).map(|row| row + 1).collect())
}

/// The field that the JSON of `pairs` gives on a matrix.
pub(super) fn callers_field<R: Ring>(
    matrix: SparseMatrix<R>,
    pairs: &str,
    budget: &Budget,
) -> Result<Result<VectorField<R>, Fault>, Error> {
    let given = input::pairs(pairs, budget)?;
    let index = |number: i64| usize::try_from(number.saturating_sub(1)).unwrap_or(usize::MAX);
    let indices = Buffer::collect(given.iter().map(|&[row, col]| (index(row), index(col))), budget)?;
    let (rows, cols, ring) = (matrix.rows(), matrix.cols(), matrix.ring());
    let of_pair = |kind, i: usize, what: String| Fault {
        kind,
        pair: Some(given[i]),
        rows: None,
        detail: format!("the pair {:?} {what}", given[i]),
    };
    Ok(VectorField::from_pairs(matrix, &indices, budget)?.map_err(|violation| match violation {
        Violation::OutOfRange(i) => {
            of_pair("out_of_range", i, format!("is outside the {rows}×{cols} matrix; rows and columns count from 1"))
        }
        Violation::NotRegular(i) => of_pair("not_regular", i, format!("is not on an entry that is ±1 in {ring}")),
        Violation::Repeated(i) => of_pair("repeated", i, "has the row or the column of an earlier pair".into()),
        Violation::Cycle(cycle) => {
            let rows: Vec<_> = cycle.into_iter().map(|row| row + 1).collect();
            let shown: String = rows.iter().take(20).map(|row| format!("{row} > ")).collect();
            let detail = format!(
                "the relations have the cycle of rows {shown}{}{}",
                if rows.len() > 20 { "… > " } else { "" },
                rows[0]
            );
            Fault { kind: "cycle", pair: None, rows: Some(rows), detail }
        }
    }))
}
