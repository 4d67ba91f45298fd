//! A plane among raw bytes, where rows may be padded and a pixel's samples lie between other channels'.

use super::ImageError;
use super::encoding::Encoding;
use crate::Budget;
use crate::image::sample::zeros;

/// Steps and offsets are in bytes.
pub(super) struct Strided {
    /// Of whole bytes.
    pub encoding: Encoding,
    pub width: usize,
    pub row_step: usize,
    pub pixel_step: usize,
    /// Where each wanted sample of the first pixel is.
    pub offsets: Vec<usize>,
}

impl Strided {
    /// The bytes up to the end of the last sample, saturating.
    pub fn len(&self, height: usize) -> usize {
        let last = self.offsets.iter().max().map_or(0, |offset| offset.saturating_add(self.encoding.bits / 8));
        let rows = self.row_step.saturating_mul(height.saturating_sub(1));
        rows.saturating_add(self.pixel_step.saturating_mul(self.width.saturating_sub(1))).saturating_add(last)
    }

    /// Fills `out` with whole rows. `data` holds [`Self::len`] for so many.
    pub fn decode(&self, data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (size, samples) = (self.encoding.bits / 8, self.width * self.offsets.len());
        let dense = self.offsets.len() == 1 && self.pixel_step == size;
        let _memory = budget.reserve(samples * size)?;
        let mut cells = zeros(if dense { 0 } else { samples * size })?;
        for (y, out) in out.chunks_exact_mut(samples * self.encoding.sample_type().size()).enumerate() {
            budget.check()?;
            let row = &data[y * self.row_step..];
            match size {
                _ if dense => {}
                1 => self.collect::<1>(row, &mut cells),
                2 => self.collect::<2>(row, &mut cells),
                4 => self.collect::<4>(row, &mut cells),
                _ => self.collect::<8>(row, &mut cells),
            }
            self.encoding.decode(if dense { &row[self.offsets[0]..] } else { &cells }, out);
        }
        Ok(())
    }

    fn collect<const N: usize>(&self, row: &[u8], cells: &mut [u8]) {
        for (sample, offset) in self.offsets.iter().enumerate() {
            for (x, cell) in cells.as_chunks_mut::<N>().0[sample..].iter_mut().step_by(self.offsets.len()).enumerate() {
                cell.copy_from_slice(&row[offset + x * self.pixel_step..][..N]);
            }
        }
    }
}
