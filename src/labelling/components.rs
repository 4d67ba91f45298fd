//! The components of a mask one by one: their sizes, places and homology.

use std::ops::Range;

use super::Labelling;
use super::survey::{Component, Record, survey};
use crate::buffer::Buffer;
use crate::complex::{Connectivity, DoubledGrid, Mask, Window};
use crate::cpu::Cpu;
use crate::{Budget, Stopped};

/// The components of a mask, numbered from 0 in raster order of their first pixel.
pub(crate) struct Components<R = u64> {
    connectivity: Connectivity,
    labelling: Labelling,
    /// By [`Labelling::root`].
    numbers: Buffer<u32>,
    /// The pixels in each, or more that is known of it.
    pub sizes: Buffer<R>,
}

/// Visits the runs of a mask in raster order, each with its z and y.
pub(super) fn each_run(
    mask: &Mask,
    budget: &Budget,
    mut visit: impl FnMut(usize, usize, Range<usize>) -> Result<(), Stopped>,
) -> Result<(), Stopped> {
    let shape = mask.shape();
    for (z, y) in (0..shape.depth()).flat_map(|z| (0..shape.height()).map(move |y| (z, y))) {
        budget.check()?;
        mask.runs(z * shape.height() + y).try_for_each(|xs| visit(z, y, xs))?;
    }
    Ok(())
}

/// The components of a mask in raster order of their first pixel, with all that is known of each.
pub(crate) fn describe(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Buffer<Component>, Stopped> {
    describe_on(Cpu::detect(), mask, connectivity, budget)
}

pub(crate) fn describe_on(
    cpu: Cpu,
    mask: &Mask,
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<Buffer<Component>, Stopped> {
    // No sum of coordinates may wrap.
    let extents = mask.shape().extents().map(|extent| extent as u64);
    (mask.shape().pixels() as u64).checked_mul(2 * extents.iter().sum::<u64>()).ok_or(Stopped::TooManyCells)?;
    let labelling = Labelling::new(mask, connectivity, cpu, budget)?;
    let mut all = Components::<Component>::on(cpu, labelling, mask, connectivity, budget)?;
    if mask.shape().ndim() == 3 {
        all.voids(mask, budget)?.around.iter().for_each(|&around| all.sizes[around].cavities += 1);
    }
    Ok(all.sizes)
}

impl<R> Components<R> {
    fn on(
        cpu: Cpu,
        mut labelling: Labelling,
        mask: &Mask,
        connectivity: Connectivity,
        budget: &Budget,
    ) -> Result<Self, Stopped>
    where
        R: Record,
    {
        let (numbers, sizes) = survey(&mut labelling, DoubledGrid { mask, connectivity }, cpu, budget)?;
        Ok(Self { connectivity, labelling, numbers, sizes })
    }

    /// The component of a foreground pixel.
    #[inline]
    pub fn at(&self, pixel: [usize; 3]) -> usize {
        self.numbers[self.labelling.root(pixel)] as usize
    }

    pub(super) fn voids(&self, mask: &Mask, budget: &Budget) -> Result<Voids, Stopped> {
        let _copy = budget.reserve(Mask::bytes_for(mask.shape().framed()))?;
        let framed = mask.framed_background();
        let background = Components::new(&framed, self.connectivity.dual(), budget)?;
        let (mut around, rim) = (Buffer::new(budget)?, mask.shape().ndim() - 2);
        // Nothing of a void comes before its first pixel, so the pixel left of that is no island inside it.
        each_run(&framed, budget, |z, y, xs| match background.at([z, y, xs.start]) > around.len() {
            true => around.push(self.at([z - rim, y - 1, xs.start - 2])),
            false => Ok(()),
        })?;
        Ok(Voids { background, around })
    }
}

impl Components {
    /// The other methods take this same mask.
    pub fn new(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Self, Stopped> {
        Self::of(Labelling::new(mask, connectivity, Cpu::detect(), budget)?, mask, connectivity, budget)
    }

    pub(super) fn of(
        labelling: Labelling,
        mask: &Mask,
        connectivity: Connectivity,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        Self::on(Cpu::detect(), labelling, mask, connectivity, budget)
    }

    /// How many pixels of each component `other` has too.
    pub fn overlaps(&self, mask: &Mask, other: &Mask, budget: &Budget) -> Result<Buffer<u64>, Stopped> {
        let (mut shared, scope) = (Buffer::filled(self.sizes.len(), 0, budget)?, budget.scope());
        let mut both = mask.copy(&scope)?;
        both.intersect(other);
        each_run(&both, budget, |z, y, xs| {
            shared[self.at([z, y, xs.start])] += xs.len() as u64;
            Ok(())
        })?;
        Ok(shared)
    }

    /// For each component, a bit for each face of the image that it touches: the first and last along z, y and x. A
    /// single plane has none along z.
    pub fn faces(&self, mask: &Mask, budget: &Budget) -> Result<Buffer<u8>, Stopped> {
        self.faces_in(mask, Window::all(mask.shape()), budget)
    }

    /// The same for the mask of one box, and the faces of the whole.
    pub(super) fn faces_in(&self, mask: &Mask, window: Window, budget: &Budget) -> Result<Buffer<u8>, Stopped> {
        let (mut faces, [depth, height, width]) =
            (Buffer::filled(self.sizes.len(), 0, budget)?, mask.shape().extents());
        let ends = |axis: usize, at: usize| {
            let at = at + window.origin[axis];
            (u8::from(at == 0) | u8::from(at + 1 == window.whole.extents()[axis]) << 1) << (2 * axis)
        };
        for (z, y) in (0..depth).flat_map(|z| (0..height).map(move |y| (z, y))) {
            budget.check()?;
            let of_row = if window.whole.depth() > 1 { ends(0, z) } else { 0 } | ends(1, y);
            let starts = (of_row != 0).then(|| mask.runs(z * height + y).map(|xs| xs.start)).into_iter().flatten();
            for x in starts.chain([0, width - 1].into_iter().filter(|&x| mask.get(z, y, x))) {
                faces[self.at([z, y, x])] |= of_row | ends(2, x);
            }
        }
        Ok(faces)
    }

    /// The first of the largest.
    pub fn largest(&self) -> Option<usize> {
        (0..self.sizes.len()).rev().max_by_key(|&component| self.sizes[component])
    }

    /// Drops from the mask the components whose number `keep` refuses.
    pub fn retain(&self, mask: &mut Mask, keep: &dyn Fn(usize) -> bool, budget: &Budget) -> Result<(), Stopped> {
        let scope = budget.scope();
        each_run(&mask.copy(&scope)?, budget, |z, y, xs| {
            if !keep(self.at([z, y, xs.start])) {
                mask.fill(z * mask.shape().height() + y, xs, false);
            }
            Ok(())
        })
    }
}

/// The bounded components of the background: holes in a plane, cavities in a volume.
pub(super) struct Voids {
    /// Of [`Mask::framed_background`]. Component 0 is the outside, and component n + 1 is void n.
    pub background: Components,
    /// The component of the foreground that surrounds each void.
    pub around: Buffer<usize>,
}
