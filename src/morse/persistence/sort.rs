//! A parallel sort that can be cancelled.

use crate::{Budget, Stopped};

/// Sorts in place. The result does not depend on the number of threads.
pub(crate) fn sort_by_key<T: Send, K: Ord>(
    items: &mut [T],
    key: &(impl Fn(&T) -> K + Sync),
    budget: &Budget,
) -> Result<(), Stopped> {
    budget.check()?;
    if items.len() <= 1 << 16 {
        items.sort_unstable_by_key(key);
        return Ok(());
    }
    let (below, _, above) = items.select_nth_unstable_by_key(items.len() / 2, key);
    let (below, above) = rayon::join(|| sort_by_key(below, key, budget), || sort_by_key(above, key, budget));
    below.and(above)
}
