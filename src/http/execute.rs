//! Running a job on a blocking thread, under its permit and its deadline.
//!
//! Nobody knows what a job needs before it has read its input, so it starts with little and its permit grows as it
//! declares memory. When the permit cannot grow, the job stops, queues for what it asked for, and starts again.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::timeout;

use super::admission::{self, Permit};
use super::problem;
use super::response::{self, Head};
use super::timings::Stopwatch;
use crate::analysis::{Code, Error, Reply};
use crate::budget::{Stage, Supervisor};
use crate::{Budget, Stopped};

pub(super) struct Executor {
    /// For jobs that start without a worker. There are more than cores, so that a few slow ones hold up no other.
    small_jobs: Arc<Semaphore>,
    deadline: Duration,
    transfer_timeout: Duration,
}

pub(super) struct Answer {
    pub head: Head,
    pub waited: Duration,
    pub restarts: u64,
}

impl Executor {
    pub fn new(cores: usize, deadline: Duration, transfer_timeout: Duration) -> Self {
        Self { small_jobs: Arc::new(Semaphore::new(16 + 2 * cores)), deadline, transfer_timeout }
    }

    /// `held` is the part of the permit that the upload takes. Dropping the future cancels the job, which keeps the
    /// permit until it has really stopped.
    pub async fn run<W>(&self, permit: Permit, held: u64, gzip: bool, work: W) -> Result<Answer, Error>
    where
        W: Fn(&Budget) -> Result<Reply, Error> + Send + Sync + 'static,
    {
        let (permit, work, arrived) = (Arc::new(permit), Arc::new(work), Instant::now());
        let (mut needed, mut advice, mut computed, mut restarts) = (0_u64, String::new(), Duration::ZERO, 0);
        loop {
            permit.shrink(held);
            // Asking for double keeps the restarts logarithmic in what the job needs in the end, and with the
            // least headroom a tiny job never has to ask again.
            let least = held.saturating_add(needed);
            let grant = permit.start(least, least.saturating_add(needed.max(64 << 10))).await;
            let grant = grant.map_err(|error| error.advised(advice.clone()))?;
            let turn = if grant.worker { None } else { Some(self.small_turn(permit.patience()).await?) };

            let granted = AtomicU64::new(grant.bytes);
            let allowance =
                Arc::new(Allowance { permit: permit.clone(), held, granted, stopwatch: Stopwatch::default() });
            let budget = Budget::supervised(allowance.clone());
            let cancel = CancelOnDrop(Some(budget.clone()));
            let (sender, receiver) = oneshot::channel();
            let (work, permit, transfer_timeout) = (work.clone(), permit.clone(), self.transfer_timeout);
            let started = Instant::now();
            let span = tracing::Span::current();
            tokio::task::spawn_blocking(move || {
                let _in_span = span.enter();
                let reply = match budget.check().map_err(Error::from).and_then(|()| work(&budget)) {
                    Ok(reply) => reply,
                    Err(error) => return drop(sender.send(Err(error))),
                };
                drop(work);
                response::send(reply, allowance.stopwatch.enter(None), gzip, transfer_timeout, |head| {
                    if head.is_streamed() {
                        permit.finish_computing();
                    }
                    drop(turn);
                    let _ = sender.send(Ok(head));
                });
            });
            let outcome = timeout(self.deadline.saturating_sub(computed), receiver).await;
            computed += started.elapsed();
            match outcome {
                Ok(Ok(Ok(head))) => {
                    // From here on, a client that leaves ends the job by closing the reply's channel.
                    cancel.disarm();
                    return Ok(Answer { head, waited: arrived.elapsed().saturating_sub(computed), restarts });
                }
                Ok(Ok(Err(Error { stopped: Some(Stopped::OutOfMemory { needed: more }), advice: own, .. }))) => {
                    advice = own;
                    needed = more.max(needed.saturating_add(needed / 8 + 1));
                    restarts += 1;
                }
                Ok(Ok(Err(error))) => return Err(error),
                // The thread panicked, and the panic hook has logged where.
                Ok(Err(_)) => return Err(problem::internal()),
                Err(_) => return Err(self.too_late()),
            }
        }
    }

    async fn small_turn(&self, patience: Duration) -> Result<OwnedSemaphorePermit, Error> {
        let turn = timeout(patience, self.small_jobs.clone().acquire_owned()).await;
        turn.ok().and_then(Result::ok).ok_or_else(admission::waited_too_long)
    }

    fn too_late(&self) -> Error {
        let seconds = self.deadline.as_secs_f64();
        let detail = format!("the computation was stopped after {seconds} s; HOMOLOGY_DEADLINE_SECS allows more time");
        Error::new(Code::DeadlineExceeded, detail)
    }
}

