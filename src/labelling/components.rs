//! The components of a mask one by one: their sizes, places and homology.

use std::ops::Range;

use super::Labelling;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, DoubledGrid, Mask, Window, runs_of};
use crate::cpu::Cpu;
use crate::{Budget, Stopped};

/// The components of a mask, numbered from 0 in raster order of their first pixel.
pub(crate) struct Components {
    connectivity: Connectivity,
    labelling: Labelling,
    /// By root.
    numbers: Buffer<u32>,
    /// The pixels in each.
    pub sizes: Buffer<u64>,
}

/// One connected component of a mask. Coordinates are `[z, y, x]`, with z 0 in a plane.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// In pixels.
    pub size: u64,
    sums: [u128; 3],
    /// The least and the greatest coordinates of its pixels.
    pub bounds: [[usize; 3]; 2],
    euler: i64,
    cavities: u64,
}

impl Component {
    /// The mean of its pixels' coordinates.
    pub fn centroid(&self) -> [f64; 3] {
        self.sums.map(|sum| sum as f64 / self.size as f64)
    }

    /// The ranks of this component alone: 1, its holes or tunnels, and its cavities.
    pub fn ranks(&self) -> [u64; 3] {
        [1, (1 + self.cavities).strict_sub_signed(self.euler), self.cavities]
    }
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

impl Components {
    /// The other methods take this same mask.
    pub fn new(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Self, Stopped> {
        Self::of(Labelling::new(mask, connectivity, Cpu::detect(), budget)?, mask, connectivity, budget)
    }

    pub(super) fn of(
        mut labelling: Labelling,
        mask: &Mask,
        connectivity: Connectivity,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        labelling.flatten();
        let mut numbers = Buffer::filled(labelling.runs(), u32::MAX, budget)?;
        let mut sizes = Buffer::with_capacity(labelling.components as usize, budget)?;
        each_run(mask, budget, |z, y, xs| {
            let number = &mut numbers[labelling.root([z, y, xs.start])];
            if *number == u32::MAX {
                *number = sizes.len() as u32;
                sizes.push(0)?;
            }
            sizes[*number as usize] += xs.len() as u64;
            Ok(())
        })?;
        Ok(Self { connectivity, labelling, numbers, sizes })
    }

    /// The component of a foreground pixel.
    #[inline]
    pub fn at(&self, pixel: [usize; 3]) -> usize {
        self.numbers[self.labelling.root(pixel)] as usize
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

    pub fn describe(&self, mask: &Mask, budget: &Budget) -> Result<Buffer<Component>, Stopped> {
        let blank = |&size| Component { size, sums: [0; 3], bounds: [[usize::MAX; 3], [0; 3]], euler: 0, cavities: 0 };
        let mut components = Buffer::collect(self.sizes.iter().map(blank), budget)?;
        each_run(mask, budget, |z, y, xs| {
            let component = &mut components[self.at([z, y, xs.start])];
            for (axis, [low, high]) in [[z, z], [y, y], [xs.start, xs.end - 1]].into_iter().enumerate() {
                component.sums[axis] += (low + high) as u128 * xs.len() as u128 / 2;
                component.bounds[0][axis] = component.bounds[0][axis].min(low);
                component.bounds[1][axis] = component.bounds[1][axis].max(high);
            }
            Ok(())
        })?;

        // A run of cells adds to the Euler characteristic what its first cell does.
        let (grid, height) = (DoubledGrid { mask, connectivity: self.connectivity }, mask.shape().height());
        let mut bits = Buffer::filled(mask.stride(), 0, budget)?;
        for (z, y) in (0..grid.layers()).flat_map(|z| (0..grid.height()).map(move |y| (z, y))) {
            budget.check()?;
            grid.line(z, y, &mut bits);
            let rows = grid.rows(z, y).map(|row| (row / height, row % height));
            for x in runs_of(&bits).map(|run| run.start) {
                let (pz, py) = rows.into_iter().find(|&(z, y)| mask.get(z, y, x)).expect("some row set this bit");
                components[self.at([pz, py, x])].euler += if (z + y) % 2 == 0 { 1 } else { -1 };
            }
        }
        if mask.shape().ndim() == 3 {
            self.voids(mask, budget)?.around.iter().for_each(|&around| components[around].cavities += 1);
        }
        Ok(components)
    }

    pub(super) fn voids(&self, mask: &Mask, budget: &Budget) -> Result<Voids, Stopped> {
        let _copy = budget.reserve(Mask::bytes_for(mask.shape().framed()))?;
        let framed = mask.framed_background();
        let background = Self::new(&framed, self.connectivity.dual(), budget)?;
        let (mut around, rim) = (Buffer::new(budget)?, mask.shape().ndim() - 2);
        // Nothing of a void comes before its first pixel, so the pixel left of that is no island inside it.
        each_run(&framed, budget, |z, y, xs| match background.at([z, y, xs.start]) > around.len() {
            true => around.push(self.at([z - rim, y - 1, xs.start - 2])),
            false => Ok(()),
        })?;
        Ok(Voids { background, around })
    }
}

/// The bounded components of the background: holes in a plane, cavities in a volume.
pub(super) struct Voids {
    /// Of [`Mask::framed_background`]. Component 0 is the outside, and component n + 1 is void n.
    pub background: Components,
    /// The component of the foreground that surrounds each void.
    pub around: Buffer<usize>,
}
