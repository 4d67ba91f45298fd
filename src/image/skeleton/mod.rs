//! The centre lines of a mask, and their length.

mod branches;
mod thinning;

pub(crate) use branches::{bridge, prune};
pub(crate) use thinning::thin;

use self::thinning::links;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::{Budget, Stopped};

/// Lines one pixel wide.
pub(crate) struct Skeleton {
    pub mask: Mask,
    /// The pixels at which three or more lines meet.
    pub forks: u64,
    steps: Buffer<Step>,
}

/// A straight piece of line, `[z, y, x]` long, and how often it occurs.
struct Step {
    along: [f64; 3],
    times: u64,
}

impl Skeleton {
    /// Measured from pixel to pixel: with unit spacing a diagonal step is √2, or √3 through a cube.
    pub fn of(mask: &Mask, budget: &Budget) -> Result<Self, Stopped> {
        // The steps there and back, by the axes that they move along: 4 for z, 2 for y, 1 for x.
        let (mask, mut forks, mut counts) = (thin(mask, budget)?, 0, [0; 8]);
        for pixel in mask.pixels() {
            budget.check()?;
            let axes = links(&mask, pixel).map(|[dz, dy, dx]| (4 * dz.abs() + 2 * dy.abs() + dx.abs()) as usize);
            forks += u64::from(axes.inspect(|&axes| counts[axes] += 1).fold(0, |degree, _| degree + 1) > 2);
        }
        let step =
            |axes: usize| Step { along: [4, 2, 1].map(|axis| f64::from(axes & axis != 0)), times: counts[axes] / 2 };
        Ok(Self { mask, forks, steps: Buffer::collect((1..8).map(step), budget)? })
    }

    /// Takes thin lines, and measures them without their staircase: each point is averaged with `reach` others to
    /// either side, or fewer near the end of a branch, which so stays where it is.
    pub fn smoothed(lines: Mask, reach: usize, budget: &Budget) -> Result<Self, Stopped> {
        let mut steps = Buffer::new(budget)?;
        let mut measure = |path: &[[usize; 3]]| {
            let point = |i: usize| {
                let reach = reach.min(i).min(path.len() - 1 - i);
                let near = &path[i - reach..=i + reach];
                [0, 1, 2].map(|axis| near.iter().map(|pixel| pixel[axis]).sum::<usize>() as f64 / near.len() as f64)
            };
            let mut last = point(0);
            (1..path.len()).map(point).try_for_each(|here| {
                let from = std::mem::replace(&mut last, here);
                steps.push(Step { along: [0, 1, 2].map(|axis| here[axis] - from[axis]), times: 1 })
            })
        };
        let forks = branches::each_branch(&lines, &mut measure, budget)?;
        Ok(Self { mask: lines, forks, steps })
    }

    /// The length when pixels are `[z, y, x]` apart.
    pub fn length(&self, spacing: [f64; 3]) -> f64 {
        let length = |along: [f64; 3]| (0..3).map(|axis| (along[axis] * spacing[axis]).powi(2)).sum::<f64>().sqrt();
        self.steps.iter().fold(0.0, |sum, step| sum + step.times as f64 * length(step.along))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::SQRT_2;

    use super::*;
    use crate::complex::Shape;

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
