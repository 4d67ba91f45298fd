//! Decodes a page's strips or tiles.

use std::ops::Range;

use super::directory::tag;
use super::page::{Compression, MOST_HEADER_BYTES, Page, Picture, unsupported};
use crate::formats::ImageError;
use crate::formats::codec::{Codec, lzw, stream};
use crate::formats::encoding::{Encoding, Kind};
use crate::formats::source::{Model, PARALLEL_BYTES, PARTS};
use crate::formats::stored::Stored;
use crate::image::Samples;
use crate::image::sample::zeros;
use crate::{Budget, cpu};

impl<'a> Page<'a> {
    /// Fills `out` with the stored samples of some rows of one plane: all of a pixel's, unless the page is planar.
    pub fn decode(&self, plane: usize, rows: Range<usize>, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        // A band is a strip or a row of tiles. A part is some bands, or some of the tiles of one where bands are few.
        let (height, across) = (self.chunk_height, self.picture.width.div_ceil(self.chunk_width));
        let (bands, parts) =
            (rows.start / height..rows.end.div_ceil(height), if out.len() < PARALLEL_BYTES { 1 } else { PARTS });
        let (share, tiles) = (bands.len().div_ceil(parts), across.div_ceil((parts / 8 / bands.len()).max(1)));
        let (row_len, pixel) = (out.len() / rows.len(), out.len() / rows.len() / self.picture.width);
        let (mut tasks, mut rest) = (Vec::new(), out);
        for band in bands.step_by(share) {
            let own = (band * height).max(rows.start)..((band + share) * height).min(rows.end);
            let out = rest.split_off_mut(..own.len() * row_len).expect("the parts make up the rows");
            let mut pieces = Vec::from_iter((0..across).step_by(tiles).map(|_| Vec::new()));
            if self.chunk_width == self.picture.width {
                pieces[0].push(out);
            } else {
                let rows = out.chunks_mut(row_len).map(|row| row.chunks_mut(tiles * self.chunk_width * pixel));
                rows.for_each(|row| row.zip(&mut pieces).for_each(|(piece, pieces)| pieces.push(piece)));
            }
            tasks
                .extend(pieces.into_iter().zip((0..).step_by(tiles)).map(|(pieces, tile)| (own.clone(), tile, pieces)));
        }
        let decoded = cpu::each(tasks, &|(rows, tile, mut pieces)| {
            (rows.start / height..rows.end.div_ceil(height)).try_for_each(|band| {
                let (top, first) = (band * height, plane * self.chunks_per_plane() + band * across);
                let own = top.max(rows.start) - top..(top + height).min(rows.end) - top;
                let done = top + own.start - rows.start;
                if self.chunk_width == self.picture.width {
                    let out = &mut pieces[0][done * row_len..][..own.len() * row_len];
                    return self.decode_rows(first, own, out, budget);
                }
                self.decode_tiles(first + tile..first + across.min(tile + tiles), own, &mut pieces[done..], budget)
            })
        });
        decoded.map(drop)
    }

    /// The samples of a grey page, if they lie in memory in one piece and decoding would change none.
    pub fn loaded(&self) -> Option<&'a [u8]> {
        let (Picture { encoding, samples, height, width, .. }, start) = (self.picture, self.chunk(0).ok()?);
        let (Stored::Memory(file), Stored::Memory(start)) = (self.directory.file.stored, start) else { return None };
        let all = file[start.as_ptr().addr() - file.as_ptr().addr()..].get(..height.checked_mul(self.row_bytes())?)?;
        let is_plain = self.is_raw() && !self.reversed_bits && (samples, self.chunk_width) == (1, width);
        let is_in_place = |(index, own): (usize, &[u8])| match self.chunk(index) {
            Ok(Stored::Memory(strip)) => strip.as_ptr() == own.as_ptr() && strip.len() >= own.len(),
            _ => false,
        };
        let mut strips = all.chunks(self.chunk_height.saturating_mul(self.row_bytes())).enumerate();
        (is_plain && encoding.is_native(all) && strips.all(is_in_place)).then_some(all)
    }

    /// Some rows of tiles that lie side by side. `out` has a slice for each row, which ends with the picture.
    fn decode_tiles(
        &self,
        tiles: Range<usize>,
        rows: Range<usize>,
        out: &mut [&mut [u8]],
        budget: &Budget,
    ) -> Result<(), ImageError> {
        let (sample_type, samples) =
            (self.picture.encoding.sample_type(), self.chunk_width * self.picture.interleaved());
        let _memory = budget.reserve(rows.len() * samples * sample_type.size())?;
        let (mut tile, width) = (Samples::zeros(sample_type, rows.len() * samples)?, samples * sample_type.size());
        for (index, left) in tiles.zip((0..).step_by(width)) {
            self.decode_rows(index, rows.clone(), tile.bytes_mut(), budget)?;
            for (from, to) in tile.bytes().chunks(width).zip(&mut *out) {
                let len = width.min(to.len() - left);
                to[left..][..len].copy_from_slice(&from[..len]);
            }
        }
        Ok(())
    }

    fn decode_rows(&self, index: usize, rows: Range<usize>, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        if self.is_left_out(index) {
            self.picture.encoding.sample_type().fill(out, self.left_out_value()?);
            return Ok(());
        }
        let (chunk, scope, encoding) = (self.chunk(index)?, budget.scope(), self.picture.encoding);
        if self.is_raw() {
            let own = chunk.part(rows.start * self.row_bytes(), rows.len() * self.row_bytes());
            let own = own.ok_or_else(|| ImageError::truncated("TIFF"))?;
            if !encoding.is_full_width() || self.reversed_bits {
                return self.decode_chunk(&own.fetch(&scope)?, rows.len(), out, budget);
            }
            budget.check()?;
            return own.copy_to(out).map(|()| encoding.make_native(out));
        }
        if rows.start == 0 {
            return self.decode_chunk(&chunk.fetch(&scope)?, rows.end, out, budget);
        }
        let (row_len, sample_type) = (out.len() / rows.len(), encoding.sample_type());
        scope.charge(rows.end * row_len)?;
        let mut all = Samples::zeros(sample_type, rows.end * row_len / sample_type.size())?;
        self.decode_chunk(&chunk.fetch(&scope)?, rows.end, all.bytes_mut(), budget)?;
        out.copy_from_slice(&all.bytes()[rows.start * row_len..]);
        Ok(())
    }

    /// Decodes the first `rows` rows of a chunk.
    fn decode_chunk(&self, data: &[u8], rows: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        budget.check()?;
        let mut data = data;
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
        let whole = self.chunk_height.saturating_mul(self.row_bytes());
        match self.compression {
            Compression::PackBits => stream::packbits(data, out, budget),
            Compression::Lzw => lzw::decode(data, out, budget),
            Compression::Deflate => stream::zlib(data, out, whole, budget),
            Compression::Zstd => stream::zstd(data, out, whole, budget),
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
