//! Gaussian blur, cut off at 4σ, with the image reflected at its border: as SciPy's `gaussian_filter`.

use fearless_simd::dispatch;

use super::Raster;
use crate::cpu::Cpu;
use crate::{Budget, Stopped};

/// The weights at the distances 0, 1, 2, …, which with their mirror images sum to 1.
fn kernel(sigma: f32) -> Vec<f32> {
    let (sigma, radius) = (f64::from(sigma).max(0.01), (4.0 * sigma + 0.5) as u32);
    let weights = Vec::from_iter((0..=radius).map(|at| (-0.5 * (f64::from(at) / sigma).powi(2)).exp()));
    let total = 2.0 * weights.iter().sum::<f64>() - 1.0;
    weights.iter().map(|weight| (weight / total) as f32).collect()
}

/// The pixel that stands at a place beyond the ends of an axis.
fn reflect(at: isize, extent: usize) -> usize {
    let at = if (0..extent as isize).contains(&at) { at } else { at.rem_euclid(2 * extent as isize) } as usize;
    at.min(2 * extent - 1 - at)
}

/// What a blur along one axis leaves of white noise's deviation: at its first pixel, its second, and so on as far as
/// the border matters. Reflection counts pixels twice, so more is left there.
pub(crate) fn noise_left(sigma: f32, extent: usize) -> Vec<f32> {
    let weights = kernel(sigma);
    let radius = weights.len() as isize - 1;
    let at_place = |at: isize| {
        let mut folded = vec![0.0; 2 * weights.len()];
        (-radius..=radius).for_each(|step| folded[reflect(at + step, extent)] += weights[step.unsigned_abs()]);
        folded.iter().map(|weight| weight * weight).sum::<f32>().sqrt()
    };
    (0..=radius.min((extent as isize - 1) / 2)).map(at_place).collect()
}

impl Raster {
    /// `sigma` is along `[z, y, x]`, in pixels. From 4 on it is done on bins, and so to within 1% of an edge's height.
    pub fn blurred(&self, sigma: [f32; 3], budget: &Budget) -> Result<Self, Stopped> {
        self.blurred_on_bins(sigma, 2.0, budget)
    }

    /// The bins are as wide as leaves a σ `least` of them, so that the cost does not grow with σ.
    pub(super) fn blurred_on_bins(&self, sigma: [f32; 3], least: f32, budget: &Budget) -> Result<Self, Stopped> {
        let extents = self.shape.extents();
        let sigma: [f32; 3] = std::array::from_fn(|axis| if extents[axis] > 1 { sigma[axis] } else { 0.0 });
        let bin = sigma.map(|sigma| ((sigma / least) as usize).max(1));
        if bin == [1; 3] {
            return self.convolved(Cpu::detect(), sigma, budget);
        }
        // Binning and interpolating blur too: together by a variance of (bin² − 1) / 4.
        let rest = |sigma: f32, bin: f32| (sigma * sigma - (bin * bin - 1.0) / 4.0).sqrt() / bin;
        let rest = std::array::from_fn(|axis| rest(sigma[axis], bin[axis] as f32));
        self.binned(bin, budget)?.convolved(Cpu::detect(), rest, budget)?.enlarged(bin, self.shape, budget)
    }

    pub(super) fn convolved(&self, cpu: Cpu, sigma: [f32; 3], budget: &Budget) -> Result<Self, Stopped> {
        let ([depth, height, width], [along_z, along_y, along_x]) = (self.shape.extents(), sigma.map(kernel));
        let across_planes = |row: usize, out: &mut [f32]| {
            let (z, y) = ((row / height) as isize, row % height);
            weigh(cpu, &along_z, &|step| self.row(reflect(z + step, depth) * height + y), out);
        };
        let deep = (along_z.len() > 1).then(|| Self::from_rows(self.shape, budget, &across_planes)).transpose()?;
        let (source, rim) = (deep.as_ref().unwrap_or(self), along_x.len() - 1);
        let _lines = budget.reserve(rayon::current_num_threads().min(self.shape.rows()) * 4 * (width + 2 * rim))?;
        Self::from_rows(self.shape, budget, &|row, out| {
            let (y, mut line) = (row % height, vec![0.0; width + 2 * rim]);
            weigh(
                cpu,
                &along_y,
                &|step| source.row(row - y + reflect(y as isize + step, height)),
                &mut line[rim..][..width],
            );
            for at in (0..rim).chain(rim + width..width + 2 * rim) {
                line[at] = line[rim + reflect(at as isize - rim as isize, width)];
            }
            weigh(cpu, &along_x, &|step| &line[rim.wrapping_add_signed(step)..][..width], out);
        })
    }
}

/// The weighted sum of the lines at each step from the centre. It adds up differences from the centre, so that a flat
/// stretch keeps its value exactly and cannot flicker about a threshold.
fn weigh<'a>(cpu: Cpu, weights: &[f32], line: &dyn Fn(isize) -> &'a [f32], out: &mut [f32]) {
    const LANES: usize = 32;
    let taps = weights.iter().zip(0..).skip(1).map(|(&weight, step)| (weight, line(-step), line(step)));
    let (taps, centre) = (Vec::from_iter(taps), line(0));

    #[inline(always)]
    fn block<const N: usize>(taps: &[(f32, &[f32], &[f32])], centre: &[f32], x: usize, out: &mut [f32]) {
        let (centre, mut sums) = (&centre[x..x + N], [0.0; N]);
        for &(weight, before, after) in taps {
            let (before, after) = (&before[x..x + N], &after[x..x + N]);
            for i in 0..N {
                sums[i] += weight * ((before[i] + after[i]) - (centre[i] + centre[i]));
            }
        }
        for (i, out) in out[x..x + N].iter_mut().enumerate() {
            *out = centre[i] + sums[i];
        }
    }
    match out.len().checked_sub(LANES) {
        // The last block overlaps the one before it.
        Some(last) => dispatch!(cpu.level, _ => for x in (0..out.len()).step_by(LANES) {
            block::<LANES>(&taps, centre, x.min(last), out);
        }),
        None => (0..out.len()).for_each(|x| block::<1>(&taps, centre, x, out)),
    }
}
