//! The Romero–Sergeraert algorithm.
//!
//! Pairing row i with column j closes a cycle exactly when a V-path already leads from j to i. That is searched for
//! from both ends in turn, so it costs what the cheaper end does: forwards over rows, each leading to the rows of its
//! column, and backwards over columns, each leading to the columns of its row. The two are one [`Search`], on the
//! matrix and on its transpose.

use super::{NONE, VectorField};
use crate::algebra::{Pattern, Ring, SparseMatrix};
use crate::buffer::Buffer;
use crate::complex::ChainComplex;
use crate::{Budget, Stopped};

/// The vector field of Romero and Sergeraert.
///
/// The rows of d1 are taken top to bottom. Each is paired with its leftmost ±1 whose column is free and whose
/// relations close no cycle, if it has one. Then d2 likewise, skipping the rows that d1 used as columns, and so on.
pub fn romero_sergeraert<R: Ring>(complex: &ChainComplex<R>, budget: &Budget) -> Result<VectorField<R>, Stopped> {
    let mut tables = Vec::new();
    let mut used = Buffer::filled(complex.sizes()[0], NONE, budget)?;
    for degree in 1..=complex.dimension() {
        let [col_of, row_of] = pair_rows(complex.boundary(degree), &used, budget)?;
        tables.push(col_of);
        used = row_of;
    }
    VectorField::new(complex, tables, budget)
}

/// Each row's column and each column's row. A row whose entry in `used` is not [`NONE`] is skipped.
fn pair_rows<R: Ring>(matrix: &SparseMatrix<R>, used: &[u32], budget: &Budget) -> Result<[Buffer<u32>; 2], Stopped> {
    let (columns, rows) = (matrix.pattern(), &matrix.row_pattern(budget)?);
    let mut forward = Search::new(columns, matrix.rows(), budget)?;
    let mut backward = Search::new(rows, matrix.cols(), budget)?;
    (0..matrix.rows()).filter(|&row| used[row] != NONE).for_each(|row| forward.retire(row as u32));
    for row in 0..matrix.rows() as u32 {
        budget.check()?;
        let cols = rows.list(row as usize);
        if used[row as usize] == NONE {
            // What reaches this row is the same for each of its columns, so that search goes on where it left off.
            backward.start(row)?;
            for &col in cols {
                let eligible = backward.partner[col as usize] == NONE
                    && matrix.get(row, col as usize).is_some_and(|value| matrix.ring().is_regular(value));
                if eligible && !closes_cycle(row, col, &mut forward, &mut backward, budget)? {
                    forward.pair(row, col);
                    backward.pair(col, row);
                    break;
                }
            }
            if forward.partner[row as usize] == NONE {
                forward.retire(row);
            }
        }
        for &col in cols {
            if backward.partner[col as usize] == NONE && columns.list(col as usize).last() == Some(&row) {
                backward.retire(col);
            }
        }
    }
    Ok([forward.partner, backward.partner])
}

fn closes_cycle(
    row: u32,
    col: u32,
    forward: &mut Search,
    backward: &mut Search,
    budget: &Budget,
) -> Result<bool, Stopped> {
    forward.start(col)?;
    loop {
        if backward.has_reached(col) || forward.has_reached(row) {
            return Ok(true);
        }
        if !backward.step()? || !forward.step()? {
            return Ok(false);
        }
        budget.check()?;
    }
}

/// A node whose list is being gone through.
struct Frame {
    node: u32,
    rest: std::ops::Range<u32>,
    /// Where the node leads so far: [`Search::nowhere`], one node, or [`NONE`] for several.
    outlet: u32,
}

