//! The elements of a DICOM data set, read in place.
//!
//! Only the groups that describe pixels and geometry are kept, and no error quotes a value, so nothing about the
//! patient can reach a reply or a log. The `dicom` crates copy every value and allocate whatever a length claims.

use std::collections::BTreeMap;

use crate::imaging::formats::encoding::Fields;

pub(super) mod tag {
    pub const TRANSFER_SYNTAX: u32 = 0x0002_0010;
    pub const SLICE_THICKNESS: u32 = 0x0018_0050;
    pub const SPACING_BETWEEN_SLICES: u32 = 0x0018_0088;
    pub const FRAME_TIME: u32 = 0x0018_1063;
    pub const FRAME_TIME_VECTOR: u32 = 0x0018_1065;
    pub const IMAGER_PIXEL_SPACING: u32 = 0x0018_1164;
    pub const SERIES_UID: u32 = 0x0020_000e;
    pub const INSTANCE_NUMBER: u32 = 0x0020_0013;
    pub const POSITION: u32 = 0x0020_0032;
    pub const ORIENTATION: u32 = 0x0020_0037;
    pub const SLICE_LOCATION: u32 = 0x0020_1041;
    pub const FRAME_CONTENT: u32 = 0x0020_9111;
    pub const PLANE_POSITION: u32 = 0x0020_9113;
    pub const PLANE_ORIENTATION: u32 = 0x0020_9116;
    pub const TEMPORAL_POSITION: u32 = 0x0020_9128;
    pub const SAMPLES_PER_PIXEL: u32 = 0x0028_0002;
    pub const PHOTOMETRIC: u32 = 0x0028_0004;
    pub const PLANAR_CONFIGURATION: u32 = 0x0028_0006;
    pub const NUMBER_OF_FRAMES: u32 = 0x0028_0008;
    pub const FRAME_INCREMENT_POINTER: u32 = 0x0028_0009;
    pub const ROWS: u32 = 0x0028_0010;
    pub const COLUMNS: u32 = 0x0028_0011;
    pub const PIXEL_SPACING: u32 = 0x0028_0030;
    pub const BITS_ALLOCATED: u32 = 0x0028_0100;
    pub const BITS_STORED: u32 = 0x0028_0101;
    pub const HIGH_BIT: u32 = 0x0028_0102;
    pub const PIXEL_REPRESENTATION: u32 = 0x0028_0103;
    pub const RESCALE_INTERCEPT: u32 = 0x0028_1052;
    pub const RESCALE_SLOPE: u32 = 0x0028_1053;
    /// Green and blue follow each of these two.
    pub const RED_PALETTE_DESCRIPTOR: u32 = 0x0028_1101;
    pub const RED_PALETTE: u32 = 0x0028_1201;
    pub const LOSSY_COMPRESSION: u32 = 0x0028_2110;
    pub const MODALITY_LUT: u32 = 0x0028_3000;
    pub const LUT_DESCRIPTOR: u32 = 0x0028_3002;
    pub const LUT_DATA: u32 = 0x0028_3006;
    pub const PIXEL_MEASURES: u32 = 0x0028_9110;
    pub const VALUE_TRANSFORMATION: u32 = 0x0028_9145;
    pub const TOTAL_MATRIX_COLUMNS: u32 = 0x0048_0006;
    pub const SLICE_VECTOR: u32 = 0x0054_0080;
    pub const SEGMENT_IDENTIFICATION: u32 = 0x0062_000a;
    pub const SEGMENTATION_TYPE: u32 = 0x0062_0001;
    pub const SEGMENT_NUMBER: u32 = 0x0062_000b;
    pub const PRESENTATION_SHAPE: u32 = 0x2050_0020;
    pub const SHARED_GROUPS: u32 = 0x5200_9229;
    pub const PER_FRAME_GROUPS: u32 = 0x5200_9230;
    pub const FLOAT_PIXELS: u32 = 0x7fe0_0008;
    pub const DOUBLE_PIXELS: u32 = 0x7fe0_0009;
    pub const PIXELS: u32 = 0x7fe0_0010;
}

const KEPT_GROUPS: [u32; 9] = [0x0002, 0x0018, 0x0020, 0x0028, 0x0048, 0x0062, 0x2050, 0x5200, 0x7fe0];
const ITEM: u32 = 0xfffe_e000;
const ITEM_END: u32 = 0xfffe_e00d;
const SEQUENCE_END: u32 = 0xfffe_e0dd;
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    tag: u32,
    /// Zeros where the syntax leaves it implicit.
    pub vr: [u8; 2],
    pub value: Fields<'a>,
    /// The value ran to a delimiter, as compressed pixels do.
    pub delimited: bool,
    /// Items within it may name their value representations.
    explicit: bool,
}

