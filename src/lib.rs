//! Homology of images and integer matrices by discrete vector fields.
//!
//! The library is the engine of the `image-homology` service: [`pipeline`] takes an image's values to a mask, its
//! components and its persistence; [`algebra`] has the rings and matrices, [`complex`] the chain complexes and masks,
//! and [`morse`] the vector fields. Whatever can take long takes a [`Budget`], which can cancel it and bound its
//! memory. Rows, columns and cells count from 0 here.
//!
//! The default features `cli` and `server` build the binary. The library needs neither.
//!
//! The components and holes of an image:
//!
//! ```
//! use image_homology::complex::{Connectivity, Mask, Shape};
//! use image_homology::{Budget, morse};
//!
//! let ring = Mask::from_fn(Shape::plane(3, 3), |_, y, x| (y, x) != (1, 1));
//! assert_eq!(morse::sweep(&ring, Connectivity::Full, &Budget::unlimited())?.ranks, [1, 1]);
//! # Ok::<(), image_homology::Stopped>(())
//! ```
//!
//! A vector field on a matrix, and the homology over the integers:
//!
//! ```
//! use image_homology::algebra::{SparseMatrix, Z};
//! use image_homology::complex::ChainComplex;
//! use image_homology::{Budget, morse};
//!
//! let budget = Budget::with_memory(1 << 30);
//! let entries = [(0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, -1)];
//! let complex = ChainComplex::from_matrix(SparseMatrix::from_entries(Z::new(), 2, 2, entries, &budget)?);
//! let field = morse::romero_sergeraert(&complex, &budget)?;
//! assert!(field.pairs(1).eq([(0, 0)]));
//! assert_eq!(field.reduce(&budget)?.sizes(), [1, 1]);
//! assert_eq!(field.homology(&budget)?.torsion[0], [2.into()]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Much of the engine is reached only by the commands or the service. A build with both finds what is truly unused.
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports, unused_macros))]

mod budget;
mod buffer;
mod cpu;
mod image;
mod labelling;
mod warning;
mod wire;

pub mod algebra;
pub mod complex;
pub mod morse;
pub mod pipeline;

#[cfg(feature = "cli")]
mod allocator;
#[cfg(feature = "cli")]
mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod embed;
#[cfg(feature = "cli")]
mod formats;
#[cfg(feature = "server")]
mod http;
mod memory;
#[cfg(feature = "cli")]
mod report;

pub use budget::{Budget, Stopped};
pub use warning::Warning;
