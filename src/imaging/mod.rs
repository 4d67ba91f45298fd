//! From a file to values, and from values to a mask. Nothing here knows of homology.

pub(crate) mod exposure;
pub(crate) mod morphology;
pub(crate) mod overlay;
pub(crate) mod skeleton;
pub(crate) mod traces;

mod error;
mod image;
mod notice;
mod selection;
mod value;

pub(crate) use self::image::{Format, Image, Samples, Spacing, with_samples};
pub(crate) use error::ImageError;
pub(crate) use notice::Notice;
pub(crate) use selection::{Channel, Selection};
pub(crate) use value::Value;

use crate::Budget;
use crate::complex::{Mask, Shape};

/// Which side of the threshold is foreground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Foreground {
    /// value > threshold
    #[default]
    Bright,
    /// value ≤ threshold
    Dark,
}

/// A mask and how it was made.
pub(crate) struct Thresholded {
    pub mask: Mask,
    /// Sent back as `threshold`, this gives the same mask.
    pub threshold: Value,
    pub notices: Vec<Notice>,
}

/// Do these bytes start like a file format that is read, or refused by name? If not, they may be JSON.
pub(crate) fn recognises(_bytes: &[u8]) -> bool {
    false
}

/// Reads one file, or several as the slices of one volume.
pub(crate) fn read(
    _files: &[&[u8]],
    _selection: &Selection,
    _max_pixels: u64,
    _budget: &Budget,
) -> Result<Image, ImageError> {
    Err(ImageError::Unsupported("no decoder".into()))
}

/// An image from a row-major array with 2 or 3 axes, which are z, y, x unless the selection says otherwise.
pub(crate) fn from_array(
    _extents: &[usize],
    _samples: Samples,
    _selection: &Selection,
    _budget: &Budget,
) -> Result<Image, ImageError> {
    Err(ImageError::Unsupported("no decoder".into()))
}

/// Thresholds at `level`, or at Otsu's when there is none.
pub(crate) fn threshold(
    _image: &Image,
    _level: Option<Value>,
    _foreground: Foreground,
    _budget: &Budget,
) -> Result<Thresholded, ImageError> {
    Err(ImageError::Unsupported("no threshold".into()))
}
