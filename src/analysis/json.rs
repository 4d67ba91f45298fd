//! Walks JSON, handing over each value as its text. The outermost walk checks all of it, and the others rely on that.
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

/// Visits the items of a valid array with their indices, and returns their number.
pub(super) fn items<'a>(
    text: &'a str,
    budget: &Budget,
    mut visit: impl FnMut(usize, &'a str) -> Result<(), Error>,
) -> Result<usize, Error> {
    let (mut cursor, mut count) = (Cursor::new(text), 0);
    cursor.enter(b'[');
    while cursor.has_more() {
        budget.check()?;
        visit(count, cursor.value())?;
        count += 1;
    }
    Ok(count)
}

/// Goes through valid JSON once, however deep it is entered.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    /// Goes on to the next value, key or closing bracket, and gives its first byte.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        self.rest =
            &self.rest[self.rest.bytes().take_while(|&byte| byte <= b' ' || byte == b',' || byte == b':').count()..];
        self.rest.bytes().next()
    }

    /// Enters the next value if it starts with this bracket.
    #[inline]
    pub fn enter(&mut self, bracket: u8) -> bool {
        let is_there = self.peek() == Some(bracket);
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }

    /// Has the array or object another item? If not, it is left.
    #[inline]
    pub fn has_more(&mut self) -> bool {
        let is_over = matches!(self.peek(), None | Some(b']' | b'}'));
        self.rest = self.rest.get(usize::from(is_over)..).unwrap_or_default();
        !is_over
    }

    /// The next value or key.
    #[inline]
    pub fn value(&mut self) -> &'a str {
        let len = match self.peek() {
            Some(b'"' | b'[' | b'{') => self.enclosed(),
            _ => self.rest.bytes().take_while(|&byte| byte > b' ' && !matches!(byte, b',' | b']' | b'}')).count(),
        };
        let value;
        (value, self.rest) = self.rest.split_at(len);
        value
    }

    /// The length of the string, array or object that comes next.
    fn enclosed(&self) -> usize {
        let (mut depth, mut is_in_string, mut is_escaped) = (0usize, false, false);
        let is_last = |byte: u8| {
            match byte {
                _ if is_escaped => is_escaped = false,
                b'"' => is_in_string = !is_in_string,
                _ if is_in_string => is_escaped = byte == b'\\',
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            depth == 0 && !is_in_string
        };
        self.rest.bytes().position(is_last).map_or(self.rest.len(), |last| last + 1)
    }

    /// The items of the next value, if it is an array of exactly `N`. If not, the cursor is of no more use.
    #[inline]
    pub fn tuple<const N: usize>(&mut self) -> Option<[&'a str; N]> {
        let mut items = [""; N];
        self.enter(b'[').then_some(())?;
        for item in &mut items {
            *item = self.has_more().then(|| self.value())?;
        }
        (!self.has_more()).then_some(items)
    }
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
