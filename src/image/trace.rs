//! A dendrite traced by hand: its length on an image, and the pixels near it.

use std::array::from_fn;
use std::ops::Range;

use crate::complex::Shape;
use crate::{Budget, Stopped};

/// `[z, y, x]`, with the centres of pixels at whole numbers.
pub(crate) type Point = [f64; 3];

/// A polyline along one dendrite.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Trace {
    pub name: Option<String>,
    /// The name was in some legacy code page, and was read as the Western European one.
    pub name_guessed: bool,
    /// At least two.
    pub points: Vec<Point>,
    /// Whether z was given. If not it is 0, and the trace stands for the same line in every plane.
    pub has_z: bool,
    /// The points follow the mouse pixel by pixel, so the line through them is a staircase.
    pub freehand: bool,
    /// Drawn in ImageJ, which shows a picture as it is stored, whatever orientation its file asks for.
    pub as_stored: bool,
}

/// No image is this wide, and below it the geometry is exact to far less than a pixel.
const FARTHEST: f64 = 4e9;

impl Trace {
    pub fn new(name: Option<String>, points: Vec<Point>, has_z: bool) -> Result<Self, String> {
        if points.len() < 2 {
            return Err("it has fewer than two points".into());
        }
        if !points.as_flattened().iter().all(|coordinate| coordinate.abs() <= FARTHEST) {
            return Err("a coordinate is too large, or is not a number".into());
        }
        Ok(Self { name, name_guessed: false, points, has_z, freehand: false, as_stored: false })
    }

    /// Turns it with a picture that has this TIFF or EXIF code, and then this shape.
    pub fn orient(&mut self, orientation: u16, shape: Shape) {
        for [_, y, x] in self.points.iter_mut().filter(|_| self.as_stored) {
            if (5..=8).contains(&orientation) {
                std::mem::swap(y, x);
            }
            *x = if matches!(orientation, 2 | 3 | 6 | 7) { (shape.width() - 1) as f64 - *x } else { *x };
            *y = if matches!(orientation, 3 | 4 | 7 | 8) { (shape.height() - 1) as f64 - *y } else { *y };
        }
    }

    /// Does it go further out than a tool does that puts the edge of the image at 0 or at the width?
    pub fn leaves(&self, shape: Shape) -> bool {
        let inside = |point: &Point| point.iter().zip(extents(shape)).all(|(at, n)| (-1.0..=n as f64).contains(at));
        !self.points.iter().all(inside)
    }

    /// The length within the image, when pixels are `[z, y, x]` apart. As in ImageJ, that of a freehand line is taken
    /// with each inner point at the mean of three.
    pub fn length(&self, shape: Shape, spacing: [f64; 3]) -> f64 {
        let leaves = self.leaves(shape);
        let share = |a, b| if leaves { share_inside(a, b, shape) } else { 1.0 };
        let point = |i: usize| match self.points.get(i.wrapping_sub(1)..i + 2) {
            Some([a, b, c]) if self.freehand => from_fn(|axis| (a[axis] + b[axis] + c[axis]) / 3.0),
            _ => self.points[i],
        };
        (1..self.points.len())
            .map(|i| (point(i - 1), point(i)))
            .map(|(a, b)| share(a, b) * distance(a, b, spacing))
            .sum()
    }

    /// About how many pixels [`Self::band`] visits, as each segment goes over its own.
    pub fn band_pixels(&self, shape: Shape, width: f64) -> f64 {
        let longest = shape.to_vec().into_iter().sum::<usize>() as f64;
        let planes = if self.has_z { width.min(shape.depth() as f64) } else { shape.depth() as f64 };
        let around = |pair: &[Point]| (distance(pair[0], pair[1], [1.0; 3]).min(longest) + width) * width * planes;
        self.points.windows(2).map(|pair| around(pair).min(shape.pixels() as f64)).sum()
    }

