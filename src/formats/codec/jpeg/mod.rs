//! JPEG (ITU-T T.81): baseline, progressive, arithmetic, 12-bit and lossless. The samples are those of libjpeg-turbo.
//!
//! This is the project's own decoder, since no crate in safe Rust reads all these kinds; docs/formats.md compares them.

mod arithmetic;
mod block;
mod header;
mod huffman;
mod huffman_blocks;
mod lossless;
mod lossy;
mod markers;
mod pass;
mod planes;
mod standard_tables;
#[cfg(test)]
mod tests;
mod zeros;

pub use header::Header;
pub use markers::is_whole;

use super::Frame;
use crate::Budget;
use crate::formats::ImageError;
use header::Process;

fn damaged(problem: impl std::fmt::Display) -> ImageError {
    ImageError::damaged("JPEG", problem)
}

fn truncated() -> ImageError {
    ImageError::truncated("JPEG")
}

#[cold]
fn undecodable() -> ImageError {
    damaged("part of the picture cannot be decoded")
}

fn unsupported(feature: &str) -> ImageError {
    ImageError::Unsupported(format!("this kind of JPEG is not read ({feature}): export the image without compression"))
}

/// Describes the picture, or refuses it if its kind is not read.
pub fn frame(header: &Header<'_>) -> Result<Frame, ImageError> {
    let picture = &header.picture;
    let components = picture.components.len();
    let lossless = picture.process == Process::Lossless;
    let subsampled = picture.largest_sampling() != (1, 1);
    let one_huffman_scan = !picture.arithmetic && !header.has_several_scans();
    match (lossless, picture.precision) {
        (true, 2..=16) if one_huffman_scan && (components == 1 || !subsampled) => {}
        (true, _) => return Err(unsupported("lossless, with subsampling, arithmetic coding or several scans")),
        (false, 8) if components != 2 => {}
        (false, 12) if one_huffman_scan && (components == 3 || (components == 1 && !subsampled)) => {}
        (false, bits) => return Err(unsupported(&format!("{components} components of {bits} bits in this coding"))),
    }
    if !picture.has_whole_sampling_ratios() {
        return Err(unsupported("subsampling by a fraction"));
    }
    Ok(Frame {
        height: picture.height,
        width: picture.width,
        components,
        precision: picture.precision,
        lossy: !lossless,
        yields_rgb: !lossless,
    })
}

pub(super) fn decode(data: &[u8], untransformed: bool, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let mut header = Header::read(data)?;
    let frame = frame(&header)?;
    if untransformed && frame.components == 3 {
        header.metadata.adobe_transform.get_or_insert(header::NO_TRANSFORM);
    }
    check_end(&header, data)?;
    if frame.lossy { lossy::decode(header, out, budget) } else { lossless::decode(&header, out, budget) }
}

/// Some writers of TIFF and DICOM leave out the end-of-image marker. That is allowed only for a single Huffman-coded
/// scan, whose decoder notices missing data. It would not notice zeros in their place, so only the one zero that pads
/// a DICOM fragment may follow.
fn check_end(header: &Header<'_>, data: &[u8]) -> Result<(), ImageError> {
    let needs_marker = header.picture.arithmetic || header.has_several_scans() || data.ends_with(&[0, 0]);
    if needs_marker && !is_whole(data) {
        return Err(truncated());
    }
    Ok(())
}
