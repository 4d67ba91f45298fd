//! NumPy's `.npy`.

use bytemuck::cast_slice_mut;

use super::codec::stream;
use super::encoding::{Encoding, Fields, Kind};
use super::source::{Dimension, Layout, Lines, Pages, Source};
use super::stored::{self, Stored};
use super::{File, Format, ImageError};
use crate::image::sample::zeros;
use crate::image::{Sample, Samples, Value, with_samples};
use crate::{Budget, Warning};

const NAME: &str = ".npy";
const FOREIGN_LONG_DOUBLES: &str = "holds long doubles that are not those of x86, or too large: save float64";

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

struct Header<'a> {
    element: Element,
    fortran: bool,
    extents: Vec<usize>,
    data: Stored<'a>,
}

/// An array in another program's memory comes as a header, with the array as its data.
fn header<'a>(file: &File<'a>) -> Result<Header<'a>, ImageError> {
    let length_size = if file.bytes.get(6) == Some(&1) { 2 } else { 4 };
    let len = Fields { bytes: file.bytes, big_endian: false }.size(8, length_size);
    let header = len.and_then(|len| file.stored().part(8 + length_size, len));
    let header = header.ok_or_else(|| ImageError::truncated(NAME))?.keep()?;
    let data = file.data.first().copied().unwrap_or(file.stored().after(8 + length_size + header.len()));
    let (descr, fortran, extents) =
        parse_header(header).ok_or_else(|| ImageError::damaged(NAME, "its header cannot be read"))?;
    let element = Element::parse(descr).ok_or_else(|| {
        unsupported("holds records, text, dates or objects: save an array of booleans, integers or floats")
    })?;
    if (element.code, element.size) == ('f', 16) && are_round_quadruples(data.keep()?) {
        return Err(unsupported(FOREIGN_LONG_DOUBLES));
    }
    Ok(Header { element, fortran, extents, data })
}

/// An array of numbers that need not be an image.
pub(crate) struct Array {
    pub extents: Vec<usize>,
    /// The first axis is the fastest.
    pub is_fortran: bool,
    values: Samples,
}

impl Array {
    /// Takes at most as many values as `most` says when it sees the extents, and whether the type can be negative.
    /// They stay charged to the budget.
    pub fn read(
        file: &File<'_>,
        most: impl FnOnce(&[usize], bool) -> usize,
        budget: &Budget,
    ) -> Result<Self, ImageError> {
        let Header { element, fortran, extents, data } = header(file)?;
        let len = extents.iter().fold(1usize, |len, &extent| len.saturating_mul(extent));
        let (len, sample_type) =
            (len.min(most(&extents, !matches!(element.code, 'b' | 'u'))), element.encoding.sample_type());
        let data = data.part(0, len.saturating_mul(element.size)).ok_or_else(|| ImageError::truncated(NAME))?;
        budget.charge(len * sample_type.size())?;
        let mut values = Samples::zeros(sample_type, len)?;
        Reader { data: Some(data.reader()?), element, page_len: len }.load(0, 0, values.bytes_mut(), budget)?;
        Ok(Self { extents, is_fortran: fortran, values })
    }

    pub fn len(&self) -> usize {
        with_samples!(&self.values, values => values.len())
    }

    /// Where the value with these coordinates is stored, if they are within the extents.
    #[inline]
    pub fn index(&self, coordinates: &[usize]) -> Option<usize> {
        let mut axes = coordinates.iter().zip(&self.extents);
        let step = |index: usize, (&at, &extent): (&usize, &usize)| (at < extent).then(|| index * extent + at);
        let index = if self.is_fortran { axes.try_rfold(0, step) } else { axes.try_fold(0, step) };
        index.filter(|_| coordinates.len() == self.extents.len())
    }

    #[inline]
    pub fn value(&self, index: usize) -> Value {
        with_samples!(&self.values, values => values[index].to_value())
    }
}

