//! `compute`, `persistence` and `verify`: the service's replies with no server.

use std::path::PathBuf;

use clap::Args;

use super::files::{Entry, ends_in};
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use super::{Failure, batch};
use crate::Budget;
use crate::analysis::{Job, Media, Options, holds_several, homology_batch, name};

#[derive(Args)]
pub(super) struct Compute {
    /// An image or a JSON input, or - for standard input. Several, a folder or a ZIP of several are a batch, or with
    /// --stack one volume. A folder or a ZIP gives CSV unless --format says otherwise
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
}

impl RunsJobs for Compute {
    const JOBS: &'static [Job] = &[Job::Homology, Job::Batch];
}

impl Compute {
    pub fn run(mut self) -> Result<(), Failure> {
        let entries = self.job.list(&self.files)?;
        let (limits, is_stack) = (self.job.limits.limits(), self.options.has(name!(stack), "true"));
        let is_folder = |path: &PathBuf| {
            let budget = Budget::with_memory(self.job.limits.memory());
            let is_zip = self.files.len() == 1 && ends_in(path, &[".zip"]) && path.is_file();
            path.is_dir() || is_zip && entries[0].read(&budget).is_ok_and(|part| holds_several(&part, &limits, &budget))
        };
        let has_folder = !is_stack && self.files.iter().any(is_folder);
        if entries.len() == 1 && !has_folder || is_stack {
            return self.job.run(Job::Homology, self.options, entries);
        }
        if self.options.has(name!(stack), "false") {
            self.options.given.retain(|(name, _)| name != name!(stack));
        }
        self.job.imply_format(&mut self.options.given, has_folder.then_some(Media::Csv));
        let options = Options::parse(Job::Batch, &self.options.given)?;
        batch::run(&homology_batch(options, &limits)?, &entries, &self.job)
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
    pub fn run(self) -> Result<(), Failure> {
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
    pub fn run(self) -> Result<(), Failure> {
        self.job.run(Job::Verify, self.options, vec![Entry::new(None, &self.file)])
    }
}
