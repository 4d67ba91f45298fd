//! `compute` on several files or on folders: one reply, written a file at a time.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Failure;
use super::job::{JobFlags, read_part, write_output};
use super::progress::Progress;
use crate::analysis::{Batch, BatchRow, Tabular};

/// A file to analyse.
pub(super) struct Entry {
    pub path: PathBuf,
    /// Its path within the folder that was named, or else its file name.
    name: PathBuf,
}

/// The files named, and those in and below the folders named.
pub(super) fn list(arguments: &[PathBuf], flags: &JobFlags) -> Result<Vec<Entry>, Failure> {
    let mut entries = Vec::new();
    for argument in arguments {
        if argument.is_dir() {
            let mut paths = Vec::new();
            walk(argument, &mut paths);
            // A table of an earlier run, or the empty one that the shell has just made for this run.
            let is_own = |path: &Path| flags.refuse_to_overwrite(path).is_err() || is_empty(path);
            paths.retain(|path| !(path.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv")) && is_own(path)));
            if paths.is_empty() {
                return Err(Failure(format!("there are no files in {}", argument.display())));
            }
            paths.sort_by_cached_key(|path| (natural(path), path.clone()));
            let name = |path: &Path| path.strip_prefix(argument).ok().filter(|name| *name != "").unwrap_or(path).into();
            entries.extend(paths.into_iter().map(|path| Entry { name: name(&path), path }));
        } else {
            entries.push(Entry {
                name: argument.file_name().map_or(argument.clone(), Into::into),
                path: argument.clone(),
            });
        }
    }
    if entries.iter().map(|entry| &entry.name).collect::<HashSet<_>>().len() < entries.len() {
        entries.iter_mut().for_each(|entry| entry.name = entry.path.clone());
    }
    Ok(entries)
}

fn is_empty(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| metadata.len() == 0)
}

/// A folder that cannot be listed, or a link to one, is given as a file: it then gets a row that says so.
fn walk(folder: &Path, paths: &mut Vec<PathBuf>) {
    let Ok(entries) = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) else {
        return paths.push(folder.into());
    };
    for entry in entries {
        let (name, path) = (entry.file_name().to_string_lossy().to_lowercase(), entry.path());
        if name.starts_with('.') || ["thumbs.db", "desktop.ini"].contains(&name.as_str()) {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            walk(&path, paths);
        } else if fs::metadata(&path).map_or(true, |metadata| metadata.is_file() || metadata.is_dir()) {
            // Reading a pipe or a device might never end.
            paths.push(path);
        }
    }
}

/// A key that puts `z2` before `z10`, which matters when the files are the slices of a volume.
fn natural(path: &Path) -> Vec<u8> {
    let text = path.to_string_lossy();
    let padded = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).flat_map(|piece| {
        let zeros = if piece[0].is_ascii_digit() { 20usize.saturating_sub(piece.len()) } else { 0 };
        std::iter::repeat_n(b'0', zeros).chain(piece.iter().copied())
    });
    padded.collect()
}

/// Fails if any file did, but only after every row has been written.
pub(super) fn run<R: Tabular>(batch: &Batch<R>, entries: &[Entry], flags: &JobFlags) -> Result<(), Failure> {
    entries.iter().try_for_each(|entry| flags.refuse_to_overwrite(&entry.path))?;
    let progress = Progress::start();
    if flags.output.is_none() && io::IsTerminal::is_terminal(&io::stdout()) {
        // The line would mingle with the rows.
        progress.bar().set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }
    let budget = progress.budget(flags.limits.memory());
    let mut failed = 0;
    let mut rows = entries.iter().zip(1..).map(|(entry, position)| {
        progress.bar().set_prefix(format!("file {position} of {}: ", entries.len()));
        let name = entry.name.to_string_lossy().into_owned();
        let row = batch.row(name.clone(), |budget| Ok(vec![read_part(&entry.path, budget)?]), &budget);
        let row = row.unwrap_or_else(|error| BatchRow::failed(name, error));
        if let Some(error) = &row.error {
            failed += 1;
            let line =
                format!("{}: {}", row.name, Failure::from(error.clone()).0).replace(char::is_control, "\u{fffd}");
            let _ = progress.bar().suspend(|| writeln!(io::stderr(), "{line}"));
        }
        row
    });
    write_output(flags.output.as_deref(), |out| batch.write(&mut rows, out))?;
    match failed {
        0 => Ok(()),
        _ => Err(Failure(format!("{failed} of {} files gave no result; their rows say why", entries.len()))),
    }
}
