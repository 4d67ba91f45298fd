//! Filters on values as floats, and the estimates of noise and size that set them.
//!
//! Each row of a result is computed alone, by the same operations in the same order, and each statistic on one thread
//! from a fixed sample. So neither threads nor instruction sets change a bit.

pub(crate) mod blobs;
pub(crate) mod distance;
pub(crate) mod gaussian;
pub(crate) mod ridges;
pub(crate) mod statistics;

mod grey;
mod raster;
mod resample;
#[cfg(test)]
mod tests;

pub(crate) use grey::{Grey, smooth};
pub(crate) use raster::Raster;
