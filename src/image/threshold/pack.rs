//! Compares samples with a threshold and packs the answers into a mask's bits.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i8x64};

use super::Foreground;
use crate::budget::Stage;
use crate::complex::Shape;
use crate::cpu::{self, Cpu};
use crate::image::{Sample, Value, Values, with_values};
use crate::{Budget, Stopped};

/// Writes a mask's rows to the start of `words`: the values above the threshold (bright), or at most the threshold
/// (dark). NaN and transparent pixels are neither.
pub(crate) fn pack(
    values: Values<'_>,
    threshold: Value,
    foreground: Foreground,
    words: &mut [u64],
    budget: &Budget,
) -> Result<(), Stopped> {
    budget.stage(Stage::Thresholding)?;
    with_values!(values, samples => pack_on(Cpu::detect(), samples, values.shape, threshold, foreground, words, budget))?;
    let opaque = values.opaque.map_or(&[][..], |opaque| opaque.words());
    words.iter_mut().zip(opaque).for_each(|(word, opaque)| *word &= opaque);
    Ok(())
}

fn pack_on<T: Sample>(
    cpu: Cpu,
    samples: &[T],
    shape: Shape,
    threshold: Value,
    foreground: Foreground,
    words: &mut [u64],
    budget: &Budget,
) -> Result<(), Stopped> {
    let (cut, side) = match (T::floor_of(threshold), foreground) {
        _ if threshold.to_f64().is_nan() => (T::HIGHEST, Foreground::Bright),
        (Some(cut), side) => (cut, side),
        // Every sample exceeds the threshold, and none exceeds the highest value.
        (None, Foreground::Bright) => (T::HIGHEST, Foreground::Dark),
        (None, Foreground::Dark) => (T::HIGHEST, Foreground::Bright),
    };
    let (width, stride) = (shape.width(), shape.width() / 64 + 1);
    let bands = cpu.bands(shape.rows(), shape.rows() * stride);
    let parts = cpu::split(words, bands.iter().map(|band| band.len() * stride));
    let packed = cpu::each(bands.iter().zip(parts).collect(), &|(band, words)| {
        let samples = &samples[band.start * width..];
        dispatch!(cpu.level, simd => match side {
            Foreground::Bright => pack_rows(simd, samples, width, words, budget, |sample| sample > cut),
            Foreground::Dark => pack_rows(simd, samples, width, words, budget, |sample| sample <= cut),
        })
    });
    packed.map(drop)
}

/// Fills the rows of `words` from the samples, which may go on beyond them.
#[inline(always)]
fn pack_rows<S: Simd, T: Sample>(
    simd: S,
    samples: &[T],
    width: usize,
    words: &mut [u64],
    budget: &Budget,
    inside: impl Fn(T) -> bool + Copy,
) -> Result<(), Stopped> {
    let (whole, rest) = (width / 64, width % 64);
    for (row, words) in words.chunks_exact_mut(whole + 1).enumerate() {
        budget.check()?;
        let samples = &samples[row * width..];
        for (word, block) in words[..whole].iter_mut().zip(samples.as_chunks().0) {
            *word = pack_word(simd, block, inside);
        }
        // A whole block that runs on into the next row is cheaper than a short one.
        let tail = &samples[64 * whole..];
        words[whole] = match tail.first_chunk() {
            Some(block) => pack_word(simd, block, inside) & ((1 << rest) - 1),
            None => tail[..rest].iter().rev().fold(0, |word, &sample| word << 1 | u64::from(inside(sample))),
        };
    }
    Ok(())
}

/// The compiler vectorises the comparison for any sample type; only the step from bytes to bits needs spelling out.
#[inline(always)]
fn pack_word<S: Simd, T: Sample>(simd: S, block: &[T; 64], inside: impl Fn(T) -> bool) -> u64 {
    let mut bytes = [0i8; 64];
    for (byte, &sample) in bytes.iter_mut().zip(block) {
        *byte = -i8::from(inside(sample));
    }
    i8x64::from_slice(simd, &bytes).simd_lt(0).to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::complex::Mask;

    fn check<T: Sample>(values: &[T], cut: T) {
        let (mut rng, pool) =
            (fastrand::Rng::with_seed(1), rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap());
        for width in [1, 5, 63, 64, 65, 128, 200] {
            let shape = Shape::volume(2, 9, width);
            let samples: Vec<T> = (0..shape.pixels()).map(|_| *rng.choice(values).unwrap()).collect();
            let mask = |inside: fn(&T, &T) -> bool| {
                Mask::from_fn(shape, |z, y, x| inside(&samples[(z * 9 + y) * width + x], &cut))
            };
            for cpu in Cpu::every_path() {
                let packed = |side| {
                    let (mut mask, budget) = (Mask::empty(shape), Budget::unlimited());
                    pool.install(|| pack_on(cpu, &samples, shape, cut.to_value(), side, mask.words_mut(), &budget))
                        .map(|()| mask)
                };
                assert_eq!(packed(Foreground::Bright), Ok(mask(T::gt)), "{cpu:?}");
                assert_eq!(packed(Foreground::Dark), Ok(mask(T::le)), "{cpu:?}");
            }
        }
    }

    #[test]
    fn every_instruction_set_packs_the_same_bits() {
        check::<u8>(&[0, 127, 128, 129, 255], 128);
        check::<u16>(&[0, 255, 32_768, 40_000, 40_001, 65_535], 40_000);
        check::<i16>(&[i16::MIN, -2, -1, 0, i16::MAX], -1);
        check::<u64>(&[0, 1 << 63, (1 << 63) + 1, u64::MAX], 1 << 63);
        check::<f32>(&[f32::NAN, f32::NEG_INFINITY, -0.0, 0.0, 1e-40, f32::INFINITY], 0.0);
    }
}