/// Reads the element, item or delimiter at the start of `data`, and says how many bytes it takes.
fn element(data: Fields<'_>, explicit: bool, depth: usize) -> Option<(Element<'_>, usize)> {
    let tag = (data.unsigned(0, 2)? << 16 | data.unsigned(2, 2)?) as u32;
    let mut vr = [0; 2];
    // Files that claim explicit value representations do not always have them.
    if explicit && tag >> 16 != 0xfffe && data.slice(4, 2)?.iter().all(u8::is_ascii_uppercase) {
        vr.copy_from_slice(data.slice(4, 2)?);
    }
    let (len, start) = match &vr {
        [0, 0] => (data.size(4, 4)?, 8),
        [b'O', _] | b"SQ" | b"SV" | b"UC" | b"UN" | b"UR" | b"UT" | b"UV" => (data.size(8, 4)?, 12),
        _ => (data.size(6, 2)?, 8),
    };
    // A value of unknown type is always implicit and little-endian.
    let explicit = explicit && vr != *b"UN" && (vr != [0, 0] || tag == ITEM);
    let rest = Fields { bytes: &data.bytes[start..], big_endian: data.big_endian && vr != *b"UN" };
    let found = |len, delimited| {
        Some(Element { tag, vr, value: Fields { bytes: rest.slice(0, len)?, ..rest }, delimited, explicit })
    };
    if len != u32::MAX as usize {
        return Some((found(len, false)?, start + len));
    }
    if depth >= MAX_DEPTH {
        return None;
    }
    let mut len = 0;
    loop {
        let (inner, taken) = element(Fields { bytes: &rest.bytes[len..], ..rest }, explicit, depth + 1)?;
        if inner.tag == if tag == ITEM { ITEM_END } else { SEQUENCE_END } {
            return Some((found(len, true)?, start + len + taken));
        }
        len += taken;
    }
}

impl<'a> Element<'a> {
    /// The items of a sequence, or the fragments of compressed pixels.
    pub fn items(self) -> impl Iterator<Item = Element<'a>> + Clone {
        let mut rest = self.value;
        std::iter::from_fn(move || {
            let (item, taken) = element(rest, self.explicit, 0).filter(|(item, _)| item.tag == ITEM)?;
            rest.bytes = &rest.bytes[taken..];
            Some(item)
        })
    }

    pub fn data_set(self) -> DataSet<'a> {
        DataSet::parse(self.value, self.explicit, u32::MAX)
    }
}

#[derive(Default)]
pub(super) struct DataSet<'a> {
    elements: BTreeMap<u32, Element<'a>>,
    /// The bytes read.
    pub len: usize,
    /// Reading stopped at an element that is cut short.
    pub broken: bool,
}

impl<'a> DataSet<'a> {
    /// Reads up to the pixels, or to the end of `last_group`.
    pub fn parse(data: Fields<'a>, explicit: bool, last_group: u32) -> Self {
        let explicit = explicit && data.slice(4, 2).is_some_and(|vr| vr.iter().all(u8::is_ascii_uppercase));
        let mut set = Self::default();
        while set.len < data.bytes.len() && data.unsigned(set.len, 2).is_none_or(|group| group <= last_group.into()) {
            let Some((element, taken)) = element(Fields { bytes: &data.bytes[set.len..], ..data }, explicit, 0) else {
                set.broken = true;
                break;
            };
            set.len += taken;
            if KEPT_GROUPS.contains(&(element.tag >> 16)) && !element.value.bytes.is_empty() {
                set.elements.insert(element.tag, element);
            }
            if (tag::FLOAT_PIXELS..=tag::PIXELS).contains(&element.tag) {
                break;
            }
        }
        set
    }

    /// None if absent or empty.
    pub fn get(&self, tag: u32) -> Option<Element<'a>> {
        self.elements.get(&tag).copied()
    }

    pub fn short(&self, tag: u32) -> Option<usize> {
        self.get(tag)?.value.size(0, 2)
    }

    /// Empty if absent.
    pub fn text(&self, tag: u32) -> &'a str {
        let text = self.get(tag).and_then(|element| str::from_utf8(element.value.bytes).ok());
        text.unwrap_or_default().trim_matches([' ', '\0'])
    }

    /// The first `N` numbers of a decimal or integer string. Some writers use their locale's decimal comma.
    pub fn numbers<const N: usize>(&self, tag: u32) -> Option<[f64; N]> {
        let mut parts = self.text(tag).split('\\');
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = parts.next()?.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())?;
        }
        Some(numbers)
    }

    pub fn number(&self, tag: u32) -> Option<f64> {
        self.numbers(tag).map(|[number]| number)
    }

    /// The first item of a sequence.
    pub fn item(&self, tag: u32) -> Option<Self> {
        Some(self.get(tag)?.items().next()?.data_set())
    }
}
