//! The components and holes of a single pixel, counted 64 pixels at a time without labelling.

use crate::complex::{Connectivity, Mask};

/// About how many components, and how many holes or cavities, have one pixel. `all` is how many there are of any size.
/// Where those or the rows are many, evenly spread rows are enough, and the count is scaled up.
pub(crate) fn specks(mask: &Mask, connectivity: Connectivity, all: u64) -> [u64; 2] {
    let (shape, [depth, height, _]) = (mask.shape(), mask.shape().extents());
    // An odd step does not come back to the same row in every plane of a power-of-two height.
    let step = (mask.words().len() >> 14).max((all >> 9) as usize).min(shape.rows() / 32) | 1;
    let (reach, axial, mut counts) =
        (shape.ndim() as isize - 2, usize::from(connectivity == Connectivity::Axial), [0; 2]);
    let mut lines = Vec::new();
    for row in (step / 2..shape.rows()).step_by(step) {
        // The rows around this one, each with whether it shares a face. Outside the image is background.
        lines.clear();
        for (dz, dy) in (-reach..=reach).flat_map(|dz| [-1, 0, 1].map(|dy| (dz, dy))).filter(|&way| way != (0, 0)) {
            let (z, y) = ((row / height).wrapping_add_signed(dz), (row % height).wrapping_add_signed(dy));
            lines.push((dz * dy == 0, if z < depth && y < height { mask.row(z * height + y) } else { &[] }));
        }
        // For a word: itself, and the pixels that have any and all neighbours at their x, when full and when axial.
        let column = |i: usize| {
            let (mut any, mut all) = ([0; 2], [u64::MAX; 2]);
            for (is_face, word) in lines.iter().map(|&(is_face, line)| (is_face, line.get(i).copied().unwrap_or(0))) {
                (any[0], all[0]) = (any[0] | word, all[0] & word);
                if is_face {
                    (any[1], all[1]) = (any[1] | word, all[1] & word);
                }
            }
            (mask.row(row).get(i).copied().unwrap_or(0), any, all)
        };
        let mut three = [(0, [0; 2], [0; 2]), (0, [0; 2], [0; 2]), column(0)];
        for i in 0..mask.stride() {
            three = [three[1], three[2], column(i + 1)];
            let sides = |[before, here, after]: [u64; 3]| [here << 1 | before >> 63, here >> 1 | after << 63];
            let [left, right] = sides(three.map(|(own, any, _)| if axial == 1 { own } else { own | any[0] }));
            counts[0] += u64::from((three[1].0 & !(three[1].1[axial] | left | right)).count_ones());
            let [left, right] = sides(three.map(|(own, _, all)| if axial == 1 { own & all[0] } else { own }));
            counts[1] += u64::from((!three[1].0 & three[1].2[1 - axial] & left & right).count_ones());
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
                    specks(&mask, connectivity, 0).into_iter().zip([lone as u64, filled.count() - mask.count()])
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
