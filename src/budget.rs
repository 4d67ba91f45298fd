//! What a computation may spend: time, until it is cancelled, and memory, which it declares before allocating.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::{fmt, io};

/// Why a computation gave up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stopped {
    /// [`Budget::cancel`] was called.
    #[error("the computation was cancelled")]
    Cancelled,
    /// The budget has too little memory.
    #[error("the computation needs at least {needed} bytes of memory")]
    OutOfMemory {
        /// What the computation would have held in all, in bytes.
        needed: u64,
    },
    /// There are more cells than 32-bit cell numbers can tell apart.
    #[error("there are too many cells to number")]
    TooManyCells,
}

/// What a job is doing. Each step names its own, and the [`Supervisor`] shows or times them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Reading,
    RemovingBackground,
    Thresholding,
    Thinning,
    Counting,
    Pairing,
    Reducing,
    Checking,
    Drawing,
}

/// The owner of the memory that a budget draws on, and the audience of its progress.
pub(crate) trait Supervisor: Send + Sync {
    /// May the job hold `total` bytes in all? Asked before each allocation of note, from any thread; must not block.
    fn allow(&self, total: u64) -> bool;

    /// The most that the job could hold if it waited for others to finish.
    fn ceiling(&self) -> u64;

    /// The job has entered this stage, and left the one before.
    fn stage(&self, _stage: Stage) {}

    /// The job goes over an image a slab at a time for some purpose, and has done this share of that pass.
    fn advance(&self, _purpose: Stage, _share: f64) {}
}

struct FixedMemory(u64);

impl Supervisor for FixedMemory {
    fn allow(&self, total: u64) -> bool {
        total <= self.0
    }

    fn ceiling(&self) -> u64 {
        self.0
    }
}

struct Account {
    cancelled: AtomicBool,
    held: AtomicU64,
    supervisor: Arc<dyn Supervisor>,
}

/// A cancellation flag and a memory allowance, passed to everything that can take long or grow large.
///
/// Clones share both, so one thread can cancel what another computes. A result's memory stays counted while the
/// result lives, and some scratch space until the last clone is dropped: make a budget for each computation.
#[derive(Clone)]
pub struct Budget {
    account: Arc<Account>,
    charges: Arc<Charges>,
}

/// Memory that stays counted to the end of a scope.
struct Charges {
    account: Arc<Account>,
    bytes: AtomicU64,
}

impl Drop for Charges {
    fn drop(&mut self) {
        self.account.held.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}

impl Budget {
    /// A budget that stops a computation only when cancelled.
    pub fn unlimited() -> Self {
        Self::with_memory(u64::MAX)
    }

    /// A budget that also stops a computation whose estimated memory would pass `bytes`.
    pub fn with_memory(bytes: u64) -> Self {
        Self::supervised(Arc::new(FixedMemory(bytes)))
    }

    pub(crate) fn supervised(supervisor: Arc<dyn Supervisor>) -> Self {
        Self::open(Arc::new(Account { cancelled: AtomicBool::new(false), held: AtomicU64::new(0), supervisor }))
    }

    fn open(account: Arc<Account>) -> Self {
        Self { charges: Arc::new(Charges { account: account.clone(), bytes: AtomicU64::new(0) }), account }
    }

    /// The same budget, except that what is charged to it is given back when it is dropped.
    pub(crate) fn scope(&self) -> Self {
        Self::open(self.account.clone())
    }

    /// Makes every computation on this budget return [`Stopped::Cancelled`] soon.
    pub fn cancel(&self) {
        self.account.cancelled.store(true, Relaxed);
    }

    /// One relaxed load: cheap enough for every row or column.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.account.cancelled.load(Relaxed) { Err(Stopped::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn stage(&self, stage: Stage) -> Result<(), Stopped> {
        self.account.supervisor.stage(stage);
        self.check()
    }

