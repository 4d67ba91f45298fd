//! A hidden file beside an output, which one run has to itself.
//!
//! Its name follows from the output's. So whatever a killed run leaves behind, the next run to that output takes over
//! and removes, and no signal has to be caught. Being hidden, it is never taken for an input.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use flate2::Crc;

use super::identity::{Identity, folder_of};

/// Most file systems allow 255 bytes, of which the ending needs some.
const LONGEST_NAME: usize = 200;

/// Locked while it lives.
pub(super) struct SideFile {
    pub file: File,
    pub path: PathBuf,
}

impl SideFile {
    /// Opens it with what it holds, or makes it. Where the target exists but its folder takes no new file, as when only
    /// the target is mounted into a container, it lies in the system's temporary folder.
    pub fn open(target: &Path, ending: &str) -> io::Result<Self> {
        let name = target.file_name().and_then(|name| name.to_str()).filter(|name| name.len() <= LONGEST_NAME);
        let name = name.map_or_else(|| digest(Path::new(target.file_name().unwrap_or_default())), str::to_owned);
        let is_closed =
            |error: &io::Error| matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem);
        let side = match Self::lock(folder_of(target).join(format!(".{name}.{ending}"))) {
            Err(error) if is_closed(&error) && target.is_file() => {
                let name = format!(".image-homology-{}.{ending}", digest(&target.canonicalize()?));
                Self::lock(std::env::temp_dir().join(name))?
            }
            outcome => outcome?,
        };
        if let Ok(metadata) = fs::metadata(target) {
            side.take_access_of(&metadata);
        }
        Ok(side)
    }

    fn lock(path: PathBuf) -> io::Result<Self> {
        if fs::symlink_metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(io::Error::other(format!("{} is in the way", path.display())));
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        // A file system that has no locks is used without.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !Identity::is_at(&file, &path) {
            return Err(io::Error::other("another run is writing it"));
        }
        Ok(Self { file, path })
    }

    /// Not every file system has owners and permissions, and only root may give a file away, so failures are ignored.
    fn take_access_of(&self, target: &fs::Metadata) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&self.file, None, Some(target.gid()));
            let _ = fchown(&self.file, Some(target.uid()), None);
        }
        let _ = self.file.set_permissions(target.permissions());
    }

    /// One that stays does no harm.
    pub fn remove(&self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn digest(path: &Path) -> String {
    let mut crc = Crc::new();
    crc.update(path.as_os_str().as_encoded_bytes());
    format!("{:08x}", crc.sum())
}
