//! A RoiSet that holds ROIs of several kinds, as the ROI Manager saves all that was drawn.

use serde_json::Value;

use crate::bundles::zip;
use crate::harness::{Form, Server, png, roles, warnings};

const OVAL: &[u8] = include_bytes!("../data/traces/oval.roi");
const LINE: &[u8] = include_bytes!("../data/traces/segmented.roi");
/// Where a ROI's header says which tool drew it.
const KIND: usize = 6;

fn of_kind(kind: u8) -> Vec<u8> {
    let mut roi = [b"Iout".as_slice(), &[0; 60]].concat();
    roi[KIND] = kind;
    roi
}

fn points() -> Vec<u8> {
    of_kind(10)
}

fn dots(value: u8) -> Vec<u8> {
    png(100, 100, |y, x| value * u8::from(y % 4 == 0 && x % 4 == 0))
}

/// The message of the one warning with this code.
fn message<'a>(reply: &'a Value, code: &str) -> &'a str {
    let codes = warnings(reply);
    assert_eq!(codes.iter().filter(|&&own| own == code).count(), 1, "{codes:?}");
    reply["warnings"][codes.iter().position(|&own| own == code).unwrap()]["message"].as_str().unwrap()
}

#[test]
fn a_region_passes_over_what_is_not_an_area() {
    let server = Server::start();
    let ask = |set: &[u8]| server.form("/homology", Form::new().file("file", "a", dots(1)).file("region", "r", set));
    let mixed = zip(&[("cells.roi", &points()), ("a.roi", OVAL), ("b.roi", LINE)]);
    let reply = ask(&mixed).json();
    assert_eq!(reply["homology"], ask(OVAL).json()["homology"]);
    assert_ne!(reply["homology"], server.post("/homology", dots(1)).json()["homology"]);
    let named = r#""cells" is a set of points, "Dendrite µ1" is a line"#;
    assert!(message(&reply, "region_rois_skipped").contains(named));
    let synapses = server.form("/synapses", roles(&[dots(1), dots(2)]).file("region", "r", &mixed)).json();
    assert!(message(&synapses, "region_rois_skipped").contains(named));

    let no_area = zip(&[("cells.roi", &points()), ("b.roi", LINE)]);
    assert!(ask(&no_area).problem("bad_option").contains("is not an area"));
    let damaged = zip(&[("a.roi", OVAL), ("b.roi", &of_kind(99))]);
    assert!(ask(&damaged).problem("bad_option").contains("no known kind"));
}

#[test]
fn traces_pass_over_what_is_not_a_line() {
    let server = Server::start();
    let ask = |set: &[u8]| server.form("/synapses", roles(&[dots(1), dots(2)]).file("traces", "t", set));
    let reply = ask(&zip(&[("cells.roi", &points()), ("a.roi", OVAL), ("b.roi", LINE)])).json();
    assert_eq!(reply["synapses"], ask(LINE).json()["synapses"]);
    assert_eq!(reply["synapses"]["length_px"], 70.0);
    assert!(message(&reply, "trace_rois_skipped").contains(r#""cells" is a set of points"#));
    assert!(ask(&zip(&[("cells.roi", &points()), ("a.roi", OVAL)])).problem("bad_option").contains("not a trace"));
}
