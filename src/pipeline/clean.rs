//! Tidying a mask before it is counted.

use std::ops::RangeInclusive;

use crate::complex::{Connectivity, Mask};
use crate::labelling::{Components, fill_holes, purify};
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
    /// Only the largest component and the open background are kept.
    pub purify: bool,
}

impl Clean {
    pub const NOTHING: Self = Self { min_hole_size: 1, exclude_border: false, sizes: 1..=u64::MAX, purify: false };

    /// Could a component be dropped for its place or size?
    pub fn sieves(&self) -> bool {
        self.exclude_border || *self.sizes.start() > 1 || *self.sizes.end() < u64::MAX
    }

    pub fn apply(&self, mask: &mut Mask, connectivity: Connectivity, budget: &Budget) -> Result<(), Stopped> {
        if self.min_hole_size > 1 {
            fill_holes(mask, connectivity, self.min_hole_size, budget)?;
        }
        if self.sieves() {
            let components = Components::new(mask, connectivity, budget)?;
            let faces = self.exclude_border.then(|| components.faces(mask, budget)).transpose()?;
            let is_inside = |component: usize| faces.as_ref().is_none_or(|faces| faces[component] == 0);
            let keep = |component: usize| self.sizes.contains(&components.sizes[component]) && is_inside(component);
            components.retain(mask, &keep, budget)?;
        }
        if self.purify { purify(mask, connectivity, budget) } else { Ok(()) }
    }
}
