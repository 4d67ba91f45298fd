//! Whether rows of numbers that nobody called a matrix, facets or an image look like another of these than was assumed.

use std::collections::HashSet;

use crate::Warning;

/// So many of the first entries are looked at.
pub(super) const SAMPLE: usize = 1 << 18;

/// The first rows, and perhaps a part of the next.
pub(super) struct Sample<'a> {
    values: &'a [f64],
    cols: usize,
    least: f64,
    most: f64,
}

impl<'a> Sample<'a> {
    /// None unless there are some, all whole.
    pub fn new(values: &'a [f64], cols: usize) -> Option<Self> {
        let widen = |(least, most): (f64, f64), &value: &f64| {
            (value.fract() == 0.0).then(|| (least.min(value), most.max(value)))
        };
        let (least, most) = values.iter().try_fold((*values.first()?, values[0]), widen)?;
        Some(Self { values, cols, least, most })
    }

    /// For what was read as a matrix.
    pub fn of_matrix(&self) -> Option<Warning> {
        let (code, seen) = match self.facets("a matrix") {
            Some(warning) => return Some(warning),
            None if self.is_picture() => {
                ("looks_like_pixels", "they look like an image. `as=pixels` counts its components and holes")
            }
            None if self.is_list_of_entries() => (
                "looks_like_entries",
                "they look like the row, column and value of each entry of another. Save that one as Matrix Market",
            ),
            None => return None,
        };
        let message = format!("The numbers were read as a matrix, but {seen}; `as=matrix` confirms that they are one.");
        Some(Warning { code, message })
    }

    /// For what was read as an image. A plane's ranks need no ring, so whoever names one may mean a matrix.
    pub fn of_image(&self, has_ring: bool) -> Option<Warning> {
        let is_signed = self.least < 0.0 && self.most.max(-self.least) < 100.0;
        let message = "The .npy array was read as an image and thresholded, but it looks like a matrix. `as=matrix` \
                       gives that matrix's homology; `as=pixels` confirms that it is an image.";
        let is_matrix = (has_ring || is_signed) && !self.is_picture();
        self.facets("an image").or(is_matrix.then(|| Warning { code: "looks_like_matrix", message: message.into() }))
    }

    /// Short rows of labels that recur, but never within a row.
    fn facets(&self, taken: &str) -> Option<Warning> {
        let has_no_repeat = |row: &[f64]| (1..row.len()).all(|i| !row[..i].contains(&row[i]));
        let recur = || {
            let labels = HashSet::<u64>::from_iter(self.values.iter().map(|value| value.to_bits())).len();
            labels > self.cols && 4 * labels <= 3 * self.values.len()
        };
        let is_like = self.least >= 0.0 && (2..=Self::WIDEST_FACET).contains(&self.cols) && self.values.len() >= 6;
        (is_like && self.values.chunks(self.cols).all(has_no_repeat) && recur()).then(|| Warning {
            code: "looks_like_simplices",
            message: format!(
                "The numbers were read as {taken}, but each row looks like the vertices of a facet. `as=simplices` \
                 reads them so; `as=matrix` or `as=pixels` says that they are not."
            ),
        })
    }

    pub const WIDEST_FACET: usize = 8;

    /// A mask of 0 and 255, values that fill a byte, or values that are like their neighbours along both axes.
    fn is_picture(&self) -> bool {
        let (values, len) = (self.values, self.values.len() as f64);
        let mean = values.iter().sum::<f64>() / len;
        let spread = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
        // Unrelated neighbours would give twice the spread.
        let is_smooth =
            |step: usize| values.iter().zip(&values[step..]).map(|(a, b)| (a - b).powi(2)).sum::<f64>() < spread;
        let (is_large, is_bytes) =
            (self.cols >= 8 && values.len() >= 8 * self.cols, self.least >= 0.0 && self.most <= 255.0);
        self.most == 255.0 && values.iter().all(|&value| value == 0.0 || value == 255.0)
            || is_large && (is_bytes && self.most >= 128.0 || is_smooth(1) && is_smooth(self.cols))
    }

    /// After what may be the size, places in the order of their rows or of their columns.
    fn is_list_of_entries(&self) -> bool {
        let rows = || self.values.as_chunks::<3>().0.iter().skip(1);
        let ascend = |[a, b]: [usize; 2]| rows().map(|row| (row[a], row[b])).is_sorted_by(|x, y| x < y);
        let recurs = |axis: usize| rows().zip(rows().skip(1)).any(|(x, y)| x[axis] == y[axis]);
        self.cols == 3
            && rows().count() >= 6
            && rows().all(|row| row[0].min(row[1]) >= 0.0 && row[2] != 0.0)
            && (ascend([0, 1]) && recurs(0) || ascend([1, 0]) && recurs(1))
    }
}
