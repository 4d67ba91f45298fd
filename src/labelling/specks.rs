//! The components and holes of a single pixel, counted 64 pixels at a time without labelling.

use crate::complex::{Connectivity, Mask};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// How many components have one pixel.
pub(crate) fn specks(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<u64, Stopped> {
    let counts = cpu::each(Cpu::detect().bands(mask.shape().rows(), mask.words().len()), &|rows| {
        rows.into_iter().try_fold(0, |count, row| {
            let words = mask.row(row).iter().enumerate().filter(|&(_, &word)| word & !(word << 1) & !(word >> 1) != 0);
            let lone = words.map(|(i, _)| u64::from(lone(mask, connectivity, row, i).count_ones()));
            budget.check().map(|()| count + lone.sum::<u64>())
        })
    })?;
    Ok(counts.into_iter().sum())
}

/// How many holes or cavities have.
pub(crate) fn pinholes(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<u64, Stopped> {
    let _framed = budget.reserve(Mask::bytes_for(mask.shape().framed()))?;
    specks(&mask.framed_background(), connectivity.dual(), budget)
}

/// The pixels in a word of a row that touch no other.
#[inline]
pub(super) fn lone(mask: &Mask, connectivity: Connectivity, row: usize, i: usize) -> u64 {
    // The pixels of a word, and those that have one to their left or right.
    let beside = |row: usize| {
        let word = |i: usize| mask.row(row).get(i).copied().unwrap_or(0);
        (word(i), word(i) << 1 | word(i.wrapping_sub(1)) >> 63 | word(i) >> 1 | word(i + 1) << 63)
    };
    let ((own, sides), [depth, height, _]) = (beside(row), mask.shape().extents());
    let (mut lone, is_full) = (own & !sides, connectivity == Connectivity::Full);
    let ways = [(0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)];
    for &(dz, dy) in &ways[..if is_full { 8 } else { 4 }] {
        let (z, y) = ((row / height).wrapping_add_signed(dz), (row % height).wrapping_add_signed(dy));
        if lone == 0 {
            break;
        } else if z < depth && y < height {
            let (middle, sides) = beside(z * height + y);
            lone &= !if is_full { middle | sides } else { middle };
        }
    }
    lone
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::complex::Shape;
    use crate::labelling::{Components, fill_holes};

    #[test]
    fn they_are_those_that_labelling_finds() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
        for shape in [Shape::plane(20, 128), Shape::volume(6, 9, 70), Shape::plane(1100, 1000)] {
            for (connectivity, density) in
                [Connectivity::Full, Connectivity::Axial].into_iter().flat_map(|c| [(c, 0.04), (c, 0.96)])
            {
                let mask = Mask::from_fn(shape, |_, _, _| rng.f32() < density);
                let sizes = Components::new(&mask, connectivity, &budget).unwrap().sizes;
                let mut filled = mask.clone();
                fill_holes(&mut filled, connectivity, 2, &budget).unwrap();
                let lone = sizes.iter().filter(|&&size| size == 1).count();
                assert_eq!(specks(&mask, connectivity, &budget), Ok(lone as u64));
                assert_eq!(pinholes(&mask, connectivity, &budget), Ok(filled.count() - mask.count()));
            }
        }
    }
}
