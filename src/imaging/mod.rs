//! From a file to values, and from values to a mask. Nothing here knows of homology.
//!
//! A decoder in `formats` only describes its file and decodes pages (`source`). Which pages are wanted (`axes`),
//! where their samples go (`gather`) and what a colour is worth (`colour`) are decided once for all formats.

pub(crate) mod exposure;
pub(crate) mod morphology;
pub(crate) mod overlay;
pub(crate) mod plot;
pub(crate) mod skeleton;
pub(crate) mod traces;

mod axes;
mod colour;
mod error;
mod formats;
mod gather;
mod image;
mod notice;
mod pack;
mod project;
mod read;
mod sample;
mod selection;
mod source;
mod spacing;
mod stack;
#[cfg(test)]
mod tests;
mod threshold;
mod value;

pub(crate) use self::image::{Format, Image, Samples, Spacing, with_samples};
pub(crate) use error::ImageError;
pub(crate) use formats::recognises;
pub(crate) use notice::Notice;
pub(crate) use read::{from_array, read};
pub(crate) use sample::{Sample, SampleType};
pub(crate) use selection::{Channel, Selection};
pub(crate) use threshold::{Foreground, Thresholded, threshold};
pub(crate) use value::Value;
