//! Sparse elimination over a Euclidean ring, down to a matrix with at most one entry in each row and column.
//!
//! Short columns that hold a unit go first, which keeps fill-in low, and entries no larger than minors. Where there
//! is no unit, Euclid's algorithm runs on a whole row at once, always by its smallest entry. With k entries that
//! takes multipliers of about 1/k of their length; two at a time, the entries' length would double at each pivot.
//! Even so they grow fast in a block that has filled in, which therefore goes to [`Dense`] unless bases are wanted.

use std::collections::BTreeMap;

use super::chain::{Chain, add_multiple, chain_bytes};
use super::dense::Dense;
use super::{Integer, Ring, SparseMatrix};
use crate::budget::{Budget, Reservation, Stopped};
use crate::cpu::Cpu;

/// What the rows and the columns stand for. Every operation on the matrix is a change of these bases.
pub(crate) struct Bases<R: Ring> {
    /// A row that ends with a unit pivot is not kept up to date, since it generates no homology.
    pub rows: Vec<Chain<R>>,
    pub cols: Vec<Chain<R>>,
}

/// An entry that is alone in its row and its column.
pub(crate) struct Pivot<R: Ring> {
    pub row: u32,
    pub col: u32,
    pub value: R::Element,
}

pub(crate) struct Diagonal<R: Ring> {
    pub rank: usize,
    /// All of them if there are bases.
    pub pivots: Vec<Pivot<R>>,
    /// The orders of cyclic groups whose sum is the torsion of the blocks that gave no pivots.
    pub orders: Vec<Integer>,
}

/// What the bases grow by, and the orders, stay charged to the budget.
pub(crate) fn diagonalise<R: Ring>(
    matrix: &SparseMatrix<R>,
    bases: Option<&mut Bases<R>>,
    budget: &Budget,
) -> Result<Diagonal<R>, Stopped> {
    let mut diagonal = Diagonal { rank: 0, pivots: Vec::new(), orders: Vec::new() };
    if matrix.nonzeros() > 0 {
        let mut elimination = Elimination::new(matrix, bases, budget)?;
        while let Some(row) = elimination.next_row() {
            if let Some(block) = elimination.take_filled_block() {
                let (rank, orders) = block.rank_and_torsion(budget)?;
                budget.charge(orders.iter().map(|order| 128 + order.heap_bytes()).sum())?;
                diagonal.rank += rank;
                diagonal.orders.extend(orders);
            } else {
                diagonal.rank += 1;
                diagonal.pivots.push(elimination.isolate(row)?);
            }
        }
        budget.keep(elimination.basis_memory.reservation);
    }
    Ok(diagonal)
}

/// A running total of bytes whose peak is reserved.
struct Tally<R: Ring> {
    scratch: Chain<R>,
    bytes: isize,
    reservation: Reservation,
}

impl<R: Ring> Tally<R> {
    fn new(bytes: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { scratch: Vec::new(), bytes: bytes as isize, reservation: budget.reserve(bytes)? })
    }

    fn change(&mut self, chain: &mut Chain<R>, edit: impl FnOnce(&mut Chain<R>)) -> Result<(), Stopped> {
        self.bytes -= chain_bytes::<R>(chain) as isize;
        edit(chain);
        self.bytes += chain_bytes::<R>(chain) as isize;
        self.reservation.grow_to(self.bytes.max(0) as usize)
    }

    /// `chains[target] += factor * chains[source]`
    fn add_multiple(
        &mut self,
        ring: R,
        chains: &mut [Chain<R>],
        [target, source]: [u32; 2],
        factor: &R::Element,
        changed: impl FnMut(u32, bool),
    ) -> Result<(), Stopped> {
        let [target, source] = chains.get_disjoint_mut([target as usize, source as usize]).expect("distinct chains");
        let mut scratch = std::mem::take(&mut self.scratch);
        let changed = self.change(target, |target| add_multiple(ring, target, factor, source, &mut scratch, changed));
        self.scratch = scratch;
        changed
    }
}

