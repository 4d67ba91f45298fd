//! Generated neurons whose synapses are known.

use std::f64::consts::TAU;

use fastrand::Rng;

const SIDE: usize = 512;

/// `[y, x]`
pub type Point = [f64; 2];

#[derive(Clone, Copy)]
pub struct Conditions {
    /// The photons at the peak of the dimmest punctum. The brightest has 2.5 times as many, and the background has 40
    /// to 140.
    pub peak: f64,
    /// The least distance between two puncta, in pixels.
    pub apart: f64,
}

pub struct Neuron {
    /// The two markers and the structure, as 16-bit PNGs.
    pub files: [Vec<u8>; 3],
    pub synapses: Vec<Point>,
    /// Each dendrite's centre line, from the middle of the cell body.
    pub dendrites: Vec<Vec<Point>>,
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn step([y, x]: Point, angle: f64, length: f64) -> Point {
    [y + length * angle.sin(), x + length * angle.cos()]
}

/// The expected photons at each pixel.
struct Plane(Vec<f64>);

impl Plane {
    fn each_near(&mut self, centre: Point, reach: f64, mut change: impl FnMut(&mut f64, f64)) {
        let near = |at: f64| (at - reach) as usize..((at + reach) as usize + 1).min(SIDE);
        for (y, x) in near(centre[0]).flat_map(|y| near(centre[1]).map(move |x| (y, x))) {
            change(&mut self.0[y * SIDE + x], distance([y as f64, x as f64], centre));
        }
    }

    /// A disc of height 1 with a blurred edge.
    fn disc(&mut self, centre: Point, radius: f64) {
        self.each_near(centre, radius + 6.0, |value, r| *value = value.max(1.0 / (1.0 + (1.5 * (r - radius)).exp())));
    }

    fn punctum(&mut self, centre: Point, peak: f64, rng: &mut Rng) {
        let (sigma, peak) = (between(rng, 1.1, 1.7), between(rng, peak, 2.5 * peak));
        self.each_near(centre, 7.0, |value, r| *value += peak * (-r * r / (2.0 * sigma * sigma)).exp());
    }

    /// With an uneven background and shot noise, which is as good as normal at 40 photons and more.
    fn photograph(&self, rng: &mut Rng) -> Vec<u8> {
        let lamp = [between(rng, 0.0, SIDE as f64), between(rng, 0.0, SIDE as f64)];
        let pixels = self.0.iter().enumerate().flat_map(|(i, stain)| {
            let off_axis = distance([(i / SIDE) as f64, (i % SIDE) as f64], lamp) / 250.0;
            let mean = stain + 40.0 + 100.0 * (-off_axis * off_axis).exp();
            let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
            ((mean + normal * mean.sqrt()).round() as u16).to_be_bytes()
        });
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, SIDE as u32, SIDE as u32);
        encoder.set_depth(png::BitDepth::Sixteen);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header().unwrap().write_image_data(&pixels.collect::<Vec<_>>()).unwrap();
        file
    }
}

impl Neuron {
    /// A cell body that is bright in both markers, and nine faintly stained dendrites with 70 synapses. As decoys
    /// there are 30 puncta of one marker on the dendrites, and off the neuron 120 of one marker and 30 of both.
    pub fn new(seed: u64, Conditions { peak, apart }: Conditions) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (mut body, mut cell) = (Plane(vec![0.0; SIDE * SIDE]), Plane(vec![0.0; SIDE * SIDE]));
        let (centre, body_radius) =
            ([between(rng, 230.0, 280.0), between(rng, 230.0, 280.0)], between(rng, 22.0, 32.0));
        body.disc(centre, body_radius);
        cell.disc(centre, body_radius);
        let mut dendrites = Vec::new();
        for i in 0..9 {
            let (mut angle, radius) = (TAU * (f64::from(i) + rng.f64() / 2.0) / 9.0, between(rng, 2.5, 4.0));
            let mut line = vec![centre];
            for _ in 0..rng.usize(170..220) {
                angle += between(rng, -0.05, 0.05);
                line.push(step(line[line.len() - 1], angle, 1.0));
                cell.disc(line[line.len() - 1], radius);
            }
            dendrites.push(line);
        }

        let diffuse = || Plane(body.0.iter().zip(&cell.0).map(|(body, cell)| 200.0 * body + 15.0 * cell).collect());
        let (mut markers, mut placed) = ([diffuse(), diffuse()], Vec::new());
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
                    false => [between(rng, 0.0, SIDE as f64), between(rng, 0.0, SIDE as f64)],
                };
                let is_clear =
                    || distance(at, centre) > 40.0 && dendrites.iter().flatten().all(|&p| distance(at, p) > 10.0);
                if (on_dendrite || is_clear()) && placed.iter().all(|&other| distance(at, other) >= apart) {
                    placed.push(at);
                    // The two sides of a synapse do not coincide.
                    for &marker in stained {
                        markers[marker].punctum(step(at, TAU * rng.f64(), 0.6), peak, rng);
                    }
                }
            }
        }
        cell.0.iter_mut().for_each(|value| *value *= 400.0);
        let files = [&markers[0], &markers[1], &cell].map(|plane| plane.photograph(rng));
        Self { files, synapses: placed[..70].to_vec(), dendrites }
    }

    /// How many of `found` can each be paired with a synapse of their own within three pixels.
    pub fn hits(&self, found: &[Point]) -> usize {
        let mut unclaimed = self.synapses.clone();
        for &point in found {
            let nearest =
                (0..unclaimed.len()).map(|i| (distance(point, unclaimed[i]), i)).min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((..=3.0, i)) = nearest {
                unclaimed.swap_remove(i);
            }
        }
        self.synapses.len() - unclaimed.len()
    }
}
