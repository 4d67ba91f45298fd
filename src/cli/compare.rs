//! `compare`: a predicted mask against a reference, or a folder of each.

use std::path::PathBuf;

use clap::Args;

use super::Failure;
use super::batch::{self, BatchFlags};
use super::job::JobFlags;
use super::options::{OptionFlags, RunsJobs};
use crate::analysis::{Job, Media, compare_batch, named_files};

#[derive(Args)]
pub(super) struct Compare {
    /// The prediction and the reference: two masks, or two folders whose files have the same names but for their
    /// extensions. Folders give CSV unless --format says otherwise
    #[arg(value_name = "FILE", num_args = 2)]
    #[arg(required_unless_present = "prediction", conflicts_with_all = ["prediction", "reference"])]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: OptionFlags<Self>,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    batch: BatchFlags,
}

impl RunsJobs for Compare {
    const JOBS: &'static [Job] = &[Job::Compare];
}

impl Compare {
    pub fn run(mut self) -> Result<(), Failure> {
        self.job.add_options(&mut self.options.given)?;
        self.options.files.extend(named_files(Job::Compare).map(|spec| spec.name).zip(self.files));
        let paths = Vec::from_iter(self.options.files.iter().map(|(_, path)| path.clone()));
        if self.batch.overlays.is_none() && !paths.iter().any(|path| path.is_dir()) {
            return self.job.run(Job::Compare, self.options, Vec::new());
        } else if paths.len() != 2 || !paths.iter().all(|path| path.is_dir()) {
            return Err(Failure("name two files, or two folders; --overlays is for folders".into()));
        }
        let (predictions, references) = (self.job.list(&paths[..1])?, self.job.list(&paths[1..])?);
        let (count, limits) = (predictions.len(), self.job.limits.limits());
        self.options.files.clear();
        let entries = predictions.into_iter().chain(references).collect();
        batch::run(
            (Job::Compare, Media::Csv),
            self.options,
            entries,
            (&self.job, &self.batch),
            |options, mut files, budget| {
                let references = files.split_off(count);
                compare_batch(options, [files, references], &limits, budget)
            },
        )
    }
}
