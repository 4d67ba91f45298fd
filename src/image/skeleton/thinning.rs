//! Thinning peels one side at a time and takes only simple pixels, whose loss changes no component, hole or cavity
//! (with 8 or 26 neighbours). The ends of lines stay. A plane is treated as one layer of an otherwise empty volume.

use std::sync::LazyLock;

use crate::complex::{Mask, Shape, ones};
use crate::{Budget, Stopped};

/// Lines one pixel wide. Charges the mask.
pub(crate) fn thin(mask: &Mask, budget: &Budget) -> Result<Mask, Stopped> {
    let _cells = budget.reserve(PaddedBytes::size(mask.shape()))?;
    let mut grid = PaddedBytes::new(mask);
    grid.thin(mask, budget)?;
    let mut lines = Mask::charged(mask.shape(), budget)?;
    mask.pixels().filter(|&pixel| grid.is_set(grid.cell(pixel))).for_each(|pixel| lines.set(pixel, true));
    Ok(lines)
}

/// The offsets to the neighbours of a pixel on thin lines, except a diagonal that cuts a corner which the line goes
/// round.
pub(super) fn links(lines: &Mask, pixel: [usize; 3]) -> impl Iterator<Item = [isize; 3]> + use<> {
    let ([z, y, x], [depth, height, _], mut around) = (pixel, lines.shape().extents(), 0);
    for (z, y, bit) in (0..9).map(|line| ((z + line / 3).wrapping_sub(1), (y + line % 3).wrapping_sub(1), 3 * line)) {
        if z < depth && y < height {
            let row = lines.row(z * height + y);
            let get = |x: usize| row.get(x / 64).map_or(0, |word| word >> (x % 64) & 1);
            around |= (get(x.wrapping_sub(1)) | get(x) << 1 | get(x + 1) << 2) << bit;
        }
    }
    let around = around & !(1 << CENTRE);
    ones(around).map(offset).filter(move |&[dz, dy, dx]| {
        let axes = (4 * dz.abs() + 2 * dy.abs() + dx.abs()) as usize;
        let corner = |part: usize| {
            let along = |axis: usize, delta: isize| if part & axis == 0 { 0 } else { delta };
            CENTRE as isize + 9 * along(4, dz) + 3 * along(2, dy) + along(1, dx)
        };
        !(1..axes).any(|part| part & axes == part && around >> corner(part) & 1 == 1)
    })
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

/// The neighbourhoods that lie in one layer are few enough for a table.
#[inline]
fn is_simple(around: u32) -> bool {
    static FLAT: LazyLock<[bool; 512]> =
        LazyLock::new(|| std::array::from_fn(|layer| test_simple((layer as u32) << 9)));
    if around & !(0o777 << 9) == 0 { FLAT[around as usize >> 9] } else { test_simple(around) }
}

/// Bertrand and Malandain's test: the foreground around the pixel is one piece, and so is the background at its faces.
fn test_simple(around: u32) -> bool {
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
    /// The distance to each neighbour in `cells`.
    neighbours: Vec<isize>,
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
            .map(offset)
            .map(|[dz, dy, dx]| dz * layer + dy * line + dx)
            .collect();
        let sides = [(layer, 0o777, 18), (line, 0o007_007_007, 6), (1, 0o111_111_111, 2)][3 - shape.ndim()..]
            .iter()
            .flat_map(|&(distance, low, across)| [(-distance, low << across), (distance, low)])
            .collect();
        let mut grid = Self { shape, cells: vec![0; Self::size(shape)], neighbours, sides };
        for [z, y, x] in mask.pixels() {
            let cell = grid.cell([z, y, x]);
            grid.cells[cell] = SET | (z % 2 * 4 + y % 2 * 2 + x % 2) as u8;
        }
        grid
    }

    fn cell(&self, [z, y, x]: [usize; 3]) -> usize {
        ((z + self.shape.ndim() - 2) * (self.shape.height() + 2) + y + 1) * (self.shape.width() + 2) + x + 1
    }

    fn is_set(&self, cell: usize) -> bool {
        self.cells[cell] & SET != 0
    }

    fn is_set_at(&self, cell: usize, distance: isize) -> bool {
        self.is_set(cell.wrapping_add_signed(distance))
    }

    #[inline]
    fn neighbourhood(&self, cell: usize) -> u32 {
        let line = self.shape.width() + 2;
        let three = |middle: usize| {
            let cells = &self.cells[middle - 1..middle + 2];
            u32::from((cells[0] & SET) >> 3 | (cells[1] & SET) >> 2 | (cells[2] & SET) >> 1)
        };
        let nine = |middle: usize| three(middle - line) | three(middle) << 3 | three(middle + line) << 6;
        let layer = line * (self.shape.height() + 2);
        let outer = if self.shape.ndim() == 3 { nine(cell - layer) | nine(cell + layer) << 18 } else { 0 };
        (outer | nine(cell) << 9) & !(1 << CENTRE)
    }

    /// Is this the tip of a line that runs free for more than [`BUMP`] pixels, or to its other end? A shorter one is
    /// roughness of the outline: kept, it would grow into a spur as long as the mask is deep.
    fn ends_a_line(&self, tip: usize) -> bool {
        let (mut previous, mut cell) = (tip, tip);
        for _ in 0..=BUMP {
            let neighbours = self.neighbours.iter().map(|&distance| cell.wrapping_add_signed(distance));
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
    fn thin(&mut self, mask: &Mask, budget: &Budget) -> Result<(), Stopped> {
        let mut memory = budget.reserve(0)?;
        // The list, the candidates drawn from it, and as much again for a vector's doubling.
        let mut declare = |listed: usize| memory.grow_to(listed.next_multiple_of(1024) * 4 * size_of::<usize>());
        let (mut listed, mut candidates) = (Vec::new(), Vec::new());
        for pixel in mask.pixels() {
            let cell = self.cell(pixel);
            if !self.sides.iter().all(|&(side, _)| self.is_set_at(cell, side)) {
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
        for &distance in &self.neighbours {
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
