//! Splitting a buffered multipart body (RFC 2046, RFC 7578).
//!
//! The parts are slices of the body. Streaming parsers copy them, which would double an upload's memory.

use bytes::Bytes;
use encoding_rs::Encoding;
use memchr::memmem::Finder;

use super::mime;
use crate::Budget;
use crate::analysis::{Code, Error, Part};

const MOST_HEADER_BYTES: usize = 16 << 10;

/// A part, and the charset that it declares.
pub(super) type Field = (Part, Option<&'static Encoding>);

/// An empty file name counts as none.
pub(super) fn split(content_type: &[u8], body: &Bytes, budget: &Budget) -> Result<Vec<Field>, Error> {
    // Setting Content-Type by hand loses the boundary that the client's library chose, but the body begins with it.
    let first_line = || Some(line(body.strip_prefix(b"--")?)?.0.trim_ascii_end().to_vec());
    let boundary =
        parameter(content_type, "boundary").or_else(first_line).filter(|text| (1..=200).contains(&text.len()));
    let boundary = boundary.ok_or_else(|| malformed("its Content-Type names no boundary"))?;
    let dashed = [b"--", boundary.as_slice()].concat();
    let finder = Finder::new(&dashed);
    let mut delimiters = finder.find_iter(body).filter_map(|at| Delimiter::at(body, at, dashed.len()));

    let mut opening =
        delimiters.next().ok_or_else(|| malformed("the boundary in its Content-Type is not in the body"))?;
    let mut parts = Vec::new();
    while let Some(start) = opening.next_part {
        budget.check()?;
        let number = parts.len() + 1;
        let closing = delimiters.next().ok_or_else(|| malformed(format!("it is cut off in part {number}")))?;
        // The line break before a delimiter belongs to it, and is of the same kind as the one that opened the part.
        // Going by that keeps a final CR in the content of a form written with bare line feeds.
        let crlf = body[..start].ends_with(b"\r\n") && body[..closing.start].ends_with(b"\r\n");
        let end = closing.start - if crlf { 2 } else { 1 };
        let Headers { mut part, charset, transfer_encoding, length } = headers(&body[start..closing.start])
            .ok_or_else(|| malformed(format!("no empty line ends the headers of part {number}")))?;
        budget.charge(4 * size_of::<Part>() + 3 * length)?;
        part.bytes = body.slice((start + length).min(end)..end);
        if let Some(encoding) = transfer_encoding.filter(|name| !name.trim_ascii().eq_ignore_ascii_case(b"binary")) {
            let _copies = budget.reserve(2 * part.bytes.len())?;
            if let Some(content) = mime::transfer_decoded(encoding, &part.bytes) {
                budget.charge(content.capacity())?;
                part.bytes = content.into();
            }
        }
        parts.push((part, charset));
        opening = closing;
    }
    Ok(parts)
}

struct Delimiter {
    start: usize,
    /// `None` after the last part.
    next_part: Option<usize>,
}

impl Delimiter {
    /// The boundary found at `start` delimits only if it has a line to itself.
    fn at(body: &[u8], start: usize, length: usize) -> Option<Self> {
        if start > 0 && body[start - 1] != b'\n' {
            return None;
        }
        let rest = &body[start + length..];
        if rest.starts_with(b"--") {
            return Some(Self { start, next_part: None });
        }
        let (padding, rest) = line(rest)?;
        padding.trim_ascii().is_empty().then_some(Self { start, next_part: Some(body.len() - rest.len()) })
    }
}

/// The first line without its break, and what follows it.
fn line(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = memchr::memchr(b'\n', &text[..text.len().min(MOST_HEADER_BYTES)])?;
    Some((text[..end].strip_suffix(b"\r").unwrap_or(&text[..end]), &text[end + 1..]))
}

#[derive(Default)]
struct Headers<'a> {
    /// With its names.
    part: Part,
    charset: Option<&'static Encoding>,
    transfer_encoding: Option<&'a [u8]>,
    length: usize,
}

fn headers(text: &[u8]) -> Option<Headers<'_>> {
    let text = &text[..text.len().min(MOST_HEADER_BYTES)];
    let (mut found, mut rest) = (Headers::default(), text);
    loop {
        let header;
        (header, rest) = line(rest)?;
        if header.is_empty() {
            return Some(Headers { length: text.len() - rest.len(), ..found });
        }
        let (name, value) = header.split_at(memchr::memchr(b':', header).map_or(0, |colon| colon + 1));
        match &name.to_ascii_lowercase()[..] {
            b"content-disposition:" => {
                found.part.field = parameter(header, "name").map(decode);
                let name = extended_file_name(header).or_else(|| parameter(header, "filename").map(decode));
                found.part.file_name = name.filter(|name| !name.is_empty());
            }
            b"content-type:" => found.charset = parameter(value, "charset").and_then(|name| Encoding::for_label(&name)),
            b"content-transfer-encoding:" => found.transfer_encoding = Some(value),
            _ => {}
        }
    }
}

