//! `synapses`: the service's count with no server.

use std::path::PathBuf;

use clap::Args;

use super::Failure;
use super::batch::{self, BatchFlags};
use super::files::Entry;
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use crate::analysis::{Job, Media, named_files, synapse_batch};

#[derive(Args)]
pub(super) struct Synapses {
    /// One field: the two markers, then optionally the structure and what to exclude; or one multi-channel file, with
    /// --channels. An experiment: a folder or a ZIP, with --match-a and --match-b or with --channels; --detect is then
    /// `puncta` and --format `csv` unless they are given
    #[arg(value_name = "FILE", required_unless_present = "marker_a", conflicts_with_all = ["marker_a", "marker_b"])]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    batch: BatchFlags,
}

impl RunsJobs for Synapses {
    const JOBS: &'static [Job] = &[Job::Synapses, Job::SynapseBatch];
}

impl Synapses {
    pub fn run(mut self) -> Result<(), Failure> {
        self.job.add_options(&mut self.options.given)?;
        if self.files.len() <= 4 && !self.batch.are_given(&self.options.given) && !self.job.has_folder(&self.files) {
            let files =
                named_files(Job::Synapses).zip(&self.files).map(|(spec, path)| Entry::new(Some(spec.name), path));
            return self.job.run(Job::Synapses, self.options, files.collect());
        } else if let Some((name, _)) =
            self.options.files.iter().find(|(name, _)| named_files(Job::SynapseBatch).all(|own| own.name != *name))
        {
            let (flag, role) = (name.replace('_', "-"), name.trim_start_matches("marker_"));
            return Err(Failure(format!(
                "--{flag} is one field's file; in an experiment, --match-{role} finds each one's"
            )));
        }
        let (entries, limits, flags) =
            (self.job.list(&self.files)?, self.job.limits.limits(), (&self.job, &self.batch));
        batch::run((Job::SynapseBatch, Media::Csv), self.options, entries, flags, |options, files, budget| {
            synapse_batch(options, files, &limits, budget)
        })
    }
}
