//! The chains a > b > … of a field's relations: their number, their lengths, and the chains themselves.

use std::ops::ControlFlow;

use super::VectorField;
use crate::algebra::Ring;
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

impl<R: Ring> VectorField<R> {
    /// For each paired row, a fold from `first` over the values of the rows below it; the default for the others.
    fn fold_upwards<T: Copy + Default>(
        &self,
        degree: usize,
        budget: &Budget,
        step: impl Fn(T, T) -> T,
        first: T,
    ) -> Result<Buffer<T>, Stopped> {
        let mut values = Buffer::filled(self.complex().sizes()[degree - 1], T::default(), budget)?;
        for row in self.sorted(degree, budget)?.iter().rev().map(|&row| row as usize) {
            budget.check()?;
            values[row] = self.below(degree, row).map(|lower| values[lower]).fold(first, &step);
        }
        Ok(values)
    }

    /// λ, by row: the number of vectors on the longest V-path from it.
    pub(crate) fn lambda(&self, degree: usize, budget: &Budget) -> Result<Buffer<u32>, Stopped> {
        self.fold_upwards(degree, budget, |longest, lower| longest.max(lower + 1), 1)
    }

    /// The number of chains a > b > …, saturating.
    pub(crate) fn count_paths(&self, degree: usize, budget: &Budget) -> Result<u64, Stopped> {
        let from =
            self.fold_upwards(degree, budget, |sum: u64, lower| sum.saturating_add(lower).saturating_add(1), 0)?;
        Ok(from.iter().fold(0, |sum, &paths| sum.saturating_add(paths)))
    }

    /// Visits every chain a > b > … in lexicographic order.
    pub(crate) fn visit_paths(
        &self,
        degree: usize,
        mut visit: impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (mut path, mut choices) = (Vec::new(), Vec::new());
        for (start, _) in self.pairs(degree) {
            path.push(start);
            choices.push(self.below(degree, start));
            while let Some(rest) = choices.last_mut() {
                if let Some(row) = rest.next() {
                    path.push(row);
                    choices.push(self.below(degree, row));
                    visit(&path)?;
                } else {
                    path.pop();
                    choices.pop();
                }
            }
        }
        ControlFlow::Continue(())
    }
}
