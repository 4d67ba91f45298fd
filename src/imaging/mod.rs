//! From a file to values, and filters on values and masks. Nothing here knows of homology.
//!
//! A decoder in `formats` only describes its file and decodes pages. Which pages are wanted, where their samples go
//! and what a colour is worth are decided once for all formats, in `read`.

pub(crate) mod anatomy;
pub(crate) mod area;
pub(crate) mod exposure;
pub(crate) mod filter;
#[cfg(feature = "cli")]
pub(crate) mod formats;
#[cfg(feature = "cli")]
pub(crate) mod mask_tiff;
pub(crate) mod morphology;
#[cfg(feature = "cli")]
pub(crate) mod overlay;
#[cfg(feature = "cli")]
pub(crate) mod plot;
#[cfg(feature = "cli")]
pub(crate) mod read;
pub(crate) mod region;
pub(crate) mod skeleton;
pub(crate) mod threshold;
pub(crate) mod trace;
pub(crate) mod visible;

mod error;
#[cfg(feature = "cli")]
mod file;
mod image;
mod sample;
mod selection;
mod source;
mod spacing;
#[cfg(feature = "cli")]
pub(crate) mod stored;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod value_kind;

pub use self::image::Values;
pub use sample::Value;
pub use threshold::Foreground;

pub(crate) use self::image::{Cut, Image, Slabs, with_values};
pub(crate) use error::ImageError;
#[cfg(feature = "cli")]
pub(crate) use file::{File, listed, quoted, quoted_end};
pub(crate) use sample::{Sample, SampleType, Samples, with_samples, with_type};
pub(crate) use selection::{Channel, Choice, Selection};
pub(crate) use source::Format;
pub(crate) use spacing::{Spacing, Steps};
pub(crate) use value_kind::ValueKind;
