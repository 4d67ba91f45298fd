//! Small spots: the peaks of a band pass that stand out of its noise, each as wide as it is at half its height.

use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::image::filter::statistics::{moments, quantile, sample, spread, tenths};
use crate::image::filter::{Grey, Raster, blobs, gaussian};
use crate::image::{Foreground, Steps, Values};
use crate::morse::basins::Relief;
use crate::{Budget, Stopped, cpu};

/// A Gaussian's width at half its height, over its σ.
const WIDTH: f32 = 2.355;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Puncta {
    /// The typical width at half height, in pixels. `None` is estimated.
    pub size: Option<f64>,
    /// Of a peak, in units of the noise.
    pub min_height: f64,
}

/// The markers of one field, filtered.
pub(crate) struct Spots {
    pub markers: Vec<Marker>,
    min_height: f32,
}

pub(crate) struct Marker {
    /// In the file's values.
    pub noise: f64,
    /// The band pass over the noise.
    pub heights: Raster,
    /// Above half of the least height. No spot reaches further.
    raised: Mask,
}

/// A marker, less any blank outside its cell. Charges a mask.
pub(crate) fn grey(values: Values<'_>, foreground: Foreground, budget: &Budget) -> Result<Grey, Stopped> {
    // A cell is wider than any spot.
    Grey::new(values, foreground, budget)?.without_blank(16.0, budget)
}

impl Puncta {
    /// The size that was given, or the smallest of the markers' typical ones.
    pub fn size(&self, markers: &[&Grey], budget: &Budget) -> Result<f64, Stopped> {
        budget.stage(Stage::RemovingBackground)?;
        let unsized_markers = if self.size.is_none() { markers.to_vec() } else { Vec::new() };
        let sigmas = cpu::each(unsized_markers, &|grey| blobs::typical_sigma(grey, 0.0..8.0, 1.0, budget))?;
        Ok(self
            .size
            .or(sigmas.into_iter().flatten().reduce(f32::min).map(|sigma| tenths(WIDTH * sigma)))
            .unwrap_or(3.0))
    }

    /// Each marker comes with its noise, unless that is to be estimated. Charges a mask for each.
    pub fn filter(&self, markers: Vec<(Grey, Option<f64>)>, blur: [f32; 3], budget: &Budget) -> Result<Spots, Stopped> {
        let (alone, min_height) = (markers.len() == 1, self.min_height as f32);
        let markers = markers.into_iter().map(|(grey, noise)| {
            let (heights, noise) = band_pass(&grey, blur, noise, alone, budget)?;
            Ok(Marker { noise, raised: heights.above(min_height / 2.0, budget)?, heights })
        });
        Ok(Spots { markers: markers.collect::<Result<_, Stopped>>()?, min_height })
    }
}

/// The blur that suits spots of a size: a little under their own σ, which keeps neighbours apart, but not so fine that
/// single photons pass. A microscope's spots are longer along z than they are wide.
pub(crate) fn blur(size: f64, steps: Steps) -> [f32; 3] {
    let sigma = (size as f32 / WIDTH / 1.3).max(1.1);
    [sigma * (1.5 / steps.z.unwrap_or(2.0)).min(1.0), sigma / steps.y, sigma]
}

/// The heights, and the noise that they are in units of.
fn band_pass(
    grey: &Grey,
    sigma: [f32; 3],
    noise: Option<f64>,
    alone: bool,
    budget: &Budget,
) -> Result<(Raster, f64), Stopped> {
    let (near, wide) = (grey.blurred(sigma, budget)?, grey.blurred(sigma.map(|sigma| 4.0 * sigma), budget)?);
    let noise = match noise {
        Some(noise) => noise,
        None => (f64::from(estimate_noise(grey, &near, &wide, sigma, alone, budget)?) * grey.gain).clamp(1e-300, 1e300),
    };
    // The border has more noise, and so must be higher.
    let [depth, height, width] = near.shape.extents();
    let [along_z, along_y, along_x] =
        [(sigma[0], depth), (sigma[1], height), (sigma[2], width)].map(|(sigma, extent)| {
            let left = gaussian::noise_left(sigma, extent);
            Vec::from_iter(left.iter().map(|at_border| left[left.len() - 1] / at_border))
        });
    let scale = (grey.gain / noise).min(1e30) as f32;
    let heights = near.change(budget, &|row, out| {
        let share = |shares: &[f32], at: usize, extent: usize| *shares.get(at.min(extent - 1 - at)).unwrap_or(&1.0);
        let scale = scale * share(&along_z, row / height, depth) * share(&along_y, row % height, height);
        out.iter_mut().zip(wide.row(row)).for_each(|(near, wide)| *near = (*near - wide) * scale);
        for (x, share) in along_x.iter().enumerate() {
            out[x] *= share;
            out[width - 1 - x] *= share;
        }
        grey.clear_unknown(row, out);
    })?;
    Ok((heights, noise))
}

