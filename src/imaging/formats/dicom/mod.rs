//! DICOM images.

mod dataset;
mod file;
mod frames;
mod geometry;
mod pixels;
mod series;
mod table;

pub(super) use file::{has_preamble, is_bare};
pub(in crate::imaging) use series::{Order, order};

use super::encoding::{Encoding, Kind, display_bits};
use super::rescale::Rescale;
use crate::imaging::source::{Colour, Dimension, Layout, Model, Source, pages_from};
use crate::imaging::{Choice, Format, ImageError, Selection, Spacing};
use crate::{Budget, Warning};
use dataset::{DataSet, tag};
use file::File;
use frames::Arrangement;
use pixels::Pixels;
use table::Table;

pub(super) fn open<'a>(
    bytes: &'a [u8],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let file = File::open(bytes, max_pixels, budget)?;
    let set = file.data_set();
    let extents @ [count, height, width] = match file::extents(&set) {
        Some(extents) if !extents.contains(&0) => extents,
        _ if set.broken || set.len == 0 => return Err(ImageError::truncated("DICOM")),
        _ if set.get(tag::SAMPLES_PER_PIXEL).or(set.get(tag::ROWS)).is_some() => {
            return Err(ImageError::damaged("DICOM", "its rows, columns or number of frames are missing or not valid"));
        }
        _ => {
            return Err(ImageError::Unsupported(
                "the DICOM file holds no image (it may be a report, a plan, contours or a DICOMDIR): send an image file".into(),
            ));
        }
    };
    ImageError::check_pixels(file::pixels(extents), max_pixels)?;
    if set.broken {
        return Err(ImageError::truncated("DICOM"));
    }
    if count > 1 && set.get(tag::TOTAL_MATRIX_COLUMNS).is_some() && selection.axes.is_none() {
        return Err(ImageError::Unsupported(
            "a DICOM whole-slide image in tiles is not read: export a region as TIFF".into(),
        ));
    }
    let pixels = Pixels::new(&file, &set, extents, budget)?;
    let (model, table) = colour(&set, &pixels)?;
    let attributes = frames::attributes(&set, count, budget)?;
    let mut arrangement = Arrangement::new(&set, &attributes);
    if matches!(arrangement.axes[..], [(Dimension::Unknown, _)]) && selection.axes.is_none() && count > 1 {
        if selection.slice.is_none() {
            let text = format!(
                "the file holds {count} frames that do not form one volume: pick one with slice=1 to {count}, or take \
                 them as a volume with axes=zyx"
            );
            return Err(ImageError::AmbiguousAxes(text, vec![Choice::Slice(count), Choice::Axes("zyx")]));
        }
        arrangement = Arrangement::as_stored(Dimension::Z, count);
    }

    let plain = table.is_none() && pixels.samples == 1;
    let rescales: Vec<Rescale> =
        attributes.iter().map(|frame| if plain { frame.rescale } else { Rescale::IDENTITY }).collect();
    let rescaled = rescales.iter().any(|&rescale| rescale != Rescale::IDENTITY);
    let (sample_type, samples) = match &table {
        Some(table) => (table.palette.sample_type, table.samples),
        None if rescaled => {
            (Rescale::sample_type(rescales.iter().copied(), Encoding { bits: pixels.bits.len(), ..pixels.encoding }), 1)
        }
        None => (pixels.encoding.sample_type(), pixels.samples),
    };
    let mut axes = arrangement.axes;
    axes.extend([(Dimension::Y, height), (Dimension::X, width), (Dimension::Colour, samples)]);
    let mut layout = Layout::new(Format::Dicom, sample_type, &axes, 3);
    layout.colour = Colour { model, alpha: None };
    layout.spacing = attributes[0].spacing.and_then(|s| Spacing::new(arrangement.step.or(s.z), s.y, s.x));
    layout.warnings = arrangement.warnings;
    let lossy = set.text(tag::LOSSY_COMPRESSION) == "01" || pixels.header.is_some_and(|header| header.lossy);
    layout.warnings.extend(lossy.then(Warning::lossy_compression));
    let inverted = set.text(tag::PHOTOMETRIC) == "MONOCHROME1" || set.text(tag::PRESENTATION_SHAPE) == "INVERSE";
    let bitmap = plain && !rescaled && pixels.encoding.bits == 1;
    layout.warnings.extend((inverted && !bitmap).then(Warning::inverted_display));

    let (body, pages) = (file.body, arrangement.pages);
    let pages = pages_from(move |page, out, budget| {
        let Ok(found) = pages.binary_search_by_key(&page, |&(page, _)| page) else {
            out.fill(0);
            return Ok(());
        };
        let (frame, scratch) = (pages[found].1, budget.scope());
        match &table {
            Some(table) => table.apply(&pixels.decode_new(&body, frame, &scratch)?, out)?,
            None if rescaled => rescales[frame].apply(&pixels.decode_new(&body, frame, &scratch)?, sample_type, out)?,
            None => pixels.decode(&body, frame, out, budget)?,
        }
        if bitmap {
            display_bits(out, !inverted);
        }
        Ok(())
    });
    Ok(Source::new(layout, pages))
}

/// The colour model of a frame after its table, if it has one.
fn colour(set: &DataSet<'_>, pixels: &Pixels) -> Result<(Model, Option<Table>), ImageError> {
    let signed = pixels.encoding.kind == Kind::Signed;
    let converted = pixels.header.is_some_and(|header| header.yields_rgb);
    let full_range = pixels.encoding.kind == Kind::Unsigned && pixels.bits.len() == pixels.encoding.bits;
    Ok(match (set.text(tag::PHOTOMETRIC), pixels.samples) {
        ("PALETTE COLOR", 1) => (Model::Rgb, Some(Table::palette(set, signed)?)),
        (_, 1) => (Model::Grey, Table::modality(set, signed)?),
        ("RGB" | "YBR_RCT" | "YBR_ICT", _) => (Model::Rgb, None),
        ("YBR_FULL" | "YBR_FULL_422", _) if converted => (Model::Rgb, None),
        ("YBR_FULL" | "YBR_FULL_422", _) if full_range => (Model::YCbCr, None),
        _ => {
            return Err(ImageError::Unsupported(
                "DICOM in this photometric interpretation is not read: export it as MONOCHROME2 or RGB".into(),
            ));
        }
    })
}
