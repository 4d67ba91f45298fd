//! Who holds what, and who goes next. No clock and no I/O, so every rule can be tested step by step.
//!
//! - A share is small or large by its size alone. Large ones leave a reserve untouched, need a worker to compute,
//!   and are served oldest first. Small ones pass them.
//! - The uploads of large jobs can be small, and a burst of them can fill the reserve. So tiny shares may overdraw the
//!   total by a few MiB, out of what the pool leaves uncounted.
//! - Large uploads together take at most half of the memory, so that their jobs have room to run.
//! - A waiting job still holds its upload, so waiters could block each other for ever. When the oldest cannot fit
//!   beside the uploads of the others, the youngest are turned away until it can.

use std::collections::BTreeMap;

use tokio::sync::oneshot;

/// Rises with the time of arrival.
pub(super) type Ticket = u64;

#[derive(Debug, Clone, Copy)]
pub(super) struct Capacity {
    /// Bytes of all shares together.
    pub total: u64,
    /// Bytes of the large shares together. The rest of `total` is the reserve.
    pub large: u64,
    /// The largest share that counts as small.
    pub small_share: u64,
    pub workers: usize,
    /// Waiters of each size.
    pub queue: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Upload,
    Job,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Need {
    pub purpose: Purpose,
    pub least: u64,
    pub wanted: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Share {
    pub bytes: u64,
    pub worker: bool,
    /// The part of `bytes` that is a large upload.
    upload: u64,
    replying: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::http) struct Load {
    pub bytes: u64,
    pub workers: usize,
    pub waiting: usize,
    pub requests: usize,
}

struct Waiter {
    need: Need,
    /// Dropped to turn the waiter away.
    turn: oneshot::Sender<Share>,
}

#[derive(PartialEq, Eq)]
enum Obstacle {
    Uploads,
    Memory,
    Worker,
}

pub(super) struct Ledger {
    capacity: Capacity,
    next: Ticket,
    shares: BTreeMap<Ticket, Share>,
    queue: BTreeMap<Ticket, Waiter>,
    // Sums over `shares`, kept by `set`.
    bytes: u64,
    large: u64,
    uploads: u64,
    workers: usize,
}

impl Ledger {
    pub fn new(capacity: Capacity) -> Self {
        let (shares, queue) = Default::default();
        Self { capacity, next: 0, shares, queue, bytes: 0, large: 0, uploads: 0, workers: 0 }
    }

    pub fn load(&self) -> Load {
        Load { bytes: self.bytes, workers: self.workers, waiting: self.queue.len(), requests: self.shares.len() }
    }

    pub fn open(&mut self) -> Ticket {
        self.next += 1;
        self.shares.insert(self.next, Share::default());
        self.next
    }

    pub fn close(&mut self, ticket: Ticket) {
        self.queue.remove(&ticket);
        self.set(ticket, Share::default());
        self.shares.remove(&ticket);
        self.dispatch();
    }

    /// The new share, or the channel on which it will come; that closes if the request is turned away.
    pub fn ask(&mut self, ticket: Ticket, need: Need) -> Result<Share, oneshot::Receiver<Share>> {
        let large = self.is_large(need.wanted);
        let share = self.share_for(ticket, need);
        if (!large || self.queue.is_empty()) && self.obstacle(ticket, share).is_none() {
            self.set(ticket, share);
            return Ok(share);
        }
        let (turn, receiver) = oneshot::channel();
        self.queue.insert(ticket, Waiter { need, turn });
        self.dispatch();

        // A small upload may turn out to be a large job. Such jobs must not wait in the room kept for small ones.
        let crowded = self.bytes > self.capacity.large.midpoint(self.capacity.total);
        if large && crowded && self.shares[&ticket].bytes > 0 && !self.is_large(self.shares[&ticket].bytes) {
            self.queue.remove(&ticket);
        }
        let alike = self.queue.iter().filter(|(_, waiter)| self.is_large(waiter.need.wanted) == large);
        if let Some(youngest) = alike.map(|(&ticket, _)| ticket).nth(self.capacity.queue) {
            self.queue.remove(&youngest);
        }
        Err(receiver)
    }

    pub fn try_grow(&mut self, ticket: Ticket, bytes: u64) -> bool {
        let old = self.shares[&ticket];
        let bytes = bytes.max(old.bytes);
        let new = Share { bytes, worker: self.is_large(bytes) && !old.replying, ..old };
        // A job that has a worker may pass the queue, since its end is what frees memory. No other may.
        let jumps = new.worker && !old.worker && self.queue.range(..ticket).any(|(_, w)| self.is_large(w.need.wanted));
        let allowed = !jumps && bytes <= self.capacity.large && self.obstacle(ticket, new).is_none();
        if allowed {
            self.set(ticket, new);
        }
        allowed
    }

    /// Nobody is woken: the caller asks again at once, and so keeps its place before younger waiters.
    pub fn shrink(&mut self, ticket: Ticket, bytes: u64) {
        let old = self.shares[&ticket];
        self.set(ticket, Share { bytes: old.bytes.min(bytes), upload: old.upload.min(bytes), worker: false, ..old });
    }

    pub fn finish_computing(&mut self, ticket: Ticket) {
        self.set(ticket, Share { worker: false, replying: true, ..self.shares[&ticket] });
        self.dispatch();
    }

    fn is_large(&self, bytes: u64) -> bool {
        bytes > self.capacity.small_share
    }

    fn large_part(&self, share: Share) -> u64 {
        if self.is_large(share.bytes) { share.bytes } else { 0 }
    }

    fn share_for(&self, ticket: Ticket, need: Need) -> Share {
        let (old, bytes, large) = (self.shares[&ticket], need.wanted, self.is_large(need.wanted));
        match need.purpose {
            Purpose::Upload => Share { bytes, upload: if large { bytes } else { 0 }, ..old },
            Purpose::Job => Share { bytes, worker: large, ..old },
        }
    }

    fn obstacle(&self, ticket: Ticket, new: Share) -> Option<Obstacle> {
        let old = self.shares[&ticket];
        let new_upload = old.upload == 0 && new.upload > 0;
        let small = self.capacity.small_share;
        let overdraft = if new.bytes <= small / 16 { small / 2 } else { 0 };
        if new_upload && self.uploads > 0 && self.uploads + new.upload > self.capacity.large / 2 {
            Some(Obstacle::Uploads)
        } else if self.bytes - old.bytes + new.bytes > self.capacity.total + overdraft
            || self.large - self.large_part(old) + self.large_part(new) > self.capacity.large
        {
            Some(Obstacle::Memory)
        } else if new.worker && !old.worker && self.workers == self.capacity.workers {
            Some(Obstacle::Worker)
        } else {
            None
        }
    }

    fn set(&mut self, ticket: Ticket, new: Share) {
        let old = self.shares.insert(ticket, new).unwrap_or_default();
        self.bytes = self.bytes - old.bytes + new.bytes;
        self.large = self.large - self.large_part(old) + self.large_part(new);
        self.uploads = self.uploads - old.upload + new.upload;
        self.workers = self.workers - usize::from(old.worker) + usize::from(new.worker);
    }

    /// Serves every waiter that can go now.
    fn dispatch(&mut self) {
        // What older waiters are waiting for, and younger large ones must therefore leave alone.
        let (mut memory_promised, mut uploads_promised) = (false, false);
        // Held by older waiters whose own turn may hang on a younger job's end.
        let mut stuck = 0;
        let mut from = 0;
        while let Some((&ticket, waiter)) = self.queue.range(from..).next() {
            from = ticket + 1;
            let (mut need, held) = (waiter.need, self.shares[&ticket]);
            if self.is_large(need.wanted) && memory_promised {
                continue;
            }
            let new_upload = need.purpose == Purpose::Upload && held.upload == 0 && self.is_large(need.wanted);
            let mut obstacle = match new_upload && uploads_promised {
                true => Some(Obstacle::Uploads),
                false => self.obstacle(ticket, self.share_for(ticket, need)),
            };
            if obstacle == Some(Obstacle::Memory) && !memory_promised {
                let Some(room) = self.make_room(ticket, need.least, stuck) else { continue };
                need.wanted = need.wanted.min(room);
                obstacle = self.obstacle(ticket, self.share_for(ticket, need));
            }
            match obstacle {
                Some(Obstacle::Memory) => memory_promised = true,
                Some(Obstacle::Uploads) => (uploads_promised, stuck) = (true, stuck + held.bytes),
                Some(Obstacle::Worker) => {}
                None => self.admit(ticket, need),
            }
        }
    }

    fn admit(&mut self, ticket: Ticket, need: Need) {
        let share = self.share_for(ticket, need);
        self.set(ticket, share);
        if let Some(waiter) = self.queue.remove(&ticket) {
            // If the request has gone meanwhile, its permit is about to give the share back.
            let _ = waiter.turn.send(share);
        }
    }

    /// Turns away the youngest waiters that hold memory until `least` bytes are sure to come free for `ticket`, and
    /// returns how many are. Turns `ticket` itself away if that is not enough.
    fn make_room(&mut self, ticket: Ticket, least: u64, stuck: u64) -> Option<u64> {
        loop {
            let younger = self.queue.range(ticket + 1..).map(|(&ticket, _)| (ticket, self.shares[&ticket].bytes));
            let mut holders = younger.filter(|&(_, bytes)| bytes > 0);
            let room = self.capacity.large.saturating_sub(stuck + holders.clone().map(|(_, bytes)| bytes).sum::<u64>());
            if room >= least {
                return Some(room);
            }
            let victim = holders.next_back().map_or(ticket, |(youngest, _)| youngest);
            self.queue.remove(&victim);
            if victim == ticket {
                return None;
            }
        }
    }
}

#[cfg(test)]
#[path = "ledger_tests.rs"]
mod tests;
