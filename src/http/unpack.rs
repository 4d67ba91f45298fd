//! From a buffered request to options and parts. It runs with the job: off the async threads, and on its budget.

use std::io::Read;

use axum::http::request::Parts;
use axum::http::{HeaderValue, header};
use bytes::Bytes;
use flate2::read::MultiGzDecoder;

use super::arriving::Arriving;
use super::multipart::{self, Field};
use super::{Settings, mime, upload};
use crate::Budget;
use crate::analysis::{Code, Error, OPTIONS, OPTIONS_PART, Part, Request};

/// What a request's head says about its options and the wrapping of its body.
pub(super) struct Envelope {
    /// Less what a gateway has added.
    query: String,
    /// The `Content-Type`, if it is multipart: no other decides anything.
    multipart: Option<HeaderValue>,
    gzip: bool,
    max_body_bytes: u64,
}

impl Envelope {
    pub fn new(head: &Parts, settings: &Settings) -> Result<Self, Error> {
        let mut gzip = false;
        let codings = head.headers.get_all(header::CONTENT_ENCODING).into_iter();
        for coding in codings.flat_map(|value| value.as_bytes().split(|&byte| byte == b',')) {
            match coding.trim_ascii().to_ascii_lowercase().as_slice() {
                b"" | b"identity" => {}
                b"gzip" | b"x-gzip" if !gzip => gzip = true,
                _ => {
                    let detail = "this Content-Encoding is not supported; send the body as it is, or with gzip";
                    return Err(Error::new(Code::UnsupportedFormat, detail));
                }
            }
        }
        let multipart = head.headers.get(header::CONTENT_TYPE).filter(|value| {
            value.as_bytes().get(.."multipart/".len()).is_some_and(|kind| kind.eq_ignore_ascii_case(b"multipart/"))
        });
        let query = without(head.uri.query().unwrap_or_default(), &settings.ignore_params);
        Ok(Self { query, multipart: multipart.cloned(), gzip, max_body_bytes: settings.max_body_bytes })
    }

    pub fn buffer(&self) -> Arriving {
        let declines = |pair: &str| pair.eq_ignore_ascii_case("hash=false");
        Arriving::new(!self.gzip && !self.query.split('&').any(declines), self.multipart.is_some())
    }

    pub fn open(&self, body: &Bytes, budget: &Budget) -> Result<Request, Error> {
        let mut request = Request { options: query(&self.query)?, parts: Vec::new() };
        let bytes = if self.gzip { inflate(body, self.max_body_bytes, budget)? } else { body.clone() };
        if bytes.is_empty() {
            let detail = "the body is empty; send an image or JSON, as `curl --data-binary @image.png` does";
            return Err(Error::new(Code::BadRequest, detail));
        }
        match &self.multipart {
            None => request.parts.push(Part { bytes, ..Part::default() }),
            Some(kind) => sort(multipart::split(kind.as_bytes(), &bytes, budget)?, &mut request, budget)?,
        }
        Ok(request)
    }
}

/// The values are not looked at, so they may be in any encoding.
fn without(query: &str, names: &[String]) -> String {
    let is_kept = |pair: &&str| {
        let name = percent_encoding::percent_decode_str(pair.split('=').next().unwrap_or_default()).decode_utf8_lossy();
        !names.iter().any(|ignored| ignored.trim().eq_ignore_ascii_case(&name))
    };
    Vec::from_iter(query.split('&').filter(is_kept)).join("&")
}

fn query(text: &str) -> Result<Vec<(String, String)>, Error> {
    let decode = |text: &str| match percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8() {
        Ok(text) => Ok(text.into_owned()),
        Err(_) => Err(Error::bad_option("the query is not UTF-8; percent-encode it as UTF-8")),
    };
    let pairs = text.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(|(name, value)| Ok((decode(name)?, decode(value)?))).collect()
}

