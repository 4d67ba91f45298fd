//! PNG, row by row at its stored depth.

use std::io::Cursor;

use png::{ColorType, DecodingError, Info, InterlaceInfo, Reader, Unit};

use super::encoding::{Encoding, Fields, Kind, display_bits};
use super::palette::Palette;
use super::source::{Layout, Source, pages_from};
use super::units::Per;
use super::{Format, ImageError, Selection};
use crate::Budget;
use crate::image::sample::zeros;
use crate::image::{SampleType, Spacing};

pub(super) fn open<'a>(
    file: &'a [u8],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    // Text and profiles are the only other chunks that inflate, so without them the rows bound the decoder's memory.
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(file), png::Limits { bytes: usize::MAX });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    // `check_chunks` compares them, also past the frame that is wanted.
    decoder.ignore_checksums(true);
    let exif = check_chunks(file, budget)?;
    let header = decoder.read_header_info().map_err(damaged)?;
    let (height, width) = (header.height as usize, header.width as usize);
    ImageError::check_pixels(height as u64 * width as u64, max_pixels)?;
    budget.charge(6 * header.raw_row_length() + (header.raw_row_length() * height).min(1 << 18))?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let info = reader.info();
    let orientation = exif.map_or(1, super::tiff::exif_orientation);
    if let Some(animation) = info.animation_control.filter(|animation| animation.num_frames > 1) {
        let mut source = super::animation::open_png(file, animation.num_frames as usize, height, width);
        source.layout.orientation = orientation;
        return Ok(source);
    }

    let rows = Rows::new(info, selection)?;
    let mut layout = Layout::picture(Format::Png, rows.encoding.sample_type(), [1, height, width, rows.samples]);
    layout.grey_palette = rows.palette.as_ref().is_some_and(Palette::is_grey);
    layout.spacing = info
        .pixel_dims
        .filter(|dims| dims.unit == Unit::Meter)
        .and_then(|dims| Spacing::from_resolution(dims.yppu.into(), dims.xppu.into(), Per::Metre));
    layout.orientation = orientation;
    Ok(Source::new(layout, pages_from(move |_, out, budget| rows.read(&mut reader, out, budget))))
}

/// Walks to the end chunk, so that a file that is cut short or damaged is refused before anything is decoded. Gives the
/// EXIF chunk, which may come after the pixels, where the decoder would find it too late.
fn check_chunks<'a>(file: &'a [u8], budget: &Budget) -> Result<Option<&'a [u8]>, ImageError> {
    /// The optional chunks that can change a result. Programs that edit the others often leave a stale checksum.
    const USED: [&[u8]; 6] = [b"tRNS", b"pHYs", b"eXIf", b"acTL", b"fcTL", b"fdAT"];
    let fields = Fields { bytes: file, big_endian: true };
    let mut offset = 8;
    let mut exif = None;
    loop {
        budget.check()?;
        let chunk = fields.size(offset, 4).and_then(|len| fields.slice(offset + 4, len.checked_add(8)?));
        let (summed, checksum) =
            chunk.and_then(<[u8]>::split_last_chunk).ok_or_else(|| ImageError::truncated("PNG"))?;
        let (name, content) = summed.split_at(4);
        let is_optional = name[0].is_ascii_lowercase();
        if !is_optional || USED.contains(&name) {
            let mut crc = flate2::Crc::new();
            crc.update(summed);
            if crc.sum().to_be_bytes() != *checksum {
                return Err(ImageError::damaged(
                    "PNG",
                    format_args!("the checksum of its chunk at byte {offset} is wrong"),
                ));
            }
        }
        match name {
            b"IEND" => return Ok(exif),
            b"eXIf" => exif = Some(content),
            _ => {}
        }
        offset += summed.len() + 8;
    }
}

fn damaged(error: DecodingError) -> ImageError {
    match error {
        DecodingError::IoError(_) => ImageError::truncated("PNG"),
        error => ImageError::damaged("PNG", error),
    }
}

/// How a stored row becomes samples.
struct Rows {
    encoding: Encoding,
    palette: Option<Palette>,
    /// The palette's indices are kept, as labels.
    holds_labels: bool,
    /// The decoded bytes of the one colour that stands for a transparent pixel.
    key: Option<Vec<u8>>,
    /// For each pixel, in the output.
    samples: usize,
}

