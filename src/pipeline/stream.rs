//! From values to homology a slab at a time, with neither the values nor the mask ever whole.

use super::measure::{measure, summary};
use super::segment::fill;
use super::{Error, Measure, Morphometry, Reduced, Segment};
use crate::budget::Stage;
use crate::complex::{Connectivity, Mask, Shape, Window};
use crate::image::threshold::warnings::{Rule, Signs};
use crate::image::{Slabs, Value};
use crate::labelling::Extras;
use crate::morse::Tile;
use crate::{Budget, Stopped, Warning};

/// The most that counting a mask takes for each of its bytes. A chequerboard does; noise takes a third.
const WORK: usize = 32;

/// What is known of a mask that was never whole.
pub(crate) struct Counted {
    pub threshold: Value,
    pub warnings: Vec<Warning>,
    pub foreground_pixels: u64,
    pub reduced: Reduced,
    /// The components and the voids of one pixel, where noise may have made them.
    pub specks: Option<[u64; 2]>,
    pub morphometry: Option<Morphometry>,
}

impl Counted {
    pub(super) fn new(tile: &Tile, signs: &Signs, rule: &Rule, what: &Measure) -> Result<Self, Error> {
        let pinholes = tile.background.as_ref().map_or(0, |background| background.specks);
        Ok(Self {
            threshold: rule.threshold,
            warnings: signs.warnings(tile.window().whole, rule),
            foreground_pixels: tile.foreground_pixels,
            reduced: summary(tile)?.1,
            specks: signs.is_grey().then_some([tile.foreground.specks, pinholes]),
            morphometry: what.reduce.include.morphometry.then(|| Morphometry::of(tile)),
        })
    }
}

impl Measure {
    pub(super) fn extras(&self) -> Extras {
        Extras { specks: true, sizes: self.reduce.include.morphometry }
    }

    /// As [`WORK`]. Sizes take more again.
    fn work(&self) -> usize {
        if self.reduce.include.morphometry { 3 * WORK } else { WORK }
    }
}

/// Is there room for all the values, and for counting their mask whatever it shows?
pub(crate) fn fits_in_memory(source: &impl Slabs, what: &Measure, budget: &Budget) -> bool {
    Mask::bytes_for(source.shape()).saturating_mul(what.work()).saturating_add(source.bytes()) <= budget.room()
}

