//! The simplicial complex of a plane mask. Its cells come in lexicographic order by themselves, so nothing is sorted.

use super::simplicial::Simplices;
use super::{ComplexError, Connectivity, DoubledGrid, Mask, SimplicialComplex, runs_of};
use crate::algebra::index;
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// A corner of a foreground pixel, and the edges that lead from it to later corners.
#[derive(Clone, Copy)]
struct Corner {
    /// The number of its first edge. They go to the right, downwards and diagonally, in that order.
    first_edge: u32,
    right: bool,
    down: bool,
    diagonal: bool,
}

impl SimplicialComplex {
    /// Two triangles for each pixel of a plane, split from its top-left to its bottom-right corner. Corner (y, x) is
    /// vertex y·(width+1)+x. The complex has dimension 2 even if the mask is empty.
    ///
    /// # Panics
    /// If the mask is a volume.
    pub fn from_mask(mask: &Mask, max_cells: u64, budget: &Budget) -> Result<Self, ComplexError> {
        assert_eq!(mask.shape().ndim(), 2, "only a plane is triangulated");
        let within = |cells: usize| match cells as u64 {
            cells if cells > max_cells.min(u32::MAX.into()) => Err(ComplexError::TooManyCells(cells)),
            _ => Ok(()),
        };
        let (triangles, stride) = (2 * mask.count() as usize, mask.shape().width() as u64 + 1);
        let grid = DoubledGrid { mask, connectivity: Connectivity::Full };
        let (mut labels, mut corners, mut edges) = (Buffer::new(budget)?, Buffer::new(budget)?, 0);
        let mut bits = Buffer::filled(mask.stride(), 0, budget)?;
        for y in 0..grid.height().div_ceil(2) {
            budget.check()?;
            grid.line(0, 2 * y, &mut bits);
            for run in runs_of(&bits) {
                within(labels.len() + run.len() + edges + triangles)?;
                for x in run.start..=run.end {
                    let diagonal = mask.get(0, y, x);
                    let (right, down) = (x < run.end, diagonal || x > 0 && mask.get(0, y, x - 1));
                    labels.push(y as u64 * stride + x as u64)?;
                    corners.push(Corner { first_edge: index(edges)?, right, down, diagonal })?;
                    edges += usize::from(right) + usize::from(down) + usize::from(diagonal);
                }
            }
        }
        within(labels.len() + edges + triangles)?;
        let levels = levels(&labels, &corners, stride, [edges, triangles], budget)?;
        Ok(Self { labels, levels })
    }
}

/// `stride` is what a label grows by from one row to the next.
fn levels(
    labels: &[u64],
    corners: &[Corner],
    stride: u64,
    [edges, triangles]: [usize; 2],
    budget: &Budget,
) -> Result<Vec<Simplices>, Stopped> {
    let level = |len| {
        Ok(Simplices { vertices: Buffer::with_capacity(len, budget)?, faces: Buffer::with_capacity(len, budget)? })
    };
    let vertices =
        Simplices { vertices: Buffer::collect(0..labels.len() as u32, budget)?, faces: Buffer::new(budget)? };
    let (mut edges, mut triangles) = (level(2 * edges)?, level(3 * triangles)?);
    let mut below = 0;
    for (here, corner) in (0u32..).zip(corners) {
        budget.check()?;
        while corner.down && labels[below as usize] < labels[here as usize] + stride {
            below += 1;
        }
        for (present, end) in [(corner.right, here + 1), (corner.down, below), (corner.diagonal, below + 1)] {
            if present {
                edges.vertices.extend_from_slice(&[here, end])?;
                edges.faces.extend_from_slice(&[end, here])?;
            }
        }
        if corner.diagonal {
            let [top, left, diagonal] = [0, 1, 2].map(|edge| corner.first_edge + edge);
            let beside = corners[here as usize + 1];
            let (right, bottom) = (beside.first_edge + u32::from(beside.right), corners[below as usize].first_edge);
            triangles.vertices.extend_from_slice(&[here, here + 1, below + 1, here, below, below + 1])?;
            triangles.faces.extend_from_slice(&[right, diagonal, top, bottom, diagonal, left])?;
        }
    }
    Ok(vec![vertices, edges, triangles])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Z;
    use crate::complex::Shape;

    #[test]
    fn it_is_the_complex_of_its_facets_and_stops_at_the_limit() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), &Budget::unlimited());
        for round in 0..200 {
            let (height, width, density) = (rng.u64(1..6), [1, 2, 7, 63, 64, 65][round % 6], rng.f64());
            let mut facets = Vec::new();
            let mask = Mask::from_fn(Shape::plane(height as usize, width as usize), |_, y, x| {
                let (v, inside) =
                    (y as u64 * (width + 1) + x as u64, facets.is_empty() && x == 0 || rng.f64() < density);
                if inside {
                    facets.extend([[v, v + 1, v + width + 2], [v, v + width + 1, v + width + 2]]);
                }
                inside
            });
            let want = SimplicialComplex::new(facets.iter(), u64::MAX, budget).unwrap();
            let cells = want.sizes().iter().sum::<usize>() as u64;
            let found = SimplicialComplex::from_mask(&mask, cells, budget).unwrap();
            assert!((0..3).all(|dimension| found.cells(dimension).eq(want.cells(dimension))));
            let [found, want] = [found, want].map(|complex| complex.chain_complex(Z, budget).unwrap());
            assert!((1..3).all(|degree| found.boundary(degree) == want.boundary(degree)));
            let refused = SimplicialComplex::from_mask(&mask, cells - 1, budget);
            assert_eq!(refused.err(), Some(ComplexError::TooManyCells(cells)));
        }
    }

    #[test]
    fn an_empty_mask_has_three_empty_dimensions() {
        for shape in [Shape::plane(0, 0), Shape::plane(0, 5), Shape::plane(3, 0), Shape::plane(3, 4)] {
            let complex = SimplicialComplex::from_mask(&Mask::empty(shape), 0, &Budget::unlimited()).unwrap();
            assert_eq!(complex.sizes(), [0, 0, 0]);
        }
    }
}