/// Lets a job's budget draw on its permit.
struct Allowance {
    permit: Arc<Permit>,
    held: u64,
    /// The permit's size, which spares most questions the pool's lock.
    granted: AtomicU64,
    stopwatch: Stopwatch,
}

impl Supervisor for Allowance {
    fn allow(&self, total: u64) -> bool {
        let bytes = self.held.saturating_add(total);
        let grow = || self.permit.try_grow(bytes).map(|granted| self.granted.fetch_max(granted, Relaxed)).is_some();
        bytes <= self.granted.load(Relaxed) || grow()
    }

    fn ceiling(&self) -> u64 {
        self.permit.largest_share().saturating_sub(self.held)
    }

    fn stage(&self, stage: Stage) {
        self.stopwatch.enter(Some(stage));
    }
}

struct CancelOnDrop(Option<Budget>);

impl CancelOnDrop {
    fn disarm(mut self) {
        self.0 = None;
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.iter().for_each(Budget::cancel);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Mutex, mpsc};

    use super::*;
    use crate::http::admission::{Load, Pool};

    const MIB: usize = 1 << 20;
    const LONG: Duration = Duration::from_secs(60);

    fn pool() -> Arc<Pool> {
        Pool::new(256 << 20, 2, 4, LONG)
    }

    async fn run(
        pool: &Arc<Pool>,
        deadline: Duration,
        work: impl Fn(&Budget) -> Result<(), Stopped> + Send + Sync + 'static,
    ) -> Result<u64, Code> {
        let work = move |budget: &Budget| Ok(work(budget).map(|()| Reply::json(0))?);
        let answer = Executor::new(1, deadline, LONG).run(pool.permit(), 0, false, work).await;
        answer.map(|answer| answer.restarts).map_err(|error| error.code)
    }

    async fn until(pool: &Pool, reached: impl Fn(Load) -> bool) {
        let wait = async {
            while !reached(pool.load()) {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        };
        timeout(LONG, wait).await.expect("the pool never reached the state");
    }

    #[tokio::test]
    async fn a_job_that_cannot_grow_waits_and_starts_again() {
        let pool = pool();
        let other = pool.permit();
        other.buffer(150 << 20).await.unwrap();
        let release = async {
            until(&pool, |load| load.waiting == 1).await;
            assert_eq!(run(&pool, LONG, |budget| budget.charge(MIB)).await, Ok(0), "a small job passes");
            drop(other);
        };
        let (outcome, ()) = tokio::join!(run(&pool, LONG, |budget| budget.charge(100 * MIB)), release);
        assert_eq!(outcome, Ok(1));
    }

    #[tokio::test]
    async fn a_job_that_grows_without_end_is_too_large() {
        let outcome = run(&pool(), LONG, |budget| (0..).try_for_each(|_: u64| budget.charge(MIB))).await;
        assert_eq!(outcome, Err(Code::TooLarge));
    }

    #[tokio::test]
    async fn a_job_past_its_deadline_is_cancelled_and_counts_until_it_stops() {
        let pool = pool();
        let (release, released) = mpsc::channel::<()>();
        let released = Mutex::new(released);
        let work = move |budget: &Budget| {
            budget.charge(100 * MIB)?;
            let _ = released.lock().unwrap().recv();
            std::iter::repeat(()).try_for_each(|()| budget.check())
        };
        assert_eq!(run(&pool, Duration::from_secs(1), work).await, Err(Code::DeadlineExceeded));
        assert!(pool.load().bytes >= 100 << 20 && pool.load().workers == 1);
        drop(release);
        until(&pool, |load| load == Load::default()).await;
    }

    #[tokio::test]
    async fn a_job_stays_in_its_request_s_span_on_every_thread() {
        tracing::subscriber::set_global_default(tracing_subscriber::registry()).unwrap();
        let (span, current) = (tracing::error_span!("request"), || tracing::Span::current().id());
        let id = span.id().unwrap();
        let work = move |_: &Budget| {
            assert_eq!(crate::cpu::join(current, current), (Some(id.clone()), Some(id.clone())));
            Ok(())
        };
        assert_eq!(tracing::Instrument::instrument(run(&pool(), LONG, work), span).await, Ok(0));
    }

    #[tokio::test]
    async fn a_panic_costs_one_request() {
        let pool = pool();
        let outcome = run(&pool, LONG, |budget| budget.charge(100 * MIB).map(|()| panic!("a bug"))).await;
        assert_eq!(outcome, Err(Code::Internal));
        until(&pool, |load| load == Load::default()).await;
        assert_eq!(run(&pool, LONG, |budget| budget.charge(100 * MIB)).await, Ok(0));
    }
}
