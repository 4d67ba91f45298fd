//! JPEG 2000 codestreams. The container around them says what the components mean.

use hayro_jpeg2000::{CancelCheck, CancelHandle, DecodeSettings, DecoderContext, Image};

use super::{Frame, store};
use crate::Budget;
use crate::formats::encoding::Fields;
use crate::formats::{ImageError, guarded};

const START: &[u8] = b"\xff\x4f\xff\x51";
const CODING_STYLE: u64 = 0xff52;

/// The decoder computes in `f32`, and the wavelet needs some bits of headroom.
const MAX_PRECISION: usize = 20;

struct Header<'a> {
    codestream: &'a [u8],
    frame: Frame,
    signed: bool,
    high_throughput: bool,
    /// The tiles, precincts and code blocks, for each of which the decoder keeps a record.
    parts: usize,
}

fn header(data: &[u8]) -> Result<Header<'_>, ImageError> {
    let header = read_header(data).ok_or_else(|| ImageError::damaged("JPEG 2000", "its header cannot be read"))?;
    if header.high_throughput || header.frame.precision > MAX_PRECISION {
        return Err(ImageError::Unsupported(format!(
            "high-throughput JPEG 2000, and JPEG 2000 of over {MAX_PRECISION} bits, are not read: export the image \
             without compression"
        )));
    }
    Ok(header)
}

fn read_header(data: &[u8]) -> Option<Header<'_>> {
    // Some writers leave the JP2 boxes around the codestream.
    let start = if data.starts_with(START) {
        0
    } else {
        data.windows(8).position(|w| w[..4] == *b"jp2c" && w[4..] == *START)? + 4
    };
    let fields = Fields { bytes: &data[start..], big_endian: true };
    let long = |offset| fields.size(offset, 4);
    let (width, height) = (long(8)?.checked_sub(long(16)?)?, long(12)?.checked_sub(long(20)?)?);
    let (components, depth) = (fields.size(40, 2)?, fields.size(42, 1)?);
    if (0..components).any(|i| fields.size(42 + 3 * i, 1) != Some(depth)) {
        return None;
    }
    let mut style = 2;
    while fields.unsigned(style, 2)? != CODING_STYLE {
        style += 2 + fields.size(style + 2, 2)?;
    }
    let byte = |offset| fields.size(style + offset, 1);
    let (levels, layers) = (byte(9)?, fields.size(style + 6, 2)?);
    let precinct = if byte(4)? & 1 == 1 { byte(14 + levels)? } else { 0xff };
    let block_bits = (byte(10)? + 2).min(precinct & 15) + (byte(11)? + 2).min(precinct >> 4);
    let tiles = width.div_ceil(long(24)?.max(1)).saturating_mul(height.div_ceil(long(28)?.max(1)));
    let frame = Frame {
        height,
        width,
        components,
        precision: (depth & 0x7f) + 1,
        lossy: byte(13)? == 0,
        yields_rgb: byte(8)? != 0,
    };
    let blocks = (frame.samples() >> block_bits).saturating_add(tiles.saturating_mul(components * (3 * levels + 1)));
    Some(Header {
        codestream: fields.bytes,
        frame,
        signed: depth & 0x80 != 0,
        high_throughput: byte(12)? & 0x40 != 0,
        parts: blocks.saturating_mul(1 + layers / 8),
    })
}

pub(super) fn frame(data: &[u8]) -> Result<Frame, ImageError> {
    Ok(header(data)?.frame)
}

impl CancelCheck for Budget {
    fn is_cancelled(&self) -> bool {
        self.check().is_err()
    }
}

pub(super) fn decode(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let Header { codestream, frame, signed, parts, .. } = header(data)?;
    // Coefficients, two wavelet buffers and the result, all in `f32`.
    let _memory = budget.reserve((16 * frame.samples()).saturating_add(parts.saturating_mul(256)))?;
    let damaged = |error| budget.check().map_or_else(ImageError::from, |()| ImageError::damaged("JPEG 2000", error));
    let settings =
        DecodeSettings { strict: true, cancel: Some(CancelHandle::new(budget.clone())), ..DecodeSettings::default() };
    let image = guarded(|| Image::from_codestream(codestream, frame.components as u8, &settings))?.map_err(damaged)?;
    let mut context = DecoderContext::default();
    let decoded = guarded(|| image.decode(&mut context))?.map_err(damaged)?;
    let planes = decoded.components();
    if planes.len() != frame.components
        || planes.iter().any(|plane| plane.samples().len() != frame.height * frame.width)
    {
        return Err(ImageError::damaged("JPEG 2000", "its components do not fill the picture"));
    }

    // The decoder shifts signed samples into the unsigned range.
    let (top, shift) = ((1 << frame.precision) - 1, i32::from(signed) << (frame.precision - 1));
    let size = out.len() / frame.samples();
    for (i, plane) in planes.iter().enumerate() {
        let values = plane.samples().iter().map(|&sample| ((sample + 0.5) as i32).clamp(0, top) - shift);
        store(values, size, out, i, frame.components);
    }
    Ok(())
}