/// Which columns each row has an entry in.
struct RowIndex {
    /// May also list a column twice, or one whose entry has since cancelled.
    holders: Vec<Vec<u32>>,
    counts: Vec<u32>,
    /// Rows that have had a single entry; a unit there is a pivot that costs nothing.
    singles: Vec<u32>,
    /// The rows that have any entry.
    occupied: usize,
    /// A row's number in the block that it is found in.
    numbers: Vec<Option<u32>>,
}

impl RowIndex {
    fn new<R: Ring>(matrix: &SparseMatrix<R>) -> Self {
        let mut counts = vec![0u32; matrix.rows()];
        matrix.pattern().cells.iter().for_each(|&row| counts[row as usize] += 1);
        let mut holders: Vec<_> = counts.iter().map(|&count| Vec::with_capacity(2 * count as usize)).collect();
        for col in 0..matrix.cols() {
            matrix.pattern().list(col).iter().for_each(|&row| holders[row as usize].push(col as u32));
        }
        let singles = (0..matrix.rows() as u32).filter(|&row| counts[row as usize] == 1).collect();
        let occupied = counts.iter().filter(|&&count| count > 0).count();
        Self { holders, singles, occupied, counts, numbers: vec![None; matrix.rows()] }
    }

    fn leave(&mut self, row: u32) {
        self.counts[row as usize] -= 1;
        match self.counts[row as usize] {
            0 => self.occupied -= 1,
            1 => self.singles.push(row),
            _ => {}
        }
    }
}

/// Lower goes first: whether the column lacks a unit, then its length.
type Priority = (bool, u32);

struct Elimination<'a, R: Ring> {
    ring: R,
    columns: Vec<Chain<R>>,
    rows: RowIndex,
    /// Holds each non-empty column at `queued[col]`, which is at most its present priority. Among equals the newest
    /// goes first, as its neighbours are still in the cache. No list is empty.
    queue: BTreeMap<Priority, Vec<u32>>,
    queued: Vec<Priority>,
    /// The columns that have been found in a block.
    is_joined: Vec<bool>,
    bases: Option<&'a mut Bases<R>>,
    memory: Tally<R>,
    basis_memory: Tally<R>,
    budget: &'a Budget,
}

impl<'a, R: Ring> Elimination<'a, R> {
    fn new(matrix: &SparseMatrix<R>, bases: Option<&'a mut Bases<R>>, budget: &'a Budget) -> Result<Self, Stopped> {
        // The tables below and the pivots, by line; the row index, by entry.
        let bytes = 96 * (matrix.rows() + matrix.cols()) + 8 * matrix.nonzeros();
        let mut this = Self {
            memory: Tally::new(bytes, budget)?,
            basis_memory: Tally::new(0, budget)?,
            ring: matrix.ring(),
            columns: vec![Vec::new(); matrix.cols()],
            rows: RowIndex::new(matrix),
            queue: BTreeMap::new(),
            queued: vec![(true, u32::MAX); matrix.cols()],
            is_joined: vec![false; matrix.cols()],
            bases,
            budget,
        };
        for col in 0..matrix.cols() {
            budget.check()?;
            let entries = matrix.column(col).map(|(row, value)| (row, value.clone()));
            this.memory.change(&mut this.columns[col], |column| *column = entries.collect())?;
            this.enqueue(col as u32);
        }
        Ok(this)
    }

