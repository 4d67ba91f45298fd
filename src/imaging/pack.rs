//! Compares samples with a threshold and packs the answers into a mask's bits.

use super::{Foreground, Sample};
use crate::complex::{Mask, Shape};
use crate::{Budget, Stopped};

/// The mask of the samples above `cut` (bright) or at most `cut` (dark). NaN is neither. Charges the mask.
pub(super) fn pack<T: Sample>(
    samples: &[T],
    shape: Shape,
    cut: T,
    foreground: Foreground,
    budget: &Budget,
) -> Result<Mask, Stopped> {
    budget.charge(Mask::bytes_for(shape))?;
    let mut mask = Mask::empty(shape);
    let stride = mask.stride();
    for (row, words) in samples.chunks_exact(shape.width()).zip(mask.words_mut().chunks_exact_mut(stride)) {
        budget.check()?;
        match foreground {
            Foreground::Bright => pack_row(row, words, |sample| sample > cut),
            Foreground::Dark => pack_row(row, words, |sample| sample <= cut),
        }
    }
    Ok(mask)
}

fn pack_row<T: Sample>(row: &[T], words: &mut [u64], inside: impl Fn(T) -> bool) {
    for (samples, word) in row.chunks(64).zip(words) {
        *word = samples.iter().enumerate().fold(0, |word, (bit, &sample)| word | u64::from(inside(sample)) << bit);
    }
}
