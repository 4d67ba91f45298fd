//! The part of an image that is analysed: a box that is cut out of it, and a region outside which is background.

use std::ops::Range;

use super::area::Area;
use crate::complex::{Mask, Shape, Window};
use crate::{Budget, Stopped, Warning};

/// Python's slices, for the first axes: the start and the end of each, where they are given.
pub(crate) type Crop = Vec<[Option<i64>; 2]>;

impl Window {
    /// Visits the runs that a mask of the whole, or of one plane for all, has in the box, each with its row there.
    pub(crate) fn runs(self, mask: &Mask, budget: &Budget, visit: Visit) -> Result<(), Stopped> {
        let ([zs, ys, xs], [depth, height, _]) = (self.ranges(), mask.shape().extents());
        for (row, of_mask) in zs.flat_map(|z| ys.clone().map(move |y| z % depth * height + y)).enumerate() {
            budget.check()?;
            let runs = mask.runs(of_mask).filter(|run| run.end > xs.start && run.start < xs.end);
            runs.for_each(|run| visit(row, run.start.max(xs.start) - xs.start..run.end.min(xs.end) - xs.start));
        }
        Ok(())
    }
}

pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, Range<usize>);

/// In the coordinates of the whole image. What is given for a plane holds for every plane of a volume.
#[derive(Debug)]
pub(crate) enum Region {
    /// At least one, and the warnings about their files. They may overlap.
    Areas(Vec<Area>, Vec<Warning>),
    Mask(Mask),
}

impl Region {
    /// One for each of its parts.
    pub fn names(&self) -> Vec<Option<String>> {
        match self {
            Self::Areas(areas, _) => areas.iter().map(|area| area.name.clone()).collect(),
            Self::Mask(_) => vec![None],
        }
    }

    /// What going over each of its ROIs takes, in an image of this shape.
    pub fn box_pixels(&self, shape: Shape) -> u64 {
        let Self::Areas(areas, _) = self else { return 0 };
        let in_plane = areas.iter().map(|area| area.box_pixels([shape.height(), shape.width()]));
        in_plane.fold(0, u64::saturating_add).saturating_mul(shape.depth() as u64)
    }

    /// Visits a part's runs within a window in raster order, in the window's coordinates.
    pub fn runs(&self, part: usize, window: Window, budget: &Budget, visit: Visit) -> Result<(), Stopped> {
        let [zs, ys, xs] = window.ranges();
        let runs = match self {
            Self::Mask(mask) => return window.runs(mask, budget, visit),
            Self::Areas(areas, _) => areas[part].runs(&ys, &xs, budget)?,
        };
        for (z, (y, run)) in (0..zs.len()).flat_map(|z| runs.iter().map(move |run| (z, run))) {
            budget.check()?;
            visit(z * ys.len() + y - ys.start, run.start - xs.start..run.end - xs.start);
        }
        Ok(())
    }
}
