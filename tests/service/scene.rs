//! Generated planes and volumes: light is painted, and then photographed with shot noise.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::harness::npy;

/// `[z, y, x]`, in units of a pixel's width.
pub type Point = [f64; 3];

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// The expected photons at each pixel.
#[derive(Clone)]
pub struct Scene {
    pub shape: [usize; 3],
    /// The distance between planes.
    step: f64,
    pub light: Vec<f64>,
}

impl Scene {
    pub fn plane(side: usize) -> Self {
        Self::volume(1, side, 1.0)
    }

    pub fn volume(depth: usize, side: usize, step: f64) -> Self {
        Self { shape: [depth, side, side], step, light: vec![0.0; depth * side * side] }
    }

    fn each_near(&mut self, centre: Point, reach: f64, mut change: impl FnMut(&mut f64, f64)) {
        let ([depth, height, width], step) = (self.shape, self.step);
        let near = |at: f64, extent: usize, step: f64| {
            ((at - reach) / step) as usize..(((at + reach) / step) as usize + 1).min(extent)
        };
        for z in near(centre[0], depth, step) {
            for y in near(centre[1], height, 1.0) {
                for x in near(centre[2], width, 1.0) {
                    change(
                        &mut self.light[(z * height + y) * width + x],
                        distance([z as f64 * step, y as f64, x as f64], centre),
                    );
                }
            }
        }
    }

    /// With a blurred edge. It hides whatever is dimmer.
    pub fn ball(&mut self, centre: Point, radius: f64, height: f64) {
        self.each_near(centre, radius + 5.0, |value, r| {
            *value = value.max(height / (1.0 + (1.5 * (r - radius)).exp()))
        });
    }

    pub fn spot(&mut self, centre: Point, sigma: f64, peak: f64) {
        self.each_near(centre, 4.0 * sigma, |value, r| *value += peak * (-r * r / (2.0 * sigma * sigma)).exp());
    }

    /// With an uneven background of 40 to 140 photons. From 40 on, shot noise is as good as normal.
    pub fn counts(&self, rng: &mut Rng) -> Vec<u16> {
        let side = self.shape[2];
        let lamp = [0.0, between(rng, 0.0, side as f64), between(rng, 0.0, side as f64)];
        let pixels = self.light.iter().enumerate().map(|(i, stain)| {
            let off_axis = distance([0.0, (i / side % side) as f64, (i % side) as f64], lamp) / 250.0;
            let mean = stain + 40.0 + 100.0 * (-off_axis * off_axis).exp();
            let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
            (mean + normal * mean.sqrt()).round() as u16
        });
        pixels.collect()
    }

    /// As a 16-bit `.npy`, which has no calibration.
    pub fn photograph(&self, rng: &mut Rng) -> Vec<u8> {
        npy("<u2", &self.shape, &self.counts(rng))
    }
}

/// How many of `found` can each be paired with one of `known` of their own, within a distance.
pub fn hits(found: &[Point], known: &[Point], within: f64) -> usize {
    let mut unclaimed = known.to_vec();
    for &point in found {
        let nearest =
            (0..unclaimed.len()).map(|i| (distance(point, unclaimed[i]), i)).min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, i)) = nearest.filter(|&(apart, _)| apart <= within) {
            unclaimed.swap_remove(i);
        }
    }
    known.len() - unclaimed.len()
}

/// Of a reply's components, where planes are `step` apart.
pub fn centroids(reply: &serde_json::Value, step: f64) -> Vec<Point> {
    let centroid = |component: &serde_json::Value| {
        let at = Vec::from_iter(component["centroid"].as_array().unwrap().iter().rev().map(|at| at.as_f64().unwrap()));
        [at.get(2).map_or(0.0, |z| z * step), at[1], at[0]]
    };
    reply["components"].as_array().unwrap().iter().map(centroid).collect()
}
