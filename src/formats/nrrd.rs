//! NRRD, attached or detached, and 3D Slicer's segmentations in it. Axes stay as stored.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};

use super::anatomy::{NamedSegment, Placement, SegmentPixels};
use super::codec::stream;
use super::encoding::{Encoding, Kind};
use super::header::{self, numbers};
use super::rescale::Rescale;
use super::source::{Colour, Dimension, Layout, Source};
use super::units::microns_in;
use super::voxels::{Coding, Voxels};
use super::{File, Format, ImageError};
use crate::Budget;
use crate::image::ValueKind;

const NAME: &str = "NRRD";

struct Header<'a> {
    /// By their names in lower case and without spaces, since both spellings are in use.
    fields: BTreeMap<String, &'a str>,
    /// Slicer's, each under its key's number.
    segments: BTreeMap<usize, Segment<'a>>,
    /// What follows the blank line, or the field that names the data files, and where that starts.
    rest: &'a [u8],
    end: Option<usize>,
}

#[derive(Default)]
struct Segment<'a> {
    name: &'a str,
    layer: Option<usize>,
    value: Option<i128>,
}

impl<'a> Header<'a> {
    fn parse(bytes: &'a [u8]) -> Self {
        let mut header = Self { fields: BTreeMap::new(), segments: BTreeMap::new(), rest: &[], end: None };
        for (line, end) in header::lines(bytes).filter(|line| !line.0.starts_with('#')) {
            let (key, value) = line.split_once(':').unwrap_or_default();
            if let Some(value) = value.strip_prefix('=') {
                header.note_segment(key, value);
            } else if header.fields.len() < 64 {
                header.fields.insert(key.to_lowercase().replace(' ', ""), value.trim());
            }
            if line.is_empty() || header.get("datafile").starts_with("LIST") {
                (header.rest, header.end) = (&bytes[end..], Some(end));
                break;
            }
        }
        header
    }

    fn note_segment(&mut self, key: &str, value: &'a str) -> Option<()> {
        let (number, property) = key.strip_prefix("Segment")?.split_once('_')?;
        let segment = self.segments.entry(number.parse::<u16>().ok()?.into()).or_default();
        match property {
            "Name" => segment.name = value,
            "Layer" => segment.layer = value.parse().ok(),
            "LabelValue" => segment.value = value.parse().ok(),
            _ => {}
        }
        Some(())
    }

    /// Empty if absent.
    fn get(&self, field: &str) -> &'a str {
        self.fields.get(field).copied().unwrap_or_default()
    }

    fn quoted(&self, field: &str, axis: usize) -> &'a str {
        self.get(field).split('"').nth(2 * axis + 1).unwrap_or_default()
    }

    fn data_files(&self) -> Vec<String> {
        self.fields.get("datafile").map_or(Vec::new(), |field| header::data_files(field, self.rest))
    }

    /// An axis's entry in `space directions`, if there is one: a vector, or none.
    fn direction(&self, axis: usize) -> Option<Option<Vec<f64>>> {
        let mut directions = self.get("spacedirections").split_inclusive(')').flat_map(|part| {
            let (before, vector) = part.split_once('(').map_or((part, None), |(before, rest)| (before, Some(rest)));
            before.split_whitespace().map(|_| None).chain(vector.map(Some))
        });
        let number = |part: &str| part.trim_end_matches(')').trim().parse().ok();
        directions.nth(axis).map(|vector| vector?.split(',').take(16).map(number).collect())
    }

    /// The step along an axis, in its unit, if the axis lies in space.
    fn step(&self, axis: usize) -> Option<f64> {
        let step = match self.direction(axis) {
            Some(vector) => vector?.iter().map(|part| part * part).sum::<f64>().sqrt(),
            None => self.get("spacings").split_whitespace().nth(axis)?.parse::<f64>().ok()?.abs(),
        };
        step.is_finite().then_some(step)
    }

    /// An axis's direction with all its parts in the first of the `space units`, which may differ from each other.
    fn vector(&self, axis: usize) -> Option<[f64; 3]> {
        let unit = |part| microns_in(self.quoted("spaceunits", part));
        let mut vector = [0.0; 3];
        for (part, length) in self.direction(axis)??.into_iter().take(3).enumerate() {
            vector[part] = length * unit(part).zip(unit(0)).map_or(1.0, |(own, first)| own / first);
        }
        Some(vector)
    }

    /// What each axis runs over, the fastest first.
    fn dimensions(&self, sizes: &[usize]) -> Vec<Dimension> {
        let (mut kinds, has_steps) =
            (self.get("kinds").split_whitespace(), (0..sizes.len()).any(|i| self.step(i).is_some()));
        let mut space = [Dimension::X, Dimension::Y, Dimension::Z, Dimension::Time].into_iter();
        let mut dimension = |axis: usize| match kinds.next().unwrap_or("none").to_lowercase().as_str() {
            "domain" | "space" => space.next(),
            "time" => Some(Dimension::Time),
            "rgb-color" | "rgba-color" if matches!(sizes[axis], 3 | 4) => Some(Dimension::Colour),
            "none" | "???" if self.step(axis).is_some() => space.next(),
            // With nothing to go by, a short first axis may as well be colour.
            "none" | "???" if !has_steps => {
                space.next().filter(|_| sizes.len() == 2 || (sizes.len() == 3 && !matches!(sizes[0], 3 | 4)))
            }
            _ if matches!(self.quoted("labels", axis), "frame" | "time") => Some(Dimension::Time),
            _ => Some(Dimension::Channel),
        };
        let mut dimensions: Vec<_> =
            (0..sizes.len()).map(|axis| dimension(axis).unwrap_or(Dimension::Unknown)).collect();
        let repeated = (1..sizes.len()).any(|i| sizes[i] > 1 && dimensions[..i].contains(&dimensions[i]));
        if repeated || !dimensions.contains(&Dimension::Y) {
            dimensions.fill(Dimension::Unknown);
        }
        dimensions
    }
}

