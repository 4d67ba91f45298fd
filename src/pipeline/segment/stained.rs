//! What is clearly stained: brighter than half way from the ground to the typical object, on an uneven background.

use crate::complex::{Connectivity, Mask, Shape};
use crate::image::filter::statistics::{quantile, sample};
use crate::image::filter::{Grey, Raster};
use crate::image::threshold::otsu;
use crate::image::{Values, morphology};
use crate::labelling::fill_holes;
use crate::{Budget, Stopped};

pub(crate) struct Stained {
    /// The smoothed image less its background, so that the ground is at 0.
    pub level: Raster,
    pub threshold: f32,
    /// What is left of pixel noise in `level`.
    pub noise: f32,
}

impl Stained {
    /// After a blur of `sigma`. The background is what is wider than `window` pixels within its plane.
    /// Nothing under the share `faintest` of the brightest stain is clear, which keeps a haze from passing for it.
    pub fn new(grey: &Grey, sigma: [f32; 3], window: f32, faintest: f32, budget: &Budget) -> Result<Self, Stopped> {
        let (smooth, side) = (grey.blurred(sigma, budget)?, ((window / 32.0) as usize).max(2));
        let (shape, bin, radius) = (smooth.shape, [1, side, side], (window / 2.0) as usize / side);
        let background = opening(smooth.binned(bin, budget)?, radius, budget)?.enlarged(bin, shape, budget)?;

        // The sample, its roots, a part of it, and room for that to grow.
        let _sample = budget.reserve(4 * size_of::<f32>() * sample(shape).size_hint().0)?;
        let height = |at| smooth.at(at) - background.at(at);
        let mut heights = Vec::from_iter(sample(shape).filter(|&at| grey.knows(at)).map(height));
        let median = |keep: &dyn Fn(f32) -> bool| {
            quantile(&mut Vec::from_iter(heights.iter().copied().filter(|&height| keep(height))), 0.5)
        };
        // On square roots, a few very bright objects do not draw Otsu's split above the dim ones.
        let roots = Vec::from_iter(heights.iter().map(|height| height.max(0.0).sqrt()));
        let split = Values::new(Shape::plane(1, roots.len()), &roots).map(|roots| otsu(roots, budget)).transpose()?;
        let split = split.map_or(0.0, |split| split.threshold.to_f64().powi(2) as f32);
        // Where there is little but noise, the split falls within it.
        let noise = grey.pixel_noise(sigma, &|_| true, budget)?.max(1e-5);
        let ground = median(&|height| height <= split + 3.0 * noise);
        let typical = median(&|height| height > split.max(ground + 5.0 * noise)) - ground;
        let brightest = quantile(&mut heights, 0.999) - ground;
        let threshold = (typical / 2.0).max(5.0 * noise).max(faintest * brightest);
        let level = smooth.combine(&background, budget, |value, background| value - background - ground)?;
        Ok(Self { level: level.change(budget, &|row, out| grey.clear_unknown(row, out))?, threshold, noise })
    }

    /// With the holes of under `hole` pixels filled. Charges the mask.
    pub fn mask(&self, hole: f32, budget: &Budget) -> Result<Mask, Stopped> {
        let mut mask = self.level.above(self.threshold, budget)?;
        fill_holes(&mut mask, Connectivity::Full, hole as u64, budget)?;
        Ok(mask)
    }
}

/// Plane by plane. An opening cannot follow a slope up to the border, so the median slope is taken out meanwhile.
fn opening(raster: Raster, radius: usize, budget: &Budget) -> Result<Raster, Stopped> {
    let [down, right] = [1, 2].map(|axis| {
        let back = |at: [usize; 3]| [0, 1, 2].map(|i| at[i] - usize::from(i == axis));
        let rises = sample(raster.shape).filter(|at| at[axis] > 0).map(|at| raster.at(at) - raster.at(back(at)));
        quantile(&mut Vec::from_iter(rises), 0.5)
    });
    let (shape, height) = (raster.shape, raster.shape.height());
    let tilt = |raster: Raster, sign: f32| {
        raster.change(budget, &|row, out| {
            let start = down * (row % height) as f32;
            out.iter_mut().zip(0i32..).for_each(|(out, x)| *out += sign * (start + right * x as f32));
        })
    };
    let mut level = tilt(raster, -1.0)?;
    morphology::open(&mut level.values, shape, [0, radius, radius], budget)?;
    tilt(level, 1.0)
}
