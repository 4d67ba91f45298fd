//! The pages of a file as an array.

use crate::Warning;
use crate::imaging::Spacing;
use crate::imaging::source::Dimension;

#[derive(Default)]
pub(super) struct Series {
    /// Numbers of directories, in the row-major order of `axes`.
    pub pages: Vec<usize>,
    pub axes: Vec<(Dimension, usize)>,
    /// The one page is the first of several that follow it in the file without directories.
    pub contiguous: bool,
    /// The letters and lengths of all the axes, the page's included, where the file names them.
    pub named: Vec<(char, usize)>,
    /// The array was saved without a word on its axes.
    pub bare_array: bool,
    /// Palette indices are the measurement.
    pub imagej: bool,
    pub spacing: Option<Spacing>,
    pub warnings: Vec<Warning>,
}

impl Series {
    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.1))
    }

    /// Adopts axes that the pages bear out. Otherwise the description is left over from another file, and what the
    /// pages are is not known.
    pub fn arrange(&mut self, axes: Vec<(Dimension, usize)>, may_be_contiguous: bool) {
        self.axes = axes;
        self.contiguous = may_be_contiguous && self.pages.len() == 1 && self.count() > 1;
        if !self.contiguous && self.count() != self.pages.len() {
            self.axes = vec![(Dimension::Unknown, self.pages.len())];
        }
    }
}
