//! Whether two paths lead to one file.

use std::fs;
use std::path::Path;

/// Equal for all the symbolic and hard links to a file.
#[cfg(unix)]
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    device: u64,
    inode: u64,
}

#[cfg(unix)]
impl Identity {
    /// None if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::from_metadata)
    }

    /// Is the open file still the one at this path? Another process may have renamed or removed it.
    pub fn is_at(file: &fs::File, path: &Path) -> bool {
        match (file.metadata(), fs::symlink_metadata(path)) {
            (Ok(open), Ok(named)) => Self::from_metadata(&open) == Self::from_metadata(&named),
            _ => false,
        }
    }

    fn from_metadata(metadata: &fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// Elsewhere the standard library cannot tell that two files are hard links.
#[cfg(not(unix))]
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Identity(std::path::PathBuf);

#[cfg(not(unix))]
impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        path.canonicalize().ok().map(Self)
    }

    pub fn is_at(_: &fs::File, path: &Path) -> bool {
        path.is_file()
    }
}

/// The folder that holds a path, also where that is a bare name.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
