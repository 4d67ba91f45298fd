//! A plane or volume of floats, made and changed a row at a time on all cores.

use crate::buffer::Buffer;
use crate::complex::{Mask, Shape};
use crate::cpu::{self, Cpu};
use crate::image::threshold::pack;
use crate::image::{Foreground, Value, Values};
use crate::{Budget, Stopped};

/// Given the number of a row and its values.
type ChangeRow<'a> = &'a (dyn Fn(usize, &mut [f32]) + Sync);

#[derive(Debug, PartialEq)]
pub(crate) struct Raster {
    pub shape: Shape,
    pub values: Buffer<f32>,
}

impl Raster {
    /// Each row starts as zeros.
    pub fn from_rows(shape: Shape, budget: &Budget, fill: ChangeRow<'_>) -> Result<Self, Stopped> {
        Self { shape, values: Buffer::filled(shape.pixels(), 0.0, budget)? }.change(budget, fill)
    }

    /// 1 on the foreground and 0 elsewhere.
    pub fn of_mask(mask: &Mask, budget: &Budget) -> Result<Self, Stopped> {
        Self::from_rows(mask.shape(), budget, &|row, out| mask.runs(row).for_each(|xs| out[xs].fill(1.0)))
    }

    pub fn change(mut self, budget: &Budget, change: ChangeRow<'_>) -> Result<Self, Stopped> {
        let width = self.shape.width();
        let bands = Cpu::detect().bands(self.shape.rows(), self.values.len() / 4);
        let parts = cpu::split(&mut self.values, bands.iter().map(|band| band.len() * width));
        cpu::each(bands.iter().cloned().zip(parts).collect(), &|(band, values)| {
            band.zip(values.chunks_exact_mut(width))
                .try_for_each(|(row, out)| budget.check().map(|()| change(row, out)))
        })?;
        Ok(self)
    }

    /// Pixel by pixel, with another of the same shape.
    pub fn combine(
        self,
        other: &Self,
        budget: &Budget,
        with: impl Fn(f32, f32) -> f32 + Sync,
    ) -> Result<Self, Stopped> {
        self.change(budget, &|row, out| out.iter_mut().zip(other.row(row)).for_each(|(a, &b)| *a = with(*a, b)))
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.shape.width()..][..self.shape.width()]
    }

    #[inline]
    pub fn at(&self, [z, y, x]: [usize; 3]) -> f32 {
        self.values[(z * self.shape.height() + y) * self.shape.width() + x]
    }

    /// The pixels above a level. Charges the mask.
    pub fn above(&self, level: f32, budget: &Budget) -> Result<Mask, Stopped> {
        let mut mask = Mask::charged(self.shape, budget)?;
        let values = Values::new(self.shape, &self.values).expect("a value for each pixel");
        pack(values, Value::Float(level.into()), Foreground::Bright, mask.words_mut(), budget)?;
        Ok(mask)
    }
}
