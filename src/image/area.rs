//! An area that was drawn on a plane, and the pixels in it by ImageJ's rule.
//!
//! Pixel (y, x) is the square from those coordinates to the next, and is inside if its centre is. A centre on the
//! outline is outside at the left and the top, and inside at the right and the bottom, so areas that share an outline
//! share no pixel.

use std::ops::Range;

use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// `[y, x]`, finite.
pub(crate) type Corner = [f64; 2];

#[derive(Debug, Clone)]
pub(crate) struct Area {
    pub name: Option<String>,
    pub outline: Outline,
    /// The plane that it was drawn on, from 1; 0 if it names none.
    pub slice: usize,
}

#[derive(Debug, Clone)]
pub(crate) enum Outline {
    /// Closed polygons, filled by the even-odd rule.
    Polygons(Vec<Vec<Corner>>),
    /// The ellipse within two corners, its outline included.
    Oval([Corner; 2]),
}

impl Area {
    /// The least and the greatest coordinates of its outline.
    fn bounds(&self) -> [Corner; 2] {
        let widen = |[low, high]: [Corner; 2], at: &Corner| {
            [[0, 1].map(|i| low[i].min(at[i])), [0, 1].map(|i| high[i].max(at[i]))]
        };
        match &self.outline {
            Outline::Polygons(all) => all.iter().flatten().fold([[f64::MAX; 2], [f64::MIN; 2]], widen),
            Outline::Oval(corners) => *corners,
        }
    }

    /// Does it reach over half a pixel beyond a plane of this height and width?
    pub fn leaves(&self, extents: [usize; 2]) -> bool {
        let [low, high] = self.bounds();
        (0..2).any(|i| low[i] < -0.5 || high[i] > extents[i] as f64 + 0.5)
    }

    /// The pixels of such a plane in the box around it.
    pub fn box_pixels(&self, extents: [usize; 2]) -> u64 {
        let [low, high] = self.bounds();
        (0..2).map(|i| (high[i].min(extents[i] as f64) - low[i].max(0.0)).ceil() as u64).product()
    }

    /// Its runs within these rows and columns, each with its row, in raster order. None touches the next.
    pub fn runs(
        &self,
        ys: &Range<usize>,
        xs: &Range<usize>,
        budget: &Budget,
    ) -> Result<Buffer<(usize, Range<usize>)>, Stopped> {
        // The first pixel whose centre lies beyond a coordinate.
        let beyond = |at: f64, within: &Range<usize>| ((at + 0.5) as usize).clamp(within.start, within.end);
        let mut crossings = Buffer::new(budget)?;
        match &self.outline {
            Outline::Polygons(polygons) => {
                let edges = polygons.iter().flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
                for (a, b) in edges {
                    budget.check()?;
                    let (&[top, start], &[bottom, end]) = if a[0] < b[0] { (a, b) } else { (b, a) };
                    for y in beyond(top, ys)..beyond(bottom, ys) {
                        // A little is added, so that rounding cannot move a centre off the outline.
                        let x = start + (y as f64 + 0.5 - top) * (end - start) / (bottom - top) + 1e-8;
                        crossings.push((y, beyond(x, xs)))?;
                    }
                }
                crate::cpu::sort_by_key(&mut crossings, &|&crossing| crossing, budget)?;
            }
            &Outline::Oval([[top, left], [bottom, right]]) => {
                for y in beyond(top, ys)..beyond(bottom, ys) {
                    let height = (2.0 * y as f64 + 1.0 - top - bottom) / (bottom - top);
                    let reach = (right - left) / 2.0 * (1.0 - height * height).max(0.0).sqrt() + 1e-9;
                    let ends = [-reach, reach].map(|side| (y, beyond(left.midpoint(right) + side, xs)));
                    crossings.extend_from_slice(&ends)?;
                }
            }
        }
        let mut runs = Buffer::<(usize, Range<usize>)>::new(budget)?;
        for &[(y, start), (_, end)] in crossings.as_chunks().0.iter().filter(|[a, b]| a.1 < b.1) {
            match runs.last_mut() {
                Some((row, last)) if *row == y && last.end == start => last.end = end,
                _ => runs.push((y, start..end))?,
            }
        }
        Ok(runs)
    }
}
