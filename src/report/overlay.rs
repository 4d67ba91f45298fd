//! A picture of an image in grey with masks drawn on it, on the image's own pixel grid.

use std::io::{self, Read, Write};
use std::ops::Range;

use crate::complex::{Mask, Shape};
use crate::image::visible::opaque_runs;
use crate::image::{Foreground, Sample, Values, with_values};
use crate::{Budget, Stopped};

/// How a mask is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ink {
    pub colour: [u8; 3],
    /// The opacity, out of 255, on the mask's outermost pixels.
    pub edge: u8,
    /// The opacity on the others.
    pub inside: u8,
    /// What stands for it in the last of the layers.
    pub bit: u8,
}

/// Images to look at, and masks to draw on them. If its shape is a plane, volumes are projected along z.
pub(crate) struct Overlay {
    shape: Shape,
    greys: Vec<Vec<u8>>,
    /// The first image is magenta and the second green, in place of their sum in grey.
    pub is_in_colour: bool,
    /// For each pixel of a plane, one of [`HUES`] from 1, or 0. Empty if there are no labels.
    hues: Vec<u8>,
    layers: Vec<(Mask, Ink)>,
}

impl Overlay {
    pub fn new(shape: Shape) -> Self {
        Self { shape, greys: Vec::new(), is_in_colour: false, hues: Vec::new(), layers: Vec::new() }
    }

    /// Adds an image. `tone` gives the grey of a value, on a scale from 0 to 1 that holds all but the outliers. A
    /// projection shows the value nearest to the foreground.
    pub fn expose(
        &mut self,
        image: Values<'_>,
        foreground: Foreground,
        tone: impl Fn(f64) -> f64,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        let (height, width) = (self.shape.rows(), self.shape.width());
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

        budget.charge(self.shape.pixels())?;
        let mut all = vec![0; self.shape.pixels()];
        for (y, greys) in all.chunks_exact_mut(width).enumerate() {
            budget.check()?;
            project(y, &mut line);
            for (grey, value) in greys.iter_mut().zip(&line) {
                // NaN casts to 0.
                *grey = (tone((value - low) / (high - low)) + 0.5) as u8;
            }
        }
        self.greys.push(all);
        Ok(())
    }

    /// Adds a mask as an image of black and this grey.
    pub fn show(&mut self, mask: &Mask, grey: u8, budget: &Budget) -> Result<(), Stopped> {
        budget.charge(self.shape.pixels())?;
        let mut all = vec![0; self.shape.pixels()];
        for row in 0..mask.shape().rows() {
            budget.check()?;
            mask.runs(row).for_each(|xs| all[row % self.shape.rows() * self.shape.width()..][xs].fill(grey));
        }
        self.greys.push(all);
        Ok(())
    }

    /// Paints a label's runs, each with its row. It gets the colour of its number, or the next that no neighbour has.
    pub fn paint_label(
        &mut self,
        number: i128,
        runs: impl Iterator<Item = (usize, Range<usize>)> + Clone,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        let (height, width) = (self.shape.height(), self.shape.width());
        budget.charge(self.shape.pixels() - self.hues.len())?;
        self.hues.resize(self.shape.pixels(), 0);
        let mut taken = 0u32;
        for (y, xs) in runs.clone().map(|(row, xs)| (row % height, xs.start.saturating_sub(1)..width.min(xs.end + 1))) {
            let around = (y.saturating_sub(1)..height.min(y + 2)).flat_map(|y| &self.hues[y * width..][xs.clone()]);
            taken = around.fold(taken, |taken, hue| taken | 1 << hue);
        }
        let own = |step: usize| ((number - 1).rem_euclid(HUES.len() as i128) as usize + step) % HUES.len() + 1;
        let hue = (0..HUES.len()).map(own).find(|hue| taken >> hue & 1 == 0).unwrap_or(own(0));
        runs.for_each(|(row, xs)| self.hues[row % height * width..][xs].fill(hue as u8));
        budget.check()
    }

    /// Draws a mask over what is there.
    pub fn draw(&mut self, mask: &Mask, ink: Ink, budget: &Budget) -> Result<(), Stopped> {
        let mut shadow = Mask::charged(self.shape, budget)?;
        for row in 0..mask.shape().rows() {
            let words = shadow.row_mut(row % self.shape.rows());
            words.iter_mut().zip(mask.row(row)).for_each(|(word, more)| *word |= more);
        }
        self.layers.push((shadow, ink));
        Ok(())
    }

    /// The memory that [`Self::write_png`] takes: a few rows, and the compressor.
    pub fn bytes_to_write(&self, scale: usize) -> usize {
        self.shape.width().saturating_mul(16 * scale).saturating_add(1 << 20)
    }

