//! Smoothing and cleaning a mask, having it sent back, and the warnings about it.

use serde_json::{Value, json};

use crate::harness::{Server, npy, png, roles, warnings};

/// A square with a hole of 1 pixel and one of 9, a speck, and a bar that touches the border.
fn shapes() -> Vec<u8> {
    png(30, 71, |y, x| {
        let hole = (y, x) == (7, 7) || (10..13).contains(&y) && (10..13).contains(&x);
        200 * u8::from(
            (5..20).contains(&y) && (5..20).contains(&x) && !hole
                || (y, x) == (25, 40)
                || (9..15).contains(&y) && x > 60,
        )
    })
}

#[test]
fn each_step_takes_away_what_it_names_and_the_mask_is_what_was_counted() {
    let server = Server::start();
    for (query, ranks) in [
        ("", [3, 2]),
        ("min_hole_size=9", [3, 1]),
        ("min_hole_size=10", [3, 0]),
        ("exclude_border=true", [2, 2]),
        ("smooth=0.8&threshold=100", [2, 1]),
        ("min_hole_size=10&min_size=225", [1, 0]),
    ] {
        let reply = server.post(&format!("/homology?{query}"), shapes()).json();
        assert_eq!(reply["homology"]["ranks"], json!(ranks), "{query}");
        let mask = server.post(&format!("/homology?format=mask&{query}"), shapes());
        assert_eq!(mask.header("content-type"), "image/tiff");
        let again = server.post("/homology?threshold=254", &mask.body).json();
        assert_eq!([&again["vector_field"], &again["input"]["spacing_um"]], [&reply["vector_field"], &Value::Null]);
    }
    server.post("/homology?format=mask", "[[1]]").problem("bad_option");
    server.post("/persistence?format=mask", shapes()).problem("bad_option");
}

#[test]
fn a_volume_is_cleaned_on_every_face_and_its_mask_keeps_the_calibration() {
    let server = Server::start();
    let voxel = |i: usize| {
        let at = [i / 81, i / 9 % 9, i % 9];
        u8::from(at.iter().all(|at| (1..4).contains(at)) && at != [2; 3] || at == [0, 6, 6] || at == [4, 7, 7])
    };
    let file = npy("|u1", &[5, 9, 9], &Vec::from_iter((0..405).map(voxel)));
    let ask = |query: &str| {
        let mask = server.form(&format!("/synapses?format=mask&{query}"), roles(&[file.clone(), file.clone()])).body;
        let reply = server.post("/homology", mask).json();
        let round = |microns: &Value| microns.as_f64().map(|microns| (microns * 1e6).round() / 1e6);
        (
            reply["homology"]["ranks"].clone(),
            Vec::from_iter(reply["input"]["spacing_um"].as_array().unwrap().iter().map(round)),
        )
    };
    assert_eq!(
        ask("pixel_size=0.325&pixel_height=40&voxel_depth=2"),
        (json!([3, 0, 1]), vec![Some(2.0), Some(40.0), Some(0.325)])
    );
    assert_eq!(
        ask("pixel_size=1&exclude_border=true&min_hole_size=2"),
        (json!([1, 0, 0]), vec![None, Some(1.0), Some(1.0)])
    );
}

#[test]
fn specks_are_named_in_a_grey_image_until_they_are_dealt_with() {
    let (server, mut rng) = (Server::start(), fastrand::Rng::with_seed(1));
    let mut grainy =
        |grain: u8| png(90, 90, |y, x| 80 * u8::from(y.abs_diff(45).max(x.abs_diff(45)) < 25) + rng.u8(..grain));
    let (noisy, clean) = (grainy(90), grainy(30));
    let warned = |query: &str, file: &[u8]| warnings(&server.post(&format!("/homology?{query}"), file).json()).concat();
    assert_eq!(
        [warned("", &noisy), warned("threshold=84", &noisy), warned("threshold=84&min_size=5", &noisy)],
        ["noise_dominates"; 3]
    );
    for remedy in ["threshold=84&min_size=5&min_hole_size=5", "smooth=2", "detect=objects"] {
        assert_eq!(warned(remedy, &noisy), "", "{remedy}");
    }
    assert_eq!([warned("", &clean), warned("", &server.post("/homology?format=mask", &noisy).body)], [""; 2]);
}

#[test]
fn a_threshold_that_all_or_nothing_passes_is_named_with_the_range() {
    let server = Server::start();
    let message = |query: &str, values: &[f32]| {
        let reply = server.post(&format!("/homology?{query}"), npy("<f4", &[1, values.len()], values)).json();
        (warnings(&reply) == ["threshold_outside_range"]).then(|| reply["warnings"][0]["message"].to_string())
    };
    let values = [2.0, f32::NAN, 7.5];
    assert!(
        message("threshold=7.5", &values).is_some_and(|text| text.contains("empty") && text.contains("from 2 to 7.5"))
    );
    assert!(message("threshold=1", &values).is_some_and(|text| text.contains("full")));
    assert!(message("threshold=9&foreground=dark", &values).is_some_and(|text| text.contains("full")));
    assert_eq!([message("threshold=2", &values), message("threshold=9", &[3.0, 3.0])], [None, None]);
    let reply = server.form("/synapses?threshold_b=250", roles(&[shapes(), png(30, 71, |_, x| x as u8)])).json();
    assert_eq!(warnings(&reply), ["threshold_outside_range"]);
}
