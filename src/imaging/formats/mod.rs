//! A decoder for each format. The content alone says which one applies.

mod encoding;
mod foreign;
mod npy;
mod palette;
mod png;

use super::source::Source;
use super::{Format, ImageError, Selection};
use crate::Budget;

/// Do these bytes start like a file format that is read, or refused by name? If not, they may be JSON.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    identify(bytes).is_some() || foreign::identify(bytes).is_some()
}

fn identify(bytes: &[u8]) -> Option<Format> {
    Some(match bytes {
        [0x89, b'P', b'N', b'G', ..] => Format::Png,
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Format::Npy,
        _ => return None,
    })
}

/// Reads a file's headers, and charges what they take.
pub(super) fn open<'a>(
    file: &'a [u8],
    _selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let source = match identify(file) {
        Some(Format::Png) => png::open(file, max_pixels, budget),
        Some(Format::Npy) => npy::open(file),
        _ => Err(ImageError::Unsupported(match foreign::identify(file) {
            Some((name, remedy)) => format!("the file is {name}, which is not read: {remedy}"),
            None => "the file is in no known image format: send TIFF, PNG, JPEG, DICOM, NIfTI, .npy, BMP, GIF, WebP \
                     or PBM/PGM/PPM"
                .into(),
        })),
    }?;
    if source.layout.axes.iter().any(|axis| axis.extent == 0) {
        return Err(ImageError::damaged("image", "its header declares no pixels"));
    }
    Ok(source)
}
