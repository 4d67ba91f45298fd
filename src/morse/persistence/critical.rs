//! The critical cells of one dimension, in the order in which they enter.

use super::bits::Bits;
use super::field::{Field, Owners};
use super::grid::{Kind, PaddedGrid};
use super::order::Order;
use super::{FiltrationValue, NONE};
use crate::buffer::Buffer;
use crate::cpu::sort_by_number;
use crate::{Budget, Stopped};

/// A cell's *rank* is its place in the order of entry. Cells are visited by position all the same, since the paths
/// from neighbouring cells then find each other's memory in the cache.
pub(super) struct Critical {
    kinds: Vec<Kind>,
    /// In the order of [`visit`]; [`NONE`] for a cell that was left out.
    pub ranks: Buffer<u32>,
    /// By rank, the position of the owner.
    pub owners: Buffer<u32>,
}

impl Critical {
    pub fn new<L: FiltrationValue>(
        grid: &PaddedGrid,
        field: &Field,
        owners: &Owners,
        order: &Order<L>,
        dim: usize,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let (kinds, strides) = (grid.kinds(dim).collect::<Vec<_>>(), grid.strides());
        let count = kinds.iter().map(|&kind| field.critical[kind].count()).sum();
        if count >= (1 << 31) - 2 {
            return Err(Stopped::TooManyCells);
        }
        let mut cells = Buffer::with_capacity(count, budget)?;
        visit(&field.critical, &kinds, budget, |kind, position| {
            let owner = owners.of(kind, position, &strides);
            let turn = order.turns.as_ref().map_or(0, |turns| turns[owner]);
            cells.push((order.levels[owner], turn, owner as u32, cells.len() as u32))
        })?;
        // The order among the cells of one owner changes no bar.
        let key = |&(level, turn, owner, _): &(L, u8, u32, u32)| {
            u128::from(level.into()) << 40 | u128::from(turn) << 32 | u128::from(owner)
        };
        sort_by_number(&mut cells, &key, budget)?;
        let (mut ranks, mut owners) = (Buffer::filled(count, 0, budget)?, Buffer::filled(count, 0, budget)?);
        for (rank, &(_, _, owner, index)) in cells.iter().enumerate() {
            (ranks[index as usize], owners[rank]) = (rank as u32, owner);
        }
        Ok(Self { kinds, ranks, owners })
    }

    pub fn len(&self) -> usize {
        self.owners.len()
    }

    /// Calls `each` with the kind, the position and the rank of every cell.
    #[inline]
    pub fn for_each(
        &self,
        critical: &[Bits],
        budget: &Budget,
        mut each: impl FnMut(Kind, usize, u32) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let mut ranks = self.ranks.iter();
        visit(critical, &self.kinds, budget, |kind, position| match ranks.next() {
            Some(&rank) if rank != NONE => each(kind, position, rank),
            _ => Ok(()),
        })
    }

    /// Leaves out the cells of the given ranks, and ranks the others anew.
    pub fn without(mut self, ranks: &Bits, budget: &Budget) -> Result<Self, Stopped> {
        let mut owners = Buffer::with_capacity(self.len() - ranks.count(), budget)?;
        let mut new_ranks = self.owners;
        for (rank, slot) in new_ranks.iter_mut().enumerate() {
            let owner = std::mem::replace(slot, NONE);
            if !ranks.get(rank) {
                *slot = owners.len() as u32;
                owners.push(owner)?;
            }
        }
        self.ranks.iter_mut().for_each(|rank| *rank = new_ranks[*rank as usize]);
        Ok(Self { owners, ..self })
    }
}

#[inline]
fn visit(
    critical: &[Bits],
    kinds: &[Kind],
    budget: &Budget,
    mut each: impl FnMut(Kind, usize) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    for w in 0..critical[0].len() {
        budget.check()?;
        for &kind in kinds {
            let mut word = critical[kind].word(w);
            while word != 0 {
                each(kind, 64 * w + word.trailing_zeros() as usize)?;
                word &= word - 1;
            }
        }
    }
    Ok(())
}