    /// Takes out the rows and columns that entries join to the column next in turn, if even that column holds so many
    /// of those rows that an array would serve them better.
    fn take_filled_block(&mut self) -> Option<Dense<R>> {
        let (ring, (_, first)) = (self.ring, self.next_in_turn()?);
        let column = &self.columns[first as usize];
        if self.bases.is_some() || !self.rows.singles.is_empty() || column.len() < 16 {
            return None;
        }
        let most = column.len() * if ring.characteristic() == 2 { 128 } else { 8 };
        let is_growing = ring.characteristic() == 0
            && (self.priority(first).0 || column.iter().any(|(_, value)| ring.integer(value).bits() > 4));
        // Torsion takes many primes, which pays only once entries grow. Until then no smaller block is looked for.
        if !is_growing && (R::HAS_TORSION || most < self.rows.occupied) {
            return None;
        }
        let (mut rows, mut cols, mut visited) = (Vec::new(), vec![first], 0);
        let (numbers, is_joined) = (&mut self.rows.numbers, &mut self.is_joined);
        is_joined[first as usize] = true;
        while visited < cols.len() && rows.len() <= most {
            for &(row, _) in &self.columns[cols[visited] as usize] {
                if numbers[row as usize].is_none() {
                    numbers[row as usize] = Some(rows.len() as u32);
                    rows.push(row);
                    for &col in &self.rows.holders[row as usize] {
                        let holds = || self.columns[col as usize].binary_search_by_key(&row, |entry| entry.0).is_ok();
                        if !is_joined[col as usize] && holds() {
                            is_joined[col as usize] = true;
                            cols.push(col);
                        }
                    }
                }
            }
            visited += 1;
        }
        if rows.len() > most {
            rows.iter().for_each(|&row| numbers[row as usize] = None);
            cols.iter().for_each(|&col| is_joined[col as usize] = false);
            return None;
        }
        let mut columns = Vec::from_iter(cols.iter().map(|&col| std::mem::take(&mut self.columns[col as usize])));
        columns.iter_mut().flatten().for_each(|(row, _)| *row = numbers[*row as usize].expect("it was visited"));
        // The reservation does not shrink, so it covers the block until the next pivot.
        self.memory.bytes -= columns.iter().map(chain_bytes::<R>).sum::<usize>() as isize;
        rows.iter().for_each(|&row| self.rows.counts[row as usize] = 0);
        self.rows.occupied -= rows.len();
        Some(Dense { ring, rows: rows.len(), columns, cpu: Cpu::detect() })
    }

    fn entry(&self, row: u32, col: u32) -> Option<&R::Element> {
        let column = &self.columns[col as usize];
        column.binary_search_by_key(&row, |entry| entry.0).ok().map(|place| &column[place].1)
    }

    fn priority(&self, col: u32) -> Priority {
        let column = &self.columns[col as usize];
        (!column.iter().any(|(_, value)| self.ring.is_unit(value)), column.len() as u32)
    }

    fn enqueue(&mut self, col: u32) {
        let priority = self.priority(col);
        if priority.1 > 0 && priority < self.queued[col as usize] {
            self.queued[col as usize] = priority;
            self.queue.entry(priority).or_default().push(col);
        }
    }

    fn next_in_turn(&self) -> Option<(Priority, u32)> {
        self.queue.first_key_value().and_then(|(&priority, cols)| Some((priority, *cols.last()?)))
    }

    /// The row of a column's smallest entry, and among equals the sparsest row.
    fn best_row(&self, col: u32) -> Option<u32> {
        let count = |row: u32| self.rows.counts[row as usize];
        let entries = self.columns[col as usize].iter();
        entries.min_by(|a, b| self.ring.cmp_norm(&a.1, &b.1).then(count(a.0).cmp(&count(b.0)))).map(|entry| entry.0)
    }

    fn next_row(&mut self) -> Option<u32> {
        while let Some(row) = self.rows.singles.pop() {
            let mut entries = self.rows.holders[row as usize].iter().filter_map(|&col| self.entry(row, col));
            if self.rows.counts[row as usize] == 1 && entries.any(|value| self.ring.is_unit(value)) {
                return Some(row);
            }
        }
        while self.rows.occupied > 0 {
            let (priority, col) = self.next_in_turn()?;
            if priority == self.priority(col) {
                return self.best_row(col);
            }
            let mut first = self.queue.first_entry()?;
            first.get_mut().pop();
            if first.get().is_empty() {
                first.remove();
            }
            if priority == self.queued[col as usize] {
                self.queued[col as usize] = (true, u32::MAX);
                self.enqueue(col);
            }
        }
        None
    }

