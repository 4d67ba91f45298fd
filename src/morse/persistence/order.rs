//! The order in which pixels enter: by level, then in a volume by the turn of their tile, then in raster order.
//!
//! Ties change no bar's levels, but they decide the cost of the tunnels. Raster order alone sweeps a plateau from one
//! side, which slides every tunnel along one front and makes the matrix dense: two-valued noise then measured twenty
//! times slower at 128³. Tiles that take their turns in a scrambled order keep the fronts short, and cost only a few
//! critical cells each.

use super::grid::PaddedGrid;
use crate::buffer::Buffer;
use crate::complex::Shape;
use crate::{Budget, Stopped};

/// When a pixel enters: an unsigned integer, as narrow as the image allows.
pub(crate) trait FiltrationValue:
    Copy + Ord + Default + Send + Sync + Into<u64> + std::ops::Not<Output = Self>
{
    /// Has room for a level and a turn.
    type Wide: Copy + Ord;

    /// Orders by level and then by turn.
    fn with_turn(self, turn: u8) -> Self::Wide;
}

macro_rules! levels {
    ($($narrow:ty => $wide:ty),*) => {$(
        impl FiltrationValue for $narrow {
            type Wide = $wide;

            #[inline]
            fn with_turn(self, turn: u8) -> $wide {
                <$wide>::from(self) << 8 | <$wide>::from(turn)
            }
        }
    )*};
}
levels!(u8 => u16, u16 => u32, u32 => u64, u64 => u128);

/// The side of a tile.
const TILE: usize = 8;

/// The turn of the pixel at `x` in a row of a volume. The first tile has the first turn.
pub(super) fn turn(shape: Shape, row: usize, x: usize) -> u8 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let tile = [row / shape.height(), row % shape.height(), x].map(|coordinate| (coordinate / TILE) as u64);
    let mixed = (tile[0] << 42 ^ tile[1] << 21 ^ tile[2]).wrapping_mul(GOLDEN);
    ((mixed ^ mixed >> 32).wrapping_mul(GOLDEN) >> 56) as u8
}

/// By position in the grid.
pub(super) struct Order<L> {
    pub levels: Buffer<L>,
    /// In a volume.
    pub turns: Option<Buffer<u8>>,
}

impl<L: FiltrationValue> Order<L> {
    pub fn new(grid: &PaddedGrid, levels: &dyn Fn(usize, &mut [L]), budget: &Budget) -> Result<Self, Stopped> {
        let turns = |row: usize, out: &mut [u8]| {
            out.chunks_mut(TILE).enumerate().for_each(|(i, run)| run.fill(turn(grid.shape(), row, i * TILE)));
        };
        let turns = (grid.ndim() == 3).then(|| grid.lay_out(&turns, budget)).transpose()?;
        Ok(Self { levels: grid.lay_out(levels, budget)?, turns })
    }
}
