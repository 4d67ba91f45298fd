//! The `.roi` and `.zip` files were written by ImageJ 1.53t, and the lengths beside them are the ones it measures.

use super::*;
use crate::complex::{Mask, Shape};

const SEGMENTED: &[u8] = include_bytes!("../../../tests/data/traces/segmented.roi");
const SPLINE: &[u8] = include_bytes!("../../../tests/data/traces/spline.roi");
const OVAL: &[u8] = include_bytes!("../../../tests/data/traces/oval.roi");
const SET: &[u8] = include_bytes!("../../../tests/data/traces/RoiSet.zip");
const NEURONJ: &str = include_str!("../../../tests/data/traces/neuron.ndf");

fn parse(bytes: impl AsRef<[u8]>) -> Result<Vec<Trace>, ImageError> {
    read(bytes.as_ref(), None, &mut Vec::new(), &Budget::unlimited())
}

fn flat(name: &str, points: &[[f64; 2]]) -> Trace {
    let name = (!name.is_empty()).then(|| name.to_owned());
    Trace::new(name, points.iter().map(|&[y, x]| [0.0, y, x]).collect(), false).unwrap()
}

/// In ImageJ.
fn drawn(name: &str, points: &[[f64; 2]]) -> Trace {
    Trace { as_stored: true, ..flat(name, points) }
}

fn length(trace: &Trace) -> f64 {
    trace.length(Shape::plane(100, 100), [1.0; 3])
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    format!("{:?}", parse(bytes).unwrap_err())
}

#[test]
fn json_in_each_form() {
    let points = [[1.0, 2.0], [3.5, -4.0]];
    for text in ["[[[1,2],[3.5,-4]]]", "\u{feff} [ [1,2], [3.5,-4] ]", r#"{"traces": [[[1,2],[3.5,-4]]]}"#] {
        assert_eq!(parse(text).unwrap(), [flat("", &points)], "{text}");
    }
    let named = r#"{"name": "Apical", "points": [[1,2],[3.5,-4]]}"#;
    let utf16: Vec<u8> = format!("\u{feff}[{named}]").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!([parse(named).unwrap(), parse(utf16).unwrap()], [[flat("Apical", &points)], [flat("Apical", &points)]]);
}

#[test]
fn faulty_json_is_refused_with_its_place() {
    assert!(refusal("[]").contains("no trace"));
    assert!(refusal("[[[1,2],[3,4]],[[1,2]]]").contains("trace 2"));
    assert!(refusal("[[[1,2],[3,4,5]]]").contains("mixes"));
    assert!(refusal("[[[1,2],[3]]]").contains("column"));
    assert!(refusal("[[[1,2],[3,1e300]]]").contains("too large"));
    assert!(refusal("neuron.ndf").contains("content of a NeuronJ"));
}

#[test]
fn neuronj_however_it_was_saved() {
    let mut want =
        [drawn("N1", &[[20.0, 10.0], [20.0, 40.0], [60.0, 40.0]]), drawn("N3 // µ", &[[5.0, 50.0], [9.0, 53.0]])];
    assert_eq!(parse(NEURONJ).unwrap(), want);
    want[1].name_guessed = true;
    assert_eq!(parse(encoding_rs::WINDOWS_1252.encode(&NEURONJ.replace('\n', "\r\n")).0).unwrap(), want);
    assert!(refusal(NEURONJ.replace("\n53\n", "\n5x\n")).contains("a whole number"));
}

#[test]
fn imagej_lines_of_each_kind() {
    assert_eq!(parse(SEGMENTED).unwrap(), [drawn("Dendrite µ1", &[[20.0, 10.0], [20.0, 40.0], [60.0, 40.0]])]);
    let set = parse(SET).unwrap();
    assert_eq!(set[0], drawn("straight", &[[70.0, 5.5], [30.0, 35.5]]));
    assert_eq!(set[1], drawn("sub-pixel", &[[2.5, 1.25], [6.5, 4.25], [11.5, 16.25]]));
    assert_eq!([length(&set[0]), length(&set[1])], [50.0, 18.0]);
    assert!((length(&set[2]) - 5.160_868_525_917).abs() < 1e-9);
    assert!((length(&parse(SPLINE).unwrap()[0]) - 183.947).abs() < 0.15);
    assert!(refusal(OVAL).contains("it is an area"));
}

#[test]
fn a_file_cut_anywhere_never_gives_other_points() {
    let points = |traces: Vec<Trace>| traces.into_iter().map(|trace| trace.points).collect::<Vec<_>>();
    for file in [SEGMENTED, SPLINE, SET, NEURONJ.as_bytes()] {
        let whole = points(parse(file).unwrap());
        for end in 0..file.len() {
            assert!(parse(&file[..end]).map_or(true, |traces| points(traces) == whole), "cut at {end}");
        }
    }
}

#[test]
fn only_the_part_on_the_image_is_measured() {
    let (edge, beyond) = (flat("", &[[5.0, 0.0], [5.0, 100.0]]), flat("", &[[5.0, 49.5], [5.0, 149.5], [9.0, 149.5]]));
    assert_eq!([edge.leaves(Shape::plane(100, 100)), beyond.leaves(Shape::plane(100, 100))], [false, true]);
    assert_eq!([length(&edge), length(&beyond)], [100.0, 50.0]);
}

#[test]
fn the_band_is_the_pixels_within_half_the_width() {
    let (mut rng, shape) = (fastrand::Rng::with_seed(3), Shape::volume(6, 20, 70));
    for _ in 0..200 {
        let (has_z, width) = (rng.bool(), rng.i64(1..12));
        let mut end = || [if has_z { rng.i64(-2..8) } else { 0 }, rng.i64(-5..25), rng.i64(-5..75)];
        let (a, b) = (end(), end());
        let trace = Trace::new(None, vec![a.map(|v| v as f64), b.map(|v| v as f64)], has_z).unwrap();
        let mut got = Mask::empty(shape);
        trace.band(shape, width as f64, &Budget::unlimited(), |row, xs| got.fill(row, xs, true)).unwrap();
        // In whole numbers, so that the edge is exact.
        let want = Mask::from_fn(shape, |z, y, x| {
            let p = [if has_z { z as i64 } else { 0 }, y as i64, x as i64];
            let dot = |from: [i64; 3], u: [i64; 3], v: [i64; 3]| -> i64 {
                (0..3).map(|i| (u[i] - from[i]) * (v[i] - from[i])).sum()
            };
            let (along, squared) = (dot(a, p, b), dot(a, b, b));
            4 * dot(a, p, p).min(dot(b, p, p)) <= width * width
                || (1..squared).contains(&along)
                    && 4 * (dot(a, p, p) * squared - along * along) <= width * width * squared
        });
        assert_eq!(got, want, "{a:?} to {b:?}, width {width}");
    }
}
