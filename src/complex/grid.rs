//! The doubled grid of a mask, whose points are the cells of its cubical complex.
//!
//! A point's dimension is its count of odd coordinates. The points with given Z and Y form a *line*. Each line is
//! described by a row of bits made from one, two or four rows of the mask: with full connectivity a cell is present
//! when any pixel around it is, with axial connectivity when all its vertices are. A plane has the one layer Z = 0.

use std::ops::Range;

use super::{Connectivity, Mask};

#[derive(Clone, Copy)]
pub(crate) struct DoubledGrid<'a> {
    pub mask: &'a Mask,
    pub connectivity: Connectivity,
}

impl DoubledGrid<'_> {
    fn doubled(&self, pixels: usize) -> usize {
        match self.connectivity {
            _ if self.mask.shape().pixels() == 0 => 0,
            Connectivity::Full => 2 * pixels + 1,
            Connectivity::Axial => 2 * pixels - 1,
        }
    }

    /// The extent along Z.
    pub fn layers(&self) -> usize {
        if self.mask.shape().ndim() == 2 { 1 } else { self.doubled(self.mask.shape().depth()) }
    }

    /// The extent along Y.
    pub fn height(&self) -> usize {
        self.doubled(self.mask.shape().height())
    }

    /// The first and last of the pixels that decide a doubled coordinate, along an axis with this many.
    #[inline]
    pub fn around(&self, coordinate: usize, pixels: usize) -> [usize; 2] {
        match self.connectivity {
            Connectivity::Full => [coordinate.saturating_sub(1) / 2, (coordinate / 2).min(pixels - 1)],
            Connectivity::Axial => [coordinate / 2, coordinate.div_ceil(2)],
        }
    }

    /// The rows of the mask that make a line, with repeats.
    #[inline]
    pub fn rows(&self, z: usize, y: usize) -> [usize; 4] {
        let shape = self.mask.shape();
        let ([front, back], [top, bottom]) = (self.around(z, shape.depth()), self.around(y, shape.height()));
        [(front, top), (front, bottom), (back, top), (back, bottom)].map(|(z, y)| z * shape.height() + y)
    }

    #[inline(always)]
    pub fn combine(&self, [a, b, c, d]: [u64; 4]) -> u64 {
        match self.connectivity {
            Connectivity::Full => a | b | c | d,
            Connectivity::Axial => a & b & c & d,
        }
    }

    /// Writes the bits of a line.
    pub fn line(&self, z: usize, y: usize, bits: &mut [u64]) {
        let rows = self.rows(z, y).map(|row| self.mask.row(row));
        bits.iter_mut().enumerate().for_each(|(i, word)| *word = self.combine(rows.map(|row| row[i])));
    }

    /// A run of a line's bits holds the points from X = 2·first to X = 2·last.
    #[inline]
    pub fn ends(&self, bits: Range<usize>) -> [usize; 2] {
        [bits.start, bits.end - usize::from(self.connectivity == Connectivity::Axial)]
    }
}
