//! V-paths where each column, or each row, has at most two entries: they never branch, so union-find follows them.

use super::Paths;
use crate::algebra::Pattern;
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// The end of a chain of replacements, each of which is shortened on the way.
#[inline]
pub(super) fn resolve(shortcut: &mut [u32], mut node: u32) -> u32 {
    while shortcut[node as usize] != node {
        let further = shortcut[shortcut[node as usize] as usize];
        shortcut[node as usize] = further;
        node = further;
    }
    node
}

/// A graph whose nodes are the rows and whose edges are the columns (`ON_ROWS`), or the other way round.
pub(super) struct Forest<'a, const ON_ROWS: bool> {
    /// The nodes of each edge.
    edges: &'a Pattern,
    /// For each node, itself or a node further along its path.
    shortcut: Buffer<u32>,
}

impl<'a, const ON_ROWS: bool> Forest<'a, ON_ROWS> {
    pub fn new(edges: &'a Pattern, nodes: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { edges, shortcut: Buffer::collect(0..nodes as u32, budget)? })
    }
}

impl<const ON_ROWS: bool> Paths for Forest<'_, ON_ROWS> {
    #[inline]
    fn try_pair(&mut self, row: u32, col: u32, _: [&[u32]; 2]) -> Result<bool, Stopped> {
        let (node, edge) = if ON_ROWS { (row, col) } else { (col, row) };
        let &[a, b] = self.edges.list(edge as usize) else { return Ok(true) };
        let end = resolve(&mut self.shortcut, if a == node { b } else { a });
        self.shortcut[node as usize] = end;
        Ok(end != node)
    }
}
