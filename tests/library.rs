//! The pipeline as a Rust user has it. It builds with no features.

use image_homology::complex::{Connectivity, Shape};
use image_homology::pipeline::{self, Filtration, Foreground, Segment, Value, Values};
use image_homology::{Budget, Stopped};

#[rustfmt::skip]
const RING_AND_DOT: [f32; 15] = [
    9.0, 9.0, 9.0, 0.0, 0.0,
    9.0, 2.0, 9.0, f32::NAN, 7.0,
    9.0, 9.0, 9.0, 0.0, 0.0,
];

fn values() -> Values<'static> {
    Values::new(Shape::plane(3, 5), &RING_AND_DOT).unwrap()
}

#[test]
fn a_slice_becomes_a_mask_and_its_components() {
    let budget = Budget::unlimited();
    let segmented = pipeline::segment(values(), &Segment::default(), &budget).unwrap();
    assert_eq!(segmented.threshold, Value::Float(2.0));
    let components = pipeline::components(&segmented.mask, Connectivity::Full, &budget).unwrap();
    let found = Vec::from_iter(components.iter().map(|one| (one.size, one.centroid(), one.ranks())));
    assert_eq!(found, [(8, [0.0, 1.0, 1.0], [1, 1, 0]), (1, [0.0, 1.0, 4.0], [1, 0, 0])]);
}

#[test]
fn a_threshold_and_a_side_can_be_given() {
    let count = |values, threshold, foreground| {
        let mut how = Segment::default();
        (how.threshold, how.foreground) = (Some(threshold), foreground);
        pipeline::segment(values, &how, &Budget::unlimited()).unwrap().mask.count()
    };
    assert_eq!(count(values(), Value::Integer(7), Foreground::Bright), 8);
    assert_eq!(count(values(), Value::Integer(7), Foreground::Dark), 6);
    let bytes = Values::new(Shape::plane(1, 2), &[0u8, 1]).unwrap();
    assert_eq!([Foreground::Bright, Foreground::Dark].map(|side| count(bytes, Value::Float(f64::NAN), side)), [0, 0]);
}

#[test]
fn the_bars_name_pixels_of_the_slice() {
    let mut how = Filtration::default();
    how.min_persistence = 1.0;
    let barcode = pipeline::persistence(values(), &how, &Budget::unlimited()).unwrap();
    let ends = |bar: &pipeline::Bar| (RING_AND_DOT[bar.birth()], bar.death().map(|pixel| RING_AND_DOT[pixel]));
    assert_eq!(Vec::from_iter(barcode.diagrams[0].iter().map(ends)), [(9.0, None), (7.0, Some(0.0))]);
    // The second hole is around the NaN, and closes with the last zero.
    assert_eq!(Vec::from_iter(barcode.diagrams[1].iter().map(ends)), [(0.0, None), (9.0, Some(2.0))]);
    assert_eq!(barcode.curve.last(), Some(&(Value::Float(9.0), vec![0, 0])));
}

#[test]
fn a_wrong_length_and_a_spent_budget_are_no_panic() {
    assert!(Values::new(Shape::plane(2, 2), &[0u8; 3]).is_none());
    assert!(Values::new(Shape::plane(0, 2), &[0u8; 0]).is_none());
    let refusal = pipeline::segment(values(), &Segment::default(), &Budget::with_memory(8));
    assert!(matches!(refusal, Err(Stopped::OutOfMemory { .. })));
}
