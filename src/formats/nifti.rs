//! NIfTI-1 and NIfTI-2, gzipped or not, as one file or as a pair like Analyze. Axes stay as stored: x is the first
//! index, z the third.

use super::anatomy::{Placement, length, upright_shares};
use super::encoding::{Encoding, Fields, Kind};
use super::rescale::Rescale;
use super::source::{Colour, Dimension, Layout, Source};
use super::stored::Stored;
use super::units::as_written;
use super::voxels::{self, Coding, Voxels};
use super::{File, Format, ImageError, header};
use crate::image::ValueKind;
use crate::{Budget, Warning};

const NAME: &str = "NIfTI";

/// Where a version keeps its fields.
struct Version {
    len: usize,
    magic: usize,
    datatype: usize,
    /// What the values are, and the size of that code.
    intent: (usize, usize),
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
        intent: (68, 2),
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
        intent: (504, 4),
        dim: 16,
        dim_size: 8,
        pixdim: 104,
        float_size: 8,
        vox_offset: 168,
        units: (500, 4),
        forms: (344, 4),
    },
];

/// The intents of an index into any list of labels, and into that of NeuroNames.
const INTENTS_OF_LABELS: [usize; 2] = [1002, 1003];

/// A header starts with its own length, which also shows the byte order.
fn version(start: &[u8]) -> Option<(&'static Version, bool)> {
    [false, true].into_iter().find_map(|big_endian| {
        let len = Fields { bytes: start, big_endian }.size(0, 4)?;
        Some((VERSIONS.iter().find(|version| version.len == len)?, big_endian))
    })
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    version(bytes).is_some()
}

fn read_header(file: Stored<'_>, budget: &Budget) -> Result<(&'static Version, bool, Vec<u8>), ImageError> {
    let start = voxels::read_header(NAME, file, 4, budget)?;
    let (version, big_endian) = version(&start).ok_or_else(|| ImageError::truncated(NAME))?;
    Ok((version, big_endian, voxels::read_header(NAME, file, version.len, budget)?))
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
    let coding = Coding::raw_or_gzip(pieces[0])?;
    let voxels = Voxels { name: NAME, pieces, coding, skip, encoding, rescale };

    let mut layout = Layout::new(Format::Nifti, voxels.sample_type(), &extents, 3);
    layout.colour = Colour::of_samples(samples);
    layout.axes.retain(|axis| axis.extent != 1 || matches!(axis.dimension, Dimension::Z | Dimension::Y | Dimension::X));
    // Analyze has none of the fields for the unit, the intent and the axes.
    let code = |(offset, len)| if header[version.magic] == b'n' { integer(offset, len) } else { 0 };
    if INTENTS_OF_LABELS.contains(&code(version.intent)) {
        layout.value_kind = ValueKind::Labels;
    }
    let (forms, size) = version.forms;
    let number = |i: usize| float(forms + 2 * size, i);
    let sform =
        (code((forms + size, size)) > 0).then(|| [2, 1, 0].map(|axis| [6, 10, 14].map(|row| number(row + axis))));
    let pixdim = [3, 2, 1].map(|i| as_written(float(version.pixdim, i).abs()));
    let unit = [None, Some(1e6), Some(1e3), Some(1.0)].get(code(version.units) & 7).copied().flatten();
    let steps = calibrate(&mut layout, pixdim, sform, unit);

    let axes = match sform {
        Some(sform) => Some((sform, [9, 13, 17])),
        None if code(version.forms) > 0 => {
            Some((turned([0, 1, 2].map(number), float(version.pixdim, 0) < 0.0), [3, 4, 5]))
        }
        None => None,
    };
    layout.placement =
        axes.and_then(|(axes, origin)| Placement::new(axes, Some((origin.map(number), steps[2])), [true, true, false]));
    voxels.source(layout)
}

/// The header gives the steps along z, y and x twice: as `pixdim`, and as the lengths of the `sform`'s vectors. The
/// second may lead into an atlas of another scale, so the first is used unless it was never set. Gives the steps used.
fn calibrate(layout: &mut Layout, pixdim: [f64; 3], sform: Option<[[f64; 3]; 3]>, unit: Option<f64>) -> [f64; 3] {
    let with_unit = |steps: [f64; 3]| steps.map(|step| Some((step, unit)));
    let used = usize::from(layout.extent(Dimension::Z) == 1)..3;
    let has_lengths = |sform: &[[f64; 3]; 3]| used.clone().all(|axis| length(sform[axis]).is_normal());
    let Some(sform) = sform.filter(has_lengths) else {
        layout.calibrate(with_unit(pixdim), false);
        return pixdim;
    };
    let agree = |a: [f64; 3], b: [f64; 3]| used.clone().all(|axis| (a[axis] / b[axis] - 1.0).abs() <= 1e-3);
    let lengths = sform.map(|vector| as_written(length(vector)));
    // For a tilted gantry some converters give the distance between the planes, which is what is wanted.
    let [z_share, y_share] = upright_shares(sform);
    let upright = [lengths[0] * z_share, lengths[1] * y_share, lengths[2]];
    let is_unset = agree(pixdim, [1.0; 3]) || used.clone().any(|axis| !pixdim[axis].is_normal());
    let differ = !agree(pixdim, lengths) && !agree(pixdim, upright);
    let steps = if differ && is_unset { lengths } else { pixdim };
    layout.calibrate(with_unit(steps), false);
    if agree(steps, lengths) {
        layout.allow_for_shear(sform);
    }
    if differ {
        let written = |steps: [f64; 3]| Vec::from_iter(steps[used.clone()].iter().map(f64::to_string)).join(" × ");
        let message = format!(
            "The header gives two voxel sizes: {} in its pixdim, and {} in its sform. The {} was used. If the other \
             is right, give `pixel_size` and `voxel_depth`.",
            written(pixdim),
            written(lengths),
            if is_unset { "second" } else { "first" }
        );
        layout.warnings.push(Warning { code: Warning::SPACING_DIFFERS, message });
    }
    steps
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
