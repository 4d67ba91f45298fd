//! What the sweep counts in one box of a mask, in a form that merges with its neighbours' in any order.
//!
//! Components, of the foreground and of the background, merge as [`Patch`]es. Every other count is a sum over cells,
//! and the cells that a seam adds or removes depend only on its two layers. So the count of two boxes is the sum of
//! theirs, plus that of the two layers together, less that of each alone.

use super::Sweep;
use crate::complex::{Census, Connectivity, DoubledGrid, Mask, Shape, Window};
use crate::cpu::Cpu;
use crate::labelling::{Extras, Labelling, Patch};
use crate::wire::wire;
use crate::{Budget, Stopped};

pub(crate) struct Tile {
    extras: Extras,
    sums: Sums,
    pub foreground_pixels: u64,
    /// The critical squares, which are the holes of the odd layers. They add up only over boxes of whole planes.
    pub squares: Option<u64>,
    pub foreground: Patch,
    /// In a frame. By Alexander duality its other components are the cavities, or the holes of a plane. A plane needs
    /// it only for its specks.
    pub background: Option<Patch>,
}

wire!(Tile { extras, sums, foreground_pixels, squares, foreground, background } if |tile| {
    let Patch { window, connectivity, .. } = tile.foreground;
    let background = tile.background.as_ref().map(|patch| (patch.window, patch.connectivity));
    background == needs_background(window, tile.extras).then(|| (window.framed(), connectivity.dual()))
        && tile.sums.iter().all(|sum| sum.unsigned_abs() < 1 << 60)
});

/// The cells of each dimension, and [`Tile::outer_eighths`].
type Sums = [i64; 5];

fn needs_background(window: Window, extras: Extras) -> bool {
    window.whole.ndim() == 3 || extras.specks
}

impl Tile {
    /// Of a mask that fills a window.
    pub fn new(
        part: (&Mask, Window),
        connectivity: Connectivity,
        extras: Extras,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let cpu = Cpu::detect();
        cpu.in_one_go(part.0.words().len(), || Self::on(cpu, part, connectivity, extras, budget))
    }

    pub(super) fn on(
        cpu: Cpu,
        (mask, window): (&Mask, Window),
        connectivity: Connectivity,
        extras: Extras,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let label = |mask, connectivity| Ok((Labelling::new(mask, connectivity, cpu, budget)?, connectivity));
        let census = Census::take(DoubledGrid { mask, connectivity }, cpu, budget)?;
        let foreground = Patch::new((mask, window), label(mask, connectivity)?, extras, budget)?;
        let (mut background, mut holes_of_planes, framed) = (None, 0, window.framed());
        if needs_background(window, extras) {
            let _copy = budget.reserve(Mask::bytes_for(framed.shape))?;
            let (mask, connectivity) = (mask.background_in(window), connectivity.dual());
            let labelling = Labelling::new(&mask, connectivity, cpu, budget)?;
            holes_of_planes = labelling.components_in_planes.saturating_sub(framed.shape.depth() as u64);
            let extras = Extras { sizes: false, ..extras };
            background = Some(Patch::new((&mask, framed), (labelling, connectivity), extras, budget)?);
        }
        let squares = match connectivity {
            _ if window.whole.ndim() == 2 => Some(0),
            _ if window.shape.layer(0) != window.whole.layer(0) => None,
            Connectivity::Full => Some(holes_of_planes),
            Connectivity::Axial => Some(holes_between_planes(mask, &census, cpu, budget)?),
        };
        let sums =
            sums(mask, &census, (extras.sizes && connectivity == Connectivity::Full).then(|| window.outer()), budget)?;
        Ok(Self { extras, sums, foreground_pixels: census.foreground_pixels(), squares, foreground, background })
    }

    pub fn window(&self) -> Window {
        self.foreground.window
    }

    /// `next` was made in the same way, and lies right behind this tile along some axis.
    pub fn merge(self, next: Self, budget: &Budget) -> Result<Self, Stopped> {
        let (window, connectivity, cpu) = (self.window(), self.foreground.connectivity, Cpu::detect());
        let axis = window.seam(next.window()).expect("the two make a box");
        let [near, far] = self.foreground.facing(&next.foreground, axis);
        let _memory = budget.reserve(2 * Mask::bytes_for(near.shape()))?;
        let [down, along] = Shape::across(axis).map(|axis| window.outer()[axis]);
        let outer = (self.extras.sizes && connectivity == Connectivity::Full).then_some([[false; 2], down, along]);
        let mut sums: Sums = std::array::from_fn(|i| self.sums[i] + next.sums[i]);
        let mut squares = self.squares.zip(next.squares).map(|(own, more)| own + more);
        for (mask, sign) in [(&near.before(far), 1), (near, -1), (far, -1)] {
            let census = Census::take(DoubledGrid { mask, connectivity }, cpu, budget)?;
            sums.iter_mut().zip(self::sums(mask, &census, outer, budget)?).for_each(|(sum, own)| *sum += sign * own);
            if let (Some(squares), Connectivity::Axial, 2) = (&mut squares, connectivity, mask.shape().depth()) {
                *squares += holes_between_planes(mask, &census, cpu, budget)?;
            }
        }
        let background = self.background.zip(next.background).map(|(own, next)| own.merge(next, axis, budget));
        Ok(Self {
            extras: self.extras,
            sums,
            foreground_pixels: self.foreground_pixels + next.foreground_pixels,
            squares,
            foreground: self.foreground.merge(next.foreground, axis, budget)?,
            background: background.transpose()?,
        })
    }

