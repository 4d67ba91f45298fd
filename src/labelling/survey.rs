//! Numbers the components of a labelling and sums up their runs, in one pass on all cores.
//!
//! A band of rows owns the components whose first pixel it holds. Where a tree of the forest leaves the band, the part
//! within is a *piece* of an earlier band's component: it gets a record of its own, which is added to that one's last.

use std::ops::Range;

use fearless_simd::dispatch;

use super::Labelling;
use super::runs::Runs;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, DoubledGrid, ones};
use crate::cpu::{self, Cpu};
use crate::{Budget, Stopped};

/// What is summed over the runs of a component.
pub(crate) trait Record: Clone + Send {
    const BLANK: Self;
    const HAS_EULER: bool;

    /// `euler` is the run's share of the Euler characteristic.
    fn of_run(z: usize, y: usize, xs: Range<usize>, euler: i64) -> Self;

    fn add(&mut self, other: &Self);
}

/// The size alone.
impl Record for u64 {
    const BLANK: Self = 0;
    const HAS_EULER: bool = false;

    #[inline(always)]
    fn of_run(_: usize, _: usize, xs: Range<usize>, _: i64) -> Self {
        xs.len() as u64
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        *self += other;
    }
}

/// One connected component of a mask. Coordinates are `[z, y, x]`, with z 0 in a plane.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// In pixels.
    pub size: u64,
    sums: [u64; 3],
    /// The least and the greatest coordinates of its pixels.
    pub bounds: [[usize; 3]; 2],
    euler: i64,
    pub(super) cavities: u64,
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

impl Record for Component {
    const BLANK: Self = Self { size: 0, sums: [0; 3], bounds: [[usize::MAX; 3], [0; 3]], euler: 0, cavities: 0 };
    const HAS_EULER: bool = true;

    #[inline(always)]
    fn of_run(z: usize, y: usize, xs: Range<usize>, euler: i64) -> Self {
        let (size, last) = ((xs.end - xs.start) as u64, xs.end - 1);
        let sums = [z as u64 * size, y as u64 * size, (xs.start + last) as u64 * size / 2];
        Self { size, sums, bounds: [[z, y, xs.start], [z, y, last]], euler, cavities: 0 }
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.size += other.size;
        self.euler += other.euler;
        for axis in 0..3 {
            self.sums[axis] += other.sums[axis];
            self.bounds[0][axis] = self.bounds[0][axis].min(other.bounds[0][axis]);
            self.bounds[1][axis] = self.bounds[1][axis].max(other.bounds[1][axis]);
        }
    }
}

const UNSEEN: u32 = u32::MAX;

struct Band {
    rows: Range<usize>,
    runs: Range<usize>,
    /// The components that it owns.
    own: usize,
    /// The root of each piece, with its parent in an earlier band.
    pieces: Buffer<[u32; 2]>,
}

/// Gives each root's number, and the record of each number. It leaves every run pointing at its root or its piece's.
pub(super) fn survey<R: Record>(
    labelling: &mut Labelling,
    grid: DoubledGrid<'_>,
    cpu: Cpu,
    budget: &Budget,
) -> Result<(Buffer<u32>, Buffer<R>), Stopped> {
    let Labelling { runs, parent, components, .. } = labelling;
    let (bundles, shape) = (runs.bundles, grid.mask.shape());
    // Where two planes make one layer of bundles, a band of those is no stretch of the raster.
    let is_thin = shape.depth() == 2 && grid.connectivity == Connectivity::Full;
    let bands = bundles.bands(cpu, if is_thin { 0 } else { grid.mask.words().len() });
    let of_band = |band: &Range<usize>| runs.first_of(band.start)..runs.first_of(band.end);
    let parts = cpu::split(parent, bands.iter().map(|band| of_band(band).len()));
    let bands = cpu::each(bands.iter().zip(parts).collect(), &|(band, parent)| {
        let (runs, rows) = (of_band(band), bundles.first_row(band.start, shape)..bundles.first_row(band.end, shape));
        let (own, pieces) = flatten(parent, runs.start, budget)?;
        Ok(Band { rows, runs, own, pieces })
    })?;

    let mut numbers = Buffer::filled(parent.len(), UNSEEN, budget)?;
    let mut records = Buffer::filled(*components as usize, R::BLANK, budget)?;
    let firsts = bands.iter().scan(0, |next, band| Some(std::mem::replace(next, *next + band.own)));
    let parts = cpu::split(&mut numbers, bands.iter().map(|band| band.runs.len()))
        .zip(cpu::split(&mut records, bands.iter().map(|band| band.own)));
    let tasks = Vec::from_iter(bands.iter().zip(firsts).zip(parts));
    let of_pieces = cpu::each(tasks, &|((band, first), tables)| {
        let first = first as u32;
        dispatch!(cpu.level, _ => sum_up(band, first, (runs, parent), grid, tables, budget))
    })?;
    for (band, of_pieces) in bands.iter().zip(of_pieces) {
        for (&[root, above], record) in band.pieces.iter().zip(&*of_pieces) {
            numbers[root as usize] = numbers[parent[above as usize] as usize];
            records[numbers[root as usize] as usize].add(record);
        }
    }
    Ok((numbers, records))
}

