//! Windows bitmaps.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;

use super::encoding::Fields;
use super::{guarded, image_error};
use crate::imaging::source::{Layout, Source, pages_from};
use crate::imaging::spacing::Per;
use crate::imaging::{Format, ImageError, SampleType, Spacing};

pub(super) fn open(file: &[u8]) -> Result<Source<'_>, ImageError> {
    let decoder = move || guarded(|| BmpDecoder::new(Cursor::new(file)))?.map_err(|error| image_error("BMP", error));
    let header = decoder()?;
    let (width, height) = header.dimensions();
    let samples = header.color_type().channel_count().into();
    let mut layout = Layout::picture(Format::Bmp, SampleType::U8, [1, height as usize, width as usize, samples]);
    let field = |offset| Fields { bytes: file, big_endian: false }.unsigned(offset, 4).unwrap_or(0);
    // The 12-byte header of OS/2 has none of these fields.
    if field(14) >= 40 {
        let colours = if field(28) & 0xffff <= 8 { field(46).max(1) } else { 0 };
        if field(10) < 14 + field(14) + 4 * colours {
            return Err(ImageError::damaged("BMP", "its pixels overlap its header"));
        }
        layout.spacing = Spacing::from_resolution(field(42) as f64, field(38) as f64, Per::Metre);
    }
    let pages = pages_from(move |_, out, _| {
        let decoder = decoder()?;
        guarded(|| decoder.read_image(out))?.map_err(|error| image_error("BMP", error))
    });
    Ok(Source::new(layout, pages))
}
