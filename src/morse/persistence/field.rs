//! A discrete vector field that pairs only cells which enter with the same pixel.
//!
//! A cell enters with its last vertex, its *owner*; the cells of one owner are its lower star (Robins, Wood and
//! Sheppard). For each direction in turn, −x, +x, −y and so on, every free cell is paired with its coface in that
//! direction, if that is free and has the same owner. Within a lower star this is a sequence of element matchings,
//! which has no cycle, and a V-path that leaves a star goes to an earlier one. So the field is admissible, and its
//! critical cells have the persistence of the whole complex. Every step is done on bit planes, 64 cells at a time.

use super::FiltrationValue;
use super::bits::Bits;
use super::grid::{Kind, PaddedGrid};
use super::order::Order;
use crate::buffer::Buffer;
use crate::complex::bits_of;
use crate::{Budget, Stopped};

/// Where a cell's partner lies: 0 for nowhere, `2 * axis + 2` for back along an axis, and one more for forward.
pub(super) type Direction = usize;

/// The one [`Direction`] that the field does not use.
pub(super) const SIGNPOST: Direction = 1;

/// A [`Direction`] for each position, as three bit planes that share a cache line.
pub(super) struct Arrows(pub Buffer<[u64; 3]>);

impl Arrows {
    #[inline]
    pub fn get(&self, position: usize) -> Direction {
        self.0.get(position / 64).map_or(0, |planes| direction(planes, position % 64))
    }

    pub fn put_signpost(&mut self, position: usize) {
        let ([a, b, c], bit) = (self.0[position / 64], 1 << (position % 64));
        self.0[position / 64] = [a | bit, b & !bit, c & !bit];
    }

    #[inline]
    fn point(&mut self, w: usize, axis: usize, back: u64, forward: u64) {
        let planes = &mut self.0[w];
        planes[0] |= forward;
        planes[1] |= if (axis + 1) & 1 != 0 { back | forward } else { 0 };
        planes[2] |= if (axis + 1) & 2 != 0 { back | forward } else { 0 };
    }
}

#[inline]
pub(super) fn direction(planes: &[u64; 3], bit: usize) -> Direction {
    (planes[0] >> bit & 1 | (planes[1] >> bit & 1) << 1 | (planes[2] >> bit & 1) << 2) as usize
}

/// What a step in each [`Direction`] adds to a position, wrapping.
pub(super) fn steps(grid: &PaddedGrid) -> [usize; 8] {
    let [x, y, z] = grid.strides();
    [0, 0, x.wrapping_neg(), x, y.wrapping_neg(), y, z.wrapping_neg(), z]
}

pub(super) struct Field {
    /// By kind, the cells in no pair.
    pub critical: Vec<Bits>,
    /// From each vertex to its edge.
    pub vertices: Arrows,
    /// From each cell of the top dimension to its face.
    pub tops: Arrows,
    /// In a volume, by axis, from each edge to its square.
    pub edges: Vec<Arrows>,
}

impl Field {
    pub fn new<L: FiltrationValue>(
        grid: &PaddedGrid,
        order: &Order<L>,
        budget: &Budget,
    ) -> Result<(Self, Owners), Stopped> {
        let compared = match &order.turns {
            None => compare_faces(grid, |position| *lane(&order.levels, position), budget)?,
            Some(turns) => {
                let times = |position| {
                    let (levels, turns) = (lane(&order.levels, position), lane(turns, position));
                    std::array::from_fn(|i| levels[i].with_turn(turns[i]))
                };
                compare_faces(grid, times, budget)?
            }
        };
        let cells = grid.cells(budget)?;
        let owners = Owners::new(grid, &cells, compared, budget)?;
        Ok((Self::pair(grid, cells, &owners, budget)?, owners))
    }

    fn pair(grid: &PaddedGrid, mut free: Vec<Bits>, owners: &Owners, budget: &Budget) -> Result<Self, Stopped> {
        let (words, top) = (grid.words(), free.len() - 1);
        let arrows = || Buffer::filled(words, [0; 3], budget).map(Arrows);
        let (mut vertices, mut tops) = (arrows()?, arrows()?);
        let mut edges = (0..3).filter(|_| grid.ndim() == 3).map(|_| arrows()).collect::<Result<Vec<_>, _>>()?;
        // The cofaces that take their upper face.
        let mut taken = Bits::zeros(words, budget)?;
        for (axis, &stride) in grid.strides()[..grid.ndim()].iter().enumerate() {
            for kind in (0..top).filter(|kind| kind >> axis & 1 == 0) {
                budget.check()?;
                let coface = kind | 1 << axis;
                let upper = owners.upper(coface, axis);
                let (faces, cofaces) = free.split_at_mut(coface);
                let (faces, cofaces) = (&mut faces[kind], &mut cofaces[0]);
                let mut from_faces = match kind.count_ones() {
                    0 => Some(&mut vertices),
                    1 => edges.get_mut(kind.ilog2() as usize),
                    _ => None,
                };
                for w in 0..words {
                    taken[w] = cofaces[w] & upper[w] & faces.ahead(w, stride);
                    let back = taken.behind(w, stride);
                    let forward = cofaces[w] & !upper[w] & faces[w] & !back;
                    faces[w] &= !(back | forward);
                    cofaces[w] &= !(taken[w] | forward);
                    if let Some(arrows) = &mut from_faces {
                        arrows.point(w, axis, back, forward);
                    }
                    if coface == top {
                        tops.point(w, axis, forward, taken[w]);
                    }
                }
            }
        }
        Ok(Self { critical: free, vertices, tops, edges })
    }
}

