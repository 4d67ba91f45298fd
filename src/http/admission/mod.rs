//! Admission by memory. Every request holds one [`Permit`], from before its upload until its reply has left.

mod ledger;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(super) use self::ledger::Load;
use self::ledger::{Capacity, Ledger, Need, Purpose, Ticket};
use crate::analysis::{Code, Error};
use crate::memory::Size;

pub(super) struct Pool {
    ledger: Mutex<Ledger>,
    capacity: Capacity,
    patience: Duration,
}

impl Pool {
    /// `budget` is for all that the process holds; `patience` is the longest wait in the queue.
    pub fn new(budget: u64, workers: usize, queue: usize, patience: Duration) -> Arc<Self> {
        // Left for what no permit counts: code, stacks, connection buffers and the allocator's slack.
        let total = budget - ((24 << 20) + budget / 16).min(budget / 2);
        let reserve = (total / 8).min(256 << 20);
        let capacity =
            Capacity { total, large: total - reserve, small_share: (reserve / 4).min(16 << 20), workers, queue };
        Arc::new(Self { ledger: Mutex::new(Ledger::new(capacity)), capacity, patience })
    }

    /// A permit that holds nothing yet. Its age is its place in the queue.
    pub fn permit(self: &Arc<Self>) -> Permit {
        Permit { ticket: self.ledger().open(), pool: self.clone() }
    }

    pub fn load(&self) -> Load {
        self.ledger().load()
    }

    /// The most that one request can hold.
    pub fn largest_share(&self) -> u64 {
        self.capacity.large
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A request's share of the pool, given back on drop. Every amount is what the request holds in all.
pub(super) struct Permit {
    pool: Arc<Pool>,
    ticket: Ticket,
}

/// What a job may start with.
pub(super) struct Grant {
    pub bytes: u64,
    /// Small jobs run without one of the workers.
    pub worker: bool,
}

impl Permit {
    /// The longest that a request is kept waiting for anything.
    pub fn patience(&self) -> Duration {
        self.pool.patience
    }

    /// The most that this permit can ever hold.
    pub fn largest_share(&self) -> u64 {
        self.pool.largest_share()
    }

    /// Waits until `bytes` of upload may be buffered.
    pub async fn buffer(&self, bytes: u64) -> Result<(), Error> {
        self.wait(Need { purpose: Purpose::Upload, least: bytes, wanted: bytes }).await.map(drop)
    }

    /// Waits until a job may start with `wanted` bytes, or with as few as `least` if more cannot come free.
    pub async fn start(&self, least: u64, wanted: u64) -> Result<Grant, Error> {
        self.wait(Need { purpose: Purpose::Job, least, wanted: wanted.min(self.pool.capacity.large).max(least) }).await
    }

    /// Raises a running job's share to at least `bytes` if that is possible now, and returns the new share.
    pub fn try_grow(&self, bytes: u64) -> Option<u64> {
        let mut ledger = self.pool.ledger();
        // Rounding up spares a structure that grows in small steps most visits to the lock.
        let generous = bytes.saturating_add(bytes / 16 + (64 << 10));
        [generous, bytes].into_iter().find(|&bytes| ledger.try_grow(self.ticket, bytes))
    }

    /// Gives back the worker, and all memory above `bytes`.
    pub fn shrink(&self, bytes: u64) {
        self.pool.ledger().shrink(self.ticket, bytes);
    }

    /// Gives back the worker for good, so that a slow reader holds up nothing but memory.
    pub fn finish_computing(&self) {
        self.pool.ledger().finish_computing(self.ticket);
    }

    async fn wait(&self, need: Need) -> Result<Grant, Error> {
        let largest = self.pool.capacity.large;
        if need.least > largest {
            let (least, largest) = (Size(need.least), Size(largest));
            let detail = format!(
                "the request needs at least {least} of memory, and one request may have {largest}; \
                 HOMOLOGY_MEMORY_BYTES raises that"
            );
            return Err(Error::new(Code::TooLarge, detail));
        }
        let asked = self.pool.ledger().ask(self.ticket, need);
        let share = match asked {
            Ok(share) => share,
            Err(turn) => match tokio::time::timeout(self.pool.patience, turn).await {
                Ok(Ok(share)) => share,
                Ok(Err(_)) => return Err(busy("there is no room to wait", "HOMOLOGY_MAX_QUEUE")),
                Err(_) => return Err(waited_too_long()),
            },
        };
        Ok(Grant { bytes: share.bytes, worker: share.worker })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.pool.ledger().close(self.ticket);
    }
}

pub(super) fn waited_too_long() -> Error {
    busy("this request's turn did not come in time", "HOMOLOGY_QUEUE_SECS")
}

fn busy(cause: &str, variable: &str) -> Error {
    let detail = format!(
        "the service is busy and {cause}; send the request again shortly. \
         HOMOLOGY_MEMORY_BYTES, HOMOLOGY_WORKERS and {variable} let it take more"
    );
    Error::new(Code::Busy, detail)
}
