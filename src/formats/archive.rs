//! ZIP archives, unpacked in memory.

use std::collections::HashSet;
use std::io::Cursor;

use zip::CompressionMethod;
use zip::result::ZipError;

use super::codec::stream;
use super::encoding::Fields;
use super::file::quoted;
use super::{ImageError, guarded};
use crate::Budget;
use crate::image::sample::zeros;

/// A ZIP that stands for the files in it.
pub(crate) fn is_archive(bytes: &[u8]) -> bool {
    (bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")) && !is_sparse_matrix(bytes)
}

/// The ZIP of SciPy's `save_npz`, by the names in its short directory.
pub(crate) fn is_sparse_matrix(bytes: &[u8]) -> bool {
    let end = &bytes[bytes.len().saturating_sub(1024)..];
    let names = || memchr::memmem::find_iter(end, b"PK\x01\x02").filter_map(|record| end.get(record + 46..));
    let wanted = ["format.npy", "shape.npy", "data.npy"];
    bytes.starts_with(b"PK\x03\x04")
        && wanted.iter().all(|name| names().any(|found| found.starts_with(name.as_bytes())))
}

/// What an operating system leaves in a folder by itself.
pub(crate) fn is_litter(name: &str) -> bool {
    let own = ["thumbs.db", "desktop.ini", "__macosx"].iter().any(|own| name.eq_ignore_ascii_case(own));
    own || (name.starts_with('.') && !matches!(name, "." | ".."))
}

/// The path and content of each file that is `wanted`, in the archive's order, charged to `budget`. Both limits are
/// held against the directory before anything is unpacked, and no entry gives more than the directory says.
pub(crate) fn unpack(
    bytes: &[u8],
    wanted: fn(&str) -> bool,
    [max_entries, max_bytes]: [u64; 2],
    budget: &Budget,
) -> Result<Vec<(String, Vec<u8>)>, ImageError> {
    // The library reads a whole directory at once, so its records are counted first, by their signatures.
    let records = || memchr::memmem::find_iter(bytes, b"PK\x01\x02");
    let entries = records().count() as u64;
    if entries > max_entries {
        return Err(ImageError::TooManyEntries { entries, limit: max_entries });
    }
    let directory = records().next().map_or(0, |start| bytes.len() - start).min((entries as usize) << 18);
    let _memory = budget.reserve(1024 * entries as usize + 4 * directory)?;
    let damaged = |error: ZipError| ImageError::damaged("ZIP", error);
    let mut archive = guarded(|| zip::ZipArchive::new(Cursor::new(bytes)))?.map_err(damaged)?;
    let is_taken = |path: &str| !path.ends_with('/') && !path.split('/').any(is_litter) && wanted(path);
    if archive.has_duplicate_names() {
        refuse_namesakes(bytes.get(archive.central_directory_start() as usize..).unwrap_or_default(), is_taken)?;
    }

    let (mut chosen, mut total) = (Vec::new(), 0u64);
    for index in 0..archive.len() {
        budget.check()?;
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let path = entry.name().map_err(damaged)?.replace('\\', "/");
        if is_taken(&path) && !entry.is_symlink() {
            if entry.encrypted()
                || ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&entry.compression())
            {
                return Err(ImageError::Unsupported(format!(
                    "{} in the ZIP is encrypted, or is not compressed with deflate: unpack it, or zip it again",
                    quoted(&path)
                )));
            }
            // Entries may share their data, so what is read counts too.
            total = total.saturating_add(entry.size().max(entry.compressed_size()));
            chosen.push((index, path, usize::try_from(entry.size()).unwrap_or(usize::MAX)));
        }
    }
    if total > max_bytes {
        return Err(ImageError::TooManyBytes { bytes: total, limit: max_bytes });
    }
    let unpack = |(index, path, size): (usize, String, usize)| {
        let mut entry = archive.by_index(index).map_err(damaged)?;
        budget.charge(size.saturating_add(path.len() + 256))?;
        let mut content = zeros(size)?;
        stream::fill("ZIP", &mut entry, &mut content, budget)?;
        stream::reach_checksum("ZIP", &mut entry, 0, budget)?;
        Ok((path, content))
    };
    chosen.into_iter().map(unpack).collect()
}

/// The library keeps only the last of the entries that have one name, and nothing says whether that one replaces the
/// others or stands beside them.
fn refuse_namesakes(mut directory: &[u8], is_taken: impl Fn(&str) -> bool) -> Result<(), ImageError> {
    let mut seen = HashSet::new();
    while let Some((name, rest)) = next_record(directory) {
        let path = String::from_utf8_lossy(name).replace('\\', "/");
        if is_taken(&path) && !seen.insert(name) {
            return Err(ImageError::Unsupported(format!(
                "the ZIP holds more than one file called {}: give each a name of its own, or remove the older one, \
                 and zip them again",
                quoted(&path)
            )));
        }
        directory = rest;
    }
    Ok(())
}

/// The name in the first record of a ZIP's directory, and the records after that.
fn next_record(directory: &[u8]) -> Option<(&[u8], &[u8])> {
    const NAME: usize = 46;
    if !directory.starts_with(b"PK\x01\x02") {
        return None;
    }
    let fields = Fields { bytes: directory, big_endian: false };
    let name = fields.slice(NAME, fields.size(28, 2)?)?;
    let extra_and_comment = fields.size(30, 2)? + fields.size(32, 2)?;
    Some((name, directory.get(NAME + name.len() + extra_and_comment..)?))
}
