//! NIfTI-1 and NIfTI-2, gzipped or not, as one file or as a pair like Analyze. Axes stay as stored: x is the first
//! index, z the third.

use std::io::Read;

use super::codec::stream;
use super::encoding::{Encoding, Fields, Kind};
use super::header;
use super::rescale::Rescale;
use super::voxels::{Coding, Voxels};
use crate::Budget;
use crate::imaging::anatomy::Placement;
use crate::imaging::source::{Colour, Dimension, Layout, Source};
use crate::imaging::stored::Stored;
use crate::imaging::{File, Format, ImageError};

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
    /// The code of the quaternion's form, and its size. That of the matrix's follows, and then the quaternion, its
    /// offset and the matrix.
    forms: (usize, usize),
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
        forms: (252, 2),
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
        forms: (344, 4),
    },
];

fn reader<'a>(file: Stored<'a>, budget: &Budget) -> Result<Box<dyn Read + 'a>, ImageError> {
    if stream::is_gzip(file)? { stream::inflating(file, budget) } else { Ok(Box::new(file.reader()?)) }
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
    let _ = reader(Stored::Memory(file).first(1 << 20), &Budget::unlimited())
        .map(|all| all.take(136).read_to_end(&mut start));
    // What was gzipped may be a DICOM file with an Analyze header for a preamble.
    version(&mut &start[..]).is_some() && !super::dicom::has_preamble(&start)
}

fn read_header(file: Stored<'_>, budget: &Budget) -> Result<(&'static Version, bool, Vec<u8>), ImageError> {
    let mut reader = reader(file, budget)?;
    let found = version(&mut reader);
    budget.check()?;
    let (version, big_endian) = found.ok_or_else(|| ImageError::truncated(NAME))?;
    let mut header = vec![0; version.len];
    stream::fill(NAME, &mut reader, &mut header[4..], budget)?;
    Ok((version, big_endian, header))
}

/// The other file of a pair is named after the header.
pub(super) fn data_files(file: &File<'_>) -> Vec<String> {
    let header = read_header(file.stored().first(1 << 20), &Budget::unlimited());
    if !header.is_ok_and(|(version, _, header)| !header[version.magic..].starts_with(b"n+")) {
        return Vec::new();
    }
    let name = file.name.and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or_default().trim_end_matches(".gz");
    let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
    vec![format!("{stem}.{}", if ending == "HDR" { "IMG" } else { "img" })]
}

pub(super) fn open<'a>(file: &File<'a>, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let (version, big_endian, header) = read_header(file.stored(), budget)?;
    let is_single = header[version.magic..].starts_with(b"n+");
    let pieces =
        if is_single { vec![file.stored()] } else { header::data("Analyze or NIfTI", file, &data_files(file))? };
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
    // Some writers count an axis beyond the third that they leave 0.
    let extent = |i: usize| if i > dim(0) || (i > 3 && dim(i) == 0) { 1 } else { dim(i) };
    let mut extents: Vec<_> = dimensions.into_iter().zip((1..=7).rev().map(extent)).collect();
    extents.push((Dimension::Colour, samples));

    let scaled = Rescale::new(float(version.vox_offset, 1), float(version.vox_offset, 2));
    let rescale = if samples == 1 { scaled } else { Rescale::IDENTITY };
    let offset =
        if version.float_size == 4 { float(version.vox_offset, 0) as usize } else { integer(version.vox_offset, 8) };
    // Some writers leave the offset 0; the voxels then follow the four bytes that announce extensions.
    let skip = Some(offset.max(if is_single { version.len + 4 } else { 0 }));
    // The first voxel of a pair could look like gzip's mark, but hardly with its method after it.
    let coding = if *pieces[0].first(3).fetch(budget)? == *b"\x1f\x8b\x08" { Coding::Deflate } else { Coding::Raw };
    let voxels = Voxels { name: NAME, pieces, coding, skip, encoding, rescale };

    let mut layout = Layout::new(Format::Nifti, voxels.sample_type(), &extents, 3);
    layout.colour = Colour::of_samples(samples);
    layout.axes.retain(|axis| axis.extent != 1 || matches!(axis.dimension, Dimension::Z | Dimension::Y | Dimension::X));
    // Analyze has no such field.
    let code = if header[version.magic] == b'n' { integer(version.units.0, version.units.1) & 7 } else { 0 };
    let unit = [None, Some(1e6), Some(1e3), Some(1.0)].get(code).copied().flatten();
    // Going through its shortest decimal keeps a stored 0.1 from becoming 0.10000000149.
    let step = |i| Some(((float(version.pixdim, i).abs() as f32).to_string().parse().ok()?, unit));
    layout.calibrate([3, 2, 1].map(step), false);
    let (forms, size) = version.forms;
    let number = |i: usize| float(forms + 2 * size, i);
    let axes = match [0, size].map(|at| header[version.magic] == b'n' && integer(forms + at, size) > 0) {
        [_, true] => Some(([2, 1, 0].map(|axis| [6, 10, 14].map(|row| number(row + axis))), [9, 13, 17])),
        [true, _] => Some((turned([0, 1, 2].map(number), float(version.pixdim, 0) < 0.0), [3, 4, 5])),
        _ => None,
    };
    layout.placement = axes.and_then(|(axes, origin)| {
        Placement::new(axes, Some((origin.map(number), float(version.pixdim, 1).abs())), [true, true, false])
    });
    voxels.source(layout)
}

/// The z, y and x axes after the rotation of a unit quaternion, with z perhaps mirrored.
fn turned([b, c, d]: [f64; 3], is_mirrored: bool) -> [[f64; 3]; 3] {
    let a = (1.0 - b * b - c * c - d * d).max(0.0).sqrt();
    let z = [2.0 * (b * d + a * c), 2.0 * (c * d - a * b), a * a + d * d - b * b - c * c];
    [
        z.map(|part| if is_mirrored { -part } else { part }),
        [2.0 * (b * c - a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d + a * b)],
        [a * a + b * b - c * c - d * d, 2.0 * (b * c + a * d), 2.0 * (b * d - a * c)],
    ]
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