/// Of the runs from `first` on. Gives [`Band::own`] and [`Band::pieces`].
fn flatten(parent: &mut [u32], first: usize, budget: &Budget) -> Result<(usize, Buffer<[u32; 2]>), Stopped> {
    let (mut own, mut pieces) = (0, Buffer::new(budget)?);
    for i in 0..parent.len() {
        let (run, above) = ((first + i) as u32, parent[i]);
        own += usize::from(above == run);
        parent[i] = match (above as usize).checked_sub(first) {
            Some(above) => parent[above],
            None => pieces.push([run, above]).map(|()| run)?,
        };
    }
    Ok((own, pieces))
}

/// Fills a band's part of the tables, numbering from `first`, and gives the records of its pieces.
#[inline(always)]
fn sum_up<R: Record>(
    band: &Band,
    first: u32,
    (runs, parent): (&Runs, &[u32]),
    grid: DoubledGrid<'_>,
    (numbers, records): (&mut [u32], &mut [R]),
    budget: &Budget,
) -> Result<Buffer<R>, Stopped> {
    let (mask, height) = (grid.mask, grid.mask.shape().height());
    let mut of_pieces = Buffer::filled(band.pieces.len(), R::BLANK, budget)?;
    for (&[root, _], number) in band.pieces.iter().zip(first + records.len() as u32..) {
        numbers[root as usize - band.runs.start] = number;
    }
    let (mut shares, mut next) = (Buffer::filled(mask.stride(), [0; 4], budget)?, first);
    for row in band.rows.clone() {
        budget.check()?;
        let (z, y, words) = (row / height, row % height, mask.row(row));
        if R::HAS_EULER {
            euler_shares(grid, z, y, &mut shares);
        }
        let table = runs.of_row(z, y);
        for (i, &word) in words.iter().enumerate() {
            for bit in ones(starts(word, i.checked_sub(1).map_or(0, |i| words[i]))) {
                let (start, mut end) = (64 * i + bit, 64 * i + bit + (word >> bit).trailing_ones() as usize);
                while end % 64 == 0 && words[end / 64] & 1 == 1 {
                    end += words[end / 64].trailing_ones() as usize;
                }
                let number = &mut numbers[parent[table.run_at(i, bit) as usize] as usize - band.runs.start];
                let is_new = *number == UNSEEN;
                (*number, next) = (std::hint::select_unpredictable(is_new, next, *number), next + u32::from(is_new));
                let euler =
                    [1, 2, 4, -8].iter().zip(shares[i]).map(|(weight, plane)| weight * (plane >> bit & 1) as i64);
                let own = (*number - first) as usize;
                let record = if own < records.len() { &mut records[own] } else { &mut of_pieces[own - records.len()] };
                record.add(&R::of_run(z, y, start..end, euler.sum()));
            }
        }
    }
    Ok(of_pieces)
}

#[inline(always)]
fn starts(word: u64, before: u64) -> u64 {
    word & !(word << 1 | before >> 63)
}

/// At the start of each run of a row, its share of the Euler characteristic, in four planes of two's complement.
///
/// A run of cells on a line of the grid adds what its first cell does. It starts where a run of one of the line's rows
/// does, and is counted with the first such.
#[inline(always)]
fn euler_shares(grid: DoubledGrid<'_>, z: usize, y: usize, shares: &mut [[u64; 4]]) {
    let (row, middle) = (z * grid.mask.shape().height() + y, usize::from(grid.connectivity == Connectivity::Full));
    let near = |at: usize, extent: usize| (2 * at + middle).saturating_sub(1)..(2 * at + middle + 2).min(extent);
    shares.fill([0; 4]);
    for (z, y) in near(z, grid.layers()).flat_map(|z| near(y, grid.height()).map(move |y| (z, y))) {
        let (rows, borrows) = (grid.rows(z, y), if (z + y) % 2 == 0 { 0 } else { u64::MAX });
        let (words, mut before) = (rows.map(|row| &grid.mask.row(row)[..shares.len()]), [0; 4]);
        let [earlier, own] =
            [usize::lt, usize::eq].map(|is| rows.map(|other| if is(&other, &row) { u64::MAX } else { 0 }));
        for (i, planes) in shares.iter_mut().enumerate() {
            let now = [words[0][i], words[1][i], words[2][i], words[3][i]];
            let starts_of = |which: [u64; 4]| (0..4).fold(0, |all, k| all | starts(now[k], before[k]) & which[k]);
            let mut carry = starts(grid.combine(now), grid.combine(before)) & starts_of(own) & !starts_of(earlier);
            planes.iter_mut().for_each(|plane| (*plane, carry) = (*plane ^ carry, (*plane ^ borrows) & carry));
            before = now;
        }
    }
}
