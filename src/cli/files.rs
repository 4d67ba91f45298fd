//! The files that the arguments of a command stand for, and reading them.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::Failure;
use crate::Budget;
use crate::analysis::{Error, Listed, Part, authorship, natural, spellings};
use crate::formats::stored::Disk;
use crate::formats::{self, archive};

/// How the names of `--overlays` end, so that no later run takes them for images to count.
pub(super) const OVERLAY: &str = ".overlay.png";

/// A file to analyse.
#[derive(Clone)]
pub(crate) struct Entry {
    pub path: PathBuf,
    /// Its path within the folder that was named, or else its file name.
    pub name: PathBuf,
    /// The multipart field that it stands for.
    pub field: Option<&'static str>,
    /// The folder that was named, unless the file itself was.
    pub folder: Option<PathBuf>,
}

impl Entry {
    pub fn new(field: Option<&'static str>, path: &Path) -> Self {
        Self { path: path.into(), name: path.file_name().map_or(path.into(), Into::into), field, folder: None }
    }

    /// With the files beside it that hold its samples, all charged to `budget`.
    pub fn read(&self, budget: &Budget) -> Result<Part, Error> {
        let file_name =
            self.path.file_name().filter(|_| self.path != *"-").map(|name| name.to_string_lossy().into_owned());
        let path = file_name.as_ref().map(|_| self.name.to_string_lossy().into_owned());
        let part = read(&self.path, formats::is_picture, budget)?;
        let data = data_paths(&self.path, &part).into_iter().map(|path| read(&path, |_| true, budget));
        Ok(Part { field: self.field.map(Into::into), file_name, path, data: data.collect::<Result<_, _>>()?, ..part })
    }

    /// The files beside it that hold its samples, if it is a header.
    pub fn data_paths(&self) -> Vec<PathBuf> {
        // A pipe can be read only once.
        if !self.path.is_file() {
            return Vec::new();
        }
        let header = read(&self.path, |_| true, &Budget::unlimited()).unwrap_or_default();
        data_paths(&self.path, &header)
    }

    /// For a batch, which may read a file twice. A pipe can be read only once, so it is kept.
    pub fn listed(self) -> Listed {
        let path = self.path.clone();
        let kept = OnceCell::new();
        Listed {
            name: self.name.to_string_lossy().into_owned(),
            is_zip: ends_in(&path, &[".zip"]),
            is_named: self.folder.is_none(),
            stamp: stamp(&path),
            start: Box::new(move || start_of(&path).unwrap_or_default().into()),
            read: Box::new(move |budget: &Budget| {
                if self.path.is_file() { self.read(budget) } else { kept.get_or_init(|| self.read(budget)).clone() }
            }),
        }
    }
}

/// The size and the time of an ordinary file.
fn stamp(path: &Path) -> Option<String> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some(format!("{} bytes, {:?}", metadata.len(), metadata.modified().ok()?))
}

/// Enough of an ordinary file to tell what kind it is.
pub(super) fn start_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?.take(authorship::START_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

/// A file, or standard input for `-`. A regular file is left on disk if its start says so.
fn read(path: &Path, stays: fn(&[u8]) -> bool, budget: &Budget) -> Result<Part, Error> {
    const STEP: u64 = 16 << 20;
    let unreadable = |error| Error::bad_request(format!("cannot read {}: {error}", path.display()));
    let (mut source, metadata): (Box<dyn Read>, _) = if path == "-" {
        (Box::new(io::stdin()), None)
    } else {
        let file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        (Box::new(file), metadata.is_file().then_some(metadata))
    };
    let length = metadata.as_ref().map_or(0, |metadata| metadata.len().try_into().unwrap_or(usize::MAX));
    let mut bytes = Vec::with_capacity(length.min(formats::File::HEAD));
    source.by_ref().take(formats::File::HEAD as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    let mut memory = budget.reserve(bytes.len())?;
    if let Some(metadata) = metadata.filter(|_| length > bytes.len() && stays(&bytes)) {
        budget.keep(memory);
        return Ok(Part {
            bytes: bytes.into(),
            disk: Some(Disk::new(path, &metadata, budget).into()),
            ..Part::default()
        });
    }
    memory.grow_to(length)?;
    bytes.reserve_exact(length.saturating_sub(bytes.len()));
    // A pipe has no length, and may have no end.
    while source.by_ref().take(STEP).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        memory.grow_to(bytes.len())?;
    }
    budget.keep(memory);
    Ok(Part { bytes: bytes.into(), ..Part::default() })
}

/// The ordinary files, in or below its folder, in which a header keeps its samples. None unless all are there.
fn data_paths(path: &Path, part: &Part) -> Vec<PathBuf> {
    let name = path.file_name().and_then(|name| name.to_str());
    let names = formats::data_files(&formats::File { name, ..part.file() });
    let find = |name: &String| spellings(name).iter().map(|name| path.with_file_name(name)).find(|path| path.is_file());
    names.iter().map(find).collect::<Option<_>>().filter(|_| path != "-").unwrap_or_default()
}

/// The files named, and those in and below the folders named, less those that a header among them will read.
/// `is_output` says which file of a folder the reply will take the place of.
pub(crate) fn list(arguments: &[PathBuf], is_output: impl Fn(&Path) -> bool) -> Result<Vec<Entry>, Failure> {
    let mut entries = Vec::new();
    for argument in arguments {
        if !argument.is_dir() {
            entries.push(Entry::new(None, argument));
            continue;
        }
        let mut paths = Vec::new();
        walk(argument, &mut paths);
        // The shell may have made an empty table for a command further down a pipe.
        let is_empty = |path: &Path| fs::metadata(path).is_ok_and(|metadata| metadata.len() == 0);
        paths.retain(|path| {
            !(is_output(path) || ends_in(path, &[".csv"]) && is_empty(path) || ends_in(path, &[OVERLAY]))
        });
        if paths.is_empty() {
            return Err(Failure(format!("there are no files in {}", argument.display())));
        }
        paths.sort_by_cached_key(|path| (natural(&path.to_string_lossy()), path.clone()));
        let name = |path: &Path| path.strip_prefix(argument).ok().filter(|name| *name != "").unwrap_or(path).into();
        entries.extend(paths.into_iter().map(|path| Entry {
            name: name(&path),
            path,
            field: None,
            folder: Some(argument.clone()),
        }));
    }
    let headers = entries
        .iter()
        .filter(|entry| ends_in(&entry.path, &[".nhdr", ".mhd", ".hdr", ".nhdr.gz", ".mhd.gz", ".hdr.gz"]));
    let data: HashSet<_> = headers.flat_map(Entry::data_paths).collect();
    entries.retain(|entry| !data.contains(&entry.path));
    if entries.iter().map(|entry| &entry.name).collect::<HashSet<_>>().len() < entries.len() {
        entries.iter_mut().for_each(|entry| entry.name = entry.path.clone());
    }
    Ok(entries)
}

pub(super) fn ends_in(path: &Path, endings: &[&str]) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    endings.iter().any(|ending| name.ends_with(ending))
}

/// A folder that cannot be listed, or a link to one, is given as a file: it then gets a row that says so.
fn walk(folder: &Path, paths: &mut Vec<PathBuf>) {
    let Ok(entries) = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) else {
        return paths.push(folder.into());
    };
    for entry in entries.iter().filter(|entry| !archive::is_litter(&entry.file_name().to_string_lossy())) {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            walk(&path, paths);
        } else if fs::metadata(&path).map_or(true, |metadata| metadata.is_file() || metadata.is_dir()) {
            // Reading a pipe or a device might never end.
            paths.push(path);
        }
    }
}
