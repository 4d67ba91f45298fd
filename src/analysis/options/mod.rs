//! A request's options: gathered from every source, checked against the catalogue, and read by name.

pub(super) mod catalogue;
mod ring;

pub(super) use ring::{AnyRing, with_ring};

use std::collections::BTreeMap;
use std::fmt::Display;

use self::catalogue::{OPTIONS, OptionKind, OptionSpec};
use super::{Error, Job};
use crate::imaging::Value;

/// Options that are known to the job, free of conflicts, and valid as far as the catalogue can tell.
#[derive(Debug, Clone)]
pub(crate) struct Options {
    job: Job,
    values: BTreeMap<&'static str, String>,
}

impl Options {
    pub fn parse(job: Job, given: &[(String, String)]) -> Result<Self, Error> {
        let mut options = Self { job, values: BTreeMap::new() };
        options.extend(given)?;
        Ok(options)
    }

    /// Adds options from a further source, such as the keys beside a JSON input.
    pub fn extend(&mut self, given: &[(String, String)]) -> Result<(), Error> {
        for (name, text) in given {
            let spec = self.find(name)?;
            let value = normalise(spec, text)?;
            match self.values.get_mut(spec.name) {
                None => drop(self.values.insert(spec.name, value)),
                Some(old) if matches!(spec.kind, OptionKind::List(_)) => *old = format!("{old},{value}"),
                Some(old) if agree(spec, old, &value) => {}
                Some(old) => {
                    let (old, new) = (quoted(old), quoted(&value));
                    return Err(Error::bad_option(format!("`{name}` is given twice, as {old} and {new}; keep one")));
                }
            }
        }
        Ok(())
    }

    fn find(&self, name: &str) -> Result<&'static OptionSpec, Error> {
        let ours = || OPTIONS.iter().filter(|spec| spec.jobs.contains(&self.job));
        if let Some(spec) = ours().find(|spec| spec.name == name) {
            return Ok(spec);
        }
        let names: Vec<_> = ours().map(|spec| spec.name).collect();
        let all = names.join(", ");
        Err(Error::bad_option(if OPTIONS.iter().any(|spec| spec.name == name) {
            format!("the option `{name}` does not apply to this job, whose options are {all}")
        } else if let Some(meant) = nearest(name, &names) {
            format!("unknown option {}; did you mean `{meant}`?", quoted(name))
        } else {
            format!("unknown option {}; the options are {all}", quoted(name))
        }))
    }

    /// The value, trimmed and in lower case unless it is the `id` or `traces`, which hold names.
    pub fn text(&self, name: &str) -> Option<&str> {
        debug_assert!(OPTIONS.iter().any(|spec| spec.name == name), "{name} is not in the catalogue");
        self.values.get(name).map(String::as_str)
    }

    pub fn id(&self) -> Option<String> {
        self.text("id").map(str::to_owned)
    }

    /// For [`OptionKind::Integer`].
    pub fn integer(&self, name: &str) -> Option<u64> {
        self.text(name).and_then(whole_number)
    }

    /// For [`OptionKind::Number`]; finite.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.text(name).and_then(finite_number)
    }

    /// For [`OptionKind::Flag`].
    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    /// For [`OptionKind::List`].
    pub fn lists(&self, name: &str, word: &str) -> bool {
        self.text(name).is_some_and(|list| list.split(',').any(|item| item == word))
    }

    /// A threshold: `None` when absent or `auto`.
    pub fn level(&self, name: &str) -> Result<Option<Value>, Error> {
        let Some(text) = self.text(name).filter(|&text| text != "auto") else { return Ok(None) };
        let level = text.parse().ok().map(Value::Integer).or_else(|| finite_number(text).map(Value::Float));
        level.map(Some).ok_or_else(|| invalid(name, text, "`auto` or a number such as 127 or 0.5"))
    }

    /// Refuses the first of `names` that was given, since it does not apply to `what`.
    pub fn refuse(&self, names: &[&str], what: &str) -> Result<(), Error> {
        match names.iter().find(|name| self.text(name).is_some()) {
            Some(name) => Err(Error::bad_option(format!("the option `{name}` does not apply to {what}; leave it out"))),
            None => Ok(()),
        }
    }
}

fn normalise(spec: &OptionSpec, text: &str) -> Result<String, Error> {
    if matches!(spec.name, "id" | "traces") {
        return Ok(text.to_owned());
    }
    let value = text.trim().to_lowercase();
    let word = |word: &str, words: &[&str]| match words.contains(&word) {
        true => Ok(word.to_owned()),
        false => {
            let hint = nearest(word, words).map(|meant| format!(" (did you mean `{meant}`?)")).unwrap_or_default();
            Err(invalid(spec.name, word, format_args!("one of {}{hint}", words.join(", "))))
        }
    };
    match spec.kind {
        OptionKind::Text(_) => Ok(value),
        // JSON writers turn 8 into 8.0.
        OptionKind::Choice(words) => word(&whole_number(&value).map_or(value, |n| n.to_string()), words),
        OptionKind::Flag => word(&value, &["false", "true"]),
        OptionKind::List(words) => {
            let items = value.split(',').map(str::trim).filter(|item| !item.is_empty());
            Ok(items.map(|item| word(item, words)).collect::<Result<Vec<_>, _>>()?.join(","))
        }
        OptionKind::Integer(least) => match whole_number(&value) {
            Some(number) if number >= least => Ok(value),
            _ => Err(invalid(spec.name, text, format_args!("a whole number, {least} or more"))),
        },
        OptionKind::Number => match finite_number(&value) {
            Some(_) => Ok(value),
            None => Err(invalid(spec.name, text, "a number such as 2 or 0.5")),
        },
    }
}

fn agree(spec: &OptionSpec, a: &str, b: &str) -> bool {
    a == b || spec.name != "id" && finite_number(a).is_some_and(|a| a.abs() < 9e15 && Some(a) == finite_number(b))
}

fn finite_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// `3` or `3.0`.
pub(super) fn whole_number(text: &str) -> Option<u64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

/// The refusal of a value, saying what is expected instead.
pub(super) fn invalid(name: &str, text: &str, expected: impl Display) -> Error {
    Error::bad_option(format!("`{name}` cannot be {}: it takes {expected}", quoted(text)))
}

/// The user's text for a message: escaped, and cut so that a huge value is not sent back.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let start: String = text.chars().take(LONGEST).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// The word that `text` is probably a misspelling of.
pub(super) fn nearest<'a>(text: &str, words: &[&'a str]) -> Option<&'a str> {
    let text = text.chars().take(40).collect::<String>().to_lowercase();
    let scored = words.iter().map(|&word| (strsim::jaro_winkler(&text, word), word));
    scored.filter(|&(score, _)| score > 0.82).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, word)| word)
}
