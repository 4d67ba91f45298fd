//! Arithmetic modulo a number that fits a word.

/// A number from 2 to 2^31 − 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Modulus {
    pub value: u32,
    /// ⌊2^64 / value⌋, or one less, for Barrett's reduction: a division would dominate elimination.
    reciprocal: u64,
}

impl Modulus {
    pub fn new(value: u32) -> Self {
        Self { value, reciprocal: u64::MAX / u64::from(value) }
    }

    /// Miller and Rabin's test. No composite below 3,215,031,751 passes it for these bases.
    pub fn prime(value: u32) -> Option<Self> {
        const BASES: [u32; 4] = [2, 3, 5, 7];
        let this = (2..1 << 31).contains(&value).then(|| Self::new(value))?;
        let twos = (value - 1).trailing_zeros();
        let passes = |&base: &u32| {
            let first = this.power(base, (value - 1) >> twos);
            let mut squares = std::iter::successors(Some(first), |&x| Some(this.product(x, x))).take(twos as usize);
            first == 1 || squares.any(|x| x == value - 1)
        };
        (BASES.contains(&value) || BASES.iter().all(passes)).then_some(this)
    }

    #[inline(always)]
    pub fn reduce(self, total: u64) -> u32 {
        // The estimated quotient is at most one short.
        let value = u64::from(self.value);
        let rest = total - ((u128::from(total) * u128::from(self.reciprocal)) >> 64) as u64 * value;
        rest.min(rest.wrapping_sub(value)) as u32
    }

    #[inline]
    pub fn product(self, a: u32, b: u32) -> u32 {
        self.reduce(u64::from(a) * u64::from(b))
    }

    /// By Euler's theorem, where the modulus is a power of `prime`, which does not divide `unit`.
    pub fn inverse(self, unit: u32, prime: u32) -> u32 {
        self.power(unit, self.value - self.value / prime - 1)
    }

    fn power(self, mut base: u32, mut exponent: u32) -> u32 {
        let mut result = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                result = self.product(result, base);
            }
            (base, exponent) = (self.product(base, base), exponent >> 1);
        }
        result
    }
}

#[test]
fn primes_are_those_of_trial_division() {
    // The last three pass for the bases 2 and 3, or for 2, 3 and 5.
    for value in (0..70_000).chain((1 << 27) - 1000..1 << 27).chain([1_373_653, 25_326_001, 1_157_839_381]) {
        let is_prime = value >= 2 && (2..=u32::isqrt(value)).all(|factor| value % factor != 0);
        assert_eq!(Modulus::prime(value).is_some(), is_prime, "{value}");
    }
}
