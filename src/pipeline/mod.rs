//! From values to measurements, in typed steps: values become a mask, and a mask is measured.
//!
//! ```
//! use image_homology::Budget;
//! use image_homology::complex::{Connectivity, Shape};
//! use image_homology::pipeline::{self, Filtration, Segment, Values};
//!
//! let samples: [u16; 7] = [900, 800, 3, 0, 2, 700, 1];
//! let values = Values::new(Shape::plane(1, 7), &samples).expect("one sample for each pixel");
//! let budget = Budget::unlimited();
//!
//! let mask = pipeline::segment(values, &Segment::default(), &budget)?.mask;
//! let components = pipeline::components(&mask, Connectivity::Full, &budget)?;
//! assert_eq!(Vec::from_iter(components.iter().map(|component| component.size)), [2, 1]);
//!
//! let peaks = &pipeline::persistence(values, &Filtration::default(), &budget)?.diagrams[0];
//! assert_eq!(Vec::from_iter(peaks.iter().map(|bar| samples[bar.birth()])), [900, 700]);
//! # Ok::<(), image_homology::Stopped>(())
//! ```

pub(crate) mod certificate;
pub(crate) mod compare;
pub(crate) mod labels;
pub(crate) mod regions;
pub(crate) mod synapses;

mod chunks;
mod clean;
mod error;
mod limits;
mod list;
mod measure;
mod morphometry;
mod persistence;
mod reduce;
mod segment;
mod stream;

pub use crate::image::{Foreground, Value, Values};
pub use crate::labelling::Component;
pub use crate::morse::persistence::Bar;
pub use measure::components;
pub use persistence::{Barcode, Filtration, persistence};
pub use segment::{Segment, Segmented, segment};

pub(crate) use chunks::{Outcome, Pass, Summary};
pub(crate) use clean::Clean;
pub(crate) use error::Error;
pub(crate) use limits::Limits;
pub(crate) use list::List;
pub(crate) use measure::{Measure, Measured, Method, measure};
pub(crate) use morphometry::Morphometry;
pub(crate) use reduce::{AUTO_LIMIT, Degree, Detail, Entries, Include, Reduce, Reduced, certify, reduce};
pub(crate) use segment::{Detect, Puncta, segment_slabs};
pub(crate) use stream::{Counted, fits_in_memory, stream};
