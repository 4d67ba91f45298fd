//! Values as bytes, for the summaries that one process sends another. Numbers are little-endian.

use crate::Budget;
use crate::budget::Reservation;
use crate::buffer::Buffer;

pub(crate) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);

    /// Takes a value from the start of `input`. None if what stands there is no such value, or breaks its invariants.
    fn take(input: &mut &[u8]) -> Option<Self>;
}

/// A struct is its fields in turn. What follows `if` says whether one that was taken is sound.
macro_rules! wire {
    ($type:ty { $($field:ident),* } $(if $is_sound:expr)?) => {
        impl $crate::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::wire::Wire::put(&self.$field, out);)*
            }

            fn take(input: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: $crate::wire::Wire::take(input)?),* })$(.filter($is_sound))?
            }
        }
    };
    ($type:ty = $first:ident | $second:ident) => {
        impl $crate::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                $crate::wire::Wire::put(&(*self == Self::$second), out);
            }

            fn take(input: &mut &[u8]) -> Option<Self> {
                Some(if $crate::wire::Wire::take(input)? { Self::$second } else { Self::$first })
            }
        }
    };
}
pub(crate) use wire;

macro_rules! numbers {
    ($($type:ty as $sent:ty),*) => {$(
        impl Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                out.extend(<$sent>::try_from(*self).expect("what is sent is at least as wide").to_le_bytes());
            }

            fn take(input: &mut &[u8]) -> Option<Self> {
                let (bytes, rest) = input.split_first_chunk()?;
                *input = rest;
                <$sent>::from_le_bytes(*bytes).try_into().ok()
            }
        }
    )*};
}
numbers!(bool as u8, u8 as u8, u32 as u32, u64 as u64, usize as u64, i64 as i64, i128 as i128, f64 as f64);

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        if bool::take(input)? { T::take(input).map(Some) } else { Some(None) }
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        (0..N).map(|_| T::take(input)).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

fn put_all<T: Wire>(items: &[T], out: &mut Vec<u8>) {
    items.len().put(out);
    items.iter().for_each(|item| item.put(out));
}

/// It grows only as items are found, whatever length is claimed.
impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        (0..usize::take(input)?).map(|_| T::take(input)).collect()
    }
}

/// What arrives is no larger than its bytes allow, and is counted against no budget.
impl<T: Wire> Wire for Buffer<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Self::collect(Vec::take(input)?, &Budget::unlimited()).ok()
    }
}

impl Wire for Reservation {
    fn put(&self, _: &mut Vec<u8>) {}

    fn take(_: &mut &[u8]) -> Option<Self> {
        Budget::unlimited().reserve(0).ok()
    }
}
