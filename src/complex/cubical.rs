//! The cubical complex of a mask, with its cells numbered.

use std::ops::Range;

use super::{ChainComplex, Connectivity, DoubledGrid, Mask, runs_of};
use crate::algebra::{Ring, SparseMatrix, index};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// The cells of a line from X = 2·`first` to X = 2·`last`, with none missing and none adjoining.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    pub first: u32,
    pub last: u32,
    /// The numbers of its first cell at even X and of its first at odd X.
    numbers: [u32; 2],
}

impl Run {
    /// The number of the cell at X = 2·x + parity.
    #[inline]
    pub fn cell(&self, x: u32, parity: usize) -> u32 {
        self.numbers[parity] + (x - self.first)
    }

    /// The x of its cells of a parity.
    #[inline]
    fn xs(&self, parity: usize) -> Range<u32> {
        self.first..self.last + 1 - parity as u32
    }
}

/// The cubical complex of a [`Mask`].
///
/// A cell is a point of the doubled grid, and its dimension is its count of odd coordinates. With
/// [`Connectivity::Full`] pixel (y, x) is the closed square (2y+1, 2x+1). With [`Connectivity::Axial`] it is the
/// vertex (2y, 2x), and a cell is present when all its vertices are. The cells of each dimension are numbered from 0
/// in lexicographic order.
#[derive(Debug)]
pub struct CubicalComplex {
    /// Lines in a layer. Line `z * height + y` is the one at (Z, Y).
    height: usize,
    /// The runs of line l are `runs[starts[l]..starts[l + 1]]`. Kept as runs, a sparse image costs little.
    starts: Buffer<u32>,
    runs: Buffer<Run>,
    sizes: Vec<usize>,
}

impl CubicalComplex {
    /// Numbers the cells.
    pub fn new(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Self, Stopped> {
        let grid = DoubledGrid { mask, connectivity };
        let mut starts = Buffer::with_capacity(grid.layers() * grid.height() + 1, budget)?;
        let mut runs = Buffer::new(budget)?;
        let mut sizes = vec![0; mask.shape().ndim() + 1];
        let mut bits = Buffer::filled(mask.stride(), 0, budget)?;
        for (z, y) in (0..grid.layers()).flat_map(|z| (0..grid.height()).map(move |y| (z, y))) {
            budget.check()?;
            starts.push(index(runs.len())?)?;
            grid.line(z, y, &mut bits);
            let dimension = z % 2 + y % 2;
            for [first, last] in runs_of(&bits).map(|run| grid.ends(run)) {
                let numbers = [sizes[dimension] as u32, sizes[dimension + 1] as u32];
                runs.push(Run { first: index(first)?, last: index(last)?, numbers })?;
                sizes[dimension] += last - first + 1;
                sizes[dimension + 1] += last - first;
            }
        }
        starts.push(index(runs.len())?)?;
        index(sizes.iter().sum())?;
        Ok(Self { height: grid.height(), starts, runs, sizes })
    }

    /// The number of cells of each dimension.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The cells of a dimension in their numbering, as `[Z, Y, X]`; Z is 0 in a plane.
    pub fn cells(&self, dimension: usize) -> impl Iterator<Item = [usize; 3]> + '_ {
        self.lines_with(dimension).flat_map(move |(line, parity)| {
            let [z, y] = self.position(line);
            let xs = self.runs[self.runs_in(line)].iter().flat_map(move |run| run.xs(parity));
            xs.map(move |x| [z, y, 2 * x as usize + parity])
        })
    }

    /// The boundary matrices. Along a cell's i-th odd axis the upper face has sign (−1)^i and the lower the opposite.
    pub fn chain_complex<R: Ring>(&self, ring: R, budget: &Budget) -> Result<ChainComplex<R>, Stopped> {
        let boundaries = (1..self.sizes.len()).map(|degree| self.boundary(ring, degree, budget));
        Ok(ChainComplex::trusted(ring, self.sizes[0], boundaries.collect::<Result<_, _>>()?))
    }

    fn boundary<R: Ring>(&self, ring: R, degree: usize, budget: &Budget) -> Result<SparseMatrix<R>, Stopped> {
        let mut cells = Buffer::filled(2 * degree * self.sizes[degree], 0, budget)?;
        let mut columns = cells.chunks_exact_mut(2 * degree);
        let (mut faces, mut cursors) = (Vec::new(), Vec::new());
        for (line, parity) in self.lines_with(degree) {
            budget.check()?;
            let [z, y] = self.position(line);
            // For each odd axis but X, how far the runs of the line before and the line after have been gone through.
            cursors.clear();
            for stride in [(z, self.height), (y, 1)].into_iter().filter(|(at, _)| at % 2 == 1).map(|axis| axis.1) {
                cursors.push([line - stride, line + stride].map(|line| self.runs_in(line).start));
            }
            for run in &self.runs[self.runs_in(line)] {
                // The lower and upper face of the run's first cell along each odd axis. A complex is closed, so
                // the faces of the run's further cells follow them one by one.
                let beside = |cursor: &mut usize| {
                    while self.runs[*cursor].last < run.first {
                        *cursor += 1;
                    }
                    self.runs[*cursor].cell(run.first, parity)
                };
                faces.clear();
                faces.extend(cursors.iter_mut().map(|cursors| cursors.each_mut().map(beside)));
                faces.extend((parity == 1).then(|| [run.first, run.first + 1].map(|x| run.cell(x, 0))));
                for (step, column) in (0..run.xs(parity).len() as u32).zip(&mut columns) {
                    // In lexicographic order the lower faces come first, axis by axis, and then the upper ones back.
                    for (axis, [lower, upper]) in faces.iter().enumerate() {
                        (column[axis], column[2 * degree - 1 - axis]) = (lower + step, upper + step);
                    }
                }
            }
        }
        let signs: Vec<i64> = [-1, 1].repeat(degree);
        SparseMatrix::uniform(ring, self.sizes[degree - 1], cells, &signs, budget)
    }

    /// The lines that hold cells of a dimension, with the parity of X at which they do.
    fn lines_with(&self, dimension: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.lines()).filter_map(move |line| {
            let [z, y] = self.position(line);
            dimension.checked_sub(z % 2 + y % 2).filter(|&parity| parity < 2).map(|parity| (line, parity))
        })
    }

    pub(crate) fn lines(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn height(&self) -> usize {
        self.height
    }

    /// `[Z, Y]` of a line.
    #[inline]
    pub(crate) fn position(&self, line: usize) -> [usize; 2] {
        [line / self.height, line % self.height]
    }

    pub(crate) fn runs(&self) -> &[Run] {
        &self.runs
    }

    #[inline]
    pub(crate) fn runs_in(&self, line: usize) -> Range<usize> {
        self.starts[line] as usize..self.starts[line + 1] as usize
    }

    /// The first run of a line that ends at X = 2·x or later; one past the line's last if there is none.
    #[inline]
    pub(crate) fn run_at(&self, line: usize, x: u32) -> usize {
        let runs = self.runs_in(line);
        runs.start + self.runs[runs].partition_point(|run| run.last < x)
    }
}
