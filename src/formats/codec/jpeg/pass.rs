//! What one scan of a lossy picture adds to each block (T.81, G.1.1).

use super::block::{BLOCK, Block};
use super::damaged;
use super::header::{Picture, Process, Scan};
use crate::formats::ImageError;

const LARGEST_POINT_TRANSFORM: usize = 13;

/// The first coefficient of a block, its mean, is called DC, and the others AC.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Everything,
    FirstDc,
    RefinedDc,
    FirstAc,
    RefinedAc,
}

#[derive(Clone, Copy)]
pub struct Pass {
    pub part: Part,
    /// The first and the last AC coefficient, in zigzag order.
    pub first: usize,
    pub last: usize,
    /// The value of the lowest bit that is coded.
    pub unit: i16,
}

impl Pass {
    pub fn of(picture: &Picture, scan: &Scan<'_>) -> Result<Self, ImageError> {
        if picture.process != Process::Progressive {
            return Ok(Self { part: Part::Everything, first: 1, last: BLOCK - 1, unit: 1 });
        }
        let first = usize::from(scan.spectral_start);
        let last = usize::from(scan.spectral_end);
        let is_dc = first == 0;
        let is_valid_band = if is_dc { last == 0 } else { first <= last && last < BLOCK && scan.components.len() == 1 };
        if !is_valid_band || scan.point_transform > LARGEST_POINT_TRANSFORM {
            return Err(damaged("the header of a scan is not valid"));
        }
        let part = match (is_dc, scan.refines) {
            (true, false) => Part::FirstDc,
            (true, true) => Part::RefinedDc,
            (false, false) => Part::FirstAc,
            (false, true) => Part::RefinedAc,
        };
        Ok(Self { part, first, last, unit: 1 << scan.point_transform })
    }

    /// Adds this pass's part to the next block.
    pub fn read<'a>(
        &self,
        reader: &mut impl BlockReader<'a>,
        component: usize,
        block: &mut Block,
    ) -> Result<(), ImageError> {
        match self.part {
            Part::Everything => {
                reader.first_dc(component, block)?;
                reader.first_ac(component, block)?;
            }
            Part::FirstDc => reader.first_dc(component, block)?,
            Part::RefinedDc => block[0] |= self.scaled(reader.dc_bit().into()),
            Part::FirstAc => reader.first_ac(component, block)?,
            Part::RefinedAc => reader.refined_ac(block)?,
        }
        reader.check()
    }

    /// The coefficient for which a coded number stands. Only a damaged stream overflows.
    pub fn scaled(&self, number: i32) -> i16 {
        (number as i16).wrapping_mul(self.unit)
    }

    /// Sets the bit of this pass in the magnitude of a coefficient that is not zero.
    pub fn refine(&self, coefficient: &mut i16) {
        if *coefficient & self.unit == 0 {
            *coefficient = coefficient.wrapping_add(coefficient.signum() * self.unit);
        }
    }
}

/// Decodes the blocks of one scan.
pub trait BlockReader<'a> {
    /// Begins a restart interval, in which nothing depends on the earlier ones.
    fn restart(&mut self, interval: &'a [u8]);

    /// Reads the DC coefficient of the next block, which belongs to the component at this place in the scan.
    fn first_dc(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError>;

    /// Reads the next bit of a DC coefficient.
    fn dc_bit(&mut self) -> bool;

    fn first_ac(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError>;

    /// Reads the next bit of each AC coefficient. Such a scan has only one component.
    fn refined_ac(&mut self, block: &mut Block) -> Result<(), ImageError>;

    /// Fails if what has been read so far cannot have come from whole data.
    fn check(&self) -> Result<(), ImageError>;

    /// How much of the interval has been decoded.
    fn bytes_used(&self) -> usize;
}
