use super::*;
use crate::complex::Shape;
use crate::image::Sample;

fn image<T: Sample>(width: usize, values: &[T]) -> Values<'_> {
    Values::new(Shape::plane(values.len() / width, width), values).unwrap()
}

fn run(values: Values, threshold: Option<Value>, foreground: Foreground) -> Segmented {
    segment(values, &Segment { threshold, foreground, ..Segment::default() }, &Budget::unlimited()).unwrap()
}

/// Also checks that the threshold repeats the mask, on either side.
fn auto(image: Values) -> Segmented {
    let run = |level, side| run(image, level, side);
    for side in [Foreground::Bright, Foreground::Dark] {
        let found = run(None, side);
        assert!(found.threshold.to_f64().is_finite());
        assert_eq!(run(Some(found.threshold), side).mask, found.mask);
    }
    run(None, Foreground::Bright)
}

fn bits(mask: &Mask) -> String {
    (0..mask.shape().width()).map(|x| if mask.get(0, 0, x) { '#' } else { '.' }).collect()
}

fn row<T: Sample>(values: &[T]) -> String {
    bits(&auto(image(values.len(), values)).mask)
}

fn codes(found: &Segmented) -> Vec<&'static str> {
    found.warnings.iter().map(|warning| warning.code).collect()
}

/// Otsu's definition, in whole numbers.
fn plain_otsu(values: &[u8]) -> i128 {
    let mut best = (0, 0, 1);
    for level in 0..255 {
        let class = |low: bool| values.iter().filter(move |&&v| (v <= level) == low).map(|&v| i128::from(v));
        let (w0, w1) = (class(true).count() as i128, class(false).count() as i128);
        let spread = (class(false).sum::<i128>() * w0 - class(true).sum::<i128>() * w1).pow(2);
        if spread * best.2 > best.1 * w0 * w1 {
            best = (level.into(), spread, w0 * w1);
        }
    }
    best.0
}

#[test]
fn every_type_finds_the_split_of_the_definition() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let top = random.u8(2..);
        let mut values: Vec<u8> = (0..random.usize(1..40)).map(|_| random.u8(0..=top)).collect();
        values.extend([0, top]);
        let (n, want) = (values.len(), plain_otsu(&values));
        let wide: Vec<_> = values.iter().map(|&v| i64::MIN + (i64::from(v) << 54)).collect();
        assert_eq!(auto(image(n, &wide)).threshold, Value::Integer(i128::from(i64::MIN) + (want << 54)));
        let signed: Vec<_> = values.iter().map(|&v| i16::from(v) - 100).collect();
        assert_eq!(auto(image(n, &signed)).threshold, Value::Integer(want - 100));
        let floats: Vec<_> = values.iter().map(|&v| f32::from(v)).collect();
        assert_eq!(auto(image(n, &floats)).threshold, Value::Float(want as f64));
        assert_eq!(auto(image(n, &values)).threshold, Value::Integer(want));
    }
}

#[test]
fn a_large_image_splits_as_its_tile_does() {
    let mut random = fastrand::Rng::with_seed(2);
    let tile: Vec<u8> = (0..20_000).map(|i| if i < 12_000 { 200 * random.u8(0..2) } else { random.u8(..) }).collect();
    let want = Value::Integer(plain_otsu(&tile));
    assert_eq!(auto(image(1000, &tile.repeat(40))).threshold, want);
    assert_eq!(auto(image(1000, &Vec::from_iter(tile.repeat(40).into_iter().map(u16::from)))).threshold, want);
}

#[test]
fn two_values_are_taken_as_they_are() {
    assert_eq!(row(&[0u16, 1, 0]), ".#.");
    assert_eq!(row(&[u64::MAX - 1, u64::MAX]), ".#");
    assert_eq!(row(&[0.1f32, 0.1f32.next_up()]), ".#");
    assert_eq!(row(&[f64::MIN, f64::MAX]), ".#");
    assert_eq!(row(&[0.0, 5e-324]), ".#");
    assert_eq!(row(&[3.0, f32::INFINITY]), ".#");
    assert_eq!(row(&[f32::NEG_INFINITY, 0.0]), ".#");
    assert_eq!(row(&[f32::NEG_INFINITY, f32::INFINITY]), ".#");
}

