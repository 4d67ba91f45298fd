//! The figures by which trabecular bone and porous material are described.

use crate::complex::{Connectivity, Mask, Shape};
use crate::labelling::Components;
use crate::{Budget, Stopped, cpu, morse};

/// Fractions are of all the voxels.
pub(crate) struct Morphometry {
    pub volume_fraction: f64,
    /// What the sample adds to the Euler characteristic of a larger body that it was cut from. For closed voxels only.
    pub euler_corrected: Option<f64>,
    /// In the components that touch both faces along z, y and x.
    pub spanning_fraction: [f64; 3],
    /// In those that touch no face.
    pub closed_fraction: f64,
}

/// Of a volume with this Euler characteristic, no side of which is one voxel.
pub(crate) fn morphometry(
    mask: &Mask,
    euler: i64,
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<Morphometry, Stopped> {
    let is_closed = connectivity == Connectivity::Full;
    let (components, correction) = cpu::join(
        || Components::new(mask, connectivity, budget),
        || is_closed.then(|| correction(mask, budget)).transpose(),
    );
    let components = components?;
    let faces = components.faces(mask, budget)?;
    let fraction = |counts: &dyn Fn(u8) -> bool| {
        let sizes = components.sizes.iter().zip(faces.iter()).filter(|&(_, &faces)| counts(faces));
        sizes.map(|(size, _)| size).sum::<u64>() as f64 / mask.shape().pixels() as f64
    };
    Ok(Morphometry {
        volume_fraction: fraction(&|_| true),
        euler_corrected: correction?.map(|correction| euler as f64 + correction),
        spanning_fraction: [0, 2, 4].map(|shift| fraction(&|faces| faces >> shift & 3 == 3)),
        closed_fraction: fraction(&|faces| faces == 0),
    })
}

/// Odgaard and Gundersen's, as in BoneJ: an outer slice is shared with one neighbouring sample, an outer row with
/// three, and a corner with seven.
fn correction(mask: &Mask, budget: &Budget) -> Result<f64, Stopped> {
    let (extents, mut sum) = (mask.shape().extents(), 0.0);
    for choice in 1..27 {
        // Along each axis: all of it, its first place, or its last.
        let fixed =
            [0, 1, 2].map(|axis| [None, Some(0), Some(extents[axis] - 1)][choice / 3usize.pow(axis as u32) % 3]);
        let free = Vec::from_iter((0..3).filter(|&axis| fixed[axis].is_none()));
        let side = |i: usize| free.get(i).map_or(1, |&axis| extents[axis]);
        let (shape, mut point) = (Shape::plane(side(0), side(1)), fixed.map(Option::unwrap_or_default));
        let _memory = budget.reserve(Mask::bytes_for(shape))?;
        let part = Mask::from_fn(shape, |_, y, x| {
            free.iter().zip([y, x]).for_each(|(&axis, at)| point[axis] = at);
            mask.has(point)
        });
        let ranks = morse::sweep(&part, Connectivity::Full, budget)?.ranks;
        sum += (-0.5f64).powi(3 - free.len() as i32) * (ranks[0] as f64 - ranks[1] as f64);
    }
    Ok(sum)
}
