//! The values of a plane or a volume, and what is computed on them and on masks: thresholds, filters, distances and
//! skeletons. Nothing here knows of a file format or of homology.

pub(crate) mod area;
pub(crate) mod exposure;
pub(crate) mod filter;
pub(crate) mod morphology;
pub(crate) mod region;
pub(crate) mod sample;
pub(crate) mod skeleton;
pub(crate) mod threshold;
pub(crate) mod trace;
pub(crate) mod visible;

mod spacing;
mod value_kind;
mod values;

pub use sample::Value;
pub use threshold::Foreground;
pub use values::Values;

pub(crate) use sample::{Sample, SampleType, Samples, with_samples, with_type};
pub(crate) use spacing::{Spacing, Steps};
pub(crate) use value_kind::ValueKind;
pub(crate) use values::{Cut, Image, Slabs, with_values};
