//! Discrete vector fields and the reductions they give.
//!
//! A *vector field* on a matrix is a set of pairs (row, column) on entries ±1, with no row or column twice. A pair
//! (a, b) gives the *relations* a > a' for the other non-zero rows a' of column b, and the field is *admissible*
//! when these have no cycle. The cells that are left unpaired are *critical*, and carry all the homology.

pub(crate) mod basins;
pub(crate) mod persistence;

mod check;
mod field;
mod homology;
mod order;
mod reduction;
mod rs;
mod sets;
mod sweep;
#[cfg(test)]
mod tests;
mod v_paths;

pub use check::{Violation, check};
pub use field::VectorField;
pub use rs::romero_sergeraert;
pub use sweep::{Sweep, sweep, sweep_field};

pub(crate) use check::certify;
pub(crate) use reduction::{MapError, Reduction};
pub(crate) use sweep::Tile;

/// In a table of cell numbers, no cell.
const NONE: u32 = u32::MAX;
