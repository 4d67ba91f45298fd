//! The rings of coefficients.

use std::cmp::Ordering;
use std::fmt::{self, Debug, Display};

use super::Integer;
use super::modulus::Modulus;

/// A ring of coefficients: [`Z2`], [`Zp`], [`Z`] or [`Q`]. Its elements enter and leave the library as [`Integer`]s.
pub trait Ring: Arithmetic + Display {}

impl<R: Arithmetic + Display> Ring for R {}

/// What the engine needs of a Euclidean ring. It cannot be named outside the crate, which seals [`Ring`].
#[doc(hidden)]
pub trait Arithmetic: Copy + Debug + PartialEq + Send + Sync + 'static {
    type Element: Clone + PartialEq + Debug + Send + Sync;

    const ZERO: Self::Element;
    /// Whether a pivot that is no unit stands for torsion.
    const HAS_TORSION: bool = false;

    /// The modulus, or 0 if there is none.
    fn characteristic(self) -> u32 {
        0
    }

    fn element(self, value: &Integer) -> Self::Element;

    fn integer(self, value: &Self::Element) -> Integer;

    fn negated(self, value: &Self::Element) -> Self::Element;

    /// `sum += a * b`
    fn add_product(self, sum: &mut Self::Element, a: &Self::Element, b: &Self::Element);

    /// Is it ±1, so that a vector field may pair on it?
    fn is_regular(self, value: &Self::Element) -> bool;

    /// The q that makes `a - q * b` smallest; b is not zero.
    fn quotient(self, a: &Self::Element, b: &Self::Element) -> Self::Element;

    /// Does a non-zero value divide everything?
    fn is_unit(self, _value: &Self::Element) -> bool {
        true
    }

    /// Orders non-zero values by their Euclidean norm.
    fn cmp_norm(self, _a: &Self::Element, _b: &Self::Element) -> Ordering {
        Ordering::Equal
    }

    fn heap_bytes(_value: &Self::Element) -> usize {
        0
    }

    #[inline]
    fn small(self, value: i64) -> Self::Element {
        self.element(&value.into())
    }

    #[inline]
    fn product(self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        let mut product = Self::ZERO;
        self.add_product(&mut product, a, b);
        product
    }
}

macro_rules! plain_ring {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
        #[non_exhaustive]
        pub struct $name;

        impl $name {
            /// The ring.
            pub const fn new() -> Self {
                Self
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    };
}

plain_ring! {
    /// The integers modulo 2.
    Z2
}
plain_ring! {
    /// The integers, of any size.
    Z
}
plain_ring! {
    /// The rationals. Entries are integers and vector fields pair only on ±1, so no fraction ever arises: homology
    /// over Q is the free part of that over Z.
    Q
}

impl Arithmetic for Z2 {
    type Element = bool;

    const ZERO: bool = false;

    fn characteristic(self) -> u32 {
        2
    }

    #[inline]
    fn element(self, value: &Integer) -> bool {
        value.residue(2) == 1
    }

    fn integer(self, value: &bool) -> Integer {
        i64::from(*value).into()
    }

    fn negated(self, value: &bool) -> bool {
        *value
    }

    fn add_product(self, sum: &mut bool, a: &bool, b: &bool) {
        *sum ^= a & b;
    }

    fn is_regular(self, value: &bool) -> bool {
        *value
    }

    fn quotient(self, a: &bool, _: &bool) -> bool {
        *a
    }
}

/// The integers modulo a prime below 2^31.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Zp {
    prime: Modulus,
}

impl Zp {
    /// `None` unless `prime` is a prime below 2^31.
    pub fn new(prime: u32) -> Option<Self> {
        Modulus::prime(prime).map(|prime| Self { prime })
    }
}

impl Display for Zp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Z{}", self.prime.value)
    }
}

impl Arithmetic for Zp {
    type Element = u32;

    const ZERO: u32 = 0;

    fn characteristic(self) -> u32 {
        self.prime.value
    }

    #[inline]
    fn element(self, value: &Integer) -> u32 {
        value.residue(self.prime.value)
    }

    fn integer(self, value: &u32) -> Integer {
        i64::from(*value).into()
    }

    fn negated(self, value: &u32) -> u32 {
        if *value == 0 { 0 } else { self.prime.value - value }
    }

    #[inline]
    fn add_product(self, sum: &mut u32, a: &u32, b: &u32) {
        *sum = self.prime.reduce(u64::from(*sum) + u64::from(*a) * u64::from(*b));
    }

    fn is_regular(self, value: &u32) -> bool {
        *value == 1 || *value == self.prime.value - 1
    }

    fn quotient(self, a: &u32, b: &u32) -> u32 {
        self.prime.product(*a, self.prime.inverse(*b, self.prime.value))
    }
}

macro_rules! integer_arithmetic {
    ($name:ident, torsion: $torsion:expr) => {
        impl Arithmetic for $name {
            type Element = Integer;

            const ZERO: Integer = Integer::ZERO;
            const HAS_TORSION: bool = $torsion;

            fn element(self, value: &Integer) -> Integer {
                value.clone()
            }

            fn integer(self, value: &Integer) -> Integer {
                value.clone()
            }

            fn negated(self, value: &Integer) -> Integer {
                value.negated()
            }

            #[inline]
            fn add_product(self, sum: &mut Integer, a: &Integer, b: &Integer) {
                sum.add_product(a, b);
            }

            fn is_regular(self, value: &Integer) -> bool {
                matches!(value.to_i64(), Some(1 | -1))
            }

            fn quotient(self, a: &Integer, b: &Integer) -> Integer {
                a.nearest_quotient(b)
            }

            fn is_unit(self, value: &Integer) -> bool {
                self.is_regular(value)
            }

            fn cmp_norm(self, a: &Integer, b: &Integer) -> Ordering {
                a.cmp_magnitude(b)
            }

            fn heap_bytes(value: &Integer) -> usize {
                value.heap_bytes()
            }
        }
    };
}

integer_arithmetic!(Z, torsion: true);
integer_arithmetic!(Q, torsion: false);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_primes_below_2_to_the_31_make_a_field() {
        let valid = [0, 1, 2, 3, 4, 9, 46_337 * 46_337, (1 << 31) - 1, 4_294_967_291].map(|p| Zp::new(p).is_some());
        assert_eq!(valid, [false, false, true, true, false, false, false, true, false]);
    }

    #[test]
    fn modular_arithmetic_agrees_with_the_remainder_operator() {
        let mut rng = fastrand::Rng::with_seed(1);
        for prime in [2, 3, 65_537, (1 << 31) - 1] {
            let ring = Zp::new(prime).unwrap();
            for round in 0..2000 {
                let [mut sum, a, b] = [(); 3].map(|()| if round == 0 { prime - 1 } else { rng.u32(1..prime) });
                let want = (u64::from(sum) + u64::from(a) * u64::from(b)) % u64::from(prime);
                ring.add_product(&mut sum, &a, &b);
                assert_eq!(u64::from(sum), want);
                assert_eq!(ring.product(&ring.quotient(&a, &b), &b), a);
            }
        }
    }
}
