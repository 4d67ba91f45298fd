//! The jobs that the service and the command line offer: a request in, a reply out.

mod batch;
mod bundle;
mod csv;
mod detection;
mod error;
mod files;
mod findings;
mod homology;
mod input;
mod json;
mod number;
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
pub(crate) use bundle::{holds_several, natural, spellings};
pub(crate) use csv::Tabular;
pub(crate) use error::{Code, Error};
pub(crate) use files::{FileSpec, named_files};
pub(crate) use homology::{HomologyReport, batch as homology_batch};
pub(crate) use input::{KEYS, definitions};
pub(crate) use json::reference;
pub(crate) use options::{OPTIONS, OptionKind, OptionSpec, Options, Word, name, options_of};
pub(crate) use persistence::PersistenceReport;
pub(crate) use reply::{Media, Reply};
pub(crate) use request::{Job, Part, Request};
pub(crate) use synapses::SynapseReport;
pub(crate) use verify::VerifyReport;

use self::files::Files;
use crate::Budget;
use crate::budget::Stage;
use crate::pipeline::Limits;

/// Runs a job. It has no side effects, so a job stopped for memory can be run again with more.
pub(crate) fn run(job: Job, request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    budget.stage(Stage::Reading)?;
    let (options, parts) = (Options::parse(job, &request.options)?, bundle::attach_data(&request.parts, budget)?);
    let files = Files::sort(job, &parts);
    match job {
        Job::Homology => homology::run(&files, options, limits, budget),
        Job::Batch => homology::batch(options, limits)?.run(&files.others, budget),
        Job::Synapses => synapses::run(&files, options, limits, budget),
        Job::Verify => verify::run(&files, options, limits, budget),
        Job::Persistence => persistence::run(&files, options, limits, budget),
    }
}
