//! Values of any type as floats from 0 to 1, so that gain, offset and bit depth make no difference to what follows.

use super::statistics::sample;
use super::{Raster, gaussian};
use crate::complex::Mask;
use crate::image::threshold::warnings::constant_image;
use crate::image::visible::Visible;
use crate::image::{Foreground, Image, Sample, Values, with_values};
use crate::{Budget, Stopped, Warning};

pub(crate) struct Grey {
    /// Holds `fill` where a pixel is not known.
    pub raster: Raster,
    /// The pixels that are neither transparent, infinite nor NaN, where some are.
    pub known: Option<Mask>,
    fill: f32,
    /// What a step of 1 is in the file's values.
    pub gain: f64,
    is_constant: bool,
}

impl Grey {
    /// The foreground's side is the high one. Charges the mask of known pixels.
    pub fn new(values: Values<'_>, foreground: Foreground, budget: &Budget) -> Result<Self, Stopped> {
        let (low, high) = finite_range(values, budget)?;
        let gain = if low < high { (high - low).min(f64::MAX) } else { 1.0 };
        let (zero, step) = if foreground == Foreground::Dark { (high, -gain) } else { (low, gain) };
        Ok(Self { is_constant: low == high, ..Self::scaled(values, zero, step, budget)? })
    }

    fn scaled(values: Values<'_>, zero: f64, step: f64, budget: &Budget) -> Result<Self, Stopped> {
        let width = values.shape.width();
        let raster = Raster::from_rows(values.shape, budget, &|row, out| {
            with_values!(values, samples => for (out, sample) in out.iter_mut().zip(&samples[row * width..]) {
                let value = ((sample.to_f64() - zero) / step) as f32;
                *out = if value.is_finite() { value } else { f32::NAN };
            });
        })?;
        let mut grey = Self { raster, known: None, fill: 0.0, gain: step.abs(), is_constant: false };
        if values.opaque.is_some() || values.sample_type.is_float() {
            let mut known = grey.raster.above(f32::NEG_INFINITY, budget)?;
            values.opaque.inspect(|opaque| known.intersect(opaque));
            if known.count() < values.shape.pixels() as u64 {
                grey = grey.knowing(known, budget)?;
            }
        }
        Ok(grey)
    }

    fn knowing(self, known: Mask, budget: &Budget) -> Result<Self, Stopped> {
        let (mut sum, mut count) = (0.0, 0.0);
        for [z, y, x] in sample(known.shape()).filter(|&[z, y, x]| known.get(z, y, x)) {
            (sum, count) = (sum + f64::from(self.raster.at([z, y, x])), count + 1.0);
        }
        let fill = (sum / f64::max(count, 1.0)) as f32;
        let raster = self.raster.change(budget, &|row, out| known.gaps(row).for_each(|xs| out[xs].fill(fill)))?;
        Ok(Self { raster, known: Some(known), fill, ..self })
    }

    /// Where the image was blanked outside a cell, takes the blank as not known, so that its edge does not pass for a
    /// signal. A ground that is merely black differs: the stain rises from it gently, or in pieces under `least` wide.
    pub fn without_blank(self, least: f32, budget: &Budget) -> Result<Self, Stopped> {
        let mut stained = self.raster.above(0.0, budget)?;
        self.known.as_ref().inspect(|known| stained.intersect(known));
        let (shape, area) = (stained.shape(), stained.count() as f64);
        let (mut edges, mut at_edges, mut inside) = (0.0, 0.0, 0.0);
        let blank = shape.pixels() as f64 - area;
        if blank < 0.05 * shape.pixels() as f64 {
            return Ok(self);
        }
        let mut varies = false;
        for row in 0..shape.rows() {
            budget.check()?;
            for line in stained.runs(row).map(|xs| &self.raster.row(row)[xs]) {
                (edges, at_edges) = (edges + 1.0, at_edges + f64::from(line[0] + line[line.len() - 1]) / 2.0);
                inside += f64::from(line[line.len() / 2]) * line.len() as f64;
                varies |= line[line.len() / 2] < 1.0;
            }
        }
        let is_blank = varies && area.min(blank) >= f64::from(least) * edges && at_edges / edges > 0.25 * inside / area;
        if is_blank { self.knowing(stained, budget) } else { Ok(self) }
    }

    pub fn warning(&self) -> Option<Warning> {
        self.is_constant.then(|| constant_image(false))
    }

    #[inline]
    pub fn knows(&self, pixel: [usize; 3]) -> bool {
        self.known.as_ref().is_none_or(|known| known.has(pixel))
    }

    /// Zeroes the pixels that are not known, in a row of something that was made from this image.
    pub fn clear_unknown(&self, row: usize, values: &mut [f32]) {
        self.known.iter().flat_map(|known| known.gaps(row)).for_each(|xs| values[xs].fill(0.0));
    }

