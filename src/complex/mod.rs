//! Chain complexes, and the masks and facets that they are built from.

mod mask;
mod shape;

pub use mask::Mask;
pub use shape::{Connectivity, Shape};
