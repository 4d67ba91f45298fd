//! `matrix`, `boundaries`, `simplices` and `pairs`, from their JSON.

use serde_json::{Value, json};

use crate::algebra::{MatrixError, Ring, SparseMatrix, index};
use crate::analysis::json::{self, excerpt, list_of, reference};
use crate::analysis::number::Whole;
use crate::analysis::{Code, Error};
use crate::buffer::Buffer;
use crate::complex::{ChainComplex, ComplexError, SimplicialComplex};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

const SPARSE_KEYS: [&str; 3] = ["rows", "cols", "entries"];

/// The schemas of what [`MatrixReader::matrix`] reads.
pub(super) fn definitions() -> [(&'static str, Value); 2] {
    let (count, rows) =
        (json!({"type": "integer", "format": "int64", "minimum": 0}), list_of(list_of(reference("Entry"))));
    let properties = Value::from_iter(SPARSE_KEYS.into_iter().zip([count.clone(), count, rows.clone()]));
    let about = "A matrix by its non-zero entries, as `[row, col, value]`, counting from 1, each place at most once.";
    [
        (
            "MatrixInput",
            json!({"description": "Dense rows, or the non-zero entries.", "oneOf": [rows, reference("SparseInput")]}),
        ),
        (
            "SparseInput",
            json!({"description": about, "type": "object", "required": SPARSE_KEYS, "properties": properties}),
        ),
    ]
}

fn invalid(detail: String) -> Error {
    Error::new(Code::InvalidMatrix, detail)
}

/// Reads the matrices of one request into a ring.
pub(crate) struct MatrixReader<'a, R> {
    ring: R,
    limits: &'a Limits,
    budget: &'a Budget,
    /// The rows of the matrices read so far.
    cells: u64,
    /// About the first entry that the ring's modulus changed.
    pub warning: Option<Warning>,
}

impl<'a, R: Ring> MatrixReader<'a, R> {
    pub fn new(ring: R, limits: &'a Limits, budget: &'a Budget) -> Self {
        Self { ring, limits, budget, cells: 0, warning: None }
    }

    pub fn boundaries(&mut self, text: &str) -> Result<ChainComplex<R>, Error> {
        let mut matrices = Vec::new();
        if json::is_array(text) {
            json::items(text, self.budget, |i, matrix| {
                // What a degree costs, in the engine and in the reply, even when its matrix is empty.
                self.budget.charge(4096)?;
                self.matrix(matrix, &format!("d{}", i + 1)).map(|matrix| matrices.push(matrix))
            })?;
        }
        if matrices.is_empty() {
            return Err(invalid("`boundaries` must be a list of one or more matrices, [d1, d2, …]".into()));
        }
        ChainComplex::new(self.ring, matrices, self.budget).map_err(|error| explain(error, self.limits))
    }

    /// `name` is how messages speak of it.
    pub fn matrix(&mut self, text: &str, name: &str) -> Result<SparseMatrix<R>, Error> {
        let matrix = match text {
            _ if json::is_array(text) => self.dense(text, name)?,
            _ if json::is_object(text) => self.sparse(text, name)?,
            _ => {
                let forms = "give a list of rows, or an object with `rows`, `cols` and `entries`";
                return Err(invalid(format!("{name} is {}; {forms}", excerpt(text))));
            }
        };
        self.cells += matrix.rows() as u64;
        Ok(matrix)
    }

    fn admit(&self, rows: u64, cols: u64) -> Result<(), Error> {
        let cells = self.cells.saturating_add(rows).saturating_add(cols);
        if cells > self.limits.max_cells {
            return Err(Error::too_many_cells(cells, self.limits.max_cells));
        }
        Ok(index(rows.max(cols) as usize).map(drop)?)
    }

