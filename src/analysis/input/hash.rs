//! Hashing a job's files while it reads them.

use std::io::Read;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use ring::digest::{Context, SHA256};

use crate::analysis::{Begun, Error, Part};
use crate::budget::Stage;
use crate::formats::stored::Stored;
use crate::{Budget, Stopped};

/// Does some work, and meanwhile hashes files end to end if that is wanted, on another thread if they are large.
/// Whatever the work gives, it is an error if a file on disk failed or changed meanwhile.
pub(crate) fn with_sha256<T>(
    (parts, is_wanted): (&[&Part], bool),
    budget: &Budget,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<(T, Option<String>), Error> {
    let files = Vec::from_iter(parts.iter().flat_map(|part| part.contents()));
    let (own, has_failed) = (OnceLock::new(), AtomicBool::new(false));
    let known = if let [only] = parts { &*only.sha256 } else { &own };
    let goes_on = || !has_failed.load(Relaxed) && budget.check().is_ok();
    let begun = parts.first().and_then(|part| part.begun.as_deref());
    let hash = || {
        if is_wanted && known.get().is_none() {
            sha256(&files, begun, &goes_on).into_iter().for_each(|hash| _ = known.set(hash));
        }
    };
    let is_long = is_wanted && files.iter().map(|file| file.len()).sum::<usize>() >= Begun::PIECE;
    let outcome = thread::scope(|scope| {
        // Where no thread is to be had, the hash is made afterwards.
        let _beside = (is_long && known.get().is_none()).then(|| thread::Builder::new().spawn_scoped(scope, hash));
        let made = work().inspect_err(|_| has_failed.store(true, Relaxed))?;
        // A wait for the hash is time spent reading.
        Ok::<_, Error>(budget.stage(Stage::Reading).map(|()| made)?)
    });
    hash();
    files.iter().try_for_each(|file| file.verify())?;
    Ok((outcome?, is_wanted.then(|| known.get().cloned().ok_or(Stopped::Cancelled)).transpose()?))
}

/// None if it was stopped, or a disk failed.
fn sha256(files: &[Stored<'_>], begun: Option<&Begun>, goes_on: &dyn Fn() -> bool) -> Option<String> {
    let (mut digest, mut piece) = (Context::new(&SHA256), Vec::new());
    for (i, &file) in files.iter().enumerate() {
        if let Stored::Memory(mut bytes) = file {
            if let Some(begun) = begun.filter(|begun| i == 0 && begun.is_start_of(bytes)) {
                (digest, bytes) = (begun.digest.clone(), &bytes[begun.bytes.len()..]);
            }
            bytes.chunks(Begun::PIECE).try_for_each(|piece| goes_on().then(|| digest.update(piece)))?;
            continue;
        }
        let mut reader = file.reader().ok()?;
        piece.resize(Begun::PIECE, 0);
        while let len @ 1.. = reader.read(&mut piece).ok().filter(|_| goes_on())? {
            digest.update(&piece[..len]);
        }
    }
    let digest = digest.finish();
    let digits = digest.as_ref().iter().flat_map(|byte| [byte >> 4, byte & 15]);
    Some(digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect())
}