impl Rows {
    fn new(info: &Info<'_>, selection: &Selection) -> Result<Self, ImageError> {
        let encoding = Encoding { kind: Kind::Unsigned, bits: info.bit_depth as usize, big_endian: true };
        let transparency = info.trns.as_deref();
        if info.color_type != ColorType::Indexed {
            let mut key = transparency.map(<[u8]>::to_vec);
            match &mut key {
                Some(key) if encoding.bits == 1 => display_bits(key, true),
                Some(key) => encoding.make_native(key),
                None => {}
            }
            return Ok(Self {
                encoding,
                palette: None,
                holds_labels: false,
                samples: info.color_type.samples() + usize::from(key.is_some()),
                key,
            });
        }
        let colours = info.palette.as_deref().ok_or_else(|| ImageError::damaged("PNG", "its palette is missing"))?;
        let alphas = transparency.unwrap_or_default().iter().copied().chain(std::iter::repeat(255));
        let entries = colours.as_chunks().0.iter().zip(alphas).map(|(&[r, g, b], a)| [r, g, b, a].map(u16::from));
        let palette = Palette { entries: entries.collect(), sample_type: SampleType::U8 };
        let holds_labels = palette.holds_labels(selection);
        let shown = if palette.is_grey() { 1 } else { 3 } + usize::from(transparency.is_some());
        let samples = if holds_labels { 1 } else { shown };
        Ok(Self { encoding, palette: Some(palette), holds_labels, key: None, samples })
    }

    fn read(&self, reader: &mut Reader<Cursor<&[u8]>>, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let info = reader.info();
        let (height, interlaced, bits) = (info.height as usize, info.interlaced, info.bits_per_pixel() as u8);
        let (stored_len, row_len) = (info.raw_row_length() - 1, out.len() / height);
        let decoded_len = info.width as usize * info.color_type.samples() * self.encoding.sample_type().size();
        if self.encoding.is_full_width() && self.palette.is_none() && self.key.is_none() {
            if interlaced {
                deinterlace(reader, out, stored_len, bits, budget)?;
            } else {
                for row in out.chunks_exact_mut(row_len) {
                    budget.check()?;
                    reader.read_row(row).map_err(damaged)?.ok_or_else(|| ImageError::truncated("PNG"))?;
                }
            }
            self.encoding.make_native(out);
        } else {
            let held = if interlaced { height } else { 1 };
            let _memory = budget.reserve(held * stored_len + decoded_len)?;
            let (mut stored, mut decoded) = (zeros(held * stored_len)?, zeros(decoded_len)?);
            if interlaced {
                deinterlace(reader, &mut stored, stored_len, bits, budget)?;
            }
            for (y, row) in out.chunks_exact_mut(row_len).enumerate() {
                budget.check()?;
                if !interlaced {
                    reader.read_row(&mut stored).map_err(damaged)?.ok_or_else(|| ImageError::truncated("PNG"))?;
                }
                self.convert(&stored[y % held * stored_len..], &mut decoded, row)?;
            }
        }
        if let Some(palette) = self.palette.as_ref().filter(|_| self.holds_labels) {
            palette.relabel(out)?;
        }
        reader.finish().map_err(damaged)
    }

    fn convert(&self, stored: &[u8], decoded: &mut [u8], out: &mut [u8]) -> Result<(), ImageError> {
        if self.holds_labels {
            self.encoding.decode(stored, out);
            return Ok(());
        }
        self.encoding.decode(stored, decoded);
        if let Some(palette) = &self.palette {
            return palette.expand(decoded.iter().map(|&index| index.into()), self.samples, out);
        }
        if self.encoding.bits == 1 {
            display_bits(decoded, true);
        }
        let Some(key) = &self.key else {
            out.copy_from_slice(decoded);
            return Ok(());
        };
        let size = self.encoding.sample_type().size();
        for (colour, pixel) in
            decoded.chunks_exact((self.samples - 1) * size).zip(out.chunks_exact_mut(self.samples * size))
        {
            pixel[..colour.len()].copy_from_slice(colour);
            pixel[colour.len()..].fill(if key.starts_with(colour) { 0 } else { 255 });
        }
        Ok(())
    }
}

fn deinterlace(
    reader: &mut Reader<Cursor<&[u8]>>,
    out: &mut [u8],
    row_len: usize,
    bits: u8,
    budget: &Budget,
) -> Result<(), ImageError> {
    while let Some(row) = reader.next_interlaced_row().map_err(damaged)? {
        budget.check()?;
        if let InterlaceInfo::Adam7(pass) = row.interlace() {
            png::expand_interlaced_row(out, row_len, row.data(), pass, bits);
        }
    }
    Ok(())
}
