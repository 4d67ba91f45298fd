//! The components and holes of a single pixel, counted 64 pixels at a time without labelling.

use crate::complex::{Connectivity, Mask};

/// About how many components, and how many holes or cavities, have one pixel. `all` is how many there are of any size.
/// Where those are many, evenly spread rows with about 256 of them are enough, and the count is scaled up.
pub(crate) fn specks(mask: &Mask, connectivity: Connectivity, all: u64) -> [u64; 2] {
    let (shape, [depth, height, _]) = (mask.shape(), mask.shape().extents());
    // An odd step does not come back to the same row in every plane of a power-of-two height.
    let step = ((all / 256) as usize).min(shape.rows() / 32) | 1;
    let (reach, is_full, mut counts) = (shape.ndim() as isize - 2, connectivity == Connectivity::Full, [0; 2]);
    // The pixels of a word, and those to their left and right. Outside the image is background.
    let three = |line: &[u64], i: usize| {
        let word = |i: usize| line.get(i).copied().unwrap_or(0);
        [word(i), word(i) << 1 | word(i.wrapping_sub(1)) >> 63, word(i) >> 1 | word(i + 1) << 63]
    };
    for row in (step / 2..shape.rows()).step_by(step) {
        let (z, y) = (row / height, row % height);
        for (i, _) in mask.row(row).iter().enumerate().filter(|&(_, &word)| word != 0 && word != u64::MAX) {
            let [own, left, right] = three(mask.row(row), i);
            let (mut lone, mut pinholes) = (own & !left & !right, !own & left & right);
            let mut ways = (-reach..=reach).flat_map(|dz| [-1, 0, 1].map(|dy| (dz, dy))).filter(|&way| way != (0, 0));
            while lone | pinholes != 0
                && let Some((dz, dy)) = ways.next()
            {
                let (z, y) = (z.wrapping_add_signed(dz), y.wrapping_add_signed(dy));
                let [middle, left, right] =
                    if z < depth && y < height { three(mask.row(z * height + y), i) } else { [0; 3] };
                let (any, every) = if dz * dy == 0 { (middle, middle) } else { (0, u64::MAX) };
                lone &= !if is_full { middle | left | right } else { any };
                pinholes &= if is_full { every } else { middle & left & right };
            }
            counts = [counts[0] + lone.count_ones() as usize, counts[1] + pinholes.count_ones() as usize];
        }
    }
    counts.map(|count| (count * step) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::complex::Shape;
    use crate::labelling::{Components, fill_holes};

    #[test]
    fn they_are_those_that_labelling_finds() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
        for (shape, slack) in [(Shape::plane(20, 128), 0), (Shape::volume(6, 9, 70), 0), (Shape::plane(1100, 2000), 5)]
        {
            for (connectivity, density) in
                [Connectivity::Full, Connectivity::Axial].into_iter().flat_map(|c| [(c, 0.04), (c, 0.96)])
            {
                let mask = Mask::from_fn(shape, |_, _, _| rng.f32() < density);
                let lone = Components::new(&mask, connectivity, &budget)
                    .unwrap()
                    .sizes
                    .iter()
                    .filter(|&&size| size == 1)
                    .count();
                let mut filled = mask.clone();
                fill_holes(&mut filled, connectivity, 2, &budget).unwrap();
                for (got, want) in specks(&mask, connectivity, 500 * slack)
                    .into_iter()
                    .zip([lone as u64, filled.count() - mask.count()])
                {
                    assert!(
                        got.abs_diff(want) <= slack * (want / 100 + 2),
                        "{shape}, {connectivity:?}: {got} for {want}"
                    );
                }
            }
        }
    }
}
