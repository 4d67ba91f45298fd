//! `compute` on several files or on folders: one reply, written a file at a time.

use std::io::{self, Write};

use super::Failure;
use super::files::Entry;
use super::job::{JobFlags, write_output};
use super::progress::Progress;
use crate::analysis::{Batch, BatchRow, Tabular};

/// Fails if any file did, but only after every row has been written.
pub(super) fn run<R: Tabular>(batch: &Batch<R>, entries: &[Entry], flags: &JobFlags) -> Result<(), Failure> {
    entries.iter().try_for_each(|entry| flags.refuse_to_overwrite(&entry.path))?;
    let progress = Progress::start();
    if flags.output.is_none() && io::IsTerminal::is_terminal(&io::stdout()) {
        // The line would mingle with the rows.
        progress.bar().set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }
    let budget = progress.budget(flags.limits.memory());
    let (mut failed, mut count) = (0, 0);
    let rows = entries.iter().zip(1..).flat_map(|(entry, position)| {
        progress.bar().set_prefix(format!("file {position} of {}: ", entries.len()));
        let name = entry.name.to_string_lossy().into_owned();
        let rows = batch.rows(name.clone(), entries.len() == 1, |budget| entry.read(budget), &budget);
        rows.unwrap_or_else(|error| vec![BatchRow::failed(name, error)])
    });
    let mut rows = rows.inspect(|row| {
        count += 1;
        if let Some(error) = &row.error {
            failed += 1;
            let line =
                format!("{}: {}", row.name, Failure::from(error.clone()).0).replace(char::is_control, "\u{fffd}");
            let _ = progress.bar().suspend(|| writeln!(io::stderr(), "{line}"));
        }
    });
    write_output(flags.output.as_deref(), |out| batch.write(&mut rows, out))?;
    drop(rows);
    match failed {
        0 => Ok(()),
        _ => Err(Failure(format!("{failed} of {count} files gave no result; their rows say why"))),
    }
}
