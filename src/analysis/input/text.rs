//! Bytes to text, however an editor or a shell saved it.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Budget;
use crate::analysis::{Code, Error};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// By the byte-order mark or, since JSON or a table starts with an ASCII character, by the zeros around that.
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

/// A file as text, unless its start has control characters or it does not decode. Only names and comments in a table
/// are not ASCII, so any other encoding of bytes may as well be taken for that of Windows.
pub(super) fn decode_any<'a>(bytes: &'a [u8], budget: &Budget) -> Result<Option<Cow<'a, str>>, Error> {
    let (size, low) = match detect(bytes) {
        Encoding::Utf8 => (1, 0),
        Encoding::Utf16 { big_endian } => (2, usize::from(big_endian)),
        Encoding::Utf32 { big_endian } => (4, 3 * usize::from(big_endian)),
    };
    let is_control = |unit: &[u8]| {
        matches!(unit[low], 0..=8 | 0xE..=0x19 | 0x1B..=0x1F) && (0..size).all(|byte| byte == low || unit[byte] == 0)
    };
    if bytes.chunks_exact(size).take(4096).any(is_control) {
        return Ok(None);
    }
    match decode(bytes, budget) {
        Err(error) if error.stopped.is_some() => Err(error),
        Err(_) if size == 1 => {
            budget.charge(3 * bytes.len())?;
            Ok(Some(WINDOWS_1252.decode_without_bom_handling(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)).0))
        }
        decoded => Ok(decoded.ok()),
    }
}

/// Without the byte-order marks before it, and the end-of-file character that DOS tools put after it.
pub(super) fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0'])
}
