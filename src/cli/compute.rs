//! `compute`, `persistence` and `verify`: the service's replies with no server.

use std::path::PathBuf;

use clap::Args;

use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use super::{Failure, batch};
use crate::analysis::{Job, Media, Options, homology_batch, name};

#[derive(Args)]
pub(super) struct Compute {
    /// An image or a JSON input, or - for standard input. Several, or a folder, are a batch, or with --stack one
    /// volume. A folder gives CSV unless --format says otherwise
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
        let has_folder = self.files.iter().any(|path| path.is_dir());
        let entries = batch::list(&self.files, &self.job)?;
        if self.files.len() == 1 && !has_folder || self.options.has(name!(stack), "true") {
            let files = entries.iter().map(|entry| (None, entry.path.as_path()));
            return self.job.run(Job::Homology, self.options, files);
        }
        if self.options.has(name!(stack), "false") {
            self.options.given.retain(|(name, _)| name != name!(stack));
        }
        self.job.imply_format(&mut self.options.given, has_folder.then_some(Media::Csv));
        let options = Options::parse(Job::Batch, &self.options.given)?;
        batch::run(&homology_batch(options, &self.job.limits.limits())?, &entries, &self.job)
    }
}

#[derive(Args)]
pub(super) struct Persistence {
    /// An image, or - for standard input. With --stack, the slices of one volume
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
        self.job.run(Job::Persistence, self.options, self.files.iter().map(|path| (None, path.as_path())))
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
        self.job.run(Job::Verify, self.options, [(None, self.file.as_path())])
    }
}