    /// Rows and columns count from 1.
    #[inline]
    fn entry(&mut self, value: &str, name: &str, row: usize, col: usize) -> Result<R::Element, Error> {
        let place = || format!("the entry of {name} in row {row}, column {col}");
        let whole =
            Whole::read(value).ok_or_else(|| invalid(format!("{} is {}, not an integer", place(), excerpt(value))))?;
        let (element, changed) = whole.in_ring(self.ring, self.budget)?;
        if changed && self.warning.is_none() {
            let (ring, now) = (self.ring, self.ring.integer(&element));
            let message =
                format!("{} is {}, which is {now} in {ring}; `ring=Z` keeps entries whole", place(), excerpt(value));
            self.warning = Some(Warning { code: "entries_reduced", message });
        }
        Ok(element)
    }

    fn dense(&mut self, text: &str, name: &str) -> Result<SparseMatrix<R>, Error> {
        // Rows arrive one by one, so they are stored as the columns of the transpose.
        let mut transpose = None;
        json::items(text, self.budget, |row, entries| {
            if !json::is_array(entries) {
                return Err(invalid(format!(
                    "row {} of {name} is {}, not a list of entries",
                    row + 1,
                    excerpt(entries)
                )));
            }
            let transpose = match &mut transpose {
                Some(transpose) => transpose,
                None => {
                    let cols = json::items(entries, self.budget, |_, _| Ok(()))?;
                    self.admit(1, cols as u64)?;
                    transpose.insert(SparseMatrix::with_capacity(self.ring, cols, 0, 0, self.budget)?)
                }
            };
            let cols = transpose.rows();
            self.admit(row as u64 + 1, cols as u64)?;
            let found = json::items(entries, self.budget, |col, value| match value {
                "0" | "0.0" => Ok(()),
                _ => Ok(transpose.push(col as u32, self.entry(value, name, row + 1, col + 1)?)?),
            })?;
            if found != cols {
                let row = row + 1;
                return Err(invalid(format!(
                    "{name} is ragged: row {row} has length {found}, but row 1 has length {cols}"
                )));
            }
            Ok(transpose.end_column()?)
        })?;
        Ok(transpose
            .map_or_else(|| SparseMatrix::zero(self.ring, 0, 0, self.budget), |rows| rows.transposed(self.budget))?)
    }

    fn sparse(&mut self, text: &str, name: &str) -> Result<SparseMatrix<R>, Error> {
        let mut members = [None; 3];
        json::walk(text, self.budget, &mut |key, value| match SPARSE_KEYS.iter().position(|&known| known == key) {
            Some(i) if members[i].replace(value).is_none() => Ok(()),
            _ => Err(invalid(format!(
                "{name} has the key `{}` too many; it takes `rows`, `cols` and `entries`",
                excerpt(key)
            ))),
        })?;
        let member =
            |i: usize| members[i].ok_or_else(|| invalid(format!("{name} is sparse, but has no `{}`", SPARSE_KEYS[i])));
        let size = |i: usize| {
            let value = member(i)?;
            let count = Whole::read(value).and_then(|whole| whole.count());
            count.ok_or_else(|| {
                invalid(format!("`{}` of {name} is {}, not a whole number from 0", SPARSE_KEYS[i], excerpt(value)))
            })
        };
        let (rows, cols, entries) = (size(0)?, size(1)?, member(2)?);
        self.admit(rows, cols)?;
        if !json::is_array(entries) {
            return Err(invalid(format!("`entries` of {name} must be a list of [row, col, value]")));
        }
        let mut triples = Buffer::new(self.budget)?;
        json::items(entries, self.budget, |i, triple| {
            let fault = |what: String| invalid(format!("entry {} of {name}, {}, {what}", i + 1, excerpt(triple)));
            let [row, col, value] =
                json::tuple(triple, self.budget)?.ok_or_else(|| fault("is not [row, col, value]".into()))?;
            let within = |text, size| Whole::read(text)?.count().filter(|at| (1..=size).contains(at));
            let (Some(row), Some(col)) = (within(row, rows), within(col, cols)) else {
                return Err(fault(format!("is outside the {rows}×{cols} matrix; rows and columns count from 1")));
            };
            let value = self.entry(value, name, row as usize, col as usize)?;
            Ok(triples.push((col as u32 - 1, row as u32 - 1, value))?)
        })?;
        SparseMatrix::from_triples(self.ring, rows as usize, cols as usize, triples, self.budget).map_err(|error| {
            match error {
                MatrixError::Stopped(stopped) => stopped.into(),
                MatrixError::Repeated(row, col) => invalid(format!(
                    "{name} has two entries in row {}, column {}; give their sum, or the one meant",
                    row + 1,
                    col + 1
                )),
                other => invalid(format!("{name}: {other}")),
            }
        })
    }
}