    /// A Gaussian mean of the known pixels alone.
    pub fn blurred(&self, sigma: [f32; 3], budget: &Budget) -> Result<Raster, Stopped> {
        self.mean_of_known(&|raster| raster.blurred(sigma, budget), budget)
    }

    fn mean_of_known(
        &self,
        blur: &dyn Fn(&Raster) -> Result<Raster, Stopped>,
        budget: &Budget,
    ) -> Result<Raster, Stopped> {
        let (blurred, fill) = (blur(&self.raster)?, self.fill);
        let Some(known) = &self.known else { return Ok(blurred) };
        let weights = blur(&Raster::of_mask(known, budget)?)?;
        blurred.combine(&weights, budget, |value, weight| match weight {
            1.0 => value,
            _ => fill + (value - fill) / weight.max(1e-3),
        })
    }

    /// The deviation that noise, if it is independent from pixel to pixel, has after a blur. It is measured where
    /// `within` holds, by Immerkær's second differences, which a smooth signal hardly moves. They are taken on bins as
    /// wide as the blur, so that an enlarged image gives what its original does.
    pub fn pixel_noise(
        &self,
        sigma: [f32; 3],
        within: &dyn Fn([usize; 3]) -> bool,
        budget: &Budget,
    ) -> Result<f32, Stopped> {
        let (extents, bin) = (self.raster.shape.extents(), (sigma[2].round() as usize).max(1));
        let binned = (bin > 1).then(|| self.raster.binned([1, bin, bin], budget)).transpose()?;
        let raster = binned.as_ref().unwrap_or(&self.raster);
        let ([_, height, width], mut sum, mut count) = (raster.shape.extents(), 0.0, 0.0);
        for [z, y, x] in sample(raster.shape).filter(|&[_, y, x]| y + 2 < height && x + 2 < width) {
            let pixel = |dy: usize, dx: usize| [z, (y + dy) * bin, (x + dx) * bin];
            if within(pixel(1, 1)) && [(0, 0), (0, 2), (2, 0), (2, 2)].iter().all(|&(dy, dx)| self.knows(pixel(dy, dx)))
            {
                let [a, b, c] =
                    [0, 1, 2].map(|dy| &raster.row(z * height + y + dy)[x..x + 3]).map(|v| v[0] - 2.0 * v[1] + v[2]);
                (sum, count) = (sum + f64::from((a - 2.0 * b + c).abs()), count + 1.0);
            }
        }
        let in_a_pixel = std::f64::consts::FRAC_PI_2.sqrt() * sum / count / 6.0 * bin as f64;
        // Where there is no room to measure it, nothing is known to stand out of it.
        let in_a_pixel = if count > 0.0 { in_a_pixel } else { 1.0 };
        let left = |axis: usize| gaussian::noise_left(sigma[axis], extents[axis]).pop().unwrap_or(1.0);
        Ok(in_a_pixel as f32 * left(0) * left(1) * left(2))
    }
}

/// Zeros if no value is finite.
fn finite_range(values: Values<'_>, budget: &Budget) -> Result<(f64, f64), Stopped> {
    with_values!(values, samples => {
        let range = Visible { samples, opaque: values.opaque, budget }.finite_range()?;
        Ok(range.map_or((0.0, 0.0), |(low, high)| (low.to_f64(), high.to_f64())))
    })
}

/// A Gaussian blur on the file's own scale, on bins from a σ of 10 on. What is not a finite number stays as it is.
pub(crate) fn smooth(values: Values<'_>, sigma: [f32; 3], budget: &Budget) -> Result<Image, Stopped> {
    let (Values { shape, opaque, .. }, scope) = (values, budget.scope());
    // Floats of 32 bits hold the values of the narrow types. Wider ones are brought near 1, by steps that are exact.
    let (low, high) = finite_range(values, budget)?;
    let is_narrow = values.sample_type.size() <= 2 || values.sample_type == f32::TYPE && high - low < 1e30;
    let power_of_two = f64::from_bits((high - low).clamp(1e-300, 1e300).to_bits() & f64::INFINITY.to_bits());
    let (zero, step) = if is_narrow { (0.0, 1.0) } else { (low, power_of_two) };
    let blurred = Grey::scaled(values, zero, step, &scope)?
        .mean_of_known(&|raster| raster.blurred_on_bins(sigma, 5.0, budget), budget)?;
    let _memory = budget.reserve(size_of::<f64>() * shape.pixels() + Mask::bytes_for(shape))?;
    let mut samples = Vec::from_iter(blurred.values.iter().map(|&value| zero + step * f64::from(value)));
    with_values!(values, old => for (new, old) in samples.iter_mut().zip(old) {
        *new = if old.to_f64().is_finite() { *new } else { old.to_f64() };
    });
    Ok(Image { shape, samples: Sample::wrap(samples), opaque: opaque.cloned(), _memory })
}
