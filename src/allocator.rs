//! The binary's allocator: the system's, with a bounded cache of large freed blocks.
//!
//! Admission counts what jobs hold, so the process stays within its budget only if freed memory leaves it. glibc and
//! mimalloc both keep an amount that grows with the threads, and overran the budget in a burst. Giving every large
//! block back at once holds it, but then each job takes a page fault for every 4 KiB that it touches. A cache of known
//! size, which admission sets aside, avoids both. A job too large for the cache is spared most of its faults by huge
//! pages.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Blocks from this size on are mapped one by one, and may be cached.
const LARGE: usize = 128 << 10;
/// Blocks from this size on hold at least one whole huge page of 2 MiB, wherever they start.
const HUGE: usize = 4 << 20;
/// The most that the cache adds to the peak: enough for the buffers of a 4096² or 256³ job.
const ABOVE_PEAK: usize = 96 << 20;
const ALIGN: usize = 16;
/// Few enough that the list of them is itself never large, so the lock is never taken twice.
const MOST_BLOCKS: usize = 256;

/// The system's allocator, until `keep_freed_blocks` gives it a cache.
pub struct Allocator;

/// Memory from `System` with this layout, which nothing else refers to.
struct Block(*mut u8, Layout);

// SAFETY: a block owns its memory, and `System` lets any thread free it.
unsafe impl Send for Block {}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: by the type's invariant.
        unsafe { System.dealloc(self.0, self.1) }
    }
}

struct Cache {
    /// Oldest first.
    blocks: VecDeque<Block>,
    bytes: usize,
    limit: usize,
    used: bool,
    /// The bytes of the large blocks in use, and the most that they have been since the service was last idle.
    live: usize,
    peak: usize,
}

impl Cache {
    fn count(&mut self, taken: usize, given: usize) {
        self.live = self.live + taken - given;
        self.peak = self.peak.max(self.live);
    }

    /// What a large job has freed may stay for the next one, as long as that adds little to the process's peak.
    fn is_too_full(&self) -> bool {
        self.bytes > self.limit.min(self.peak - self.live + ABOVE_PEAK) || self.blocks.len() > MOST_BLOCKS
    }
}

fn cache() -> MutexGuard<'static, Cache> {
    static CACHE: Mutex<Cache> =
        Mutex::new(Cache { blocks: VecDeque::new(), bytes: 0, limit: 0, used: false, live: 0, peak: 0 });
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps up to `bytes` of large freed blocks for the next job, until they have lain unused for some seconds.
pub(crate) fn keep_freed_blocks(bytes: u64) -> std::io::Result<()> {
    cache().limit = usize::try_from(bytes).unwrap_or(usize::MAX);
    glibc::map_large_blocks();
    let tidy = || {
        let mut was_used = false;
        loop {
            std::thread::sleep(Duration::from_secs(4));
            let used = std::mem::take(&mut cache().used);
            if was_used && !used {
                evict(|cache| cache.bytes > 0);
                glibc::trim();
                let mut cache = cache();
                cache.peak = cache.live;
            }
            was_used = used;
        }
    };
    std::thread::Builder::new().name("tidy".into()).spawn(tidy).map(drop)
}

/// Frees the oldest blocks while there are too many. Unmapping is slow, so the lock is not held meanwhile.
fn evict(too_many: impl Fn(&Cache) -> bool) {
    loop {
        let mut cache = cache();
        let Some(block) = too_many(&cache).then(|| cache.blocks.pop_front()).flatten() else { return };
        cache.bytes -= block.1.size();
        drop(cache);
        drop(block);
    }
}

fn take(class: Layout) -> Option<*mut u8> {
    let mut cache = cache();
    let newest = cache.blocks.iter().rposition(|block| block.1 == class)?;
    let block = std::mem::ManuallyDrop::new(cache.blocks.remove(newest)?);
    cache.bytes -= class.size();
    cache.count(class.size(), 0);
    Some(block.0)
}

fn give(block: Block) {
    let mut cache = cache();
    cache.used = true;
    cache.count(0, block.1.size());
    if block.1.size() > cache.limit {
        drop(cache);
        return drop(block);
    }
    cache.bytes += block.1.size();
    cache.blocks.push_back(block);
    drop(cache);
    evict(Cache::is_too_full);
}

/// The layout that a large block really has: up to a sixteenth larger, so that similar jobs share blocks.
#[inline]
fn class(layout: Layout) -> Option<Layout> {
    if layout.size() < LARGE || layout.align() > ALIGN {
        return None;
    }
    Layout::from_size_align(layout.size().next_multiple_of(1 << (layout.size().ilog2() - 4)), ALIGN).ok()
}

/// Passes on a block that the system has just given, or its failure to, and makes room for it before it is touched.
/// `class` is its layout if it is large, and `replaced` likewise for the block that it was resized from.
#[inline]
fn fresh(block: *mut u8, class: Option<Layout>, replaced: Option<Layout>) -> *mut u8 {
    let [size, replaced] = [class, replaced].map(|class| class.map_or(0, |class| class.size()));
    if size != replaced && !block.is_null() {
        cache().count(size, replaced);
        evict(Cache::is_too_full);
        if size >= HUGE {
            glibc::prefer_huge_pages(block, size);
        }
    }
    block
}

