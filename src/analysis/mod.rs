//! The jobs that the service and the command line offer: a request in, a reply out.

mod batch;
mod csv;
mod error;
mod homology;
mod input;
mod limits;
mod options;
mod overlay;
mod persistence;
mod reply;
mod report;
mod request;
mod synapses;
mod table;
mod verify;

pub(crate) use batch::{Batch, BatchReport, BatchRow};
pub(crate) use error::{Code, Error};
pub(crate) use homology::HomologyReport;
pub(crate) use input::{HomologyInput, ImageInput, VerifyInput};
pub(crate) use limits::Limits;
pub(crate) use options::catalogue::{OPTIONS, OptionKind, OptionSpec};
pub(crate) use persistence::PersistenceReport;
pub(crate) use reply::{Media, Reply, Timings};
pub(crate) use report::Warning;
pub(crate) use request::{Job, Part, Request};
pub(crate) use synapses::SynapseReport;
pub(crate) use verify::VerifyReport;

use crate::Budget;

/// Runs a job. It has no side effects, so a job stopped for memory can be run again with more.
pub(crate) fn run(job: Job, request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    match job {
        Job::Homology => homology::run(request, limits, budget),
        Job::Batch => batch::run(request, limits, budget),
        Job::Synapses => synapses::run(request, limits, budget),
        Job::Verify => verify::run(request, limits, budget),
        Job::Persistence => persistence::run(request, limits, budget),
    }
}
