//! Numbers as files store them.

use bytemuck::{Pod, cast_slice_mut};

use crate::image::SampleType;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How one sample is stored. Integers that do not fill 1, 2, 4 or 8 bytes are packed with the high bit first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Encoding {
    pub kind: Kind,
    pub bits: usize,
    pub big_endian: bool,
}

impl Encoding {
    pub fn new(kind: Kind, bits: usize, big_endian: bool) -> Option<Self> {
        let known = matches!((kind, bits), (Kind::Float, 16 | 32) | (Kind::Unsigned | Kind::Signed, 1..=32) | (_, 64));
        known.then_some(Self { kind, bits, big_endian })
    }

    /// The narrowest type that holds every value.
    pub fn sample_type(self) -> SampleType {
        match (self.kind, self.bits) {
            (Kind::Unsigned, ..=8) => SampleType::U8,
            (Kind::Unsigned, ..=16) => SampleType::U16,
            (Kind::Unsigned, ..=32) => SampleType::U32,
            (Kind::Unsigned, _) => SampleType::U64,
            (Kind::Signed, ..=16) => SampleType::I16,
            (Kind::Signed, ..=32) => SampleType::I32,
            (Kind::Signed, _) => SampleType::I64,
            (Kind::Float, ..=32) => SampleType::F32,
            (Kind::Float, _) => SampleType::F64,
        }
    }

    /// Does a stored sample take as many bytes as a decoded one?
    pub fn is_full_width(self) -> bool {
        self.bits == 8 * self.sample_type().size()
    }

    /// Can these samples be used where they lie?
    pub fn is_native(self, stored: &[u8]) -> bool {
        self.is_full_width()
            && stored.as_ptr().addr().is_multiple_of(self.bits / 8)
            && (self.bits == 8 || self.big_endian == cfg!(target_endian = "big"))
    }

    /// Puts samples of whole bytes into this machine's order.
    pub fn make_native(self, bytes: &mut [u8]) {
        if self.big_endian != cfg!(target_endian = "big") {
            match self.bits {
                16 => bytes.as_chunks_mut().0.iter_mut().for_each(|b| *b = u16::from_be_bytes(*b).to_le_bytes()),
                32 => bytes.as_chunks_mut().0.iter_mut().for_each(|b| *b = u32::from_be_bytes(*b).to_le_bytes()),
                64 => bytes.as_chunks_mut().0.iter_mut().for_each(|b| *b = u64::from_be_bytes(*b).to_le_bytes()),
                _ => {}
            }
        }
    }

    /// Fills `out`, aligned for the sample type, from the start of `stored`, which holds enough.
    pub fn decode(self, stored: &[u8], out: &mut [u8]) {
        if self.is_full_width() {
            out.copy_from_slice(&stored[..out.len()]);
            return self.make_native(out);
        }
        let spare = 32 - self.bits as u32;
        let signed = |value: u32| (value << spare) as i32 >> spare;
        match self.sample_type() {
            SampleType::U8 if self.bits == 1 => {
                let spread = |byte: u8| std::array::from_fn::<u8, 8, _>(|bit| byte >> (7 - bit) & 1);
                let (whole, rest) = out.as_chunks_mut();
                whole.iter_mut().zip(stored).for_each(|(out, &byte)| *out = spread(byte));
                if !rest.is_empty() {
                    rest.copy_from_slice(&spread(stored[whole.len()])[..rest.len()]);
                }
            }
            SampleType::U8 => self.unpack(stored, out, |value| value as u8),
            SampleType::U16 => self.unpack(stored, out, |value| value as u16),
            SampleType::I16 => self.unpack(stored, out, |value| signed(value) as i16),
            SampleType::I32 => self.unpack(stored, out, signed),
            SampleType::F32 => self.unpack(stored, out, half_float),
            _ => self.unpack(stored, out, |value| value),
        }
    }

    fn unpack<T: Pod>(self, stored: &[u8], out: &mut [u8], convert: impl Fn(u32) -> T) {
        let swap = !self.big_endian && self.bits.is_multiple_of(8);
        let (mut bytes, mut window, mut held) = (stored.iter(), 0u64, 0);
        for out in cast_slice_mut::<u8, T>(out) {
            while held < self.bits {
                window = window << 8 | u64::from(bytes.next().copied().unwrap_or(0));
                held += 8;
            }
            held -= self.bits;
            let value = (window >> held) as u32 & (u32::MAX >> (32 - self.bits));
            *out = convert(if swap { value.swap_bytes() >> (32 - self.bits) } else { value });
        }
    }
}

/// IEEE binary16. Its bits in the places of a float's give the value over 2^112, subnormals included.
fn half_float(bits: u32) -> f32 {
    let (sign, rest) = ((bits & 0x8000) << 16, (bits & 0x7fff) << 13);
    let not_finite = if bits & 0x7c00 == 0x7c00 { f32::INFINITY.to_bits() } else { 0 };
    f32::from_bits(sign | rest | not_finite) * 2f32.powi(112)
}

/// Turns the bits of a one-bit picture into the greys it is shown in.
pub(super) fn display_bits(samples: &mut [u8], one_is_white: bool) {
    samples.iter_mut().for_each(|sample| *sample = if (*sample != 0) == one_is_white { 255 } else { 0 });
}

/// Reads a header's numbers at any offset. None past the end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Fields<'a> {
    pub fn slice(self, offset: usize, len: usize) -> Option<&'a [u8]> {
        self.bytes.get(offset..)?.get(..len)
    }

    /// An unsigned integer of `len` bytes, at most 8.
    pub fn unsigned(self, offset: usize, len: usize) -> Option<u64> {
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        let bytes = self.slice(offset, len)?.iter();
        Some(if self.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }

    /// The same as a size or an offset, saturating.
    pub fn size(self, offset: usize, len: usize) -> Option<usize> {
        Some(self.unsigned(offset, len)?.try_into().unwrap_or(usize::MAX))
    }

    /// A float of 4 or 8 bytes.
    pub fn float(self, offset: usize, len: usize) -> Option<f64> {
        let bits = self.unsigned(offset, len)?;
        Some(if len == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) })
    }
}

#[test]
fn every_half_float_has_the_value_of_the_definition() {
    for bits in 0..1 << 16 {
        let magnitude = match ((bits >> 10 & 31) as i32, (bits & 1023) as f32 / 1024.0) {
            (0, fraction) => fraction * 2f32.powi(-14),
            (31, fraction) => {
                if fraction == 0.0 {
                    f32::INFINITY
                } else {
                    f32::NAN
                }
            }
            (exponent, fraction) => (1.0 + fraction) * 2f32.powi(exponent - 15),
        };
        assert_eq!(
            format!("{:?}", half_float(bits)),
            format!("{:?}", if bits >> 15 == 1 { -magnitude } else { magnitude })
        );
    }
}
