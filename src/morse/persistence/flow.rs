//! The boundaries of the critical squares of a volume, as sums of critical edges.
//!
//! An edge that is paired with a square *flows* to the sum of the flows of that square's other three edges. A
//! critical edge flows to itself, and any other edge to zero. Each flow is worked out once, when it is first needed.
//!
//! Long sums that are copied from edge to edge would take quadratic time, so a long sum gets a name: a further row s,
//! just after the youngest of its terms, with a column s + sum before all others. That column's pivot is s, so
//! reducing the matrix puts the sum back wherever it matters, and the other pivots stay as they were.

use super::NONE;
use super::bits::Bits;
use super::critical::Critical;
use super::field::{Arrows, direction, steps};
use super::grid::PaddedGrid;
use super::matrix::{Columns, Matrix};
use crate::algebra::{cancel_repeats, index};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// [`UNKNOWN`], [`ZERO`], [`ROW`] plus one row, or [`LIST`] plus a place in [`Sums::lists`].
type Sum = u32;
const UNKNOWN: Sum = 0;
const ZERO: Sum = 1;
const ROW: Sum = 2;
const LIST: Sum = 1 << 31;

pub(super) fn boundaries(
    grid: &PaddedGrid,
    arrows: Vec<Arrows>,
    critical: Vec<Bits>,
    edges: Critical,
    squares: Critical,
    longest: usize,
    budget: &Budget,
) -> Result<Matrix, Stopped> {
    let mut columns = Buffer::filled(squares.len(), ZERO, budget)?;
    let mut sums = Sums::new(edges.len(), budget)?;
    if squares.len() > 0 {
        let mut flows = Flows::new(grid, arrows, &critical, &edges, budget)?;
        let strides = grid.strides();
        squares.for_each(&critical, budget, |kind, position, rank| {
            let (a, b) = (kind.trailing_zeros() as usize, kind.ilog2() as usize);
            let mut terms = [ZERO; 4];
            let sides = [(position, a), (position + strides[b], a), (position, b), (position + strides[a], b)];
            for (term, (position, axis)) in terms.iter_mut().zip(sides) {
                *term = flows.of(position, axis, &mut sums, longest, budget)?;
            }
            columns[rank as usize] = sums.add(terms, usize::MAX)?;
            Ok(())
        })?;
    }
    sums.into_matrix(&columns, &edges.owners, &squares.owners, budget)
}

/// The edges along one axis at 64 positions.
#[derive(Clone, Copy, Default)]
struct Block {
    arrows: [u64; 3],
    /// The edges that may flow to something. Only these, under two in three, have a place in [`Flows::known`].
    flowing: u64,
    first_place: u32,
}

struct Flows {
    /// By word, then by axis.
    blocks: Buffer<[Block; 3]>,
    known: Buffer<Sum>,
    strides: [usize; 3],
    steps: [usize; 8],
    /// The position, axis and place of the edges that wait for others. A V-path can be as long as the image is large.
    waiting: Buffer<(u32, u8, u32)>,
}

impl Flows {
    fn new(
        grid: &PaddedGrid,
        arrows: Vec<Arrows>,
        critical: &[Bits],
        edges: &Critical,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let words = grid.words() + grid.strides()[2] / 64 + 1;
        let mut blocks = Buffer::filled(words, [Block::default(); 3], budget)?;
        for (axis, arrows) in arrows.into_iter().enumerate() {
            for (blocks, &arrows) in blocks.iter_mut().zip(arrows.0.iter()) {
                blocks[axis] = Block { arrows, flowing: arrows[1] | arrows[2], first_place: 0 };
            }
        }
        edges.for_each(critical, budget, |kind, position, _| {
            blocks[position / 64][kind.ilog2() as usize].flowing |= 1 << (position % 64);
            Ok(())
        })?;
        let mut places = 0;
        for block in blocks.as_flattened_mut() {
            block.first_place = places;
            places += block.flowing.count_ones();
        }
        // The last place stands for all the edges that flow to zero.
        let mut known = Buffer::filled(places as usize + 1, UNKNOWN, budget)?;
        known[places as usize] = ZERO;
        let waiting = Buffer::new(budget)?;
        let mut flows = Self { blocks, known, strides: grid.strides(), steps: steps(grid), waiting };
        edges.for_each(critical, budget, |kind, position, rank| {
            let place = flows.place(position, kind.ilog2() as usize);
            flows.known[place] = ROW + rank;
            Ok(())
        })?;
        Ok(flows)
    }

    #[inline]
    fn place(&self, position: usize, axis: usize) -> usize {
        let (block, bit) = (&self.blocks[position / 64][axis], 1 << (position % 64));
        let place = (block.first_place + (block.flowing & (bit - 1)).count_ones()) as usize;
        if block.flowing & bit != 0 { place } else { self.known.len() - 1 }
    }

