//! ImageJ's selections: a `.roi` file, or the ROI Manager's `RoiSet.zip` of them.
//!
//! The layout is the one that ImageJ's `RoiDecoder` documents: a big-endian header of 64 bytes, the points relative to
//! their bounding box as all x then all y, optionally the same as absolute floats, and a second header with the name.

use super::encoding::Fields;
use super::{ImageError, archive, listed, quoted};
use crate::image::trace::Point;
use crate::{Budget, Warning};

// Offsets in the header.
const VERSION: usize = 4;
const KIND: usize = 6;
const TOP: usize = 8;
const LEFT: usize = 10;
const COUNT: usize = 16;
/// A straight line's x1, y1, x2, y2 as floats; otherwise the count, where it needs more than 16 bits.
const ENDS: usize = 18;
const SHAPE_LENGTH: usize = 36;
const SUBTYPE: usize = 48;
const OPTIONS: usize = 50;
const SECOND_HEADER: usize = 60;
pub(super) const POINTS: usize = 64;
// Offsets in the second header.
const NAME_OFFSET: usize = 16;
const NAME_LENGTH: usize = 20;

const SPLINE_FIT: u16 = 1;
const SUB_PIXEL: u16 = 128;

/// In entries and in bytes. That is over a million points, which no hand has drawn.
const LARGEST_SET: [u64; 2] = [1 << 17, 16 << 20];

pub(crate) fn is_roi(bytes: &[u8]) -> bool {
    bytes.starts_with(b"Iout")
}

/// The tool that drew a ROI, as far as that matters to its reader.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Rectangle,
    Oval,
    Polygon,
    Composite,
    StraightLine,
    SegmentedLine,
    FreehandLine,
    Angle,
    Points,
    Annotation,
    Unknown,
}

impl Kind {
    fn description(self) -> &'static str {
        match self {
            Self::Rectangle | Self::Oval | Self::Polygon | Self::Composite => "an area",
            Self::StraightLine | Self::SegmentedLine | Self::FreehandLine => "a line",
            Self::Angle => "an angle",
            Self::Points => "a set of points",
            Self::Annotation => "a text or a picture",
            Self::Unknown => "of no known kind",
        }
    }
}

/// What ROIs are read for.
pub(super) struct Purpose {
    /// The kinds that serve it.
    pub kinds: &'static [Kind],
    /// What one of those is called, with its article.
    pub noun: &'static str,
    /// How to draw one.
    pub remedy: &'static str,
    /// The code of the warning about the other kinds.
    pub warning: &'static str,
}

impl Purpose {
    pub fn refusal(&self, roi: &Roi, cause: &str) -> ImageError {
        ImageError::BadOption(format!("{} is not {}: {cause}; {}", roi.subject(), self.noun, self.remedy))
    }
}

/// Reads the ROIs of a file that serve the purpose. The ROI Manager saves all that was drawn in one set, so the others
/// are passed over with a warning, unless the file has nothing else.
pub(super) fn read_for<T>(
    purpose: &Purpose,
    bytes: &[u8],
    file_name: Option<&str>,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
    read: impl Fn(&Roi) -> Result<T, ImageError>,
) -> Result<Vec<T>, ImageError> {
    let mut taken = Vec::new();
    let mut others = Vec::new();
    let mut refusal = None;
    each(bytes, file_name, budget, |roi| {
        let kind = roi.kind();
        if purpose.kinds.contains(&kind) {
            taken.push(read(roi)?);
            return Ok(());
        }
        let refuse = || purpose.refusal(roi, &format!("it is {}", kind.description()));
        // It may be a damaged ROI of a kind that is wanted.
        if kind == Kind::Unknown {
            return Err(refuse());
        }
        refusal.get_or_insert_with(refuse);
        others.push(format!("{} is {}", quoted(roi.name.as_deref().unwrap_or_default()), kind.description()));
        Ok(())
    })?;
    if let Some(refusal) = refusal {
        if taken.is_empty() {
            return Err(refusal);
        }
        let others = listed(others.into_iter(), ", ");
        let message = format!("Each ROI that is not {} was passed over: {others}.", purpose.noun);
        warnings.push(Warning { code: purpose.warning, message });
    }
    Ok(taken)
}

