//! The `.npz` of SciPy's `save_npz`.

use super::place::{Place, Visit, invalid};
use crate::Budget;
use crate::analysis::{Error, number};
use crate::formats::npy::Array;
use crate::formats::{File, archive};
use crate::image::Value;
use crate::pipeline::Limits;

pub(super) struct Npz {
    members: Vec<(String, Vec<u8>)>,
    pub shape: [u64; 2],
}

fn damaged(problem: &str) -> Error {
    invalid(format!("the .npz {problem}; save it with `scipy.sparse.save_npz`"))
}

/// The element of an array of indices, if there is one and it is whole.
fn integer(array: &Array, at: usize) -> Result<i64, Error> {
    match (at < array.len()).then(|| array.value(at)) {
        Some(Value::Integer(value)) if value.unsigned_abs() < 1 << 62 => Ok(value as i64),
        _ => Err(damaged("has too few indices, or some that are not")),
    }
}

impl Npz {
    /// Its arrays stay charged to the budget.
    pub fn open(file: &[u8], limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let members = archive::unpack(file, |_| true, [limits.max_zip_entries, limits.max_zip_bytes], budget)?;
        let this = Self { members, shape: [0; 2] };
        let shape = this.array("shape", budget)?;
        match (0..shape.len().min(3)).map(|axis| integer(&shape, axis)).collect::<Result<Vec<_>, _>>()?[..] {
            [rows, cols] if rows.min(cols) >= 0 => Ok(Self { shape: [rows as u64, cols as u64], ..this }),
            _ => Err(damaged("holds an array that does not have two axes")),
        }
    }

    fn member(&self, name: &str) -> Result<&[u8], Error> {
        let found = self.members.iter().find(|member| member.0.strip_suffix(".npy") == Some(name));
        found.map(|member| &member.1[..]).ok_or_else(|| damaged(&format!("has no `{name}`")))
    }

    fn array(&self, name: &str, budget: &Budget) -> Result<Array, Error> {
        Ok(Array::read(
            &File { bytes: self.member(name)?, disk: None, data: Vec::new(), name: None },
            |_, _| usize::MAX,
            budget,
        )?)
    }

    /// A place may be visited several times: SciPy means the sum.
    pub fn each(&self, budget: &Budget, visit: Visit<'_>) -> Result<(), Error> {
        let (data, [rows, cols]) = (self.array("data", budget)?, self.shape.map(|extent| extent as i64));
        let mut text = String::new();
        let mut give = |[row, col]: [i64; 2], index: usize| {
            budget.check()?;
            if !(0..rows).contains(&row) || !(0..cols).contains(&col) {
                return Err(damaged(&format!("has the index ({row}, {col}) in a {rows}×{cols} matrix")));
            }
            visit(Place::new(row as usize, col as usize), number::written(data.value(index), &mut text))
        };
        let other = |name: &str| self.array(name, budget);
        // The name is three letters after the header, as bytes or as UTF-32.
        let format = self.member("format")?.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        match (&Vec::from_iter(format.iter().copied().filter(|&byte| byte != 0).take(4))[..], &data.extents[..]) {
            (b"coo", [len]) if self.member("coords").is_ok() => {
                let coords = other("coords")?;
                let at = |axis: usize, i: usize| integer(&coords, coords.index(&[axis, i]).unwrap_or(usize::MAX));
                (0..*len).try_for_each(|i| give([at(0, i)?, at(1, i)?], i))
            }
            (b"coo", [len]) => {
                let (row, col) = (other("row")?, other("col")?);
                (0..*len).try_for_each(|i| give([integer(&row, i)?, integer(&col, i)?], i))
            }
            (b"dia", &[_, width]) => {
                let offsets = other("offsets")?;
                // Each diagonal is stored by column, and padded where it leaves the matrix.
                for (diagonal, col) in (0..data.len()).map(|i| (i / width, i % width)) {
                    let row = col as i64 - integer(&offsets, diagonal)?;
                    if let Some(index) =
                        data.index(&[diagonal, col]).filter(|_| (0..rows).contains(&row) && (col as i64) < cols)
                    {
                        give([row, col as i64], index)?;
                    }
                }
                Ok(())
            }
            (format @ (b"csr" | b"csc"), &[len]) | (format @ b"bsr", &[len, 1..=usize::MAX, 1..=usize::MAX]) => {
                let (starts, indices) = (other("indptr")?, other("indices")?);
                let [height, width] = [1, 2].map(|axis| data.extents.get(axis).copied().unwrap_or(1));
                let lines = if format == b"csc" { cols as usize } else { rows as usize / height };
                for line in 0..lines {
                    budget.check()?;
                    let (start, end) = (integer(&starts, line)?, integer(&starts, line + 1)?);
                    if starts.len() != lines + 1 || start < 0 || end < start || end as usize > len {
                        return Err(damaged("has an `indptr` that does not fit its shape and its data"));
                    }
                    for block in start as usize..end as usize {
                        let corner = [(line * height) as i64, integer(&indices, block)?.saturating_mul(width as i64)];
                        for (y, x) in (0..height * width).map(|i| (i / width, i % width)) {
                            let [a, b] = [corner[0] + y as i64, corner[1].saturating_add(x as i64)];
                            let index = data.index(&[block, y, x][..data.extents.len()]).unwrap_or_default();
                            give(if format == b"csc" { [b, a] } else { [a, b] }, index)?;
                        }
                    }
                }
                Ok(())
            }
            _ => Err(damaged("holds no CSR, CSC, COO, BSR or DIA matrix")),
        }
    }
}
