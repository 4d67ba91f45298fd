//! PBM, PGM and PPM, plain or raw. The `image` crate would stretch their values to the full range.

use super::encoding::{Encoding, Kind, display_bits};
use super::source::{Layout, Source, pages_from};
use super::{Format, ImageError};

const NAME: &str = "PBM/PGM/PPM";

pub(super) fn open(file: &[u8]) -> Result<Source<'_>, ImageError> {
    let (plain, kind) = (file[1] <= b'3', (file[1] - b'1') % 3);
    let mut text = Text(&file[2..]);
    let (width, height) = (text.number(usize::MAX)?, text.number(usize::MAX)?);
    let (bitmap, samples) = (kind == 0, if kind == 2 { 3 } else { 1 });
    let bits = match if bitmap { 1 } else { text.number(usize::MAX)? } {
        _ if bitmap => 1,
        1..=255 => 8,
        256..=65535 => 16,
        _ => return Err(ImageError::damaged(NAME, "its maximum value is not between 1 and 65535")),
    };
    let encoding = Encoding { kind: Kind::Unsigned, bits, big_endian: true };
    let layout = Layout::picture(Format::Pnm, encoding.sample_type(), [1, height, width, samples]);
    let pages = pages_from(move |_, out, budget| {
        let (row_len, stored_len) = (out.len() / height, (width * samples * bits).div_ceil(8));
        if !plain {
            // One blank ends the header. A writer in text mode makes two of it, which only the length can show.
            let crlf = text.0.starts_with(b"\r\n") && text.0.len() == 2 + height * stored_len;
            text.take(1 + usize::from(crlf))?;
        }
        for row in out.chunks_exact_mut(row_len) {
            budget.check()?;
            if !plain {
                encoding.decode(text.take(stored_len)?, row);
                continue;
            }
            for sample in row.chunks_exact_mut(bits.div_ceil(8)) {
                // The digits of a plain bitmap need no blanks between them.
                match (text.number(if bitmap { 1 } else { usize::MAX })?, sample) {
                    (value, _) if value >> bits != 0 => return Err(ImageError::damaged(NAME, "a value is too large")),
                    (value, [sample]) => *sample = value as u8,
                    (value, sample) => sample.copy_from_slice(&(value as u16).to_ne_bytes()),
                }
            }
        }
        if bitmap {
            display_bits(out, false);
        }
        match text.0.trim_ascii_start() {
            [b'P', b'1'..=b'6', ..] => Err(ImageError::Unsupported(format!(
                "the {NAME} file holds several pictures: send them as separate files, with stack=true for a volume"
            ))),
            _ => Ok(()),
        }
    });
    Ok(Source::new(layout, pages))
}

struct Text<'a>(&'a [u8]);

impl<'a> Text<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8], ImageError> {
        self.0.split_off(..len).ok_or_else(|| ImageError::truncated(NAME))
    }

    /// The next number after blanks and comments, saturating.
    fn number(&mut self, max_digits: usize) -> Result<usize, ImageError> {
        self.0 = self.0.trim_ascii_start();
        while self.0.starts_with(b"#") {
            let end = self.0.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(self.0.len());
            self.0 = self.0[end..].trim_ascii_start();
        }
        match self.0.iter().take(max_digits).take_while(|byte| byte.is_ascii_digit()).count() {
            0 => Err(ImageError::damaged(NAME, "a number is missing")),
            len => Ok(self
                .take(len)?
                .iter()
                .fold(0, |n: usize, digit| n.saturating_mul(10).saturating_add((digit - b'0').into()))),
        }
    }
}

/// Can a header go on like this after its first two bytes?
pub(super) fn goes_on(rest: &[u8]) -> bool {
    rest.first().is_some_and(|next| next.is_ascii_whitespace() || *next == b'#')
        && !rest.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic)
}
