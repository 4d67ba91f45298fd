//! Notices coded data that has been replaced by zeros, as a stopped download or a bad disk leaves it.
//!
//! JPEG has no checksum, and zeros are valid codes. In some scans they stand for a flat area, so a run of them proves
//! nothing. There the damage shows only in that the zeros code more or fewer samples than the bytes that they replaced:
//! either the data runs out, or some is left over when the picture is complete.

use super::damaged;
use super::header::{Picture, Process, Scan};
use super::standard_tables::StoredCode;
use crate::formats::ImageError;

/// A shorter run of zeros raises no suspicion.
const SUSPICIOUS_RUN: [u8; 16] = [0; 16];

/// Where zeros do not stand for a flat area, no picture gives a run of this many.
const IMPOSSIBLE_RUN: usize = 32;

/// Some writers leave a few bytes after the coded data.
const SPARE_BYTES: usize = 16;

/// What an undamaged scan can hold.
pub struct ZeroCheck {
    impossible_run: usize,
    /// How many bytes may be left over in an interval that has a suspicious run.
    spare_bytes: usize,
    /// Are there other scans, whose headers the zeros may have replaced?
    several_scans: bool,
}

impl ZeroCheck {
    pub fn new(picture: &Picture, scan: &Scan<'_>) -> Self {
        let several_scans = !scan.is_whole_picture(picture);
        let lenient = Self { impossible_run: usize::MAX, spare_bytes: SPARE_BYTES, several_scans };
        // The arithmetic decoder itself tells the zeros of a flat area from others.
        if picture.arithmetic {
            return lenient;
        }
        // The first symbol of a table has the code of all zeros. The symbol 0 means "no difference" or "end of block".
        let is_flat = |code: Option<StoredCode<'_>>| code.is_some_and(|code| code.symbols.first() == Some(&0));
        let has_flat_dc = scan.components.iter().all(|component| is_flat(component.dc_code));
        let has_flat_ac = scan.components.iter().all(|component| is_flat(component.ac_code));
        match picture.process {
            // Zeros stand for blocks whose coefficients are all the same.
            Process::Sequential if !has_flat_ac => {
                Self { impossible_run: IMPOSSIBLE_RUN, spare_bytes: 0, several_scans }
            }
            // Zeros stand for an even slope, which only a drawn picture has.
            Process::Lossless if !has_flat_dc => Self { spare_bytes: 0, ..lenient },
            // Runs are common here, but seldom in the last scan, which is the one that writers leave bytes after.
            Process::Progressive => Self { spare_bytes: 0, ..lenient },
            _ => lenient,
        }
    }

    /// Checks a restart interval of which the decoder has used this many bytes.
    pub fn check(&self, interval: &[u8], used: usize) -> Result<(), ImageError> {
        let (read, left_over) = interval.split_at(used.min(interval.len()));
        let run = longest_suspicious_run(read);
        let is_damaged = if run >= self.impossible_run {
            true
        } else if left_over.len() <= self.spare_bytes {
            false
        } else if left_over.iter().all(|&byte| byte == 0) {
            // These zeros are padding, unless the end of the picture was read from them too.
            read.ends_with(&SUSPICIOUS_RUN)
        } else {
            run > 0 || (self.several_scans && longest_suspicious_run(left_over) > 0)
        };
        if is_damaged { Err(damaged("part of it has been replaced by zeros")) } else { Ok(()) }
    }
}

/// The length of the longest run of zeros, or 0 if none is long enough to raise suspicion.
fn longest_suspicious_run(data: &[u8]) -> usize {
    let finder = memchr::memmem::Finder::new(&SUSPICIOUS_RUN);
    let mut longest = 0;
    let mut rest = data;
    while let Some(start) = finder.find(rest) {
        let run = rest[start..].iter().take_while(|&&byte| byte == 0).count();
        longest = longest.max(run);
        rest = &rest[start + run..];
    }
    longest
}
