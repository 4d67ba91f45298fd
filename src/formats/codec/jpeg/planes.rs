//! Makes pixels of the components of a lossy picture. The standard leaves the upsampling and the rounding open; both
//! are libjpeg's here, so that the values are the ones that other programs show.

use super::block::SIDE;
use super::header::{Component, Picture};
use crate::Budget;
use crate::buffer::Buffer;
use crate::formats::ImageError;
use crate::formats::codec::store;

/// The samples of one component, padded to whole minimum coded units.
pub struct Plane {
    pub samples: Buffer<u16>,
    /// The length of a padded row.
    pub stride: usize,
    width: usize,
    height: usize,
    /// The number of pixels across and down that share one sample.
    subsampling: (usize, usize),
}

impl Plane {
    pub fn new(picture: &Picture, component: &Component, budget: &Budget) -> Result<Self, ImageError> {
        let (most_across, most_down) = picture.largest_sampling();
        let (unit_columns, unit_rows) = picture.units();
        let (width, height) = picture.size_of(component);
        let stride = unit_columns * component.across * SIDE;
        let samples = Buffer::filled(stride * unit_rows * component.down * SIDE, 0, budget)?;
        let subsampling = (most_across / component.across, most_down / component.down);
        Ok(Self { samples, stride, width, height, subsampling })
    }

    fn row(&self, index: usize) -> &[u16] {
        &self.samples[index * self.stride..][..self.width]
    }

    /// Writes this component's values in row `y` of the picture. `out` has room for every pixel that its samples cover.
    ///
    /// In a direction that is subsampled by two, a value is 3/4 of the nearer sample and 1/4 of the farther, and halves
    /// are rounded up and down by turns. Under any other subsampling it is the nearest sample.
    fn upsample(&self, y: usize, out: &mut [i32]) {
        let near = self.row(y / self.subsampling.1);
        let far = || self.row(farther(y, self.height));
        let blend = |(&near, &far): (&u16, &u16)| 3 * i32::from(near) + i32::from(far);
        match self.subsampling {
            (1, 2) => {
                let rounding = [1, 2][y % 2];
                for (value, sum) in out.iter_mut().zip(near.iter().zip(far()).map(blend)) {
                    *value = (sum + rounding) >> 2;
                }
            }
            (2, 1) if self.width > 2 => double(near.iter().map(|&sample| sample.into()), [1, 2], 2, out),
            (2, 2) if self.width > 2 => double(near.iter().zip(far()).map(blend), [8, 7], 4, out),
            (1, _) => out.iter_mut().zip(near).for_each(|(value, &sample)| *value = sample.into()),
            (across, _) => out.chunks_mut(across).zip(near).for_each(|(values, &sample)| values.fill(sample.into())),
        }
    }
}

/// Of `count` rows that each cover two of the picture, the second nearest to row `y`. At an edge it is the nearest.
fn farther(y: usize, count: usize) -> usize {
    if y.is_multiple_of(2) { (y / 2).saturating_sub(1) } else { (y / 2 + 1).min(count - 1) }
}

/// Makes two values of each sample, by blending it with its left and with its right neighbour.
fn double(mut samples: impl Iterator<Item = i32>, rounding: [i32; 2], shift: u32, out: &mut [i32]) {
    let mut current = samples.next().unwrap_or(0);
    let mut left = current;
    for pair in out.as_chunks_mut().0 {
        let right = samples.next().unwrap_or(current);
        *pair = [(3 * current + left + rounding[0]) >> shift, (3 * current + right + rounding[1]) >> shift];
        left = current;
        current = right;
    }
}

/// Turns rows of luma and chroma into red, green and blue, by JFIF's factors 1.402, 0.34414, 0.71414 and 1.772.
fn convert_to_rgb(luma: &mut [i32], blue: &mut [i32], red: &mut [i32], precision: usize) {
    let middle_grey = 1 << (precision - 1);
    let white = (1 << precision) - 1;
    for ((first, second), third) in luma.iter_mut().zip(blue).zip(red) {
        let luma = *first;
        let blue = *second - middle_grey;
        let red = *third - middle_grey;
        // The factors are in units of 2^−16.
        let plus = |offset: i32| (luma + ((offset + (1 << 15)) >> 16)).max(0).min(white);
        *first = plus(91_881 * red);
        *second = plus(-22_554 * blue - 46_802 * red);
        *third = plus(116_130 * blue);
    }
}

/// Makes a row of pixels from a row of each component. The two usual cases have loops of their own, which are faster.
fn interleave(rows: &[Buffer<i32>], sample_size: usize, out: &mut [u8]) {
    match rows {
        [grey] if sample_size == 1 => out.iter_mut().zip(grey.iter()).for_each(|(out, &value)| *out = value as u8),
        [red, green, blue] if sample_size == 1 => {
            let colours = red.iter().zip(green.iter()).zip(blue.iter());
            for (pixel, ((&red, &green), &blue)) in out.as_chunks_mut().0.iter_mut().zip(colours) {
                *pixel = [red as u8, green as u8, blue as u8];
            }
        }
        _ => {
            for (index, row) in rows.iter().enumerate() {
                store(row.iter().copied(), sample_size, out, index, rows.len());
            }
        }
    }
}

/// Fills `out` with grey, RGB or CMYK pixels.
pub fn write_pixels(
    picture: &Picture,
    planes: &[Plane],
    is_ycbcr: bool,
    out: &mut [u8],
    budget: &Budget,
) -> Result<(), ImageError> {
    let row_size = out.len() / picture.height;
    let sample_size = row_size / (picture.width * planes.len());
    let white = (1 << picture.precision) - 1;
    let mut rows = Vec::new();
    for plane in planes {
        rows.push(Buffer::filled(plane.width * plane.subsampling.0, 0, budget)?);
    }
    for (y, out) in out.chunks_mut(row_size).enumerate() {
        budget.check()?;
        for (plane, row) in planes.iter().zip(&mut rows) {
            plane.upsample(y, row);
        }
        if is_ycbcr && let [first, second, third, black @ ..] = &mut rows[..] {
            convert_to_rgb(first, second, third, picture.precision);
            // With a fourth component, the three colours are the complements of cyan, magenta and yellow.
            if !black.is_empty() {
                for value in first.iter_mut().chain(second.iter_mut()).chain(third.iter_mut()) {
                    *value = white - *value;
                }
            }
        }
        interleave(&rows, sample_size, out);
    }
    Ok(())
}
