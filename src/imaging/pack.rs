//! Compares samples with a threshold and packs the answers into a mask's bits.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i8x64};

use super::{Foreground, Sample};
use crate::complex::{Mask, Shape};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// The mask of the samples above `cut` (bright) or at most `cut` (dark). NaN is neither. Charges the mask.
pub(super) fn pack<T: Sample>(
    samples: &[T],
    shape: Shape,
    cut: T,
    foreground: Foreground,
    budget: &Budget,
) -> Result<Mask, Stopped> {
    pack_on(Cpu::detect(), samples, shape, cut, foreground, budget)
}

fn pack_on<T: Sample>(
    cpu: Cpu,
    samples: &[T],
    shape: Shape,
    cut: T,
    foreground: Foreground,
    budget: &Budget,
) -> Result<Mask, Stopped> {
    budget.charge(Mask::bytes_for(shape))?;
    let mut mask = Mask::empty(shape);
    let (width, stride, bands) = (shape.width(), mask.stride(), cpu.bands(shape.rows(), mask.words().len()));
    let parts = cpu::split(mask.words_mut(), bands.iter().map(|band| band.len() * stride));
    cpu::each(bands.iter().zip(parts).collect(), |(band, words)| {
        let samples = &samples[band.start * width..];
        dispatch!(cpu.level, simd => match foreground {
            Foreground::Bright => pack_rows(simd, samples, width, words, budget, |sample| sample > cut),
            Foreground::Dark => pack_rows(simd, samples, width, words, budget, |sample| sample <= cut),
        })
    })?;
    Ok(mask)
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
                let packed =
                    |foreground| pool.install(|| pack_on(cpu, &samples, shape, cut, foreground, &Budget::unlimited()));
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
