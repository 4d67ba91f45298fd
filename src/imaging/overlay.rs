//! A picture of an image in grey with masks drawn on it, on the image's own pixel grid.

use std::io::{self, Write};

use super::visible::opaque_runs;
use super::{Foreground, Sample, Values, with_values};
use crate::complex::{Mask, Shape};
use crate::{Budget, Stopped};

/// How a mask is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ink {
    pub colour: [u8; 3],
    /// The opacity, out of 255, on the mask's outermost pixels.
    pub edge: u8,
    /// The opacity on the others.
    pub inside: u8,
}

/// A plane to look at. A volume is projected along z, and so are the masks drawn on it.
pub(crate) struct Overlay {
    shape: Shape,
    grey: Vec<u8>,
    layers: Vec<(Mask, Ink)>,
}

impl Overlay {
    /// A black picture for images of this shape.
    pub fn new(shape: Shape, budget: &Budget) -> Result<Self, Stopped> {
        let shape = Shape::plane(shape.height(), shape.width());
        budget.charge(shape.pixels())?;
        Ok(Self { shape, grey: vec![0; shape.pixels()], layers: Vec::new() })
    }

    /// Adds an image, stretched to run from black to `white`. Of a volume it shows the value nearest to the foreground.
    pub fn expose(
        &mut self,
        image: Values<'_>,
        foreground: Foreground,
        white: u8,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        let (height, width) = (self.shape.height(), self.shape.width());
        let project = |y: usize, line: &mut [f64]| {
            // `max` and `min` pass over NaN, which so remains only where no plane has a value.
            line.fill(f64::NAN);
            for row in (y..image.shape.rows()).step_by(height) {
                with_values!(image, values => for xs in opaque_runs(image.opaque, row, width) {
                    for (shown, &value) in line[xs.clone()].iter_mut().zip(&values[row * width..][xs]) {
                        *shown = match foreground {
                            Foreground::Bright => shown.max(value.to_f64()),
                            Foreground::Dark => shown.min(value.to_f64()),
                        };
                    }
                });
            }
        };

        let every = self.shape.pixels().div_ceil(SAMPLE) | 1;
        let _scratch = budget.reserve((width + self.shape.pixels().min(SAMPLE)) * size_of::<f64>())?;
        let (mut line, mut sample) = (vec![0.0; width], Vec::with_capacity(self.shape.pixels().div_ceil(every)));
        let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
        for y in 0..height {
            budget.check()?;
            project(y, &mut line);
            for &value in line.iter().filter(|value| value.is_finite()) {
                (lowest, highest) = (lowest.min(value), highest.max(value));
            }
            let first = (y * width).next_multiple_of(every) - y * width;
            sample.extend(line.iter().skip(first).step_by(every).filter(|value| value.is_finite()));
        }
        // A constant image is black if zero and otherwise white, as it is empty or full.
        let fallback = if lowest < highest { (lowest, highest) } else { (highest - highest.abs(), highest) };
        let (low, high) = central_range(&mut sample).unwrap_or(fallback);

        for (y, greys) in self.grey.chunks_exact_mut(width).enumerate() {
            budget.check()?;
            project(y, &mut line);
            for (grey, value) in greys.iter_mut().zip(&line) {
                // NaN casts to 0.
                let level = ((value - low) / (high - low)).clamp(0.0, 1.0) * f64::from(white) + 0.5;
                *grey = grey.saturating_add(level as u8);
            }
        }
        Ok(())
    }

    /// Draws a mask over what is there.
    pub fn draw(&mut self, mask: &Mask, ink: Ink, budget: &Budget) -> Result<(), Stopped> {
        let mut shadow = Mask::charged(self.shape, budget)?;
        for row in 0..mask.shape().rows() {
            let words = shadow.row_mut(row % self.shape.height());
            words.iter_mut().zip(mask.row(row)).for_each(|(word, more)| *word |= more);
        }
        self.layers.push((shadow, ink));
        Ok(())
    }

    /// The memory that [`Self::write_png`] takes: a few rows, and the compressor.
    pub fn bytes_to_write(&self, scale: usize) -> usize {
        self.shape.width().saturating_mul(16 * scale).saturating_add(1 << 20)
    }

    /// Each pixel becomes a square of side `scale`; edges stay one pixel wide.
    pub fn write_png(&self, scale: usize, out: impl Write) -> io::Result<()> {
        let (height, width) = (self.shape.height() * scale, self.shape.width() * scale);
        let side = |pixels: usize| u32::try_from(pixels).map_err(io::Error::other);
        let mut encoder = png::Encoder::new(out, side(width)?, side(height)?);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        let mut rows = writer.stream_writer_with_size(1 << 16)?;
        let mut line = vec![[0; 3]; width];
        for y in 0..height {
            let greys = &self.grey[y / scale * self.shape.width()..];
            line.chunks_exact_mut(scale).zip(greys).for_each(|(square, &grey)| square.fill([grey; 3]));
            self.layers.iter().for_each(|(mask, ink)| paint(&mut line, y, scale, mask, *ink));
            rows.write_all(line.as_flattened())?;
        }
        rows.finish()?;
        Ok(writer.finish()?)
    }
}

/// The most values from which the contrast is chosen.
const SAMPLE: usize = 1 << 18;

/// The range of all but 0.2% of the values at either end, so that a few hot pixels do not darken the rest.
fn central_range(sample: &mut [f64]) -> Option<(f64, f64)> {
    let (last, outliers) = (sample.len().checked_sub(1)?, sample.len() / 500);
    let [low, high] = [outliers, last - outliers].map(|rank| *sample.select_nth_unstable_by(rank, f64::total_cmp).1);
    (low < high).then_some((low, high))
}

fn paint(line: &mut [[u8; 3]], y: usize, scale: usize, mask: &Mask, ink: Ink) {
    let (above, below) = (y.wrapping_sub(1) / scale, (y + 1) / scale);
    for run in mask.runs(y / scale) {
        let xs = run.start * scale..run.end * scale;
        for (x, pixel) in xs.clone().zip(&mut line[xs.clone()]) {
            let inside =
                x > xs.start && x + 1 < xs.end && mask.get(0, above, x / scale) && mask.get(0, below, x / scale);
            let opacity = u32::from(if inside { ink.inside } else { ink.edge });
            for (under, over) in pixel.iter_mut().zip(ink.colour) {
                *under = ((u32::from(*under) * (255 - opacity) + u32::from(over) * opacity) / 255) as u8;
            }
        }
    }
}
