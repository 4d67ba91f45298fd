//! The jobs that the service and the command line offer: a request in, a reply out.

pub(crate) mod authorship;
mod batch;
mod bundle;
mod calibration;
mod certificate;
mod compare;
mod csv;
mod detection;
mod error;
mod files;
mod findings;
mod homology;
mod input;
mod json;
mod names;
mod number;
mod options;
mod overlay;
mod persistence;
mod region;
mod reply;
mod report;
mod request;
mod segmentation;
mod synapses;
mod table;
mod verify;

pub(crate) use batch::{
    Batch, BatchReport, BatchRow, Batched, Estimates, Finished, Listed, Outline, Summary, Tally, checksum,
};
pub(crate) use bundle::{holds_several, spellings};
pub(crate) use compare::{CompareReport, batch as compare_batch};
pub(crate) use error::{Code, Error};
pub(crate) use files::{FileSpec, OPTIONS_PART, named_files};
pub(crate) use homology::{Chunked, HomologyReport, batch as homology_batch};
pub(crate) use input::{KEYS, definitions, options_in};
pub(crate) use json::reference;
pub(crate) use names::natural;
pub(crate) use options::{OPTIONS, OptionKind, OptionSpec, Options, Word, is_file_name, name, options_of};
pub(crate) use persistence::PersistenceReport;
pub(crate) use reply::{Media, Reply};
pub(crate) use request::{Begun, Job, Part, Request};
pub(crate) use synapses::{SynapseReport, batch as synapse_batch};
pub(crate) use verify::VerifyReport;

use self::files::{Files, REGION};
use crate::budget::Stage;
use crate::pipeline::Limits;
use crate::{Budget, formats};

/// Runs a job. It has no side effects, so a job stopped for memory can be run again with more.
pub(crate) fn run(job: Job, request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    budget.stage(Stage::Reading)?;
    let mut options = Options::parse(job, &request.options)?;
    let holds_options = |part: &Part| part.field.as_deref() == Some(OPTIONS_PART) && !formats::is_image(&part.bytes);
    let (given, parts): (Vec<_>, Vec<_>) =
        request.parts.iter().cloned().partition(|part| request.parts.len() > 1 && holds_options(part));
    for part in given {
        options_in(&part.bytes, budget)?.iter().try_for_each(|(name, text)| options.add(name, text))?;
    }
    let parts = bundle::attach_data(&parts, budget)?;
    let files = Files::sort(job, &parts);
    let listed = || Listed::of_parts(&files.others, budget);
    let region = || files.all(&REGION).into_iter().cloned().collect();
    match job {
        Job::Homology => homology::run(&files, options, limits, budget),
        Job::Batch => homology::batch(options, listed()?, limits, budget)?.within(region(), budget)?.run(budget),
        Job::Synapses => synapses::run(&files, options, limits, budget),
        Job::SynapseBatch => synapses::batch(options, listed()?, limits, budget)?.within(region(), budget)?.run(budget),
        Job::Compare => compare::run(&files, options, limits, budget),
        Job::Verify => verify::run(&files, options, limits, budget),
        Job::Persistence => persistence::run(&files, options, limits, budget),
    }
}
