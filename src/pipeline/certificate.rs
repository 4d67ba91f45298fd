//! The sweep's field on the vertices of a plane, with what lets a checker confirm its ranks in one pass.

use super::Error;
use crate::algebra::{Z2, index};
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, CubicalComplex, Mask};
use crate::{Budget, morse};

/// Each table has an entry for every corner of the image's pixels, in raster order, which is 0 where there is no
/// vertex.
pub(crate) struct Certificate {
    pub ranks: Vec<u64>,
    /// Where the vertex's edge lies: 1 to 4 for up, down, left and right, or 0 if it is critical.
    pub arrows: Buffer<u8>,
    /// The pairs on the V-path from it.
    pub depths: Buffer<u32>,
    /// The corner at which that ends.
    pub roots: Buffer<u32>,
}

impl Certificate {
    pub fn new(mask: &Mask, connectivity: Connectivity, max_cells: u64, budget: &Budget) -> Result<Self, Error> {
        budget.stage(Stage::Counting)?;
        let (sweep, across) = (morse::sweep(mask, connectivity, budget)?, mask.shape().width() + 1);
        let cells = sweep.cells.iter().sum();
        if cells > max_cells {
            return Err(Error::TooManyCells { cells, limit: max_cells });
        }
        let corners = index((mask.shape().height() + 1) * across)? as usize;
        budget.stage(Stage::Pairing)?;
        let cubical = CubicalComplex::new(mask, connectivity, budget)?;
        let field = morse::sweep_field(&cubical, Z2, budget)?;
        let points =
            |dimension| Buffer::collect(cubical.cells(dimension).map(|[_, y, x]| [y as u32, x as u32]), budget);
        let (vertices, edges) = (points(0)?, points(1)?);
        let corner = |vertex: usize| vertices[vertex][0] as usize / 2 * across + vertices[vertex][1] as usize / 2;

        let (mut arrows, mut depths, mut roots) = (
            Buffer::filled(corners, 0, budget)?,
            Buffer::filled(corners, 0, budget)?,
            Buffer::filled(corners, 0, budget)?,
        );
        (0..vertices.len()).map(corner).for_each(|at| roots[at] = at as u32);
        for (vertex, edge) in field.pairs(1) {
            let ([y, x], [edge_y, edge_x]) = (vertices[vertex], edges[edge]);
            arrows[corner(vertex)] = if x == edge_x { 1 + u8::from(edge_y > y) } else { 3 + u8::from(edge_x > x) };
        }
        // Backwards, the relation order has each vertex after the one that its edge leads to.
        for &vertex in field.sorted(1, budget)?.iter().rev() {
            let at = corner(vertex as usize);
            let next = at.wrapping_add([across.wrapping_neg(), across, usize::MAX, 1][usize::from(arrows[at] - 1)]);
            (depths[at], roots[at]) = (depths[next] + 1, roots[next]);
        }
        Ok(Self { ranks: sweep.ranks, arrows, depths, roots })
    }
}
