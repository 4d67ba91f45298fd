//! The background that a mask shuts off from the outside: holes in a plane, cavities in a volume.

use super::components::Components;
use crate::complex::{Connectivity, Mask};
use crate::{Budget, Stopped};

/// Fills those of fewer than `least` pixels.
pub(crate) fn fill_holes(
    mask: &mut Mask,
    connectivity: Connectivity,
    least: u64,
    budget: &Budget,
) -> Result<(), Stopped> {
    let shape = mask.shape();
    let _framed = budget.reserve(Mask::bytes_for(shape.framed()))?;
    let framed = mask.framed_background();
    let background = Components::new(&framed, connectivity.dual(), budget)?;
    for row in 0..shape.rows() {
        budget.check()?;
        let (z, y) = (row / shape.height() + shape.ndim() - 2, row % shape.height() + 1);
        for xs in framed.runs(z * (shape.height() + 2) + y) {
            // The frame comes first, so the outside is component 0.
            let void = background.at([z, y, xs.start]);
            if void > 0 && background.sizes[void] < least {
                mask.fill(row, xs.start - 1..xs.end - 1, true);
            }
        }
    }
    Ok(())
}

/// As BoneJ does: keeps the largest component, and fills each part of the background that is neither on the border
/// nor the largest.
pub(crate) fn purify(mask: &mut Mask, connectivity: Connectivity, budget: &Budget) -> Result<(), Stopped> {
    let components = Components::new(mask, connectivity, budget)?;
    let largest = components.largest();
    components.retain(mask, &|component| Some(component) == largest, budget)?;
    mask.invert();
    let background = Components::new(mask, connectivity.dual(), budget)?;
    let (faces, largest) = (background.faces(mask, budget)?, background.largest());
    background.retain(mask, &|part| faces[part] != 0 || Some(part) == largest, budget)?;
    mask.invert();
    Ok(())
}
