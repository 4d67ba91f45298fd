//! A box in an image, and how boxes fit together.

use std::ops::Range;

use super::Shape;
use crate::wire::wire;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Window {
    pub whole: Shape,
    /// `[z, y, x]` of its first pixel.
    pub origin: [usize; 3],
    /// With as many axes as the whole, and no extent of 0 unless the whole has one.
    pub shape: Shape,
}

wire!(Window { whole, origin, shape } if Window::is_sound);

impl Window {
    pub fn all(whole: Shape) -> Self {
        Self { whole, origin: [0; 3], shape: whole }
    }

    /// The box with these ranges along z, y and x.
    pub fn within(whole: Shape, ranges: [Range<usize>; 3]) -> Self {
        let origin = ranges.each_ref().map(|range| range.start);
        Self { whole, origin, shape: whole.resized(ranges.map(|range| range.len())) }
    }

    /// Is it not empty, and inside a whole so small that no count of its cells overflows?
    pub fn is_sound(&self) -> bool {
        let fits =
            |axis: usize| self.origin[axis].saturating_add(self.shape.extents()[axis]) <= self.whole.extents()[axis];
        let is_countable = self.whole.pixels() as u64 <= 1 << 56;
        is_countable && self.shape.ndim() == self.whole.ndim() && self.shape.pixels() > 0 && (0..3).all(fits)
    }

    /// Along z, y and x.
    pub fn ranges(self) -> [Range<usize>; 3] {
        [0, 1, 2].map(|axis| self.origin[axis]..self.origin[axis] + self.shape.extents()[axis])
    }

    /// `[z, y, x]` just past its last pixel.
    pub fn end(self) -> [usize; 3] {
        self.ranges().map(|range| range.end)
    }

    /// With another range along one axis.
    pub fn along(self, axis: usize, range: Range<usize>) -> Self {
        let mut ranges = self.ranges();
        ranges[axis] = range;
        Self::within(self.whole, ranges)
    }

    /// The least box that holds this one and a later one.
    pub fn up_to(self, last: Self) -> Self {
        Self::within(self.whole, [0, 1, 2].map(|axis| self.origin[axis]..last.end()[axis]))
    }

    /// The axis along which `next` lies right behind this box, if the two make a box.
    pub fn seam(self, next: Self) -> Option<usize> {
        let behind = |&axis: &usize| next == self.along(axis, self.end()[axis]..next.end()[axis].max(self.end()[axis]));
        (3 - self.whole.ndim()..3).find(behind)
    }

    /// For each axis: are its first and its last face on the border of the whole? A plane has none along z.
    pub fn outer(self) -> [[bool; 2]; 3] {
        let ends = |axis: usize| [self.origin[axis] == 0, self.end()[axis] == self.whole.extents()[axis]];
        [0, 1, 2].map(|axis| ends(axis).map(|is_at_end| is_at_end && axis + self.whole.ndim() >= 3))
    }

    /// Do the pixels of the whole go on beyond a face? Side 0 is the first along the axis, and 1 the last.
    pub fn is_open(self, axis: usize, side: usize) -> bool {
        axis + self.whole.ndim() >= 3 && !self.outer()[axis][side]
    }

    /// Is it some consecutive rows of the whole?
    pub fn is_rows(self) -> bool {
        let [depth, height, width] = self.shape.extents();
        width == self.whole.width() && (depth == 1 || height == self.whole.height())
    }

    /// The number in the whole of its first row.
    pub fn first_row(self) -> usize {
        self.origin[0] * self.whole.height() + self.origin[1]
    }

    /// The same box in [`Shape::framed`] of the whole, with the part of the frame that lies against it.
    pub fn framed(self) -> Self {
        let (ranges, outer) = (self.ranges(), self.outer());
        let framed = |axis: usize| match outer[axis].map(usize::from) {
            _ if axis + self.whole.ndim() < 3 => 0..1,
            [before, after] => ranges[axis].start + 1 - before..ranges[axis].end + 1 + after,
        };
        Self::within(self.whole.framed(), [0, 1, 2].map(framed))
    }

    /// Where a pixel of the box is in the whole image, along that image's axes.
    pub fn place(self, point: [usize; 3]) -> Vec<usize> {
        (3 - self.whole.ndim()..3).map(|axis| self.origin[axis] + point[axis]).collect()
    }

    /// The raster number in the box of a pixel of the whole, if the box holds it.
    pub fn find(self, point: [usize; 3]) -> Option<usize> {
        (0..3).try_fold(0, |number, axis| {
            let extent = self.shape.extents()[axis];
            Some(number * extent + point[axis].checked_sub(self.origin[axis]).filter(|&at| at < extent)?)
        })
    }
}
