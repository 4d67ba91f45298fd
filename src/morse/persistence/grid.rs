//! Where the pixels and the cells between them are kept.

use super::NONE;
use super::bits::Bits;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Shape};
use crate::{Budget, Stopped};

/// The axes along which a cell extends: bit 0 for x, 1 for y, 2 for z. So 0 is a vertex and 7 a cube.
pub(super) type Kind = usize;

/// The pixels in one flat array, with a layer of padding before each row, each plane and the whole.
///
/// A cell is a kind and the position of its first vertex. A step along an axis adds that axis's stride, and a step off
/// the image lands on padding or past the end, which counts as padding.
///
/// For axial connectivity the cells are those with no vertex in the padding. The dual grid, for full connectivity,
/// holds the pixels in reverse order and has every cell with a vertex in the image: it is the complex relative to the
/// outside.
pub(super) struct PaddedGrid {
    shape: Shape,
    /// Along x, y and z; the last is 1 in a plane.
    extents: [usize; 3],
    ndim: usize,
    positions: usize,
    dual: bool,
}

impl PaddedGrid {
    pub fn new(shape: Shape, connectivity: Connectivity) -> Result<Self, Stopped> {
        // A volume one pixel thick has the homology of a plane, and the same raster order.
        let (extents, ndim) = match [shape.width(), shape.height(), shape.depth()] {
            [x, y, 1] | [x, 1, y] | [1, x, y] => ([x, y, 1], 2),
            extents => (extents, 3),
        };
        let positions = extents[..ndim].iter().fold(1, |all: usize, extent| all.saturating_mul(extent + 1));
        if positions >= NONE as usize / 3 {
            return Err(Stopped::TooManyCells);
        }
        Ok(Self { shape, extents, ndim, positions, dual: connectivity == Connectivity::Full })
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn ndim(&self) -> usize {
        self.ndim
    }

    pub fn is_dual(&self) -> bool {
        self.dual
    }

    /// The words in a bit plane.
    pub fn words(&self) -> usize {
        self.positions.div_ceil(64)
    }

    /// Along x, y and z.
    pub fn strides(&self) -> [usize; 3] {
        let row = self.extents[0] + 1;
        [1, row, if self.ndim == 3 { row * (self.extents[1] + 1) } else { 0 }]
    }

    /// The kinds of the cells of a dimension.
    pub fn kinds(&self, dim: usize) -> impl Iterator<Item = Kind> + use<> {
        (0..1usize << self.ndim).filter(move |kind| kind.count_ones() as usize == dim)
    }

    /// The position of the pixel that comes `index`-th in the grid.
    fn position(&self, index: usize) -> usize {
        let ([width, height, _], [_, row, plane]) = (self.extents, self.strides());
        index % width + 1 + (index / width % height + 1) * row + (index / width / height + 1) * plane
    }

    /// The raster number in the image of the pixel at a position.
    pub fn pixel(&self, position: u32) -> u32 {
        let [width, height, _] = self.extents.map(|extent| extent as u32);
        let (x, row) = (position % (width + 1) - 1, position / (width + 1));
        let (y, z) = if self.ndim == 2 { (row - 1, 0) } else { (row % (height + 1) - 1, row / (height + 1) - 1) };
        let index = (z * height + y) * width + x;
        if self.dual { self.shape.pixels() as u32 - 1 - index } else { index }
    }

    /// The level at each position, zero in the padding, with room to read a word's cells past the end.
    pub fn lay_out<L: Copy + Default + std::ops::Not<Output = L>>(
        &self,
        levels: &dyn Fn(usize, &mut [L]),
        budget: &Budget,
    ) -> Result<Buffer<L>, Stopped> {
        let len = 64 * self.words() + self.strides().iter().sum::<usize>();
        let mut all = Buffer::filled(len, L::default(), budget)?;
        let (rows, width) = (self.shape.rows(), self.shape.width());
        for row in 0..rows {
            budget.check()?;
            let out = &mut all[self.position(row * width)..][..width];
            if self.dual {
                levels(rows - 1 - row, out);
                out.reverse();
                out.iter_mut().for_each(|level| *level = !*level);
            } else {
                levels(row, out);
            }
        }
        Ok(all)
    }

    /// For each kind, the positions that have such a cell.
    pub fn cells(&self, budget: &Budget) -> Result<Vec<Bits>, Stopped> {
        let mut vertices = Bits::zeros(self.words(), budget)?;
        let width = self.extents[0];
        (0..self.shape.pixels()).step_by(width).for_each(|index| vertices.set_run(self.position(index), width));
        let mut cells = vec![vertices];
        for kind in 1..1usize << self.ndim {
            let axis = kind.ilog2() as usize;
            let (faces, stride) = (&cells[kind ^ 1 << axis], self.strides()[axis]);
            let word =
                |w| if self.dual { faces[w] | faces.ahead(w, stride) } else { faces[w] & faces.ahead(w, stride) };
            cells.push(Bits::from_fn(self.words(), budget, word)?);
        }
        Ok(cells)
    }
}
