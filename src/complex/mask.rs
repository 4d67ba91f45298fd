//! A binary image, one bit a pixel.

use std::ops::Range;

use super::{Shape, Window};
use crate::wire::wire;
use crate::{Budget, Stopped};

/// A binary plane or volume.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mask {
    shape: Shape,
    /// Pixel x of a row is bit `x % 64` of its word `x / 64`. A row has room for `width + 1` bits, and those from
    /// `width` on are zero: every run ends inside its row, and a row shifted by one still fits.
    words: Vec<u64>,
}

wire!(Mask { shape, words } if |mask| {
    let ends_clear = |row: &[u64]| row[row.len() - 1] >> (mask.shape.width() % 64) == 0;
    mask.words.len() * 8 == Mask::bytes_for(mask.shape) && mask.words.chunks(mask.stride()).all(ends_clear)
});

impl Mask {
    /// A mask with no foreground.
    pub fn empty(shape: Shape) -> Self {
        Self { shape, words: vec![0; Self::bytes_for(shape) / 8] }
    }

    /// An empty mask, charged to the budget.
    pub(crate) fn charged(shape: Shape, budget: &Budget) -> Result<Self, Stopped> {
        budget.charge(Self::bytes_for(shape)).map(|()| Self::empty(shape))
    }

    /// A copy, charged to the budget.
    pub(crate) fn copy(&self, budget: &Budget) -> Result<Self, Stopped> {
        budget.charge(Self::bytes_for(self.shape)).map(|()| self.clone())
    }

    /// A mask whose foreground is where `inside(z, y, x)` holds; z is 0 in a plane.
    pub fn from_fn(shape: Shape, mut inside: impl FnMut(usize, usize, usize) -> bool) -> Self {
        let mut mask = Self::empty(shape);
        for row in 0..shape.rows() {
            let (z, y) = (row / shape.height(), row % shape.height());
            let words = mask.row_mut(row);
            for x in 0..shape.width() {
                words[x / 64] |= u64::from(inside(z, y, x)) << (x % 64);
            }
        }
        mask
    }

    /// The memory that a mask of this shape takes.
    pub(crate) fn bytes_for(shape: Shape) -> usize {
        shape.rows().saturating_mul((shape.width() / 64 + 1) * 8)
    }

    /// The extent.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Is (z, y, x) foreground? False outside the mask.
    #[inline]
    pub fn get(&self, z: usize, y: usize, x: usize) -> bool {
        let shape = self.shape;
        z < shape.depth()
            && y < shape.height()
            && x < shape.width()
            && self.row(z * shape.height() + y)[x / 64] >> (x % 64) & 1 == 1
    }

    /// [`Self::get`] of `[z, y, x]`.
    #[inline]
    pub(crate) fn has(&self, [z, y, x]: [usize; 3]) -> bool {
        self.get(z, y, x)
    }

