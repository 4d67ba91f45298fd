//! Compression schemes that more than one container uses.

pub(super) mod fax;
pub(super) mod jpeg;
mod jpeg2000;
mod jpeg_ls;
#[cfg(feature = "codecs")]
mod jpeg_xr;
pub(super) mod lzw;
pub(super) mod members;
pub(super) mod stream;

use super::ImageError;
use crate::Budget;

/// A codec whose stream describes the picture it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    /// With `untransformed`, the container says that the components are not YCbCr; a marker in the stream overrules it.
    Jpeg {
        untransformed: bool,
    },
    JpegLs,
    Jpeg2000,
    #[cfg(feature = "codecs")]
    JpegXr,
}

/// What such a stream's header says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Frame {
    pub height: usize,
    pub width: usize,
    pub components: usize,
    /// In bits.
    pub precision: usize,
    pub lossy: bool,
    /// The decoder itself turns luma and chroma back into RGB.
    pub yields_rgb: bool,
}

impl Frame {
    pub fn samples(&self) -> usize {
        self.height.saturating_mul(self.width).saturating_mul(self.components)
    }
}

impl Codec {
    pub fn frame(self, data: &[u8]) -> Result<Frame, ImageError> {
        match self {
            Self::Jpeg { .. } => jpeg::frame(&jpeg::Header::read(data)?),
            Self::JpegLs => jpeg_ls::frame(data),
            Self::Jpeg2000 => jpeg2000::frame(data),
            #[cfg(feature = "codecs")]
            Self::JpegXr => jpeg_xr::frame(data),
        }
    }

    /// Fills `out` with the interleaved samples of a frame whose size the caller has checked. Each takes an equal
    /// share of `out`, which is wide enough for its precision; signed ones are in two's complement.
    pub fn decode(self, data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        match self {
            Self::Jpeg { untransformed } => jpeg::decode(data, untransformed, out, budget),
            Self::JpegLs => jpeg_ls::decode(data, out, budget),
            Self::Jpeg2000 => jpeg2000::decode(data, out, budget),
            #[cfg(feature = "codecs")]
            Self::JpegXr => jpeg_xr::decode(data, out, budget),
        }
    }
}

/// Writes `values` as samples of `size` bytes, to every `step`-th place from `first` on.
fn store(values: impl Iterator<Item = i32>, size: usize, out: &mut [u8], first: usize, step: usize) {
    let places = out[first * size..].chunks_mut(step * size).zip(values);
    match size {
        1 => places.for_each(|(out, value)| out[0] = value as u8),
        2 => places.for_each(|(out, value)| out[..2].copy_from_slice(&(value as u16).to_ne_bytes())),
        4 => places.for_each(|(out, value)| out[..4].copy_from_slice(&value.to_ne_bytes())),
        _ => places.for_each(|(out, value)| out[..8].copy_from_slice(&i64::from(value).to_ne_bytes())),
    }
}
