//! A decoder for each format. The content alone says which one applies.

mod animation;
mod bmp;
mod codec;
mod dicom;
mod encoding;
mod foreign;
mod jpeg;
mod nifti;
mod npy;
mod palette;
mod png;
mod pnm;
mod rescale;
mod tiff;
pub(crate) mod traces;
mod webp;

pub(super) use dicom::{Order, order as order_series};

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::source::Source;
use super::{Format, ImageError, Selection};
use crate::Budget;

/// Do these bytes start like a file format that is read, or refused by name? If not, they may be JSON.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    identify(bytes).is_some() || foreign::identify(bytes).is_some()
}

pub(super) fn identify(bytes: &[u8]) -> Option<Format> {
    Some(match bytes {
        // The preamble of a DICOM file may be another format's header.
        _ if dicom::has_preamble(bytes) => Format::Dicom,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Format::Tiff,
        [0xff, 0xd8, 0xff, ..] => Format::Jpeg,
        [b'G', b'I', b'F', b'8', ..] => Format::Gif,
        [b'B', b'M', ..] => Format::Bmp,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Format::WebP,
        [b'P', b'1'..=b'6', next, ..] if next.is_ascii_whitespace() || *next == b'#' => Format::Pnm,
        [0x89, b'P', b'N', b'G', ..] => Format::Png,
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Format::Npy,
        _ if nifti::recognises(bytes) => Format::Nifti,
        _ if dicom::is_bare(bytes) => Format::Dicom,
        _ => return None,
    })
}

/// Reads a file's headers, and charges what they take.
pub(super) fn open<'a>(
    file: &'a [u8],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let source = match identify(file) {
        Some(Format::Png) => png::open(file, max_pixels, budget),
        Some(Format::Npy) => npy::open(file),
        Some(Format::Tiff) => tiff::open(file, selection, max_pixels, budget),
        Some(Format::Dicom) => dicom::open(file, selection, max_pixels, budget),
        Some(Format::Nifti) => nifti::open(file, budget),
        Some(Format::Jpeg) => jpeg::open(file),
        Some(Format::Gif) => animation::open_gif(file, budget),
        Some(Format::Bmp) => bmp::open(file),
        Some(Format::WebP) => webp::open(file),
        Some(Format::Pnm) => pnm::open(file),
        Some(Format::Pixels) | None => Err(ImageError::Unsupported(match foreign::identify(file) {
            Some((name, remedy)) => format!("the file is {name}, which is not read: {remedy}"),
            None => "the file is in no known image format: send TIFF, PNG, JPEG, DICOM, NIfTI, .npy, BMP, GIF, WebP \
                     or PBM/PGM/PPM; numbers go as JSON, such as [[1,0],[0,1]]"
                .into(),
        })),
    }?;
    if source.layout.axes.iter().any(|axis| axis.extent == 0) {
        return Err(ImageError::damaged("image", "its header declares no pixels"));
    }
    Ok(source)
}

/// Calls another project's decoder, of which some panic on a damaged file. Only that call goes in here: a panic of ours
/// is a bug, and must not be blamed on the file.
pub(super) fn guarded<T>(decode: impl FnOnce() -> T) -> Result<T, ImageError> {
    // A decoder that has panicked is not used again.
    catch_unwind(AssertUnwindSafe(decode)).map_err(|_| {
        ImageError::Corrupt("the file is damaged in a way that its decoder cannot handle; export it again".into())
    })
}

/// An error of the `image` crate, for a file of the named format.
fn image_error(format: &str, error: image::ImageError) -> ImageError {
    match error {
        image::ImageError::IoError(_) => ImageError::truncated(format),
        image::ImageError::Unsupported(error) => {
            ImageError::Unsupported(format!("this kind of {format} is not read ({error}): export it as PNG or TIFF"))
        }
        error => ImageError::damaged(format, error),
    }
}
