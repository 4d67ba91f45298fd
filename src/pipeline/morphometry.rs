//! The figures by which trabecular bone and porous material are described.

use crate::complex::Connectivity;
use crate::morse::Tile;

/// Fractions are of all the voxels.
pub(crate) struct Morphometry {
    pub volume_fraction: f64,
    /// What the sample adds to the Euler characteristic of a larger body that it was cut from. For closed voxels only.
    pub euler_corrected: Option<f64>,
    /// In the components that touch both faces along z, y and x.
    pub spanning_fraction: [f64; 3],
    /// In those that touch no face.
    pub closed_fraction: f64,
}

impl Morphometry {
    /// Of a whole volume, no side of which is one voxel, whose tile was made with sizes.
    pub(super) fn of(tile: &Tile) -> Self {
        let fraction = |voxels: u64| voxels as f64 / tile.window().whole.pixels() as f64;
        let [z, y, x, closed_fraction] = tile.foreground.pixels.map(fraction);
        let corrected = tile.euler_characteristic() as f64 + tile.outer_eighths() as f64 / 8.0;
        Self {
            volume_fraction: fraction(tile.foreground_pixels),
            euler_corrected: (tile.foreground.connectivity == Connectivity::Full).then_some(corrected),
            spanning_fraction: [z, y, x],
            closed_fraction,
        }
    }
}
