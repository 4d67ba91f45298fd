//! Generators of an image's top homology that hug what they stand for.
//!
//! The cycles that a reduction gives follow its forest, so on a large image they are long and wander far from their
//! hole. The outer boundaries of the voids are a basis too, and together they hold each cell at most twice.

use super::Components;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, CubicalComplex, Mask};
use crate::{Budget, Stopped};

/// One cell of a contour.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wall {
    /// The hole or cavity, counted in raster order of its first pixel.
    pub void: u32,
    /// The cell's number among those of one dimension less than the image.
    pub cell: u32,
    /// `[Z, Y, X]` in the doubled grid.
    pub point: [u32; 3],
    pub sign: i8,
}

/// The cells around each hole of a plane or cavity of a volume, by void and then by cell.
pub(crate) fn contours(
    mask: &Mask,
    connectivity: Connectivity,
    cubical: &CubicalComplex,
    budget: &Budget,
) -> Result<Buffer<Wall>, Stopped> {
    let components = Components::new(mask, connectivity, budget)?;
    let voids = components.voids(mask, budget)?;
    let ndim = mask.shape().ndim();
    let first_axis = 3 - ndim;
    // In framed coordinates, where the frame is at 0, a point has pixels or vertices on both sides at most.
    let shift = if connectivity == Connectivity::Full { 1 } else { 2 };
    let unframed =
        |pixel: [usize; 3]| [pixel[0].wrapping_sub(ndim - 2), pixel[1].wrapping_sub(1), pixel[2].wrapping_sub(1)];
    let find_pixel = |framed_point: [usize; 3], foreground: bool| {
        let corner = |bits: usize| [0, 1, 2].map(|axis| (framed_point[axis] + (bits >> axis & 1)) / 2);
        (0..8).map(corner).find(|&pixel| {
            let [z, y, x] = unframed(pixel);
            mask.get(z, y, x) == foreground
        })
    };

    let mut walls = Buffer::new(budget)?;
    for (point, cell) in cubical.cells(ndim - 1).zip(0..) {
        budget.check()?;
        let normal = (first_axis..3).find(|&axis| point[axis] % 2 == 0).expect("a wall is flat along one axis");
        let framed = [0, 1, 2].map(|axis| if axis < first_axis { 0 } else { point[axis] + shift });
        // A top cell is absent exactly when it has a background pixel, and all that it has are in one void.
        let sides = [-1, 1].map(|side| {
            let mut beside = framed;
            beside[normal] = beside[normal].strict_add_signed(side);
            find_pixel(beside, false).and_then(|pixel| voids.background.at(pixel).checked_sub(1))
        });
        if sides[0] != sides[1] {
            let component = find_pixel(framed, true).map(|pixel| components.at(unframed(pixel)));
            // The wall is the upper face of the top cell before it, and the lower face of the one after it.
            let upper_sign = if (normal - first_axis).is_multiple_of(2) { 1 } else { -1 };
            for (void, sign) in sides.into_iter().zip([upper_sign, -upper_sign]) {
                if let Some(void) = void.filter(|&void| Some(voids.around[void]) == component) {
                    walls.push(Wall { void: void as u32, cell, point: point.map(|at| at as u32), sign })?;
                }
            }
        }
    }
    walls.sort_unstable_by_key(|wall| (wall.void, wall.cell));
    Ok(walls)
}
