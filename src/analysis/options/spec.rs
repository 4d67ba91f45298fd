//! What an option is, and which texts it takes.

use std::fmt::Display;

use crate::analysis::{Error, number};
pub(crate) use crate::formats::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum OptionKind {
    /// The user's own text, kept as it is, with an example.
    Verbatim(&'static str),
    /// A form of its own, in any case, with an example.
    Text(&'static str),
    /// One of these words, the default first.
    Choice(&'static [&'static str]),
    /// Any of these words, separated by commas.
    List(&'static [&'static str]),
    /// A whole number from the first to the second.
    Integer(u64, u64),
    /// A number from the first to the second, and that range in words.
    Number(f64, f64, &'static str),
    Flag,
}

impl OptionKind {
    /// Refuses a text that is not of this kind, and gives the others one spelling.
    pub(super) fn normalise(self, name: &str, text: &str) -> Result<String, Error> {
        let value = text.trim().to_lowercase();
        let word = |word: &str, words: &[&'static str]| {
            words.iter().copied().find(|&known| known == word).ok_or_else(|| {
                let hint = nearest(word, words).map(|meant| format!(" (did you mean `{meant}`?)")).unwrap_or_default();
                invalid(name, word, format_args!("one of {}{hint}", words.join(", ")))
            })
        };
        match self {
            Self::Verbatim(_) => Ok(text.to_owned()),
            Self::Text(_) => Ok(value),
            // JSON writers turn 8 into 8.0.
            Self::Choice(words) => word(&whole_number(&value).map_or(value, |n| n.to_string()), words).map(Into::into),
            Self::Flag => word(&value, &["false", "true"]).map(Into::into),
            Self::List(words) => {
                // Each word is kept once, so a list stays short however often it is added to.
                let mut listed = Vec::new();
                for item in value.split(',').map(str::trim).filter(|item| !item.is_empty()) {
                    listed.extend(Some(word(item, words)?).filter(|word| !listed.contains(word)));
                }
                Ok(listed.join(","))
            }
            Self::Integer(least, most) => match whole_number(&value) {
                Some(number) if number > most => {
                    Err(Error::bad_option(format!("`{name}` cannot be {number}: it takes {least} to {most}")))
                }
                Some(number) if number >= least => Ok(value),
                _ => Err(invalid(name, text, format_args!("a whole number, {least} or more"))),
            },
            Self::Number(least, most, range) => match number::float(&value) {
                Some(number) if (least..=most).contains(&number) => Ok(value),
                Some(_) => Err(invalid(name, &value, range)),
                None => Err(invalid(name, text, "a number such as 2 or 0.5")),
            },
        }
    }

    /// Do two normalised texts mean the same?
    pub(super) fn agree(self, a: &str, b: &str) -> bool {
        let same_number = || number::float(a).is_some_and(|a| a.abs() < 9e15 && Some(a) == number::float(b));
        a == b || !matches!(self, Self::Verbatim(_)) && same_number()
    }
}

/// `3` or `3.0`.
pub(super) fn whole_number(text: &str) -> Option<u64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

/// The refusal of a value, saying what is expected instead.
pub(crate) fn invalid(name: &str, text: &str, expected: impl Display) -> Error {
    Error::bad_option(format!("`{name}` cannot be {}: it takes {expected}", quoted(text)))
}

/// The word that `text` is probably a misspelling of.
pub(crate) fn nearest<'a>(text: &str, words: &[&'a str]) -> Option<&'a str> {
    let text = text.chars().take(40).collect::<String>().to_lowercase();
    let scored = words.iter().map(|&word| (strsim::jaro_winkler(&text, word), word));
    scored.filter(|&(score, _)| score > 0.82).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, word)| word)
}
