//! Numbers as they were written: exact, or not at all.

use std::borrow::Cow;
use std::fmt::Write;

use super::json;
use crate::algebra::{Integer, Ring};
use crate::image::Value;
use crate::{Budget, Stopped};

/// No float has a larger exponent, and a few bytes must not stand for a huge number.
const LARGEST_EXPONENT: i64 = 308;

/// The nearest finite float, unless rounding would carry the number across an integer, where a pixel or a threshold may
/// lie. So a whole float must print back as the digits that were written: `1e19` does, `9007199254740993` does not.
pub(super) fn float(text: &str) -> Option<f64> {
    let float = text.parse().ok().filter(|float: &f64| float.is_finite())?;
    let digits = |text: &str| {
        let mantissa = text.bytes().take_while(|byte| !b"eE".contains(byte));
        Vec::from_iter(mantissa.filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0'))
    };
    let prints_back = || {
        let written = digits(text);
        let rounded = digits(&format!("{float:.*e}", written.len().clamp(1, 400) - 1));
        written == rounded || written == digits(&format!("{float:e}"))
    };
    let beyond_integer_types = float.abs() > 2e19 && text.contains(['e', 'E']);
    (float.fract() != 0.0 || float.abs() < 1e15 && text.len() <= 15 || beyond_integer_types || prints_back())
        .then_some(float)
}

/// A threshold: an integer if it is written as one, or is one that no float holds.
pub(super) fn value(text: &str) -> Option<Value> {
    let whole = || Whole::from_decimal(text)?.to_i128().map(Value::Integer);
    text.parse().ok().map(Value::Integer).or_else(|| float(text).map(Value::Float)).or_else(whole)
}

/// A stored value as a text, with every digit if it is whole.
#[inline]
pub(super) fn written(value: Value, text: &mut String) -> &str {
    text.clear();
    // Writing to a string cannot fail.
    _ = match value {
        _ if value.to_f64() == 0.0 => return "0",
        Value::Integer(value) => write!(text, "{value}"),
        Value::Float(value) if value.fract() != 0.0 => write!(text, "{value:?}"),
        Value::Float(value) if value.abs() < 9e18 => write!(text, "{}", value as i64),
        Value::Float(value) => write!(text, "{value:.0}"),
    };
    text
}

/// An integer as it was written.
pub(super) enum Whole<'a> {
    Small(i64),
    Large { negative: bool, digits: Cow<'a, str> },
}

impl<'a> Whole<'a> {
    /// Reads `7`, `7.0`, `7e0`, `"7"` or `true`; `None` for anything that is not exactly an integer.
    #[inline]
    pub fn read(value: &'a str) -> Option<Self> {
        value.parse().ok().map(Self::Small).or_else(|| Self::read_other(value))
    }

    fn read_other(value: &'a str) -> Option<Self> {
        match (value, json::string(value)) {
            ("true", _) => Some(Self::Small(1)),
            ("false", _) => Some(Self::Small(0)),
            (_, Some(Cow::Borrowed(text))) => Self::from_decimal(text.trim()),
            (_, Some(Cow::Owned(text))) => Whole::from_decimal(text.trim()).map(Whole::into_owned),
            (_, None) => Self::from_decimal(value),
        }
    }

    fn into_owned(self) -> Whole<'static> {
        match self {
            Self::Small(value) => Whole::Small(value),
            Self::Large { negative, digits } => Whole::Large { negative, digits: Cow::Owned(digits.into_owned()) },
        }
    }

    fn from_decimal(text: &'a str) -> Option<Self> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent =
            exponent.parse().ok().filter(|exponent: &i64| exponent.unsigned_abs() <= LARGEST_EXPONENT as u64)?;
        if whole.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let digits = match usize::try_from(exponent - fraction.len() as i64) {
            Ok(0) if fraction.is_empty() => Cow::Borrowed(whole),
            Ok(zeros) => Cow::Owned(format!("{whole}{fraction}{}", "0".repeat(zeros))),
            Err(_) => {
                let (kept, cut) = whole.split_at(whole.len().saturating_sub(exponent.unsigned_abs() as usize));
                (fraction.is_empty() && cut.bytes().all(|digit| digit == b'0')).then_some(Cow::Borrowed(kept))?
            }
        };
        Some(match digits.parse::<i64>() {
            Ok(value) => Self::Small(if negative { -value } else { value }),
            Err(_) if digits.is_empty() => Self::Small(0),
            Err(_) => Self::Large { negative, digits },
        })
    }

    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Self::Small(value) => Some((*value).into()),
            Self::Large { negative, digits } => {
                digits.parse().ok().map(|value: i128| if *negative { -value } else { value })
            }
        }
    }

    /// The value if it is a count, with `u64::MAX` for any larger than that.
    pub fn count(&self) -> Option<u64> {
        match self {
            Self::Small(value) => u64::try_from(*value).ok(),
            Self::Large { negative, digits } => (!negative).then(|| digits.parse().unwrap_or(u64::MAX)),
        }
    }

    /// The value in a ring, and whether a modulus changed it.
    #[inline]
    pub fn in_ring<R: Ring>(&self, ring: R, budget: &Budget) -> Result<(R::Element, bool), Stopped> {
        match self {
            Self::Small(value) => {
                let element = ring.small(*value);
                let changed = ring.integer(&element).to_i64() != Some(*value);
                Ok((element, changed))
            }
            Self::Large { negative, digits } => {
                let element = from_digits(ring, digits, budget)?;
                Ok((if *negative { ring.negated(&element) } else { element }, ring.characteristic() != 0))
            }
        }
    }
}