    pub(crate) fn advance(&self, purpose: Stage, share: f64) {
        self.account.supervisor.advance(purpose, share);
    }

    /// Input for a decompressor, which can go through any amount of it without giving a byte. Fails once cancelled.
    pub(crate) fn polling<R: io::Read>(&self, input: R) -> impl io::Read + use<R> {
        struct Polling<R>(R, Budget);
        impl<R: io::Read> io::Read for Polling<R> {
            fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
                self.1.check().map_err(io::Error::other).and_then(|()| self.0.read(out))
            }
        }
        Polling(input, self.clone())
    }

    /// The bytes counted now.
    pub(crate) fn held(&self) -> u64 {
        self.account.held.load(Relaxed)
    }

    /// A computation that needs more than this gains nothing by being run again.
    pub(crate) fn ceiling(&self) -> u64 {
        self.account.supervisor.ceiling()
    }

    /// What it could still add to that.
    pub(crate) fn room(&self) -> usize {
        self.ceiling().saturating_sub(self.held()).try_into().unwrap_or(usize::MAX)
    }

    /// Counts `bytes` until this budget's scope ends. For results.
    pub(crate) fn charge(&self, bytes: usize) -> Result<(), Stopped> {
        self.keep(self.reserve(bytes)?);
        Ok(())
    }

    /// Turns a reservation into a charge.
    pub(crate) fn keep(&self, mut reservation: Reservation) {
        self.charges.bytes.fetch_add(std::mem::take(&mut reservation.bytes), Relaxed);
    }

    /// Counts `bytes` until the reservation is dropped. For scratch space.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<Reservation, Stopped> {
        let mut reservation = Reservation { account: self.account.clone(), bytes: 0 };
        reservation.grow_to(bytes)?;
        Ok(reservation)
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::unlimited()
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget").field("held", &self.held()).field("cancelled", &self.check().is_err()).finish()
    }
}

/// Memory counted against a [`Budget`] for as long as this lives.
#[must_use = "the memory is counted only while the reservation lives"]
pub(crate) struct Reservation {
    account: Arc<Account>,
    bytes: u64,
}

impl Reservation {
    /// Raises the reservation to `bytes`; free when it is that large already, so growing structures call it often.
    #[inline]
    pub(crate) fn grow_to(&mut self, bytes: usize) -> Result<(), Stopped> {
        if bytes as u64 <= self.bytes { Ok(()) } else { self.grow_by(bytes as u64 - self.bytes) }
    }

    fn grow_by(&mut self, more: u64) -> Result<(), Stopped> {
        // No machine has this much, and refusing it keeps the sum below from wrapping.
        if more >= 1 << 56 {
            return Err(Stopped::OutOfMemory { needed: more });
        }
        let total = self.account.held.fetch_add(more, Relaxed) + more;
        if !self.account.supervisor.allow(total) {
            self.account.held.fetch_sub(more, Relaxed);
            return Err(Stopped::OutOfMemory { needed: total });
        }
        self.bytes += more;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.held.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_comes_back_with_its_reservation_or_scope() {
        let budget = Budget::with_memory(100);
        let scratch = budget.reserve(60).unwrap();
        assert_eq!(budget.charge(50), Err(Stopped::OutOfMemory { needed: 110 }));
        drop(scratch);
        let scope = budget.scope();
        scope.charge(70).unwrap();
        budget.charge(20).unwrap();
        assert_eq!(budget.held(), 90);
        drop(scope);
        assert_eq!(budget.held(), 20);
    }

    #[test]
    fn cancelling_reaches_clones_and_scopes() {
        let budget = Budget::unlimited();
        let scope = budget.scope();
        assert_eq!(scope.check(), Ok(()));
        budget.clone().cancel();
        assert_eq!(scope.check(), Err(Stopped::Cancelled));
        assert!(io::Read::read(&mut scope.polling(&b"input"[..]), &mut [0]).is_err());
    }
}
