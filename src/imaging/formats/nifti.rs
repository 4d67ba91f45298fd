//! NIfTI-1 and NIfTI-2 single files, gzipped or not. Axes stay as stored: x is the first index, z the third.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use super::codec::stream;
use super::encoding::{Encoding, Fields, Kind};
use super::rescale::Rescale;
use crate::Budget;
use crate::imaging::sample::zeros;
use crate::imaging::source::{Colour, Dimension, Layout, Pages, Source};
use crate::imaging::{Format, ImageError, SampleType, Samples, Spacing};

const NAME: &str = "NIfTI";

/// Where a version keeps its fields.
struct Version {
    len: usize,
    magic: usize,
    datatype: usize,
    dim: usize,
    dim_size: usize,
    pixdim: usize,
    float_size: usize,
    /// The slope and the intercept follow it.
    vox_offset: usize,
    units: (usize, usize),
}

const VERSIONS: [Version; 2] = [
    Version {
        len: 348,
        magic: 344,
        datatype: 70,
        dim: 40,
        dim_size: 2,
        pixdim: 76,
        float_size: 4,
        vox_offset: 108,
        units: (123, 1),
    },
    Version {
        len: 540,
        magic: 4,
        datatype: 12,
        dim: 16,
        dim_size: 8,
        pixdim: 104,
        float_size: 8,
        vox_offset: 168,
        units: (500, 4),
    },
];

fn is_gzip(file: &[u8]) -> bool {
    file.starts_with(b"\x1f\x8b")
}

fn reader<'a>(file: &'a [u8], budget: &Budget) -> Box<dyn Read + 'a> {
    if is_gzip(file) { Box::new(MultiGzDecoder::new(budget.polling(file))) } else { Box::new(file) }
}

/// A header starts with its own length, which also shows the byte order.
fn version(reader: &mut dyn Read) -> Option<(&'static Version, bool)> {
    let mut len = [0; 4];
    reader.read_exact(&mut len).ok()?;
    [false, true].into_iter().find_map(|big_endian| {
        let len = Fields { bytes: &len, big_endian }.size(0, 4)?;
        Some((VERSIONS.iter().find(|version| version.len == len)?, big_endian))
    })
}

pub(super) fn recognises(file: &[u8]) -> bool {
    // A damaged stream is judged by as much as it gives, and any by its first mebibyte.
    let mut start = Vec::new();
    let _ = reader(&file[..file.len().min(1 << 20)], &Budget::unlimited()).take(136).read_to_end(&mut start);
    // What was gzipped may be a DICOM file with an Analyze header for a preamble.
    version(&mut &start[..]).is_some() && !super::dicom::has_preamble(&start)
}

pub(super) fn open<'a>(file: &'a [u8], budget: &Budget) -> Result<Source<'a>, ImageError> {
    let mut reader = reader(file, budget);
    let found = version(&mut reader);
    budget.check()?;
    let (version, big_endian) = found.ok_or_else(|| ImageError::truncated(NAME))?;
    let mut header = vec![0; version.len];
    stream::fill(NAME, &mut reader, &mut header[4..], budget)?;
    if !header[version.magic..].starts_with(b"n+") {
        return Err(ImageError::Unsupported(
            "the file is the header of an Analyze or NIfTI pair (.hdr and .img): export one .nii or .nii.gz file"
                .into(),
        ));
    }
    let fields = Fields { bytes: &header, big_endian };
    let integer = |offset, len| fields.size(offset, len).unwrap_or(0);
    let float =
        |offset: usize, i: usize| fields.float(offset + i * version.float_size, version.float_size).unwrap_or(0.0);

    let (encoding, samples) = datatype(integer(version.datatype, 2), big_endian)?;
    let dim = |i: usize| integer(version.dim + i * version.dim_size, version.dim_size);
    if !(1..=7).contains(&dim(0)) || (1..=dim(0)).any(|i| dim(i) >> (8 * version.dim_size - 1) != 0) {
        return Err(ImageError::damaged(NAME, "its dimensions are not valid"));
    }
    let dimensions = [
        Dimension::Unknown,
        Dimension::Unknown,
        Dimension::Channel,
        Dimension::Time,
        Dimension::Z,
        Dimension::Y,
        Dimension::X,
    ];
    let mut extents: Vec<_> =
        dimensions.into_iter().zip((1..=7).rev().map(|i| if i <= dim(0) { dim(i) } else { 1 })).collect();
    extents.push((Dimension::Colour, samples));

    let scaled = Rescale::new(float(version.vox_offset, 1), float(version.vox_offset, 2));
    let rescale = if samples == 1 { scaled } else { Rescale::IDENTITY };
    let sample_type = Rescale::sample_type([rescale].into_iter(), encoding);
    let mut layout = Layout::new(Format::Nifti, sample_type, &extents, 3);
    layout.colour = Colour::of_samples(samples);
    layout.axes.retain(|axis| axis.extent != 1 || matches!(axis.dimension, Dimension::Z | Dimension::Y | Dimension::X));
    let unit =
        [None, Some(1e6), Some(1e3), Some(1.0)].get(integer(version.units.0, version.units.1) & 7).copied().flatten();
    layout.spacing = unit.and_then(|unit| {
        // Going through its shortest decimal keeps a stored 0.1 from becoming 0.10000000149.
        let microns = |i| (float(version.pixdim, i).abs() as f32).to_string().parse().unwrap_or(0.0) * unit;
        Spacing::new(Some(microns(3)), microns(2), microns(1))
    });

    let offset =
        if version.float_size == 4 { float(version.vox_offset, 0) as usize } else { integer(version.vox_offset, 8) };
    // Some writers leave the offset 0; the voxels then follow the four bytes that announce extensions.
    let start = offset.saturating_sub(version.len).max(4);
    let page_bytes = layout.page_len.saturating_mul(encoding.bits / 8);
    let end = extents.iter().fold(encoding.bits / 8, |len, axis| len.saturating_mul(axis.1)).saturating_add(start);
    Ok(Source::new(layout, Voxels { reader, position: 0, start, end, page_bytes, encoding, rescale, sample_type }))
}

