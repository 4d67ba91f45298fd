//! The typical size of the bright blobs in an image, by Lindeberg's scale selection.
//!
//! A blob is a maximum of the difference of Gaussians over both place and scale. Each votes for its scale with its
//! contrast squared times that scale, and the weighted median wins. By contrast alone the grain of large nuclei would
//! win, and by area the tissue around small ones. A volume is looked at plane by plane.

use std::f32::consts::SQRT_2;
use std::ops::Range;

use super::{Grey, Raster};
use crate::buffer::Buffer;
use crate::complex::Shape;
use crate::{Budget, Stopped};

/// The blurs of one octave. The middle two of their four differences vote.
const SIGMAS: [f32; 5] = [SQRT_2 / 2.0, 1.0, SQRT_2, 2.0, 2.0 * SQRT_2];

/// Of each octave, so many tiles of this side are looked at.
const TILES: usize = 32;
const SIDE: usize = 64;

/// The σ of the Gaussian that is most like the typical blob, of those within about `sigmas`. `None` if nothing
/// stands out of the noise. Votes are raised to `power`: above 1, a few strong blobs outvote many weak ones.
pub(crate) fn typical_sigma(
    grey: &Grey,
    sigmas: Range<f32>,
    power: f64,
    budget: &Budget,
) -> Result<Option<f32>, Stopped> {
    // What a pixel's noise leaves in a difference of Gaussians is 0.115 / σ of it.
    let least_contrast = (6.0 * 0.115 * grey.pixel_noise([0.0; 3], &|_| true, budget)?).max(1e-4);
    let (mut votes, mut bin, mut coarser) = (Buffer::<(f32, f64)>::new(budget)?, 1, None);
    loop {
        let octave: &Raster = coarser.as_ref().unwrap_or(&grey.raster);
        let (tiles, origins) = tiles(octave, budget)?;
        let blurs = SIGMAS.iter().map(|&sigma| tiles.blurred([0.0, sigma, sigma], budget));
        let (blurs, [_, height, width]) = (blurs.collect::<Result<Vec<_>, _>>()?, tiles.shape.extents());
        let difference = |level: usize, at: usize| blurs[level].values[at] - blurs[level + 1].values[at];
        // The finest difference of all stands for every smaller blob too.
        for level in (usize::from(bin > 1)..3).filter(|&level| SIGMAS[level] * bin as f32 >= sigmas.start) {
            let sigma = SIGMAS[level] * bin as f32;
            for at in (0..tiles.values.len()).filter(|&at| difference(level, at) > least_contrast / sigma) {
                let [finer, here, wider] = [level.max(1) - 1, level, level + 1].map(|level| difference(level, at));
                // Octaves overlap a little, lest a blob between two be left by each to the other.
                if [1.0, 0.95, 1.0][level] * finer > here || [1.0, 1.0, 0.95][level] * wider > here {
                    continue;
                }
                // Nothing that came through a lens fades as fast as a hot pixel.
                if level == 0 && wider < 0.6 * here {
                    continue;
                }
                let [tile, y, x] = tiles.shape.point(at);
                let near = |at: usize, extent: usize| [at.max(1) - 1, at, (at + 1).min(extent - 1)];
                let around =
                    near(y, height).map(|y| near(x, width).map(|x| difference(level, (tile * height + y) * width + x)));
                let ([z, top, left], weight) = origins[tile];
                if is_round_peak(around) && grey.knows([z, (top + y) * bin, (left + x) * bin]) {
                    // The top of the parabola through the three scales.
                    let way =
                        if level == 0 { 0.0 } else { (wider - finer) / (4.0 * here - 2.0 * (finer + wider)).max(1e-9) };
                    let scale = sigma * 2f32.powf((0.5 + way.clamp(-0.5, 0.5)) / 2.0);
                    votes.push((scale, weight * f64::from(here * here * scale).powf(power)))?;
                }
            }
        }
        if 2.0 * bin as f32 >= sigmas.end || height.max(width) < 4 {
            break;
        }
        (coarser, bin) = (Some(octave.binned([1, 2, 2], budget)?), 2 * bin);
    }
    votes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut left = votes.iter().map(|vote| vote.1).sum::<f64>() / 2.0;
    let median = votes.iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    Ok(median.map(|&(scale, _)| scale))
}

/// Is the middle of these the highest, and curved at most five times as much one way as the other? The rim of a large
/// object is a ridge at every finer scale, and must not vote for them (Lowe's test, on the Hessian).
fn is_round_peak(v: [[f32; 3]; 3]) -> bool {
    let (xx, yy) = (v[1][0] + v[1][2] - 2.0 * v[1][1], v[0][1] + v[2][1] - 2.0 * v[1][1]);
    let xy = (v[0][0] + v[2][2] - v[0][2] - v[2][0]) / 4.0;
    v.as_flattened().iter().all(|&other| other <= v[1][1]) && (xx + yy).powi(2) < 7.2 * (xx * yy - xy * xy)
}

/// Where a tile starts, and how many tiles it stands for.
type Origin = ([usize; 3], f64);

/// Tiles as the planes of a volume. Of many, each is drawn with a chance that goes as its contrast, which finds a few
/// blobs in a large image, and is weighted by the inverse, which keeps the vote fair.
fn tiles(raster: &Raster, budget: &Budget) -> Result<(Raster, Vec<Origin>), Stopped> {
    let [depth, height, width] = raster.shape.extents();
    let is_small = raster.values.len() <= TILES * SIDE * SIDE;
    let [tall, wide] = [height, width].map(|extent| if is_small { extent } else { extent.min(SIDE) });
    let grid = Shape::volume(depth, height.div_ceil(tall), width.div_ceil(wide));
    let origin = |tile: usize| {
        let [z, y, x] = grid.point(tile);
        [z, (y * tall).min(height - tall), (x * wide).min(width - wide)]
    };
    let line = |[z, top, left]: [usize; 3], y: usize| &raster.row(z * height + top + y)[left..left + wide];
    let contrasts = Raster::from_rows(grid, budget, &|row, out| {
        for (out, origin) in out.iter_mut().zip((row * grid.width()..).map(origin)) {
            let mut sums = [0.0; SIDE];
            for y in (2..tall).step_by(2) {
                let steps = line(origin, y).iter().zip(line(origin, y - 2)).map(|(a, b)| a - b);
                sums.iter_mut().zip(steps).for_each(|(sum, step)| *sum += step * step);
            }
            *out = sums.iter().sum::<f32>() + 1e-12;
        }
    })?;
    let draws = if is_small { f64::INFINITY } else { (TILES * SIDE * SIDE / (tall * wide)) as f64 };
    // A tile is drawn once at most, so what a very bright one has beyond that is shared out again.
    let mut certain = f64::INFINITY;
    for _ in 0..8 {
        certain = contrasts.values.iter().map(|&contrast| f64::from(contrast).min(certain)).sum::<f64>() / draws;
    }
    let (mut origins, mut due) = (Vec::new(), 0.5);
    for (tile, &contrast) in contrasts.values.iter().enumerate() {
        let chance = (f64::from(contrast) / certain).min(1.0);
        due += chance;
        if due >= 1.0 {
            origins.push((origin(tile), 1.0 / chance));
            due -= 1.0;
        }
    }
    let shape = Shape::volume(origins.len(), tall, wide);
    let tiles =
        Raster::from_rows(shape, budget, &|row, out| out.copy_from_slice(line(origins[row / tall].0, row % tall)))?;
    Ok((tiles, origins))
}
