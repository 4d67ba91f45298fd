//! Decodes a page's strips or tiles.

use super::directory::tag;
use super::page::{Compression, MOST_HEADER_BYTES, Page, unsupported};
use crate::imaging::formats::codec::{Codec, stream};
use crate::imaging::formats::encoding::{Encoding, Kind};
use crate::imaging::sample::zeros;
use crate::imaging::source::Model;
use crate::imaging::{ImageError, Samples};
use crate::{Budget, cpu};

/// Less than this many decoded bytes are not worth a second thread.
const PARALLEL_BYTES: usize = 1 << 18;
/// Enough to keep the cores evenly busy.
const PARTS: usize = 64;

impl Page<'_> {
    /// Fills `out` with the stored samples of one plane: all of them, unless the page is planar.
    pub fn decode(&self, plane: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let band_len = out.len() / self.picture.height * self.chunk_height;
        let (bands, parts) = (out.len().div_ceil(band_len), if out.len() < PARALLEL_BYTES { 1 } else { PARTS });
        let share = bands.div_ceil(parts);
        let decoded = cpu::each(out.chunks_mut(share * band_len).enumerate().collect(), &|(part, out)| {
            let mut bands = out.chunks_mut(band_len).zip(part * share..);
            bands.try_for_each(|(out, band)| self.decode_band(plane, band, out, budget))
        });
        decoded.map(drop)
    }

    /// A band is a strip or a row of tiles.
    fn decode_band(&self, plane: usize, band: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (width, sample_type) = (self.picture.width, self.picture.encoding.sample_type());
        let across = width.div_ceil(self.chunk_width);
        let first = plane * self.chunks_per_plane() + band * across;
        let pixel = self.picture.interleaved() * sample_type.size();
        let rows = out.len() / (width * pixel);
        if self.chunk_width == width {
            return self.decode_chunk(first, rows, out, budget);
        }
        let _memory = budget.reserve(rows * self.chunk_width * pixel)?;
        let mut tile = Samples::zeros(sample_type, rows * self.chunk_width * self.picture.interleaved())?;
        for column in 0..across {
            self.decode_chunk(first + column, rows, tile.bytes_mut(), budget)?;
            let left = column * self.chunk_width;
            let len = self.chunk_width.min(width - left) * pixel;
            for (from, to) in tile.bytes().chunks(self.chunk_width * pixel).zip(out.chunks_mut(width * pixel)) {
                to[left * pixel..][..len].copy_from_slice(&from[..len]);
            }
        }
        Ok(())
    }

    /// Decodes the first `rows` rows of a chunk.
    fn decode_chunk(&self, index: usize, rows: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        budget.check()?;
        let mut data = self.chunk(index)?;
        if let Compression::Picture(codec) = self.compression {
            return self.decode_picture(codec, data, rows, out, budget);
        }
        let (reversed, _memory): (Vec<u8>, _);
        if self.reversed_bits {
            _memory = budget.reserve(data.len())?;
            reversed = data.iter().map(|byte| byte.reverse_bits()).collect();
            data = &reversed;
        }
        if let Compression::Fax(fax) = self.compression {
            return fax.decode(data, self.chunk_width, out, budget);
        }

        let encoding = self.picture.encoding;
        if encoding.is_full_width() && self.subsampling == (1, 1) {
            self.decompress(data, out, budget)?;
            self.undo_predictor(out, budget)?.make_native(out);
            return Ok(());
        }
        let (across, down) = self.subsampling;
        let stored_row = match self.subsampling {
            (1, 1) => self.row_bytes(),
            _ => self.chunk_width.div_ceil(across) * (across * down + 2),
        };
        let _memory = budget.reserve(rows.div_ceil(down) * stored_row)?;
        let mut stored = zeros(rows.div_ceil(down) * stored_row)?;
        self.decompress(data, &mut stored, budget)?;
        let encoding = self.undo_predictor(&mut stored, budget)?;
        for (y, row) in out.chunks_exact_mut(out.len() / rows).enumerate() {
            budget.check()?;
            let stored = &stored[y / down * stored_row..];
            if self.subsampling == (1, 1) {
                encoding.decode(stored, row);
                continue;
            }
            // A block holds the luma of its pixels, row by row, and then their shared chroma.
            for (x, pixel) in row.chunks_exact_mut(3).enumerate() {
                let (luma, chroma) = stored[x / across * (across * down + 2)..].split_at(across * down);
                pixel.copy_from_slice(&[luma[y % down * across + x % across], chroma[0], chroma[1]]);
            }
        }
        Ok(())
    }

    fn decompress(&self, mut data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        match self.compression {
            Compression::PackBits => stream::packbits(data, out, budget),
            Compression::Lzw => stream::lzw(data, out, budget),
            Compression::Deflate => stream::zlib(data, out, self.chunk_height.saturating_mul(self.row_bytes()), budget),
            Compression::Zstd => stream::zstd(data, out, budget),
            _ => stream::fill("TIFF", &mut data, out, budget),
        }
    }

    /// Returns the encoding that the rows are left in.
    fn undo_predictor(&self, rows: &mut [u8], budget: &Budget) -> Result<Encoding, ImageError> {
        let (encoding, step) = (self.picture.encoding, self.picture.interleaved());
        if self.predictor == 1 {
            return Ok(encoding);
        }
        let mut planes = Vec::new();
        let _memory = budget.reserve(if self.predictor == 3 { self.row_bytes() } else { 0 })?;
        for row in rows.chunks_exact_mut(self.row_bytes()) {
            budget.check()?;
            if self.predictor == 3 {
                // The row holds the first bytes of all its floats, then the second bytes, and so on.
                accumulate::<1>(row, step);
                row.clone_into(&mut planes);
                let size = encoding.bits / 8;
                for (i, plane) in planes.chunks_exact(row.len() / size).enumerate() {
                    row[i..].iter_mut().step_by(size).zip(plane).for_each(|(to, &from)| *to = from);
                }
                continue;
            }
            if encoding.big_endian {
                row.chunks_exact_mut(encoding.bits / 8).for_each(<[u8]>::reverse);
            }
            match encoding.bits {
                8 => accumulate::<1>(row, step),
                16 => accumulate::<2>(row, step),
                32 => accumulate::<4>(row, step),
                _ => accumulate::<8>(row, step),
            }
        }
        Ok(Encoding { big_endian: self.predictor == 3, ..encoding })
    }

    /// A chunk with the JPEG tables that the page keeps for all of them put back in front.
    pub fn with_tables(&self, data: &[u8]) -> Result<Vec<u8>, ImageError> {
        Ok(match (self.directory.bytes(tag::JPEG_TABLES)?, data) {
            (tables, _) if tables.len() > MOST_HEADER_BYTES => return Err(unsupported("JPEG tables of over 64 KiB")),
            ([tables @ .., 0xff, 0xd9], [0xff, 0xd8, rest @ ..]) => [tables, rest].concat(),
            _ => data.to_vec(),
        })
    }

    fn decode_picture(
        &self,
        codec: Codec,
        data: &[u8],
        rows: usize,
        out: &mut [u8],
        budget: &Budget,
    ) -> Result<(), ImageError> {
        let _memory = budget.reserve(data.len() + self.directory.bytes(tag::JPEG_TABLES)?.len())?;
        let data = self.with_tables(data)?;
        let (frame, encoding) = (codec.frame(&data)?, self.picture.encoding);
        let size = encoding.sample_type().size();
        if (frame.width, frame.components) != (self.chunk_width, self.picture.interleaved())
            || !(rows..=self.chunk_height.max(self.picture.height)).contains(&frame.height)
            || frame.precision > 8 * size
        {
            return Err(ImageError::damaged("TIFF", "a compressed strip or tile is not of the declared size"));
        }
        let model = self.picture.colour().map(|colour| colour.model);
        let ycbcr = self.directory.number(tag::PHOTOMETRIC)? == Some(6) && frame.components == 3;
        if encoding.kind == Kind::Float
            || (encoding.kind == Kind::Signed && codec != Codec::Jpeg2000 && !encoding.is_full_width())
            || (ycbcr && frame.yields_rgb != (model == Some(Model::Rgb)))
        {
            return Err(unsupported("these samples under JPEG compression"));
        }
        if frame.height == rows {
            return codec.decode(&data, out, budget);
        }
        let _memory = budget.reserve(frame.samples() * size)?;
        let mut whole = Samples::zeros(encoding.sample_type(), frame.samples())?;
        codec.decode(&data, whole.bytes_mut(), budget)?;
        out.copy_from_slice(&whole.bytes()[..out.len()]);
        Ok(())
    }
}

/// Turns differences into sums, for little-endian integers of `N` bytes that lie `step` apart.
fn accumulate<const N: usize>(row: &mut [u8], step: usize) {
    let row = row.as_chunks_mut::<N>().0;
    for lane in 0..step {
        let mut sum = 0u64;
        for sample in row[lane..].iter_mut().step_by(step) {
            let mut wide = [0; 8];
            wide[..N].copy_from_slice(sample);
            sum = sum.wrapping_add(u64::from_le_bytes(wide));
            sample.copy_from_slice(&sum.to_le_bytes()[..N]);
        }
    }
}
