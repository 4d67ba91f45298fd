//! What is asked of a synapse count.

use crate::image::Value;
use crate::pipeline::segment::Puncta;

/// What an image shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    MarkerA,
    MarkerB,
    Structure,
    Exclude,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::MarkerA, Self::MarkerB, Self::Structure, Self::Exclude];

    pub fn is_marker(self) -> bool {
        matches!(self, Self::MarkerA | Self::MarkerB)
    }
}

/// How the images become masks. What is `None` is estimated.
#[derive(Clone)]
pub(crate) struct Recipe {
    /// Without it, the markers are thresholded.
    pub puncta: Option<Puncta>,
    /// With puncta: of the two markers.
    pub noises: [Option<f64>; 2],
    /// With puncta: the least width of a cell body.
    pub body_size: Option<f64>,
    /// The σ of a blur before each threshold.
    pub smooth: f64,
    /// Of a thresholded marker's top-hat; 0 keeps the background.
    pub background_radius: u64,
    /// By role.
    pub thresholds: [Option<Value>; 4],
    pub structure_margin: Option<u64>,
}
