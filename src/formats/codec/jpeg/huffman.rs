//! Reads Huffman-coded data (T.81, annexes C and F.2.2).

use super::markers::take_coded_byte;
use super::standard_tables::StoredCode;
use super::{damaged, truncated, undecodable};
use crate::formats::ImageError;

const LONGEST_CODE: usize = 16;

/// A code of up to this many bits is found with one look-up.
const SHORT_CODE: usize = 10;

/// A symbol and the number that follows it take at most this many bits.
const BITS_PER_STEP: usize = 2 * LONGEST_CODE;

pub struct Code<'a> {
    stored: StoredCode<'a>,
    /// The length and the symbol of the short code with which each pattern of bits begins. The length is 0 if none.
    short_codes: [(u8, u8); 1 << SHORT_CODE],
}

impl<'a> Code<'a> {
    pub fn new(stored: Option<StoredCode<'a>>) -> Result<Self, ImageError> {
        let stored = stored.ok_or_else(|| damaged("a Huffman table is missing"))?;
        let mut short_codes = [(0, 0); 1 << SHORT_CODE];
        let mut symbols = stored.symbols.iter();
        let mut first_pattern = 0;
        for (length, &count) in (1..=SHORT_CODE).zip(stored.counts) {
            let patterns = 1 << (SHORT_CODE - length);
            for &symbol in symbols.by_ref().take(count.into()) {
                let entries = short_codes.get_mut(first_pattern..first_pattern + patterns);
                entries.ok_or_else(|| damaged("a Huffman table has too many codes"))?.fill((length as u8, symbol));
                first_pattern += patterns;
            }
        }
        Ok(Self { stored, short_codes })
    }

    /// Returns the length and the symbol of the code with which `bits` begins.
    #[inline]
    fn find(&self, bits: u64) -> Option<(usize, u8)> {
        match self.short_codes[leading(bits, SHORT_CODE)] {
            (0, _) => self.search(bits),
            (length, symbol) => Some((length.into(), symbol)),
        }
    }

    /// The codes of one length are consecutive numbers, which go on from the shorter codes with a zero appended.
    #[cold]
    fn search(&self, bits: u64) -> Option<(usize, u8)> {
        let mut first_code = 0;
        let mut first_symbol = 0;
        for (length, &count) in (1..=LONGEST_CODE).zip(self.stored.counts) {
            let count = usize::from(count);
            let rank = leading(bits, length) - first_code;
            if rank < count {
                return Some((length, self.stored.symbols[first_symbol + rank]));
            }
            first_code = 2 * (first_code + count);
            first_symbol += count;
        }
        None
    }
}

/// The highest `count` bits as a number, for a count of up to 16.
#[inline]
fn leading(bits: u64, count: usize) -> usize {
    (bits >> 32 >> (32 - count)) as usize
}

/// The bits of one restart interval. Zeros are supplied beyond its end, which `check_within_data` reports.
pub struct Bits<'a> {
    interval: &'a [u8],
    /// The place of the next byte to load, which may lie beyond the end.
    position: usize,
    /// The loaded bits, from the highest down.
    buffer: u64,
    loaded: usize,
}

impl<'a> Bits<'a> {
    pub fn new(interval: &'a [u8]) -> Self {
        Self { interval, position: 0, buffer: 0, loaded: 0 }
    }

    #[inline]
    fn load(&mut self) {
        if let Some(&word) = self.interval.get(self.position..).and_then(<[u8]>::first_chunk::<4>)
            && !word.contains(&0xff)
        {
            self.buffer |= u64::from(u32::from_be_bytes(word)) << (32 - self.loaded);
            self.loaded += 32;
            self.position += 4;
        }
        while self.loaded < BITS_PER_STEP {
            self.buffer |= u64::from(take_coded_byte(self.interval, &mut self.position)) << (56 - self.loaded);
            self.loaded += 8;
        }
    }

    #[inline]
    fn skip(&mut self, count: usize) {
        self.buffer <<= count;
        self.loaded -= count;
    }

    #[inline]
    pub fn symbol(&mut self, code: &Code<'_>) -> Result<u8, ImageError> {
        if self.loaded < BITS_PER_STEP {
            self.load();
        }
        let (length, symbol) = code.find(self.buffer).ok_or_else(undecodable)?;
        self.skip(length);
        Ok(symbol)
    }

    #[inline]
    pub fn bit(&mut self) -> bool {
        if self.loaded == 0 {
            self.load();
        }
        self.unsigned(1) == 1
    }

    /// Reads the number of `size` bits, up to 15, that follows a symbol.
    #[inline]
    pub fn unsigned(&mut self, size: usize) -> usize {
        let number = leading(self.buffer, size);
        self.skip(size);
        number
    }

    /// Reads the signed number of `size` bits, from 1 to 15, that follows a symbol. A leading 0 makes it negative.
    #[inline]
    pub fn signed(&mut self, size: usize) -> i32 {
        let bits = self.unsigned(size) as i32;
        if bits < 1 << (size - 1) { bits + 1 - (1 << size) } else { bits }
    }

    /// Reads the difference between a value and its prediction.
    #[inline]
    pub fn difference(&mut self, code: &Code<'_>) -> Result<i32, ImageError> {
        match self.symbol(code)? {
            0 => Ok(0),
            size @ 1..=15 => Ok(self.signed(size.into())),
            16 => Ok(1 << 15),
            _ => Err(undecodable()),
        }
    }

    /// The number of bytes from which at least one bit has been read.
    pub fn bytes_used(&self) -> usize {
        let mut used = self.position;
        for _ in 0..self.loaded / 8 {
            used -= 1;
            while used > 0 && self.interval.get(used - 1) == Some(&0xff) {
                used -= 1;
            }
        }
        used
    }

    /// Fails if bits from beyond the end have been used.
    pub fn check_within_data(&self) -> Result<(), ImageError> {
        let supplied = self.position.saturating_sub(self.interval.len());
        if 8 * supplied > self.loaded { Err(truncated()) } else { Ok(()) }
    }
}
