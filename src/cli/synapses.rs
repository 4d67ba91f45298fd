//! `synapses`: the service's count with no server.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use crate::analysis::Job;

#[derive(Args)]
pub(super) struct Synapses {
    /// The two markers, then optionally the structure and what to exclude; or one multi-channel file, with --channels
    #[arg(value_name = "FILE", num_args = 0..=4, required_unless_present = "marker_a")]
    files: Vec<PathBuf>,
    /// The first marker
    #[arg(long, alias = "marker_a", value_name = "FILE", conflicts_with = "files")]
    marker_a: Option<PathBuf>,
    /// The second marker
    #[arg(long, alias = "marker_b", value_name = "FILE", conflicts_with = "files")]
    marker_b: Option<PathBuf>,
    /// The neuron's structure, such as MAP2
    #[arg(long, value_name = "FILE")]
    structure: Option<PathBuf>,
    /// What to leave out, such as nuclei
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,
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
        const ROLES: [&str; 4] = ["marker_a", "marker_b", "structure", "exclude"];
        let names_a_file = |(name, value): &(String, String)| {
            name == "traces" && (!value.trim_start().starts_with(['[', '{']) || Path::new(value).exists())
        };
        let (traces, options): (Vec<_>, Vec<_>) = self.options.given.into_iter().partition(names_a_file);
        let flags = [&self.marker_a, &self.marker_b, &self.structure, &self.exclude];
        let files = ROLES.into_iter().zip(&self.files);
        let files = files.chain(ROLES.into_iter().zip(flags).filter_map(|(role, path)| Some((role, path.as_ref()?))));
        let files = files.map(|(role, path)| (Some(role), path.as_path()));
        let traces = traces.iter().map(|(_, path)| (Some("traces"), Path::new(path)));
        self.job.run(Job::Synapses, options, files.chain(traces))
    }
}
