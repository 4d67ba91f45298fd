//! The connected components of a mask, by union-find over runs.

pub(crate) mod sparse;

mod components;
mod contours;
mod forest;
mod holes;
mod links;
mod patch;
mod runs;
mod specks;
mod survey;

#[cfg(test)]
pub(crate) use components::describe_on;
pub(crate) use components::{Components, describe};
pub(crate) use contours::contours;
pub(crate) use holes::{fill_holes, purify};
pub(crate) use patch::{Extras, Patch};
pub(crate) use specks::{pinholes, specks};
pub use survey::Component;

use fearless_simd::dispatch;

use self::forest::Forest;
use self::links::link;
use self::runs::{Bundles, Runs};
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// A forest on the runs of a mask, with a tree for each component.
pub(crate) struct Labelling {
    runs: Runs,
    /// Never above the run itself.
    parent: Buffer<u32>,
    pub components: u64,
    /// With axial connectivity, the sum of the components of each plane alone.
    pub components_in_planes: u64,
}

impl Labelling {
    pub fn new(mask: &Mask, connectivity: Connectivity, cpu: Cpu, budget: &Budget) -> Result<Self, Stopped> {
        let bundles = Bundles::new(mask.shape(), connectivity);
        let bands = bundles.bands(cpu, mask.words().len());
        let runs = Runs::find(mask, bundles, &bands, cpu, budget)?;
        let mut parent = Buffer::filled(runs.first_of(bundles.count()), 0, budget)?;

        // Each band links its own runs, in its own part of the forest. Then the seams are linked.
        let parts =
            cpu::split(&mut parent, bands.iter().map(|band| runs.first_of(band.end) - runs.first_of(band.start)));
        let merged = cpu::each(bands.iter().zip(parts).collect(), &|(band, parent)| {
            let mut forest = Forest::new(parent, runs.first_of(band.start) as u32);
            let steps = bundles.neighbours().iter().map(|&step| {
                dispatch!(cpu.level, _ => link(mask, &runs, step, band.clone(), band.clone(), &mut forest, budget))
            });
            steps.collect::<Result<Vec<u64>, Stopped>>()
        })?;
        let mut merges: Vec<u64> =
            (0..merged[0].len()).map(|step| merged.iter().map(|band| band[step]).sum()).collect();
        let mut forest = Forest::resume(&mut parent);
        for band in &bands[1..] {
            for (&step, merges) in bundles.neighbours().iter().zip(&mut merges) {
                *merges += dispatch!(cpu.level, _ => link(mask, &runs, step, band.clone(), 0..band.start, &mut forest, budget))?;
            }
        }
        let count = parent.len() as u64;
        Ok(Self {
            runs,
            parent,
            components: count - merges.iter().sum::<u64>(),
            components_in_planes: count - merges[0],
        })
    }

    /// Points every run at its root, so that [`Self::root`] holds.
    pub fn flatten(&mut self) {
        (0..self.parent.len()).for_each(|run| self.parent[run] = self.parent[self.parent[run] as usize]);
    }

    pub fn runs(&self) -> usize {
        self.parent.len()
    }

    /// After [`Self::flatten`], a number below [`Self::runs`] that stands for the component of a foreground pixel.
    #[inline]
    pub fn root(&self, pixel: [usize; 3]) -> usize {
        self.parent[self.runs.of_pixel(pixel) as usize] as usize
    }
}
