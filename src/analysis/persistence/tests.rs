//! The bars in an image's own values, and the curve against thresholding and counting.

use serde_json::{Value as Json, json};

use super::*;
use crate::complex::{Connectivity, Mask, Shape};
use crate::image::{Foreground, Image, Samples, Value};
use crate::morse;
use crate::pipeline::{Barcode, Segment};

const INF: f64 = f64::INFINITY;

fn image(shape: Shape, samples: Samples) -> Image {
    Image { shape, samples, opaque: None, _memory: Budget::unlimited().reserve(0).unwrap() }
}

fn how(foreground: Foreground) -> Filtration {
    Filtration { foreground, connectivity: Connectivity::Full, ..Filtration::default() }
}

fn barcode(image: &Image, how: Filtration) -> Barcode {
    pipeline::persistence(image.values(), &how, &Budget::unlimited()).unwrap()
}

/// Each bar as `[birth, death, birth_at, death_at]`.
fn bars(image: &Image, how: Filtration) -> Json {
    let copy = Image { opaque: image.opaque.clone(), ..self::image(image.shape, image.samples.clone()) };
    let diagrams = serde_json::to_value(report::diagrams(&Arc::new(copy), barcode(image, how))).unwrap();
    let bar = |bar: &Json| json!([bar["birth"], bar["death"], bar["birth_at"], bar["death_at"]]);
    diagrams.as_array().unwrap().iter().map(|bars| bars.as_array().unwrap().iter().map(bar).collect::<Json>()).collect()
}

fn thresholds(samples: Samples, len: usize) -> Vec<Value> {
    let curve = barcode(&image(Shape::plane(1, len), samples), how(Foreground::Bright)).curve;
    curve.into_iter().map(|(threshold, _)| threshold).collect()
}

/// Values of one type from a small palette that has the type's extremes in it.
fn random_samples(rng: &mut fastrand::Rng, len: usize) -> Samples {
    fn pick<T: Copy>(rng: &mut fastrand::Rng, len: usize, palette: &[T]) -> Vec<T> {
        let palette = &palette[..rng.usize(1..=palette.len())];
        (0..len).map(|_| palette[rng.usize(..palette.len())]).collect()
    }
    match rng.u8(..10) {
        0 => Samples::U8((0..len).map(|_| rng.u8(..)).collect()),
        1 => Samples::U8(pick(rng, len, &[0, 255, 1, 254])),
        2 => Samples::U16(pick(rng, len, &[7, 262, 263, 0, 40_000, u16::MAX])),
        3 => Samples::I16(pick(rng, len, &[-1, 0, 1, i16::MIN, i16::MAX])),
        4 => Samples::U32(pick(rng, len, &[1, 65_536, 0, u32::MAX, 1 << 31])),
        5 => Samples::I32(pick(rng, len, &[-5, 5, 0, i32::MIN, i32::MAX])),
        6 => Samples::U64(pick(rng, len, &[u64::MAX, u64::MAX - 1, 0, 1, 1 << 63])),
        7 => Samples::I64(pick(rng, len, &[i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 0])),
        8 => Samples::F32(pick(rng, len, &[f32::NAN, 0.0, -0.0, 1e-45, 0.1, -0.3, INF as f32, -INF as f32, f32::MAX])),
        _ => Samples::F64(pick(rng, len, &[INF, -INF, -f64::NAN, 0.1, 0.2, -0.0, 0.0, f64::MAX, f64::MIN])),
    }
}

#[test]
fn the_curve_is_the_homology_at_each_threshold() {
    let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
    for _ in 0..400 {
        let [z, y, x] = [7, 9, 12].map(|most| rng.usize(1..most));
        let shape = if z == 1 || rng.bool() { Shape::plane(y, x) } else { Shape::volume(z, y, x) };
        let mut image = image(shape, random_samples(&mut rng, shape.pixels()));
        image.opaque = rng.bool().then(|| Mask::from_fn(shape, |_, _, _| rng.u8(..6) > 0));
        let how = Filtration {
            foreground: if rng.bool() { Foreground::Bright } else { Foreground::Dark },
            connectivity: if rng.bool() { Connectivity::Full } else { Connectivity::Axial },
            min_persistence: [0.0, 1.0, 1e300][rng.usize(..3)],
            max_dimension: None,
        };
        let barcode = barcode(&image, how);
        assert!((1..=256).contains(&barcode.curve.len()));
        for (threshold, ranks) in &barcode.curve {
            let cut = Segment { threshold: Some(*threshold), foreground: how.foreground, ..Segment::default() };
            let mask = pipeline::segment(image.values(), &cut, &budget).unwrap().mask;
            let counted = morse::sweep(&mask, how.connectivity, &budget).unwrap();
            assert_eq!(ranks[..], counted.ranks[..], "{threshold:?} {how:?} {:?}", image.samples);
        }
        // Whatever the values, they can be drawn.
        picture::draw(image.values(), &barcode, &how, &budget).unwrap();
    }
}

