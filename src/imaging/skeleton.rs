//! The centre lines of a mask, and their length.
//!
//! Thinning peels one side at a time and takes only simple pixels, whose loss changes no component, hole or cavity
//! (with 8 or 26 neighbours). The ends of lines stay. A plane is treated as one layer of an otherwise empty volume.

use crate::complex::{Mask, Shape};
use crate::{Budget, Stopped};

/// A mask thinned to lines one pixel wide.
pub(crate) struct Skeleton {
    pub mask: Mask,
    /// The pixels at which three or more lines meet.
    pub forks: u64,
    /// The steps between neighbours, there and back, by the axes that they move along: 4 for z, 2 for y, 1 for x.
    steps: [u64; 8],
}

impl Skeleton {
    pub fn of(mask: &Mask, budget: &Budget) -> Result<Self, Stopped> {
        let shape = mask.shape();
        let _cells = budget.reserve(PaddedBytes::size(shape))?;
        let mut grid = PaddedBytes::new(mask);
        grid.thin(budget)?;

        budget.charge(Mask::bytes_for(shape))?;
        let mut skeleton = Self { mask: Mask::empty(shape), forks: 0, steps: [0; 8] };
        for row in 0..shape.rows() {
            budget.check()?;
            let start = grid.row_start(row);
            for x in mask.runs(row).flatten().filter(|x| grid.is_set(start + x)) {
                skeleton.mask.fill(row, x..x + 1, true);
                skeleton.count_steps(grid.neighbourhood(start + x));
            }
        }
        Ok(skeleton)
    }

    /// The length when pixels are `[z, y, x]` apart. With unit spacing a diagonal step is √2, or √3 through a cube.
    pub fn length(&self, spacing: [f64; 3]) -> f64 {
        let step = |axes: usize| (0..3).filter(move |axis| axes & 4 >> axis != 0).map(|axis| spacing[axis].powi(2));
        (1..8).map(|axes| (self.steps[axes] / 2) as f64 * step(axes).sum::<f64>().sqrt()).sum()
    }

    /// Counts the steps from one pixel, except a diagonal that cuts a corner which the line goes round.
    fn count_steps(&mut self, around: u32) {
        let mut degree = 0;
        for bit in (0..27).filter(|bit| around >> bit & 1 == 1) {
            let [dz, dy, dx] = offset(bit);
            let axes = (4 * dz.abs() + 2 * dy.abs() + dx.abs()) as usize;
            let corner = |part: usize| {
                let along = |axis: usize, delta: isize| if part & axis == 0 { 0 } else { delta };
                CENTRE as isize + 9 * along(4, dz) + 3 * along(2, dy) + along(1, dx)
            };
            if !(1..axes).any(|part| part & axes == part && around >> corner(part) & 1 == 1) {
                self.steps[axes] += 1;
                degree += 1;
            }
        }
        self.forks += u64::from(degree > 2);
    }
}

// A neighbourhood is 27 bits: offset (dz, dy, dx) is bit 13 + 9 dz + 3 dy + dx.
const CENTRE: usize = 13;
const CUBE: u32 = (1 << 27) - 1;
const FACES: u32 = 1 << 4 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 22;
const CORNERS: u32 = 0o505_000_505;

fn offset(bit: usize) -> [isize; 3] {
    [bit / 9, bit / 3 % 3, bit % 3].map(|position| position as isize - 1)
}

fn spread_x(bits: u32) -> u32 {
    bits | (bits & 0o333_333_333) << 1 | (bits & 0o666_666_666) >> 1
}

fn spread_y(bits: u32) -> u32 {
    bits | (bits & 0o077_077_077) << 3 | (bits & 0o770_770_770) >> 3
}

fn spread_z(bits: u32) -> u32 {
    (bits | bits << 9 | bits >> 9) & CUBE
}

/// The part of `within` that is connected to the lowest bit of `seeds`.
fn flood(seeds: u32, within: u32, spread: impl Fn(u32) -> u32) -> u32 {
    let mut reached = seeds & seeds.wrapping_neg();
    loop {
        let next = spread(reached) & within;
        if next == reached {
            return reached;
        }
        reached = next;
    }
}

/// Bertrand and Malandain's test: the foreground around the pixel is one piece, and so is the background at its faces.
fn is_simple(around: u32) -> bool {
    let background = !around & CUBE & !CORNERS & !(1 << CENTRE);
    let open = background & FACES;
    around != 0
        && open != 0
        && flood(around, around, |bits| spread_z(spread_y(spread_x(bits)))) == around
        && flood(open, background, |bits| spread_x(bits) | spread_y(bits) | spread_z(bits)) & open == open
}

/// The pixels by which an outline may stand out without being taken for a branch.
const BUMP: usize = 1;

// The flags of a grid cell. The three lowest bits are the parities of its coordinates.
const PARITY: u8 = 7;
const SET: u8 = 8;
const LISTED: u8 = 16;
const CHANGED: u8 = 32;

