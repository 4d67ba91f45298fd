//! The elements of a DICOM data set, read in place.
//!
//! A value is reached only by one of the tags in `tag`, and no error quotes one, so nothing about the patient can reach
//! a reply or a log. The `dicom` crates copy every value and allocate whatever a length claims.

use std::collections::BTreeMap;

use super::tag;
use crate::formats::encoding::Fields;

/// Those of `tag`. The patient's is not among them.
const KEPT_GROUPS: [u32; 15] =
    [0x02, 0x08, 0x18, 0x19, 0x20, 0x28, 0x29, 0x48, 0x62, 0x65, 0x2050, 0x3002, 0x3004, 0x5200, 0x7fe0];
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

    fn data_set(self) -> DataSet<'a> {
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

    pub fn long(&self, tag: u32) -> Option<usize> {
        self.get(tag)?.value.size(0, 4)
    }

    /// Binary floats of `size` bytes, as far as they are finite.
    pub fn floats(&self, tag: u32, size: usize) -> impl Iterator<Item = f64> {
        let value = self.get(tag).map(|element| element.value);
        (0..).map_while(move |i| value?.float(i * size, size).filter(|float| float.is_finite()))
    }

    /// The tags that an attribute points to.
    pub fn pointers(&self, tag: u32) -> impl Iterator<Item = u32> {
        let value = self.get(tag).map(|element| element.value);
        (0..).map_while(move |i| Some((value?.unsigned(4 * i, 2)? << 16 | value?.unsigned(4 * i + 2, 2)?) as u32))
    }

    /// Empty if absent.
    pub fn text(&self, tag: u32) -> &'a str {
        let text = self.get(tag).and_then(|element| str::from_utf8(element.value.bytes).ok());
        text.unwrap_or_default().trim_matches([' ', '\0'])
    }

    /// The numbers of a decimal or integer string. Some writers use their locale's decimal comma.
    pub fn decimals(&self, tag: u32) -> impl Iterator<Item = Option<f64>> {
        let number =
            |text: &str| text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.abs() < 1e100);
        self.text(tag).split('\\').map(number)
    }

    /// The first `N` of them.
    pub fn numbers<const N: usize>(&self, tag: u32) -> Option<[f64; N]> {
        self.decimals(tag).take(N).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    pub fn number(&self, tag: u32) -> Option<f64> {
        self.numbers(tag).map(|[number]| number)
    }

    /// The items of a sequence.
    pub fn items(&self, tag: u32) -> impl Iterator<Item = Self> + use<'a> {
        self.get(tag).into_iter().flat_map(Element::items).map(Element::data_set)
    }

    pub fn item(&self, tag: u32) -> Option<Self> {
        self.items(tag).next()
    }
}
