//! Tidying a mask before it is counted.

use std::ops::RangeInclusive;

use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask};
use crate::labelling::{Components, fill_holes};
use crate::{Budget, Stopped};

/// The steps are taken in this order.
#[derive(Debug, Clone)]
pub(crate) struct Clean {
    /// Holes and cavities of fewer pixels are filled.
    pub min_hole_size: u64,
    /// The components that touch the image's edge are dropped.
    pub exclude_border: bool,
    /// So are those of other sizes.
    pub sizes: RangeInclusive<u64>,
}

impl Clean {
    pub fn apply(&self, mask: &mut Mask, connectivity: Connectivity, budget: &Budget) -> Result<(), Stopped> {
        if self.min_hole_size > 1 {
            fill_holes(mask, connectivity, self.min_hole_size, budget)?;
        }
        if !self.exclude_border && *self.sizes.start() <= 1 && *self.sizes.end() == u64::MAX {
            return Ok(());
        }
        let (components, [depth, height, width]) =
            (Components::new(mask, connectivity, budget)?, mask.shape().extents());
        let mut kept = Buffer::collect(components.sizes.iter().map(|size| self.sizes.contains(size)), budget)?;
        for row in (0..depth * height).filter(|_| self.exclude_border) {
            budget.check()?;
            let (z, y) = (row / height, row % height);
            let is_outer = y == 0 || y == height - 1 || depth > 1 && (z == 0 || z == depth - 1);
            for xs in mask.runs(row).filter(|xs| is_outer || xs.start == 0 || xs.end == width) {
                kept[components.at([z, y, xs.start])] = false;
            }
        }
        components.retain(mask, &|component| kept[component], budget)
    }
}
