//! Flat morphology over a square, or in a volume a cube, at a cost that does not depend on its size.
//!
//! The window is clipped at the border. It is separable, and each axis takes three comparisons a pixel by the method
//! of van Herk and of Gil and Werman.

use super::{Image, Sample, Values, with_values};
use crate::complex::{Mask, Shape};
use crate::{Budget, Stopped};

/// The white top-hat: the image less its opening over a window of side `2 * radius + 1`. What is left is whatever is
/// brighter than its surroundings and narrower than the window.
///
/// NaN and transparent pixels are treated as lying outside the image. Signed integers become unsigned, since the
/// difference needs the whole range.
pub(crate) fn top_hat(image: Values<'_>, radius: usize, budget: &Budget) -> Result<Image, Stopped> {
    let Values { shape, opaque, .. } = image;
    let _memory = budget.reserve(image.bytes.len() + opaque.map_or(0, |_| Mask::bytes_for(shape)))?;
    let samples = with_values!(image, values => Sample::wrap(subtract_opening(values, shape, opaque, radius, budget)?));
    Ok(Image { shape, samples, opaque: opaque.cloned(), _memory })
}

/// Grows the foreground by a box that reaches `[z, y, x]` pixels each way. Charges the mask.
pub(crate) fn dilate(mask: &Mask, [deep, tall, radius]: [usize; 3], budget: &Budget) -> Result<Mask, Stopped> {
    let shape = mask.shape();
    let mut grown = Mask::charged(shape, budget)?;
    for row in 0..shape.rows() {
        budget.check()?;
        let mut filled = 0;
        for run in mask.runs(row) {
            let end = run.end.saturating_add(radius).min(shape.width());
            grown.fill(row, run.start.saturating_sub(radius).max(filled)..end, true);
            filled = end;
        }
    }
    let stride = grown.stride();
    for (length, step, radius) in [(shape.height(), stride, tall), (shape.depth(), shape.height() * stride, deep)] {
        filter_axis(grown.words_mut(), length, step, radius, |a, b| a | b, budget)?;
    }
    Ok(grown)
}

/// The opening, over a box that reaches `[z, y, x]` pixels each way.
pub(crate) fn open(values: &mut [f32], shape: Shape, radii: [usize; 3], budget: &Budget) -> Result<(), Stopped> {
    filter(values, shape, radii, lesser, budget)?;
    filter(values, shape, radii, greater, budget)
}

fn lesser<T: Sample>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

fn greater<T: Sample>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// A sample whose difference from a lower one can be taken without overflow.
trait Subtract: Sample {
    type Height: Sample;

    fn height_above(self, floor: Self) -> Self::Height;
}

macro_rules! subtract {
    ($($level:ty => $height:ty),*: |$value:ident, $floor:ident| $difference:expr) => {$(
        impl Subtract for $level {
            type Height = $height;

            fn height_above(self, $floor: Self) -> $height {
                let $value = self;
                $difference
            }
        }
    )*};
}
subtract!(u8 => u8, u16 => u16, i16 => u16, u32 => u32, i32 => u32, u64 => u64, i64 => u64: |a, b| a.abs_diff(b));
// Infinity less infinity would be NaN.
subtract!(f32 => f32, f64 => f64: |a, b| if a == b { 0.0 } else { a - b });

fn subtract_opening<T: Subtract>(
    values: &[T],
    shape: Shape,
    opaque: Option<&Mask>,
    radius: usize,
    budget: &Budget,
) -> Result<Vec<T::Height>, Stopped> {
    let _opening = budget.reserve(size_of_val(values))?;
    let mut opening = values.to_vec();
    let blank_missing = |opening: &mut [T], neutral: T| {
        opening.iter_mut().zip(values).filter(|(_, value)| value.is_nan()).for_each(|(slot, _)| *slot = neutral);
        let Some(opaque) = opaque else { return };
        for (row, line) in opening.chunks_exact_mut(shape.width()).enumerate() {
            opaque.gaps(row).for_each(|xs| line[xs].fill(neutral));
        }
    };
    blank_missing(&mut opening, T::HIGHEST);
    filter(&mut opening, shape, [radius; 3], lesser, budget)?;
    blank_missing(&mut opening, T::LOWEST);
    filter(&mut opening, shape, [radius; 3], greater, budget)?;
    Ok(values.iter().zip(&opening).map(|(&value, &floor)| value.height_above(floor)).collect())
}

fn filter<T: Copy>(
    values: &mut [T],
    shape: Shape,
    radii: [usize; 3],
    pick: impl Fn(T, T) -> T + Copy,
    budget: &Budget,
) -> Result<(), Stopped> {
    let (height, width) = (shape.height(), shape.width());
    [(width, 1, radii[2]), (height, width, radii[1]), (shape.depth(), height * width, radii[0])]
        .into_iter()
        .try_for_each(|(length, step, radius)| filter_axis(values, length, step, radius, pick, budget))
}

/// Lines filtered side by side: enough to vectorise, few enough for their scratch to stay in cache.
const LANES: usize = 64;

/// Replaces each value by the `pick` of those within `radius` on an axis of `length` positions, `step` values apart.
#[inline(never)] // Inlined for every sample type, it is the slowest function of the crate to compile.
fn filter_axis<T: Copy>(
    values: &mut [T],
    length: usize,
    step: usize,
    radius: usize,
    pick: impl Fn(T, T) -> T + Copy,
    budget: &Budget,
) -> Result<(), Stopped> {
    let radius = radius.min(length.saturating_sub(1));
    if radius == 0 || values.is_empty() {
        return Ok(());
    }
    let size = 2 * length * step.min(LANES);
    let _scratch = budget.reserve(size * size_of::<T>())?;
    let mut scratch = vec![values[0]; size];
    for slab in values.chunks_exact_mut(length * step) {
        for first in (0..step).step_by(LANES) {
            budget.check()?;
            let lines = &mut slab[first..];
            // Each arm is compiled for its constants.
            match (step, step - first) {
                (1, _) => filter_lines(lines, length, 1, 1, radius, pick, &mut scratch),
                (_, LANES..) => filter_lines(lines, length, step, LANES, radius, pick, &mut scratch),
                (_, lanes) => filter_lines(lines, length, step, lanes, radius, pick, &mut scratch),
            }
        }
    }
    Ok(())
}