    /// Visits the pixels whose centres are within `width / 2` of the trace, as a row of `shape` and a range of x. The
    /// ranges may overlap.
    pub fn band(
        &self,
        shape: Shape,
        width: f64,
        budget: &Budget,
        mut visit: impl FnMut(usize, Range<usize>),
    ) -> Result<(), Stopped> {
        // A centre exactly on the edge is inside, however its distance rounds.
        let reach = width / 2.0 + 1e-9;
        for pair in self.points.windows(2) {
            let (a, b) = (pair[0], pair[1]);
            let near = |axis: usize| {
                let (low, high) = (a[axis].min(b[axis]) - reach, a[axis].max(b[axis]) + reach);
                low.ceil() as usize..((high + 1.0).floor() as usize).min(extents(shape)[axis])
            };
            budget.check()?;
            for z in if self.has_z { near(0) } else { 0..1 } {
                for y in near(1) {
                    budget.check()?;
                    let Some(xs) = cross_section(a, b, reach, [z as f64, y as f64], near(2)) else { continue };
                    let planes = if self.has_z { z..z + 1 } else { 0..shape.depth() };
                    planes.for_each(|z| visit(z * shape.height() + y, xs.clone()));
                }
            }
        }
        Ok(())
    }
}

fn extents(shape: Shape) -> [usize; 3] {
    [shape.depth(), shape.height(), shape.width()]
}

pub(crate) fn distance(a: Point, b: Point, spacing: [f64; 3]) -> f64 {
    (0..3).map(|axis| ((b[axis] - a[axis]) * spacing[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The part of the segment from `a` to `b` that lies on the image's pixels, from 0 to 1.
fn share_inside(a: Point, b: Point, shape: Shape) -> f64 {
    let (mut enter, mut leave) = (0f64, 1f64);
    for (axis, extent) in extents(shape).into_iter().enumerate() {
        let (low, high, run) = (-0.5 - a[axis], extent as f64 - 0.5 - a[axis], b[axis] - a[axis]);
        if run != 0.0 {
            enter = enter.max((low / run).min(high / run));
            leave = leave.min((low / run).max(high / run));
        } else if low > 0.0 || high < 0.0 {
            return 0.0;
        }
    }
    (leave - enter).max(0.0)
}

/// The point of the segment that is nearest to `target`, which may give the first axes only.
fn nearest(a: Point, b: Point, target: &[f64]) -> Point {
    let run: Point = from_fn(|axis| b[axis] - a[axis]);
    let along: f64 = target.iter().enumerate().map(|(axis, at)| (at - a[axis]) * run[axis]).sum();
    let squared: f64 = run[..target.len()].iter().map(|run| run * run).sum();
    let t = if squared > 0.0 { (along / squared).clamp(0.0, 1.0) } else { 0.0 };
    from_fn(|axis| a[axis] + t * run[axis])
}

/// The pixels among `xs` of the row at `[z, y]` that are within `reach` of the segment. The distance to a segment is
/// convex along a row, so they are one range around its minimum.
fn cross_section(a: Point, b: Point, reach: f64, [z, y]: [f64; 2], xs: Range<usize>) -> Option<Range<usize>> {
    let inside = |x: usize| {
        let pixel = [z, y, x as f64];
        distance(pixel, nearest(a, b, &pixel), [1.0; 3]) <= reach
    };
    let (last, closest) = (xs.clone().next_back()?, nearest(a, b, &[z, y])[2]);
    let middle = [closest.floor(), closest.ceil()].map(|x| (x as usize).clamp(xs.start, last));
    let middle = middle.into_iter().find(|&x| inside(x))?;
    Some(first_where(xs.start..middle, inside)..first_where(middle..xs.end, |x| !inside(x)))
}

/// Bisects a range in which `holds` is false and then true.
fn first_where(mut xs: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while !xs.is_empty() {
        let middle = xs.start.midpoint(xs.end);
        if holds(middle) { xs.end = middle } else { xs.start = middle + 1 }
    }
    xs.start
}
