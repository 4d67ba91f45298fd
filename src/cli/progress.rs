//! A line on the terminal that says what a job is doing. Nothing is drawn unless standard error is a terminal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Budget;
use crate::budget::{Stage, Supervisor};

/// Cleared when dropped.
pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn start() -> Self {
        let style =
            ProgressStyle::with_template("{spinner} {elapsed} {prefix}{wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new_spinner().with_style(style).with_message("reading");
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    /// A budget of `memory` bytes whose stages show on this line.
    pub fn budget(&self, memory: u64) -> Budget {
        Budget::supervised(Arc::new(Watcher { bar: self.0.clone(), memory, is_in_pass: AtomicBool::new(false) }))
    }

    /// For a command that has more to show, such as which of many files it is at.
    pub fn bar(&self) -> &ProgressBar {
        &self.0
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

struct Watcher {
    bar: ProgressBar,
    memory: u64,
    /// The stages take turns for each slab, too fast to be read.
    is_in_pass: AtomicBool,
}

impl Supervisor for Watcher {
    fn allow(&self, total: u64) -> bool {
        total <= self.memory
    }

    fn ceiling(&self) -> u64 {
        self.memory
    }

    fn advance(&self, purpose: Stage, share: f64) {
        self.is_in_pass.store(share < 1.0, Relaxed);
        let purpose = if purpose == Stage::Thresholding { "choosing the threshold" } else { "counting" };
        self.bar.set_message(format!("{purpose}: {:.0}%", (100.0 * share).floor()));
    }

    fn stage(&self, stage: Stage) {
        if self.is_in_pass.load(Relaxed) {
            return;
        }
        self.bar.set_message(match stage {
            Stage::Reading => "reading",
            Stage::RemovingBackground => "removing the background",
            Stage::Thresholding => "thresholding",
            Stage::Thinning => "thinning",
            Stage::Counting => "counting",
            Stage::Pairing => "pairing cells",
            Stage::Reducing => "reducing",
            Stage::Checking => "checking",
            Stage::Drawing => "drawing",
        });
    }
}
