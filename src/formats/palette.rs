//! Indexed colour, read as it is displayed or as labels.

use bytemuck::cast_slice_mut;

use super::{ImageError, Selection};
use crate::image::SampleType;

pub(super) struct Palette {
    /// Red, green, blue and alpha.
    pub entries: Vec<[u16; 4]>,
    /// `U8` or `U16`.
    pub sample_type: SampleType,
}

/// Programs that make a palette from a picture may move its black by a few steps of 255, as to (4, 2, 4).
const NEARLY_BLACK: u16 = 32;

fn is_black(&[red, green, blue, _]: &[u16; 4]) -> bool {
    [red, green, blue] == [0; 3]
}

fn missing_colour() -> ImageError {
    ImageError::damaged("palette", "a pixel's colour is missing")
}

impl Palette {
    pub const OPAQUE: u16 = u16::MAX;

    /// From opaque colours of 8 bits.
    pub fn of_colours(colours: &[[u8; 3]]) -> Self {
        let entry = |&[red, green, blue]: &[u8; 3]| [red.into(), green.into(), blue.into(), Self::OPAQUE];
        Self { entries: colours.iter().map(entry).collect(), sample_type: SampleType::U8 }
    }

    pub fn is_grey(&self) -> bool {
        self.entries.iter().all(|[red, green, blue, _]| red == green && green == blue)
    }

    /// Are its indices what the caller is after? A grey palette is only a way to store greys.
    pub fn holds_labels(&self, selection: &Selection) -> bool {
        selection.takes_colours_as_labels() && !self.is_grey()
    }

    /// If so, a part of a picture has the same [`Self::labels`] as the whole.
    pub fn starts_with_black(&self) -> bool {
        self.entries.first().is_some_and(is_black)
    }

    /// A grey palette that gives each of a picture's `indices` its label, in `sample_type`. That is the index itself,
    /// except that the background is 0 wherever it stands. Index 0 then takes the background's number, so that its
    /// objects are not lost.
    pub fn labels(&self, indices: impl Iterator<Item = usize>, sample_type: SampleType) -> Result<Self, ImageError> {
        let mut is_used = vec![false; self.entries.len()];
        for index in indices {
            *is_used.get_mut(index).ok_or_else(missing_colour)? = true;
        }
        let used = Vec::from_iter((0..is_used.len()).filter(|&index| is_used[index]));
        let background = self.background(&used);
        let mut labels = Vec::from_iter((0..=u16::MAX).take(self.entries.len()));
        if let Some(&first) = background.first() {
            labels[0] = labels[first];
        }
        for index in background {
            labels[index] = 0;
        }
        let entries = labels.into_iter().map(|label| [label, label, label, Self::OPAQUE]).collect();
        Ok(Self { entries, sample_type })
    }

    /// Replaces a whole picture's indices by their [`Self::labels`].
    pub fn relabel(&self, indices: &mut [u8]) -> Result<(), ImageError> {
        let labels = self.labels(indices.iter().map(|&index| index.into()), SampleType::U8)?;
        for index in indices {
            *index = labels.entries[usize::from(*index)][0] as u8;
        }
        Ok(())
    }

    /// Those of the `used` indices that are transparent or black.
    fn background(&self, used: &[usize]) -> Vec<usize> {
        let (transparent, visible): (Vec<usize>, Vec<usize>) =
            used.iter().partition(|&&index| self.entries[index][3] == 0);
        let black = Vec::from_iter(visible.iter().copied().filter(|&index| is_black(&self.entries[index])));
        let is_drawn_in_black = !transparent.is_empty() && black.len() == visible.len();
        if is_drawn_in_black {
            return transparent;
        }
        if !transparent.is_empty() || !black.is_empty() || self.starts_with_black() {
            return [transparent, black].concat();
        }
        let step = if self.sample_type == SampleType::U8 { 1 } else { 257 };
        let brightness = |&index: &usize| self.entries[index][..3].iter().max().copied();
        let darkest = visible.into_iter().min_by_key(brightness);
        Vec::from_iter(darkest.filter(|index| brightness(index) <= Some(NEARLY_BLACK * step)))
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
            let entry = self.entries.get(index).ok_or_else(missing_colour)?;
            pixel.iter_mut().zip(places).for_each(|(sample, place)| *sample = narrow(entry[place]));
        }
        Ok(())
    }
}