/// Inflates twice, first only to count: a bomb is refused without any memory, and the rest get exactly theirs.
fn inflate(body: &[u8], limit: u64, budget: &Budget) -> Result<Bytes, Error> {
    const STEP: u64 = 1 << 20;
    let broken =
        |error| Error::new(Code::BadRequest, format!("Content-Encoding is gzip, but the body is not: {error}"));
    let (mut decoder, mut length) = (MultiGzDecoder::new(budget.polling(body)), 0);
    while let step @ 1.. = std::io::copy(&mut decoder.by_ref().take(STEP), &mut std::io::sink()).map_err(broken)? {
        length += step;
        if length > limit {
            return Err(upload::too_large(format_args!("the body inflates to at least {length} bytes"), limit));
        }
    }
    let length = usize::try_from(length).unwrap_or(usize::MAX);
    budget.charge(length)?;
    let (mut decoder, mut plain) = (MultiGzDecoder::new(budget.polling(body)), vec![0; length]);
    decoder.read_exact(&mut plain).map_err(broken)?;
    Ok(plain.into())
}

/// Tells a form's options from its files.
fn sort(parts: Vec<Field>, request: &mut Request, budget: &Budget) -> Result<(), Error> {
    /// Far more than there are options.
    const MOST_OPTIONS: usize = 256;
    for (mut part, charset) in parts {
        let name = part.field.as_deref().unwrap_or_default();
        let is_option = part.file_name.is_none() && OPTIONS.iter().any(|spec| spec.name == name);
        if let Some(charset) = charset.filter(|_| is_option || name == OPTIONS_PART && part.file_name.is_none()) {
            budget.charge(3 * part.bytes.len())?;
            part.bytes = mime::transcoded(&part.bytes, charset).map_or(part.bytes, Into::into);
        }
        if !is_option && part.file_name.is_none() && part.bytes.is_empty() {
            // A browser sends this for a file input that was left empty.
        } else if is_option || part.file_name.is_none() && part.field.is_some() && is_short_text(&part.bytes) {
            // Copied here, and again as it is checked and normalised.
            budget.charge(4 * part.bytes.len())?;
            let Ok(value) = std::str::from_utf8(&part.bytes) else {
                return Err(Error::bad_option(format!(
                    "the field `{name}` is not UTF-8 text; declare its charset, or give a file a file name"
                )));
            };
            request.options.push((name.to_owned(), value.trim_start_matches('\u{feff}').to_owned()));
            if request.options.len() > MOST_OPTIONS {
                return Err(Error::bad_option(format!("the form has over {MOST_OPTIONS} text fields; give each once")));
            }
        } else {
            request.parts.push(part);
        }
    }
    if request.parts.is_empty() {
        let detail = "the form holds no file; with curl, put @ before the file's name: `-F file=@image.png`";
        return Err(Error::new(Code::BadRequest, detail));
    }
    Ok(())
}

/// One short line that is not JSON: under an unknown name, more likely a misspelt option than an input.
fn is_short_text(bytes: &[u8]) -> bool {
    bytes.len() <= 256
        && std::str::from_utf8(bytes).is_ok_and(|text| {
            let text = text.trim_start_matches('\u{feff}').trim();
            !text.starts_with(['[', '{']) && !text.contains(char::is_control)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_an_option_unless_it_can_only_be_an_input() {
        let part = |field: &str, file_name: Option<&str>, bytes: &'static [u8]| Part {
            field: Some(field.into()),
            file_name: file_name.map(Into::into),
            bytes: bytes.into(),
            ..Part::default()
        };
        let parts = vec![
            part("id", None, b"[1]"),
            part("treshold", None, b"3\n"),
            part("data", None, b" [[1,0]]"),
            part("marker_a", None, b"II*\0"),
            part("plain", None, b"P1\n1 1\n1\n"),
            part("format", Some("a.txt"), b"text"),
            part("empty", Some("b.png"), b""),
            part("structure", None, b""),
        ];
        let mut request = Request::default();
        sort(parts.into_iter().map(|part| (part, None)).collect(), &mut request, &Budget::unlimited()).unwrap();
        assert_eq!(request.options, [("id".into(), "[1]".into()), ("treshold".into(), "3\n".into())]);
        let files: Vec<_> = request.parts.iter().filter_map(|part| part.field.as_deref()).collect();
        assert_eq!(files, ["data", "marker_a", "plain", "format", "empty"]);
    }

    #[test]
    fn a_query_is_decoded_exactly_or_refused() {
        assert_eq!(query("id=a+%C3%A9%2B%26=&&x").unwrap(), [("id".into(), "a é+&=".into()), ("x".into(), "".into())]);
        assert_eq!(query("id=%E9").unwrap_err().code, Code::BadOption);
    }
}
