//! The sweep: a vector field on the cubical complex of a mask whose critical cells can be counted without listing it.
//!
//! 1. Along each line of the doubled grid every cell is paired with its left neighbour, which leaves only the first
//!    cell of each run. In a layer, the runs of even lines are then the nodes of a graph and those of odd lines its
//!    edges.
//! 2. A spanning forest of that graph cancels all but one cell for each component of the layer and one for each of
//!    its holes. For a plane that is all: the critical cells are as few as can be.
//! 3. In a volume, the cells left by the components of odd layers are edges along z. The forest of the even layers
//!    grows on through them, to one tree for each component of the volume.
//!
//! So a volume has a critical vertex for each component, a critical square for each hole of an odd layer, no
//! critical cube, and the critical edges that the Euler characteristic demands. [`sweep`] counts these, and
//! [`sweep_field`] builds the pairs.

mod pairs;
mod tile;

pub use pairs::sweep_field;
pub(crate) use tile::Tile;

use crate::complex::{Connectivity, Mask, Window};
use crate::cpu::Cpu;
use crate::labelling::Extras;
use crate::{Budget, Stopped};

/// The sizes and the homology that the sweep's field gives.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sweep {
    /// The cells of each dimension in the cubical complex.
    pub cells: Vec<u64>,
    /// The critical cells of each dimension.
    pub critical: Vec<u64>,
    /// `[components, holes]` or `[components, tunnels, cavities]`. They are the same over every ring, since a subset
    /// of the plane or of space has no torsion.
    pub ranks: Vec<u64>,
    /// The number of foreground pixels.
    pub foreground_pixels: u64,
}

/// The homology of a mask, on all cores, with no matrix built.
pub fn sweep(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Sweep, Stopped> {
    sweep_on(Cpu::detect(), mask, connectivity, budget)
}

pub(super) fn sweep_on(cpu: Cpu, mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Sweep, Stopped> {
    let tile = Tile::on(cpu, (mask, Window::all(mask.shape())), connectivity, Extras::default(), budget)?;
    Ok(tile.sweep().expect("the counts of a whole mask agree"))
}
