use super::{Grey, Raster, blobs, distance, gaussian, smooth};
use crate::Budget;
use crate::complex::{Mask, Shape};
use crate::cpu::Cpu;
use crate::image::{Foreground, Samples, Values};

fn raster(shape: Shape, value: impl Fn([usize; 3]) -> f32 + Sync) -> Raster {
    let fill = |row: usize, out: &mut [f32]| {
        out.iter_mut().enumerate().for_each(|(x, out)| *out = value(shape.point(row * shape.width() + x)));
    };
    Raster::from_rows(shape, &Budget::unlimited(), &fill).unwrap()
}

fn random(shape: Shape) -> Raster {
    raster(shape, |[z, y, x]| fastrand::Rng::with_seed((z << 40 | y << 20 | x) as u64).f32())
}

fn shapes() -> [Shape; 5] {
    [Shape::plane(1, 1), Shape::plane(1, 40), Shape::plane(13, 2), Shape::plane(9, 71), Shape::volume(5, 6, 33)]
}

fn apart(a: [usize; 3], b: [usize; 3], steps: [f32; 3]) -> f32 {
    (0..3).map(|axis| (a[axis].abs_diff(b[axis]) as f32 * steps[axis]).powi(2)).sum::<f32>().sqrt()
}

/// Each pixel's weight in the blur at one place of an axis, from the reflections of the whole axis.
fn plain_weights(at: usize, extent: usize, sigma: f32) -> Vec<f32> {
    let (radius, mut weights) = ((4.0 * sigma + 0.5) as isize, vec![0.0; extent]);
    let period = Vec::from_iter((0..extent).chain((0..extent).rev()));
    for step in -radius..=radius {
        weights[period[(at as isize + step).rem_euclid(period.len() as isize) as usize]] +=
            (-0.5 * (step as f32 / sigma).powi(2)).exp();
    }
    weights.iter().map(|weight| weight / weights.iter().sum::<f32>()).collect()
}

#[test]
fn a_blur_is_its_definition_and_the_same_bits_on_every_path() {
    let (sigma, budget) = ([0.6, 2.5, 1.1], Budget::unlimited());
    for shape in shapes() {
        let image = random(shape);
        let got = image.blurred(sigma, &budget).unwrap();
        for (pixel, got) in got.values.iter().enumerate() {
            let weights =
                [0, 1, 2].map(|axis| plain_weights(shape.point(pixel)[axis], shape.extents()[axis], sigma[axis]));
            let term = |other: usize| {
                (0..3).map(|axis| weights[axis][shape.point(other)[axis]]).product::<f32>() * image.values[other]
            };
            assert!((got - (0..shape.pixels()).map(term).sum::<f32>()).abs() < 1e-5, "{shape}");
        }
        for cpu in Cpu::every_path() {
            assert_eq!(image.convolved(cpu, sigma, &budget).unwrap(), got, "{shape}, {cpu:?}");
        }
    }
}

#[test]
fn noise_is_left_as_the_weights_say() {
    for extent in [1, 2, 7, 30] {
        for (at, got) in gaussian::noise_left(1.3, extent).into_iter().enumerate() {
            let want = plain_weights(at, extent, 1.3).iter().map(|weight| weight * weight).sum::<f32>().sqrt();
            assert!((got - want).abs() < 1e-5);
        }
    }
}

#[test]
fn a_blur_on_bins_is_near_the_exact_one_and_keeps_a_flat_image() {
    let (shape, budget) = (Shape::volume(3, 90, 101), Budget::unlimited());
    let disc = raster(shape, |at| f32::from(apart(at, [1, 45, 50], [0.0, 1.0, 1.0]) < 25.0));
    for sigma in [[0.5, 4.4, 4.4], [5.0, 6.0, 9.0]] {
        let (got, want) =
            (disc.blurred(sigma, &budget).unwrap(), disc.convolved(Cpu::detect(), sigma, &budget).unwrap());
        assert!(got.values.iter().zip(&*want.values).all(|(got, want)| (got - want).abs() < 0.01));
        assert!(raster(shape, |_| 0.3).blurred(sigma, &budget).unwrap().values.iter().all(|&value| value == 0.3));
    }
}

#[test]
fn smoothing_keeps_the_scale_and_passes_over_what_is_no_number() {
    let smoothed = |values: Values| match smooth(values, [1.0; 3], &Budget::unlimited()).unwrap().samples {
        Samples::F64(samples) => samples,
        other => panic!("{other:?}"),
    };
    let line = Shape::plane(1, 5);
    let got = smoothed(Values::new(line, &[7.0, f32::NAN, 7.0, f32::INFINITY, 7.0]).unwrap());
    assert_eq!(format!("{got:?}"), "[7.0, NaN, 7.0, inf, 7.0]");
    let high = smoothed(Values::new(line, &[0, 0, 8, 0, 0].map(|value: u32| value + 4_000_000_000)).unwrap());
    let low = smoothed(Values::new(line, &[0u8, 0, 8, 0, 0]).unwrap());
    assert!(high.iter().zip(&low).all(|(high, low)| (high - 4e9 - low).abs() < 1e-5), "{high:?} {low:?}");
    assert!((low[2] - 3.19).abs() < 0.01);
}

#[test]
fn depth_and_growth_are_their_definitions() {
    let (mut rng, steps, budget) = (fastrand::Rng::with_seed(1), [2.5, 0.75, 1.0], Budget::unlimited());
    for shape in shapes() {
        let mask = Mask::from_fn(shape, |_, _, _| rng.u8(..40) > 0);
        let gaps = Mask::from_fn(shape, |z, y, x| !mask.get(z, y, x));
        let (depth, grown) = (
            distance::depth(&mask, steps, 6.0, &budget).unwrap(),
            distance::grown(&gaps, steps, 3.3, &budget).unwrap(),
        );
        for at in (0..shape.pixels()).map(|pixel| shape.point(pixel)) {
            let want = gaps.pixels().map(|gap| apart(at, gap, steps)).fold(6.0, f32::min);
            assert!((depth.at(at) - want).abs() < 1e-5, "{shape} at {at:?}");
            assert_eq!(grown.has(at), want <= 3.3);
        }
    }
}

#[test]
fn a_ball_tells_how_far_apart_its_planes_are() {
    let ball =
        Mask::from_fn(Shape::volume(16, 44, 44), |z, y, x| apart([z, y, x], [8, 22, 22], [3.0, 1.0, 1.0]) < 20.0);
    assert!((distance::plane_step(&ball) - 3.0).abs() < 0.15);
}

#[test]
fn a_few_blobs_in_a_large_image_give_their_size() {
    let (shape, budget) = (Shape::plane(500, 700), Budget::unlimited());
    let noise = random(shape);
    for sigma in [0.0, 1.0, 1.7, 2.4, 4.0, 9.0] {
        let blob = |at, centre| {
            if sigma > 0.0 { 20.0 * (-0.5 * (apart(at, centre, [1.0; 3]) / sigma).powi(2)).exp() } else { 0.0 }
        };
        let image = raster(shape, |at| {
            noise.at(at) + 900.0 * f32::from(at == [0, 250, 250]) + blob(at, [0, 100, 600]) + blob(at, [0, 410, 33])
        });
        let grey = Grey::new(Values::new(shape, &image.values).unwrap(), Foreground::Bright, &budget).unwrap();
        let got = blobs::typical_sigma(&grey, 0.0..16.0, 1.0, &budget).unwrap().unwrap_or(0.0);
        assert!((got - sigma).abs() <= 0.16 * sigma, "{got} for {sigma}");
    }
}