/// `filename*=utf-8''na%C3%AFve.png` (RFC 8187), which .NET sends.
fn extended_file_name(header: &[u8]) -> Option<String> {
    let value = parameter(header, "filename*")?;
    let mut pieces = value.splitn(3, |&byte| byte == b'\'');
    let (charset, name) = (Encoding::for_label(pieces.next()?), percent_encoding::percent_decode(pieces.nth(1)?));
    let name = Vec::from_iter(name);
    charset.and_then(|charset| mime::transcoded(&name, charset)).or_else(|| Some(decode(name)))
}

/// Encoded words, UTF-8, or else the Latin-1 of older clients.
fn decode(bytes: Vec<u8>) -> String {
    let name = mime::transcoded(&bytes, encoding_rs::WINDOWS_1252);
    let name = name.unwrap_or_else(|| String::from_utf8_lossy(&bytes).into_owned());
    mime::encoded_words(&name).unwrap_or(name)
}

/// The value of `name` in `kind; name=value; other="quoted; text"`.
fn parameter(header: &[u8], name: &str) -> Option<Vec<u8>> {
    let mut bytes = header.iter().copied().skip_while(|&byte| byte != b';').skip(1).peekable();
    while bytes.peek().is_some() {
        let (mut item, mut quoted) = (Vec::new(), false);
        while let Some(byte) = bytes.next() {
            match byte {
                b';' if !quoted => break,
                b'"' => quoted = !quoted,
                b' ' | b'\t' if !quoted => {}
                // Any other backslash is part of a Windows path.
                b'\\' if quoted => item.push(bytes.next_if(|next| b"\"\\".contains(next)).unwrap_or(byte)),
                _ => item.push(byte),
            }
        }
        if item.get(name.len()) == Some(&b'=') && item[..name.len()].eq_ignore_ascii_case(name.as_bytes()) {
            return Some(item.split_off(name.len() + 1));
        }
    }
    None
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    let remedy = "let the HTTP client write the form and its header, as `curl -F file=@image.png` does";
    Error::new(Code::BadRequest, format!("the multipart body is malformed: {cause}; {remedy}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const KIND: &str = "multipart/form-data; charset=utf-8; Boundary=\"X\"";
    const FORM: &str = "--X\r\nContent-Disposition: form-data; filename=\"a; \\\"b\\\".png\"; name=file\r\n\
        Content-Type: image/png\r\n\r\n1--X\r\n--Xy\r\n\r\r\n--X \r\ncontent-disposition: form-data; name=\"id\"\r\n\r\n\r\n--X--";

    fn parts(kind: &str, body: &[u8]) -> Result<Vec<[String; 3]>, Error> {
        let parts = split(kind.as_bytes(), &Bytes::copy_from_slice(body), &Budget::unlimited())?;
        let texts = |p: Part| [p.field.unwrap_or_default(), p.file_name.unwrap_or_default(), decode(p.bytes.into())];
        Ok(parts.into_iter().map(|(part, _)| texts(part)).collect())
    }

    #[test]
    fn content_is_kept_to_the_byte() {
        let expected = [["file", "a; \"b\".png", "1--X\r\n--Xy\r\n\r"], ["id", "", ""]];
        assert_eq!(parts(KIND, FORM.as_bytes()).unwrap(), expected);
        assert_eq!(parts("multipart/form-data", FORM.as_bytes()).unwrap(), expected);
        assert_eq!(parts(KIND, format!("preamble\r\n{FORM}\r\nepilogue").as_bytes()).unwrap(), expected);
        assert_eq!(parts(KIND, b"--X\n\ndata\r\n--X--\n").unwrap(), [["", "", "data\r"]]);
    }

    #[test]
    fn file_names_survive_every_encoding() {
        let names: [&[u8]; 5] = [
            b"filename=\"=?utf-8?B?w6kucG5n?=\"",
            b"filename*=macintosh''%8E.png",
            b"filename=\"\xC3\xA9.png\"",
            b"filename=\"\xE9.png\"",
            b"filename=e.png; filename*=utf-8''%C3%A9.png",
        ];
        for name in names {
            let body = [b"--X\r\nContent-Disposition: form-data; ", name, b"\r\n\r\n1\r\n--X--\r\n"].concat();
            assert_eq!(parts(KIND, &body).unwrap(), [["", "é.png", "1"]]);
        }
    }

    #[test]
    fn a_form_cut_anywhere_is_refused_and_a_damaged_one_never_panics() {
        for length in 0..FORM.len() {
            assert_eq!(parts(KIND, &FORM.as_bytes()[..length]).unwrap_err().code, Code::BadRequest, "{length}");
        }
        let mut rng = fastrand::Rng::with_seed(1);
        let pieces = ["--X", "--", "\r\n", "\n", "\r", "a", "Content-Disposition:;name=", "\"", "\\"];
        for _ in 0..50_000 {
            let body: String = (0..rng.usize(..12)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let content: usize = parts(KIND, body.as_bytes()).iter().flatten().map(|part| part[2].len()).sum();
            assert!(content <= body.len());
        }
    }
}
