//! How a kernel uses the processor: which vector instructions, and how many threads. Neither changes a result.

use std::ops::Range;

use fearless_simd::Level;

use crate::{Budget, Stopped};

/// So many scattered table entries are read at a time, in a loop that does nothing else, so that their cache misses
/// overlap.
pub(crate) const BATCH: usize = 64;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Cpu {
    pub level: Level,
    /// The fewest mask words that are worth a thread.
    grain: usize,
}

impl Cpu {
    pub fn detect() -> Self {
        Self { level: Level::new(), grain: 8192 }
    }

    /// Every instruction set that this machine has, each with a grain so fine that tiny inputs are split too.
    #[cfg(test)]
    pub fn every_path() -> Vec<Self> {
        let best = Level::new();
        #[cfg(target_arch = "x86_64")]
        let lesser = [best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let lesser = [None];
        let levels = [Level::baseline(), best].into_iter().chain(lesser.into_iter().flatten());
        levels.flat_map(|level| [1, usize::MAX].map(|grain| Self { level, grain })).collect()
    }

    /// Cuts `0..items` into a band per thread, or fewer where the `words` of work in all are few.
    pub fn bands(self, items: usize, words: usize) -> Vec<Range<usize>> {
        let count = match (words / self.grain).min(items) {
            0 | 1 => 1,
            worthwhile => worthwhile.min(rayon::current_num_threads()),
        };
        (0..count).map(|band| items * band / count..items * (band + 1) / count).collect()
    }
}

/// Does both, on two threads if one is free. What they log belongs to the caller's span.
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    /// Not generic, so that the scheduler is compiled once.
    fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
        let span = tracing::Span::current();
        rayon::join(|| span.in_scope(a), || span.in_scope(b));
    }
    let (mut a, mut b, mut of_a, mut of_b) = (Some(a), Some(b), None, None);
    both(&mut || of_a = a.take().map(|a| a()), &mut || of_b = b.take().map(|b| b()));
    of_a.zip(of_b).expect("both have run")
}

/// Does each task, on the calling thread if there is only one. Of several errors it gives the first task's.
pub(crate) fn each<T: Send, U: Send, E: Send>(
    mut tasks: Vec<T>,
    work: &(dyn Fn(T) -> Result<U, E> + Sync),
) -> Result<Vec<U>, E> {
    if tasks.len() <= 1 {
        return Ok(Vec::from_iter(tasks.pop().map(work).transpose()?));
    }
    let later = tasks.split_off(tasks.len() / 2);
    let (done, later) = join(|| each(tasks, work), || each(later, work));
    let mut done = done?;
    done.append(&mut later?);
    Ok(done)
}

/// A parallel sort that can be cancelled. The result does not depend on the number of threads.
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
    let (below, above) = join(|| sort_by_key(below, key, budget), || sort_by_key(above, key, budget));
    below.and(above)
}

/// Cuts a slice into consecutive parts of the given lengths.
pub(crate) fn split<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| {
        let (part, rest) = std::mem::take(&mut items).split_at_mut(length);
        items = rest;
        part
    })
}
