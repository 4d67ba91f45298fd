//! Integers that are machine words until they must be more.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use dashu_base::{AbsOrd, BitTest, DivRem, ExtendedGcd, Gcd, RemEuclid};
use dashu_int::IBig;

/// An integer of any size.
#[derive(Clone, PartialEq, Eq)]
pub struct Integer(Repr);

/// `Big` holds only what `Small` cannot, so equal numbers are equal values.
#[derive(Clone, PartialEq, Eq)]
enum Repr {
    Small(i64),
    Big(Box<IBig>),
}

use Repr::{Big, Small};

/// Evaluates `$body` with `$x` and `$y` bound to two integers as `&IBig`, copying neither if it is large.
macro_rules! promoted {
    ($a:expr, $b:expr, |$x:ident, $y:ident| $body:expr) => {{
        let (a, b) = ($a.big(), $b.big());
        let ($x, $y): (&IBig, &IBig) = (&a, &b);
        $body
    }};
}

impl Integer {
    pub(crate) const ZERO: Self = Self(Small(0));

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Big(_) => None,
        }
    }

    fn big(&self) -> std::borrow::Cow<'_, IBig> {
        match &self.0 {
            Small(value) => std::borrow::Cow::Owned(IBig::from(*value)),
            Big(value) => std::borrow::Cow::Borrowed(value),
        }
    }

    fn from_big(value: IBig) -> Self {
        Self(i64::try_from(&value).map_or_else(|_| Big(Box::new(value)), Small))
    }

    /// `self += a * b`
    #[inline]
    pub(crate) fn add_product(&mut self, a: &Self, b: &Self) {
        if let (Small(sum), Small(a), Small(b)) = (&mut self.0, &a.0, &b.0)
            && let Some(new) = a.checked_mul(*b).and_then(|product| sum.checked_add(product))
        {
            *sum = new;
        } else {
            self.add_large_product(a, b);
        }
    }

    fn add_large_product(&mut self, a: &Self, b: &Self) {
        let product = promoted!(a, b, |a, b| a * b);
        match &mut self.0 {
            Small(sum) => *self = Self::from_big(product + *sum),
            Big(sum) => {
                **sum += product;
                if let Ok(small) = i64::try_from(&**sum) {
                    self.0 = Small(small);
                }
            }
        }
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut product = Self::ZERO;
        product.add_product(self, other);
        product
    }

    #[inline]
    pub(crate) fn negated(&self) -> Self {
        self.to_i64().and_then(i64::checked_neg).map_or_else(|| Self::from_big(-&*self.big()), Self::from)
    }

    pub(crate) fn magnitude(&self) -> Self {
        if *self.big() < IBig::ZERO { self.negated() } else { self.clone() }
    }

    #[inline]
    pub(crate) fn cmp_magnitude(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.unsigned_abs().cmp(&b.unsigned_abs()),
            _ => promoted!(self, other, |a, b| a.abs_cmp(b)),
        }
    }

    /// The q that makes `self - q * divisor` smallest in magnitude. The divisor is not zero.
    pub(crate) fn nearest_quotient(&self, divisor: &Self) -> Self {
        promoted!(self, divisor, |a, b| {
            let (quotient, remainder) = a.div_rem(b);
            let over_half = (&remainder << 1).abs_cmp(b).is_gt();
            Self::from_big(if over_half { quotient + remainder.signum() * b.signum() } else { quotient })
        })
    }

    /// What [`Self::nearest_quotient`] leaves.
    pub(crate) fn nearest_remainder(&self, divisor: &Self) -> Self {
        let mut remainder = self.clone();
        remainder.add_product(&self.nearest_quotient(divisor).negated(), divisor);
        remainder
    }

    /// Not both are zero.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        Self::from_big(promoted!(self, other, |a, b| a.gcd(b)).into())
    }

    /// Is `other` a multiple of this number, which is not zero?
    pub(crate) fn divides(&self, other: &Self) -> bool {
        promoted!(self, other, |a, b| (b % a).is_zero())
    }

    /// `[g, s, t]` with g = gcd(self, other) = s·self + t·other. Not both are zero.
    pub(crate) fn bezout(&self, other: &Self) -> [Self; 3] {
        let (g, s, t) = promoted!(self, other, |a, b| a.gcd_ext(b));
        [g.into(), s, t].map(Self::from_big)
    }

    /// The residue in `0..modulus`.
    #[inline]
    pub(crate) fn residue(&self, modulus: u32) -> u32 {
        match &self.0 {
            Small(value) if value.unsigned_abs() < modulus.into() => {
                (value + (value >> 63 & i64::from(modulus))) as u32
            }
            Small(value) => value.rem_euclid(modulus.into()) as u32,
            Big(value) => {
                u32::try_from((&**value).rem_euclid(IBig::from(modulus))).expect("a residue is below its modulus")
            }
        }
    }

    /// The magnitude is at most 2 to this power.
    pub(crate) fn bits(&self) -> usize {
        self.big().bit_len()
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Small(_) => 0,
            // The box, the allocator's rounding, and the slack that a growing number is given.
            Big(value) => 64 + value.bit_len() / 6,
        }
    }
}

impl From<i64> for Integer {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Small(value))
    }
}

/// The text is not a decimal integer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("not a decimal integer")]
#[non_exhaustive]
pub struct ParseIntegerError;

impl FromStr for Integer {
    type Err = ParseIntegerError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(ParseIntegerError);
        }
        text.parse()
            .map(|small| Self(Small(small)))
            .or_else(|_| text.parse().map(Self::from_big).or(Err(ParseIntegerError)))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value) => value.fmt(f),
            Big(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [i64; 11] = [i64::MIN, i64::MIN + 1, -(1 << 32), -7, -1, 0, 1, 2, 1 << 32, i64::MAX - 1, i64::MAX];

    fn exact(value: i128) -> Integer {
        value.to_string().parse().unwrap()
    }

    #[test]
    fn arithmetic_at_the_edges_of_a_word_agrees_with_128_bits() {
        for (a, b, c) in EDGES.iter().flat_map(|&a| EDGES.iter().flat_map(move |&b| EDGES.map(|c| (a, b, c)))) {
            let want = i128::from(c) + i128::from(a) * i128::from(b);
            let (a, b, mut sum) = (Integer::from(a), Integer::from(b), Integer::from(c));
            sum.add_product(&a, &b);
            assert_eq!(sum, exact(want));
            assert_eq!(i128::from(sum.residue(7)), want.rem_euclid(7));
            sum.add_product(&a.negated(), &b);
            assert_eq!(sum.to_i64(), Some(c));
        }
    }

    #[test]
    fn the_nearest_quotient_leaves_at_most_half() {
        for (a, b) in EDGES.iter().flat_map(|&a| EDGES.map(|b| (a, b))).filter(|&(_, b)| b != 0) {
            let quotient: i128 = Integer::from(a).nearest_quotient(&b.into()).to_string().parse().unwrap();
            assert!(2 * (i128::from(a) - quotient * i128::from(b)).abs() <= i128::from(b).abs(), "{a} / {b}");
        }
    }

    #[test]
    fn only_decimal_digits_parse() {
        for text in ["", "-", "1_000", "0x10", "1.0", "--1", " 1"] {
            assert_eq!(text.parse::<Integer>(), Err(ParseIntegerError), "{text:?}");
        }
    }
}
