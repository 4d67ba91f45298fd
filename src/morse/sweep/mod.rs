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

pub use pairs::sweep_field;

use crate::complex::{Census, Connectivity, DoubledGrid, Mask, Shape};
use crate::cpu::Cpu;
use crate::labelling::Labelling;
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
    let label = |mask: &Mask, connectivity| Labelling::new(mask, connectivity, cpu, budget);
    let census = Census::take(DoubledGrid { mask, connectivity }, cpu, budget)?;
    let euler = census.euler_of_layers(0) - census.euler_of_layers(1);
    let components = label(mask, connectivity)?.components;
    let in_dimension_1 = |in_dimension_2: u64| (components + in_dimension_2).strict_sub_signed(euler);
    let (critical, ranks) = if mask.shape().ndim() == 2 {
        (vec![components, in_dimension_1(0), 0], vec![components, in_dimension_1(0)])
    } else {
        let _copy = budget.reserve(Mask::bytes_for(mask.shape().framed()))?;
        // By Alexander duality the cavities are the bounded components of the background, and likewise for the
        // holes of a plane.
        let background = label(&mask.framed_background(), connectivity.dual())?;
        let cavities = background.components - 1;
        let squares = match connectivity {
            Connectivity::Full => background.components_in_planes - mask.shape().framed().depth() as u64,
            Connectivity::Axial => {
                drop(background);
                let layers = label(&between_planes(mask), connectivity)?;
                layers.components_in_planes.strict_sub_signed(census.euler_of_layers(1))
            }
        };
        (vec![components, in_dimension_1(squares), squares, 0], vec![components, in_dimension_1(cavities), cavities])
    };
    Ok(Sweep { cells: census.cells(), critical, ranks, foreground_pixels: census.foreground_pixels() })
}

/// The odd layers under axial connectivity: the pixels that each plane shares with the next.
fn between_planes(mask: &Mask) -> Mask {
    let shape = mask.shape();
    let mut shared = Mask::empty(Shape::volume(shape.depth().saturating_sub(1), shape.height(), shape.width()));
    let next = mask.words().iter().skip(shape.height() * mask.stride());
    shared.words_mut().iter_mut().zip(mask.words().iter().zip(next)).for_each(|(word, (a, b))| *word = a & b);
    shared
}
