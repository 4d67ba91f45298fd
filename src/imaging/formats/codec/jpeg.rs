//! JPEG: baseline, progressive, arithmetic, 12-bit and lossless. Samples match those of libjpeg-turbo.

use libjpeg_turbo_rs::precision::{decompress_12bit, decompress_lossless_arbitrary};
use libjpeg_turbo_rs::{DecodeLimits, Decoder, JpegError, PixelFormat};

use super::{Frame, store};
use crate::Budget;
use crate::imaging::ImageError;
use crate::imaging::formats::guarded;

const END_OF_IMAGE: u8 = 0xd9;

/// Adobe's segment, saying that the components have no colour transform.
const NO_TRANSFORM: &[u8] = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\0";

/// Real progressive files have about ten. Each costs a pass over the image, which cannot be cancelled.
const MAX_SCANS: usize = 128;

pub fn parse(data: &[u8]) -> Result<Decoder<'_>, ImageError> {
    guarded(|| Decoder::new_with_limits(data, DecodeLimits { max_scans: MAX_SCANS, ..DecodeLimits::default() }))?
        .map_err(refusal)
}

fn refusal(error: JpegError) -> ImageError {
    match error {
        JpegError::UnexpectedEof => ImageError::truncated("JPEG"),
        JpegError::Unsupported(feature) => unsupported(&feature),
        error => ImageError::damaged("JPEG", error),
    }
}

fn unsupported(feature: &str) -> ImageError {
    ImageError::Unsupported(format!("this kind of JPEG is not read ({feature}): export the image without compression"))
}

pub fn frame(decoder: &Decoder<'_>) -> Result<Frame, ImageError> {
    let header = decoder.header();
    let components = header.components.len();
    let subsampled = header.components.iter().any(|c| (c.horizontal_sampling, c.vertical_sampling) != (1, 1));
    // The decoders for these two kinds take one Huffman-coded scan for granted.
    let elaborate = decoder.is_arithmetic() || header.is_progressive || decoder.has_multiple_scans();
    match (header.is_lossless, header.precision) {
        (true, 2..=16) if !elaborate && (components == 1 || !subsampled) => {}
        (true, _) => return Err(unsupported("lossless, with subsampling, arithmetic coding or several scans")),
        (false, 8) if components != 2 => {}
        (false, 12) if !elaborate && (components == 3 || (components == 1 && !subsampled)) => {}
        (false, bits) => return Err(unsupported(&format!("{components} components of {bits} bits in this coding"))),
    }
    Ok(Frame {
        height: header.height.into(),
        width: header.width.into(),
        components,
        precision: header.precision.into(),
        lossy: !header.is_lossless,
        yields_rgb: !header.is_lossless,
    })
}

/// Is the end-of-image marker there? Without it, a progressive file cut between two scans would pass for whole.
pub fn is_whole(mut data: &[u8]) -> bool {
    while let Some(start) = data.iter().position(|&byte| byte == 0xff) {
        let skip = match data[start + 1..] {
            [END_OF_IMAGE, ..] => return true,
            // Stuffing, fill, restart and start markers have no length.
            [0 | 1 | 0xd0..=0xd8 | 0xff, ..] => 1,
            [_, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => return false,
        };
        data = data.get(start + skip..).unwrap_or_default();
    }
    false
}

pub(super) fn decode(data: &[u8], untransformed: bool, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let mut decoder = parse(data)?;
    let frame = frame(&decoder)?;
    if untransformed && frame.lossy && frame.components == 3 {
        let _memory = budget.reserve(data.len())?;
        return decode(&[&data[..2], NO_TRANSFORM, &data[2..]].concat(), false, out, budget);
    }
    if decoder.has_multiple_scans() && !is_whole(data) {
        return Err(ImageError::truncated("JPEG"));
    }

    // A plane per component, padded to whole blocks; coefficients or 16-bit copies come on top of those.
    let plain = frame.lossy && frame.precision == 8 && !decoder.has_multiple_scans();
    let padded = (frame.height + 32) * (frame.width + 32) * frame.components;
    let _memory = budget.reserve(padded * if plain { 2 } else { 6 })?;
    let size = out.len() / frame.samples();
    if !frame.lossy {
        store(
            guarded(|| decompress_lossless_arbitrary(data))?.map_err(refusal)?.data.into_iter().map(i32::from),
            size,
            out,
            0,
            1,
        );
    } else if frame.precision == 12 {
        store(guarded(|| decompress_12bit(data))?.map_err(refusal)?.data.into_iter().map(i32::from), size, out, 0, 1);
    } else {
        decoder.set_output_format(match frame.components {
            1 => PixelFormat::Grayscale,
            3 => PixelFormat::Rgb,
            _ => PixelFormat::Cmyk,
        });
        let warnings = if size == 1 {
            guarded(|| decoder.decode_image_into(out))?.map_err(refusal)?.warnings
        } else {
            let image = guarded(|| decoder.decode_image())?.map_err(refusal)?;
            store(image.data.iter().map(|&sample| sample.into()), size, out, 0, 1);
            image.warnings
        };
        if warnings.iter().any(|warning| !matches!(warning, libjpeg_turbo_rs::DecodeWarning::ExtraneousData { .. })) {
            return Err(ImageError::damaged("JPEG", "part of the picture cannot be decoded"));
        }
    }
    Ok(budget.check()?)
}
