//! ZIP archives, unpacked in memory.

use std::io::Cursor;

use zip::result::ZipError;

use super::codec::stream;
use super::guarded;
use crate::Budget;
use crate::imaging::ImageError;
use crate::imaging::file::quoted;
use crate::imaging::sample::zeros;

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

    let (mut chosen, mut total) = (Vec::new(), 0u64);
    for index in 0..archive.len() {
        budget.check()?;
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let path = entry.name().map_err(damaged)?.replace('\\', "/");
        if !path.ends_with('/') && !entry.is_symlink() && !path.split('/').any(is_litter) && wanted(&path) {
            // Entries may share their data, so what is read counts too.
            total = total.saturating_add(entry.size().max(entry.compressed_size()));
            chosen.push((index, path, usize::try_from(entry.size()).unwrap_or(usize::MAX)));
        }
    }
    if total > max_bytes {
        return Err(ImageError::TooManyBytes { bytes: total, limit: max_bytes });
    }
    let unpack = |(index, path, size): (usize, String, usize)| {
        let mut entry = archive.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                ImageError::Unsupported(format!(
                    "{} in the ZIP is encrypted, or is not compressed with deflate: unpack it, or zip it again",
                    quoted(&path)
                ))
            }
            error => damaged(error),
        })?;
        budget.charge(size.saturating_add(path.len() + 256))?;
        let mut content = zeros(size)?;
        stream::fill("ZIP", &mut entry, &mut content, budget)?;
        // Asking for more reaches the end of the entry, where its checksum is compared.
        match stream::skip("ZIP", &mut entry, 1, budget)? {
            0 => Ok((path, content)),
            _ => Err(ImageError::damaged("ZIP", "an entry is longer than its directory says")),
        }
    };
    chosen.into_iter().map(unpack).collect()
}
