//! The structure under `detect=puncta`: its length, its cell bodies, and where synapses count.

use fastrand::Rng;
use serde_json::json;

use crate::harness::{Server, png, roles, settings, warnings};
use crate::neuron::arbour;
use crate::scene::Scene;

/// The measured length over the true one, for each of a few neurons.
fn lengths(blank: &Scene, middle: [f64; 3], query: &str, seeds: u64) -> Vec<f64> {
    let server = Server::start();
    let ratios = Vec::from_iter((0..seeds).map(|seed| {
        let (rng, (neuron, length)) = (&mut Rng::with_seed(seed), arbour(seed, blank.clone(), middle));
        let files = [blank, blank, &neuron].map(|scene| scene.photograph(rng));
        let reply = server.form(&format!("/synapses?detect=puncta&pixel_size=1{query}"), roles(&files)).json();
        assert_eq!(reply["synapses"]["cell_bodies"], 1);
        reply["synapses"]["length_um"].as_f64().unwrap() / length
    }));
    println!("{:?}{query}: {ratios:.3?}", blank.shape);
    ratios
}

#[test]
fn length_in_a_plane_is_within_5_percent() {
    assert!(lengths(&Scene::plane(360), [0.0, 180.0, 180.0], "", 5).iter().all(|ratio| (ratio - 1.0).abs() < 0.05));
}

#[test]
fn length_in_a_volume_is_within_10_percent() {
    for (depth, step) in [(24, 2.0), (16, 3.0)] {
        let ratios =
            lengths(&Scene::volume(depth, 200, step), [23.0, 100.0, 100.0], &format!("&voxel_depth={step}"), 2);
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1));
    }
}

#[test]
fn puncta_count_on_and_beside_a_dim_dendrite_but_not_on_a_cell_body() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(1));
    let (mut body, mut marker) = (Scene::plane(200), Scene::plane(200));
    body.ball([0.0, 60.0, 60.0], 25.0, 900.0);
    let mut neuron = body.clone();
    for at in (60..190).map(f64::from) {
        neuron.ball([0.0, 60.0, at], 3.0, 900.0);
        neuron.ball([0.0, at, 60.0], 1.5, 70.0);
    }
    let (on_dendrites, on_body, far_off) =
        ([[60, 120], [66, 150], [130, 60], [160, 64]], [[50, 55], [70, 66]], [[150, 150]]);
    for [y, x] in [&on_dendrites[..], &on_body, &far_off].concat() {
        marker.spot([0.0, y.into(), x.into()], 1.3, 200.0);
    }
    let mut files = [&marker, &marker, &neuron].map(|scene| scene.photograph(rng));
    let ask =
        |query: &str, files: &[Vec<u8>]| server.form(&format!("/synapses?detect=puncta{query}"), roles(files)).json();
    let counts = |query: &str, files: &[Vec<u8>]| {
        let reply = ask(query, files);
        assert_eq!(ask(&settings(&reply), files), reply);
        assert_eq!(warnings(&reply), [""; 0]);
        json!([reply["synapses"]["count"], reply["synapses"]["cell_bodies"]])
    };
    assert_eq!(counts("", &files), json!([4, 1]));
    assert_eq!(counts("&body_size=1000", &files), json!([6, 0]));
    assert_eq!(counts("&threshold_structure=500", &files), json!([2, 1]));
    // A stain of nuclei has no dendrites, and what is to be counted lies within them.
    files[2] = body.photograph(rng);
    assert_eq!(counts("", &files), json!([2, 0]));
    files[2] = png(200, 200, |y, _| u8::from(y < 190));
    assert_eq!(counts("", &files), json!([7, 0]));
    files[2] = Scene::plane(200).photograph(rng);
    assert_eq!(warnings(&ask("", &files)), ["no_dendrites"]);
}
