//! `pixels`, from JSON or a table, and `image`.

use std::borrow::Cow;
use std::fmt::Display;

use base64::Engine;
use base64::engine::DecodePaddingMode;
use base64::engine::general_purpose::{GeneralPurpose, GeneralPurposeConfig};

use super::place::invalid;
use super::table::Table;
use crate::Budget;
use crate::analysis::Error;
use crate::analysis::json::{self, excerpt, list_of};
use crate::analysis::number::{self, Whole};
use crate::formats::ImageError;
use crate::image::{Samples, Value};
use crate::pipeline::Limits;

/// The schema of what [`array()`] reads.
pub(super) fn definition() -> (&'static str, serde_json::Value) {
    let plane = list_of(list_of(serde_json::json!({"type": "number", "format": "double"})));
    ("Pixels", serde_json::json!({"description": "A plane or a volume.", "oneOf": [plane, list_of(plane.clone())]}))
}

/// Is given the text of each value, and fails on one that it cannot take.
type Take<'r> = &'r mut dyn FnMut(&str) -> Option<()>;

/// The extents and values of a nested array. Whole numbers stay exact, whether written `3` or `3.0`, or are refused.
pub(super) fn array(
    text: &str,
    table: Option<&Table>,
    limits: &Limits,
    budget: &Budget,
) -> Result<(Vec<usize>, Samples), Error> {
    let extents = table.map_or_else(|| extents(text, budget), |table| Ok(table.shape.to_vec()))?;
    let each = |take: Take<'_>| match table {
        Some(table) => table.each(text, budget, &mut |place, text| take(text).ok_or_else(|| refusal(&place, text))),
        None => each_value(text, &extents, &mut Vec::new(), budget, take),
    };
    let pixels = extents.iter().fold(1usize, |pixels, &extent| pixels.saturating_mul(extent));
    if pixels as u64 > limits.max_pixels {
        return Err(ImageError::TooManyPixels { pixels: pixels as u64, limit: limits.max_pixels }.into());
    }
    let mut range = Some((0, 0));
    each(&mut |text| {
        range = match value(text)? {
            Value::Integer(value) => range.map(|(low, high): (i128, i128)| (low.min(value), high.max(value))),
            Value::Float(_) => None,
        };
        Some(())
    })?;
    macro_rules! fill {
        ($variant:ident, $type:ty) => {{
            budget.charge(pixels * size_of::<$type>())?;
            let mut values = Vec::with_capacity(pixels);
            each(&mut |text| {
                values.push(match value(text)? {
                    Value::Integer(value) if value as $type as i128 == value => value as $type,
                    _ => number::float(&plain(text))? as $type,
                });
                Some(())
            })?;
            Samples::$variant(values)
        }};
    }
    let samples = match range {
        Some((0, ..=0xFF)) => fill!(U8, u8),
        Some((0, ..=0xFFFF)) => fill!(U16, u16),
        Some((0, _)) => fill!(U64, u64),
        Some((_, high)) if high <= i64::MAX.into() => fill!(I64, i64),
        _ => fill!(F64, f64),
    };
    Ok((extents, samples))
}

/// By the first item at each depth.
fn extents(mut text: &str, budget: &Budget) -> Result<Vec<usize>, Error> {
    let mut extents = Vec::new();
    while json::is_array(text) && extents.len() < 4 {
        let mut first = None;
        extents.push(json::items(text, budget, |_, item| {
            first.get_or_insert(item);
            Ok(())
        })?);
        text = first.unwrap_or_default();
    }
    match extents.len() {
        _ if extents.contains(&0) => Err(invalid("`pixels` is empty; an image has at least one pixel")),
        2 | 3 => Ok(extents),
        _ => Err(invalid("`pixels` must be a list of rows, or a list of planes of rows")),
    }
}

fn each_value(
    text: &str,
    extents: &[usize],
    place: &mut Vec<usize>,
    budget: &Budget,
    visit: Take<'_>,
) -> Result<(), Error> {
    let Some((&extent, inner)) = extents.split_first() else {
        return visit(text).ok_or_else(|| refusal(&format_args!("{place:?}"), text));
    };
    if !json::is_array(text) {
        return Err(invalid(format!("`pixels` at {place:?} is {}, not a list", excerpt(text))));
    }
    let found = json::items(text, budget, |i, item| {
        place.push(i);
        each_value(item, inner, place, budget, visit)?;
        place.pop();
        Ok(())
    })?;
    if found != extent {
        return Err(invalid(format!(
            "`pixels` is ragged: the list at {place:?} has length {found}, the first {extent}"
        )));
    }
    Ok(())
}

fn refusal(place: &dyn Display, text: &str) -> Error {
    let cause = match plain(text).parse().is_ok_and(f64::is_finite) {
        true => "which no 64-bit type holds exactly beside the other values; shift them, or round them yourself",
        false => "not a finite number",
    };
    invalid(format!("`pixels` at {place} is {}, {cause}", excerpt(text)))
}

fn value(text: &str) -> Option<Value> {
    let fits = |value: &i128| (i64::MIN.into()..=u64::MAX.into()).contains(value);
    let exact = Whole::read(text).and_then(|whole| whole.to_i128()).filter(fits);
    exact.map(Value::Integer).or_else(|| number::float(&plain(text)).map(Value::Float))
}

/// A number may be given as a string.
fn plain(text: &str) -> Cow<'_, str> {
    json::string(text).map_or(text.into(), |inner| inner.trim().to_owned().into())
}

/// The file in a base64 string or a `data:` URL, in either alphabet, wrapped or not, padded or not.
pub(super) fn file(text: &str, budget: &Budget) -> Result<Vec<u8>, Error> {
    let refuse =
        |why: &str| Error::bad_request(format!("`image` must be a file in base64 or a base64 data: URL, but {why}"));
    let _copies = budget.reserve(2 * text.len())?;
    let text = json::string(text).ok_or_else(|| refuse("is no string"))?;
    let encoded = match text.trim_start().strip_prefix("data:") {
        Some(url) => url.split_once(";base64,").ok_or_else(|| refuse("the URL has no `;base64,`"))?.1,
        None => &text,
    };
    let standard = encoded.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(|byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    });
    budget.charge(encoded.len() / 4 * 3)?;
    let lenient = GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    match GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(standard.collect::<Vec<_>>()) {
        Ok(bytes) if bytes.is_empty() => Err(refuse("is empty")),
        decoded => decoded.map_err(|error| refuse(&format!("does not decode: {error}"))),
    }
}