    /// The number of foreground pixels.
    pub fn count(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// Words in a row.
    #[inline]
    pub(crate) fn stride(&self) -> usize {
        self.shape.width() / 64 + 1
    }

    #[inline]
    pub(crate) fn words(&self) -> &[u64] {
        &self.words
    }

    /// The caller keeps the bits from `width` on zero.
    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride()..][..self.stride()]
    }

    /// The caller keeps the bits from `width` on zero.
    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u64] {
        let stride = self.stride();
        &mut self.words[row * stride..][..stride]
    }

    /// Sets or clears one pixel.
    pub(crate) fn set(&mut self, [z, y, x]: [usize; 3], value: bool) {
        self.fill(z * self.shape.height() + y, x..x + 1, value);
    }

    /// Sets or clears the pixels `xs` of a row.
    pub(crate) fn fill(&mut self, row: usize, xs: Range<usize>, value: bool) {
        assert!(xs.end <= self.shape.width());
        let words = self.row_mut(row);
        let mut x = xs.start;
        while x < xs.end {
            let length = (64 - x % 64).min(xs.end - x);
            let bits = (u64::MAX >> (64 - length)) << (x % 64);
            words[x / 64] = if value { words[x / 64] | bits } else { words[x / 64] & !bits };
            x += length;
        }
    }

    /// The maximal runs of foreground in a row, left to right.
    pub(crate) fn runs(&self, row: usize) -> impl Iterator<Item = Range<usize>> + '_ {
        runs_of(self.row(row))
    }

    /// `[z, y, x]` of each foreground pixel, in raster order.
    pub(crate) fn pixels(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        let height = self.shape.height();
        let rows = (0..self.shape.rows()).map(move |row| (row, row / height, row % height));
        rows.flat_map(move |(row, z, y)| self.runs(row).flatten().map(move |x| [z, y, x]))
    }

    /// The maximal runs of background in a row, left to right.
    pub(crate) fn gaps(&self, row: usize) -> impl Iterator<Item = Range<usize>> + '_ {
        let (width, mut start) = (self.shape.width(), 0);
        let runs = self.runs(row).chain(std::iter::once(width..width));
        runs.map(move |run| std::mem::replace(&mut start, run.end)..run.start).filter(|gap| !gap.is_empty())
    }

    /// Moved by `[y, x]`, each less than its extent; what leaves a plane comes in at its other side. Charges the mask.
    pub(crate) fn shifted(&self, [down, right]: [usize; 2], budget: &Budget) -> Result<Self, Stopped> {
        let (mut shifted, [_, height, width]) = (Self::charged(self.shape, budget)?, self.shape.extents());
        for row in 0..self.shape.rows() {
            budget.check()?;
            let target = row - row % height + (row + down) % height;
            for Range { start, end } in self.runs(row).map(|xs| xs.start + right..xs.end + right) {
                shifted.fill(target, start.min(width)..end.min(width), true);
                shifted.fill(target, start.max(width) - width..end.max(width) - width, true);
            }
        }
        Ok(shifted)
    }

    /// The background inside a frame one pixel thick, so that all that reaches the border is one component.
    pub(crate) fn framed_background(&self) -> Self {
        self.background_in(Window::all(self.shape))
    }

    /// The part of that which lies in [`Window::framed`], for the mask of one box.
    pub(crate) fn background_in(&self, window: Window) -> Self {
        let (shape, [front, top, left]) = (self.shape, window.outer().map(|[before, _]| usize::from(before)));
        let mut background = Self::empty(window.framed().shape);
        let (stride, [_, height, width]) = (background.stride(), background.shape.extents());
        background.fill(0, 0..width, true);
        let full = background.row(0).to_vec();
        background.words.chunks_exact_mut(stride).for_each(|row| row.copy_from_slice(&full));
        for (z, y) in (0..shape.depth()).flat_map(|z| (0..shape.height()).map(move |y| (z, y))) {
            let target = background.row_mut((z + front) * height + y + top);
            let mut carry = 0;
            for (target, &word) in target.iter_mut().zip(self.row(z * shape.height() + y)) {
                *target &= !(word << left | carry);
                carry = word >> 63 & left as u64;
            }
        }
        background
    }

    /// The layer one pixel thick at a place along an axis. That axis comes first in it, and the others keep their
    /// order.
    pub(crate) fn layer(&self, axis: usize, at: usize) -> Self {
        let (shape, [_, height, _]) = (self.shape.layer(axis), self.shape.extents());
        if axis == 2 {
            return Self::from_fn(shape, |_, z, y| self.row(z * height + y)[at / 64] >> (at % 64) & 1 == 1);
        }
        let mut layer = Self::empty(shape);
        for row in 0..shape.rows() {
            layer.row_mut(row).copy_from_slice(self.row(if axis == 0 { at * height + row } else { row * height + at }));
        }
        layer
    }

    /// This layer, and behind it another of the same shape.
    pub(crate) fn before(&self, next: &Self) -> Self {
        let mut extents = self.shape.extents();
        extents[3 - self.shape.ndim()] = 2;
        Self { shape: self.shape.resized(extents), words: [&self.words[..], &next.words].concat() }
    }

    /// Exchanges foreground and background.
    pub(crate) fn invert(&mut self) {
        let (stride, last) = (self.stride(), (1 << (self.shape.width() % 64)) - 1);
        self.words.iter_mut().for_each(|word| *word = !*word);
        self.words.chunks_exact_mut(stride).for_each(|row| row[stride - 1] &= last);
    }

    /// Keeps the pixels that `other`, of the same shape, has too.
    pub(crate) fn intersect(&mut self, other: &Self) {
        assert_eq!(self.shape, other.shape);
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    /// Adds the pixels that `other`, of the same shape, has.
    pub(crate) fn unite(&mut self, other: &Self) {
        assert_eq!(self.shape, other.shape);
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
    }

    /// Drops the pixels that `other`, of the same shape, has.
    pub(crate) fn subtract(&mut self, other: &Self) {
        assert_eq!(self.shape, other.shape);
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }
}

/// A word of 64 flags that are each 0 or 1.
#[inline(always)]
pub(crate) fn bits_of(flags: &[u8; 64]) -> u64 {
    // The product gathers the low bits of eight bytes in its top byte.
    let gather = |eight: [u8; 8]| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    u64::from_le_bytes(std::array::from_fn(|i| gather(flags.as_chunks().0[i])))
}

/// The positions of the set bits of a word, ascending.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// The maximal runs of set bits in a row whose last bit is clear, left to right.
pub(crate) fn runs_of(row: &[u64]) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut carry = 0;
    let mut changes = row.iter().enumerate().flat_map(move |(i, &word)| {
        let changed = word ^ (word << 1 | carry);
        carry = word >> 63;
        ones(changed).map(move |bit| 64 * i + bit)
    });
    std::iter::from_fn(move || Some(changes.next()?..changes.next()?))
}
