//! Fewer pixels by binning, and more again by linear interpolation.

use super::Raster;
use crate::buffer::Buffer;
use crate::complex::Shape;
use crate::{Budget, Stopped};

impl Raster {
    /// The mean of each bin of `[z, y, x]` pixels. The last bin along an axis may be smaller.
    pub fn binned(&self, bin: [usize; 3], budget: &Budget) -> Result<Self, Stopped> {
        let [depth, height, width] = self.shape.extents();
        let shape = Shape::volume(depth.div_ceil(bin[0]), height.div_ceil(bin[1]), width.div_ceil(bin[2]));
        // Differences from a bin's first value are summed, so that a flat bin keeps its value exactly.
        Self::from_rows(shape, budget, &|row, out| {
            let within = |at: usize, bin: usize, extent: usize| at * bin..extent.min((at + 1) * bin);
            let (zs, ys) = (within(row / shape.height(), bin[0], depth), within(row % shape.height(), bin[1], height));
            let (first, share) = (self.row(zs.start * height + ys.start), 1.0 / (zs.len() * ys.len()) as f32);
            let stretch = bin[2] * (4096 / bin[2]).max(1);
            for ((out, first), x) in
                out.chunks_mut(stretch / bin[2]).zip(first.chunks(stretch)).zip((0..).step_by(stretch))
            {
                let mut means = vec![0.0; first.len()];
                for line in zs.clone().flat_map(|z| ys.clone().map(move |y| &self.row(z * height + y)[x..])).skip(1) {
                    means
                        .iter_mut()
                        .zip(line.iter().zip(first))
                        .for_each(|(sum, (value, first))| *sum += value - first);
                }
                means.iter_mut().zip(first).for_each(|(mean, first)| *mean = first + *mean * share);
                let mean =
                    |bin: &[f32]| bin[0] + bin.iter().map(|value| value - bin[0]).sum::<f32>() / bin.len() as f32;
                // The commonest width is compiled on its own, and vectorised.
                let pairs = if bin[2] == 2 { means.as_chunks::<2>().0 } else { &[] };
                out.iter_mut().zip(pairs).for_each(|(out, pair)| *out = mean(pair));
                out[pairs.len()..]
                    .iter_mut()
                    .zip(means[2 * pairs.len()..].chunks(bin[2]))
                    .for_each(|(out, bin)| *out = mean(bin));
            }
        })
    }

    /// Back to the shape that was binned.
    pub fn enlarged(&self, bin: [usize; 3], shape: Shape, budget: &Budget) -> Result<Self, Stopped> {
        let extents = self.shape.extents();
        // The bins on either side of a pixel, and its way from the first to the second.
        let between = |axis: usize, at: usize| {
            let place = ((at as f64 + 0.5) / bin[axis] as f64 - 0.5).max(0.0);
            (place as usize, (place as usize + 1).min(extents[axis] - 1), place.fract() as f32)
        };
        let mix = |a: f32, b: f32, way: f32| a + (b - a) * way;
        let columns = Buffer::collect((0..shape.width()).map(|x| between(2, x)), budget)?;
        let wide = Self::from_rows(Shape::volume(extents[0], extents[1], shape.width()), budget, &|row, out| {
            let line = self.row(row);
            out.iter_mut().zip(&*columns).for_each(|(out, &(a, b, way))| *out = mix(line[a], line[b], way));
        })?;
        Self::from_rows(shape, budget, &|row, out| {
            let (front, back, deep) = between(0, row / shape.height());
            let (top, bottom, down) = between(1, row % shape.height());
            let plane = |z: usize| {
                let (top, bottom) = (wide.row(z * extents[1] + top), wide.row(z * extents[1] + bottom));
                top.iter().zip(bottom).map(move |(&a, &b)| mix(a, b, down))
            };
            out.iter_mut().zip(plane(front).zip(plane(back))).for_each(|(out, (a, b))| *out = mix(a, b, deep));
        })
    }
}
