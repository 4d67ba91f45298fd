//! The order that a field's relations generate.

use super::NONE;
use crate::algebra::Pattern;
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// The paired rows with a before b whenever a > b.
pub(super) fn relation_order(columns: &Pattern, col_of: &[u32], budget: &Budget) -> Result<Buffer<u32>, Stopped> {
    let mut order = Buffer::with_capacity(col_of.iter().filter(|&&col| col != NONE).count(), budget)?;
    visit_in_order(columns, col_of, budget, |row| order.push(row))?;
    Ok(order)
}

/// Visits the paired rows with a before b whenever a > b, by Kahn's algorithm.
///
/// The rows are scanned upwards and then downwards, since in an image most relations point one way or the other:
/// following them instead walks down columns of pixels, and misses the cache at each step.
///
/// # Panics
/// If the relations have a cycle, which is a fault in the algorithm that made the pairs.
pub(super) fn visit_in_order(
    columns: &Pattern,
    col_of: &[u32],
    budget: &Budget,
    mut visit: impl FnMut(u32) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    // A row is in its own column, so a paired one is ready when its count is down to 1, and visited when it is 0.
    let mut counts = Buffer::filled(col_of.len(), 0u32, budget)?;
    let mut to_visit = 0;
    for &col in col_of.iter().filter(|&&col| col != NONE) {
        columns.list(col as usize).iter().for_each(|&row| counts[row as usize] += 1);
        to_visit += 1;
    }
    for (row, &col) in col_of.iter().enumerate() {
        if col != NONE && counts[row] == 1 {
            budget.check()?;
            visit(row as u32)?;
            to_visit -= 1;
            columns.list(col as usize).iter().for_each(|&row| counts[row as usize] -= 1);
        }
    }
    let mut passed = Buffer::new(budget)?;
    for scanned in (0..col_of.len() as u32).rev() {
        let is_ready = |row: u32, counts: &[u32]| counts[row as usize] == 1 && col_of[row as usize] != NONE;
        let mut next = is_ready(scanned, &counts).then_some(scanned);
        while let Some(row) = next {
            budget.check()?;
            visit(row)?;
            to_visit -= 1;
            for &lower in columns.list(col_of[row as usize] as usize) {
                counts[lower as usize] -= 1;
                if lower > scanned && is_ready(lower, &counts) {
                    passed.push(lower)?;
                }
            }
            next = passed.pop();
        }
    }
    assert_eq!(to_visit, 0, "the relations have a cycle");
    Ok(())
}
