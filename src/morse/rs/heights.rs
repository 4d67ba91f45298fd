//! V-paths in any matrix, by a topological order that is kept up to date as pairs are added.
//!
//! Each pair has a *height*, and no V-path climbs. A new pair must lie between the highest pair that its column leads
//! to, the *floor*, and the lowest that leads to its row, the *ceiling*. Mostly there is room. If not, a search sets
//! out from each of the two, and either outcome spares later searches. If they meet there is a cycle, and the pairs
//! along it get a shortcut to where they met. If they pass each other, what they reached is moved out of the way, as
//! in Haeupler, Kavitha, Mathew, Sen and Tarjan, *Incremental cycle detection, topological ordering, and strong
//! component maintenance*.

use super::CycleTest;
use super::search::{DOWN, Relations, Search, UP};
use crate::algebra::Pattern;
use crate::morse::NONE;
use crate::morse::order::relation_order;
use crate::{Budget, Stopped};

/// Keeps the difference of two heights within 64 bits.
const LOWEST: i64 = -(1 << 62);

/// Row r's turn leaves no height above r times `SPACING`. Heights may tie, so running out of room only costs time.
pub(super) struct Heights<'a, const SPACING: i64 = { 1 << 30 }> {
    relations: Relations<'a>,
    up: Search<UP>,
    down: Search<DOWN>,
    /// The row whose turn it is, and its ceiling if any pair leads to it.
    row: u32,
    ceiling: Option<i64>,
    /// Pairs moved since the heights were last spread evenly.
    moved: usize,
    budget: &'a Budget,
}

impl<'a, const SPACING: i64> Heights<'a, SPACING> {
    pub fn new(columns: &'a Pattern, rows: &'a Pattern, budget: &'a Budget) -> Result<Self, Stopped> {
        let (relations, up, down) =
            (Relations::new(columns, rows, budget)?, Search::new(budget)?, Search::new(budget)?);
        Ok(Self { relations, up, down, row: NONE, ceiling: None, moved: 0, budget })
    }

    /// Crowded heights come to tie, and then rule nothing out. The searches so far have paid for spreading them.
    #[cold]
    fn spread(&mut self, col_of: &[u32]) -> Result<(), Stopped> {
        let order = relation_order(self.relations.columns, col_of, self.budget)?;
        for (&pair, rank) in order.iter().rev().zip(0..) {
            self.relations.pairs[pair as usize].height = rank * SPACING;
        }
        self.moved = 0;
        Ok(())
    }

    /// A height for the new pair, unless it would close a cycle.
    #[inline]
    fn make_room(&mut self, col: u32, partners: [&[u32]; 2]) -> Result<Option<i64>, Stopped> {
        let Some(ceiling) = self.ceiling else { return Ok(Some(i64::from(self.row) * SPACING)) };
        let mut floor = None;
        for &below in self.relations.columns.list(col as usize) {
            if partners[0][below as usize] != NONE {
                if self.relations.leads_to_row(below) {
                    return Ok(None);
                }
                floor = floor.max(Some(self.relations.pairs[below as usize].height));
            }
        }
        match floor {
            None => Ok(Some((ceiling - SPACING).max(LOWEST))),
            Some(floor) if floor < ceiling => Ok(Some(floor.midpoint(ceiling))),
            Some(floor) => self.search(col, floor, ceiling, partners),
        }
    }

    fn search(&mut self, col: u32, floor: i64, ceiling: i64, partners: [&[u32]; 2]) -> Result<Option<i64>, Stopped> {
        let Self { relations, up, down, .. } = self;
        relations.next_round()?;
        up.restart(self.row, floor)?;
        down.restart(col, ceiling)?;
        loop {
            self.budget.check()?;
            let mut hub = up.step(relations, partners)?;
            if hub.is_none() {
                hub = down.step(relations, partners)?;
            }
            if let Some(hub) = hub {
                up.point_to(hub, &mut relations.pairs);
                down.point_to(hub, &mut relations.pairs);
                return Ok(None);
            }
            // A path from one end to the other would have to go from `low` or less to `high` or more.
            let (low, high) = (down.front(), up.front());
            if low.zip(high).is_none_or(|(low, high)| low < high) {
                let high = high.unwrap_or(i64::from(self.row) * SPACING);
                let low = low.unwrap_or((high.min(ceiling) - 2 * SPACING).max(LOWEST));
                let middle = low.midpoint(high);
                self.moved += down.move_between(low, middle, &mut relations.pairs);
                self.moved += up.move_between(high, middle, &mut relations.pairs);
                return Ok(Some(middle));
            }
        }
    }
}

impl<const SPACING: i64> CycleTest for Heights<'_, SPACING> {
    #[inline]
    fn try_pair(&mut self, row: u32, col: u32, partners: [&[u32]; 2]) -> Result<bool, Stopped> {
        if self.row != row {
            if self.moved > 2 * self.relations.pairs.len() {
                self.spread(partners[0])?;
            }
            (self.row, self.ceiling) = (row, self.relations.turn_to(row, partners[1])?);
        }
        let Some(height) = self.make_room(col, partners)? else { return Ok(false) };
        self.relations.pairs[row as usize].height = height;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::super::pair_greedily;
    use super::*;
    use crate::algebra::Z2;
    use crate::morse::tests::{plain, random_mesh};

    /// Checks after each pair that no V-path climbs.
    struct Watched<'a, const SPACING: i64>(Heights<'a, SPACING>);

    impl<const SPACING: i64> CycleTest for Watched<'_, SPACING> {
        fn try_pair(&mut self, row: u32, col: u32, partners: [&[u32]; 2]) -> Result<bool, Stopped> {
            let paired = self.0.try_pair(row, col, partners)?;
            let col_of = |other: u32| if paired && other == row { col } else { partners[0][other as usize] };
            let height = |pair: u32| self.0.relations.pairs[pair as usize].height;
            for upper in (0..=row).filter(|&upper| col_of(upper) != NONE) {
                assert!(height(upper) <= i64::from(row) * SPACING);
                let below = self.0.relations.columns.list(col_of(upper) as usize).iter();
                assert!(below.filter(|&&lower| col_of(lower) != NONE).all(|&lower| height(lower) <= height(upper)));
            }
            Ok(paired)
        }
    }

    /// With little spacing the heights tie all the time, and are spread again and again.
    #[test]
    fn heights_stay_an_order_and_give_the_same_pairs_however_crowded() {
        fn test<const SPACING: i64>() {
            let (mut rng, budget) = (fastrand::Rng::with_seed(1), &Budget::unlimited());
            for _ in 0..12 {
                let matrix = random_mesh(Z2, &mut rng);
                let (rows, used) = (matrix.row_pattern(budget).unwrap(), vec![false; matrix.rows()]);
                let heights = Watched(Heights::<SPACING>::new(matrix.pattern(), &rows, budget).unwrap());
                let col_of = pair_greedily(&matrix, &rows, &used, heights, budget).unwrap();
                let pairs =
                    col_of.iter().enumerate().filter(|pair| *pair.1 != NONE).map(|(row, &col)| (row, col as usize));
                assert!(pairs.eq(plain::romero_sergeraert(&matrix, &[])));
            }
        }
        test::<1>();
        test::<16>();
        test::<{ 1 << 30 }>();
    }
}