/// Horner's rule on blocks of digits, so that even the longest number can be cancelled.
fn from_digits<R: Ring>(ring: R, digits: &str, budget: &Budget) -> Result<R::Element, Stopped> {
    const BLOCK: usize = 20_000;
    let block = |digits: &str| ring.element(&digits.parse::<Integer>().unwrap_or(Integer::ZERO));
    let (head, mut rest) = digits.split_at(digits.len() % BLOCK);
    let mut value = block(head);
    if !rest.is_empty() {
        let _copies = budget.reserve(2 * digits.len())?;
        let shift = block(&format!("1{}", "0".repeat(BLOCK)));
        while let Some((next, after)) = rest.split_at_checked(BLOCK) {
            budget.check()?;
            let mut sum = block(next);
            ring.add_product(&mut sum, &value, &shift);
            (value, rest) = (sum, after);
        }
    }
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Z, Zp};

    fn exactly(value: &str) -> Option<String> {
        Some(Whole::read(value)?.in_ring(Z, &Budget::unlimited()).unwrap().0.to_string())
    }

    #[test]
    fn integers_are_read_exactly_however_they_are_written() {
        let cases = [
            ("1.0", "1"),
            ("-0.0", "0"),
            ("true", "1"),
            ("1e3", "1000"),
            ("1.50E+1", "15"),
            ("2500e-2", "25"),
            ("0e-5", "0"),
            ("\" +12 \"", "12"),
            ("\"\\u0031\"", "1"),
            ("9007199254740993.0", "9007199254740993"),
            ("-9223372036854775808.0", "-9223372036854775808"),
            ("123456789012345678901234567891", "123456789012345678901234567891"),
        ];
        for (written, value) in cases {
            assert_eq!(exactly(written).as_deref(), Some(value), "{written}");
        }
    }

    #[test]
    fn nothing_else_is_an_integer() {
        for written in ["0.5", "1.0000000000000000001", "25e-1", "1e-400", "1e999", "null", "\"\"", "\"1,0\"", "[1]"] {
            assert_eq!(exactly(written), None, "{written}");
        }
    }

    #[test]
    fn a_number_of_several_blocks_is_whole() {
        let digits = "9876543210".repeat(4000) + "7";
        assert_eq!(exactly(&digits), Some(digits.clone()));
        let want = digits.bytes().fold(0, |rest, digit| (10 * rest + u32::from(digit - b'0')) % 101);
        let got = Whole::read(&digits).unwrap().in_ring(Zp::new(101).unwrap(), &Budget::unlimited());
        assert_eq!(got, Ok((want, true)));
    }
}