#[test]
fn of_equal_pixels_the_first_in_raster_order_is_the_elder() {
    let image = image(Shape::plane(1, 7), Samples::U8(vec![5, 5, 1, 1, 5, 1, 5]));
    let bright = json!([[[5, null, [0, 0], null], [5, 1, [0, 4], [0, 3]], [5, 1, [0, 6], [0, 5]]], []]);
    assert_eq!(bars(&image, how(Foreground::Bright)), bright);
    assert_eq!(bars(&image, how(Foreground::Dark)), json!([[[1, null, [0, 2], null], [1, 5, [0, 5], [0, 4]]], []]));
}

#[test]
fn a_constant_image_has_one_bar_born_at_its_first_pixel() {
    let image = image(Shape::volume(20, 20, 20), Samples::I16(vec![-3; 8000]));
    for foreground in [Foreground::Bright, Foreground::Dark] {
        assert_eq!(bars(&image, how(foreground)), json!([[[-3, null, [0, 0, 0], null]], [], []]));
    }
    let barcode = barcode(&image, how(Foreground::Dark));
    assert_eq!(barcode.warnings[0].code, "constant_image");
    assert_eq!(barcode.curve, [(Value::Integer(-3), vec![1, 0, 0])]);
}

#[test]
fn infinite_values_are_named_and_their_bars_are_the_longest_that_end() {
    let image = image(Shape::plane(1, 7), Samples::F64(vec![INF, 1.0, 9.0, -INF, 2.0, 1.5, INF]));
    let want = json!([
        [
            ["Infinity", null, [0, 0], null],
            ["Infinity", "-Infinity", [0, 6], [0, 3]],
            [9.0, 1.0, [0, 2], [0, 1]],
            [2.0, 1.5, [0, 4], [0, 5]]
        ],
        []
    ]);
    assert_eq!(bars(&image, how(Foreground::Bright)), want);
}

#[test]
fn nan_and_transparent_pixels_never_enter() {
    let shape = Shape::plane(3, 5);
    let values = |gap: f32| vec![4.0, 4.0, 4.0, gap, 6.0, 4.0, gap, 4.0, gap, 6.0, 4.0, 4.0, 4.0, gap, 6.0];
    let with_nan = image(shape, Samples::F32(values(f32::NAN)));
    let opaque = Mask::from_fn(shape, |_, y, x| x != 3 && (y, x) != (1, 1));
    let with_alpha = Image { opaque: Some(opaque), ..image(shape, Samples::F32(values(99.0))) };
    let how = Filtration { min_persistence: 1e9, ..how(Foreground::Bright) };
    let want = json!([[[6.0, null, [0, 4], null], [4.0, null, [0, 0], null]], [[4.0, null, [2, 1], null]]]);
    assert_eq!([bars(&with_nan, how), bars(&with_alpha, how)], [want.clone(), want]);

    let nothing = image(shape, Samples::F32(vec![f32::NAN; 15]));
    assert_eq!(bars(&nothing, how), json!([[], []]));
    assert_eq!(barcode(&nothing, how).curve, [(Value::Float(0.0), vec![0, 0])]);
}

#[test]
fn lengths_are_exact_for_integers_that_no_float_holds() {
    const BIG: u64 = 1 << 60;
    let image = image(Shape::plane(1, 5), Samples::U64(vec![BIG + 9, BIG, BIG + 2, BIG, BIG + 3]));
    let listed = |min_persistence| bars(&image, Filtration { min_persistence, ..how(Foreground::Bright) })[0].clone();
    assert_eq!(listed(2.0), json!([[BIG + 9, null, [0, 0], null], [BIG + 3, BIG, [0, 4], [0, 3]]]));
    assert_eq!([1.9, 2.9, 3.0].map(|length| listed(length).as_array().unwrap().len()), [3, 2, 1]);
}

#[test]
fn thresholds_are_every_integer_or_evenly_spaced_over_the_finite_values() {
    assert_eq!(thresholds(Samples::I16(vec![2, -1]), 2), [-1, 0, 1, 2].map(Value::Integer));
    assert_eq!(thresholds(Samples::U8(vec![255, 0]), 2), Vec::from_iter((0..256).map(Value::Integer)));
    assert_eq!(thresholds(Samples::U16(vec![0, 65535]), 2), Vec::from_iter((0..256).map(|i| Value::Integer(257 * i))));
    let floats = thresholds(Samples::F64(vec![INF, -0.1, 0.7, f64::NAN, -INF]), 5);
    assert_eq!((floats.len(), floats[0], floats[255]), (256, Value::Float(-0.1), Value::Float(0.7)));
}
