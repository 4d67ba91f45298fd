//! The bars of the lowest and the highest dimension, by union-find.
//!
//! The V-path from a vertex ends at one critical vertex, whose *basin* the vertex is in. A critical edge between two
//! basins that are not yet joined ends the younger component: the elder rule. Read backwards, the top cells and their
//! faces form such a graph too. In either graph the outside of the image, where paths reach it, is the eldest basin.

use std::collections::HashMap;

use super::bits::Bits;
use super::critical::Critical;
use super::field::{Arrows, SIGNPOST, steps};
use super::grid::PaddedGrid;
use super::{NONE, Pair};
use crate::budget::Reservation;
use crate::buffer::Buffer;
use crate::morse::sets::Sets;
use crate::{Budget, Stopped};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// Vertices joined by edges.
    Lowest,
    /// Top cells joined by their faces, from the last to the first.
    Highest,
}

pub(super) struct Merged {
    pub pairs: Buffer<Pair>,
    /// By rank, the links that joined two sets.
    pub spent: Bits,
}

/// Basins are numbered by age: the critical cells come after this one.
const OUTSIDE: u32 = 0;

impl End {
    /// From a rank among `cells` to an age, and back.
    #[inline]
    fn turn(self, cells: &Critical, i: usize) -> usize {
        if self == Self::Lowest { i } else { cells.len() - 1 - i }
    }
}

/// `arrows` are those of the `nodes`' kind, and `critical` is by kind.
pub(super) fn basins(
    grid: &PaddedGrid,
    (end, arrows): (End, Arrows),
    critical: &[Bits],
    nodes: &Critical,
    links: &Critical,
    stretch: usize,
    budget: &Budget,
) -> Result<Merged, Stopped> {
    let (top, strides) = (critical.len() - 1, grid.strides());
    let mut basins =
        Basins::new(grid, end, arrows, &critical[if end == End::Lowest { 0 } else { top }], nodes, budget)?;
    let mut joins = Buffer::filled(links.len(), [OUTSIDE; 2], budget)?;
    links.for_each(critical, budget, |kind, position, rank| {
        let other = match end {
            End::Lowest => position + strides[kind.ilog2() as usize],
            End::Highest => position - strides[(kind ^ top).ilog2() as usize],
        };
        joins[rank as usize] = [basins.of(position, stretch)?, basins.of(other, stretch)?];
        Ok(())
    })?;
    drop(basins);

    let mut sets = Sets::new(1 + nodes.len(), budget)?;
    let mut pairs = Buffer::with_capacity(nodes.len(), budget)?;
    let mut spent = Bits::zeros(links.len().div_ceil(64), budget)?;
    let mut record = |basin: usize, link: u32| {
        let node = nodes.owners[end.turn(nodes, basin - 1)];
        if node == link { Ok(()) } else { pairs.push(if end == End::Lowest { [node, link] } else { [link, node] }) }
    };
    for age in 0..links.len() {
        budget.check()?;
        let rank = end.turn(links, age);
        let (a, b) = (sets.find(joins[rank][0]), sets.find(joins[rank][1]));
        if a != b {
            sets.attach(a.max(b), a.min(b));
            spent.set(rank);
            record(a.max(b) as usize, links.owners[rank])?;
        }
    }
    // The image is connected, so only the eldest basin can be left.
    if nodes.len() > 0 && sets.find(1) != OUTSIDE {
        record(1, NONE)?;
    }
    Ok(Merged { pairs, spent })
}

/// Follows V-paths to their ends.
///
/// A label for every cell measured several times slower than this: most paths are short, and the arrows alone fit the
/// cache. Long paths leave signposts, which keeps the total work linear.
struct Basins<'a> {
    end: End,
    arrows: Arrows,
    steps: [usize; 8],
    nodes: &'a Critical,
    critical: &'a Bits,
    /// By word, the critical cells before it.
    before: Buffer<u32>,
    /// The basin of each cell whose arrow has been replaced by [`SIGNPOST`].
    signposts: HashMap<u32, u32>,
    signposts_memory: Reservation,
    passed: Buffer<u32>,
}

impl<'a> Basins<'a> {
    fn new(
        grid: &PaddedGrid,
        end: End,
        arrows: Arrows,
        critical: &'a Bits,
        nodes: &'a Critical,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let (mut before, mut count) = (Buffer::filled(critical.len(), 0, budget)?, 0);
        for (before, word) in before.iter_mut().zip(critical.iter()) {
            (*before, count) = (count, count + word.count_ones());
        }
        let (signposts_memory, passed) = (budget.reserve(0)?, Buffer::new(budget)?);
        let (steps, signposts) = (steps(grid), HashMap::new());
        Ok(Self { end, arrows, steps, nodes, critical, before, signposts, signposts_memory, passed })
    }

    #[inline]
    fn of(&mut self, mut position: usize, stretch: usize) -> Result<u32, Stopped> {
        let (mut direction, mut length) = (self.arrows.get(position), 0);
        while direction > SIGNPOST {
            length += 1;
            if length == stretch {
                length = 0;
                self.passed.push(position as u32)?;
            }
            position = position.wrapping_add(self.steps[direction]);
            direction = self.arrows.get(position);
        }
        let basin = if direction == SIGNPOST {
            self.signposts[&(position as u32)]
        } else if self.critical.get(position) {
            let earlier = self.critical[position / 64] & ((1 << (position % 64)) - 1);
            let rank = self.nodes.ranks[(self.before[position / 64] + earlier.count_ones()) as usize];
            1 + self.end.turn(self.nodes, rank as usize) as u32
        } else {
            OUTSIDE
        };
        while let Some(position) = self.passed.pop() {
            // While it grows, the table holds up to four slots of nine bytes for each entry.
            self.signposts_memory.grow_to(36 * (self.signposts.len() + 1).next_multiple_of(64))?;
            self.signposts.insert(position, basin);
            self.arrows.put_signpost(position as usize);
        }
        Ok(basin)
    }
}
