//! Gzip around a whole file.

use std::io::{BufRead, Read};

use flate2::bufread::GzDecoder;

use super::codec::members::Members;
use super::codec::stream;
use super::stored::Stored;
use super::{ImageError, guarded};
use crate::Budget;

const NAME: &str = "gzip";

/// Up to `len` bytes from the start of what a gzip file holds, or as many as a damaged one gives. None for any other
/// file.
pub(super) fn start(file: &[u8], len: usize) -> Option<Vec<u8>> {
    // A stream of empty blocks gives nothing however long it is, so the input is bounded too.
    let file = Stored::Memory(file).first(len.max(1 << 20));
    if !stream::is_gzip(file).ok()? {
        return None;
    }
    let mut start = Vec::new();
    let _ = stream::inflating(file, &Budget::unlimited()).ok()?.take(len as u64).read_to_end(&mut start);
    Some(start)
}

/// All that a gzip file holds, charged to `budget`. Its size is not known beforehand, so it is held to `max_bytes` as it
/// grows.
pub(super) fn unpack(file: Stored<'_>, max_bytes: u64, budget: &Budget) -> Result<Vec<u8>, ImageError> {
    const LEAST_STEP: usize = 64 << 10;
    let mut members = Members::<GzDecoder<_>>::new(stream::compressed(file, budget)?);
    let mut content = Vec::new();
    let mut memory = budget.reserve(0)?;
    loop {
        let allowed = usize::try_from(max_bytes).unwrap_or(usize::MAX).saturating_add(1) - content.len();
        let step = (content.len() / 4).max(LEAST_STEP).min(allowed);
        memory.grow_to(content.len() + step)?;
        content.reserve_exact(step);
        let read = guarded(|| members.by_ref().take(step as u64).read_to_end(&mut content))?;
        if read.map_err(|error| stream::read_error(NAME, &error))? < step {
            break;
        }
        if content.len() as u64 > max_bytes {
            return Err(ImageError::GzipTooLarge { limit: max_bytes });
        }
    }
    if let Some(rest) = members.into_rest() {
        refuse_what_follows(rest)?;
    }
    budget.keep(memory);
    Ok(content)
}

/// A table does not say how long it is, so a member whose mark is damaged must not pass for the end of the file.
fn refuse_what_follows(rest: impl BufRead) -> Result<(), ImageError> {
    for byte in rest.bytes() {
        let byte = byte.map_err(|error| stream::read_error(NAME, &error))?;
        if byte != 0 && !byte.is_ascii_whitespace() {
            return Err(ImageError::damaged(NAME, "other data follows its end"));
        }
    }
    Ok(())
}
