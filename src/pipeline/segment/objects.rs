//! Nuclei and cells: what is clearly stained, cut apart where it narrows or darkens. Every length is a share of the
//! objects' own diameter.

use std::f32::consts::SQRT_2;

use super::stained::Stained;
use crate::budget::Stage;
use crate::complex::Mask;
use crate::image::Steps;
use crate::image::filter::statistics::tenths;
use crate::image::filter::{Grey, Raster, blobs, distance};
use crate::morse::basins::Relief;
use crate::{Budget, Stopped, Warning};

/// The typical diameter, in pixels. A disc is found at a σ of its radius over √2. The range leaves out both pixel
/// noise and whole embryos, and the power lets a nucleus outvote its chromatin.
pub(super) fn estimate_size(grey: &Grey, budget: &Budget) -> Result<f64, Stopped> {
    Ok(blobs::typical_sigma(grey, 1.4..64.0, 1.5, budget)?.map_or(20.0, |sigma| tenths(2.0 * SQRT_2 * sigma)))
}

/// Smoothed noise and single photons look like the smallest of objects.
pub(super) fn too_small(size: f64) -> Option<Warning> {
    (size < 6.5).then(|| Warning {
        code: Warning::NOISE_DOMINATES,
        message: format!(
            "The typical object is only {size} pixels wide, so noise may be being counted. Look at `format=png`; \
             then give `object_size`, or use `detect=puncta` for spots."
        ),
    })
}

/// A component for each object. Charges the mask.
pub(super) fn mask(grey: Grey, size: f32, steps: Steps, budget: &Budget) -> Result<Mask, Stopped> {
    budget.stage(Stage::RemovingBackground)?;
    let (scope, fine) = (budget.scope(), (size / 16.0).max(0.7));
    let assumed = [steps.z.unwrap_or(3.0), steps.y, 1.0];
    let stained = Stained::new(&grey, assumed.map(|step| fine / step), 8.0 * size, 0.08, budget)?;
    let hole = (size / 2.0).powi(grey.raster.shape.ndim() as i32)
        / if grey.raster.shape.ndim() == 3 { assumed[0] } else { 1.0 };
    drop(grey);
    let mask = stained.mask(hole, &scope)?;

    // Flat objects are stretched until they are round, since only then does depth fall where two of them meet.
    let steps = [distance::plane_step(&mask).max(steps.z.unwrap_or(0.0)), steps.y, 1.0];
    let depth = distance::depth(&mask, steps, 2.0 * size, budget)?;
    let brightness = stained.level.blurred(steps.map(|step| size * 0.11 / step), budget)?;
    let smooth_depth = depth.blurred(steps.map(|step| fine / step), budget)?;
    let product = |row: usize, xs: std::ops::Range<usize>, out: &mut [f32]| {
        let factors = smooth_depth.row(row)[xs.clone()].iter().zip(&brightness.row(row)[xs]);
        out.iter_mut().zip(factors).for_each(|(out, (depth, brightness))| *out = depth * brightness.max(0.0));
    };
    let relief = Relief::new(&mask, &product, budget)?;
    drop(smooth_depth);
    let is_object = |peak: [usize; 3], _| {
        // Debris is thin, and a bump in a haze has no dark ground on any side.
        let ground = darkest_around(&stained.level, peak, depth.at(peak) + size / 4.0);
        (depth.at(peak) > 0.14 * size && ground < brightness.at(peak) * 0.25).then_some(0.0)
    };
    relief.basins(&|peak, saddle| peak - saddle <= 0.05 * peak, budget)?.mask(&is_object, budget)
}

/// The least of eight points on a circle in the plane of its centre.
fn darkest_around(level: &Raster, [z, y, x]: [usize; 3], radius: f32) -> f32 {
    let [_, height, width] = level.shape.extents();
    let go =
        |at: usize, by: f32, extent: usize| at.saturating_add_signed((by * radius).round() as isize).min(extent - 1);
    let ways = [(1.0, 0.0), (0.0, 1.0), (SQRT_2 / 2.0, SQRT_2 / 2.0), (SQRT_2 / 2.0, -SQRT_2 / 2.0)];
    let ways = ways.into_iter().flat_map(|(dy, dx)| [(dy, dx), (-dy, -dx)]);
    ways.map(|(dy, dx)| level.at([z, go(y, dy, height), go(x, dx, width)])).fold(f32::INFINITY, f32::min)
}
