//! Decodes one subblock.

use super::directory::{Block, NAME, unsupported};
use crate::Budget;
use crate::formats::ImageError;
use crate::formats::codec::{Codec, lzw, stream};
use crate::formats::encoding::{Encoding, Kind};
use crate::formats::strided::Strided;
use crate::image::sample::zeros;

impl Block<'_> {
    /// The encoding of a sample, and how many a pixel stores: 1, or blue, green, red and perhaps one that is not used.
    pub fn pixel(&self) -> Result<(Encoding, usize), ImageError> {
        let (kind, bits, stored) = match self.pixel_type {
            0 => (Kind::Unsigned, 8, 1),
            1 => (Kind::Unsigned, 16, 1),
            2 => (Kind::Float, 32, 1),
            3 => (Kind::Unsigned, 8, 3),
            4 => (Kind::Unsigned, 16, 3),
            8 => (Kind::Float, 32, 3),
            9 => (Kind::Unsigned, 8, 4),
            12 => (Kind::Signed, 32, 1),
            13 => (Kind::Float, 64, 1),
            _ => return Err(unsupported("complex or unknown samples")),
        };
        Ok((Encoding { kind, bits, big_endian: false }, stored))
    }

    fn codec(&self) -> Option<Codec> {
        match self.compression {
            1 => Some(Codec::Jpeg { untransformed: false }),
            #[cfg(feature = "codecs")]
            4 => Some(Codec::JpegXr),
            _ => None,
        }
    }

    pub fn is_lossy(&self) -> Result<bool, ImageError> {
        self.codec().map_or(Ok(false), |codec| Ok(codec.frame(self.data)?.lossy))
    }

    /// Fills `out` with grey, or with red, green and blue.
    pub fn decode(&self, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let ((encoding, stored), [height, width]) = (self.pixel()?, self.size);
        let (size, samples) = (encoding.bits / 8, stored.min(3));
        if let Some(codec) = self.codec() {
            let frame = codec.frame(self.data)?;
            if (frame.height, frame.width, frame.components, frame.precision.div_ceil(8))
                != (height, width, samples, size)
            {
                return Err(unsupported("a compressed tile that is not of the declared size or depth"));
            }
            return codec.decode(self.data, out, budget);
        }
        let offsets = (0..samples).rev().map(|sample| sample * size).collect();
        let rows = Strided { encoding, width, row_step: width * stored * size, pixel_step: stored * size, offsets };
        let (len, budget) = (height * rows.row_step, &budget.scope());
        let plain = if self.compression == 0 { None } else { Some(self.decompress(len, size, budget)?) };
        let data = plain.as_deref().unwrap_or(self.data).get(..len).ok_or_else(|| ImageError::truncated(NAME))?;
        rows.decode(data, out, budget)
    }

    /// Gives `len` bytes, in samples of `size`.
    fn decompress(&self, len: usize, size: usize, budget: &Budget) -> Result<Vec<u8>, ImageError> {
        budget.charge(len)?;
        let mut plain = zeros(len)?;
        match (self.compression, self.data) {
            (2, data) => lzw::decode(data, &mut plain, budget)?,
            // The header of the second zstd scheme gives its own length, and may say that all low bytes come first.
            (6, [3, 1, flags, data @ ..]) if flags & 1 == 1 && size == 2 => {
                budget.charge(len)?;
                let mut halves = zeros(len)?;
                stream::zstd(data, &mut halves, len, budget)?;
                let (low, high) = halves.split_at(len / 2);
                for (sample, (&low, &high)) in plain.as_chunks_mut().0.iter_mut().zip(low.iter().zip(high)) {
                    *sample = [low, high];
                }
            }
            (5, data) | (6, [1, data @ ..] | [3, 1, 0, data @ ..]) => stream::zstd(data, &mut plain, len, budget)?,
            (4, _) => return Err(unsupported("JPEG XR, in a build without the feature `codecs`,")),
            (code, _) => return Err(unsupported(format_args!("this compression (code {code})"))),
        }
        Ok(plain)
    }
}
