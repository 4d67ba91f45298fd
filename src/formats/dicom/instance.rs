//! One DICOM file's image: what its values mean, and how a frame gets them.

use std::borrow::Cow;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::RangeInclusive;

use super::dataset::DataSet;
use super::file::{self, Compression, Envelope};
use super::frames::{self, Frame};
use super::mosaic::Mosaic;
use super::pixels::Pixels;
use super::segmentation::Segmentation;
use super::table::Table;
use super::tag;
use crate::Budget;
use crate::formats::encoding::{Encoding, Kind, display_bits};
use crate::formats::rescale::Rescale;
use crate::formats::source::{Dimension, Model};
use crate::formats::{ImageError, Selection};
use crate::image::{Sample, SampleType, Samples, with_samples};

pub(super) struct Instance<'a> {
    body: Cow<'a, [u8]>,
    pixels: Pixels,
    table: Option<Table>,
    /// The stored values of pixels that are no part of the image.
    padding: Option<RangeInclusive<f64>>,
    inverted: bool,
    /// One bit a pixel, which is read as it is shown.
    bitmap: bool,
    pub lossy: bool,
    pub model: Model,
    /// Of the values, after the table or the rescale.
    pub sample_type: SampleType,
    /// The rows and columns of a slice.
    pub size: [usize; 2],
    /// What frames with no position of their own run over.
    pub increment: Dimension,
    pub mosaic: Option<Mosaic>,
    pub segmentation: Option<Segmentation>,
    pub part: Option<Part>,
}

/// One file of a concatenation: an image whose frames were spread over several.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// The same in all of them.
    pub whole: u64,
    /// There are at least so many.
    pub least_count: usize,
}

impl<'a> Instance<'a> {
    pub fn read(
        bytes: &'a [u8],
        selection: &Selection,
        max_pixels: u64,
        budget: &Budget,
    ) -> Result<(Self, Vec<Frame>), ImageError> {
        let file = Envelope::open(bytes, max_pixels, budget)?;
        if let Compression::Unsupported(name) = file.compression {
            let text = format!("DICOM in {name} is not read: export it uncompressed, or as lossless JPEG");
            return Err(ImageError::Unsupported(text));
        }
        let set = file.data_set();
        let extents @ [count, height, width] = extents(&set)?;
        ImageError::check_declared(file::pixels(extents), max_pixels)?;
        ImageError::check_pixels(file::pixels([1, height, width]), max_pixels)?;
        if set.broken {
            return Err(ImageError::truncated("DICOM"));
        }
        if count > 1 && set.get(tag::TOTAL_MATRIX_COLUMNS).is_some() && selection.axes.is_none() {
            return Err(ImageError::Unsupported(
                "a DICOM whole-slide image in tiles is not read: export a region as TIFF".into(),
            ));
        }
        // A claim that is past the limit and false as well is refused for the first.
        let pixels = Pixels::new(&file, &set, extents, budget)
            .map_err(|error| ImageError::check_pixels(file::pixels(extents), max_pixels).err().unwrap_or(error))?;
        let segmentation = Segmentation::read(&set, budget)?;
        let (model, table) = if segmentation.is_some() && pixels.samples == 1 {
            (Model::Grey, None)
        } else {
            colour(&set, &pixels, selection)?
        };
        budget.charge(
            2 * size_of::<Self>() + table.as_ref().map_or(0, |table| size_of_val(&table.palette.entries[..])),
        )?;
        // `axes` with two letters takes a mosaic as the picture that it is stored as.
        let as_picture = count > 1 || selection.axes.as_ref().is_some_and(|axes| axes.len() == 2);
        let mosaic = if as_picture { None } else { Mosaic::read(&set, [height, width])? };
        let increment = frames::increment(&set);
        let mut frames = frames::read(&set, count, increment, mosaic.map(|mosaic| mosaic.tiles), budget)?;
        if table.is_some() || pixels.samples > 1 {
            frames.iter_mut().for_each(|frame| frame.rescale = Rescale::IDENTITY);
        }

        // A label map calls its background padding.
        let padding = padding(&set, pixels.encoding.kind).filter(|_| model == Model::Grey && segmentation.is_none());
        let unscaled = frames.iter().all(|frame| frame.rescale == Rescale::IDENTITY);
        let (maps, stored) =
            (frames.iter().map(|frame| frame.rescale), Encoding { bits: pixels.bits.len(), ..pixels.encoding });
        let sample_type = match &table {
            Some(_) if padding.is_some() => SampleType::I32,
            Some(table) => table.sample_type(),
            None if unscaled && padding.is_none() => pixels.encoding.sample_type(),
            None => Rescale::roomy_type(maps, stored),
        };
        let numbers = [tag::CONCATENATION_NUMBER, tag::CONCATENATION_TOTAL].map(|tag| set.short(tag));
        let part = set.get(tag::CONCATENATION_UID).map(|uid| Part {
            whole: BuildHasherDefault::<DefaultHasher>::new().hash_one(uid.value.bytes),
            least_count: numbers[1].unwrap_or(numbers[0].unwrap_or(0).max(2)),
        });
        let instance = Self {
            inverted: set.text(tag::PHOTOMETRIC) == "MONOCHROME1" || set.text(tag::PRESENTATION_SHAPE) == "INVERSE",
            bitmap: table.is_none() && unscaled && padding.is_none() && pixels.encoding.bits == 1,
            lossy: set.text(tag::LOSSY_COMPRESSION) == "01" || pixels.header.is_some_and(|header| header.lossy),
            size: mosaic.map_or([height, width], |mosaic| [height / mosaic.down, width / mosaic.across]),
            body: file.body,
            pixels,
            table,
            padding,
            model,
            sample_type,
            increment,
            mosaic,
            segmentation,
            part,
        };
        Ok((instance, frames))
    }