/// A byte a pixel, with an empty margin so that every pixel has all its neighbours.
struct PaddedBytes {
    shape: Shape,
    cells: Vec<u8>,
    /// Each neighbour's bit and its distance in `cells`.
    neighbours: Vec<(usize, isize)>,
    /// Opposite sides in turn: the distance to the neighbour across that face, and the nine bits of the layer behind.
    sides: Vec<(isize, u32)>,
}

impl PaddedBytes {
    fn size(shape: Shape) -> usize {
        (shape.depth() + 2 * (shape.ndim() - 2)).saturating_mul((shape.height() + 2) * (shape.width() + 2))
    }

    fn new(mask: &Mask) -> Self {
        let shape = mask.shape();
        let line = shape.width() as isize + 2;
        let layer = (shape.height() as isize + 2) * line;
        let neighbours = (if shape.ndim() == 3 { 0..27 } else { 9..18 })
            .filter(|&bit| bit != CENTRE)
            .map(|bit| (bit, offset(bit)))
            .map(|(bit, [dz, dy, dx])| (bit, dz * layer + dy * line + dx))
            .collect();
        let sides = [(layer, 0o777, 18), (line, 0o007_007_007, 6), (1, 0o111_111_111, 2)][3 - shape.ndim()..]
            .iter()
            .flat_map(|&(distance, low, across)| [(-distance, low << across), (distance, low)])
            .collect();
        let mut grid = Self { shape, cells: vec![0; Self::size(shape)], neighbours, sides };
        for row in 0..shape.rows() {
            let (start, parity) = (grid.row_start(row), row / shape.height() % 2 * 4 + row % shape.height() % 2 * 2);
            mask.runs(row).flatten().for_each(|x| grid.cells[start + x] = SET | (parity + x % 2) as u8);
        }
        grid
    }

    fn row_start(&self, row: usize) -> usize {
        let (height, width) = (self.shape.height(), self.shape.width());
        let layer = row / height + self.shape.ndim() - 2;
        (layer * (height + 2) + row % height + 1) * (width + 2) + 1
    }

    fn is_set(&self, cell: usize) -> bool {
        self.cells[cell] & SET != 0
    }

    fn is_set_at(&self, cell: usize, distance: isize) -> bool {
        self.is_set(cell.wrapping_add_signed(distance))
    }

    fn neighbourhood(&self, cell: usize) -> u32 {
        self.neighbours.iter().map(|&(bit, distance)| u32::from(self.is_set_at(cell, distance)) << bit).sum()
    }

    /// Is this the tip of a line that runs free for more than [`BUMP`] pixels, or to its other end? A shorter one is
    /// roughness of the outline: kept, it would grow into a spur as long as the mask is deep.
    fn ends_a_line(&self, tip: usize) -> bool {
        let (mut previous, mut cell) = (tip, tip);
        for _ in 0..=BUMP {
            let neighbours = self.neighbours.iter().map(|&(_, distance)| cell.wrapping_add_signed(distance));
            let mut onward = neighbours.filter(|&next| next != previous && self.is_set(next));
            match (onward.next(), onward.next()) {
                (None, _) => break,
                (Some(next), None) => (previous, cell) = (cell, next),
                _ => return false,
            }
        }
        true
    }

    /// Looks only at the pixels whose surroundings have changed, so the work is linear however thick the mask is.
    fn thin(&mut self, budget: &Budget) -> Result<(), Stopped> {
        let mut memory = budget.reserve(0)?;
        // The list, the candidates drawn from it, and as much again for a vector's doubling.
        let mut declare = |listed: usize| memory.grow_to(listed.next_multiple_of(1024) * 4 * size_of::<usize>());
        let (mut listed, mut candidates) = (Vec::new(), Vec::new());
        for cell in 0..self.cells.len() {
            if self.is_set(cell) && !self.sides.iter().all(|&(side, _)| self.is_set_at(cell, side)) {
                budget.check()?;
                declare(listed.len() + 1)?;
                self.cells[cell] |= LISTED;
                listed.push(cell);
            }
        }
        while !listed.is_empty() {
            for (side, behind) in self.sides.clone() {
                candidates.clear();
                for &cell in &listed {
                    budget.check()?;
                    if self.is_set(cell) && !self.is_set_at(cell, side) {
                        let around = self.neighbourhood(cell);
                        // With nothing behind, it is in a flat ribbon, which must be narrowed from its edges instead.
                        if around & behind != 0 && is_simple(around) && !self.ends_a_line(cell) {
                            candidates.push(cell);
                        }
                    }
                }
                // Pixels of one parity never touch, so their order is immaterial and no deletion runs along a line.
                candidates.sort_unstable_by_key(|&cell| self.cells[cell] & PARITY);
                for &cell in &candidates {
                    budget.check()?;
                    if is_simple(self.neighbourhood(cell)) {
                        declare(listed.len() + self.neighbours.len())?;
                        self.delete(cell, &mut listed);
                    }
                }
            }
            listed.retain(|&cell| {
                let keep = self.cells[cell] & CHANGED != 0;
                self.cells[cell] &= if keep { !CHANGED } else { !LISTED };
                keep
            });
        }
        Ok(())
    }

