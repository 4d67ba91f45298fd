//! A command on several files or on folders: one reply, written a row at a time.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;

use super::files::Entry;
use super::job::{JobFlags, write_output};
use super::options::OptionFlags;
use super::overlays::Overlays;
use super::progress::Progress;
use super::{Failure, terminal};
use crate::Budget;
use crate::analysis::{Batch, BatchRow, Batched, Error, Job, Listed, Media, Options, name};

#[derive(Args)]
pub(super) struct BatchFlags {
    /// Also save each row's overlay in this folder, as a PNG of its name. --zoom is then 2 unless it is given
    #[arg(long, value_name = "FOLDER")]
    pub overlays: Option<PathBuf>,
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
    let mut overlays = more.overlays.as_deref().map(|folder| Overlays::new(folder, &mut given)).transpose()?;
    entries.iter().try_for_each(|entry| flags.refuse_to_overwrite(&entry.path))?;
    let options = Options::parse(job, &given)?;
    flags.check_output(options.media())?;

    let progress = Progress::start();
    let budget = progress.budget(flags.limits.memory());
    let region = named.iter().map(|(field, path)| Entry::new(Some(field), path).read(&budget));
    let region = region.collect::<Result<_, _>>()?;
    let mut batch = list(options, entries.into_iter().map(Entry::listed).collect(), &budget)?.within(region)?;
    let (bar, total) = (progress.bar(), batch.len());
    batch.find_scale(|item| bar.set_prefix(format!("finding the scale, {} of {total}: ", item + 1)), &budget)?;
    if flags.output.is_none() && io::stdout().is_terminal() && !is_for_reading {
        // The line would mingle with the rows.
        bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }

    let (failed, count, mut tally) = (Cell::new(0), Cell::new(0), batch.tally());
    let rows = (0..total).flat_map(|item| {
        bar.set_prefix(format!("{} of {total}: ", item + 1));
        let mut sequel =
            |name: &str, draw: &dyn Fn(&str) -> _| overlays.iter_mut().for_each(|to| to.save(name, draw, bar));
        batch.rows(item, &mut sequel, &budget).unwrap_or_else(|error| vec![batch.failed(item, error)])
    });
    let mut rows = rows.inspect(|row: &BatchRow<R>| {
        count.set(count.get() + 1);
        if let Some(error) = &row.error {
            failed.set(failed.get() + 1);
            bar.suspend(|| terminal::tell(&format!("{}: {}", row.name, Failure::from(error.clone()).0)));
        }
    });
    let mut doubts = terminal::Doubts::default();
    let mut rows =
        rows.by_ref().inspect(|row| doubts.note(&row.name, row.result.as_ref().map(|report| report.parts().1)));
    let table = match is_for_reading {
        true => terminal::table(rows.map(|row| tally.add(row))),
        false => write_output(flags.output.as_deref(), |out| tally.write(&mut rows, out)).map(|()| String::new())?,
    };
    drop(progress);
    let summary = tally.summary();
    if is_for_reading {
        terminal::print(&(table + &terminal::groups(&summary)))?;
    } else if flags.output.is_some() && io::stderr().is_terminal() {
        terminal::groups(&summary).lines().for_each(terminal::tell);
    }
    doubts.tell();
    summary.warnings.iter().for_each(terminal::warn);
    let rows = if job == Job::SynapseBatch { "fields" } else { "files" };
    match (failed.get(), overlays.map_or(0, |overlays| overlays.failed)) {
        (0, 0) => Ok(()),
        (0, unsaved) => Err(Failure(format!("{unsaved} overlays were not saved"))),
        (failed, _) => Err(Failure(format!("{failed} of {} {rows} gave no result; their rows say why", count.get()))),
    }
}

impl BatchFlags {
    /// Does a flag ask for what only a batch does?
    pub fn are_given(&self, given: &[(String, String)]) -> bool {
        let is_own =
            |name: &str| [name!(scale), name!(groups), name!(plan)].contains(&name) || name.starts_with("match_");
        self.overlays.is_some() || given.iter().any(|(name, _)| is_own(name))
    }
}
