//! Byte-stream compression. Each decoder fills a buffer of known size and no more, so nothing can inflate unchecked.

use std::io::{ErrorKind, Read};

use libdeflater::Decompressor;

use crate::Budget;
use crate::imaging::ImageError;
use crate::imaging::formats::guarded;
use crate::imaging::stored::Stored;

/// Bytes between two looks at the budget.
const PIECE: usize = 1 << 20;

pub fn read_error(format: &str, error: &std::io::Error) -> ImageError {
    match (error.kind(), error.get_ref().and_then(|cause| cause.downcast_ref())) {
        (_, Some(&stopped)) => ImageError::Stopped(stopped),
        (ErrorKind::UnexpectedEof, _) => ImageError::truncated(format),
        _ => ImageError::damaged(format, error),
    }
}

pub fn fill(format: &str, reader: &mut dyn Read, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    for piece in out.chunks_mut(PIECE) {
        budget.check()?;
        guarded(|| reader.read_exact(piece))?.map_err(|error| read_error(format, &error))?;
    }
    Ok(())
}

/// Discards up to `len` bytes, and says how many there were.
pub fn skip(format: &str, reader: &mut dyn Read, len: usize, budget: &Budget) -> Result<usize, ImageError> {
    let mut skipped = 0;
    while skipped < len {
        budget.check()?;
        let mut piece = reader.take((len - skipped).min(PIECE) as u64);
        match guarded(|| std::io::copy(&mut piece, &mut std::io::sink()))?
            .map_err(|error| read_error(format, &error))?
        {
            0 => break,
            count => skipped += count as usize,
        }
    }
    Ok(skipped)
}

/// Discards `len` bytes, which must be there.
pub fn pass(format: &str, reader: &mut dyn Read, len: usize, budget: &Budget) -> Result<(), ImageError> {
    if skip(format, reader, len, budget)? < len { Err(ImageError::truncated(format)) } else { Ok(()) }
}

pub fn is_gzip(data: Stored<'_>) -> Result<bool, ImageError> {
    let mut mark = Vec::new();
    Ok(data.first(2).reader()?.read_to_end(&mut mark).is_ok() && mark == [0x1f, 0x8b])
}

/// Gzip or zlib, as the stream says.
pub fn inflating<'a>(data: Stored<'a>, budget: &Budget) -> Result<Box<dyn Read + 'a>, ImageError> {
    Ok(match is_gzip(data)? {
        true => Box::new(flate2::read::MultiGzDecoder::new(budget.polling(data.reader()?))),
        false => Box::new(flate2::read::ZlibDecoder::new(budget.polling(data.reader()?))),
    })
}

/// The most that is inflated in one call, which cannot be stopped.
pub const AT_ONCE: usize = 1 << 28;

/// Is this one sound gzip or zlib stream of just so many bytes? That takes half the time of reading it as a stream,
/// which is left to deal with all others.
pub fn inflates_at_once(data: &[u8], out: &mut [u8]) -> bool {
    let is_one_member = data.ends_with(&(out.len() as u32).to_le_bytes());
    let found = match data {
        _ if data.len().max(out.len()) > AT_ONCE => return false,
        [0x1f, 0x8b, ..] if is_one_member => Decompressor::new().gzip_decompress(data, out),
        _ => Decompressor::new().zlib_decompress(data, out),
    };
    found == Ok(out.len())
}

/// The stream may hold `padding` bytes more than are wanted.
pub fn zlib(data: &[u8], out: &mut [u8], padding: usize, budget: &Budget) -> Result<(), ImageError> {
    if !is_gzip(Stored::Memory(data))? && inflates_at_once(data, out) {
        return Ok(());
    }
    let mut reader = flate2::bufread::ZlibDecoder::new(data);
    fill("deflate", &mut reader, out, budget)?;
    // Asking for more than there is makes the decoder test its checksum.
    skip("deflate", &mut reader, padding.saturating_add(1), budget).map(drop)
}

pub fn zstd(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    // The decoder holds a window of the output, which its header sizes; the highest level takes 128 MiB.
    const MAX_WINDOW: usize = 1 << 27;
    let window = match data {
        &[_, _, _, _, flags, exponent, ..] if flags & 0x20 == 0 => 2usize.saturating_pow(11 + u32::from(exponent >> 3)),
        _ => out.len().saturating_mul(2).max(1 << 24).next_power_of_two(),
    };
    let window = window.min(MAX_WINDOW);
    let _memory = budget.reserve(window + 2 * PIECE)?;
    let damaged = |error| ImageError::damaged("zstd", error);
    let mut reader = zstd::Decoder::with_buffer(data).map_err(damaged)?;
    reader.window_log_max(window.ilog2()).map_err(damaged)?;
    fill("zstd", &mut reader, out, budget)
}

/// PackBits, which is also DICOM's RLE.
pub fn packbits(mut data: &[u8], mut out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let truncated = || ImageError::truncated("run-length");
    while !out.is_empty() {
        budget.check()?;
        let code = usize::from(*data.split_off_first().ok_or_else(truncated)?);
        let len = if code < 128 { code + 1 } else { 257 - code }.min(out.len());
        match code {
            128 => continue,
            ..128 => out[..len].copy_from_slice(data.split_off(..len).ok_or_else(truncated)?),
            _ => out[..len].fill(*data.split_off_first().ok_or_else(truncated)?),
        }
        out = &mut out[len..];
    }
    Ok(())
}

#[test]
fn gzip_is_not_taken_for_zlib() {
    let (plain, level) = (&[7; 40][..], flate2::Compression::fast());
    let inflated = |mut encoder: Box<dyn Read>| {
        let (mut data, mut out) = (Vec::new(), [0; 40]);
        encoder.read_to_end(&mut data).unwrap();
        zlib(&data, &mut out, 0, &Budget::unlimited()).is_ok_and(|()| out == plain)
    };
    assert!(inflated(Box::new(flate2::read::ZlibEncoder::new(plain, level))));
    assert!(!inflated(Box::new(flate2::read::GzEncoder::new(plain, level))));
}
