//! The jobs that the service and the command line offer: a request in, a reply out.

mod error;
mod limits;
mod options;
mod reply;
mod request;
mod table;

pub(crate) use error::{Code, Error};
pub(crate) use limits::Limits;
pub(crate) use options::catalogue::{OPTIONS, OptionKind, OptionSpec};
pub(crate) use reply::{Media, Reply, Timings};
pub(crate) use request::{Job, Part, Request};

use crate::Budget;

/// Runs a job. It has no side effects, so a job stopped for memory can be run again with more.
pub(crate) fn run(job: Job, _request: &Request, _limits: &Limits, _budget: &Budget) -> Result<Reply, Error> {
    Err(Error::new(Code::Internal, format!("{job:?} is not there")))
}
