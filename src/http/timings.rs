//! Where a job's time went. It is kept beside the reply, never in it, so that the same request gives the same bytes.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::budget::Stage;

/// As `Server-Timing` and the metrics call them.
pub(super) const NAMES: [&str; 3] = ["decode", "threshold", "engine"];

/// In the order of [`NAMES`].
pub(super) type Timings = [Duration; 3];

#[derive(Default)]
pub(super) struct Stopwatch(Mutex<(Timings, Option<(usize, Instant)>)>);

impl Stopwatch {
    /// Ends the stage that is running, starts the next if there is one, and gives the sums so far.
    pub fn enter(&self, stage: Option<Stage>) -> Timings {
        let next = stage.and_then(|stage| match stage {
            Stage::Reading => Some(0),
            Stage::RemovingBackground | Stage::Thresholding | Stage::Thinning => Some(1),
            Stage::Counting | Stage::Pairing | Stage::Reducing | Stage::Checking => Some(2),
            Stage::Drawing => None,
        });
        let (sums, running) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        if let Some((sum, since)) = std::mem::replace(running, next.map(|sum| (sum, now))) {
            sums[sum] += now - since;
        }
        *sums
    }
}