    #[inline]
    fn of(
        &mut self,
        position: usize,
        axis: usize,
        sums: &mut Sums,
        longest: usize,
        budget: &Budget,
    ) -> Result<Sum, Stopped> {
        let wanted = self.place(position, axis);
        if self.known[wanted] == UNKNOWN {
            self.waiting.push((position as u32, axis as u8, wanted as u32))?;
        }
        while let Some(&(position, axis, place)) = self.waiting.last() {
            budget.check()?;
            if self.known[place as usize] != UNKNOWN {
                self.waiting.pop();
                continue;
            }
            let (position, axis) = (position as usize, usize::from(axis));
            let direction = direction(&self.blocks[position / 64][axis].arrows, position % 64);
            let opposite = position.wrapping_add(self.steps[direction]);
            let (corner, across) = (position.min(opposite), direction / 2 - 1);
            let others = [(opposite, axis), (corner, across), (corner + self.strides[axis], across)];
            let mut terms = [ZERO; 4];
            for (term, (position, axis)) in terms.iter_mut().zip(others) {
                let place = self.place(position, axis);
                *term = self.known[place];
                if *term == UNKNOWN {
                    self.waiting.push((position as u32, axis as u8, place as u32))?;
                }
            }
            if !terms.contains(&UNKNOWN) {
                self.known[place as usize] = sums.add(terms, longest)?;
                self.waiting.pop();
            }
        }
        Ok(self.known[wanted])
    }
}

/// Sums of rows over Z2. The critical edges are the first rows, by rank, and the names follow.
struct Sums {
    edges: usize,
    /// Each list is its length and then its rows.
    lists: Buffer<u32>,
    /// For each name, what it stands for and the youngest critical edge under it.
    names: Buffer<(Sum, u32)>,
    scratch: Vec<u32>,
}

impl Sums {
    fn new(edges: usize, budget: &Budget) -> Result<Self, Stopped> {
        // Room for white noise, so that the lists are seldom moved.
        let lists = Buffer::with_capacity((8 * edges).min(LIST as usize - 1), budget)?;
        Ok(Self { edges, lists, names: Buffer::new(budget)?, scratch: Vec::new() })
    }

    #[inline]
    fn write_rows(lists: &[u32], sum: Sum, out: &mut Vec<u32>) {
        if sum >= LIST {
            let start = (sum - LIST) as usize;
            out.extend_from_slice(&lists[start + 1..][..lists[start] as usize]);
        } else if sum >= ROW {
            out.push(sum - ROW);
        }
    }

    /// The sum of `terms`, by name if it has more than `longest` rows.
    #[inline]
    fn add(&mut self, terms: [Sum; 4], longest: usize) -> Result<Sum, Stopped> {
        // Most edges only pass a flow on, or see it cancel.
        let most = terms.into_iter().fold(ZERO, Sum::max);
        if terms.iter().all(|&term| term == ZERO || term == most) {
            return Ok(if terms.iter().filter(|&&term| term == most).count() % 2 == 1 { most } else { ZERO });
        }
        self.add_lists(terms, longest)
    }

    fn add_lists(&mut self, terms: [Sum; 4], longest: usize) -> Result<Sum, Stopped> {
        self.scratch.clear();
        terms.into_iter().for_each(|term| Self::write_rows(&self.lists, term, &mut self.scratch));
        cancel_repeats(&mut self.scratch);
        match self.scratch[..] {
            [] => return Ok(ZERO),
            [row] => return Ok(ROW + row),
            _ => {}
        }
        let list = index(LIST as usize + self.lists.len())?;
        self.lists.push(self.scratch.len() as u32)?;
        self.lists.extend_from_slice(&self.scratch)?;
        if self.scratch.len() <= longest {
            return Ok(list);
        }
        let under = |&row: &u32| (row as usize).checked_sub(self.edges).map_or(row, |name| self.names[name].1);
        let youngest = self.scratch.iter().map(under).fold(0, u32::max);
        let name = ROW + (self.edges + self.names.len()) as u32;
        self.names.push((list, youngest))?;
        if name < LIST { Ok(name) } else { Err(Stopped::TooManyCells) }
    }

    fn into_matrix(self, sums: &[Sum], edges: &[u32], squares: &[u32], budget: &Budget) -> Result<Matrix, Stopped> {
        let size = self.edges + self.names.len();
        // Each edge is followed by the names that it is the youngest edge under, in the order they were made.
        let mut next = Buffer::filled(self.edges, 1, budget)?;
        self.names.iter().for_each(|&(_, edge)| next[edge as usize] += 1);
        let (mut places, mut row_owners) = (Buffer::with_capacity(size, budget)?, Buffer::filled(size, NONE, budget)?);
        let mut place = 0;
        for (next, &owner) in next.iter_mut().zip(edges) {
            places.push(place)?;
            row_owners[place as usize] = owner;
            (*next, place) = (place + 1, place + *next);
        }
        for &(_, edge) in self.names.iter() {
            places.push(next[edge as usize])?;
            next[edge as usize] += 1;
        }
        drop(next);

        let named = self.names.iter().zip(self.edges as u32..).map(|(&(sum, _), row)| ([sum, ROW + row], NONE));
        let all = named.chain(sums.iter().zip(squares).map(|(&sum, &owner)| ([sum, ZERO], owner)));
        let mut columns = Columns::with_capacity(size, self.lists.len() + size, budget)?;
        let (mut column_owners, mut rows) = (Buffer::with_capacity(size, budget)?, Vec::new());
        for (terms, owner) in all {
            budget.check()?;
            rows.clear();
            terms.into_iter().for_each(|term| Self::write_rows(&self.lists, term, &mut rows));
            if !self.names.is_empty() {
                rows.iter_mut().for_each(|row| *row = places[*row as usize]);
                rows.sort_unstable();
            }
            columns.push(&rows)?;
            column_owners.push(owner)?;
        }
        Ok(Matrix::new(columns, row_owners, column_owners))
    }
}
