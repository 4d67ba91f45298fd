//! How far the service is on its way down.

use tokio::sync::watch;

use crate::analysis::{Code, Error};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    #[default]
    Serving,
    /// `/readyz` fails, but jobs are still taken while load balancers notice.
    Draining,
    /// New jobs are refused; those in flight go on.
    Finishing,
    /// No job is left, or the grace period is over: jobs are stopped and connections end after their reply.
    Closing,
}

#[derive(Default)]
pub(super) struct Lifecycle(watch::Sender<Phase>);

impl Lifecycle {
    pub fn phase(&self) -> Phase {
        *self.0.borrow()
    }

    pub fn enter(&self, phase: Phase) {
        self.0.send_replace(phase);
    }

    pub async fn closing(&self) {
        // The sender is `self`, so the channel cannot close first.
        let _ = self.0.subscribe().wait_for(|&phase| phase == Phase::Closing).await;
    }
}

pub(super) fn shutting_down() -> Error {
    Error::new(Code::ShuttingDown, "this instance is shutting down; send the request again")
}