    /// Bytes of shape `[images + 1, z, y, x]`: each image, and then for each pixel the bits of the masks that hold it.
    pub fn write_npy(&self, mut out: impl Write) -> io::Result<()> {
        let (rows, height, width) = (self.shape.rows(), self.shape.height(), self.shape.width());
        let extents = (self.greys.len() + 1, rows / height, height, width);
        // The header is padded so that the samples begin at byte 128.
        let header = format!("{NPY_FIELDS}{extents:?}, }}");
        out.write_all(NPY_MAGIC)?;
        writeln!(out, "{header:117}")?;
        self.greys.iter().try_for_each(|grey| out.write_all(grey))?;
        let mut line = vec![0; width];
        (0..rows).try_for_each(|row| {
            line.fill(0);
            for (mask, ink) in &self.layers {
                mask.runs(row).for_each(|run| line[run].iter_mut().for_each(|bits| *bits |= ink.bit));
            }
            out.write_all(&line)
        })
    }

    /// The sum of the images of a plane. Each pixel becomes a square of side `scale`; edges stay one pixel wide.
    pub fn write_png(&self, scale: usize, out: impl Write) -> io::Result<()> {
        let (height, width) = (self.shape.height() * scale, self.shape.width() * scale);
        let side = |pixels: usize| u32::try_from(pixels).map_err(io::Error::other);
        let mut encoder = png::Encoder::new(out, side(width)?, side(height)?);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        let mut rows = writer.stream_writer_with_size(CHUNK)?;
        let mut line = vec![[0; 3]; width];
        for y in 0..height {
            for (square, pixel) in line.chunks_exact_mut(scale).zip(y / scale * self.shape.width()..) {
                square.fill(match (self.hues.get(pixel), &self.greys[..]) {
                    (Some(&hue), _) => hue.checked_sub(1).map_or([0; 3], |hue| HUES[usize::from(hue)]),
                    (_, [a, b]) if self.is_in_colour => [a[pixel], b[pixel], a[pixel]],
                    (_, greys) => [greys.iter().fold(0u8, |sum, grey| sum.saturating_add(grey[pixel])); 3],
                });
            }
            self.layers.iter().for_each(|(mask, ink)| paint(&mut line, y, scale, mask, *ink));
            rows.write_all(line.as_flattened())?;
        }
        rows.finish()?;
        Ok(writer.finish()?)
    }
}

/// Is this the start of a file that [`Overlay::write_png`] made? Such a file has RGB samples, no chunk before them, and
/// the fixed Huffman table of the `png` crate's fast compressor, which libpng and zlib never make.
pub(crate) fn is_own_png(start: &[u8]) -> bool {
    const RGB_OF_BYTES: [u8; 5] = [8, 2, 0, 0, 0];
    const TABLE: [u8; 12] = [120, 1, 237, 192, 3, 160, 36, 89, 150, 198, 241, 255];
    let Some(start) = start.first_chunk::<53>() else { return false };
    let first_chunk = u32::from_be_bytes([start[33], start[34], start[35], start[36]]);
    start.starts_with(b"\x89PNG")
        && start[24..29] == RGB_OF_BYTES
        && first_chunk as usize <= CHUNK
        && start[37..41] == *b"IDAT"
        && start[41..] == TABLE
}

/// Is this a file that [`Overlay::write_npy`] made? NumPy writes the same header, so the samples must decide: the
/// images are stretched, unless they are black, and the last layer has only the bits of the four inks.
pub(crate) fn is_own_npy(mut file: impl Read) -> bool {
    const ALL_INKS: u8 = 15;
    let Some([layers @ 2..=4, depth, height, width]) = extents_of_npy(&mut file) else { return false };
    let layer = depth.saturating_mul(height).saturating_mul(width);
    let mut highest = |count: u64| {
        let mut samples = io::BufReader::new(file.by_ref().take(count)).bytes();
        samples.try_fold(0, |highest, sample| sample.map(|sample| sample.max(highest))).ok()
    };
    let is_stretched = highest(layer.saturating_mul(layers - 1)).is_some_and(|grey| grey == 0 || grey >= 127);
    is_stretched && highest(layer).is_some_and(|bits| bits <= ALL_INKS)
}

fn extents_of_npy(file: &mut impl Read) -> Option<[u64; 4]> {
    let mut header = [0; 128];
    file.read_exact(&mut header).ok()?;
    let text = str::from_utf8(header.strip_prefix(NPY_MAGIC)?).ok()?;
    let (shape, _) = text.strip_prefix(NPY_FIELDS)?.strip_prefix('(')?.split_once(')')?;
    let extents: Option<Vec<u64>> = shape.split(", ").map(|extent| extent.parse().ok()).collect();
    extents?.try_into().ok()
}

/// The most bytes in a chunk of a PNG.
const CHUNK: usize = 1 << 16;
const NPY_MAGIC: &[u8] = b"\x93NUMPY\x01\x00\x76\x00";
const NPY_FIELDS: &str = "{'descr': '|u1', 'fortran_order': False, 'shape': ";

/// For labels: Paul Tol's muted scheme, for colour-blind readers, and three of his light one.
const HUES: [[u8; 3]; 12] = [
    [204, 102, 119],
    [68, 170, 153],
    [221, 204, 119],
    [170, 68, 153],
    [17, 119, 51],
    [136, 204, 238],
    [136, 34, 85],
    [153, 153, 51],
    [51, 34, 136],
    [238, 136, 102],
    [221, 221, 221],
    [187, 204, 51],
];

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