pub(super) fn data_files(bytes: &[u8]) -> Vec<String> {
    Header::parse(bytes).data_files()
}

pub(super) fn open<'a>(file: &File<'a>, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let text = header::text(file)?;
    let (header, invalid) =
        (Header::parse(text), |field| ImageError::damaged(NAME, format_args!("its `{field}` is missing or not valid")));
    budget.charge(512 * header.segments.len())?;
    let sizes =
        numbers::<usize>(header.get("sizes")).filter(|sizes| header.get("dimension").parse() == Ok(sizes.len()));
    let sizes = sizes.ok_or_else(|| invalid("sizes"))?;
    let mut coding = match header.get("encoding").to_lowercase().as_str() {
        "raw" => Coding::Raw,
        "gzip" | "gz" => Coding::Deflate,
        "bzip2" | "bz2" => Coding::Bzip2,
        "txt" | "text" | "ascii" => Coding::Text,
        "hex" => Coding::Hex,
        _ => return Err(invalid("encoding")),
    };
    let (kind, bits) = sample(header.get("type")).filter(|_| sizes.len() > 1).ok_or_else(|| {
        ImageError::Unsupported("NRRD of one axis, of blocks or of an unknown type is not read: export an image".into())
    })?;
    let big_endian = match header.get("endian").to_lowercase().as_str() {
        "big" => true,
        order if order == "little" || bits == 8 || coding == Coding::Text => false,
        _ => return Err(invalid("endian")),
    };
    let count = |field| if header.get(field).is_empty() { Ok(0) } else { header.get(field).parse::<usize>() };
    let skip =
        (header.get("byteskip") != "-1").then(|| count("byteskip")).transpose().map_err(|_| invalid("byte skip"))?;
    let lines = count("lineskip").map_err(|_| invalid("line skip"))?;
    let mut pieces = match header.fields.contains_key("datafile") {
        true => header::data(NAME, file, &header.data_files())?,
        false => vec![file.stored().after(header.end.unwrap_or(usize::MAX))],
    };
    if coding == Coding::Raw && header.fields.contains_key("datafile") {
        coding = Coding::raw_or_gzip(pieces[0])?;
    }
    for piece in pieces.iter_mut().filter(|_| lines > 0) {
        let mut lengths = BufReader::new(budget.polling(piece.reader()?));
        let next = |_| lengths.skip_until(b'\n').map_err(|error| stream::read_error(NAME, &error));
        let skipped = (0..lines.min(piece.len())).map(next).take_while(|length| *length != Ok(0));
        *piece = piece.after(skipped.sum::<Result<_, _>>()?);
    }
    let encoding = Encoding { kind, bits, big_endian };
    let voxels = Voxels { name: NAME, pieces, coding, skip, encoding, rescale: Rescale::IDENTITY };

    let dimensions = header.dimensions(&sizes);
    let place = |dimension| dimensions.iter().position(|&own| own == dimension);
    let extents: Vec<_> = dimensions.iter().copied().zip(sizes).rev().collect();
    let mut layout = Layout::new(Format::Nrrd, voxels.sample_type(), &extents, place(Dimension::Y).unwrap_or(1) + 1);
    layout.colour = Colour::of_samples(layout.extent(Dimension::Colour));
    calibrate(&mut layout, &header, [Dimension::Z, Dimension::Y, Dimension::X].map(place));

    // Segments that overlap are kept in layers; early versions gave each its own.
    let mut layers = vec![String::new(); layout.extent(Dimension::Channel).min(header.segments.len())];
    for (&number, segment) in &header.segments {
        if let Some(name) = layers.get_mut(segment.layer.unwrap_or(number)) {
            name.extend([if name.is_empty() { "" } else { " + " }, segment.name]);
            let (channel, value, name) =
                (segment.layer.unwrap_or(number), segment.value, segment.name.chars().take(200).collect());
            // With neither a value nor a layer to itself, nothing says which pixels are its own.
            let is_placed = value.is_some() || header.segments.len() == layout.extent(Dimension::Channel);
            let number = value.unwrap_or(number as i128 + 1);
            let pixels = value.map_or(SegmentPixels::Channel, SegmentPixels::Value);
            layout.segments.extend(is_placed.then_some(NamedSegment { channel, pixels, number, name }));
        }
    }
    layout.name_channels(layers);
    if !header.segments.is_empty() {
        layout.value_kind = ValueKind::Labels;
    }
    voxels.source(layout)
}

