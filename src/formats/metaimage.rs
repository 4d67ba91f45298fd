//! MetaImage: `.mha`, or `.mhd` with its samples beside it. Axes stay as stored.

use super::anatomy::Placement;
use super::encoding::{Encoding, Kind};
use super::header::{self, numbers};
use super::rescale::Rescale;
use super::source::{Dimension, Layout, Source};
use super::units::microns_in;
use super::voxels::{Coding, Voxels};
use super::{File, Format, ImageError};

const NAME: &str = "MetaImage";
/// The field that ends the header.
const DATA: &str = "ElementDataFile";

/// The value of a field, and the offset of the next line.
fn field<'a>(bytes: &'a [u8], wanted: &str) -> Option<(&'a str, usize)> {
    let fields = header::lines(bytes).filter_map(|(line, end)| Some((line.split_once('=')?, end)));
    let mut fields = fields.map(|((key, value), end)| (key.trim_end(), value.trim_start(), end));
    fields
        .find(|&(key, ..)| key == wanted || key == DATA)
        .filter(|found| found.0 == wanted)
        .map(|found| (found.1, found.2))
}

/// The format has no signature, and its fields have no order.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1 << 12)];
    start.starts_with(b"ObjectType")
        || (start.first().is_some_and(u8::is_ascii_uppercase) && field(start, "NDims").is_some())
}

pub(super) fn data_files(bytes: &[u8]) -> Vec<String> {
    let beside = field(bytes, DATA).filter(|(place, _)| !place.eq_ignore_ascii_case("LOCAL"));
    beside.map_or(Vec::new(), |(place, end)| header::data_files(place, &bytes[end..]))
}

pub(super) fn open<'a>(file: &File<'a>) -> Result<Source<'a>, ImageError> {
    let text = header::text(file)?;
    let (place, end) = field(text, DATA).ok_or_else(|| ImageError::truncated(NAME))?;
    let get = |key| field(text, key).map(|(value, _)| value);
    let flag = |key| get(key).map(|value| value.starts_with(['T', 't', '1']));
    let invalid = |key| ImageError::damaged(NAME, format_args!("its {key} is missing or not valid"));
    let count = |key, default| get(key).map_or(Ok(default), str::parse::<usize>).map_err(|_| invalid(key));
    let (axes, channels) = (count("NDims", 0)?, count("ElementNumberOfChannels", 1)?);
    let sizes = get("DimSize").and_then(numbers::<usize>).filter(|sizes| sizes.len() >= axes);
    let sizes = sizes.ok_or_else(|| invalid("DimSize"))?;
    let (kind, bits) = get("ElementType").and_then(sample).filter(|_| (2..=4).contains(&axes)).ok_or_else(|| {
        ImageError::Unsupported("MetaImage is read only as numbers along 2 to 4 axes: export an image".into())
    })?;
    let big_endian = flag("BinaryDataByteOrderMSB").or(flag("ElementByteOrderMSB")) == Some(true);
    let mut coding = match (flag("BinaryData"), flag("CompressedData")) {
        (Some(false), _) => Coding::Text,
        (_, Some(true)) => Coding::Deflate,
        _ => Coding::Raw,
    };
    // It counts from the start of the file that holds the samples, and −1 says that they end it.
    let start = (get("HeaderSize") != Some("-1")).then(|| count("HeaderSize", 0)).transpose()?;
    let (pieces, least) = match place.eq_ignore_ascii_case("LOCAL") {
        true => (vec![file.stored()], end),
        false => (header::data(NAME, file, &data_files(text))?, 0),
    };
    let mut before = start.unwrap_or(0).max(least);
    let mut skip = start.map(|_| 0);
    // A data file that was gzipped afterwards has its own header within the gzip.
    if coding == Coding::Raw && Coding::raw_or_gzip(pieces[0])? == Coding::Deflate {
        coding = Coding::Deflate;
        before = 0;
        skip = start;
    }
    let pieces = pieces.iter().map(|piece| piece.after(before)).collect();
    let encoding = Encoding { kind, bits, big_endian };
    let voxels = Voxels { name: NAME, pieces, coding, skip, encoding, rescale: Rescale::IDENTITY };

    let dimensions = [Dimension::X, Dimension::Y, Dimension::Z, Dimension::Time].into_iter().take(axes);
    let extents: Vec<_> = dimensions.zip(sizes).rev().chain([(Dimension::Channel, channels)]).collect();
    let mut layout = Layout::new(Format::MetaImage, voxels.sample_type(), &extents, 3);
    let steps = get("ElementSpacing").or(get("ElementSize")).and_then(numbers::<f64>).unwrap_or_default();
    let unit = get("DistanceUnits").and_then(microns_in);
    let anatomical =
        get("AnatomicalOrientation").is_some_and(|letters| letters.starts_with(['R', 'L', 'A', 'P', 'S', 'I']));
    layout.calibrate([2, 1, 0].map(|axis| Some((steps.get(axis)?.abs(), unit))), anatomical && axes > 2);
    layout.check_unit(get("DistanceUnits").unwrap_or_default());
    let matrix = ["TransformMatrix", "Orientation", "Rotation"].into_iter().find_map(get).and_then(numbers::<f64>);
    let along = |axis: usize| matrix.as_ref().filter(|_| axes > 2)?.get(axes * axis..)?.first_chunk().copied();
    let origin = ["Offset", "Origin", "Position"].into_iter().find_map(get).and_then(numbers::<f64>);
    let origin = origin.and_then(|origin| origin.first_chunk().copied()).zip(steps.first().map(|step| step.abs()));
    if let [Some(z), Some(y), Some(x)] = [2, 1, 0].map(along) {
        layout.allow_for_shear([z, y, x]);
        layout.placement = Placement::new([z, y, x], origin, [false; 3]);
    }
    voxels.source(layout)
}

fn sample(name: &str) -> Option<(Kind, usize)> {
    let name = name.strip_prefix("MET_")?.trim_end_matches("_ARRAY");
    let bits = match name.trim_start_matches('U') {
        "FLOAT" => return Some((Kind::Float, 32)),
        "DOUBLE" => return Some((Kind::Float, 64)),
        "CHAR" => 8,
        "SHORT" => 16,
        "INT" | "LONG" => 32,
        "LONG_LONG" => 64,
        _ => return None,
    };
    Some((if name.starts_with('U') { Kind::Unsigned } else { Kind::Signed }, bits))
}
