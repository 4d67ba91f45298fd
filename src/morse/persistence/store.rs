//! A vector whose memory is declared to the budget before it is allocated.

use std::ops::{Deref, DerefMut};

use crate::budget::Reservation;
use crate::{Budget, Stopped};

pub(super) struct Store<T> {
    items: Vec<T>,
    memory: Reservation,
}

impl<T: Copy> Store<T> {
    pub fn with_capacity(capacity: usize, budget: &Budget) -> Result<Self, Stopped> {
        let memory = budget.reserve(capacity.saturating_mul(size_of::<T>()))?;
        Ok(Self { items: Vec::with_capacity(capacity), memory })
    }

    pub fn filled(item: T, len: usize, budget: &Budget) -> Result<Self, Stopped> {
        budget.check()?;
        let memory = budget.reserve(len.saturating_mul(size_of::<T>()))?;
        Ok(Self { items: vec![item; len], memory })
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), Stopped> {
        self.make_room(1)?;
        self.items.push(item);
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<(), Stopped> {
        self.make_room(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    #[inline]
    fn make_room(&mut self, more: usize) -> Result<(), Stopped> {
        if self.items.capacity() - self.items.len() < more { self.grow(more) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<(), Stopped> {
        let needed = self.items.len() + more;
        // Places in a growing store are kept in 31 bits.
        if needed >= 1 << 31 {
            return Err(Stopped::TooManyCells);
        }
        // Doubling also covers the moment when the old and the new copy both exist, as the new one is half empty.
        let capacity = needed.max(2 * self.items.capacity()).clamp(64, (1 << 31) - 1);
        self.memory.grow_to(capacity * size_of::<T>())?;
        self.items.reserve_exact(capacity - self.items.len());
        Ok(())
    }
}

impl<T> Deref for Store<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Store<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
