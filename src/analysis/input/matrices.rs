//! Entries to matrices over a ring, and the JSON of `matrix`, `boundaries` and `pairs`.

use serde_json::{Value, json};

use super::grid::{Grid, Rows};
use super::place::{Place, Visit, invalid};
use crate::algebra::{Integer, MatrixError, Ring, SparseMatrix, Z, index};
use crate::analysis::json::{self, Cursor, excerpt, list_of, reference};
use crate::analysis::number::Whole;
use crate::analysis::{Code, Error};
use crate::buffer::Buffer;
use crate::complex::{ChainComplex, ComplexError};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

const SPARSE_KEYS: [&str; 3] = ["rows", "cols", "entries"];

/// Visits the entries of a matrix in any order, as often as it is called.
type Entries<'a> = &'a dyn Fn(Visit<'_>) -> Result<(), Error>;

/// The column, row and value of each entry.
type Triples<E> = Buffer<(u32, u32, E)>;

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

/// Reads the matrices of one request into a ring.
pub(crate) struct MatrixReader<'a, R> {
    ring: R,
    pub(super) limits: &'a Limits,
    pub(super) budget: &'a Budget,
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
            return Err(invalid("`boundaries` must be a list of one or more matrices, [d1, d2, …]"));
        }
        ChainComplex::new(self.ring, matrices, self.budget).map_err(|error| explain(error, self.limits))
    }

    /// `name` is how messages speak of it.
    pub fn matrix(&mut self, text: &str, name: &str) -> Result<SparseMatrix<R>, Error> {
        let matrix = match text {
            _ if json::is_array(text) => self.dense(&Grid::Json(text), name, &mut |_, _| {})?,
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

    #[inline]
    fn entry(&mut self, value: &str, name: &str, place: Place) -> Result<R::Element, Error> {
        let (element, changed) = whole(value, name, place)?.in_ring(self.ring, self.budget)?;
        if changed && self.warning.is_none() {
            let (ring, now) = (self.ring, self.ring.integer(&element));
            let message = format!(
                "the entry of {name} in {place} is {}, which is {now} in {ring}; `ring=Z` keeps entries whole",
                excerpt(value)
            );
            self.warning = Some(Warning { code: "entries_reduced", message });
        }
        Ok(element)
    }

    /// `watch` is shown each entry.
    pub(super) fn dense(
        &mut self,
        grid: &Grid<'_>,
        name: &str,
        watch: &mut dyn FnMut(Place, &str),
    ) -> Result<SparseMatrix<R>, Error> {
        // Rows arrive one by one, so they are stored as the columns of the transpose.
        let (mut transpose, budget) = (SparseMatrix::with_capacity(self.ring, 0, 0, 0, self.budget)?, self.budget);
        let [rows, cols] = grid.each(Rows::OfMatrix(name), budget, &mut |place, value| {
            if place.row == 0 || place.col == 0 {
                if place.row == 0 {
                    transpose.add_row().map(drop)?
                } else {
                    transpose.end_column()?
                }
                self.admit(place.row as u64 + 1, transpose.rows() as u64)?;
            }
            watch(place, value);
            match value {
                "0" | "0.0" => Ok(()),
                _ => Ok(transpose.push(place.col as u32, self.entry(value, name, place)?)?),
            }
        })?;
        // A matrix with no entries has a shape all the same.
        self.admit(rows as u64, cols as u64)?;
        (transpose.rows()..cols).try_for_each(|_| transpose.add_row().map(drop))?;
        (transpose.cols()..rows).try_for_each(|_| transpose.end_column())?;
        Ok(transpose.transposed(budget)?)
    }

    /// From the entries that `each` visits, all within the shape. Two in one place are refused.
    pub(super) fn listed(&mut self, shape: [u64; 2], name: &str, each: Entries<'_>) -> Result<SparseMatrix<R>, Error> {
        let triples = self.triples(shape, name, each)?;
        self.assemble(shape, triples, name, each)
    }

    /// The same, but entries in one place are added. Also gives the first such place.
    pub(super) fn summed(
        &mut self,
        shape: [u64; 2],
        name: &str,
        each: Entries<'_>,
    ) -> Result<(SparseMatrix<R>, Option<Place>), Error> {
        let earlier_warning = self.warning.clone();
        let mut triples = self.triples(shape, name, each)?;
        triples.sort_unstable_by_key(|&(col, row, _)| (col, row));
        let repeats = triples.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|entries| entries.len() > 1);
        let mut sums =
            Buffer::collect(repeats.map(|entries| (entries[0].0, entries[0].1, Integer::ZERO)), self.budget)?;
        let first_repeat = sums.first().map(|&(col, row, _)| Place::new(row as usize, col as usize));
        if first_repeat.is_some() {
            // Whether the modulus changes an entry depends on the whole sum, not on its terms. So the entries are read
            // again, and the terms are added as integers.
            self.warning = earlier_warning;
            triples.clear();
            each(&mut |place, value| {
                let position = (place.col as u32, place.row as u32);
                if let Ok(index) = sums.binary_search_by_key(&position, |&(col, row, _)| (col, row)) {
                    let (term, _) = whole(value, name, place)?.in_ring(Z, self.budget)?;
                    sums[index].2.add_product(&term, &Integer::from(1));
                    return Ok(());
                }
                Ok(triples.push((position.0, position.1, self.entry(value, name, place)?))?)
            })?;
            for (col, row, sum) in sums.iter() {
                self.budget.check()?;
                let place = Place::new(*row as usize, *col as usize);
                triples.push((*col, *row, self.entry(&sum.to_string(), name, place)?))?;
            }
        }
        Ok((self.assemble(shape, triples, name, each)?, first_repeat))
    }

    fn triples(&mut self, shape: [u64; 2], name: &str, each: Entries<'_>) -> Result<Triples<R::Element>, Error> {
        self.admit(shape[0], shape[1])?;
        let mut triples = Buffer::new(self.budget)?;
        each(&mut |place, value| {
            Ok(triples.push((place.col as u32, place.row as u32, self.entry(value, name, place)?))?)
        })?;
        Ok(triples)
    }

    /// `each` visits the entries again, to find where one that is repeated was written.
    fn assemble(
        &self,
        [rows, cols]: [u64; 2],
        triples: Triples<R::Element>,
        name: &str,
        each: Entries<'_>,
    ) -> Result<SparseMatrix<R>, Error> {
        match SparseMatrix::from_triples(self.ring, rows as usize, cols as usize, triples, self.budget) {
            Ok(matrix) => Ok(matrix),
            Err(MatrixError::Stopped(stopped)) => Err(stopped.into()),
            Err(MatrixError::Repeated(row, col)) => {
                let mut last = None;
                each(&mut |place, _| {
                    last = place.written.filter(|_| (place.row, place.col) == (row, col)).or(last);
                    Ok(())
                })?;
                let (place, at) = (Place::new(row, col), last.map(|at| format!(" (see {at})")).unwrap_or_default());
                Err(invalid(format!("{name} has two entries in {place}{at}; give their sum, or the one meant")))
            }
            Err(other) => Err(invalid(format!("{name}: {other}"))),
        }
    }

    /// The entries are read where they stand, though the size may come after them.
    fn sparse(&mut self, text: &str, name: &str) -> Result<SparseMatrix<R>, Error> {
        let (mut cursor, mut members, mut triples) = (Cursor::new(text), [None; 3], Buffer::new(self.budget)?);
        cursor.enter(b'{');
        while cursor.has_more() {
            let key = json::string(cursor.value()).unwrap_or_default();
            match SPARSE_KEYS.iter().position(|&known| known == key).filter(|&i| members[i].replace(cursor).is_none()) {
                Some(2) => self.read_entries(&mut cursor, name, &mut triples)?,
                Some(_) => _ = cursor.value(),
                None => {
                    let (key, known) = (excerpt(&key), "`rows`, `cols` and `entries`");
                    return Err(invalid(format!("{name} has the key `{key}` too many; it takes {known}")));
                }
            }
        }
        let member =
            |i: usize| members[i].ok_or_else(|| invalid(format!("{name} is sparse, but has no `{}`", SPARSE_KEYS[i])));
        let size = |i: usize| {
            let value = member(i)?.value();
            let count = Whole::read(value).and_then(|whole| whole.count());
            count.ok_or_else(|| {
                invalid(format!("`{}` of {name} is {}, not a whole number from 0", SPARSE_KEYS[i], excerpt(value)))
            })
        };
        let (rows, cols, mut entries) = (size(0)?, size(1)?, member(2)?);
        self.admit(rows, cols)?;
        if let Some(i) = triples.iter().position(|&(col, row, _)| u64::from(row) >= rows || u64::from(col) >= cols) {
            entries.enter(b'[');
            let triple = excerpt((0..=i).fold("", |_, _| entries.value()));
            let fault = format!("is outside the {rows}×{cols} matrix; rows and columns count from 1");
            return Err(invalid(format!("entry {} of {name}, {triple}, {fault}", i + 1)));
        }
        self.assemble([rows, cols], triples, name, &|_| Ok(()))
    }

    /// A row or column that no matrix has becomes `u32::MAX`.
    fn read_entries(
        &mut self,
        cursor: &mut Cursor<'_>,
        name: &str,
        triples: &mut Triples<R::Element>,
    ) -> Result<(), Error> {
        if !cursor.enter(b'[') {
            return Err(invalid(format!("`entries` of {name} must be a list of [row, col, value]")));
        }
        while cursor.has_more() {
            self.budget.check()?;
            let mut start = *cursor;
            let Some([row, col, value]) = cursor.tuple() else {
                let (number, found) = (triples.len() + 1, excerpt(start.value()));
                return Err(invalid(format!("entry {number} of {name}, {found}, is not [row, col, value]")));
            };
            let at = |text| u32::try_from(Whole::read(text)?.count()?.checked_sub(1)?).ok();
            triples.push(match (at(row), at(col)) {
                (Some(row), Some(col)) => (col, row, self.entry(value, name, Place::new(row as usize, col as usize))?),
                _ => (u32::MAX, u32::MAX, R::ZERO),
            })?;
        }
        Ok(())
    }
}

#[inline]
fn whole<'v>(value: &'v str, name: &str, place: Place) -> Result<Whole<'v>, Error> {
    let refuse = || invalid(format!("the entry of {name} in {place} is {}, not an integer", excerpt(value)));
    Whole::read(value).ok_or_else(refuse)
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
        let read = Cursor::new(pair).tuple().and_then(|[row, col]| Some([number(row)?, number(col)?]));
        Ok(pairs.push(read.ok_or_else(|| refuse(format!("pair {} is {}", i + 1, excerpt(pair))))?)?)
    })?;
    Ok(pairs)
}

/// In the user's terms, counting from 1.
pub(super) fn explain(error: ComplexError, limits: &Limits) -> Error {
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
        ComplexError::RepeatedVertex(..) => invalid(error.to_string()),
        ComplexError::TooManyCells(cells) => Error::too_many_cells(cells, limits.max_cells),
        ComplexError::Stopped(stopped) => stopped.into(),
    }
}
