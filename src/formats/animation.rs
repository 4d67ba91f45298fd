//! GIF and animated PNG. A frame is the whole canvas as it is shown, so the frames before it are decoded too.

use std::io::Cursor;

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, Frames, ImageResult};

use super::palette::Palette;
use super::source::{Layout, Source, pages_from};
use super::{Format, ImageError, Selection, guarded, image_error};
use crate::Budget;
use crate::image::SampleType;

pub(super) fn open_gif<'a>(file: &'a [u8], selection: &Selection, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let damaged = |error| ImageError::damaged("GIF", error);
    let mut options = gif::DecodeOptions::new();
    options.skip_frame_decoding(true);
    let mut decoder = guarded(|| options.read_info(file))?.map_err(damaged)?;
    let (height, width) = (usize::from(decoder.height()), usize::from(decoder.width()));
    // A frame may claim to be larger than the canvas.
    let (mut frames, mut declared, mut largest) = (0, 0, 0);
    let size = |frame: &gif::Frame<'_>| usize::from(frame.height) * usize::from(frame.width);
    while let Some(pixels) = guarded(|| decoder.next_frame_info().map(|frame| frame.map(size)))?.map_err(damaged)? {
        budget.check()?;
        let pixels = pixels.max(height * width);
        (frames, declared, largest) = (frames + 1, declared + pixels as u64, largest.max(pixels));
    }
    if frames == 1
        && selection.takes_colours_as_labels()
        && let Some(source) = open_gif_labels(file, selection, [height, width])?
    {
        return Ok(source);
    }
    let mut layout = Layout::picture(Format::Gif, SampleType::U8, [frames, height, width, 4]);
    layout.sequential_pixels = Some(declared);
    Ok(source("GIF", layout, largest, move || Ok(GifDecoder::new(Cursor::new(file))?.into_frames())))
}

/// The indices of a GIF's one frame, if they are labels and fill its canvas. The frames of an animation may each have a
/// palette of their own, so there only the colours mean anything.
fn open_gif_labels<'a>(
    file: &'a [u8],
    selection: &Selection,
    [height, width]: [usize; 2],
) -> Result<Option<Source<'a>>, ImageError> {
    let damaged = |error| ImageError::damaged("GIF", error);
    let mut decoder = guarded(|| gif::DecodeOptions::new().read_info(file))?.map_err(damaged)?;
    let frame = guarded(|| decoder.next_frame_info().map(Option::<&_>::cloned))?.map_err(damaged)?;
    let Some(frame) = frame else { return Ok(None) };
    let mut palette = Palette::of_colours(decoder.palette().map_err(damaged)?.as_chunks().0);
    // Viewers show nothing for an index beyond the palette.
    palette.entries.resize(256, [0; 4]);
    if let Some(index) = frame.transparent {
        palette.entries[usize::from(index)][3] = 0;
    }
    let fills_canvas = [frame.top, frame.left, frame.height, frame.width].map(usize::from) == [0, 0, height, width];
    if !fills_canvas || !palette.holds_labels(selection) {
        return Ok(None);
    }
    let pages = pages_from(move |_, out, _| {
        guarded(|| decoder.read_into_buffer(out))?.map_err(damaged)?;
        palette.relabel(out)
    });
    Ok(Some(Source::new(Layout::picture(Format::Gif, SampleType::U8, [1, height, width, 1]), pages)))
}

pub(super) fn open_png(file: &[u8], frames: usize, height: usize, width: usize) -> Source<'_> {
    let layout = Layout::picture(Format::Png, SampleType::U8, [frames, height, width, 4]);
    source("animated PNG", layout, height * width, move || {
        Ok(PngDecoder::new(Cursor::new(file))?.apng()?.into_frames())
    })
}

fn source<'a>(
    name: &'static str,
    layout: Layout,
    frame_pixels: usize,
    start: impl Fn() -> ImageResult<Frames<'a>> + 'a,
) -> Source<'a> {
    let (mut frames, mut next) = (None, 0);
    let pages = pages_from(move |page, out, budget| {
        // The canvas, what it will be restored to, the frame, and the copy handed over, each in RGBA.
        let _memory = budget.reserve(16 * frame_pixels)?;
        let frames = match &mut frames {
            Some(frames) => frames,
            None => frames.insert(guarded(&start)?.map_err(|error| image_error(name, error))?),
        };
        while next <= page {
            budget.check()?;
            let frame = guarded(|| frames.next())?.ok_or_else(|| ImageError::truncated(name))?;
            let frame = frame.map_err(|error| image_error(name, error))?;
            if next == page {
                out.copy_from_slice(frame.buffer());
            }
            next += 1;
        }
        Ok(())
    });
    Source::new(layout, pages)
}