    /// Works from a row until some entry stands alone, and takes it out. Each round leaves a smaller candidate.
    fn isolate(&mut self, mut row: u32) -> Result<Pivot<R>, Stopped> {
        loop {
            let col = self.clear_row(row)?;
            let value = self.clear_column(row, col)?;
            if self.columns[col as usize].len() == 1 {
                self.memory.change(&mut self.columns[col as usize], |column| *column = Vec::new())?;
                self.rows.leave(row);
                return Ok(Pivot { row, col, value });
            }
            self.enqueue(col);
            row = self.best_row(col).expect("the column has entries");
        }
    }

    /// Column operations until the row has one entry, whose column is returned.
    fn clear_row(&mut self, row: u32) -> Result<u32, Stopped> {
        let ring = self.ring;
        let mut holders = std::mem::take(&mut self.rows.holders[row as usize]);
        holders.sort_unstable();
        holders.dedup();
        loop {
            holders.retain(|&col| self.entry(row, col).is_some());
            let length = |col: u32| self.columns[col as usize].len();
            let entries = holders.iter().filter_map(|&col| Some((col, self.entry(row, col)?)));
            let smallest = entries.min_by(|a, b| ring.cmp_norm(a.1, b.1).then(length(a.0).cmp(&length(b.0))));
            let (pivot, divisor) = smallest.map(|(col, value)| (col, value.clone())).expect("the row has an entry");
            if holders.len() == 1 {
                self.rows.holders[row as usize] = holders;
                return Ok(pivot);
            }
            for &col in holders.iter().filter(|&&col| col != pivot) {
                let value = self.entry(row, col).expect("only holders were kept");
                self.add_column(col, &ring.negated(&ring.quotient(value, &divisor)), pivot)?;
            }
        }
    }

    fn add_column(&mut self, target: u32, factor: &R::Element, source: u32) -> Result<(), Stopped> {
        self.budget.check()?;
        let (rows, mut filled) = (&mut self.rows, 0);
        self.memory.add_multiple(self.ring, &mut self.columns, [target, source], factor, |row, present| {
            if !present {
                return rows.leave(row);
            }
            let (holders, count) = (&mut rows.holders[row as usize], &mut rows.counts[row as usize]);
            *count += 1;
            filled -= holders.capacity() as isize;
            // In a dense matrix entries come and go at every pivot, and the repeats would pile up.
            if holders.len() == holders.capacity() && holders.len() > 4 * *count as usize {
                holders.sort_unstable();
                holders.dedup();
                holders.reserve(holders.len());
            }
            holders.push(target);
            filled += holders.capacity() as isize;
        })?;
        self.memory.bytes += 4 * filled;
        self.enqueue(target);
        match &mut self.bases {
            Some(bases) => {
                self.basis_memory.add_multiple(self.ring, &mut bases.cols, [target, source], factor, |_, _| {})
            }
            None => Ok(()),
        }
    }

    /// Row operations by a row whose only entry, which is returned, is in `col`. They touch no other column.
    fn clear_column(&mut self, row: u32, col: u32) -> Result<R::Element, Stopped> {
        self.budget.check()?;
        let ring = self.ring;
        let pivot = self.entry(row, col).expect("the row was cleared to this entry").clone();
        let mut remainders = Vec::new();
        for (other, value) in &self.columns[col as usize] {
            let mut remainder = if *other == row || !ring.is_unit(&pivot) { value.clone() } else { R::ZERO };
            if *other != row && remainder != R::ZERO {
                let quotient = ring.quotient(value, &pivot);
                ring.add_product(&mut remainder, &ring.negated(&quotient), &pivot);
                if let Some(bases) = &mut self.bases {
                    self.basis_memory.add_multiple(ring, &mut bases.rows, [row, *other], &quotient, |_, _| {})?;
                }
            }
            if remainder == R::ZERO { self.rows.leave(*other) } else { remainders.push((*other, remainder)) }
        }
        self.memory.change(&mut self.columns[col as usize], |column| *column = remainders)?;
        Ok(pivot)
    }
}
