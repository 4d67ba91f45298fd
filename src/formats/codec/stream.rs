//! Byte-stream compression. Each decoder fills a buffer of known size and no more, so nothing can inflate unchecked.

use std::io::{BufReader, ErrorKind, Read};

use flate2::bufread::{GzDecoder, ZlibDecoder};
use libdeflater::Decompressor;

use super::members::Members;
use crate::Budget;
use crate::formats::stored::Stored;
use crate::formats::{ImageError, guarded};

/// Bytes between two looks at the budget.
const PIECE: usize = 1 << 20;
/// Gzip's signature, and its one method.
const GZIP_MARK: [u8; 3] = [0x1f, 0x8b, 8];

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

/// Reads on to the end of a stream, where its decoder compares the checksum. Damaged data can decode to any amount
/// before that shows, so a stream with more than `most` bytes left is refused, and never taken on trust.
pub fn reach_checksum(format: &str, reader: &mut dyn Read, most: usize, budget: &Budget) -> Result<(), ImageError> {
    if skip(format, reader, most.saturating_add(1), budget)? > most {
        return Err(ImageError::damaged(format, "it unpacks to more than its header declares"));
    }
    Ok(())
}

pub fn is_gzip(data: Stored<'_>) -> Result<bool, ImageError> {
    let mut mark = Vec::new();
    Ok(data.first(GZIP_MARK.len()).reader()?.read_to_end(&mut mark).is_ok() && mark == GZIP_MARK)
}

/// The input of a decoder. It polls the budget, since a decoder may go through much of it without giving a byte.
pub fn compressed<'a>(data: Stored<'a>, budget: &Budget) -> Result<BufReader<impl Read + use<'a>>, ImageError> {
    Ok(BufReader::with_capacity(32 << 10, budget.polling(data.reader()?)))
}

/// Gzip or zlib, as the stream says.
pub fn inflating<'a>(data: Stored<'a>, budget: &Budget) -> Result<Box<dyn Read + 'a>, ImageError> {
    let input = compressed(data, budget)?;
    if is_gzip(data)? {
        Ok(Box::new(Members::<GzDecoder<_>>::new(input)))
    } else {
        Ok(Box::new(ZlibDecoder::new(input)))
    }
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

/// How much a strip, tile or frame may hold after the part that is wanted. Some writers pad one to a round size.
fn most_surplus(whole: usize) -> usize {
    whole.saturating_mul(4).saturating_add(64 << 10)
}

/// Fills `out` from the start of a stream that is declared to hold `whole` bytes.
pub fn zlib(data: &[u8], out: &mut [u8], whole: usize, budget: &Budget) -> Result<(), ImageError> {
    if !is_gzip(Stored::Memory(data))? && inflates_at_once(data, out) {
        return Ok(());
    }
    let mut reader = ZlibDecoder::new(data);
    fill("deflate", &mut reader, out, budget)?;
    reach_checksum("deflate", &mut reader, most_surplus(whole), budget)
}

/// As [`zlib`].
pub fn zstd(data: &[u8], out: &mut [u8], whole: usize, budget: &Budget) -> Result<(), ImageError> {
    // The decoder holds a window of the output, which its header sizes; the highest level takes 128 MiB.
    const MAX_WINDOW: usize = 1 << 27;
    let window = match data {
        &[_, _, _, _, flags, exponent, ..] if flags & 0x20 == 0 => 2usize.saturating_pow(11 + u32::from(exponent >> 3)),
        _ => out.len().saturating_mul(2).max(1 << 24).next_power_of_two(),
    };
    let window = window.min(MAX_WINDOW);
    let _memory = budget.reserve(window + 2 * PIECE)?;
    let damaged = |error| ImageError::damaged("zstd", error);
    let mut reader = zstd::Decoder::with_buffer(zstd_frames(data)).map_err(damaged)?;
    reader.window_log_max(window.ilog2()).map_err(damaged)?;
    fill("zstd", &mut reader, out, budget)?;
    reach_checksum("zstd", &mut reader, most_surplus(whole), budget)
}

/// The whole frames at the start of `data`. The decoder would take any padding after them for a damaged frame.
fn zstd_frames(data: &[u8]) -> &[u8] {
    let mut end = 0;
    while let Ok(len @ 1..) = zstd::zstd_safe::find_frame_compressed_size(&data[end..]) {
        end += len;
    }
    &data[..end]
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
        zlib(&data, &mut out, 40, &Budget::unlimited()).is_ok_and(|()| out == plain)
    };
    assert!(inflated(Box::new(flate2::read::ZlibEncoder::new(plain, level))));
    assert!(!inflated(Box::new(flate2::read::GzEncoder::new(plain, level))));
}