    /// Of a pixel, after any table.
    pub fn samples(&self) -> usize {
        self.table.as_ref().map_or(self.pixels.samples, |table| table.samples)
    }

    pub fn is_padded(&self) -> bool {
        self.padding.is_some()
    }

    pub fn looks_inverted(&self) -> bool {
        self.inverted && !self.bitmap
    }

    /// What keeps two files from being slices of one volume.
    pub fn differs_from(&self, first: &Self) -> Option<String> {
        let ([h1, w1], [h2, w2]) = (first.size, self.size);
        let kind = |own: &Self| (own.model, own.samples(), own.mosaic.is_some(), own.segmentation.is_some());
        match self.size == first.size {
            false => Some(format!("are {h1}×{w1} and {h2}×{w2}: slices must have one size")),
            true => {
                (kind(self) != kind(first)).then(|| "are not of one kind, such as grey or colour: leave one out".into())
            }
        }
    }

    /// Fills `out` with a frame's values, in this file's type or a wider one. Charges its scratch to `budget`.
    pub fn load(
        &self,
        frame: usize,
        rescale: Rescale,
        sample_type: SampleType,
        out: &mut [u8],
        budget: &Budget,
    ) -> Result<(), ImageError> {
        let own_type = self.table.as_ref().map_or(self.pixels.encoding.sample_type(), Table::sample_type);
        let direct = own_type == sample_type && rescale == Rescale::IDENTITY;
        let show = |bits: &mut [u8]| self.bitmap.then(|| display_bits(bits, !self.inverted));
        if direct && self.table.is_none() && self.padding.is_none() {
            self.pixels.decode(&self.body, frame, out, budget)?;
            show(out);
            return Ok(());
        }
        let mut stored = self.pixels.decode_new(&self.body, frame, budget)?;
        show(stored.bytes_mut());
        match &self.table {
            None => rescale.apply(&stored, sample_type, out)?,
            Some(table) if direct => table.apply(&stored, out)?,
            Some(table) => {
                budget.charge(out.len())?;
                let mut values = Samples::zeros(own_type, out.len() / sample_type.size())?;
                table.apply(&stored, values.bytes_mut())?;
                rescale.apply(&values, sample_type, out)?;
            }
        }
        if let Some(padding) = &self.padding {
            with_samples!(&stored, stored => {
                let pixels = out.chunks_exact_mut(sample_type.size()).zip(stored);
                pixels.filter(|(_, value)| padding.contains(&value.to_f64())).for_each(|(out, _)| sample_type.pad(out));
            });
        }
        Ok(())
    }

    /// Fills `out` with the mask of one value.
    pub fn load_label(&self, frame: usize, label: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        with_samples!(self.pixels.decode_new(&self.body, frame, budget)?, stored => {
            out.iter_mut().zip(stored).for_each(|(out, value)| *out = 255 * u8::from(value.to_f64() == label as f64));
        });
        Ok(())
    }
}

fn extents(set: &DataSet<'_>) -> Result<[usize; 3], ImageError> {
    match file::extents(set) {
        Some(extents) if !extents.contains(&0) => Ok(extents),
        _ if set.broken || set.len == 0 => Err(ImageError::truncated("DICOM")),
        _ if set.get(tag::SAMPLES_PER_PIXEL).or(set.get(tag::ROWS)).is_some() => {
            Err(ImageError::damaged("DICOM", "its rows, columns or number of frames are missing or not valid"))
        }
        _ => Err(file::no_image()),
    }
}

/// One value, or all from it to a limit.
fn padding(set: &DataSet<'_>, kind: Kind) -> Option<RangeInclusive<f64>> {
    // Writers mix up the two representations of a short, so the pixels' own decides.
    let short = |tag| {
        Some(set.short(tag)? as u16).map(|bits| if kind == Kind::Signed { (bits as i16).into() } else { bits.into() })
    };
    let [value, limit]: [Option<f64>; 2] = match kind {
        Kind::Float => {
            [[tag::FLOAT_PADDING, tag::DOUBLE_PADDING], [tag::FLOAT_PADDING_LIMIT, tag::DOUBLE_PADDING_LIMIT]]
                .map(|[float, double]| set.floats(float, 4).chain(set.floats(double, 8)).next())
        }
        _ => [tag::PADDING, tag::PADDING_LIMIT].map(short),
    };
    let (value, limit) = (value?, limit.or(value)?);
    Some(value.min(limit)..=value.max(limit))
}

/// The colour model of a frame after its table, if it has one.
fn colour(set: &DataSet<'_>, pixels: &Pixels, selection: &Selection) -> Result<(Model, Option<Table>), ImageError> {
    let signed = pixels.encoding.kind == Kind::Signed;
    let converted = pixels.header.is_some_and(|header| header.yields_rgb);
    let full_range = pixels.encoding.kind == Kind::Unsigned && pixels.bits.len() == pixels.encoding.bits;
    Ok(match (set.text(tag::PHOTOMETRIC), pixels.samples) {
        ("PALETTE COLOR", 1) => {
            let table = Table::palette(set, signed, selection)?;
            (if table.samples == 1 { Model::Grey } else { Model::Rgb }, Some(table))
        }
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