// SAFETY: the memory behind `layout` always comes from `System` with the layout `class(layout).unwrap_or(layout)`,
// which is at least as large and as aligned, and goes back with that same layout. A cached block has one owner: the
// cache, from `give` until `take` or `evict` removes it under the lock. Nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match class(layout) {
            None => unsafe { System.alloc(layout) },
            Some(class) => take(class).unwrap_or_else(|| fresh(unsafe { System.alloc(class) }, Some(class), None)),
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let Some(class) = class(layout) else { return unsafe { System.alloc_zeroed(layout) } };
        let Some(block) = take(class) else { return fresh(unsafe { System.alloc_zeroed(class) }, Some(class), None) };
        unsafe { block.write_bytes(0, layout.size()) };
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match class(layout) {
            None => unsafe { System.dealloc(block, layout) },
            Some(class) => give(Block(block, class)),
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // The caller promises that this is a valid layout.
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        let (from, to) = (class(old).unwrap_or(old), class(new).unwrap_or(new));
        if from == to {
            return block;
        }
        let moved = match class(new).and_then(take) {
            Some(cached) => cached,
            // The system moves a large block by remapping it, with no copy.
            None if from.align() == to.align() => {
                return fresh(unsafe { System.realloc(block, from, to.size()) }, class(new), class(old));
            }
            None => fresh(unsafe { System.alloc(to) }, class(new), None),
        };
        if !moved.is_null() {
            unsafe { moved.copy_from_nonoverlapping(block, old.size().min(size)) };
            unsafe { self.dealloc(block, old) };
        }
        moved
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    /// Left alone, glibc raises both thresholds to tens of MiB, for each of its many arenas.
    pub fn map_large_blocks() {
        // SAFETY: both only set a number. The service calls this before it starts any thread.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, super::LARGE as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * super::LARGE as i32);
        }
    }

    /// Covers the block's first and last pages whole: advice on a part would split its mapping, which could then not
    /// be remapped to grow. A kernel without huge pages refuses, and that is no fault.
    #[cold]
    pub fn prefer_huge_pages(block: *mut u8, size: usize) {
        // SAFETY: the pages are mapped, and this advice changes neither what they hold nor who may use them.
        unsafe {
            let offset = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(offset).cast(), offset + size, libc::MADV_HUGEPAGE);
        }
    }

    /// Gives back the free pages between small blocks.
    pub fn trim() {
        // SAFETY: it touches free memory only, under the arenas' locks.
        unsafe { libc::malloc_trim(0) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod glibc {
    pub fn map_large_blocks() {}

    pub fn prefer_huge_pages(_: *mut u8, _: usize) {}

    pub fn trim() {}
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: usize = 16 * LARGE;

    /// Blocks are filled with a mark of their own, which any overlap, lost byte or stale content would spoil.
    fn churn(seed: u64) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sizes = [1, 4000, LARGE - 1, LARGE, LARGE + 1, LARGE + 100, 3 * LARGE, LIMIT + 1, HUGE];
        let holds = |block, size, mark| unsafe { std::slice::from_raw_parts(block, size) == vec![mark; size] };
        let mut live: Vec<(*mut u8, Layout, u8)> = Vec::new();
        for step in (0..600).rev() {
            let (size, mark) = (sizes[rng.usize(..sizes.len())], rng.u8(1..));
            let (block, layout) = if live.len() < step.min(6) {
                let layout = Layout::from_size_align(size, [1, 8, 16, 64][rng.usize(..4)]).unwrap();
                let zeroed = rng.bool();
                let block = unsafe { if zeroed { Allocator.alloc_zeroed(layout) } else { Allocator.alloc(layout) } };
                assert!(!zeroed || holds(block, size, 0));
                (block, layout)
            } else if let Some(index) = rng.choice(0..live.len()) {
                let (block, old, mark) = live.swap_remove(index);
                assert!(holds(block, old.size(), mark));
                if step < 12 || rng.bool() {
                    unsafe { Allocator.dealloc(block, old) };
                    continue;
                }
                let block = unsafe { Allocator.realloc(block, old, size) };
                assert!(holds(block, old.size().min(size), mark));
                (block, Layout::from_size_align(size, old.align()).unwrap())
            } else {
                continue;
            };
            assert!(!block.is_null() && block.addr().is_multiple_of(layout.align()));
            unsafe { block.write_bytes(mark, size) };
            live.push((block, layout, mark));
        }
    }

    #[test]
    fn contents_survive_and_the_cache_stays_within_its_limit() {
        cache().limit = LIMIT;
        std::thread::scope(|scope| (0..3).for_each(|seed| drop(scope.spawn(move || churn(seed)))));
        let cached: usize = cache().blocks.iter().map(|block| block.1.size()).sum();
        assert!(0 < cached && cached <= LIMIT && cached == cache().bytes);
        assert_eq!(cache().live, 0);
    }

    #[test]
    fn the_cache_gives_way_as_the_memory_in_use_nears_its_peak() {
        let large = 4 * ABOVE_PEAK;
        let mut cache = Cache { blocks: VecDeque::new(), bytes: large, limit: large, used: true, live: 0, peak: large };
        cache.count(ABOVE_PEAK, 0);
        assert!(!cache.is_too_full());
        cache.count(1, 0);
        assert!(cache.is_too_full());
        cache.count(2 * large, 0);
        cache.bytes = ABOVE_PEAK;
        assert!(!cache.is_too_full());
    }
}