/// A line is cut into blocks as long as the window, so each window is the tail of one and the head of the next.
#[inline(always)]
fn filter_lines<T: Copy>(
    lines: &mut [T],
    length: usize,
    step: usize,
    lanes: usize,
    radius: usize,
    pick: impl Fn(T, T) -> T,
    scratch: &mut [T],
) {
    let side = 2 * radius + 1;
    let (heads, tails) = scratch[..2 * length * lanes].split_at_mut(length * lanes);
    for (i, head) in heads.chunks_exact_mut(lanes).enumerate() {
        head.copy_from_slice(&lines[i * step..][..lanes]);
    }
    tails.copy_from_slice(heads);
    for (heads, tails) in heads.chunks_mut(side * lanes).zip(tails.chunks_mut(side * lanes)) {
        let count = heads.len() / lanes;
        for i in 1..count {
            let (before, here) = heads[(i - 1) * lanes..][..2 * lanes].split_at_mut(lanes);
            here.iter_mut().zip(before).for_each(|(here, before)| *here = pick(*here, *before));
            let (here, after) = tails[(count - 1 - i) * lanes..][..2 * lanes].split_at_mut(lanes);
            here.iter_mut().zip(after).for_each(|(here, after)| *here = pick(*here, *after));
        }
    }
    let last_block = (length - 1) / side * side;
    for i in 0..length {
        let (first, last) = (i.saturating_sub(radius), (i + radius).min(length - 1));
        let (tail, head) = (&tails[first * lanes..][..lanes], &heads[last * lanes..][..lanes]);
        let out = &mut lines[i * step..][..lanes];
        // A clipped window may lie within the first or the last block.
        if first == 0 {
            out.copy_from_slice(head);
        } else if first >= last_block {
            out.copy_from_slice(tail);
        } else {
            out.iter_mut().zip(tail.iter().zip(head)).for_each(|(out, (&tail, &head))| *out = pick(tail, head));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Samples;

    fn shapes() -> [Shape; 6] {
        let plane = Shape::plane;
        [plane(1, 1), plane(1, 23), plane(19, 1), plane(11, 70), Shape::volume(7, 5, 15), Shape::volume(2, 3, 130)]
    }

    fn window(shape: Shape, centre: usize, radius: usize) -> impl Iterator<Item = usize> {
        let centre = shape.point(centre);
        (0..shape.pixels()).filter(move |&i| shape.point(i).iter().zip(centre).all(|(a, b)| a.abs_diff(b) <= radius))
    }

    #[test]
    fn top_hat_is_its_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        for shape in shapes() {
            for radius in [0, 1, 2, 4, 9, usize::MAX] {
                let values: Vec<i16> = (0..shape.pixels()).map(|_| rng.i16(..)).collect();
                let all = 0..shape.pixels();
                let eroded: Vec<_> = all.clone().map(|i| window(shape, i, radius).map(|j| values[j]).min()).collect();
                let opened = |i| window(shape, i, radius).filter_map(|j| eroded[j]).max().unwrap();
                let want = all.map(|i| (i32::from(values[i]) - i32::from(opened(i))) as u16).collect();
                let got = top_hat(Values::new(shape, &values).unwrap(), radius, &Budget::unlimited()).unwrap();
                assert_eq!(got.samples, Samples::U16(want), "{shape}, radius {radius}");
            }
        }
    }

    #[test]
    fn missing_pixels_are_outside_the_image() {
        let (shape, budget) = (Shape::plane(1, 7), Budget::unlimited());
        let floats = Values::new(shape, &[5.0, f32::NAN, 5.0, 9.0, 5.0, f32::INFINITY, f32::INFINITY]).unwrap();
        let Samples::F32(got) = top_hat(floats, 1, &budget).unwrap().samples else { panic!("not floats") };
        assert_eq!(format!("{got:?}"), "[0.0, NaN, 0.0, 4.0, 0.0, 0.0, 0.0]");

        // Counted as a value, the hidden 0 would make a peak of its neighbours.
        let opaque = Mask::from_fn(shape, |_, _, x| x % 3 != 0 || x == 6);
        let bytes = Values { opaque: Some(&opaque), ..Values::new(shape, &[0u8, 5, 5, 0, 5, 9, 5]).unwrap() };
        let Samples::U8(got) = top_hat(bytes, 1, &budget).unwrap().samples else { panic!("not bytes") };
        assert_eq!([got[1], got[2], got[4], got[5], got[6]], [0, 0, 0, 4, 0]);
    }

    #[test]
    fn dilation_is_its_definition() {
        let mut rng = fastrand::Rng::with_seed(2);
        for shape in shapes() {
            for radius in [0, 1, 3, 64, usize::MAX] {
                let mask = Mask::from_fn(shape, |_, _, _| rng.u8(..40) == 0);
                let want = Mask::from_fn(shape, |z, y, x| {
                    let centre = (z * shape.height() + y) * shape.width() + x;
                    window(shape, centre, radius).map(|i| shape.point(i)).any(|[z, y, x]| mask.get(z, y, x))
                });
                assert_eq!(dilate(&mask, [radius; 3], &Budget::unlimited()).unwrap(), want, "{shape}, radius {radius}");
            }
        }
    }
}
