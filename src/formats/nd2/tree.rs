//! The metadata of an ND2 file: a tree of named values, in a binary coding or, before version 3, in XML.

use std::io::Read;

use base64::Engine;

use crate::Budget;
use crate::formats::codec::stream;
use crate::formats::encoding::Fields;
use crate::formats::stored::Stored;
use crate::formats::{ImageError, xml};

pub(super) const NAME: &str = "ND2";
const MOST_DEPTH: usize = 64;
const MOST_INFLATED: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Tree {
    name: String,
    number: Option<f64>,
    pub text: String,
    bytes: Vec<u8>,
    pub children: Vec<Tree>,
}

fn invalid() -> ImageError {
    ImageError::damaged(NAME, "its metadata cannot be read")
}

impl Tree {
    /// The one structure that a chunk holds, charged to `budget`.
    pub fn parse(bytes: &[u8], budget: &Budget) -> Result<Self, ImageError> {
        let mut root = match bytes.starts_with(b"<") {
            true => {
                budget.charge(4 * bytes.len())?;
                let text = String::from_utf8_lossy(bytes);
                let document = xml::parse(text.trim_end_matches('\0'), budget)?.ok_or_else(invalid)?;
                Self::of_element(document.root_element())
            }
            false => Self { children: items(bytes, 1, 0, budget)?, ..Self::default() },
        };
        root.children.drain(..).next().ok_or_else(invalid)
    }

    fn of_element(node: roxmltree::Node<'_, '_>) -> Self {
        let value = node.attribute("value").unwrap_or_default();
        let coded = node.attribute("runtype") == Some("CLxByteArray");
        Self {
            name: node.tag_name().name().into(),
            number: value.parse().ok().or(value.parse::<bool>().ok().map(f64::from)),
            text: value.into(),
            bytes: coded.then(|| base64::prelude::BASE64_STANDARD.decode(value).ok()).flatten().unwrap_or_default(),
            children: node.children().filter(|child| child.is_element()).map(Self::of_element).collect(),
        }
    }

    /// A structure may be wrapped in a list of one.
    pub fn get(&self, name: &str) -> Option<&Self> {
        match &self.children[..] {
            [only] if only.name != name => only.get(name),
            children => children.iter().find(|child| child.name == name),
        }
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.number
    }

    /// 0 if absent.
    pub fn count(&self, name: &str) -> usize {
        self.number(name).unwrap_or(0.0) as u32 as usize
    }

    /// The items of a list; none if it is absent.
    pub fn list(&self, name: &str) -> &[Self] {
        self.get(name).map_or(&[], |list| &list.children)
    }

    /// Which items of another list are in use, as bytes or as a list. All are if this is absent.
    pub fn flags(&self, name: &str) -> impl Iterator<Item = bool> {
        let (bytes, items) = (self.get(name).map_or(&[][..], |flags| &flags.bytes), self.list(name));
        let given = bytes.iter().map(|&byte| byte != 0).chain(items.iter().map(|item| item.number != Some(0.0)));
        given.chain(std::iter::repeat(bytes.is_empty() && items.is_empty()))
    }
}

/// An item is its type, its name and its value.
fn items(mut bytes: &[u8], count: usize, depth: usize, budget: &Budget) -> Result<Vec<Tree>, ImageError> {
    let utf16 = |units| encoding_rs::UTF_16LE.decode_without_bom_handling(units).0.trim_end_matches('\0').to_owned();
    let mut found = Vec::new();
    while found.len() < count && !bytes.is_empty() {
        budget.check()?;
        let fields = Fields { bytes, big_endian: false };
        if depth > MOST_DEPTH {
            return Err(invalid());
        } else if bytes[0] == b'L' {
            found.extend(items(&inflate(bytes.get(12..).ok_or_else(invalid)?, budget)?, count, depth + 16, budget)?);
            break;
        }
        let name = fields.size(1, 1).and_then(|units| fields.slice(2, 2 * units)).ok_or_else(invalid)?;
        let (start, mut item) = (2 + name.len(), Tree { name: utf16(name), ..Tree::default() });
        let size = |offset, len| fields.size(start + offset, len).ok_or_else(invalid);
        let value = |offset, len| fields.slice(start + offset, len).ok_or_else(invalid);
        let len;
        (len, item.number) = match bytes[0] {
            1 => (1, Some(size(0, 1)? as f64)),
            2 => (4, Some((size(0, 4)? as i32).into())),
            3 => (4, Some(size(0, 4)? as f64)),
            4 | 5 | 7 => (8, Some(size(0, 8)? as f64)),
            6 => (8, fields.float(start, 8)),
            8 => {
                let units = bytes[start..].as_chunks().0.iter().position(|unit| *unit == [0, 0]).ok_or_else(invalid)?;
                item.text = utf16(value(0, 2 * units)?);
                (2 * units + 2, None)
            }
            9 => {
                item.bytes = value(8, size(0, 8)?)?.into();
                (8 + item.bytes.len(), None)
            }
            // A level's length counts from its type, and leaves out the table of its items that follows.
            11 => {
                let (count, len) = (size(0, 4)?, size(4, 8)?.checked_sub(start + 12).ok_or_else(invalid)?);
                item.children = items(value(12, len)?, count, depth + 1, budget)?;
                (12 + len + 8 * count, None)
            }
            _ => return Err(invalid()),
        };
        budget.charge(2 * size_of::<Tree>() + item.name.len() + item.text.len() + item.bytes.len())?;
        bytes = bytes.get(start + len..).unwrap_or_default();
        found.push(item);
    }
    Ok(found)
}

fn inflate(data: &[u8], budget: &Budget) -> Result<Vec<u8>, ImageError> {
    // A first pass finds the size, so that no more is allocated than was counted.
    let len = stream::skip(NAME, &mut stream::inflating(Stored::Memory(data), budget)?, MOST_INFLATED, budget)?;
    budget.charge(len)?;
    let mut plain = Vec::with_capacity(len);
    let read = stream::inflating(Stored::Memory(data), budget)?.take(len as u64).read_to_end(&mut plain);
    read.map(|_| plain).map_err(|error| stream::read_error(NAME, &error))
}
