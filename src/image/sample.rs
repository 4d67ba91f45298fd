//! The types that a sample may have, and what code generic over them can ask.

use bytemuck::Pod;

use crate::Stopped;
use crate::wire::Wire;

/// A pixel value or a threshold. Integers stay exact, since 64-bit data does not fit a float.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A whole number.
    Integer(i128),
    /// Any other.
    Float(f64),
}

impl Value {
    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }
}

impl Wire for Value {
    fn put(&self, out: &mut Vec<u8>) {
        matches!(self, Self::Float(_)).put(out);
        match self {
            Self::Integer(value) => value.put(out),
            Self::Float(value) => value.put(out),
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        if bool::take(input)? { f64::take(input).map(Self::Float) } else { i128::take(input).map(Self::Integer) }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
    I16(Vec<i16>),
    U32(Vec<u32>),
    I32(Vec<i32>),
    U64(Vec<u64>),
    I64(Vec<i64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

/// Evaluates `$body` with `$values` bound to the vector inside [`Samples`], whatever its type.
macro_rules! with_samples {
    ($samples:expr, $values:pat => $body:expr) => {
        match $samples {
            $crate::image::Samples::U8($values) => $body,
            $crate::image::Samples::U16($values) => $body,
            $crate::image::Samples::I16($values) => $body,
            $crate::image::Samples::U32($values) => $body,
            $crate::image::Samples::I32($values) => $body,
            $crate::image::Samples::U64($values) => $body,
            $crate::image::Samples::I64($values) => $body,
            $crate::image::Samples::F32($values) => $body,
            $crate::image::Samples::F64($values) => $body,
        }
    };
}
pub(crate) use with_samples;

/// The element type of one variant of [`Samples`].
pub(crate) trait Sample: Pod + PartialOrd + Default + Send + Sync + std::fmt::Debug + 'static {
    const TYPE: SampleType;
    /// No value is below this: −∞ for floats.
    const LOWEST: Self;
    /// No value is above this: +∞ for floats.
    const HIGHEST: Self;

    /// Exact.
    fn to_value(self) -> Value;

    /// Rounds 64-bit integers; exact otherwise.
    fn to_f64(self) -> f64;

    /// Rounds to the nearest value, saturating.
    fn from_f64(value: f64) -> Self;

    /// The greatest value of this type that is at most `level`. A sample exceeds the one exactly when it exceeds
    /// the other. None when every value exceeds `level`.
    fn floor_of(level: Value) -> Option<Self>;

    /// The Rec. 601 luma, in the fixed-point form that Pillow uses. Three equal values give that value.
    fn luma(red: Self, green: Self, blue: Self) -> Self;

    /// The variant of [`Samples`] that holds this type.
    fn wrap(values: Vec<Self>) -> Samples;

    #[inline]
    fn is_nan(self) -> bool {
        self.partial_cmp(&self).is_none()
    }
}

macro_rules! integer_samples {
    ($($type:ty, $variant:ident, $wide:ty;)*) => {$(
        impl Sample for $type {
            const TYPE: SampleType = SampleType::$variant;
            const LOWEST: Self = Self::MIN;
            const HIGHEST: Self = Self::MAX;

            #[inline]
            fn to_value(self) -> Value {
                Value::Integer(self.into())
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }

            #[inline]
            fn from_f64(value: f64) -> Self {
                (value + 0.5f64.copysign(value)) as Self
            }

            fn floor_of(level: Value) -> Option<Self> {
                let floor = match level {
                    Value::Integer(level) => level,
                    Value::Float(level) => level.floor() as i128,
                };
                Self::try_from(floor.min(Self::MAX.into())).ok()
            }

            #[inline]
            fn luma(red: Self, green: Self, blue: Self) -> Self {
                let [red, green, blue] = [red, green, blue].map(<$wide>::from);
                ((19595 * red + 38470 * green + 7471 * blue + 32768) >> 16) as Self
            }

            fn wrap(values: Vec<Self>) -> Samples {
                Samples::$variant(values)
            }
        }
    )*};
}

integer_samples! {
    u8, U8, u32;
    u16, U16, u32;
    i16, I16, i64;
    u32, U32, u64;
    i32, I32, i64;
    u64, U64, u128;
    i64, I64, i128;
}

macro_rules! float_samples {
    ($($type:ty, $variant:ident;)*) => {$(
        impl Sample for $type {
            const TYPE: SampleType = SampleType::$variant;
            const LOWEST: Self = Self::NEG_INFINITY;
            const HIGHEST: Self = Self::INFINITY;

            #[inline]
            fn to_value(self) -> Value {
                Value::Float(self.into())
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            fn floor_of(level: Value) -> Option<Self> {
                let (nearest, rounded_up) = match level {
                    Value::Integer(level) => (level as Self, level as Self as i128 > level || level == i128::MAX),
                    Value::Float(level) => (level as Self, f64::from(level as Self) > level),
                };
                Some(if rounded_up { nearest.next_down() } else { nearest })
            }

            #[inline]
            fn luma(red: Self, green: Self, blue: Self) -> Self {
                if red == green && green == blue {
                    return red;
                }
                ((19595.0 * red.to_f64() + 38470.0 * green.to_f64() + 7471.0 * blue.to_f64()) / 65536.0) as Self
            }

            fn wrap(values: Vec<Self>) -> Samples {
                Samples::$variant(values)
            }
        }
    )*};
}

float_samples! {
    f32, F32;
    f64, F64;
}

/// A variant of [`Samples`], without the samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SampleType {
    U8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

/// Evaluates `$body` with `$alias` naming the Rust type that a [`SampleType`] stands for.
macro_rules! with_type {
    ($type:expr, $alias:ident => $body:expr) => {
        $crate::image::with_type!($type, $alias => $body; U8 u8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64)
    };
    ($type:expr, $alias:ident => $body:expr; $($variant:ident $rust:ty),*) => {
        match $type {
            $($crate::image::SampleType::$variant => {
                type $alias = $rust;
                $body
            })*
        }
    };
}
pub(crate) use with_type;

impl SampleType {
    /// In bytes.
    pub fn size(self) -> usize {
        with_type!(self, T => size_of::<T>())
    }

    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Fills `out` with what stands for a pixel that is no part of the image: NaN, or the lowest integer.
    pub(crate) fn pad(self, out: &mut [u8]) {
        self.fill(out, if self.is_float() { f64::NAN } else { f64::NEG_INFINITY });
    }

    /// Fills `out` with the sample that is nearest to `value`.
    pub(crate) fn fill(self, out: &mut [u8], value: f64) {
        with_type!(self, T => bytemuck::cast_slice_mut(out).fill(T::from_f64(value)));
    }

    /// As NumPy spells it.
    pub fn name(self) -> &'static str {
        ["uint8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"][self as usize]
    }
}

/// Zeros whose pages the system supplies only as they are written. A refusal is an error, not an abort.
pub(crate) fn zeros<T: Pod>(len: usize) -> Result<Vec<T>, Stopped> {
    bytemuck::allocation::try_zeroed_vec(len)
        .map_err(|()| Stopped::OutOfMemory { needed: len.saturating_mul(size_of::<T>()) as u64 })
}

impl Samples {
    /// The caller counts the memory.
    pub(crate) fn zeros(sample_type: SampleType, len: usize) -> Result<Self, Stopped> {
        with_type!(sample_type, T => zeros::<T>(len).map(T::wrap))
    }

    pub fn sample_type(&self) -> SampleType {
        fn type_of<T: Sample>(_: &[T]) -> SampleType {
            T::TYPE
        }
        with_samples!(self, values => type_of(values))
    }

    /// Would a float round any of them?
    pub(crate) fn exceed_floats(&self) -> bool {
        match self {
            Self::U64(values) => values.iter().any(|&value| value > 1 << 53),
            Self::I64(values) => values.iter().any(|value| value.unsigned_abs() > 1 << 53),
            _ => false,
        }
    }

    /// In native byte order.
    pub fn bytes(&self) -> &[u8] {
        with_samples!(self, values => bytemuck::cast_slice(values))
    }

    /// In native byte order, and aligned for the sample type.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        with_samples!(self, values => bytemuck::cast_slice_mut(values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_floored_into_each_type_exactly() {
        assert_eq!(u8::floor_of(Value::Float(-0.5)), None);
        assert_eq!(u8::floor_of(Value::Float(1e300)), Some(255));
        assert_eq!(i16::floor_of(Value::Float(-0.5)), Some(-1));
        assert_eq!(u64::floor_of(Value::Integer((1 << 60) + 1)), Some((1 << 60) + 1));
        assert_eq!(f32::floor_of(Value::Float(0.1)), Some(0.1f32.next_down()));
        assert_eq!(f32::floor_of(Value::Float(1e300)), Some(f32::MAX));
        assert_eq!(f32::floor_of(Value::Float(-1e300)), Some(f32::NEG_INFINITY));
        assert_eq!(f32::floor_of(Value::Integer((1 << 24) + 3)), Some(16_777_218.0));
        assert_eq!(f64::floor_of(Value::Integer((1 << 53) + 3)), Some(9_007_199_254_740_994.0));
    }

    #[test]
    fn luma_keeps_greys_at_the_ends_of_each_range() {
        assert_eq!(u16::luma(65535, 65535, 65535), 65535);
        assert_eq!(i64::luma(i64::MIN, i64::MIN, i64::MIN), i64::MIN);
        assert_eq!(f64::luma(f64::MAX, f64::MAX, f64::MAX), f64::MAX);
        assert_eq!([u8::luma(255, 0, 0), u8::luma(0, 255, 0), u8::luma(0, 0, 255)], [76, 150, 29]);
    }
}