    fn delete(&mut self, cell: usize, listed: &mut Vec<usize>) {
        self.cells[cell] = 0;
        for &(_, distance) in &self.neighbours {
            let neighbour = cell.wrapping_add_signed(distance);
            let flags = &mut self.cells[neighbour];
            if *flags & SET != 0 {
                if *flags & LISTED == 0 {
                    listed.push(neighbour);
                }
                *flags |= LISTED | CHANGED;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::SQRT_2;

    use super::*;

    fn skeleton(shape: Shape, inside: impl FnMut(usize, usize, usize) -> bool) -> Skeleton {
        Skeleton::of(&Mask::from_fn(shape, inside), &Budget::unlimited()).unwrap()
    }

    fn assert_near(got: f64, want: f64, slack: f64) {
        assert!((got - want).abs() <= slack, "{got} is not within {slack} of {want}");
    }

    #[test]
    fn thin_lines_measure_their_steps() {
        let (plane, volume) = (Shape::plane(11, 11), Shape::volume(11, 11, 11));
        assert_eq!(skeleton(plane, |_, _, _| false).length([1.0; 3]), 0.0);
        assert_eq!(skeleton(plane, |_, y, _| y == 0).length([7.0, 3.0, 0.5]), 5.0);
        assert_near(skeleton(plane, |_, y, x| y + x == 10).length([1.0; 3]), 10.0 * SQRT_2, 1e-12);
        assert_near(skeleton(plane, |_, y, x| y == x).length([1.0, 3.0, 4.0]), 50.0, 1e-12);
        assert_eq!(skeleton(plane, |_, y, x| y == 5 || x == 5).length([1.0; 3]), 20.0);
        assert_near(skeleton(volume, |z, y, x| z == y && y == x).length([1.0; 3]), 300f64.sqrt(), 1e-12);
        assert_eq!(skeleton(volume, |_, y, x| y == 3 && x == 4).length([2.0, 1.0, 1.0]), 20.0);
    }

    #[test]
    fn a_bar_of_any_section_keeps_its_length_along_any_axis() {
        for (thick, wide) in [(1, 2), (2, 1), (2, 2), (1, 5), (3, 3), (4, 4), (2, 7), (6, 5)] {
            for shape in [
                Shape::plane(wide, 100),
                Shape::plane(100, wide),
                Shape::volume(thick, wide, 100),
                Shape::volume(wide, 100, thick),
                Shape::volume(100, thick, wide),
            ] {
                assert_near(skeleton(shape, |_, _, _| true).length([1.0; 3]), 99.0, thick.max(wide) as f64 + 1.0);
            }
        }
    }

    #[test]
    fn a_round_tube_grows_no_spurs() {
        let mut rng = fastrand::Rng::with_seed(4);
        for radius in [1.5, 3.0, 5.0] {
            let slope = [rng.f64() * 0.6, rng.f64() * 0.6];
            let norm = 1.0 + slope[0] * slope[0] + slope[1] * slope[1];
            let tube = skeleton(Shape::volume(70, 70, 100), |z, y, x| {
                let p = [z as f64 - 8.0, y as f64 - 8.0, x as f64 - 8.0];
                let t = ((p[0] * slope[0] + p[1] * slope[1] + p[2]) / norm).clamp(0.0, 80.0);
                (p[0] - t * slope[0]).hypot(p[1] - t * slope[1]).hypot(p[2] - t) <= radius
            });
            assert_near(tube.length([1.0; 3]) / (80.0 * norm.sqrt()), 1.09, 0.09);
        }
    }

    #[test]
    fn slanted_bars_and_rings_keep_their_length() {
        for wide in 2..9 {
            let bar = skeleton(Shape::plane(100, 110), |_, y, x| (y..y + wide).contains(&x));
            assert_near(bar.length([1.0; 3]), 99.0 * SQRT_2, wide as f64);
            let rod = skeleton(Shape::volume(60, 70, 70), |z, y, x| [y, x].iter().all(|v| (z..z + wide).contains(v)));
            assert_near(rod.length([1.0; 3]), 59.0 * 3f64.sqrt(), 2.0 * wide as f64);
        }
        // Steps of 1 and √2 overstate a circle by 5.5%.
        let ring = |_, y: usize, x: usize| (37.0..43.0).contains(&(y as f64 - 50.0).hypot(x as f64 - 50.0));
        assert_near(skeleton(Shape::plane(100, 100), ring).length([1.0; 3]), 1.055 * 80.0 * std::f64::consts::PI, 4.0);
    }
}