/// The encoding, and the samples in a voxel.
fn datatype(code: usize, big_endian: bool) -> Result<(Encoding, usize), ImageError> {
    let (kind, bits, samples) = match code {
        2 => (Kind::Unsigned, 8, 1),
        4 => (Kind::Signed, 16, 1),
        8 => (Kind::Signed, 32, 1),
        16 => (Kind::Float, 32, 1),
        64 => (Kind::Float, 64, 1),
        128 => (Kind::Unsigned, 8, 3),
        256 => (Kind::Signed, 8, 1),
        512 => (Kind::Unsigned, 16, 1),
        768 => (Kind::Unsigned, 32, 1),
        1024 => (Kind::Signed, 64, 1),
        1280 => (Kind::Unsigned, 64, 1),
        2304 => (Kind::Unsigned, 8, 4),
        _ => {
            return Err(ImageError::Unsupported(format!(
                "NIfTI datatype {code} (complex, 128-bit, packed or unknown) is not read: export integers or floats"
            )));
        }
    };
    Ok((Encoding { kind, bits, big_endian }, samples))
}

/// Positions count bytes from the end of the header.
struct Voxels<'a> {
    reader: Box<dyn Read + 'a>,
    position: usize,
    start: usize,
    end: usize,
    page_bytes: usize,
    encoding: Encoding,
    rescale: Rescale,
    sample_type: SampleType,
}

impl Voxels<'_> {
    fn skip_to(&mut self, position: usize, budget: &Budget) -> Result<(), ImageError> {
        self.position += stream::skip(NAME, &mut self.reader, position - self.position, budget)?;
        if self.position < position { Err(ImageError::truncated(NAME)) } else { Ok(()) }
    }

    fn read_stored(&mut self, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        if self.encoding.is_full_width() {
            stream::fill(NAME, &mut self.reader, out, budget)?;
            self.encoding.make_native(out);
        } else {
            let _memory = budget.reserve(self.page_bytes)?;
            let mut stored = zeros(self.page_bytes)?;
            stream::fill(NAME, &mut self.reader, &mut stored, budget)?;
            self.encoding.decode(&stored, out);
        }
        self.position += self.page_bytes;
        Ok(())
    }
}

impl Pages for Voxels<'_> {
    fn load(&mut self, page: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        self.skip_to(self.start.saturating_add(page * self.page_bytes), budget)?;
        if self.rescale == Rescale::IDENTITY {
            return self.read_stored(out, budget);
        }
        let (stored_type, len) = (self.encoding.sample_type(), out.len() / self.sample_type.size());
        let _memory = budget.reserve(len * stored_type.size())?;
        let mut stored = Samples::zeros(stored_type, len)?;
        self.read_stored(stored.bytes_mut(), budget)?;
        self.rescale.apply(&stored, self.sample_type, out)
    }

    fn finish(&mut self, budget: &Budget) -> Result<(), ImageError> {
        self.skip_to(self.end, budget)?;
        // Reading on brings gzip to its checksum.
        stream::skip(NAME, &mut self.reader, 1 << 20, budget).map(drop)
    }
}
