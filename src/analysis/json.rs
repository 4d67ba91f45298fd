//! Walks JSON a level at a time, handing over each value as its text.
//!
//! No tree is built, so a dense matrix goes straight into sparse form; and a number is never seen as a float, which
//! would round a long integer silently.

use std::borrow::Cow;
use std::fmt;

use serde::Deserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::{Code, Error};
use crate::Budget;

pub(super) fn is_array(text: &str) -> bool {
    text.starts_with('[')
}

pub(super) fn is_object(text: &str) -> bool {
    text.starts_with('{')
}

/// The content of a JSON string; `None` for any other value.
pub(super) fn string(text: &str) -> Option<Cow<'_, str>> {
    let inner = text.strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') { serde_json::from_str(text).ok().map(Cow::Owned) } else { Some(Cow::Borrowed(inner)) }
}

/// A value for a message, cut so that a huge one is not sent back.
pub(super) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() { start + "…" } else { start }
}

/// The schema of an array.
pub(super) fn list_of(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

/// The schema that has this name.
pub(crate) fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

/// Visits the items of an array with their indices, and returns their number.
pub(super) fn items<'a>(
    text: &'a str,
    budget: &Budget,
    mut visit: impl FnMut(usize, &'a str) -> Result<(), Error>,
) -> Result<usize, Error> {
    let mut count = 0;
    walk(text, budget, &mut |_, item| {
        count += 1;
        visit(count - 1, item)
    })?;
    Ok(count)
}

/// The items of an array, if it is one of exactly `N`.
pub(super) fn tuple<'a, const N: usize>(text: &'a str, budget: &Budget) -> Result<Option<[&'a str; N]>, Error> {
    let mut found = [""; N];
    let keep = |i, item| {
        if let Some(slot) = found.get_mut(i) {
            *slot = item;
        }
        Ok(())
    };
    Ok((is_array(text) && items(text, budget, keep)? == N).then_some(found))
}

/// Visits the members of an object, or the items of an array with empty keys. It polls the budget at each.
pub(super) fn walk<'a>(text: &'a str, budget: &Budget, visit: Visit<'_, 'a>) -> Result<(), Error> {
    let mut refusal = None;
    let mut reader = serde_json::Deserializer::from_str(text);
    let outcome = reader.deserialize_any(Walker { visit, budget, refusal: &mut refusal }).and_then(|()| reader.end());
    outcome.map_err(|error| {
        refusal.unwrap_or_else(|| Error::new(Code::BadJson, format!("the body is not valid JSON: {error}")))
    })
}

type Visit<'r, 'a> = &'r mut dyn FnMut(&str, &'a str) -> Result<(), Error>;

struct Walker<'r, 'a> {
    visit: Visit<'r, 'a>,
    budget: &'r Budget,
    /// Serde's errors carry only text, so ours is kept here.
    refusal: &'r mut Option<Error>,
}

impl<'a> Walker<'_, 'a> {
    fn give<E: de::Error>(&mut self, key: &str, value: &'a RawValue) -> Result<(), E> {
        self.budget.check().map_err(Error::from).and_then(|()| (self.visit)(key, value.get())).map_err(|error| {
            *self.refusal = Some(error);
            E::custom("refused")
        })
    }
}

impl<'a> Visitor<'a> for Walker<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.give("", item)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<String, _>()? {
            self.give(&key, value)?;
        }
        Ok(())
    }
}
