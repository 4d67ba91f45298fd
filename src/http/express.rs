//! A lane on the blocking pool for jobs that take microseconds.
//!
//! Waking a thread for each costs more than the job does, so a thread that is awake takes all that are waiting.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A further thread is woken when this many jobs wait for each that is awake.
const BACKLOG: usize = 32;

type Task = Box<dyn FnOnce() + Send>;

pub(super) struct Express {
    state: Mutex<State>,
    most_threads: usize,
}

/// Whenever a task waits, a thread is awake.
#[derive(Default)]
struct State {
    waiting: VecDeque<Task>,
    threads: usize,
}

impl Express {
    pub fn new(most_threads: usize) -> Arc<Self> {
        Arc::new(Self { state: Mutex::default(), most_threads })
    }

    /// The task must be brief and never block, since others wait behind it.
    pub fn spawn(self: &Arc<Self>, task: impl FnOnce() + Send + 'static) {
        let mut state = self.state();
        state.waiting.push_back(Box::new(task));
        if state.waiting.len() > BACKLOG * state.threads && state.threads < self.most_threads {
            state.threads += 1;
            drop(state);
            let lane = self.clone();
            tokio::task::spawn_blocking(move || {
                while let Some(task) = lane.next() {
                    // The task's requester learns of a panic from its dropped channel.
                    let _ = catch_unwind(AssertUnwindSafe(task));
                }
            });
        }
    }

    fn next(&self) -> Option<Task> {
        let mut state = self.state();
        let task = state.waiting.pop_front();
        state.threads -= usize::from(task.is_none());
        task
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use tokio::sync::oneshot;

    use super::*;

    #[tokio::test]
    async fn every_task_runs_though_some_panic() {
        let lane = Express::new(2);
        let submit = |number: usize| {
            let (sender, receiver) = oneshot::channel();
            lane.spawn(move || {
                assert!(number % 100 != 7, "a bug");
                sender.send(number).unwrap();
            });
            receiver
        };
        for (number, receiver) in (0..300).map(submit).collect::<Vec<_>>().into_iter().enumerate() {
            assert_eq!(receiver.await.ok(), (number % 100 != 7).then_some(number));
        }
    }
}
