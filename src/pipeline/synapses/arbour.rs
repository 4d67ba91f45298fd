//! The cell bodies of stained neurons, and the centre lines of their dendrites.

use std::cell::Cell;

use super::neurons::Neurons;
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::image::filter::statistics::{quantile, tenths};
use crate::image::filter::{Raster, distance};
use crate::image::skeleton::{self, Skeleton};
use crate::image::{Steps, morphology};
use crate::morse::basins::Relief;
use crate::{Budget, Stopped, cpu};

pub(super) struct Arbour {
    /// Without the cell bodies.
    pub skeleton: Skeleton,
    /// On the dendrites or within the margin of them, and not on a cell body.
    pub region: Mask,
    pub body_count: u64,
    /// The least width of a cell body, in pixels.
    pub body_size: f64,
}

impl Arbour {
    /// `blur` is the puncta's, and the unit of every length. Charges the masks.
    pub fn new(
        mut neurons: Neurons,
        body_size: Option<f64>,
        margin: u64,
        blur: [f32; 3],
        steps: Steps,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        budget.stage(Stage::Thinning)?;
        let unit = blur[2];
        let (shape, steps) =
            (neurons.all.shape(), [steps.z.unwrap_or_else(|| distance::plane_step(&neurons.bright)), steps.y, 1.0]);
        let (lines, depth) = cpu::join(
            || skeleton::thin(&neurons.all, budget),
            || distance::depth(&neurons.bright, steps, 100.0 * unit, budget),
        );
        let (mut lines, depth) = (lines?, depth?);
        let mut radii = Buffer::collect(lines.pixels().map(|at| depth.at(at)), budget)?;
        // A cell body is far thicker than the dendrites, and not far thinner than the thickest of its kind.
        let thickest = quantile(&mut radii, 1.0);
        let estimate = (3.0 * quantile(&mut radii, 0.75)).max(6.0 * unit).max(0.45 * thickest);
        let body_size = body_size.unwrap_or(tenths(2.0 * estimate).min(1000.0));

        let (mut bodies, mut body_count) = bodies(&depth, body_size as f32 / 2.0, steps, budget)?;
        // With no dendrite to speak of, this is a stain of whole cells or nuclei, and the puncta are within them.
        if (lines.pixels().filter(|&at| !bodies.has(at)).count() as f64) < body_count as f64 * body_size {
            (bodies, body_count) = (Mask::empty(shape), 0);
        }
        lines.subtract(&bodies);
        let shortest = |fork| (depth.at(fork) + 8.0 * unit) as usize;
        skeleton::prune(&mut lines, &shortest, budget)?;
        skeleton::bridge(&mut lines, &neurons.lit, &bodies, (16.0 * unit) as usize, budget)?;
        let skeleton = Skeleton::smoothed(lines, (5.0 * unit) as usize, budget)?;
        neurons.all.subtract(&bodies);
        let mut region = morphology::dilate(
            &neurons.all,
            blur.map(|sigma| (margin as f32 * (sigma / unit)).round() as usize),
            budget,
        )?;
        region.subtract(&bodies);
        Ok(Self { skeleton, region, body_count, body_size })
    }
}

/// Each peak of the depth that reaches `radius` is a cell body. It ends where a ball of three quarters of that no
/// longer fits.
fn bodies(depth: &Raster, radius: f32, steps: [f32; 3], budget: &Budget) -> Result<(Mask, u64), Stopped> {
    let (scope, count) = (budget.scope(), Cell::new(0));
    let cores = Relief::new(
        &depth.above(0.75 * radius, &scope)?,
        &|row, xs, out| out.copy_from_slice(&depth.row(row)[xs]),
        budget,
    )?;
    let accept = |_, peak: f32| (peak >= radius).then(|| count.update(|count| count + 1)).map(|()| 0.0);
    let cores = cores.basins(&|peak, saddle| saddle > 0.75 * peak, budget)?.mask(&accept, &scope)?;
    Ok((distance::grown(&cores, steps, 0.75 * radius, budget)?, count.get()))
}
