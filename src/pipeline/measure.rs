//! From a mask to its homology and its components.

use std::sync::Arc;

use super::reduce::{Detail, Reduce, Reduced, cycles, reduce};
use super::{Clean, Error, List, Morphometry};
use crate::algebra::{MatrixError, Ring, SparseMatrix, with_ring};
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::{ComplexError, Connectivity, CubicalComplex, Homology, Mask, SimplicialComplex, Window};
use crate::labelling::{Component, Extras, contours, describe};
use crate::morse::{self, Sweep, Tile};
use crate::{Budget, Stopped};

/// The complex that is built on a mask, and what builds its field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Sweep,
    RomeroSergeraert,
    /// Romero–Sergeraert on the triangles of a plane with full connectivity.
    Triangulated,
}

/// What is asked of a mask.
#[derive(Debug, Clone)]
pub(crate) struct Measure {
    pub connectivity: Connectivity,
    pub clean: Clean,
    pub method: Method,
    pub reduce: Reduce,
    /// Where the mask lies in the image that coordinates refer to.
    pub window: Window,
}

pub(crate) struct Measured {
    /// What was counted: the mask once it was cleaned.
    pub mask: Mask,
    pub foreground_pixels: u64,
    pub reduced: Reduced,
    pub components: Option<Buffer<Component>>,
    pub morphometry: Option<Morphometry>,
}

