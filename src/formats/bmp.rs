//! Windows bitmaps.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;

use super::encoding::Fields;
use super::palette::Palette;
use super::source::{Layout, Source, pages_from};
use super::units::Per;
use super::{Format, ImageError, Selection, guarded, image_error};
use crate::image::{SampleType, Spacing};

pub(super) fn open<'a>(file: &'a [u8], selection: &Selection) -> Result<Source<'a>, ImageError> {
    let decoder = move || guarded(|| BmpDecoder::new(Cursor::new(file)))?.map_err(|error| image_error("BMP", error));
    let header = decoder()?;
    let (width, height) = header.dimensions();
    let labels = header.get_palette().map(Palette::of_colours).filter(|palette| palette.holds_labels(selection));
    let samples = if labels.is_some() { 1 } else { header.color_type().channel_count().into() };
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
        let mut decoder = decoder()?;
        decoder.set_indexed_color(labels.is_some());
        guarded(|| decoder.read_image(out))?.map_err(|error| image_error("BMP", error))?;
        labels.as_ref().map_or(Ok(()), |palette| palette.relabel(out))
    });
    Ok(Source::new(layout, pages))
}
