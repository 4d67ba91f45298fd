//! Homology of images and integer matrices by discrete vector fields.
//!
//! The library is the engine of the `image-homology` service, without its decoders or HTTP: [`algebra`] has the rings
//! and matrices, [`complex`] the chain complexes and masks, and [`morse`] the vector fields. Whatever can take long
//! takes a [`Budget`], which can cancel it and bound its memory. Rows, columns and cells count from 0 here.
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

mod allocator;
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
