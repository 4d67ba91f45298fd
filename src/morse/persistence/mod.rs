//! Persistent homology over Z2 of a plane or a volume whose pixels enter one at a time.
//!
//! 1. [`field`] pairs cells that enter with the same pixel, which leaves few of them [`critical`].
//! 2. [`merge`] finds the bars of the lowest and the highest dimension by union-find. In a plane that is all.
//! 3. In a volume, [`flow`] gives the boundaries of the critical squares that are left, and [`matrix`] reduces them.
//!
//! These steps always take a pixel to be a vertex, which is axial connectivity. Full connectivity is its Alexander
//! dual: the background has axial connectivity, includes the outside of the image, and grows as the pixels leave in
//! reverse order. A class of dimension k that the background gains at pixel p and loses at q is a class of dimension
//! `ndim − 1 − k` that the foreground gains at q and loses at p.

mod bits;
mod critical;
mod field;
mod flow;
mod grid;
mod matrix;
mod merge;
mod order;
#[cfg(test)]
mod tests;

pub(crate) use order::FiltrationValue;

use self::critical::Critical;
use self::field::Field;
use self::grid::PaddedGrid;
use self::merge::End;
use self::order::Order;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Shape};
use crate::{Budget, Stopped, cpu};

/// No cell, row or pixel has this number.
const NONE: u32 = u32::MAX;

/// The life of one homology class, as the raster numbers of the pixels that begin and end it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bar {
    birth: u32,
    death: u32,
}

impl Bar {
    /// The pixel that starts a component, or closes a hole, tunnel or cavity.
    pub fn birth(self) -> usize {
        self.birth as usize
    }

    /// The pixel that joins the component to an older one, or fills the void; `None` if none does.
    pub fn death(self) -> Option<usize> {
        (self.death != NONE).then_some(self.death as usize)
    }

    /// The same class in a filtration that stops before it dies.
    pub(crate) fn endless(self) -> Self {
        Self { death: NONE, ..self }
    }
}

/// The positions of the pixels that bring two cells, of which the second cancels the first. Either may be [`NONE`].
type Pair = [u32; 2];

/// Sizes that change the cost, and never the bars.
#[derive(Clone, Copy)]
struct Tuning {
    /// The longest stretch of a V-path that [`merge`] follows twice.
    stretch: usize,
    /// The most terms that a sum in [`flow`] has without a name.
    longest_sum: usize,
}

const TUNING: Tuning = Tuning { stretch: 32, longest_sum: 12 };

/// The connectivity, and the highest dimension.
pub(crate) type Wanted = (Connectivity, usize);

/// The bars of each wanted dimension below `shape.ndim()`, in no particular order.
///
/// `levels(row, out)` writes the levels of a pixel row. Pixels enter by ascending level, and within a level as
/// [`order`] says. That order alone decides the result, so it includes bars that begin and end at two pixels of one
/// level.
pub(crate) fn bars<L: FiltrationValue>(
    shape: Shape,
    wanted: Wanted,
    levels: &dyn Fn(usize, &mut [L]),
    budget: &Budget,
) -> Result<Vec<Vec<Bar>>, Stopped> {
    tuned_bars(TUNING, shape, wanted, levels, budget)
}

fn tuned_bars<L: FiltrationValue>(
    tuning: Tuning,
    shape: Shape,
    (connectivity, highest): Wanted,
    levels: &dyn Fn(usize, &mut [L]),
    budget: &Budget,
) -> Result<Vec<Vec<Bar>>, Stopped> {
    let mut diagrams = vec![Vec::new(); shape.ndim().min(highest.saturating_add(1))];
    if shape.pixels() == 0 {
        return Ok(diagrams);
    }
    let grid = PaddedGrid::new(shape, connectivity)?;
    // The components alone take the cells of two dimensions.
    let top = grid.ndim();
    let dims = if highest > 0 {
        0..top + 1
    } else if grid.is_dual() {
        top - 1..top + 1
    } else {
        0..2
    };
    let (field, critical) = {
        let order = Order::new(&grid, levels, budget)?;
        let (field, owners) = Field::new(&grid, &order, budget)?;
        let critical =
            each_dimension(shape, dims.collect(), &|dim| Critical::new(&grid, &field, &owners, &order, dim, budget))?;
        (field, critical)
    };
    let alone = |end, cells: &[_], nodes, links| {
        merge::basins(&grid, end, cells, nodes, links, tuning.stretch, budget).map(|merged| vec![merged.pairs])
    };
    let found = match (&critical[..], grid.is_dual()) {
        ([links, nodes], true) => alone((End::Highest, field.tops), &field.critical, nodes, links)?,
        ([nodes, links], false) => alone((End::Lowest, field.vertices), &field.critical, nodes, links)?,
        _ => pairs(&grid, field, critical, tuning, budget)?,
    };
    let by_dimension = |dim: usize| &found[if grid.is_dual() { found.len() - 1 - dim } else { dim }];
    for (diagram, pairs) in diagrams.iter_mut().zip((0..found.len()).map(by_dimension)) {
        budget.check()?;
        budget.charge(pairs.len() * size_of::<Bar>())?;
        let pixel = |position| if position == NONE { NONE } else { grid.pixel(position) };
        let bars = pairs.iter().map(|pair| pair.map(pixel));
        let [birth, death] = if grid.is_dual() { [1, 0] } else { [0, 1] };
        *diagram = bars.map(|ends| Bar { birth: ends[birth], death: ends[death] }).collect();
    }
    Ok(diagrams)
}

/// A plane's are done side by side. A volume's memory peaks in such steps, so there they take turns.
pub(crate) fn each_dimension<T: Send, U: Send>(
    shape: Shape,
    tasks: Vec<T>,
    work: &(dyn Fn(T) -> Result<U, Stopped> + Sync),
) -> Result<Vec<U>, Stopped> {
    if shape.ndim() == 2 && shape.pixels() >= 1 << 14 {
        cpu::each(tasks, work)
    } else {
        tasks.into_iter().map(work).collect()
    }
}

/// The pairs of critical cells, by the dimension of the first.
fn pairs(
    grid: &PaddedGrid,
    field: Field,
    mut critical: Vec<Critical>,
    Tuning { stretch, longest_sum }: Tuning,
    budget: &Budget,
) -> Result<Vec<Buffer<Pair>>, Stopped> {
    let top = grid.ndim();
    let Field { critical: cells, vertices, tops, edges: arrows } = field;
    let (lowest, highest) = cpu::join(
        || merge::basins(grid, (End::Lowest, vertices), &cells, &critical[0], &critical[1], stretch, budget),
        || merge::basins(grid, (End::Highest, tops), &cells, &critical[top], &critical[top - 1], stretch, budget),
    );
    let (lowest, highest) = (lowest?, highest?);
    if top == 2 {
        return Ok(vec![lowest.pairs, highest.pairs]);
    }
    // An edge that joins two components starts no tunnel, and a square that closes a cavity fills none.
    critical.truncate(3);
    let squares = critical.remove(2).without(&highest.spent, budget)?;
    let edges = critical.remove(1).without(&lowest.spent, budget)?;
    drop(critical);
    let tunnels = flow::boundaries(grid, arrows, cells, edges, squares, longest_sum, budget)?.pairs(budget)?;
    Ok(vec![lowest.pairs, tunnels, highest.pairs])
}
