//! A reduction that cancels only the pairs that are cheap, so that it takes linear time and leaves a sparse matrix.
//!
//! The fully reduced matrix can be far larger than the original: in a porous volume, V-paths fan out through all of
//! it. But any part of an admissible field is admissible, so a pair that would cause much fill-in may be left in place.

use crate::algebra::{Pattern, Ring, SparseMatrix, index};
use crate::budget::{Budget, Reservation, Stopped};
use crate::buffer::Buffer;
use crate::morse::NONE;
use crate::morse::order::visit_in_order;

/// Cancelling a pair adds its column to each column that has an entry in its row, if they are no more than this.
/// On 3D noise and meshes, less left too much to eliminate, and more cost more than it saved.
const MOST_COLUMNS: usize = 4;

/// The number of pairs left in place, and the transpose of what is left, less its rows of zeros. `col_of` pairs the
/// rows of the matrix, and `rows` and `cols` are the critical ones.
pub(in crate::morse) fn condense<R: Ring>(
    matrix: &SparseMatrix<R>,
    col_of: &[u32],
    rows: &[u32],
    cols: &[u32],
    budget: &Budget,
) -> Result<(usize, SparseMatrix<R>), Stopped> {
    let ring = matrix.ring();
    let mut kept = KeptColumns::new(ring, col_of, rows, budget)?;
    for (&col, number) in cols.iter().zip(0..) {
        budget.check()?;
        matrix.column(col as usize).try_for_each(|(row, value)| kept.add(row, number, value.clone()))?;
    }
    let mut left = SparseMatrix::with_capacity(ring, cols.len(), 0, 0, budget)?;
    let mut entries = Buffer::new(budget)?;
    // In relation order, a row has had all its entries by the time of its turn.
    visit_in_order(matrix.pattern(), col_of, budget, |row| {
        if !kept.take(row, &mut entries)? {
            return Ok(());
        }
        let col = col_of[row as usize] as usize;
        let pivot = matrix.get(row, col).expect("a pair lies on an entry");
        let mut others = matrix.column(col).filter(|&(other, _)| other != row);
        if entries.len() <= MOST_COLUMNS {
            // The pivot is ±1, and so its own inverse.
            let sign = ring.negated(pivot);
            return others.try_for_each(|(other, value)| {
                let factor = ring.product(value, &sign);
                entries.iter().try_for_each(|(number, entry)| kept.add(other, *number, ring.product(entry, &factor)))
            });
        }
        let number = left.add_row()?;
        entries.push((number, pivot.clone()))?;
        append(&mut left, &mut entries)?;
        others.try_for_each(|(other, value)| kept.add(other, number, value.clone()))
    })?;
    for &row in rows {
        budget.check()?;
        if kept.take(row, &mut entries)? {
            append(&mut left, &mut entries)?;
        }
    }
    Ok((left.rows() - cols.len(), left))
}

/// `col_of` with only the pairs that V-paths from `cols` reach, if those are few. The others cancel with no effect on
/// what is left. Finding many this way would cost more, in cache misses, than going through all.
pub(in crate::morse) fn few_reached(
    columns: &Pattern,
    col_of: &[u32],
    cols: &[u32],
    budget: &Budget,
) -> Result<Option<Buffer<u32>>, Stopped> {
    let most = col_of.len() / 16;
    if cols.len() > most {
        return Ok(None);
    }
    let mut reached = Buffer::filled(col_of.len(), NONE, budget)?;
    let mut queue = Buffer::collect(cols.iter().copied(), budget)?;
    for next in 0..=most {
        budget.check()?;
        let Some(&col) = queue.get(next) else { return Ok(Some(reached)) };
        for row in columns.list(col as usize).iter().map(|&row| row as usize) {
            if std::mem::replace(&mut reached[row], col_of[row]) != col_of[row] {
                queue.push(col_of[row])?;
            }
        }
    }
    Ok(None)
}

fn append<R: Ring>(matrix: &mut SparseMatrix<R>, entries: &mut [(u32, R::Element)]) -> Result<(), Stopped> {
    entries.iter_mut().try_for_each(|(row, value)| matrix.push(*row, std::mem::replace(value, R::ZERO)))?;
    matrix.end_column()
}

/// The columns that stay, held by row: a linked list of terms for each, since most rows get none or a few.
struct KeptColumns<R: Ring> {
    ring: R,
    one: R::Element,
    /// Each row's first term, or [`NONE`], or [`DROPPED`].
    first: Buffer<u32>,
    terms: Buffer<Term<R::Element>>,
    /// The list of terms that can be used again.
    free: u32,
    /// What large integers among the values hold.
    heap_bytes: usize,
    reservation: Reservation,
}

/// The row is paired in the degree below, which makes it a combination of the others, or nothing reaches it.
const DROPPED: u32 = NONE - 1;

struct Term<E> {
    col: u32,
    next: u32,
    value: E,
}

impl<R: Ring> KeptColumns<R> {
    fn new(ring: R, col_of: &[u32], critical: &[u32], budget: &Budget) -> Result<Self, Stopped> {
        let mut first = Buffer::collect(col_of.iter().map(|&col| if col == NONE { DROPPED } else { NONE }), budget)?;
        critical.iter().for_each(|&row| first[row as usize] = NONE);
        let (terms, reservation) = (Buffer::new(budget)?, budget.reserve(0)?);
        Ok(Self { ring, one: ring.small(1), first, terms, free: NONE, heap_bytes: 0, reservation })
    }

    #[inline(always)]
    fn add(&mut self, row: u32, col: u32, value: R::Element) -> Result<(), Stopped> {
        let first = &mut self.first[row as usize];
        if *first == DROPPED {
            return Ok(());
        }
        self.heap_bytes += R::heap_bytes(&value);
        self.reservation.grow_to(self.heap_bytes)?;
        let term = Term { col, next: *first, value };
        if let Some(slot) = self.terms.get_mut(self.free as usize) {
            *first = std::mem::replace(&mut self.free, slot.next);
            *slot = term;
            Ok(())
        } else {
            *first = index(self.terms.len())?;
            self.terms.push(term)
        }
    }

    /// Empties a row into `entries`, by ascending column. False if it is zero.
    #[inline(always)]
    fn take(&mut self, row: u32, entries: &mut Buffer<(u32, R::Element)>) -> Result<bool, Stopped> {
        let mut place = std::mem::replace(&mut self.first[row as usize], NONE);
        if place == NONE {
            return Ok(false);
        }
        entries.clear();
        while let Some(term) = self.terms.get_mut(place as usize) {
            self.heap_bytes -= R::heap_bytes(&term.value);
            entries.push((term.col, std::mem::replace(&mut term.value, R::ZERO)))?;
            (place, term.next, self.free) = (term.next, self.free, place);
        }
        entries.sort_unstable_by_key(|entry| entry.0);
        for i in 1..entries.len() {
            if entries[i - 1].0 == entries[i].0 {
                let earlier = std::mem::replace(&mut entries[i - 1].1, R::ZERO);
                self.ring.add_product(&mut entries[i].1, &earlier, &self.one);
            }
        }
        entries.retain(|entry| entry.1 != R::ZERO);
        Ok(!entries.is_empty())
    }
}