pub(super) fn open<'a>(file: &File<'a>) -> Result<Source<'a>, ImageError> {
    let Header { element, fortran, extents, data } = header(file)?;
    if extents.len() < 2 || extents.contains(&0) {
        return Err(unsupported("is empty or has fewer than two axes: save a 2D or 3D array"));
    }

    let mut axes = name_axes(&extents);
    if fortran {
        axes.reverse();
    }
    // Pages of moderate size let a selection skip the rest, and keep the scratch for a reordering small.
    let page_len = |count: usize| axes.iter().rev().take(count).fold(1usize, |len, axis| len.saturating_mul(axis.1));
    let page_axes = (1..axes.len()).find(|&count| page_len(count) >= 1 << 12).unwrap_or(axes.len());
    let mut layout = Layout::new(Format::Npy, element.encoding.sample_type(), &axes, page_axes);
    if fortran {
        layout.axes.reverse();
    }

    layout.lines = Lines::ANY;
    layout.warnings.extend(Warning::axes_guessed(&extents));

    let data = data.part(0, page_len(axes.len()).saturating_mul(element.size));
    let pages = Reader { data: data.map(Stored::reader).transpose()?, element, page_len: layout.page_len };
    let loaded = match data {
        Some(Stored::Memory(bytes)) if element.is_loaded(bytes) => Some(bytes),
        _ => None,
    };
    Ok(Source { loaded, ..Source::new(layout, pages) })
}

struct Reader<'a> {
    /// None if the file is cut short.
    data: Option<stored::Reader<'a>>,
    element: Element,
    page_len: usize,
}

impl Pages for Reader<'_> {
    fn load(&mut self, page: usize, first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        const PIECE: usize = 1 << 16;
        let (data, element) = (self.data.as_mut().ok_or_else(|| ImageError::truncated(NAME))?, self.element);
        data.go_to((page * self.page_len + first) * element.size)?;
        if element.is_plain() && element.code != 'b' {
            return stream::fill(NAME, data, out, budget).map(|()| element.encoding.make_native(out));
        }
        let size = element.encoding.sample_type().size();
        let mut stored = zeros((out.len() / size).min(PIECE) * element.size)?;
        out.chunks_mut(PIECE * size).try_for_each(|out| {
            let stored = &mut stored[..out.len() / size * element.size];
            stream::fill(NAME, data, stored, budget).and_then(|()| element.decode(stored, out))
        })
    }
}

fn unsupported(problem: &str) -> ImageError {
    ImageError::Unsupported(format!("the .npy array {problem}"))
}

/// The type, whether the first axis is the fastest, and the shape, from a Python dictionary.
fn parse_header(header: &[u8]) -> Option<(&str, bool, Vec<usize>)> {
    const MAX_AXES: usize = 64;
    let header = str::from_utf8(header).ok()?;
    let value = |key: &str| Some(header.rsplit_once(key)?.1.split_once(':')?.1.trim_start());
    // A record type is a list, and has no such string.
    let descr = value("descr")?.strip_prefix(['\'', '"']).and_then(|text| text.split(['\'', '"']).next());
    let order = value("fortran_order").filter(|order| order.starts_with("True") || order.starts_with("False"))?;
    let shape = value("shape")?.strip_prefix('(')?.split_once(')')?.0;
    // Python 2 wrote long integers with a suffix.
    let extents =
        shape.split(',').map(|extent| extent.trim().trim_end_matches('L')).filter(|extent| !extent.is_empty());
    let extents: Vec<usize> = extents.take(MAX_AXES + 1).map(|extent| extent.parse().ok()).collect::<Option<_>>()?;
    (extents.len() <= MAX_AXES).then_some((descr.unwrap_or_default(), order.starts_with("True"), extents))
}

/// Up to three axes are z, y, x, unless the last could be colour. Axes of length 1 are the first to be left out.
pub(super) fn name_axes(extents: &[usize]) -> Vec<(Dimension, usize)> {
    let mut kept: Vec<usize> = (0..extents.len()).collect();
    while let Some(unit) = kept.iter().position(|&axis| extents[axis] == 1).filter(|_| kept.len() > 3) {
        kept.remove(unit);
    }
    let mut axes: Vec<_> = extents.iter().map(|&extent| (Dimension::Unknown, extent)).collect();
    if kept.len() == 2 || (kept.len() == 3 && !matches!(extents[kept[2]], 3 | 4)) {
        kept.iter()
            .rev()
            .zip([Dimension::X, Dimension::Y, Dimension::Z])
            .for_each(|(&axis, dimension)| axes[axis].0 = dimension);
    }
    axes
}

