//! Chain complexes, and the masks and facets that they are built from.

mod census;
mod chain;
mod cubical;
mod grid;
mod homology;
mod mask;
mod shape;
mod simplicial;
mod triangulation;
mod window;

pub use chain::{ChainComplex, ComplexError};
pub use cubical::CubicalComplex;
pub use homology::Homology;
pub use mask::Mask;
pub use shape::{Connectivity, Shape};
pub use simplicial::SimplicialComplex;

pub(crate) use census::Census;
pub(crate) use cubical::Run;
pub(crate) use grid::DoubledGrid;
pub(crate) use mask::{bits_of, ones, runs_of};
pub(crate) use window::Window;
