//! Splits a stream at its markers (T.81, annex B).

use super::{damaged, truncated};
use crate::formats::ImageError;

pub const HUFFMAN_TABLES: u8 = 0xc4;
pub const ARITHMETIC_CONDITIONING: u8 = 0xcc;
const START_OF_IMAGE: u8 = 0xd8;
const END_OF_IMAGE: u8 = 0xd9;
pub const START_OF_SCAN: u8 = 0xda;
pub const QUANTISATION_TABLES: u8 = 0xdb;
pub const RESTART_INTERVAL: u8 = 0xdd;
pub const JFIF: u8 = 0xe0;
pub const EXIF: u8 = 0xe1;
pub const ADOBE: u8 = 0xee;
const TEMPORARY: u8 = 0x01;

pub fn starts_frame(marker: u8) -> bool {
    matches!(marker, 0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf)
}

fn is_restart(marker: u8) -> bool {
    matches!(marker, 0xd0..=0xd7)
}

/// Splits `data` at the first marker that is `wanted`, into the bytes before it, its code and the bytes after it.
fn split_at_marker(data: &[u8], wanted: impl Fn(u8) -> bool) -> Option<(&[u8], u8, &[u8])> {
    memchr::memchr_iter(0xff, data).find_map(|at| match data[at + 1..] {
        // FF 00 stands for the byte FF in coded data, and FF FF is fill before a marker.
        [] | [0 | 0xff, ..] => None,
        [marker, ref after @ ..] if wanted(marker) => Some((&data[..at], marker, after)),
        _ => None,
    })
}

pub struct Segment<'a> {
    pub marker: u8,
    /// The bytes that follow the length.
    pub body: &'a [u8],
    /// The coded data of a scan, with its restart markers. It is empty for every other segment.
    pub coded: &'a [u8],
}

/// The segments of a stream up to its end-of-image marker. As in libjpeg, stray bytes between them are passed over.
pub struct Segments<'a> {
    rest: &'a [u8],
    met_end_of_image: bool,
}

impl<'a> Segments<'a> {
    pub fn new(data: &'a [u8]) -> Result<Self, ImageError> {
        let rest = data.strip_prefix(&[0xff, START_OF_IMAGE]).ok_or_else(|| damaged("it has no start marker"))?;
        Ok(Self { rest, met_end_of_image: false })
    }

    pub fn next(&mut self) -> Result<Option<Segment<'a>>, ImageError> {
        let stands_alone = |marker| is_restart(marker) || marker == TEMPORARY || marker == START_OF_IMAGE;
        let Some((_, marker, after)) = split_at_marker(self.rest, |marker| !stands_alone(marker)) else {
            return Ok(None);
        };
        if marker == END_OF_IMAGE {
            self.met_end_of_image = true;
            return Ok(None);
        }
        let (length, after) = after.split_first_chunk().ok_or_else(truncated)?;
        let length = u16::from_be_bytes(*length).checked_sub(2).ok_or_else(|| damaged("a segment has no length"))?;
        let (body, after) = after.split_at_checked(length.into()).ok_or_else(truncated)?;
        let mut coded: &[u8] = &[];
        if marker == START_OF_SCAN {
            coded = split_at_marker(after, |marker| !is_restart(marker)).map_or(after, |(before, ..)| before);
        }
        self.rest = &after[coded.len()..];
        Ok(Some(Segment { marker, body, coded }))
    }
}

/// Is the end-of-image marker there? Without it, a progressive file cut between two scans would pass for whole.
pub fn is_whole(data: &[u8]) -> bool {
    let Ok(mut segments) = Segments::new(data) else { return false };
    while let Ok(Some(_)) = segments.next() {}
    segments.met_end_of_image
}

/// Splits the coded data of a scan at its restart markers, and leaves out the fill before each marker.
pub fn restart_intervals(coded: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(coded);
    std::iter::from_fn(move || {
        let mut interval = rest.take()?;
        if let Some((before, _, after)) = split_at_marker(interval, is_restart) {
            interval = before;
            rest = Some(after);
        }
        while let [before @ .., 0xff] = interval {
            interval = before;
        }
        Some(interval)
    })
}

/// Returns the byte of a restart interval at `position`, or 0 beyond its end, and moves on.
#[inline]
pub fn take_coded_byte(interval: &[u8], position: &mut usize) -> u8 {
    let byte = interval.get(*position).copied().unwrap_or(0);
    // The byte FF is stored as FF 00, perhaps with fill between the two.
    while interval.get(*position) == Some(&0xff) {
        *position += 1;
    }
    *position += 1;
    byte
}