#[derive(Clone, Copy)]
struct Element {
    code: char,
    /// In bytes.
    size: usize,
    encoding: Encoding,
}

impl Element {
    fn parse(descr: &str) -> Option<Self> {
        let mut rest = descr.trim_start_matches(['<', '>', '|', '=']).chars();
        let (code, size) = (rest.next()?, usize::from(rest.as_str().parse::<u8>().ok()?));
        let (kind, bits) = match (code, size) {
            ('b', 1) | ('u', 1 | 2 | 4 | 8) => (Kind::Unsigned, 8 * size),
            ('i', 1 | 2 | 4 | 8) => (Kind::Signed, 8 * size),
            ('f', 2 | 4 | 8 | 16) => (Kind::Float, 8 * size.min(8)),
            ('c', 8 | 16) => (Kind::Float, 4 * size),
            _ => return None,
        };
        Some(Self { code, size, encoding: Encoding::new(kind, bits, descr.starts_with('>'))? })
    }

    /// Is it stored as wide as it is loaded?
    fn is_plain(self) -> bool {
        self.size == self.encoding.sample_type().size()
    }

    /// Would loading these change nothing?
    fn is_loaded(self, stored: &[u8]) -> bool {
        self.is_plain()
            && self.encoding.is_native(stored)
            && (self.code != 'b' || stored.iter().fold(0, |all, byte| all | byte) <= 1)
    }

    fn decode(self, stored: &[u8], out: &mut [u8]) -> Result<(), ImageError> {
        let field = |bytes| Fields { bytes, big_endian: self.encoding.big_endian };
        match (self.code, self.size) {
            ('b', _) => out.iter_mut().zip(stored).for_each(|(out, &byte)| *out = u8::from(byte != 0)),
            ('c', size) => {
                for (number, out) in stored.chunks_exact(size).zip(out.chunks_exact_mut(size / 2)) {
                    if field(number).float(size / 2, size / 2) != Some(0.0) {
                        return Err(unsupported("holds complex numbers: save their magnitude or their real part"));
                    }
                    self.encoding.decode(number, out);
                }
            }
            ('f', 16) => {
                for (number, out) in stored.chunks_exact(16).zip(cast_slice_mut::<u8, f64>(out)) {
                    *out = extended(field(number)).ok_or_else(|| unsupported(FOREIGN_LONG_DOUBLES))?;
                }
            }
            _ => self.encoding.decode(stored, out),
        }
        Ok(())
    }
}

/// The header does not tell x87 extended floats from IEEE quadruples. Round quadruples have only zeros where an x87
/// number keeps its digits, and the others fail the tests of [`extended`].
fn are_round_quadruples(data: &[u8]) -> bool {
    let numbers = data.as_chunks::<16>().0;
    numbers.iter().all(|number| number[..8] == [0; 8]) && numbers.iter().any(|number| number[14..] != [0; 2])
}

/// An x87 extended float, rounded; None if it is malformed or beyond the range of an `f64`.
fn extended(number: Fields<'_>) -> Option<f64> {
    let (mantissa, top) = (number.unsigned(0, 8)?, number.unsigned(8, 2)?);
    let magnitude = match ((top & 0x7fff) as i32 - 16383, mantissa) {
        _ if number.big_endian => return None,
        (-16383, 0) => 0.0,
        (_, ..0x8000_0000_0000_0000) => return None,
        (16384, 0x8000_0000_0000_0000) => f64::INFINITY,
        (16384, _) => f64::NAN,
        (exponent @ -1022..=1023, _) => mantissa as f64 / 2f64.powi(63) * 2f64.powi(exponent),
        _ => return None,
    };
    Some(if top >> 15 == 1 { -magnitude } else { magnitude })
}
