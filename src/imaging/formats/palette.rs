//! Indexed colour, read as it is displayed.

use bytemuck::cast_slice_mut;

use crate::imaging::{ImageError, SampleType};

pub(super) struct Palette {
    /// Red, green, blue and alpha.
    pub entries: Vec<[u16; 4]>,
    /// `U8` or `U16`.
    pub sample_type: SampleType,
}

impl Palette {
    pub const OPAQUE: u16 = u16::MAX;

    pub fn is_grey(&self) -> bool {
        self.entries.iter().all(|[red, green, blue, _]| red == green && green == blue)
    }

    /// Writes `samples` samples for each index: grey, grey and alpha, RGB or RGBA.
    pub fn expand(
        &self,
        indices: impl Iterator<Item = usize>,
        samples: usize,
        out: &mut [u8],
    ) -> Result<(), ImageError> {
        match self.sample_type {
            SampleType::U8 => self.look_up(indices, samples, out, |value| value as u8),
            _ => self.look_up(indices, samples, cast_slice_mut(out), |value| value),
        }
    }

    fn look_up<T>(
        &self,
        indices: impl Iterator<Item = usize>,
        samples: usize,
        out: &mut [T],
        narrow: impl Fn(u16) -> T,
    ) -> Result<(), ImageError> {
        let places = if samples == 2 { [0, 3, 0, 0] } else { [0, 1, 2, 3] };
        for (index, pixel) in indices.zip(out.chunks_exact_mut(samples)) {
            let entry =
                self.entries.get(index).ok_or_else(|| ImageError::damaged("palette", "a pixel's colour is missing"))?;
            pixel.iter_mut().zip(places).for_each(|(sample, place)| *sample = narrow(entry[place]));
        }
        Ok(())
    }
}
