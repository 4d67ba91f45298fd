//! The components and holes of a single pixel, counted 64 pixels at a time without labelling.

use crate::complex::{Connectivity, Mask};

/// So many words of a large mask are looked at, in rows that are spread evenly, and the count is scaled up.
const WORDS: usize = 1 << 14;

/// About how many components, and how many holes or cavities, have one pixel.
pub(crate) fn specks(mask: &Mask, connectivity: Connectivity) -> [u64; 2] {
    let (shape, [depth, height, width]) = (mask.shape(), mask.shape().extents());
    // An odd step does not come back to the same row in every plane of a power-of-two height.
    let step = (mask.words().len() / WORDS).min(shape.rows() / 64) | 1;
    let reach = shape.ndim() as isize - 2;
    let mut counts = [0; 2];
    for row in (step / 2..shape.rows()).step_by(step) {
        let lines = (-reach..=reach).flat_map(|dz| [-1, 0, 1].map(|dy| (dz, dy))).map(|(dz, dy)| {
            let (z, y) = ((row / height).wrapping_add_signed(dz), (row % height).wrapping_add_signed(dy));
            (dz.abs() + dy.abs(), if z < depth && y < height { mask.row(z * height + y) } else { &[] })
        });
        let lines = Vec::from_iter(lines);
        for (i, &own) in mask.row(row).iter().enumerate().take(width.div_ceil(64)) {
            // For full connectivity and for axial: has a pixel any neighbour, and has it all of them?
            let (mut any, mut all) = ([0; 2], [u64::MAX; 2]);
            for &(away, line) in &lines {
                let word = |i: usize| line.get(i).copied().unwrap_or(0);
                let [left, right] = [word(i) << 1 | word(i.wrapping_sub(1)) >> 63, word(i) >> 1 | word(i + 1) << 63];
                for (bits, away) in [(word(i), away), (left, away + 1), (right, away + 1)] {
                    for kind in 0..[0, 2, 1, 1][away as usize] {
                        (any[kind], all[kind]) = (any[kind] | bits, all[kind] & bits);
                    }
                }
            }
            let kind = usize::from(connectivity == Connectivity::Axial);
            counts[0] += u64::from((own & !any[kind]).count_ones());
            counts[1] += u64::from((!own & all[1 - kind]).count_ones());
        }
    }
    counts.map(|count| count * step as u64)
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
                for (got, want) in
                    specks(&mask, connectivity).into_iter().zip([lone as u64, filled.count() - mask.count()])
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