/// Sets the spacing and the placement. `axes` are the header's numbers for z, y and x.
fn calibrate(layout: &mut Layout, header: &Header<'_>, axes: [Option<usize>; 3]) {
    let unit = |axis| match header.quoted("spaceunits", 0) {
        "" => header.quoted("units", axis),
        of_space => of_space,
    };
    let vectors = axes.map(|axis| header.vector(axis?));
    let steps = axes.map(|axis| {
        let axis = axis?;
        let norm = |vector: [f64; 3]| vector.iter().map(|part| part * part).sum::<f64>().sqrt();
        let step = header.vector(axis).map(norm).or(header.step(axis))?;
        Some((step, microns_in(unit(axis))))
    });
    let space = header.get("space").to_lowercase();
    let is_anatomical = space.contains("superior") || ["ras", "las", "lps"].iter().any(|own| space.starts_with(own));
    layout.calibrate(steps, is_anatomical);
    for (part, axis) in axes.into_iter().flatten().enumerate() {
        layout.check_unit(unit(axis));
        layout.check_unit(header.quoted("spaceunits", part));
    }

    let [z, Some(y), Some(x)] = vectors else { return };
    layout.allow_for_shear([z.unwrap_or_default(), y, x]);
    if let Some(z) = z.filter(|_| is_anatomical) {
        let is_anterior = space.contains("anterior") || space.starts_with("ras") || space.starts_with("las");
        let origin = numbers(&header.get("spaceorigin").replace(['(', ',', ')'], " "));
        let origin = origin.and_then(|origin| origin.first_chunk().copied()).zip(steps[2].map(|step| step.0));
        layout.placement = Placement::new([z, y, x], origin, [space.starts_with('r'), is_anterior, false]);
    }
}

/// A type is spelt as in C, or by its width.
fn sample(name: &str) -> Option<(Kind, usize)> {
    let name = name.to_lowercase();
    let unsigned = name.strip_prefix("unsigned ").or(name.strip_prefix('u'));
    let bits = match unsigned.unwrap_or(name.trim_start_matches("signed ")).trim_end_matches("_t") {
        "float" => return Some((Kind::Float, 32)),
        "double" => return Some((Kind::Float, 64)),
        "char" | "int8" => 8,
        "short" | "short int" | "int16" => 16,
        "int" | "int32" => 32,
        "longlong" | "long long" | "long long int" | "int64" => 64,
        _ => return None,
    };
    Some((if unsigned.is_some() { Kind::Unsigned } else { Kind::Signed }, bits))
}
