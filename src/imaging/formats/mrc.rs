//! MRC2014, as electron microscopes and IMOD write it. Axes stay as stored, so the first row is the bottom one.

use super::encoding::{Encoding, Fields, Kind};
use super::rescale::Rescale;
use super::voxels::{Coding, Voxels};
use crate::imaging::source::{Layout, Source};
use crate::imaging::{File, Format, ImageError, Spacing};

const NAME: &str = "MRC";
const HEADER: usize = 1024;

/// Text, or a NIfTI description, could hold the mark too, but not the number of the first axis as well.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.get(208..211) == Some(b"MAP") && matches!(bytes[64..68], [1..=3, 0, 0, 0] | [0, 0, 0, 1..=3])
}

pub(super) fn open<'a>(file: &File<'a>) -> Result<Source<'a>, ImageError> {
    let header = file.bytes.get(..HEADER).ok_or_else(|| ImageError::truncated(NAME))?;
    let fields = Fields { bytes: header, big_endian: header[212] == 0x11 };
    // The header is described as words of four bytes, from 1.
    let word = |number: usize| fields.size(4 * (number - 1), 4).unwrap_or(0);
    // IMOD's bytes are unsigned unless its flag says otherwise.
    let unsigned_bytes = word(39) == 1_146_047_817 && word(40) & 1 == 0;
    let (kind, bits, samples) = match word(4) {
        0 if unsigned_bytes => (Kind::Unsigned, 8, 1),
        0 => (Kind::Signed, 8, 1),
        1 => (Kind::Signed, 16, 1),
        2 => (Kind::Float, 32, 1),
        6 => (Kind::Unsigned, 16, 1),
        12 => (Kind::Float, 16, 1),
        16 => (Kind::Unsigned, 8, 3),
        mode => {
            let text = format!("MRC mode {mode} (complex, 4-bit or unknown) is not read: export integers or floats");
            return Err(ImageError::Unsupported(text));
        }
    };
    // The space group tells a stack of images, such as a tilt series, from a volume and from a stack of volumes.
    let depth = match word(23) {
        0 => 1,
        401..=630 if word(10) > 0 && word(3).is_multiple_of(word(10)) => word(10),
        _ => word(3),
    };
    let (encoding, skip) = (Encoding { kind, bits, big_endian: fields.big_endian }, Some(HEADER + word(24)));
    let voxels = Voxels {
        name: NAME,
        pieces: vec![file.stored()],
        coding: Coding::Raw,
        skip,
        encoding,
        rescale: Rescale::IDENTITY,
    };
    let extents = [word(3) / depth.max(1), 1, depth, word(2), word(1), samples];
    let mut layout = Layout::planes(Format::Mrc, voxels.sample_type(), extents);
    // The cell, in ångströms, and its sampling are given for the specimen's axes, to which the stored ones are mapped.
    let microns = |stored: usize| {
        let axis = Some(word(17 + stored)).filter(|axis| (1..=3).contains(axis)).unwrap_or(stored + 1);
        fields.float(36 + 4 * axis, 4).unwrap_or(0.0) / word(7 + axis) as f64 * 1e-4
    };
    // A pixel of 1 Å is what writers put where they know none.
    layout.spacing = Spacing::new(Some(microns(2)), microns(1), microns(0)).filter(|spacing| spacing.x != 1e-4);
    voxels.source(layout)
}
