//! Whatever a request can repeat costs linear time, or meets a stated limit.

use serde_json::json;

use crate::harness::{Form, Server, png};

/// In quadratic time each of these would pass the deadline many times over.
#[test]
fn an_option_given_again_and_again_is_given_once() {
    let server = Server::start();
    let body = |first: &str, again: &str, times| format!(r#"{{"pixels": [[1, 0]], {first}{}}}"#, again.repeat(times));
    let padded = format!(r#""min_size": "{}2""#, "0".repeat(1_000_000));
    for (first, again) in [(r#""include": "cells""#, r#","include":"components""#), (&padded, r#","min_size":2"#)] {
        let [mut once, mut often] =
            [1, 200_000].map(|times| server.post("/homology", body(first, again, times)).json());
        assert_ne!(once["input"]["sha256"].take(), often["input"]["sha256"].take());
        assert_eq!(once, often);
    }
}

#[test]
fn traces_may_go_over_the_image_only_so_often() {
    let server = Server::with(&[("HOMOLOGY_MAX_PIXELS", "100")]);
    let ask = |segments: usize| {
        let marker = png(10, 10, |y, x| u8::from(y == x));
        let points = Vec::from_iter((0..=segments).map(|i| [i % 2 * 9; 2]));
        let form = Form::new().file("marker_a", "a", &marker).file("marker_b", "b", &marker);
        server.form("/synapses", form.text("traces", json!(points).to_string()))
    };
    assert_eq!(ask(64).json()["synapses"]["traces"][0]["count"], 1);
    assert!(ask(65).problem("too_large").contains("HOMOLOGY_MAX_PIXELS"));
}

#[test]
fn a_form_has_at_most_256_text_fields() {
    let server = Server::start();
    let form = |fields| (0..fields).fold(Form::new().file("file", "a", "[[1]]"), |form, _| form.text("ring", "Z"));
    assert_eq!(server.form("/homology", form(256)).json()["settings"]["ring"], "Z");
    assert!(server.form("/homology", form(257)).problem("bad_option").contains("256"));
}
