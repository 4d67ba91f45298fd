//! What a request holds, judged by its content alone: image files, a matrix file or a table, or JSON with one input
//! and any options.

mod facets;
mod grid;
mod hash;
mod keys;
mod likeness;
mod market;
mod matrices;
mod notation;
mod npz;
mod numbers;
mod octave;
mod pixels;
mod place;
mod records;
mod selection;
mod table;
mod text;

pub(super) use self::hash::with_sha256;
pub(super) use self::selection::SelectionSettings;
pub(super) use keys::Kind;
pub(crate) use keys::{KEYS, definitions};
pub(super) use matrices::{MatrixReader, pairs};

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use self::market::Market;
use self::selection::ReadingSettings;
use self::table::Table;
use super::bundle::Bundle;
use super::options::{Options, nearest, quoted};
use super::{Code, Error, Part, json};
use crate::budget::Stage;
use crate::formats::read::{Metadata, Reader};
use crate::formats::{self, Selection, archive, npy};
use crate::image::Image;
use crate::image::region::{Crop, Region};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

/// How an input is written.
enum Form {
    /// Images, or what is in no known format.
    Files,
    /// A JSON object.
    Keyed,
    /// A JSON array.
    Bare,
    Table(Table),
    Market(Market),
    /// One of Octave's matrices that is no table.
    Octave(octave::Compact),
    Npy,
    Npz,
}

/// One input, recognised but not yet read.
pub(super) struct Input<'a> {
    /// What it holds; `None` for image files.
    pub kind: Option<Kind>,
    form: Form,
    /// Neither it nor the caller said what it holds.
    is_assumed: bool,
    pub reading: ReadingSettings,
    /// About how it is written.
    pub warnings: Vec<Warning>,
    pub sent: Vec<&'a Part>,
    /// The image files that those stand for.
    bundle: Bundle,
    stack: bool,
    pub hashes: bool,
    crop: Crop,
    pub region: Option<Rc<Region>>,
    text: Cow<'a, str>,
    /// Where in `text` the values of the input's key and of `pairs` are.
    value: Range<usize>,
    pairs: Option<Range<usize>>,
}

impl<'a> Input<'a> {
    /// Adds the options that stand beside a JSON input to the request's.
    pub fn new(parts: &[&'a Part], options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let sent = parts.to_vec();
        let bundle = Bundle::new(parts, options.stack == Some(true), limits, budget)?;
        let only = if let [only] = &bundle.parts[..] { Some(only.bytes.clone()) } else { None };
        let mut input = Self {
            kind: None,
            form: Form::Files,
            is_assumed: false,
            reading: ReadingSettings::default(),
            warnings: Vec::new(),
            sent,
            bundle,
            stack: false,
            hashes: true,
            crop: Crop::new(),
            region: None,
            text: Cow::Borrowed(""),
            value: 0..0,
            pairs: None,
        };
        // A file out of a ZIP does not outlive this call, so its text is copied.
        type Decode = for<'b> fn(&'b [u8], &Budget) -> Result<Option<Cow<'b, str>>, Error>;
        let decoded = |file: &[u8], decode: Decode| match parts {
            [sent] if std::ptr::eq(&sent.bytes[..], file) => decode(&sent.bytes, budget),
            _ => Ok(budget.charge(file.len()).map(|()| decode(file, budget))??.map(|text| text.into_owned().into())),
        };
        match only.as_deref().as_slice() {
            [] if !parts.is_empty() => {}
            [file] if npy::recognises(file) => input.form = Form::Npy,
            [file] if archive::is_sparse_matrix(file) => input.form = Form::Npz,
            [file] if formats::recognises(file) => {}
            [file] if matches!(text::first_character(file), Some(b'[' | b'{')) => {
                let text = decoded(file, |file, budget| text::decode(file, budget).map(Some))?;
                input.read_json(text.unwrap_or_default(), options, budget)?
            }
            [file] if [&b"```"[..], b"// ", b"/*"].iter().any(|start| file.trim_ascii_start().starts_with(start)) => {
                let detail = "JSON must start with [ or {; remove the comment or the Markdown fence around it";
                return Err(Error::new(Code::BadJson, detail));
            }
            [file] if text::first_character(file).is_some() => {
                if let Some(text) = decoded(file, text::decode_any)? {
                    input.text = text;
                    input.find_numbers(options, budget)?;
                }
            }
            _ => {
                let detail = "the body is empty; send an image file (`curl --data-binary @cells.png`) or JSON";
                return Err(Error::bad_request(detail));
            }
        }
        input.settle(options)?;
        (input.stack, input.hashes) = (options.stack == Some(true), options.hash != Some(false));
        Ok(input)
    }

