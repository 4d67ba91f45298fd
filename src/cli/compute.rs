//! `compute`, `persistence` and `verify`: the service's replies with no server.

use std::path::PathBuf;

use clap::Args;

use super::batch::BatchFlags;
use super::files::Entry;
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use super::{Failure, batch};
use crate::analysis::{Job, Media, homology_batch, name};

#[derive(Args)]
pub(super) struct Compute {
    /// An image, a matrix file or a JSON input, or - for standard input. Several, a folder or a ZIP of several are a
    /// batch, or with --stack one volume. A folder or a ZIP gives CSV unless --format says otherwise
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    batch: BatchFlags,
}

impl RunsJobs for Compute {
    const JOBS: &'static [Job] = &[Job::Homology, Job::Batch];
}

impl Compute {
    pub fn run(mut self) -> Result<(), Failure> {
        self.job.add_options(&mut self.options.given)?;
        let entries = self.job.list(&self.files)?;
        let (limits, is_stack) = (self.job.limits.limits(), self.options.has(name!(stack), "true"));
        let has_folder = !is_stack && self.job.has_folder(&self.files);
        if (entries.len() == 1 && !has_folder || is_stack) && !self.batch.are_given(&self.options.given) {
            return self.job.run(Job::Homology, self.options, entries);
        }
        if self.options.has(name!(stack), "false") {
            self.options.given.retain(|(name, _)| name != name!(stack));
        }
        let (job, flags) = ((Job::Batch, if has_folder { Media::Csv } else { Media::Json }), (&self.job, &self.batch));
        batch::run(job, self.options, entries, flags, |options, files, budget| {
            homology_batch(options, files, &limits, budget)
        })
    }
}

#[derive(Args)]
pub(super) struct Persistence {
    /// An image, or - for standard input. With --stack, the slices of one volume, or their folder
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
}

impl RunsJobs for Persistence {
    const JOBS: &'static [Job] = &[Job::Persistence];
}

impl Persistence {
    pub fn run(mut self) -> Result<(), Failure> {
        self.job.add_options(&mut self.options.given)?;
        self.job.run(Job::Persistence, self.options, self.job.list(&self.files)?)
    }
}

#[derive(Args)]
pub(super) struct Verify {
    /// JSON with `matrix` and `pairs`, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
}

impl RunsJobs for Verify {
    const JOBS: &'static [Job] = &[Job::Verify];
}

impl Verify {
    pub fn run(mut self) -> Result<(), Failure> {
        self.job.add_options(&mut self.options.given)?;
        self.job.run(Job::Verify, self.options, vec![Entry::new(None, &self.file)])
    }
}
