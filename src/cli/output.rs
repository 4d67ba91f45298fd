//! Where a reply goes. A file appears whole or not at all: it is written under a hidden name, and then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use super::Failure;
use super::identity::folder_of;
use super::side_file::SideFile;

/// The ending of the hidden name.
const PARTIAL: &str = "homology-partial";
/// As on Linux. Past this many, the links are taken to go in a circle.
const MOST_LINKS: usize = 40;
const BUFFER_BYTES: usize = 64 << 10;

pub(super) enum Output {
    Standard,
    /// A pipe, a device, or a file that the caller has opened, such as `/dev/stdout`. It cannot be replaced.
    Stream(PathBuf),
    File {
        /// As it was given.
        path: PathBuf,
        /// Where any symbolic links lead. It need not exist.
        target: PathBuf,
    },
}

impl Output {
    pub fn new(path: Option<&Path>) -> Self {
        let Some(path) = path.filter(|&path| path != "-") else { return Self::Standard };
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
        match follow_links(path) {
            Some(target) if !is_special => Self::File { path: path.into(), target },
            _ => Self::Stream(path.into()),
        }
    }

    /// A path that leads to it, where the system has one.
    pub fn path(&self) -> &Path {
        match self {
            Self::Standard => Path::new("/dev/stdout"),
            Self::Stream(path) | Self::File { path, .. } => path,
        }
    }

    /// Fails now if [`Self::write`] could not begin. A pipe is not tried, since its reader would see it end.
    pub fn check_writable(&self) -> Result<(), Failure> {
        let Self::File { path, target } = self else { return Ok(()) };
        let check = || {
            if target.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
                return Err(io::Error::other("it names a folder"));
            }
            // A rename would go through a write protection.
            match File::options().write(true).open(target) {
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
            SideFile::open(target, PARTIAL).map(|partial| partial.remove())
        };
        check().map_err(|error| self.failure(&error))
    }

    /// A reader that leaves early, as `head` does, is no failure.
    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let written = match self {
            Self::Standard => buffered(&mut io::stdout().lock(), write),
            Self::Stream(path) => File::options().append(true).open(path).and_then(|mut to| buffered(&mut to, write)),
            Self::File { target, .. } => replace(target, write),
        };
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(self.failure(&error)),
            _ => Ok(()),
        }
    }

    fn failure(&self, error: &io::Error) -> Failure {
        match self {
            Self::Standard => Failure(format!("cannot write the reply: {error}")),
            _ => cannot_write(self.path(), error),
        }
    }
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure(format!("cannot write {}: {error}", path.display()))
}

/// None if the way leads through the open files of a process, which only look like links.
fn follow_links(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path);
        if folder.canonicalize().is_ok_and(|folder| folder.starts_with("/proc") || folder == Path::new("/dev/fd")) {
            return None;
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder.join(next);
    }
    Some(path)
}

fn buffered(sink: &mut dyn Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
    write(&mut out)?;
    out.flush()
}

fn replace(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut partial = SideFile::open(target, PARTIAL)?;
    let outcome = fill(&mut partial.file, write).and_then(|()| move_to(target, &mut partial));
    if outcome.is_err() {
        partial.remove();
    }
    outcome
}

fn fill(file: &mut File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    file.set_len(0)?;
    buffered(file, write)?;
    // Otherwise a power cut could leave the new name without the new bytes. Some file systems cannot promise this.
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        outcome => outcome,
    }
}

/// A file that is mounted by itself, or whose folder is closed to us, can be written but not replaced. The finished
/// reply is then copied into it.
fn move_to(target: &Path, partial: &mut SideFile) -> io::Result<()> {
    let Err(error) = fs::rename(&partial.path, target) else { return Ok(()) };
    let is_fixed = matches!(
        error.kind(),
        ErrorKind::ResourceBusy
            | ErrorKind::CrossesDevices
            | ErrorKind::PermissionDenied
            | ErrorKind::ReadOnlyFilesystem
    );
    if !is_fixed {
        return Err(error);
    }
    partial.file.rewind()?;
    io::copy(&mut partial.file, &mut File::create(target)?)?;
    partial.remove();
    Ok(())
}
