//! Rings, sparse matrices and their Smith form.

mod any_ring;
mod chain;
mod dense;
mod elimination;
mod integer;
mod matrix;
mod modulus;
mod ring;
mod smith;

pub use integer::{Integer, ParseIntegerError};
pub use matrix::{MatrixError, SparseMatrix};
pub use ring::{Q, Ring, Z, Z2, Zp};

pub(crate) use any_ring::{AnyRing, with_ring};
pub(crate) use chain::{Accumulator, Chain, cancel_repeats, chain_bytes};
pub(crate) use elimination::{Bases, Diagonal, diagonalise};
pub(crate) use matrix::{Pattern, index};
#[cfg(test)]
pub(crate) use ring::Arithmetic;
pub(crate) use smith::invariant_factors;
