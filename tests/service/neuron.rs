//! Generated neurons whose synapses are known.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::scene::{Point, Scene, between, distance};

const SIDE: usize = 512;

#[derive(Clone, Copy)]
pub struct Conditions {
    /// The photons at the peak of the dimmest punctum. The brightest has 2.5 times as many, and the background has 40
    /// to 140.
    pub peak: f64,
    /// The least distance between two puncta, in pixels.
    pub apart: f64,
}

pub struct Neuron {
    /// The two markers and the structure.
    pub files: [Vec<u8>; 3],
    pub synapses: Vec<Point>,
    /// Each dendrite's centre line, from the middle of the cell body.
    pub dendrites: Vec<Vec<Point>>,
}

fn step([z, y, x]: Point, angle: f64, length: f64) -> Point {
    [z, y + length * angle.sin(), x + length * angle.cos()]
}

impl Neuron {
    /// A cell body that is bright in both markers, and nine faintly stained dendrites with 70 synapses. As decoys
    /// there are 30 puncta of one marker on the dendrites, and off the neuron 120 of one marker and 30 of both.
    pub fn new(seed: u64, Conditions { peak, apart }: Conditions) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (mut body, mut cell) = (Scene::plane(SIDE), Scene::plane(SIDE));
        let (centre, body_radius) =
            ([0.0, between(rng, 230.0, 280.0), between(rng, 230.0, 280.0)], between(rng, 22.0, 32.0));
        body.ball(centre, body_radius, 200.0);
        cell.ball(centre, body_radius, 400.0);
        let mut dendrites = Vec::new();
        for i in 0..9 {
            let (mut angle, radius) = (TAU * (f64::from(i) + rng.f64() / 2.0) / 9.0, between(rng, 2.5, 4.0));
            let mut line = vec![centre];
            for _ in 0..rng.usize(170..220) {
                angle += between(rng, -0.05, 0.05);
                line.push(step(line[line.len() - 1], angle, 1.0));
                cell.ball(line[line.len() - 1], radius, 400.0);
            }
            dendrites.push(line);
        }

        body.light.iter_mut().zip(&cell.light).for_each(|(diffuse, cell)| *diffuse += cell * 15.0 / 400.0);
        let (mut markers, mut placed) = ([body.clone(), body], Vec::new());
        let kinds: [(usize, bool, &[usize]); 6] = [
            (70, true, &[0, 1]),
            (15, true, &[0]),
            (15, true, &[1]),
            (60, false, &[0]),
            (60, false, &[1]),
            (30, false, &[0, 1]),
        ];
        for (count, on_dendrite, stained) in kinds {
            let (wanted, mut tries) = (placed.len() + count, 0..100_000);
            while placed.len() < wanted {
                tries.next().expect("there is room for every punctum");
                let line = &dendrites[rng.usize(..dendrites.len())];
                let at = match on_dendrite {
                    true => step(line[rng.usize(40..line.len())], TAU * rng.f64(), between(rng, 0.0, 2.5)),
                    false => [0.0, between(rng, 0.0, SIDE as f64), between(rng, 0.0, SIDE as f64)],
                };
                let is_clear =
                    || distance(at, centre) > 40.0 && dendrites.iter().flatten().all(|&p| distance(at, p) > 10.0);
                if (on_dendrite || is_clear()) && placed.iter().all(|&other| distance(at, other) >= apart) {
                    placed.push(at);
                    // The two sides of a synapse do not coincide.
                    for &marker in stained {
                        let centre = step(at, TAU * rng.f64(), 0.6);
                        markers[marker].spot(centre, between(rng, 1.1, 1.7), between(rng, peak, 2.5 * peak));
                    }
                }
            }
        }
        let files = [&markers[0], &markers[1], &cell].map(|plane| plane.photograph(rng));
        Self { files, synapses: placed[..70].to_vec(), dendrites }
    }
}

/// A structure alone, and the length of its dendrites outside the cell body. Of its five, four are thick, with a radius
/// that varies by a third, and the fifth is thin and a fifth as bright. So are the two branches on each.
pub fn arbour(seed: u64, mut scene: Scene, middle: Point) -> (Scene, f64) {
    let (rng, size, mut length) = (&mut Rng::with_seed(seed), middle[1], 0.0);
    let (body_radius, slope) = (size / 8.0, 0.7 * middle[0] / size);
    scene.ball(middle, body_radius, 400.0);
    let mut grow = |mut at: Point, mut angle: f64, pixels: f64, radius: f64, height: f64, rng: &mut Rng| {
        let (climb, mut bulge) = (between(rng, -slope, slope), 0.0);
        let line = (0..pixels as usize).map(|_| {
            (angle, bulge) = (angle + between(rng, -0.03, 0.03), 0.5 * bulge + between(rng, -0.25, 0.25));
            at = step([at[0] + climb, at[1], at[2]], angle, (1.0 - climb * climb).sqrt());
            scene.ball(at, radius * (1.0 + bulge), height);
            length += f64::from(distance(at, middle) > body_radius);
            (at, angle)
        });
        Vec::from_iter(line)
    };
    for i in 0..5 {
        let (radius, height) = if i < 4 { (between(rng, 2.0, 3.5), 400.0) } else { (1.3, 80.0) };
        let trunk = grow(middle, TAU * (f64::from(i) + rng.f64() / 4.0) / 5.0, 0.88 * size, radius, height, rng);
        for (share, side) in [(0.45, 1.0), (0.65, -1.0)] {
            let (root, angle) = trunk[(share * trunk.len() as f64) as usize];
            grow(root, angle + side * between(rng, 0.6, 0.9), 0.3 * size, 1.3, 80.0, rng);
        }
    }
    (scene, length)
}
