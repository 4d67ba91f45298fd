//! The bytes of a file, in memory or left on disk. A file is read and never mapped, so a failing disk is an error like
//! any other, and only what was asked for is resident.

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use elsa::sync::FrozenMap;

use super::ImageError;
use crate::Budget;
use crate::image::sample::zeros;

/// A regular file. It is open only while something reads it, since a stack may have more slices than a process handles.
pub(crate) struct Disk {
    path: PathBuf,
    len: usize,
    modified: Option<SystemTime>,
    /// Of any read. Optional metadata that cannot be read looks absent, so the cause is kept for [`Self::verify`].
    failure: Arc<OnceLock<ImageError>>,
    handle: Mutex<Option<fs::File>>,
    /// Headers and tables, which decoders borrow.
    kept: FrozenMap<Range<usize>, Box<[u8]>>,
    memory: Budget,
}

impl std::fmt::Debug for Disk {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.fmt(f)
    }
}

impl Disk {
    /// What is kept of it is charged to `budget`.
    pub fn new(path: &Path, metadata: &fs::Metadata, budget: &Budget) -> Self {
        Self {
            path: path.into(),
            len: metadata.len().try_into().unwrap_or(usize::MAX),
            modified: metadata.modified().ok(),
            failure: Arc::default(),
            handle: Mutex::default(),
            kept: FrozenMap::new(),
            memory: budget.scope(),
        }
    }

    /// The same file, with a handle and kept parts of its own.
    pub fn again(&self) -> Self {
        let (path, failure, memory) = (self.path.clone(), self.failure.clone(), self.memory.scope());
        Self { path, failure, memory, handle: Mutex::default(), kept: FrozenMap::new(), ..*self }
    }

    pub fn stored(&self) -> Stored<'_> {
        Stored::Disk(self, 0, self.len)
    }

    /// Fails if any read has, or if the file is no longer what it was: a result could then mix two versions of it.
    pub fn verify(&self) -> Result<(), ImageError> {
        match fs::metadata(&self.path) {
            Ok(now) if (now.len(), now.modified().ok()) == (self.len as u64, self.modified) => {
                self.failure.get().cloned().map_or(Ok(()), Err)
            }
            Ok(_) => Err(self.unreadable(&"it changed while it was read; try again when it is complete")),
            Err(error) => Err(self.unreadable(&error)),
        }
    }

    fn unreadable(&self, cause: &dyn std::fmt::Display) -> ImageError {
        ImageError::Unreadable(format!("cannot read {}: {cause}", self.path.display()))
    }

    fn fail(&self, cause: &dyn std::fmt::Display) -> ImageError {
        self.failure.get_or_init(|| self.unreadable(cause)).clone()
    }

    fn read(&self, start: usize, out: &mut [u8]) -> Result<(), ImageError> {
        let mut handle = self.handle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut read = || {
            let file = if let Some(file) = &mut *handle { file } else { handle.insert(fs::File::open(&self.path)?) };
            file.seek(SeekFrom::Start(start as u64)).and_then(|_| file.read_exact(out))
        };
        read().map_err(|error| self.fail(&error))
    }
}

/// Some consecutive bytes of a file. On disk they are given by their start and their length.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Stored<'a> {
    Memory(&'a [u8]),
    Disk(&'a Disk, usize, usize),
}

impl<'a> Stored<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::Disk(_, _, len) => len,
        }
    }

    /// As [`Disk::verify`].
    pub fn verify(self) -> Result<(), ImageError> {
        if let Self::Disk(disk, ..) = self { disk.verify() } else { Ok(()) }
    }

    /// None if there are not so many.
    pub fn part(self, offset: usize, len: usize) -> Option<Self> {
        (offset.checked_add(len)? <= self.len()).then(|| match self {
            Self::Memory(bytes) => Self::Memory(&bytes[offset..][..len]),
            Self::Disk(disk, start, _) => Self::Disk(disk, start + offset, len),
        })
    }

    /// All but the first `len`; perhaps none.
    pub fn after(self, len: usize) -> Self {
        self.part(len.min(self.len()), self.len().saturating_sub(len)).expect("it lies within")
    }

    /// The first `len`, or all.
    pub fn first(self, len: usize) -> Self {
        self.part(0, len.min(self.len())).expect("it lies within")
    }

    /// `out` is as long as they are.
    pub fn copy_to(self, out: &mut [u8]) -> Result<(), ImageError> {
        match self {
            Self::Memory(bytes) => out.copy_from_slice(bytes),
            Self::Disk(disk, start, _) => disk.read(start, out)?,
        }
        Ok(())
    }

    /// For a moment. A copy is charged to `budget`.
    pub fn fetch(self, budget: &Budget) -> Result<Cow<'a, [u8]>, ImageError> {
        if let Self::Memory(bytes) = self {
            return Ok(bytes.into());
        }
        budget.charge(self.len().saturating_add(128))?;
        let mut bytes = zeros(self.len())?;
        self.copy_to(&mut bytes).map(|()| bytes.into())
    }

    /// For as long as the file lives. They are read once.
    pub fn keep(self) -> Result<&'a [u8], ImageError> {
        let (disk, range) = match self {
            Self::Memory(bytes) => return Ok(bytes),
            Self::Disk(disk, start, len) => (disk, start..start + len),
        };
        if let Some(bytes) = disk.kept.get(&range) {
            return Ok(bytes);
        }
        let bytes = self.fetch(&disk.memory).map_err(|error| disk.failure.get_or_init(|| error).clone())?;
        Ok(disk.kept.insert(range, bytes.into()))
    }

    /// For going through them in order, with a handle of its own.
    pub fn reader(self) -> Result<Reader<'a>, ImageError> {
        let (disk, start, len) = match self {
            Self::Memory(bytes) => return Ok(Reader::Memory(Cursor::new(bytes))),
            Self::Disk(disk, start, len) => (disk, start, len),
        };
        let mut file = fs::File::open(&disk.path).map_err(|error| disk.fail(&error))?;
        file.seek(SeekFrom::Start(start as u64)).map_err(|error| disk.fail(&error))?;
        Ok(Reader::Disk { disk, file: BufReader::with_capacity(len.min(64 << 10), file), at: 0, len })
    }
}

pub(crate) enum Reader<'a> {
    Memory(Cursor<&'a [u8]>),
    Disk { disk: &'a Disk, file: BufReader<fs::File>, at: usize, len: usize },
}

impl Reader<'_> {
    /// Goes to an offset, which is at most the length.
    pub fn go_to(&mut self, offset: usize) -> Result<(), ImageError> {
        match self {
            Self::Memory(cursor) => cursor.set_position(offset as u64),
            Self::Disk { disk, file, at, .. } => {
                let distance = offset as i64 - std::mem::replace(at, offset) as i64;
                file.seek_relative(distance).map_err(|error| disk.fail(&error))?;
            }
        }
        Ok(())
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (disk, file, at, len) = match self {
            Self::Memory(cursor) => return cursor.read(out),
            Self::Disk { disk, file, at, len } => (disk, file, at, *len),
        };
        let count = out.len().min(len - *at);
        file.read_exact(&mut out[..count]).inspect_err(|error| drop(disk.fail(error)))?;
        *at += count;
        Ok(count)
    }
}
