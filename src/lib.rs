//! Homology of images and integer matrices by discrete vector fields.
#![allow(dead_code, unused_imports)]

mod budget;
mod buffer;
mod cpu;
mod memory;

pub mod algebra;
pub mod complex;
pub mod morse;

mod analysis;
mod http;
mod imaging;

#[doc(hidden)]
pub mod cli;

pub use budget::{Budget, Stopped};