    /// One of a request's several files, of which an empty one is no empty body.
    pub fn of_file(part: &'a Part, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        match part.bytes.is_empty() {
            true => Err(Error::bad_request("the file is empty; save or copy it again")),
            false => Self::new(&[part], options, limits, budget),
        }
    }

    /// Its image is cropped as the options say, and is transparent outside the region.
    pub fn restricted(self, options: &Options, region: Option<Rc<Region>>) -> Self {
        Self { crop: options.crop.clone().map(|(crop, _)| crop).unwrap_or_default(), region, ..self }
    }

    fn read_json(&mut self, whole: Cow<'a, str>, options: &mut Options, budget: &Budget) -> Result<(), Error> {
        let text = text::trim(&whole);
        let range = |value: &str| range(&whole, value);
        if json::is_array(text.trim_start()) {
            json::walk(text, budget, &mut |_, _| Ok(()))?;
            (self.form, self.value) = (Form::Bare, range(text.trim()));
        } else {
            self.form = Form::Keyed;
            let (mut inputs, mut others) = (Vec::new(), Vec::new());
            json::walk(text, budget, &mut |key, value| {
                budget.charge(128 + key.len())?;
                match KEYS.iter().find(|known| known.name == key) {
                    _ if value == "null" => {}
                    None => others.push((key.to_owned(), option_text(value, budget)?)),
                    Some(key) if key.kind != Kind::Pairs => inputs.push((key.name, key.kind, range(value))),
                    Some(_) if self.pairs.replace(range(value)).is_some() => {
                        return Err(Error::bad_request("`pairs` is given twice"));
                    }
                    Some(_) => {}
                }
                Ok(())
            })?;
            (self.kind, self.value) = match &inputs[..] {
                [(_, kind, value)] => (Some(*kind), value.clone()),
                [(a, ..), (b, ..), ..] => {
                    return Err(Error::bad_request(format!("the JSON holds both `{a}` and `{b}`; send one input")));
                }
                [] => return Err(no_input(&others)),
            };
            for (name, text) in others {
                budget.check()?;
                options.add(&name, &text)?;
            }
        }
        if self.pairs.is_some() && self.kind != Some(Kind::Matrix) {
            return Err(Error::bad_option("`pairs` applies only beside `matrix`; leave it out"));
        }
        self.text = whole;
        Ok(())
    }

    /// The file in `image`. It stays charged to the budget.
    fn decoded(&self, budget: &Budget) -> Result<Option<Part>, Error> {
        let bytes = (self.kind == Some(Kind::Base64)).then(|| pixels::file(self.text(), budget)).transpose()?;
        Ok(bytes.map(|bytes| Part { bytes: bytes.into(), ..Part::default() }))
    }

    /// Was the same file sent for both, as it is or in base64?
    pub fn is_same(&self, other: &Self, budget: &Budget) -> Result<bool, Error> {
        let copies = budget.scope();
        let decoded = [self.decoded(&copies)?, other.decoded(&copies)?];
        let [own, other] = [(self, &decoded[0]), (other, &decoded[1])].map(|(input, decoded)| match decoded {
            Some(part) => Vec::from_iter(part.contents()),
            None => Vec::from_iter(input.sent.iter().flat_map(|part| part.contents())),
        });
        if !own.iter().map(|file| file.len()).eq(other.iter().map(|file| file.len())) {
            return Ok(false);
        }
        for (own, other) in own.into_iter().zip(other) {
            for at in (0..own.len()).step_by(1 << 16) {
                budget.check()?;
                let ([own, other], scope) = ([own, other].map(|file| file.after(at).first(1 << 16)), budget.scope());
                if own.fetch(&scope)? != other.fetch(&scope)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The input's key, unless it is an image.
    pub fn complex_kind(&self) -> Option<&'static str> {
        let kind = self.kind.filter(|kind| !matches!(kind, Kind::Pixels | Kind::Base64))?;
        KEYS.iter().find(|key| key.kind == kind).map(|key| key.name)
    }

    /// The JSON of the input itself, or the table.
    pub fn text(&self) -> &str {
        &self.text[self.value.clone()]
    }

    /// The JSON of `pairs`.
    pub fn pairs(&self) -> Option<&str> {
        self.pairs.clone().map(|range| &self.text[range])
    }

    /// Opens the image and lets `read` take its values. Gives what that made, what the file says, and its hash.
    pub fn read_image<T>(
        &self,
        selection: &Selection,
        limits: &Limits,
        budget: &Budget,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error>,
    ) -> Result<(T, Metadata, Option<String>), Error> {
        if let Some(kind) = self.complex_kind() {
            let remedy = r#"send a file, or numbers as {"pixels": [[…], …]}, or a table with `as=pixels`"#;
            return Err(Error::bad_request(format!("this job takes an image, not `{kind}`; {remedy}")));
        }
        budget.stage(Stage::Reading)?;
        let copies = budget.scope();
        let decoded = self.decoded(&copies)?;
        let unpacked = decoded.as_ref().map(|part| Bundle::new(&[part], self.stack, limits, &copies)).transpose()?;
        let (bundle, decoded) = (unpacked.as_ref().unwrap_or(&self.bundle), decoded.as_ref());
        let files = Vec::from_iter(bundle.parts.iter().map(Part::file));
        let sent = if decoded.is_some() { decoded.as_slice() } else { &self.sent };
        let ((made, mut metadata), sha256) = with_sha256((sent, self.hashes), budget, || {
            let mut reader = if self.kind == Some(Kind::Pixels) {
                let (extents, samples) = pixels::array(self.text(), self.table(), limits, &copies)?;
                Reader::of_array(&extents, samples, selection, budget)?
            } else {
                Reader::open(&files, selection, limits.max_pixels, budget)?
            };
            let pixels = self.region.as_ref().map_or(0, |region| region.box_pixels(reader.metadata().shape));
            Error::refuse_passes(
                pixels,
                format_args!("the ROIs of the `region` go over {pixels} pixels in all"),
                limits,
            )?;
            reader.restrict(&self.crop, self.region.as_deref())?;
            Ok((read(&mut reader)?, reader.into_metadata()))
        })?;
        metadata.warnings.extend(bundle.skipped.iter().chain(&self.warnings).cloned());
        Ok((made, metadata, sha256))
    }

    /// For the steps that need all the values at once.
    pub fn read_whole(
        &self,
        selection: &Selection,
        limits: &Limits,
        budget: &Budget,
    ) -> Result<(Image, Metadata, Option<String>), Error> {
        self.read_image(selection, limits, budget, |source| Ok(source.read_all(budget)?))
    }
}

/// Where a part of a text is in it.
fn range(whole: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}

/// The options in a JSON object, such as a reply's `settings`.
pub(crate) fn options_in(file: &[u8], budget: &Budget) -> Result<Vec<(String, String)>, Error> {
    if text::first_character(file) != Some(b'{') {
        return Err(Error::new(Code::BadJson, r#"`options` must be a JSON object, such as {"min_size": 5}"#));
    }
    let mut options = Vec::new();
    let walked = json::walk(text::trim(&text::decode(file, budget)?), budget, &mut |key, value| {
        budget.charge(128 + key.len())?;
        options.extend((value != "null").then_some((key.to_owned(), option_text(value, budget)?)));
        Ok(())
    });
    walked.map_err(|error| Error { detail: error.detail.replacen("the body", "`options`", 1), ..error })?;
    Ok(options)
}

/// An option's JSON value as a query would give it: a flat list with commas, anything deeper as it stands.
fn option_text(value: &str, budget: &Budget) -> Result<String, Error> {
    budget.charge(4 * value.len())?;
    let plain = |value| json::string(value).unwrap_or(Cow::Borrowed(value));
    if !json::is_array(value) || value[1..].contains(['[', '{']) {
        return Ok(plain(value).into_owned());
    }
    let mut list = String::new();
    json::items(value, budget, |i, item| {
        list.extend([if i > 0 { "," } else { "" }, &plain(item)]);
        Ok(())
    })?;
    Ok(list)
}

fn no_input(others: &[(String, String)]) -> Error {
    /// Far more keys than there are options. Comparing spellings is slow, so the rest get no hint.
    const SEARCHED: usize = 256;
    let keys: Vec<_> = KEYS.iter().filter(|key| key.kind != Kind::Pairs).map(|key| key.name).collect();
    let hint = |(key, _): &(String, _)| Some(format!(" (did you mean `{}` by {}?)", nearest(key, &keys)?, quoted(key)));
    let hint = others.iter().take(SEARCHED).find_map(hint).unwrap_or_default();
    Error::bad_request(format!("the JSON needs one of the keys {}{hint}", keys.join(", ")))
}
