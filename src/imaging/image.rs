//! One scalar plane or volume at its full depth.

use super::Notice;
use crate::complex::{Mask, Shape};

/// A file reduced to the values that are analysed.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    /// No extent is 0, and a volume has at least two planes.
    pub shape: Shape,
    /// In raster order. Floats may hold NaN, which is background.
    pub samples: Samples,
    /// The pixels that are not fully transparent, where some are.
    pub opaque: Option<Mask>,
    pub spacing: Option<Spacing>,
    pub format: Format,
    pub notices: Vec<Notice>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
    I16(Vec<i16>),
    U32(Vec<u32>),
    I32(Vec<i32>),
    U64(Vec<u64>),
    I64(Vec<i64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

/// Evaluates `$body` with `$values` bound to the vector inside [`Samples`], whatever its type.
macro_rules! with_samples {
    ($samples:expr, $values:pat => $body:expr) => {
        match $samples {
            $crate::imaging::Samples::U8($values) => $body,
            $crate::imaging::Samples::U16($values) => $body,
            $crate::imaging::Samples::I16($values) => $body,
            $crate::imaging::Samples::U32($values) => $body,
            $crate::imaging::Samples::I32($values) => $body,
            $crate::imaging::Samples::U64($values) => $body,
            $crate::imaging::Samples::I64($values) => $body,
            $crate::imaging::Samples::F32($values) => $body,
            $crate::imaging::Samples::F64($values) => $body,
        }
    };
}
pub(crate) use with_samples;

/// The distance between pixel centres, in microns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Spacing {
    pub z: Option<f64>,
    pub y: f64,
    pub x: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// Numbers given in JSON.
    Pixels,
    Png,
    Jpeg,
    Tiff,
    Dicom,
    Nifti,
    Npy,
    Bmp,
    Gif,
    WebP,
    Pnm,
}

impl Format {
    /// As `input.format` gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pixels => "pixels",
            Self::Png => "png",
            Self::Jpeg => "jpeg",
            Self::Tiff => "tiff",
            Self::Dicom => "dicom",
            Self::Nifti => "nifti",
            Self::Npy => "npy",
            Self::Bmp => "bmp",
            Self::Gif => "gif",
            Self::WebP => "webp",
            Self::Pnm => "pnm",
        }
    }
}