/// `how` is pointwise, and `what` asks for the sweep's summary with no cleaning.
pub(crate) fn stream<S: Slabs, E: From<S::Error> + From<Error> + From<Stopped>>(
    source: &mut S,
    how: &Segment,
    what: &Measure,
    budget: &Budget,
) -> Result<Counted, E> {
    let (whole, connectivity) = (source.shape(), what.connectivity);
    let rule = how.find_rule(source, &|source| source.cut(budget), budget)?;
    // The thicker a tile, the less its faces cost beside it. The rest of the room is for them and for a slab.
    let most = (budget.room() / 2 / what.work()).min(1 << 24);
    let (mut signs, mut sum, mut layers) = (Signs::default(), None::<Tile>, Vec::new());
    let (mut few, mut slabs) = (Some(Vec::new()), source.cut(budget).peekable());
    while let Some(first) = slabs.next() {
        let (mut own, mut window) = (vec![first], first);
        let ends_plane = |window: Window| whole.ndim() == 2 || window.end()[1] == whole.height();
        let fits = |window: Window| Mask::bytes_for(window.shape) <= most;
        let is_one_with = |next: &Window, window: Window| {
            let with_its_plane = if whole.ndim() == 3 { next.along(1, 0..whole.height()) } else { *next };
            first.is_rows() && (!ends_plane(window) || fits(first.up_to(with_its_plane)))
        };
        while let Some(next) = slabs.next_if(|next| is_one_with(next, window)) {
            own.push(next);
            window = first.up_to(next);
        }
        let scope = budget.scope();
        let mut mask = Mask::charged(window.shape, &scope)?;
        fill(source, own, (&mut mask, window), &rule, &mut signs, budget)?;

        budget.stage(Stage::Counting)?;
        let tile = Tile::new((&mask, window), connectivity, what.extras(), budget)?;
        if tile.squares.is_none() {
            add_layers(&mut layers, (&mask, window), connectivity, budget)?;
        }
        few = few.filter(|points| points.len() as u64 + tile.foreground_pixels <= FEW);
        few.iter_mut()
            .for_each(|points| points.extend(mask.pixels().map(|at| [0, 1, 2].map(|i| at[i] + window.origin[i]))));
        drop((mask, scope));
        let merged = if let Some(sum) = sum { sum.merge(tile, budget)? } else { tile };
        budget.advance(Stage::Counting, merged.window().shape.pixels() as f64 / whole.pixels() as f64);
        sum = Some(merged);
    }
    let mut tile = sum.expect("a cut has a slab");
    let holes = layers.iter().map(|layer| Some(layer.sweep()?.ranks[1]));
    tile.squares = Some(tile.squares.or_else(|| holes.sum()).ok_or(Error::Inconsistent("a layer's counts disagree"))?);

    let mut counted = Counted::new(&tile, &signs, &rule, what)?;
    if let Some(points) = few.filter(|_| what.reduce.lists(&counted.reduced))
        && let Some(mask) = squeezed(&points, whole, budget.room() / 2 / what.work(), budget)?
    {
        let mut what = what.clone();
        what.reduce.include.morphometry = false;
        let listed = measure(mask, &what, budget)?.reduced;
        if (&listed.cell_counts, &listed.critical_counts)
            != (&counted.reduced.cell_counts, &counted.reduced.critical_counts)
        {
            return Err(Error::Inconsistent("the slabs and the whole disagree").into());
        }
        counted.reduced = listed;
    }
    Ok(counted)
}

/// Where a volume is cut across its planes, [`Tile::squares`] needs each odd layer as a plane with a tile of its own.
fn add_layers(
    layers: &mut Vec<Tile>,
    (mask, window): (&Mask, Window),
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<(), Stopped> {
    let ([_, ys, xs], whole) = (window.ranges(), window.whole);
    let window = Window::within(Shape::plane(whole.height(), whole.width()), [0..1, ys, xs]);
    let (mut earlier, len) = (std::mem::take(layers).into_iter(), Mask::bytes_for(window.shape) / 8);
    let _memory = budget.reserve(8 * len + 2 * size_of::<Tile>() * whole.depth())?;
    let (planes, mut layer) = (mask.words().chunks(len), Mask::empty(window.shape));
    for (near, far) in planes.clone().zip(planes.skip(usize::from(connectivity == Connectivity::Axial))) {
        layer.words_mut().iter_mut().zip(near.iter().zip(far)).for_each(|(word, (near, far))| *word = near & far);
        let tile = Tile::new((&layer, window), connectivity, Extras::default(), budget)?;
        layers.push(if let Some(earlier) = earlier.next() { earlier.merge(tile, budget)? } else { tile });
    }
    Ok(())
}

/// A mask with more pixels than this has a field too large to be listed unasked, unless nearly all of them are alone.
const FEW: u64 = 1 << 16;

/// The mask of some points, with each stretch of empty planes, rows or columns shrunk to one. That keeps its complex
/// and the order of its cells, and so its field. None if it would take more than `most` bytes.
fn squeezed(points: &[[usize; 3]], whole: Shape, most: usize, budget: &Budget) -> Result<Option<Mask>, Stopped> {
    let places = [0, 1, 2].map(|axis| {
        let mut places = Vec::from_iter(points.iter().flat_map(|point| [point[axis], point[axis] + 1]));
        places.sort_unstable();
        places.dedup();
        places
    });
    let shape = whole.resized(places.each_ref().map(|places| places.len().max(1)));
    if Mask::bytes_for(shape) > most {
        return Ok(None);
    }
    let mut mask = Mask::charged(shape, budget)?;
    points
        .iter()
        .for_each(|point| mask.set([0, 1, 2].map(|axis| places[axis].partition_point(|&at| at < point[axis])), true));
    Ok(Some(mask))
}
