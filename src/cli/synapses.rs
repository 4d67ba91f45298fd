//! `synapses`: the service's count with no server.

use std::path::PathBuf;

use clap::Args;

use super::Failure;
use super::files::Entry;
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use crate::analysis::{Job, named_files};

#[derive(Args)]
pub(super) struct Synapses {
    /// The two markers, then optionally the structure and what to exclude; or one multi-channel file, with --channels
    #[arg(value_name = "FILE", num_args = 0..=4, required_unless_present = "marker_a", conflicts_with_all = ["marker_a", "marker_b"])]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
}

impl RunsJobs for Synapses {
    const JOBS: &'static [Job] = &[Job::Synapses];
}

impl Synapses {
    pub fn run(self) -> Result<(), Failure> {
        let files = named_files(Job::Synapses).zip(&self.files).map(|(spec, path)| Entry::new(Some(spec.name), path));
        self.job.run(Job::Synapses, self.options, files.collect())
    }
}