/// A depth-first search that can be advanced a step at a time, for the unpaired nodes that V-paths lead to.
///
/// A paired node's list never changes. So a node that leads to only one other can be replaced by it for good, and one
/// that leads to no node that may yet be paired can be dropped. Where lists have two entries, as in a graph, every
/// node goes that way and the search is union-find; elsewhere long thin stretches are crossed in one step.
struct Search<'a> {
    /// A paired node leads to the other nodes in the list of its partner.
    lists: &'a Pattern,
    partner: Buffer<u32>,
    /// What replaces each node, or itself.
    shortcut: Buffer<u32>,
    /// An extra node, which replaces those that are dropped.
    nowhere: u32,
    /// Equal to `round` for the nodes that the current search has reached.
    reached: Buffer<u32>,
    round: u32,
    stack: Buffer<Frame>,
}

impl<'a> Search<'a> {
    fn new(lists: &'a Pattern, nodes: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self {
            lists,
            partner: Buffer::filled(nodes, NONE, budget)?,
            shortcut: Buffer::collect(0..nodes as u32 + 1, budget)?,
            nowhere: nodes as u32,
            reached: Buffer::filled(nodes + 1, 0, budget)?,
            round: 0,
            stack: Buffer::new(budget)?,
        })
    }

    /// The node is unpaired and will stay so.
    fn retire(&mut self, node: u32) {
        self.shortcut[node as usize] = self.nowhere;
    }

    fn pair(&mut self, node: u32, partner: u32) {
        self.partner[node as usize] = partner;
        let mut outlet = self.nowhere;
        for &next in self.lists.list(partner as usize).iter().filter(|&&next| next != node) {
            let next = self.resolve(next);
            outlet = self.join(outlet, next);
            if outlet == NONE {
                return;
            }
        }
        self.shortcut[node as usize] = outlet;
    }

    #[inline]
    fn join(&self, outlet: u32, next: u32) -> u32 {
        match outlet {
            _ if next == self.nowhere || next == outlet => outlet,
            _ if outlet == self.nowhere => next,
            _ => NONE,
        }
    }

    #[inline]
    fn resolve(&mut self, mut node: u32) -> u32 {
        while self.shortcut[node as usize] != node {
            let further = self.shortcut[self.shortcut[node as usize] as usize];
            self.shortcut[node as usize] = further;
            node = further;
        }
        node
    }

    /// Begins a search from the paired nodes of a list. There is at most one for each entry, so `round` cannot wrap.
    #[inline]
    fn start(&mut self, list: u32) -> Result<(), Stopped> {
        self.round += 1;
        self.stack.clear();
        self.enter(NONE, list)
    }

    #[inline]
    fn enter(&mut self, node: u32, list: u32) -> Result<(), Stopped> {
        let span = self.lists.span(list as usize);
        self.stack.push(Frame { node, rest: span.start as u32..span.end as u32, outlet: self.nowhere })
    }

    #[inline]
    fn has_reached(&self, node: u32) -> bool {
        self.reached[node as usize] == self.round
    }

    /// Looks at one more entry. False when there is nothing left to reach.
    #[inline]
    fn step(&mut self) -> Result<bool, Stopped> {
        let Some(frame) = self.stack.last_mut() else { return Ok(false) };
        let (node, outlet) = (frame.node, frame.outlet);
        let arrived = match frame.rest.next().map(|place| self.lists.cells[place as usize]) {
            Some(next) if next == node || node == NONE && self.partner[next as usize] == NONE => return Ok(true),
            Some(next) => {
                let next = self.resolve(next);
                let is_new = std::mem::replace(&mut self.reached[next as usize], self.round) != self.round;
                match self.partner.get(next as usize) {
                    Some(&list) if is_new && list != NONE => return self.enter(next, list).map(|()| true),
                    _ => next,
                }
            }
            None if node == NONE => return Ok(false),
            None => {
                self.stack.pop();
                if outlet != NONE {
                    self.shortcut[node as usize] = outlet;
                }
                self.shortcut[node as usize]
            }
        };
        let top = self.stack.len() - 1;
        self.stack[top].outlet = self.join(self.stack[top].outlet, arrived);
        Ok(true)
    }
}
