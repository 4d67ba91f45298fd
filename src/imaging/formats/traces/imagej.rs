//! ImageJ's line selections: a `.roi` file, or the ROI Manager's `RoiSet.zip` of them.
//!
//! The layout is the one that ImageJ's `RoiDecoder` documents: a big-endian header of 64 bytes, the points relative to
//! their bounding box as all x then all y, optionally the same as absolute floats, and a second header with the name.

use super::{ImageError, Point, Trace, spline};
use crate::Budget;
use crate::imaging::formats::archive;
use crate::imaging::formats::encoding::Fields;
use crate::imaging::quoted;

pub(super) const MAGIC: &[u8] = b"Iout";

// Offsets in the header.
const VERSION: usize = 4;
const KIND: usize = 6;
const TOP: usize = 8;
const LEFT: usize = 10;
const COUNT: usize = 16;
/// A straight line's x1, y1, x2, y2 as floats; otherwise the count, where it needs more than 16 bits.
const ENDS: usize = 18;
const OPTIONS: usize = 50;
const SECOND_HEADER: usize = 60;
const POINTS: usize = 64;
// Offsets in the second header.
const NAME_OFFSET: usize = 16;
const NAME_LENGTH: usize = 20;

const STRAIGHT_LINE: u8 = 3;
const FREEHAND_LINE: u8 = 4;
const SEGMENTED_LINE: u8 = 5;

const SPLINE_FIT: u16 = 1;
const SUB_PIXEL: u16 = 128;

/// In entries and in bytes. That is over a million points, which no hand has traced.
const LARGEST_SET: [u64; 2] = [1 << 17, 16 << 20];

pub(super) fn read_roi(bytes: &[u8], file_name: Option<&str>, budget: &Budget) -> Result<Trace, ImageError> {
    let roi = Roi(Fields { bytes, big_endian: true });
    let stem = file_name.map(|name| name.strip_suffix(".roi").unwrap_or(name).to_owned());
    let name = roi.name().or(stem);
    let subject = name.as_deref().map_or("the ImageJ ROI".into(), |name| format!("the ImageJ ROI {}", quoted(name)));
    let cut_short = || ImageError::Corrupt(format!("{subject} is cut short; save or send it again"));
    let not_a_line = |cause: &str| {
        ImageError::BadOption(format!(
            "{subject} is not a trace: {cause}; draw along the dendrite with the straight, segmented or freehand line \
             tool, or send an area as a `structure` mask"
        ))
    };

    // A point of four bytes becomes one of 24.
    budget.charge(bytes.len() * 6)?;
    let mut points = match bytes.get(..POINTS).ok_or_else(cut_short)?[KIND] {
        STRAIGHT_LINE => roi.ends(),
        FREEHAND_LINE | SEGMENTED_LINE => roi.points(),
        0..=2 | 7 | 8 => return Err(not_a_line("it is an area")),
        9 => return Err(not_a_line("it is an angle")),
        10 => return Err(not_a_line("it is a set of points")),
        _ => return Err(not_a_line("it is of no known kind")),
    }
    .ok_or_else(cut_short)?;
    let is_spline = roi.has(SPLINE_FIT, 218) && points.len() > 2;
    if is_spline {
        budget.charge(points.len() * (spline::STEPS + 3) * size_of::<Point>())?;
        points = spline::through(&points);
    }
    let trace = Trace::new(name, points, false).map_err(|cause| not_a_line(&cause))?;
    Ok(Trace { freehand: bytes[KIND] == FREEHAND_LINE && !is_spline, as_stored: true, ..trace })
}

pub(super) fn read_set(bytes: &[u8], budget: &Budget) -> Result<Vec<Trace>, ImageError> {
    let scope = budget.scope();
    let is_roi = |path: &str| path.to_ascii_lowercase().ends_with(".roi");
    let entries = archive::unpack(bytes, is_roi, LARGEST_SET, &scope).map_err(|error| match error {
        ImageError::TooManyEntries { .. } | ImageError::TooManyBytes { .. } => {
            let [count, size] = LARGEST_SET;
            ImageError::BadOption(format!(
                "the ROIs are over {count}, or unpack to more than {size} bytes; send fewer at a time"
            ))
        }
        error => error,
    })?;
    let read = |(path, content): &(String, Vec<u8>)| match content.starts_with(MAGIC) {
        true => read_roi(content, path.rsplit('/').next(), budget),
        false => Err(ImageError::Corrupt(format!(
            "{} is not an ImageJ ROI; save the zip again from the ROI Manager",
            quoted(path)
        ))),
    };
    entries.iter().map(read).collect()
}

/// Each reader gives `None` past the end of the file.
struct Roi<'a>(Fields<'a>);

impl Roi<'_> {
    fn short(&self, at: usize) -> Option<u16> {
        self.0.unsigned(at, 2).map(|short| short as u16)
    }

    /// Sixteen bits cover −5000 to 60535.
    fn coordinate(&self, at: usize) -> Option<f64> {
        self.short(at).map(|bits| f64::from(bits.wrapping_add(5000)) - 5000.0)
    }

    fn has(&self, option: u16, since_version: u16) -> bool {
        self.short(VERSION) >= Some(since_version) && self.short(OPTIONS).is_some_and(|options| options & option != 0)
    }

    fn ends(&self) -> Option<Vec<Point>> {
        [ENDS, ENDS + 8].into_iter().map(|at| Some([0.0, self.0.float(at + 4, 4)?, self.0.float(at, 4)?])).collect()
    }

    fn points(&self) -> Option<Vec<Point>> {
        let count = match self.short(COUNT)? {
            0 => self.0.size(ENDS, 4)?,
            count => count.into(),
        };
        if self.has(SUB_PIXEL, 222) {
            let (xs, ys) = (POINTS + 4 * count, POINTS + 8 * count);
            return (0..count)
                .map(|i| Some([0.0, self.0.float(ys + 4 * i, 4)?, self.0.float(xs + 4 * i, 4)?]))
                .collect();
        }
        let (top, left) = (self.coordinate(TOP)?, self.coordinate(LEFT)?);
        let (xs, ys) = (POINTS, POINTS + 2 * count);
        (0..count)
            .map(|i| Some([0.0, top + self.coordinate(ys + 2 * i)?, left + self.coordinate(xs + 2 * i)?]))
            .collect()
    }

    fn name(&self) -> Option<String> {
        let header = self.0.size(SECOND_HEADER, 4).filter(|&at| at > 0)?;
        let (start, length) = (self.0.size(header + NAME_OFFSET, 4)?, self.0.size(header + NAME_LENGTH, 4)?);
        let units: Vec<u16> = (0..length).map(|i| self.short(start + 2 * i)).collect::<Option<_>>()?;
        (start > 0 && length > 0).then(|| String::from_utf16_lossy(&units))
    }
}