pub(crate) fn simplices(text: &str, limits: &Limits, budget: &Budget) -> Result<SimplicialComplex, Error> {
    if !json::is_array(text) {
        return Err(invalid("`simplices` must be a list of facets, each a list of vertex labels".into()));
    }
    let (mut labels, mut ends) = (Buffer::new(budget)?, Buffer::collect([0], budget)?);
    json::items(text, budget, |i, facet| {
        if !json::is_array(facet) {
            return Err(invalid(format!("facet {} is {}, not a list of vertex labels", i + 1, excerpt(facet))));
        }
        json::items(facet, budget, |_, vertex| match Whole::read(vertex).and_then(|whole| whole.count()) {
            Some(label) if label < u64::MAX => Ok(labels.push(label)?),
            _ => Err(invalid(format!(
                "facet {} has the vertex {}; labels are whole numbers from 0 to 2^64 − 2",
                i + 1,
                excerpt(vertex)
            ))),
        })?;
        Ok(ends.push(labels.len())?)
    })?;
    let facets = ends.windows(2).map(|ends| &labels[ends[0]..ends[1]]);
    SimplicialComplex::new(facets, limits.max_cells, budget).map_err(|error| explain(error, limits))
}

/// `[row, col]` as the caller wrote them, counting from 1, whether or not they are in range.
pub(crate) fn pairs(text: &str, budget: &Budget) -> Result<Buffer<[i64; 2]>, Error> {
    let refuse = |what: String| Error::bad_request(format!("`pairs` must be a list of [row, col], but {what}"));
    if !json::is_array(text) {
        return Err(refuse(format!("is {}", excerpt(text))));
    }
    let mut pairs = Buffer::new(budget)?;
    json::items(text, budget, |i, pair| {
        let number = |text| match Whole::read(text)? {
            Whole::Small(number) => Some(number),
            Whole::Large { negative, .. } => Some(if negative { i64::MIN } else { i64::MAX }),
        };
        let read = json::tuple(pair, budget)?.and_then(|[row, col]| Some([number(row)?, number(col)?]));
        Ok(pairs.push(read.ok_or_else(|| refuse(format!("pair {} is {}", i + 1, excerpt(pair))))?)?)
    })?;
    Ok(pairs)
}

/// In the user's terms, counting from 1.
fn explain(error: ComplexError, limits: &Limits) -> Error {
    match error {
        ComplexError::Shapes { degree, cols, rows } => Error::new(
            Code::ShapeMismatch,
            format!("d{degree} has {cols} columns but d{} has {rows} rows; both count the {degree}-cells", degree + 1),
        ),
        ComplexError::Product { degree, row, col, value } => Error::new(
            Code::NotAComplex,
            format!(
                "d{degree}·d{} must be zero in the ring, but its entry in row {}, column {} is {}",
                degree + 1,
                row + 1,
                col + 1,
                excerpt(&value.to_string())
            ),
        ),
        ComplexError::RepeatedVertex(facet, label) => {
            invalid(format!("facet {} has the vertex {label} twice", facet + 1))
        }
        ComplexError::TooManyCells(cells) => Error::too_many_cells(cells, limits.max_cells),
        ComplexError::Stopped(stopped) => stopped.into(),
    }
}
