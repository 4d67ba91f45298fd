//! How a kernel uses the processor: which vector instructions, and how many threads. Neither changes a result.

use std::ops::Range;
use std::sync::Mutex;

use fearless_simd::Level;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::buffer::Buffer;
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

    /// Does work that has several parallel steps on so many words. The threads then stay awake from one to the next.
    pub fn in_one_go<T: Send>(self, words: usize, work: impl FnOnce() -> T + Send) -> T {
        if words / self.grain < 2 { work() } else { join(work, || ()).0 }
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

/// A pool takes up new work only when it runs out of old, so in a shared one a small job would wait for a large one.
/// Each is therefore lent to one job at a time, and the system shares the cores among them. False if none is free.
fn in_a_free_pool(work: &mut (dyn FnMut() + Send)) -> bool {
    static POOLS: [Mutex<Option<ThreadPool>>; 4] = [const { Mutex::new(None) }; 4];
    // A pool outlives the panic of a task.
    POOLS.iter().for_each(Mutex::clear_poison);
    let Some(mut pool) = POOLS.iter().find_map(|pool| pool.try_lock().ok()) else { return false };
    if pool.is_none() {
        *pool = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build().ok();
    }
    pool.as_ref().map(|pool| pool.install(work)).is_some()
}

/// Does both, on two threads if one is free. What they log belongs to the caller's span.
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    /// Not generic, so that the scheduler is compiled once.
    fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
        let span = tracing::Span::current();
        let (mut a, mut b) = (|| span.in_scope(&mut *a), || span.in_scope(&mut *b));
        if rayon::current_thread_index().is_some() {
            rayon::join(a, b);
        } else if !in_a_free_pool(&mut || _ = rayon::join(&mut a, &mut b)) {
            a();
            b();
        }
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

/// The same for a key that is a number, and faster: it counts by the leading bits in which the keys differ, and
/// compares only those that agree in them.
pub(crate) fn sort_by_number<T: Copy + Send>(
    items: &mut [T],
    key: &(impl Fn(&T) -> u128 + Sync),
    budget: &Budget,
) -> Result<(), Stopped> {
    const DIGITS: usize = 1 << 11;
    if !(DIGITS..=1 << 20).contains(&items.len()) {
        return sort_by_key(items, key, budget);
    }
    let (mut spare, first) = (Buffer::collect(items.iter().copied(), budget)?, key(&items[0]));
    let differ = items.iter().fold(0, |differ, item| differ | key(item) ^ first);
    let shift = |differ: u128| differ.checked_ilog2().unwrap_or(0).saturating_sub(DIGITS.ilog2() - 1);
    let shifts = [shift(differ & ((1 << shift(differ)) - 1)), shift(differ)];
    let (digit, mut places) =
        (|item: &T, pass: usize| (key(item) >> shifts[pass]) as usize % DIGITS, [[0u32; DIGITS]; 2]);
    items.iter().for_each(|item| (0..2).for_each(|pass| places[pass][digit(item, pass)] += 1));
    let mut deal = |pass: usize, from: &[T], to: &mut [T]| {
        places[pass].iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for item in from {
            let place = &mut places[pass][digit(item, pass)];
            (to[*place as usize], *place) = (*item, *place + 1);
        }
    };
    deal(0, items, &mut spare);
    deal(1, &spare, items);
    let groups = items.chunk_by_mut(|a, b| (key(a) ^ key(b)) >> shifts[0] == 0);
    groups.filter(|group| group.len() > 1).try_for_each(|group| sort_by_key(group, key, budget))
}

/// Cuts a slice into consecutive parts of the given lengths.
pub(crate) fn split<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| {
        let (part, rest) = std::mem::take(&mut items).split_at_mut(length);
        items = rest;
        part
    })
}

#[test]
fn a_job_is_done_while_others_hold_every_thread() {
    let (started, gate) = (std::sync::Barrier::new(7), std::sync::RwLock::new(()));
    std::thread::scope(|scope| {
        let _closed = gate.write().unwrap();
        let wait = |task: usize| {
            (task == 0).then(|| started.wait());
            gate.read().map(drop).map_err(drop)
        };
        (0..6).for_each(|_| drop(scope.spawn(move || each(Vec::from_iter(0..256), &wait))));
        started.wait();
        assert_eq!(join(|| 1, || 2), (1, 2));
    });
}

#[test]
fn numbers_are_sorted_wherever_their_bits_differ() {
    let mut rng = fastrand::Rng::with_seed(1);
    for bits in [0, 1, 0x7ff, 0xfff, 0xff << 40 | 0x1f_ffff, 1 << 127 | 3, u128::MAX] {
        let mut numbers = Vec::from_iter((0..5000).map(|_| rng.u128(..) & bits | 1 << 30));
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        sort_by_number(&mut numbers, &|&number| number, &Budget::unlimited()).unwrap();
        assert_eq!(numbers, sorted);
    }
}
