//! FreeSurfer's MGH, which is called MGZ when it is gzipped. Axes stay as stored: x is the first index, z the third.

use super::anatomy::Placement;
use super::encoding::{Encoding, Fields, Kind};
use super::rescale::Rescale;
use super::source::{Layout, Source};
use super::units::as_written;
use super::voxels::{self, Coding, Voxels};
use super::{File, Format, ImageError};
use crate::Budget;
use crate::image::ValueKind;

const NAME: &str = "MGH";
const HEADER: usize = 284;

/// Where the header keeps its fields, which are all big-endian.
mod field {
    /// Two bytes within the version, in which recent programs say what the values are.
    pub const INTENT: usize = 1;
    /// Along x, y and z, and then the frames.
    pub const EXTENTS: usize = 4;
    pub const TYPE: usize = 20;
    /// Not 0 if the three fields below are filled in.
    pub const HAS_GEOMETRY: usize = 28;
    pub const STEPS: usize = 30;
    /// Unit vectors along x, y and z, towards the patient's right, anterior and superior.
    pub const DIRECTIONS: usize = 42;
    /// Where the middle of the volume lies.
    pub const CENTRE: usize = 78;
}

const INTENT_LABELS: usize = 1;

/// The format has no signature but its version, 1, which four extents and a small type follow.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let is_extent = |word: &[u8; 4]| word[0] == 0 && *word != [0; 4];
    match bytes.as_chunks::<4>().0 {
        [[0, _, _, 1], x, y, z, frames, [0, 0, 0, ..16], ..] => [x, y, z, frames].into_iter().all(is_extent),
        _ => false,
    }
}

pub(super) fn open<'a>(file: &File<'a>, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let header = voxels::read_header(NAME, file.stored(), HEADER, budget)?;
    let fields = Fields { bytes: &header, big_endian: true };
    let integer = |offset, len| fields.size(offset, len).unwrap_or(0);
    let floats = |offset: usize| [0, 4, 8].map(|at| fields.float(offset + at, 4).unwrap_or(0.0));

    let (kind, bits) = match integer(field::TYPE, 4) {
        0 => (Kind::Unsigned, 8),
        1 => (Kind::Signed, 32),
        3 => (Kind::Float, 32),
        4 => (Kind::Signed, 16),
        10 => (Kind::Unsigned, 16),
        code => {
            let text = format!("MGH type {code} (complex, a tensor or unknown) is not read: export integers or floats");
            return Err(ImageError::Unsupported(text));
        }
    };
    let voxels = Voxels {
        name: NAME,
        pieces: vec![file.stored()],
        coding: Coding::raw_or_gzip(file.stored())?,
        skip: Some(HEADER),
        encoding: Encoding { kind, bits, big_endian: true },
        rescale: Rescale::IDENTITY,
    };
    let [width, height, depth, frames] = [0, 4, 8, 12].map(|at| integer(field::EXTENTS + at, 4));
    let mut layout = Layout::planes(Format::Mgh, voxels.sample_type(), [frames, 1, depth, height, width, 1]);
    if integer(field::INTENT, 2) == INTENT_LABELS {
        layout.value_kind = ValueKind::Labels;
    }
    if integer(field::HAS_GEOMETRY, 2) != 0 {
        let steps = floats(field::STEPS).map(as_written);
        let [x, y, z] = [0, 12, 24].map(|at| floats(field::DIRECTIONS + at));
        let mut origin = floats(field::CENTRE);
        for ((direction, step), extent) in [x, y, z].into_iter().zip(steps).zip([width, height, depth]) {
            for (coordinate, part) in origin.iter_mut().zip(direction) {
                *coordinate -= part * step * extent as f64 / 2.0;
            }
        }
        let in_millimetres = |step: f64| Some((step, Some(1e3)));
        layout.calibrate([steps[2], steps[1], steps[0]].map(in_millimetres), true);
        layout.allow_for_shear([z, y, x]);
        layout.placement = Placement::new([z, y, x], Some((origin, steps[0])), [true, true, false]);
    }
    voxels.source(layout)
}