    /// Was it made with these?
    pub fn is_of(&self, connectivity: Connectivity, extras: Extras) -> bool {
        (self.foreground.connectivity, self.extras) == (connectivity, extras)
    }

    pub fn euler_characteristic(&self) -> i64 {
        self.sums[0] - self.sums[1] + self.sums[2] - self.sums[3]
    }

    /// With [`Extras::sizes`], for closed voxels: eight times Odgaard and Gundersen's correction, as in BoneJ. An outer
    /// slice is shared with one neighbouring sample, an outer row with three, and a corner with seven.
    pub fn outer_eighths(&self) -> i64 {
        self.sums[4]
    }

    /// None unless the tile is the whole and its counts agree. Without [`Self::squares`], the critical cells are given
    /// as the fewest that any field can leave.
    pub fn sweep(&self) -> Option<Sweep> {
        let (Window { whole, shape, .. }, components) = (self.window(), self.foreground.components);
        let in_dimension_1 =
            |in_dimension_2: u64| (components + in_dimension_2).checked_sub_signed(self.euler_characteristic());
        let voids = self.background.as_ref().map(|background| background.components.wrapping_sub(1));
        let (critical, ranks) = if whole.ndim() == 2 {
            let holes = in_dimension_1(0).filter(|&holes| voids.is_none_or(|voids| voids == holes))?;
            (vec![components, holes, 0], vec![components, holes])
        } else {
            let cavities = voids.filter(|&voids| voids < u64::MAX)?;
            let squares = self.squares.unwrap_or(cavities);
            (
                vec![components, in_dimension_1(squares)?, squares, 0],
                vec![components, in_dimension_1(cavities)?, cavities],
            )
        };
        let cells = self.sums[..=whole.ndim()].iter().map(|&count| count.try_into().ok()).collect::<Option<_>>()?;
        (shape == whole).then_some(Sweep { cells, critical, ranks, foreground_pixels: self.foreground_pixels })
    }
}

/// `outer` says which faces of the mask are the sample's, where [`Tile::outer_eighths`] is wanted.
fn sums(mask: &Mask, census: &Census, outer: Option<[[bool; 2]; 3]>, budget: &Budget) -> Result<Sums, Stopped> {
    let mut sums = [0, 0, 0, 0, outer.map_or(Ok(0), |outer| eighths(mask, &outer, 8, budget))?];
    sums.iter_mut().zip(census.cells()).for_each(|(sum, count)| *sum = count as i64);
    Ok(sums)
}

/// The weighted Euler characteristics of the outer layers along the last axes, and of their own outer layers along the
/// axes after that. A layer keeps the order of the other axes, so those are its last ones too.
fn eighths(mask: &Mask, outer: &[[bool; 2]], weight: i64, budget: &Budget) -> Result<i64, Stopped> {
    let mut sum = 0;
    for (i, side) in (0..outer.len()).flat_map(|i| [(i, 0), (i, 1)]).filter(|&(i, side)| outer[i][side]) {
        let axis = 3 - outer.len() + i;
        let _memory = budget.reserve(Mask::bytes_for(mask.shape().layer(axis)))?;
        let layer = mask.layer(axis, side * (mask.shape().extents()[axis] - 1));
        let census =
            Census::take(DoubledGrid { mask: &layer, connectivity: Connectivity::Full }, Cpu::detect(), budget)?;
        let euler = census.euler_of_layers(0) - census.euler_of_layers(1);
        sum += -weight / 2 * euler + eighths(&layer, &outer[i + 1..], -weight / 2, budget)?;
    }
    Ok(sum)
}

/// The odd layers under axial connectivity are the pixels that each plane shares with the next.
fn holes_between_planes(mask: &Mask, census: &Census, cpu: Cpu, budget: &Budget) -> Result<u64, Stopped> {
    let shape = mask.shape();
    let _memory = budget.reserve(Mask::bytes_for(shape))?;
    let mut shared = Mask::empty(Shape::volume(shape.depth().saturating_sub(1), shape.height(), shape.width()));
    let next = mask.words().iter().skip(shape.height() * mask.stride());
    shared.words_mut().iter_mut().zip(mask.words().iter().zip(next)).for_each(|(word, (a, b))| *word = a & b);
    let layers = Labelling::new(&shared, Connectivity::Axial, cpu, budget)?;
    Ok(layers.components_in_planes.strict_sub_signed(census.euler_of_layers(1)))
}