/// The components of a mask, in raster order of their first pixel.
pub fn components(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Vec<Component>, Stopped> {
    Ok(describe(mask, connectivity, budget)?.to_vec())
}

pub(crate) fn measure(mut mask: Mask, what: &Measure, budget: &Budget) -> Result<Measured, Error> {
    let Measure { connectivity, method, reduce, .. } = *what;
    budget.stage(Stage::Counting)?;
    what.clean.apply(&mut mask, connectivity, budget)?;
    // The sweep costs next to nothing beside an explicit complex. It gives that complex's size before it is built, and
    // a second opinion on its homology.
    let extras = Extras { specks: false, sizes: reduce.include.morphometry };
    let tile = Tile::new((&mask, Window::all(mask.shape())), connectivity, extras, budget)?;
    let (sweep, mut reduced) = summary(&tile)?;
    let morphometry = extras.sizes.then(|| Morphometry::of(&tile));
    // Triangulating adds a diagonal and a second triangle to each square.
    let cells = sweep.cells.iter().sum::<u64>() + if method == Method::Triangulated { 2 * sweep.cells[2] } else { 0 };
    let limit = reduce.limits.max_cells;
    if method != Method::Sweep || reduce.lists(&reduced) && (reduce.detail == Detail::Full || cells <= limit) {
        if cells > limit {
            return Err(Error::TooManyCells { cells, limit });
        }
        reduced = with_ring!(reduce.ring, ring => by_matrices(ring, &mask, &sweep, what, budget))?;
    }
    let components = reduce.include.components.then(|| describe(&mask, connectivity, budget)).transpose()?;
    Ok(Measured { mask, foreground_pixels: sweep.foreground_pixels, reduced, components, morphometry })
}

/// Of the tile of a whole mask.
pub(super) fn summary(tile: &Tile) -> Result<(Sweep, Reduced), Error> {
    let sweep = tile.sweep().ok_or(Error::Inconsistent("the counts of the mask disagree"))?;
    let homology = Homology { ranks: sweep.ranks.clone(), torsion: vec![Vec::new(); sweep.ranks.len()] };
    let relations = |degree: usize, pairs| (2 * degree as u64 - 1) * pairs;
    let reduced = Reduced::summary(homology, sweep.cells.clone(), sweep.critical.clone(), &relations);
    Ok((sweep, reduced))
}

fn by_matrices<R: Ring>(
    ring: R,
    mask: &Mask,
    sweep: &Sweep,
    what: &Measure,
    budget: &Budget,
) -> Result<Reduced, Error> {
    let (ndim, by_sweep) = (mask.shape().ndim(), what.method == Method::Sweep);
    budget.stage(Stage::Pairing)?;
    let cubical = CubicalComplex::new(mask, what.connectivity, budget)?;
    let simplicial =
        (what.method == Method::Triangulated).then(|| SimplicialComplex::from_mask(mask, u64::MAX, budget));
    let simplicial = simplicial.transpose().map_err(|error| match error {
        ComplexError::Stopped(stopped) => stopped,
        _ => Stopped::TooManyCells,
    })?;
    let field = match &simplicial {
        Some(simplicial) => morse::romero_sergeraert(&simplicial.chain_complex(ring, budget)?, budget)?,
        None if by_sweep => morse::sweep_field(&cubical, ring, budget)?,
        None => morse::romero_sergeraert(&cubical.chain_complex(ring, budget)?, budget)?,
    };
    let mut reduced = reduce(field, ndim - 1, &what.reduce, budget)?;
    let Homology { ranks, torsion } = &mut reduced.homology;
    // An image has no homology in its own dimension, so that is left out.
    torsion.pop();
    if ranks.pop() != Some(0) || *ranks != sweep.ranks || by_sweep && reduced.critical_counts != sweep.critical {
        return Err(Error::Inconsistent("the reduction and the sweep disagree"));
    }
    if let Some(generators) = &mut reduced.generators {
        let walls = reduced.cell_counts[ndim - 1] as usize;
        generators.push(cycles(outlines(ring, mask, &cubical, simplicial.as_ref(), walls, what, budget)?));
    }
    match simplicial {
        _ if !what.reduce.include.cells => {}
        Some(simplicial) => {
            reduced.list_simplices(simplicial);
            let Window { whole, origin: [_, top, left], shape } = what.window;
            let [top, left, own, across] = [top, left, shape.width() + 1, whole.width() + 1].map(|n| n as u64);
            let place = move |corner: &u64| (corner / own + top) * across + corner % own + left;
            let placed = |list: List<[u64]>| {
                List::new(move |visit| list.walk(&mut |corners| visit(&Vec::from_iter(corners.iter().map(place))[..])))
            };
            reduced.cells = reduced.cells.map(|lists| lists.into_iter().map(placed).collect());
        }
        None => reduced.cells = Some(points(cubical, what.window)),
    }
    Ok(reduced)
}

/// The generators of the highest rank, as columns over the `cells` cells of that dimension.
fn outlines<R: Ring>(
    ring: R,
    mask: &Mask,
    cubical: &CubicalComplex,
    simplicial: Option<&SimplicialComplex>,
    cells: usize,
    what: &Measure,
    budget: &Budget,
) -> Result<SparseMatrix<R>, Error> {
    let (walls, limit) = (contours(mask, what.connectivity, cubical, budget)?, what.reduce.limits.max_map_entries);
    if walls.len() as u64 > limit {
        return Err(Error::TooManyGeneratorEntries { limit });
    }
    let corner = |y: u32, x: u32| u64::from(y) * (mask.shape().width() as u64 + 1) + u64::from(x);
    let entries = walls.iter().map(|wall| {
        let [_, y, x] = wall.point;
        let edge =
            simplicial.and_then(|complex| complex.edge([corner(y / 2, x / 2), corner(y.div_ceil(2), x.div_ceil(2))]));
        (wall.void, edge.unwrap_or(wall.cell), ring.small(wall.sign.into()))
    });
    let voids = walls.last().map_or(0, |wall| wall.void as usize + 1);
    SparseMatrix::from_triples(ring, cells, voids, Buffer::collect(entries, budget)?, budget).map_err(|error| {
        match error {
            MatrixError::Stopped(stopped) => stopped.into(),
            _ => Error::Inconsistent("an outline repeats a cell"),
        }
    })
}

fn points(cubical: CubicalComplex, Window { origin, shape, .. }: Window) -> Vec<List<[u64]>> {
    let (cubical, ndim) = (Arc::new(cubical), shape.ndim());
    let place = move |point: [usize; 3]| [0, 1, 2].map(|axis| (point[axis] + 2 * origin[axis]) as u64);
    let list = |dimension| {
        let cubical = cubical.clone();
        List::<[u64]>::new(move |visit| cubical.cells(dimension).try_for_each(|point| visit(&place(point)[3 - ndim..])))
    };
    (0..=ndim).map(list).collect()
}