#[test]
fn a_constant_image_is_empty_only_if_zero() {
    assert_eq!([row(&[0u8, 0]), row(&[0.0, -0.0]), row(&[f32::NAN, f32::NAN])], [".."; 3]);
    assert_eq!([row(&[7u8, 7]), row(&[i64::MIN; 2]), row(&[-0.3f32; 2]), row(&[1e-300; 2])], ["##"; 4]);
    assert_eq!(codes(&auto(image(5, &[9u8; 25]))), ["constant_image"]);
}

#[test]
fn nan_and_transparent_pixels_are_background_and_have_no_say() {
    let floats = image(5, &[f32::NAN, 1.0, 2.0, f32::INFINITY, f32::NEG_INFINITY]);
    assert_eq!(bits(&auto(floats).mask), "..##.");
    assert_eq!(bits(&run(floats, None, Foreground::Dark).mask), ".#..#");
    let opaque = Mask::from_fn(Shape::plane(1, 4), |_, _, x| x < 2);
    let hidden = Values { opaque: Some(&opaque), ..image(4, &[1u8, 2, 255, 255]) };
    assert_eq!(bits(&auto(hidden).mask), ".#..");
}

#[test]
fn a_level_outside_the_type_takes_all_or_nothing() {
    let image = image(2, &[0u8, 255]);
    let at = |level, side| bits(&run(image, Some(level), side).mask);
    assert_eq!([at(Value::Float(-0.5), Foreground::Bright), at(Value::Integer(256), Foreground::Dark)], ["##"; 2]);
    assert_eq!([at(Value::Integer(-1), Foreground::Dark), at(Value::Float(255.0), Foreground::Bright)], [".."; 2]);
}

#[test]
fn doubtful_masks_are_named_and_ordinary_ones_are_not() {
    let draw = |value: &mut dyn FnMut(usize, usize) -> usize| {
        codes(&auto(image(64, &Vec::from_iter((0..64 * 64).map(|i| value(i / 64, i % 64) as u16)))))
    };
    let square = |y: usize, x: usize| (2..7).contains(&(y % 8)) && (2..7).contains(&(x % 8));
    let mut random = fastrand::Rng::with_seed(3);
    assert_eq!(draw(&mut |y, x| if square(y, x) { 1 + y / 8 * 8 + x / 8 } else { 0 }), ["looks_like_labels"]);
    let touching = |y: usize, x: usize| if (4..20).contains(&y) && (4..40).contains(&x) { x / 4 } else { 0 };
    assert_eq!(draw(&mut |y, x| touching(y, x)), ["looks_like_labels"]);
    let scaled = Vec::from_iter((0..64 * 64).map(|i| touching(i / 64, i % 64) as f64 * 1.004));
    let scaled =
        segment(Values::new(Shape::plane(64, 64), &scaled).unwrap(), &Segment::default(), &Budget::unlimited());
    assert_eq!(scaled.unwrap().warnings[0].code, "looks_like_labels");
    // A flat panel beside a textured picture, as on an ultrasound screen.
    assert_eq!(
        draw(&mut |y, x| if y < 16 {
            30 * usize::from(x > 8)
        } else if square(y, x) {
            random.usize(150..250)
        } else {
            0
        }),
        [""; 0]
    );
    assert_eq!(draw(&mut |y, x| if square(y, x) { 10 } else { 200 }), ["foreground_fills_border"]);
    assert_eq!(draw(&mut |y, x| if square(y, x) { 255 } else { 0 }), [""; 0]);
    assert_eq!(draw(&mut |y, x| if square(y, x) { 200 } else { random.usize(0..2) * random.usize(0..3) }), [""; 0]);
    assert_eq!(draw(&mut |_, x| (31 - x.abs_diff(31).min(31)) / 6), [""; 0]);
}
