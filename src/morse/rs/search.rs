//! V-paths in any matrix, by a search from both ends in turn, which costs what the cheaper end does.
//!
//! Forwards it goes over rows, each leading to the rows of its column; backwards over columns, each leading to the
//! columns of its row. The two are one [`Search`], on the matrix and on its transpose.

use std::ops::Range;

use super::Paths;
use super::forest::resolve;
use crate::algebra::Pattern;
use crate::buffer::Buffer;
use crate::morse::NONE;
use crate::{Budget, Stopped};

pub(super) struct TwoWay<'a> {
    forward: Search<'a>,
    backward: Search<'a>,
    /// The row that the backward search has been started from.
    searched_from: u32,
    budget: &'a Budget,
}

impl<'a> TwoWay<'a> {
    pub fn new(
        columns: &'a Pattern,
        rows: &'a Pattern,
        used: &[u32],
        cols: usize,
        budget: &'a Budget,
    ) -> Result<Self, Stopped> {
        let mut forward = Search::new(columns, used.len(), budget)?;
        (0..used.len()).filter(|&row| used[row] != NONE).for_each(|row| forward.retire(row as u32));
        Ok(Self { forward, backward: Search::new(rows, cols, budget)?, searched_from: NONE, budget })
    }

    fn closes_cycle(&mut self, row: u32, col: u32, [col_of, row_of]: [&[u32]; 2]) -> Result<bool, Stopped> {
        // What reaches a row is the same for each of its columns, so that search goes on where it left off.
        if self.searched_from != row {
            let glance = self.forward.glance(col, row, col_of).or_else(|| self.backward.glance(row, col, row_of));
            if let Some(verdict) = glance {
                return Ok(verdict);
            }
            self.searched_from = row;
            self.backward.start(row)?;
        }
        self.forward.start(col)?;
        loop {
            if self.backward.has_reached(col) || self.forward.has_reached(row) {
                return Ok(true);
            }
            if !self.backward.step(row_of)? || !self.forward.step(col_of)? {
                return Ok(false);
            }
            self.budget.check()?;
        }
    }
}

impl Paths for TwoWay<'_> {
    fn try_pair(&mut self, row: u32, col: u32, partners: [&[u32]; 2]) -> Result<bool, Stopped> {
        let admissible = !self.closes_cycle(row, col, partners)?;
        if admissible {
            self.forward.pair(row, col);
            self.backward.pair(col, row);
        }
        Ok(admissible)
    }

    fn leave(&mut self, row: u32, [col_of, row_of]: [&[u32]; 2]) {
        if col_of[row as usize] == NONE {
            self.forward.retire(row);
        }
        for &col in self.backward.lists.list(row as usize) {
            if row_of[col as usize] == NONE && self.forward.lists.list(col as usize).last() == Some(&row) {
                self.backward.retire(col);
            }
        }
    }
}

/// A node whose list is being gone through.
struct Frame {
    /// [`NONE`] for the list that the search starts from.
    node: u32,
    rest: Range<u32>,
    /// Where the node leads so far: [`Search::nowhere`], one node, or [`NONE`] for several.
    outlet: u32,
}

/// A depth-first search that can be advanced a step at a time, for the unpaired nodes that V-paths lead to.
///
/// A paired node's list never changes. So a node that leads to only one other can be replaced by it for good, and one
/// that leads to no node that may yet be paired can be dropped. Long thin stretches are then crossed in one step.
struct Search<'a> {
    /// A paired node leads to the other nodes in the list of its partner.
    lists: &'a Pattern,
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

    #[inline]
    fn pair(&mut self, node: u32, partner: u32) {
        let mut outlet = self.nowhere;
        for &next in self.lists.list(partner as usize).iter().filter(|&&next| next != node) {
            outlet = join(outlet, resolve(&mut self.shortcut, next), self.nowhere);
            if outlet == NONE {
                return;
            }
        }
        self.shortcut[node as usize] = outlet;
    }

    /// Whether the paired nodes of a list lead to the target, if the shortcuts alone tell.
    #[inline]
    fn glance(&mut self, list: u32, target: u32, partner: &[u32]) -> Option<bool> {
        let mut verdict = Some(false);
        for &node in self.lists.list(list as usize).iter().filter(|&&node| partner[node as usize] != NONE) {
            match resolve(&mut self.shortcut, node) {
                end if end == target => return Some(true),
                end if end != self.nowhere && partner[end as usize] != NONE => verdict = None,
                _ => {}
            }
        }
        verdict
    }

    /// Begins a search from the paired nodes of a list. There is at most one for each entry, so `round` cannot wrap.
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

    /// Goes on to the next node to enter or to leave. False once nothing is left to reach.
    #[inline]
    fn step(&mut self, partner: &[u32]) -> Result<bool, Stopped> {
        let Some(frame) = self.stack.last_mut() else { return Ok(false) };
        for next in frame.rest.by_ref().map(|place| self.lists.cells[place as usize]) {
            if next == frame.node || frame.node == NONE && partner[next as usize] == NONE {
                continue;
            }
            let next = resolve(&mut self.shortcut, next);
            let is_new = std::mem::replace(&mut self.reached[next as usize], self.round) != self.round;
            match partner.get(next as usize) {
                Some(&list) if is_new && list != NONE => return self.enter(next, list).map(|()| true),
                _ => frame.outlet = join(frame.outlet, next, self.nowhere),
            }
        }
        let (node, outlet) = (frame.node, frame.outlet);
        self.stack.pop();
        if let Some(parent) = self.stack.last_mut() {
            if outlet != NONE {
                self.shortcut[node as usize] = outlet;
            }
            parent.outlet = join(parent.outlet, self.shortcut[node as usize], self.nowhere);
        }
        Ok(true)
    }
}

/// An outlet, once a further node is known to be led to.
#[inline]
fn join(outlet: u32, next: u32, nowhere: u32) -> u32 {
    match outlet {
        _ if next == nowhere || next == outlet => outlet,
        _ if outlet == nowhere => next,
        _ => NONE,
    }
}
