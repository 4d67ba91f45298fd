//! JPEG XR, in which Zeiss compresses its tiles.

use openreadout_jpegxr::{Error, probe};

use super::Frame;
use crate::Budget;
use crate::formats::encoding::Fields;
use crate::formats::{ImageError, guarded};

const NAME: &str = "JPEG XR";
/// The decoder cannot be stopped within a picture. No camera's is as large.
const MOST_SAMPLES: usize = 1 << 27;

fn failure(error: Error) -> ImageError {
    match error {
        Error::Unsupported(what) => ImageError::Unsupported(format!("{NAME} with {what} is not read: export OME-TIFF")),
        error => ImageError::damaged(NAME, error),
    }
}

pub(super) fn frame(data: &[u8]) -> Result<Frame, ImageError> {
    let info = guarded(|| probe(data))?.map_err(failure)?;
    let [height, width, components] = [info.height, info.width, info.channels].map(|extent| extent as usize);
    let (precision, lossy) = (8 * info.sample.bytes(), is_scaled(data) != Some(false));
    Ok(Frame { height, width, components, precision, lossy, yields_rgb: true })
}

/// Encoders leave their arithmetic unscaled only where nothing is quantised. The flag opens the plane's header, which
/// follows the picture's (T.832, 8.3 and 8.4).
fn is_scaled(data: &[u8]) -> Option<bool> {
    let header = Fields { bytes: &data[memchr::memmem::find(data, b"WMPHOTO\0")?..], big_endian: true };
    let (flags, mut at) = (header.size(9, 2)?, 12);
    let (tiled, unit, windowed) = (flags & 0x8000 != 0, if flags & 0x80 != 0 { 1 } else { 2 }, flags & 0x20 != 0);
    at += 4 * unit;
    if tiled {
        let counts = header.size(at, 3)?;
        at += 3 + unit * ((counts >> 12) + (counts & 0xfff));
    }
    Some(header.size(at + if windowed { 3 } else { 0 }, 1)? & 0x10 != 0)
}

pub(super) fn decode(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let frame = frame(data)?;
    if frame.samples() > MOST_SAMPLES {
        return Err(failure(Error::Unsupported(format!("over {MOST_SAMPLES} samples in one picture"))));
    }
    // The picture, perhaps first with a fourth sample, and two rows of macroblocks.
    let most = 3 * out.len();
    let _memory = budget.reserve(most + (frame.width + 256) * 128 * (frame.components + 2))?;
    let picture = guarded(|| openreadout_jpegxr::decode(data, most))?.map_err(failure)?;
    if picture.data.len() != out.len() {
        return Err(ImageError::damaged(NAME, "it is not of the declared size"));
    }
    out.copy_from_slice(&picture.data);
    let size = frame.precision / 8;
    if picture.bgr {
        for pixel in out.chunks_exact_mut(frame.components * size) {
            (0..size).for_each(|byte| pixel.swap(byte, 2 * size + byte));
        }
    }
    if cfg!(target_endian = "big") {
        out.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
    Ok(())
}
