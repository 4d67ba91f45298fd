//! What a request holds, judged by its content alone: image files, or JSON with one input and any options.

mod image;
mod json;
mod matrices;
mod number;
mod pixels;
mod schema;
mod text;

pub(super) use self::image::{Decoded, IMAGE_OPTIONS, SelectionSettings, channel, decode, with_sha256};
pub(super) use matrices::{MatrixReader, pairs, simplices};
pub(crate) use schema::{HomologyInput, ImageInput, VerifyInput};

use std::borrow::Cow;
use std::ops::Range;

use super::options::{Options, nearest, quoted};
use super::{Code, Error, Limits, Part};
use crate::Budget;
use crate::imaging::{self, Selection};

/// The keys of which JSON holds exactly one.
const KEYS: [(&str, Kind); 5] = [
    ("matrix", Kind::Matrix),
    ("boundaries", Kind::Boundaries),
    ("simplices", Kind::Simplices),
    ("pixels", Kind::Pixels),
    ("image", Kind::Base64),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Matrix,
    Boundaries,
    Simplices,
    Pixels,
    Base64,
    Files,
}

impl Kind {
    /// As `input.kind` gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Matrix => "matrix",
            Self::Boundaries => "boundaries",
            Self::Simplices => "simplices",
            Self::Pixels | Self::Base64 | Self::Files => "image",
        }
    }

    pub fn is_image(self) -> bool {
        matches!(self, Self::Pixels | Self::Base64 | Self::Files)
    }
}

/// One input, recognised but not yet read.
pub(super) struct Input<'a> {
    pub kind: Kind,
    /// The request's, and those beside a JSON input.
    pub options: Options,
    /// The bytes as sent.
    pub files: Vec<&'a [u8]>,
    text: Cow<'a, str>,
    /// Where in `text` the values of the input's key and of `pairs` are.
    value: Range<usize>,
    pairs: Option<Range<usize>>,
}

fn bad_request(detail: impl Into<String>) -> Error {
    Error::new(Code::BadRequest, detail)
}

impl<'a> Input<'a> {
    pub fn new(parts: &'a [Part], options: Options, budget: &Budget) -> Result<Self, Error> {
        let files: Vec<&[u8]> = parts.iter().map(|part| &part.bytes[..]).collect();
        let mut input = Self { kind: Kind::Files, options, files, text: Cow::Borrowed(""), value: 0..0, pairs: None };
        match input.files[..] {
            [file] if imaging::recognises(file) => {}
            [file] if matches!(text::first_character(file), Some(b'[' | b'{')) => input.read_json(file, budget)?,
            [file] if [&b"```"[..], b"// ", b"/*"].iter().any(|start| file.trim_ascii_start().starts_with(start)) => {
                let detail = "JSON must start with [ or {; remove the comment or the Markdown fence around it";
                return Err(Error::new(Code::BadJson, detail));
            }
            [file] if text::first_character(file).is_some() => {}
            [] | [_] => {
                return Err(bad_request(
                    "the body is empty; send an image file (`curl --data-binary @cells.png`) or JSON",
                ));
            }
            _ if input.options.flag("stack") => {}
            ref files => {
                let remedy =
                    "`stack=true` makes them the slices of one volume, and /homology/batch takes each by itself";
                return Err(bad_request(format!("{} files were sent where one is expected; {remedy}", files.len())));
            }
        }
        Ok(input)
    }

    fn read_json(&mut self, bytes: &'a [u8], budget: &Budget) -> Result<(), Error> {
        let whole = text::decode(bytes, budget)?;
        let text = text::trim(&whole);
        let range = |value: &str| {
            let start = value.as_ptr().addr() - whole.as_ptr().addr();
            start..start + value.len()
        };
        if json::is_array(text.trim_start()) {
            json::walk(text, |_, _| Ok(()))?;
            (self.kind, self.value) = (Kind::Matrix, range(text.trim()));
        } else {
            let (mut inputs, mut options) = (Vec::new(), Vec::new());
            json::walk(text, |key, value| {
                budget.charge(128 + key.len())?;
                match KEYS.iter().find(|known| known.0 == key) {
                    _ if value == "null" => {}
                    Some(&(key, kind)) => inputs.push((key, kind, range(value))),
                    None if key != "pairs" => options.push((key.to_owned(), option_text(value, budget)?)),
                    None if self.pairs.replace(range(value)).is_some() => {
                        return Err(bad_request("`pairs` is given twice"));
                    }
                    None => {}
                }
                Ok(())
            })?;
            (self.kind, self.value) = match &inputs[..] {
                [(_, kind, value)] => (*kind, value.clone()),
                [(a, ..), (b, ..), ..] => {
                    return Err(bad_request(format!("the JSON holds both `{a}` and `{b}`; send one input")));
                }
                [] => return Err(no_input(&options)),
            };
            self.options.extend(&options)?;
        }
        if self.pairs.is_some() && self.kind != Kind::Matrix {
            return Err(Error::bad_option("`pairs` applies only beside `matrix`; leave it out"));
        }
        self.text = whole;
        Ok(())
    }

    /// The JSON of the input itself.
    pub fn json(&self) -> &str {
        &self.text[self.value.clone()]
    }

    /// The JSON of `pairs`.
    pub fn pairs(&self) -> Option<&str> {
        self.pairs.clone().map(|range| &self.text[range])
    }

    /// The image, or a refusal if the input is none.
    pub fn image(&self, limits: &Limits, budget: &Budget) -> Result<Decoded, Error> {
        self.select(&self.options.selection()?, limits, budget)
    }

    /// The same, by a selection other than that of the options.
    pub fn select(&self, selection: &Selection, limits: &Limits, budget: &Budget) -> Result<Decoded, Error> {
        match self.kind {
            Kind::Files => decode(&self.files, selection, limits, budget),
            Kind::Base64 => decode(&[&pixels::file(self.json(), budget)?], selection, limits, budget),
            Kind::Pixels => {
                let (array, sha256) = with_sha256(&self.files, || pixels::array(self.json(), limits, budget));
                let (extents, samples) = array?;
                Ok(Decoded { image: imaging::from_array(&extents, samples, selection, budget)?, sha256 })
            }
            kind => Err(bad_request(format!(
                "this job takes an image, not `{}`; send a file, or numbers as {{\"pixels\": [[…], …]}}",
                kind.name()
            ))),
        }
    }
}

/// An option's JSON value as a query would give it: a flat list with commas, anything deeper as it stands.
fn option_text(value: &str, budget: &Budget) -> Result<String, Error> {
    budget.charge(4 * value.len())?;
    let plain = |value| json::string(value).unwrap_or(Cow::Borrowed(value));
    if !json::is_array(value) || value[1..].contains(['[', '{']) {
        return Ok(plain(value).into_owned());
    }
    let mut list = String::new();
    json::items(value, |i, item| {
        list.extend([if i > 0 { "," } else { "" }, &plain(item)]);
        Ok(())
    })?;
    Ok(list)
}

fn no_input(others: &[(String, String)]) -> Error {
    let keys = KEYS.map(|known| known.0);
    let hint = others
        .iter()
        .find_map(|(key, _)| Some(format!(" (did you mean `{}` by {}?)", nearest(key, &keys)?, quoted(key))));
    bad_request(format!("the JSON needs one of the keys {}{}", keys.join(", "), hint.unwrap_or_default()))
}