/// The unit of a peak's height: how much the band pass varies over the tissue, within bounds.
fn estimate_noise(
    grey: &Grey,
    near: &Raster,
    wide: &Raster,
    sigma: [f32; 3],
    alone: bool,
    budget: &Budget,
) -> Result<f32, Stopped> {
    // The tissue is what is brighter than the mean, seen from afar; or all that was left, if most was taken out.
    let bin = sigma.map(|sigma| ((8.0 * sigma) as usize).max(1));
    let afar = wide.binned(bin, budget)?.blurred(std::array::from_fn(|i| 28.0 * sigma[i] / bin[i] as f32), budget)?;
    let mean = moments(&afar.values).0;
    let is_cut_out = grey.known.as_ref().is_some_and(|known| known.count() < near.values.len() as u64 / 2);
    let is_tissue =
        |pixel: [usize; 3]| grey.knows(pixel) && (is_cut_out || afar.at([0, 1, 2].map(|i| pixel[i] / bin[i])) >= mean);
    let mut band =
        Buffer::collect(sample(near.shape).filter(|&at| is_tissue(at)).map(|at| near.at(at) - wide.at(at)), budget)?;
    // A few hot pixels or grains of dirt must not set the scale.
    let [dark, bright] = [0.001, 0.999].map(|share| quantile(&mut band, share));
    band.iter_mut().for_each(|value| *value = value.min(bright).max(-bright.abs()));
    let texture = (0.45 * moments(&band).1).max(spread(&mut band));
    let mut pixel_noise = grey.pixel_noise(sigma, &is_tissue, budget)?;
    // Puncta make a long bright tail. With two normal tails all of it is noise, though smoothing may hide it.
    if bright < (3.6 * texture).min(-1.2 * dark) {
        pixel_noise = pixel_noise.max(texture);
    }
    // Dense puncta raise the texture and would hide each other, so pixel noise bounds it. Where an image has next to
    // none, as after deconvolution, the bright puncta keep that bound from vanishing.
    let most = (4.6 * pixel_noise).max(0.045 * bright);
    // Noise alone gives peaks of 4σ in any large image, and none of 6σ. Two markers must agree, which is rarer still.
    let least = if alone { 1.4 * pixel_noise } else { 0.0 };
    Ok(texture.min(most).max(least).max(1e-5))
}

impl Spots {
    /// A component for each peak that lies in the region, of the lesser of the markers' heights: they overlap at
    /// every level below it. The second marker is first shifted by `[y, x]`, round the image. Charges the mask.
    pub fn mask(&self, shift: [usize; 2], region: Option<&Mask>, budget: &Budget) -> Result<Mask, Stopped> {
        let (a, b, scope) = (&self.markers[0], &self.markers[self.markers.len() - 1], budget.scope());
        let (first, second, [_, height, width]) = (&a.heights, &b.heights, a.heights.shape.extents());
        let mut both = b.raised.shifted(shift, &scope)?;
        both.intersect(&a.raised);
        let lesser = |row: usize, xs: std::ops::Range<usize>, out: &mut [f32]| {
            let other = second.row(row - row % height + (row + height - shift[0]) % height);
            for (out, x) in out.iter_mut().zip(xs) {
                *out = first.row(row)[x].min(other[if x < shift[1] { x + width } else { x } - shift[1]]);
            }
        };
        // A dip of under a tenth is no border between two spots, however clean the image is.
        let is_noise = |peak: f32, saddle: f32| peak - saddle <= (self.min_height / 2.0).max(0.1 * peak);
        let floor = |at, peak: f32| {
            (peak > self.min_height && region.is_none_or(|region| region.has(at))).then_some(peak / 2.0)
        };
        Relief::new(&both, &lesser, budget)?.basins(&is_noise, budget)?.mask(&floor, budget)
    }
}
