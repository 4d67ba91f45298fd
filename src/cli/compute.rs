//! `compute`, `persistence` and `verify`: the service's replies with no server.

use std::path::PathBuf;

use clap::Args;

use super::Failure;
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use crate::analysis::Job;

#[derive(Args)]
pub(super) struct Compute {
    /// An image or a JSON input, or - for standard input. Several are a batch, or with --stack one volume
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
        let job = if self.files.len() == 1 || self.options.has("stack", "true") { Job::Homology } else { Job::Batch };
        if job == Job::Batch && self.options.has("stack", "false") {
            self.options.given.retain(|(name, _)| name != "stack");
        }
        self.job.run(job, self.options.given, self.files.iter().map(|path| (None, path.as_path())))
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
        self.job.run(Job::Persistence, self.options.given, self.files.iter().map(|path| (None, path.as_path())))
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
        self.job.run(Job::Verify, self.options.given, [(None, self.file.as_path())])
    }
}
