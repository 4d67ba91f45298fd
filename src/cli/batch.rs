//! A command on several files or on folders: one reply, made an item at a time.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::files::Entry;
use super::job::JobFlags;
use super::options::OptionFlags;
use super::output::Output;
use super::overlays::Overlays;
use super::progress::Progress;
use super::resume::{Saved, Setup};
use super::{Failure, terminal};
use crate::Budget;
use crate::analysis::{
    Batch, Batched, Error, Finished, Job, Listed, Media, Options, Outline, Part, Tally, checksum, name,
};

#[derive(Args)]
pub(super) struct BatchFlags {
    /// Also save each row's overlay in this folder, as a PNG of its name. --zoom is then 2 unless it is given
    #[arg(long, value_name = "FOLDER")]
    pub overlays: Option<PathBuf>,

    /// Go on from the rows that an interrupted batch had finished for this --output. Its files and options must be the
    /// same. With nothing to resume, the batch simply runs
    #[arg(long)]
    resume: bool,
}

impl BatchFlags {
    /// Does a flag ask for what only a batch does?
    pub fn are_given(&self, given: &[(String, String)]) -> bool {
        let is_own =
            |name: &str| [name!(scale), name!(groups), name!(plan)].contains(&name) || name.starts_with("match_");
        self.overlays.is_some() || given.iter().any(|(name, _)| is_own(name))
    }
}

/// Fails if any row did, but only after all have been written. `default` is the format, if no flag says it and the
/// reply does not go to a terminal.
pub(super) fn run<R: Batched, C>(
    (job, default): (Job, Media),
    OptionFlags { mut given, files: named, .. }: OptionFlags<C>,
    entries: Vec<Entry>,
    (flags, more): (&JobFlags, &BatchFlags),
    list: impl FnOnce(Options, Vec<Listed>, &Budget) -> Result<Batch<R>, Error>,
) -> Result<(), Failure> {
    let is_for_reading = flags.is_for_reading(&given);
    flags.imply_format(&mut given, Some(default));
    let named = Vec::from_iter(named.iter().map(|(field, path)| Entry::new(Some(field), path)));
    let protected = flags.protect(entries.iter().chain(&named));
    let mut overlays = more.overlays.as_deref().map(|to| Overlays::new(to, &mut given, &protected)).transpose()?;
    let options = Options::parse(job, &given)?;
    let output = flags.output();
    protected.check(&output, options.media())?;
    flags.check_format(options.media())?;

    let progress = Progress::start();
    let budget = progress.budget(flags.limits.memory());
    let region: Vec<Part> = named.iter().map(|entry| entry.read(&budget)).collect::<Result<_, _>>()?;
    let files = entries.into_iter().map(Entry::listed).collect();
    let batch = list(options, files, &budget)?.within(region.clone(), &budget)?;
    // The output may lie in the folder that this makes.
    if let Some(overlays) = &mut overlays {
        overlays.prepare(batch.items().iter().map(|item| item.name.as_str()))?;
    }
    output.check_writable()?;

    let mut run = Run { tally: batch.tally(), batch, overlays, progress, budget, outcome: Outcome::default() };
    let mut table = String::new();
    match &output {
        Output::File { target, .. } => {
            let setup = run.setup(flags, &region);
            run.write_file(&output, target, setup, more.resume)?;
        }
        _ if is_for_reading => table = run.table()?,
        _ => run.write_stream(&output)?,
    }
    let Run { tally, progress, outcome, .. } = run;
    drop(progress);
    let summary = tally.summary();
    if is_for_reading {
        terminal::print(&(table + &terminal::groups(&summary)))?;
    } else if flags.output.is_some() && io::stderr().is_terminal() {
        terminal::groups(&summary).lines().for_each(terminal::tell);
    }
    outcome.doubts.tell();
    summary.warnings.iter().for_each(terminal::warn);
    let rows = if job == Job::SynapseBatch { "fields" } else { "files" };
    match (outcome.failed_rows, outcome.unsaved_overlays) {
        (0, 0) => Ok(()),
        (0, unsaved) => Err(Failure(format!("{unsaved} overlays were not saved"))),
        (failed, _) => Err(Failure(format!("{failed} of {} {rows} gave no result; their rows say why", outcome.rows))),
    }
}

/// What the user is told at the end.
#[derive(Default)]
struct Outcome {
    rows: usize,
    failed_rows: usize,
    unsaved_overlays: usize,
    doubts: terminal::Doubts,
}

/// A batch that has passed every check.
struct Run<'a, R> {
    batch: Batch<R>,
    tally: Tally,
    overlays: Option<Overlays<'a>>,
    progress: Progress,
    budget: Budget,
    outcome: Outcome,
}

