//! WebP, still or animated.

use std::io::Cursor;

use image_webp::{DecodingError, WebPDecoder};

use super::encoding::Fields;
use super::source::{Layout, Source, pages_from};
use super::{Format, ImageError, guarded};
use crate::Warning;
use crate::image::SampleType;

pub(super) fn open(file: &[u8]) -> Result<Source<'_>, ImageError> {
    let fields = Fields { bytes: file, big_endian: false };
    fields.size(4, 4).and_then(|len| fields.slice(8, len)).ok_or_else(|| ImageError::truncated("WebP"))?;
    let mut decoder = guarded(|| WebPDecoder::new(Cursor::new(file)))?.map_err(damaged)?;
    decoder.set_memory_limit(file.len());
    let exif = guarded(|| decoder.exif_metadata())?.map_err(damaged)?;
    decoder.set_memory_limit(usize::MAX);

    let (width, height) = decoder.dimensions();
    let (width, height) = (width as usize, height as usize);
    let frames = if decoder.is_animated() { decoder.num_frames() as usize } else { 1 };
    let samples = 3 + usize::from(decoder.has_alpha());
    let mut layout = Layout::picture(Format::WebP, SampleType::U8, [frames, height, width, samples]);
    layout.orientation = exif.map_or(1, |exif| super::tiff::exif_orientation(&exif));
    layout.warnings.extend(decoder.is_lossy().then(Warning::lossy_compression));

    let mut next = 0;
    let pages = pages_from(move |page, out, budget| {
        // A frame in RGBA with its transforms or planes, and for an animation the canvas.
        let _memory = budget.reserve(height * width * if decoder.is_animated() { 12 } else { 6 })?;
        if !decoder.is_animated() {
            return guarded(|| decoder.read_image(out))?.map_err(damaged);
        }
        while next <= page {
            budget.check()?;
            guarded(|| decoder.read_frame(out))?.map_err(damaged)?;
            next += 1;
        }
        Ok(())
    });
    Ok(Source::new(layout, pages))
}

fn damaged(error: DecodingError) -> ImageError {
    ImageError::damaged("WebP", error)
}