/// Visits each ROI of a file; one that is neither a ROI nor a ZIP has none. A ROI with no name of its own is called
/// after its file, as in ImageJ.
fn each(
    bytes: &[u8],
    file_name: Option<&str>,
    budget: &Budget,
    mut visit: impl FnMut(&Roi) -> Result<(), ImageError>,
) -> Result<(), ImageError> {
    let mut one = |bytes: &[u8], path: Option<&str>| {
        // A point of four bytes becomes one of 24.
        budget.charge(bytes.len() * 6)?;
        let mut roi = Roi { fields: Fields { bytes, big_endian: true }, name: None };
        let file_name = path.and_then(|path| path.rsplit('/').next());
        roi.name = roi.own_name().or(file_name.map(|name| name.strip_suffix(".roi").unwrap_or(name).to_owned()));
        if bytes.len() < POINTS { Err(roi.cut_short()) } else { visit(&roi) }
    };
    if !bytes.starts_with(b"PK") {
        return if is_roi(bytes) { one(bytes, file_name) } else { Ok(()) };
    }
    let (scope, is_named_so) = (budget.scope(), |path: &str| path.to_ascii_lowercase().ends_with(".roi"));
    let entries = archive::unpack(bytes, is_named_so, LARGEST_SET, &scope).map_err(|error| match error {
        ImageError::TooManyEntries { .. } | ImageError::TooManyBytes { .. } => {
            let [count, size] = LARGEST_SET;
            ImageError::BadOption(format!(
                "the ROIs are over {count}, or unpack to more than {size} bytes; send fewer at a time"
            ))
        }
        error => error,
    })?;
    for (path, content) in &entries {
        if !is_roi(content) {
            let remedy = "save the zip again from the ROI Manager";
            return Err(ImageError::Corrupt(format!("{} is not an ImageJ ROI; {remedy}", quoted(path))));
        }
        one(content, Some(path))?;
    }
    Ok(())
}

/// Its first header is whole. Each reader gives `None` past the end of the file.
pub(super) struct Roi<'a> {
    pub fields: Fields<'a>,
    pub name: Option<String>,
}

impl Roi<'_> {
    pub fn kind(&self) -> Kind {
        match self.fields.bytes[KIND] {
            _ if self.shape_length() > 0 => Kind::Composite,
            1 if matches!(self.short(SUBTYPE), Some(1 | 4)) => Kind::Annotation,
            1 => Kind::Rectangle,
            2 => Kind::Oval,
            0 | 7 | 8 => Kind::Polygon,
            3 => Kind::StraightLine,
            4 => Kind::FreehandLine,
            5 => Kind::SegmentedLine,
            9 => Kind::Angle,
            10 => Kind::Points,
            _ => Kind::Unknown,
        }
    }

    /// The number of floats in the path of a composite area.
    pub fn shape_length(&self) -> usize {
        self.fields.size(SHAPE_LENGTH, 4).unwrap_or(0)
    }

    /// For a message.
    fn subject(&self) -> String {
        self.name.as_deref().map_or("the ImageJ ROI".into(), |name| format!("the ImageJ ROI {}", quoted(name)))
    }

    pub fn cut_short(&self) -> ImageError {
        ImageError::Corrupt(format!("{} is cut short; save or send it again", self.subject()))
    }

    pub fn short(&self, at: usize) -> Option<u16> {
        self.fields.unsigned(at, 2).map(|short| short as u16)
    }

    /// Sixteen bits cover −5000 to 60535.
    pub fn coordinate(&self, at: usize) -> Option<f64> {
        self.short(at).map(|bits| f64::from(bits.wrapping_add(5000)) - 5000.0)
    }

    fn has(&self, option: u16, since_version: u16) -> bool {
        self.short(VERSION) >= Some(since_version) && self.short(OPTIONS).is_some_and(|options| options & option != 0)
    }

    /// Are its points only the handles of a curve?
    pub fn is_spline(&self) -> bool {
        self.has(SPLINE_FIT, 218)
    }

    /// Of a straight line.
    pub fn ends(&self) -> Option<Vec<Point>> {
        [ENDS, ENDS + 8].into_iter().map(|at| self.point(at + 4, at)).collect()
    }

    fn point(&self, y_at: usize, x_at: usize) -> Option<Point> {
        Some([0.0, self.fields.float(y_at, 4)?, self.fields.float(x_at, 4)?])
    }

    pub fn points(&self) -> Option<Vec<Point>> {
        let count = match self.short(COUNT)? {
            0 => self.fields.size(ENDS, 4)?,
            count => count.into(),
        };
        if self.has(SUB_PIXEL, 222) {
            let (xs, ys) = (POINTS + 4 * count, POINTS + 8 * count);
            return (0..count).map(|i| self.point(ys + 4 * i, xs + 4 * i)).collect();
        }
        let (top, left) = (self.coordinate(TOP)?, self.coordinate(LEFT)?);
        let (xs, ys) = (POINTS, POINTS + 2 * count);
        (0..count)
            .map(|i| Some([0.0, top + self.coordinate(ys + 2 * i)?, left + self.coordinate(xs + 2 * i)?]))
            .collect()
    }

    pub fn second_header(&self) -> Option<usize> {
        self.fields.size(SECOND_HEADER, 4).filter(|&at| at > 0)
    }

    fn own_name(&self) -> Option<String> {
        let header = self.second_header()?;
        let (start, length) = (self.fields.size(header + NAME_OFFSET, 4)?, self.fields.size(header + NAME_LENGTH, 4)?);
        let units: Vec<u16> = (0..length).map(|i| self.short(start + 2 * i)).collect::<Option<_>>()?;
        (start > 0 && length > 0).then(|| String::from_utf16_lossy(&units))
    }
}