impl<R: Batched> Run<'_, R> {
    /// For a person at a terminal.
    fn table(&mut self) -> Result<String, Failure> {
        self.find_scale(None)?;
        Ok(terminal::table((0..self.batch.len()).flat_map(|item| self.finish(item).rows)))
    }

    /// Each row is written before the next file is read.
    fn write_stream(&mut self, output: &Output) -> Result<(), Failure> {
        self.find_scale(None)?;
        if matches!(output, Output::Standard) && io::stdout().is_terminal() {
            // The line would mingle with the rows.
            self.progress.bar().set_draw_target(indicatif::ProgressDrawTarget::hidden());
        }
        output.write(|out| {
            self.tally.write_start::<R>(out)?;
            for item in 0..self.batch.len() {
                let finished = self.finish(item);
                self.tally.write_item(&finished, out)?;
                out.flush()?;
            }
            self.tally.write_end::<R>(out)
        })
    }

    /// The rows go to the journal, and the file is made from that at the end. So it has the same bytes however many
    /// runs they took, and the earlier file stays until then.
    fn write_file(&mut self, output: &Output, target: &Path, setup: Setup, resume: bool) -> Result<(), Failure> {
        let mut saved = Saved::open(target, setup, resume, &self.batch, &self.budget)?;
        self.tell_what_is_resumed(&saved);
        self.find_scale(Some(&mut saved))?;
        for item in 0..self.batch.len() {
            if let Some(outline) = saved.take_outline(item)
                && self.keep_overlays(&outline)
            {
                self.take_in(&outline);
                continue;
            }
            saved.begin(item, &self.batch, &self.budget)?;
            let unsaved_before = self.outcome.unsaved_overlays;
            let finished = self.finish(item);
            let lacks_overlay = self.outcome.unsaved_overlays > unsaved_before;
            saved.add_rows(item, finished.outline(), lacks_overlay, |out| self.tally.write_item(&finished, out))?;
        }
        output.write(|out| {
            self.tally.write_start::<R>(out)?;
            saved.write_rows(out)?;
            self.tally.write_end::<R>(out)
        })?;
        saved.remove();
        Ok(())
    }

    fn setup(&self, flags: &JobFlags, region: &[Part]) -> Setup {
        let names = Vec::from_iter(region.iter().map(|part| &part.file_name));
        let mut others = vec![("a limit", flags.limits.as_given())];
        if !region.is_empty() {
            others.push(("the region", format!("{names:?} {:?}", checksum(region))));
        }
        if let Some(overlays) = &self.overlays {
            others.push(("--overlays or its --zoom", overlays.as_given()));
        }
        Setup::new(&self.batch, others)
    }

    fn tell_what_is_resumed(&self, saved: &Saved) {
        let total = self.batch.len();
        match saved.counts() {
            [0, 0] => {}
            [estimated, 0] => self.tell(&format!("resuming: the scale of {estimated} of {total} is known")),
            [_, finished] => self.tell(&format!("resuming: {finished} of {total} are finished")),
        }
    }

    fn find_scale(&mut self, mut saved: Option<&mut Saved>) -> Result<(), Failure> {
        if !self.batch.shares_scale() {
            return Ok(());
        }
        let mut own = Vec::new();
        for item in 0..self.batch.len() {
            self.progress.bar().set_prefix(format!("finding the scale, {} of {}: ", item + 1, self.batch.len()));
            let Some(saved) = &mut saved else {
                own.push(self.batch.estimate(item, &self.budget)?);
                continue;
            };
            if let Some(estimates) = saved.take_estimates(item) {
                own.push(estimates);
                continue;
            }
            saved.begin(item, &self.batch, &self.budget)?;
            let estimates = self.batch.estimate(item, &self.budget)?;
            saved.add_estimates(item, &estimates)?;
            own.push(estimates);
        }
        self.batch.share(own);
        Ok(())
    }

    /// Analyses the next item, and saves its overlays.
    fn finish(&mut self, item: usize) -> Finished<R> {
        let bar = self.progress.bar();
        bar.set_prefix(format!("{} of {}: ", item + 1, self.batch.len()));
        let mut save_overlay = |name: &str, draw: &dyn Fn(&str) -> _| {
            if let Some(Err(Failure(cause))) = self.overlays.as_mut().map(|overlays| overlays.save(name, draw)) {
                self.outcome.unsaved_overlays += 1;
                bar.suspend(|| terminal::tell(&format!("{name}: no overlay: {cause}")));
            }
        };
        let finished = self.batch.finish(item, &mut save_overlay, &self.budget);
        let finished = finished.unwrap_or_else(|error| self.batch.without_result(item, Some(error)));
        self.take_in(&finished.outline());
        finished
    }

    /// Are the overlays of an item from an interrupted run all there?
    fn keep_overlays(&mut self, outline: &Outline) -> bool {
        let names = outline.rows.iter().filter(|row| row.figures.is_some()).map(|row| row.name.as_str());
        self.overlays.as_mut().is_none_or(|overlays| overlays.keep(names))
    }

    fn take_in(&mut self, outline: &Outline) {
        self.tally.add(outline);
        for row in &outline.rows {
            self.outcome.rows += 1;
            self.outcome.doubts.note(&row.name, &row.warnings);
            if let Some((code, detail)) = &row.error {
                self.outcome.failed_rows += 1;
                self.tell(&format!("{}: {detail} [{code}]", row.name));
            }
        }
    }

    fn tell(&self, line: &str) {
        self.progress.bar().suspend(|| terminal::tell(line));
    }
}
