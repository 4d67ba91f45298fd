//! The encodings that mail libraries bring to a form: of a part's content (RFC 2045) and of its names (RFC 2047).

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use encoding_rs::Encoding;

/// The content of a part with this `Content-Transfer-Encoding`. None if it stands as it is, which it also does where a
/// client only claims base64.
pub(super) fn transfer_decoded(encoding: &[u8], content: &[u8]) -> Option<Vec<u8>> {
    match &encoding.trim_ascii().to_ascii_lowercase()[..] {
        b"base64" => base64(content),
        b"quoted-printable" => Some(quoted_printable(content)),
        _ => None,
    }
}

fn base64(text: &[u8]) -> Option<Vec<u8>> {
    let digits = text.iter().copied().filter(|&byte| !byte.is_ascii_whitespace() && byte != b'=');
    STANDARD_NO_PAD.decode(Vec::from_iter(digits)).ok()
}

fn quoted_printable(mut text: &[u8]) -> Vec<u8> {
    let (mut plain, digit) = (Vec::with_capacity(text.len()), |byte: &u8| char::from(*byte).to_digit(16));
    loop {
        text = match text {
            [] => return plain,
            [b'=', b'\r', b'\n', rest @ ..] | [b'=', b'\n', rest @ ..] => rest,
            [b'=', high, low, rest @ ..] if let Some((high, low)) = digit(high).zip(digit(low)) => {
                plain.push((16 * high + low) as u8);
                rest
            }
            [byte, rest @ ..] => {
                plain.push(*byte);
                rest
            }
        }
    }
}

/// A name that consists of words like `=?utf-8?B?TcO8bGxlcg==?=`, as .NET writes one. A character may span two.
pub(super) fn encoded_words(name: &str) -> Option<String> {
    let (mut rest, mut charset, mut bytes) = (name, None, Vec::new());
    while !rest.is_empty() {
        let mut pieces = rest.strip_prefix("=?")?.splitn(3, '?');
        let (label, coding, (text, after)) = (pieces.next()?, pieces.next()?, pieces.next()?.split_once("?=")?);
        charset = Encoding::for_label(label.split('*').next()?.as_bytes());
        bytes.extend(match coding {
            "B" | "b" => base64(text.as_bytes())?,
            "Q" | "q" => quoted_printable(text.replace('_', " ").as_bytes()),
            _ => return None,
        });
        rest = after.trim_start();
    }
    Some(charset?.decode(&bytes).0.into_owned())
}

/// Text as UTF-8, if it is not so already. Many clients declare Latin-1 whatever they send, and hardly any text in
/// another charset is valid UTF-8 by chance.
pub(super) fn transcoded(text: &[u8], charset: &'static Encoding) -> Option<String> {
    if charset.is_ascii_compatible() && str::from_utf8(text).is_ok() {
        return None;
    }
    let (text, _, malformed) = charset.decode(text);
    (!malformed).then(|| text.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_decoded_only_if_all_of_it_is_encoded() {
        let names = [
            "=?utf-8?B?TcO8bGxlciAxLnBuZw==?=",
            "=?ISO-8859-1?Q?M=FCller_1.png?=",
            "=?UTF-8?q?M=C3?= =?UTF-8?q?=BCller_1.png?=",
        ];
        for name in names {
            assert_eq!(encoded_words(name).as_deref(), Some("Müller 1.png"), "{name}");
        }
        for name in ["", "a.png", "=?utf-8?B?TQ==?=.png", "=?nonesuch?B?TQ==?=", "=?utf-8?X?a?=", "=?utf-8?B?*?=", "=?"]
        {
            assert_eq!(encoded_words(name), None, "{name}");
        }
    }

    #[test]
    fn content_is_decoded_as_declared() {
        assert_eq!(transfer_decoded(b" BASE64", b"AP8K\r\nAQ==\r\n").unwrap(), [0, 255, 10, 1]);
        assert_eq!(transfer_decoded(b"quoted-printable", b"a=3D=\r\n=FF=x=").unwrap(), b"a=\xFF=x=");
        assert_eq!(transfer_decoded(b"base64", b"\x89PNG"), None);
        assert_eq!(transfer_decoded(b"binary", b"AP8K"), None);
        assert_eq!(transcoded(b"\x8d\xd7\x96\x45", encoding_rs::SHIFT_JIS).as_deref(), Some("細胞"));
        assert_eq!(transcoded(b"5\0", encoding_rs::UTF_16LE).as_deref(), Some("5"));
        assert_eq!(transcoded("ü".as_bytes(), encoding_rs::WINDOWS_1252), None);
    }
}