/// By kind and by each axis of the kind: does the cell's owner lie in its upper face along that axis?
pub(super) struct Owners(Vec<Vec<(usize, Bits)>>);

impl Owners {
    /// The comparison along a cell's slowest axis picks a face, whose owner is the cell's.
    fn new(grid: &PaddedGrid, cells: &[Bits], compared: Vec<Bits>, budget: &Budget) -> Result<Self, Stopped> {
        let mut owners: Vec<Vec<(usize, Bits)>> = vec![Vec::new()];
        for (kind, mut upper) in (1usize..).zip(compared) {
            let slowest = kind.ilog2() as usize;
            let (face, stride) = (kind ^ 1 << slowest, grid.strides()[slowest]);
            // Padding must not win a tie with a pixel of level zero.
            upper.iter_mut().enumerate().for_each(|(w, word)| *word &= cells[face].ahead(w, stride));
            let mut planes = Vec::new();
            for (axis, of_face) in &owners[face] {
                let word = |w| upper[w] & of_face.ahead(w, stride) | !upper[w] & of_face[w];
                planes.push((*axis, Bits::from_fn(grid.words(), budget, word)?));
            }
            planes.push((slowest, upper));
            owners.push(planes);
        }
        Ok(Self(owners))
    }

    fn upper(&self, kind: Kind, axis: usize) -> &Bits {
        &self.0[kind][(kind & ((1 << axis) - 1)).count_ones() as usize].1
    }

    /// The position of a cell's owner.
    #[inline]
    pub fn of(&self, kind: Kind, position: usize, strides: &[usize; 3]) -> usize {
        self.0[kind].iter().fold(position, |at, (axis, upper)| at + usize::from(upper.get(position)) * strides[*axis])
    }
}

/// For each kind from 1: along the cell's slowest axis, does the upper face enter no sooner than the lower?
///
/// `times` gives 64 positions' times, whose ties raster order breaks: all of that upper face comes later in it.
fn compare_faces<T: Copy + Ord>(
    grid: &PaddedGrid,
    times: impl Fn(usize) -> [T; 64],
    budget: &Budget,
) -> Result<Vec<Bits>, Stopped> {
    let planes = (1..1 << grid.ndim()).map(|_| Bits::zeros(grid.words(), budget));
    let mut planes = planes.collect::<Result<Vec<_>, _>>()?;
    let [x, y, z] = grid.strides();
    for w in 0..grid.words() {
        budget.check()?;
        let corners = |first: usize| [times(first), times(first + x), times(first + y), times(first + y + x)];
        let [origin, along_x, along_y, along_xy] = &corners(64 * w);
        let (edge, next_edge) = (later(origin, along_x), later(along_y, along_xy));
        let mut record = |kind: Kind, word| planes[kind - 1].set_word(w, word);
        record(0b001, at_least(along_x, origin));
        record(0b010, at_least(along_y, origin));
        record(0b011, at_least(&next_edge, &edge));
        if grid.ndim() == 3 {
            let [along_z, along_xz, along_yz, along_xyz] = &corners(64 * w + z);
            let edge_z = later(along_z, along_xz);
            record(0b100, at_least(along_z, origin));
            record(0b101, at_least(&edge_z, &edge));
            record(0b110, at_least(&later(along_z, along_yz), &later(origin, along_y)));
            record(0b111, at_least(&later(&edge_z, &later(along_yz, along_xyz)), &later(&edge, &next_edge)));
        }
    }
    Ok(planes)
}

#[inline]
fn lane<T>(all: &[T], position: usize) -> &[T; 64] {
    all[position..].first_chunk().expect("the grid leaves room past its end")
}

#[inline]
fn later<T: Copy + Ord>(a: &[T; 64], b: &[T; 64]) -> [T; 64] {
    std::array::from_fn(|i| a[i].max(b[i]))
}

#[inline]
fn at_least<T: Copy + Ord>(a: &[T; 64], b: &[T; 64]) -> u64 {
    bits_of(&std::array::from_fn(|i| u8::from(a[i] >= b[i])))
}
