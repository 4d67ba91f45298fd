//! Bytes to JSON text, however an editor or a shell saved it.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE};

use crate::Budget;
use crate::analysis::{Code, Error};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// By the byte-order mark or, since JSON starts with an ASCII character, by the zeros around that.
fn detect(bytes: &[u8]) -> Encoding {
    match bytes {
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..0x80, ..] => Encoding::Utf32 { big_endian: true },
        [0xFF, 0xFE, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => Encoding::Utf32 { big_endian: false },
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => Encoding::Utf16 { big_endian: true },
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => Encoding::Utf16 { big_endian: false },
        _ => Encoding::Utf8,
    }
}

/// The first byte that is no part of a byte-order mark, of white space, or of the padding of a wide encoding.
pub(super) fn first_character(bytes: &[u8]) -> Option<u8> {
    let wide = detect(bytes) != Encoding::Utf8;
    let is_mark = |byte: &u8| matches!(byte, 0xEF | 0xBB | 0xBF) || wide && matches!(byte, 0xFE | 0xFF | 0);
    bytes.iter().copied().find(|byte| !byte.is_ascii_whitespace() && !is_mark(byte))
}

pub(super) fn decode<'a>(bytes: &'a [u8], budget: &Budget) -> Result<Cow<'a, str>, Error> {
    let encoding = detect(bytes);
    if encoding != Encoding::Utf8 {
        budget.charge(2 * bytes.len())?;
    }
    let text = match encoding {
        Encoding::Utf8 => {
            str::from_utf8(bytes).map(Cow::Borrowed).map_err(|e| format!("UTF-8 at byte {}", e.valid_up_to() + 1))
        }
        Encoding::Utf16 { big_endian } => {
            let decoder = if big_endian { UTF_16BE } else { UTF_16LE };
            decoder.decode_without_bom_handling_and_without_replacement(bytes).ok_or("UTF-16".to_owned())
        }
        Encoding::Utf32 { big_endian } => {
            let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
            let characters = bytes.chunks(4).map(|unit| char::from_u32(number(unit.try_into().ok()?)));
            characters.collect::<Option<String>>().map(Cow::Owned).ok_or("UTF-32".to_owned())
        }
    };
    text.map_err(|what| Error::new(Code::BadJson, format!("the JSON is not valid {what}; save it as UTF-8")))
}

/// Without the byte-order marks before it, and the end-of-file character that DOS tools put after it.
pub(super) fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0'])
}
