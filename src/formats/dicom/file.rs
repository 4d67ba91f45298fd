//! The envelope of a DICOM file: preamble, meta group and transfer syntax.

use std::borrow::Cow;
use std::io::Read;

use super::dataset::DataSet;
use super::tag;
use crate::Budget;
use crate::formats::ImageError;
use crate::formats::codec::{Codec, stream};
use crate::formats::encoding::Fields;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    Rle,
    Picture(Codec),
    /// By its name. The file is refused only if its pixels are wanted.
    Unsupported(&'static str),
}

pub(super) struct Envelope<'a> {
    /// The data set, inflated if need be.
    pub body: Cow<'a, [u8]>,
    big_endian: bool,
    pub compression: Compression,
    /// A DICOMDIR, or Philips' DIRFILE.
    pub is_index: bool,
}

fn after_preamble(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(128..)?.strip_prefix(b"DICM")
}

/// A JSON string could hold the mark too, but not the zero bytes of the tag after it.
pub fn has_preamble(bytes: &[u8]) -> bool {
    after_preamble(bytes).is_some_and(|rest| rest.iter().take(4).any(|&byte| byte == 0))
}

/// Old files start with their first element, which is early in group 2 or 8.
pub fn is_bare(bytes: &[u8]) -> bool {
    matches!(bytes, [2 | 8, 0, 0..=0x60, 0, _, _, _, _, ..] | [0, 8, 0, 0..=0x60, b'A'..=b'Z', b'A'..=b'Z', ..])
}

impl<'a> Envelope<'a> {
    pub fn open(bytes: &'a [u8], max_pixels: u64, budget: &Budget) -> Result<Self, ImageError> {
        let bytes = after_preamble(bytes).unwrap_or(bytes);
        let meta = DataSet::parse(Fields { bytes, big_endian: false }, true, 2);
        let body = &bytes[meta.len..];
        let syntax = meta.text(tag::TRANSFER_SYNTAX);
        let is_index = meta.text(tag::STORAGE_CLASS) == "1.2.840.10008.1.3.10";
        let compression = match syntax.strip_prefix("1.2.840.10008.1.2") {
            _ if meta.broken => return Err(ImageError::truncated("DICOM")),
            _ if syntax.is_empty() => Compression::None,
            Some("" | ".1" | ".2") => Compression::None,
            Some(".1.99") => {
                let body = inflate(body, max_pixels, budget)?.into();
                return Ok(Self { body, big_endian: false, compression: Compression::None, is_index });
            }
            Some(".5") => Compression::Rle,
            Some(".4.50" | ".4.51" | ".4.53" | ".4.55" | ".4.57" | ".4.70") => {
                Compression::Picture(Codec::Jpeg { untransformed: false })
            }
            Some(".4.80" | ".4.81") => Compression::Picture(Codec::JpegLs),
            Some(".4.90" | ".4.91") => Compression::Picture(Codec::Jpeg2000),
            Some(".4.201" | ".4.202" | ".4.203") => Compression::Unsupported("high-throughput JPEG 2000"),
            Some(".4.110" | ".4.111" | ".4.112") => Compression::Unsupported("JPEG XL"),
            Some(video) if video.starts_with(".4.10") => Compression::Unsupported("MPEG or HEVC video"),
            _ => Compression::Unsupported("a private or rare transfer syntax"),
        };
        let big_endian = syntax == "1.2.840.10008.1.2.2" || (syntax.is_empty() && body.starts_with(&[0, 8]));
        Ok(Self { body: body.into(), big_endian, compression, is_index })
    }

    pub fn data_set(&self) -> DataSet<'_> {
        DataSet::parse(Fields { bytes: &self.body, big_endian: self.big_endian }, true, u32::MAX)
    }
}

pub(super) fn no_image() -> ImageError {
    let text = "the DICOM data holds no image (it may be a report, a plan, contours or a DICOMDIR): send an image file";
    ImageError::Unsupported(text.into())
}

/// Frames, rows and columns.
pub(super) fn extents(set: &DataSet<'_>) -> Option<[usize; 3]> {
    let frames = match set.text(tag::NUMBER_OF_FRAMES) {
        "" => 1,
        _ => (set.number(tag::NUMBER_OF_FRAMES).filter(|&frames| frames >= 0.0)? as usize).max(1),
    };
    Some([frames, set.short(tag::ROWS)?, set.short(tag::COLUMNS)?])
}

pub(super) fn pixels(extents: [usize; 3]) -> u64 {
    extents.iter().fold(1, |pixels, &extent| pixels.saturating_mul(extent as u64))
}

/// Inflates in growing steps, and after each holds what the header declares so far against the limit.
fn inflate(data: &[u8], max_pixels: u64, budget: &Budget) -> Result<Vec<u8>, ImageError> {
    const MAX_HEADER: u64 = 64 << 20;
    const MAX_PIXEL_BYTES: u64 = 12;
    let mut reader = flate2::read::DeflateDecoder::new(budget.polling(data));
    let mut body = Vec::new();
    loop {
        budget.check()?;
        let step = (body.len() / 2).max(1 << 16);
        budget.charge(step)?;
        body.reserve_exact(step);
        if (&mut reader).take(step as u64).read_to_end(&mut body).map_err(|e| stream::read_error("DICOM", &e))? < step {
            return Ok(body);
        }
        let declared =
            extents(&DataSet::parse(Fields { bytes: &body, big_endian: false }, true, u32::MAX)).map_or(0, pixels);
        ImageError::check_pixels(declared, max_pixels)?;
        if body.len() as u64 > MAX_HEADER + declared * MAX_PIXEL_BYTES {
            return Err(ImageError::damaged("DICOM", "it inflates to far more than the image it declares"));
        }
    }
}
