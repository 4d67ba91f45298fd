//! `detect=puncta` and `detect=objects`, on generated images whose truth is known.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::{Server, npy, roles, settings, warnings};
use crate::scene::{Point, Scene, between, centroids, hits};

const LIST: &str = "include=components&detail=summary";

/// A square grid of `count`² points at the height `z`, each up to a pixel astray.
fn grid(count: usize, pitch: f64, z: f64, rng: &mut Rng) -> Vec<Point> {
    let mut place = |i: usize| (i as f64 + 0.75) * pitch + between(rng, -1.0, 1.0);
    (0..count * count).map(|i| [z, place(i / count), place(i % count)]).collect()
}

fn spots(mut scene: Scene, points: &[Point], sigma: f64, rng: &mut Rng) -> Scene {
    points.iter().for_each(|&point| scene.spot(point, sigma, between(rng, 120.0, 300.0)));
    scene
}

/// In each place two that overlap, of different brightness.
fn pairs(mut scene: Scene, places: &[Point], width: f64, axis: usize, rng: &mut Rng) -> (Scene, Vec<Point>) {
    let beside = |place: Point, by: f64| [0, 1, 2].map(|i| place[i] + f64::from(i == axis) * by * width);
    let centres = Vec::from_iter(places.iter().flat_map(|&place| [beside(place, -0.47), beside(place, 0.47)]));
    centres.iter().for_each(|&centre| scene.ball(centre, width / 2.0, between(rng, 200.0, 300.0)));
    (scene, centres)
}

#[track_caller]
fn assert_finds(reply: &Value, known: &[Point], step: f64, within: f64) {
    let found = centroids(reply, step);
    assert_eq!([found.len(), hits(&found, known, within)], [known.len(); 2], "{}", reply["settings"]);
    assert_eq!(reply["homology"]["ranks"][0], known.len());
    assert_eq!(warnings(reply), [""; 0]);
}

#[track_caller]
fn assert_size(reply: &Value, name: &str, want: f64) {
    let got = reply["settings"][name].as_f64().unwrap();
    assert!((0.75..1.4).contains(&(got / want)), "{name} is {got}, not {want}");
}

#[test]
fn spots_of_any_size_are_found_with_no_other_option() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(1));
    for width in [2.0, 4.0, 10.0] {
        let points = grid(5, 4.0 * width + 4.0, 0.0, rng);
        let file = spots(Scene::plane(22 * (width as usize + 1)), &points, width / 2.355, rng).photograph(rng);
        let reply = server.post(&format!("/homology?detect=puncta&{LIST}"), &file).json();
        assert_finds(&reply, &points, 1.0, 1.5);
        assert_size(&reply, "spot_size", width);
        assert_eq!(server.post(&format!("/homology?{LIST}{}", settings(&reply)), &file).json(), reply);
    }
}

#[test]
fn touching_nuclei_of_any_size_are_cut_apart() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(2));
    for (width, count) in [(8.0, 4), (30.0, 2), (150.0, 1)] {
        let side = (2.6 * width * (count as f64 + 0.5)) as usize;
        let (scene, centres) = pairs(Scene::plane(side), &grid(count, 2.6 * width, 0.0, rng), width, 2, rng);
        let file = scene.photograph(rng);
        let reply = server.post(&format!("/homology?detect=objects&{LIST}"), &file).json();
        assert_finds(&reply, &centres, 1.0, width / 5.0);
        assert_size(&reply, "object_size", width);
        assert_eq!(reply["homology"]["ranks"][1], 0);
        assert_eq!(server.post(&format!("/homology?{LIST}{}", settings(&reply)), &file).json(), reply);
    }
}

#[test]
fn a_volume_with_unequal_voxels_needs_no_calibration() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(3));
    for step in [1.0, 3.0] {
        let blank = Scene::volume((54.0 / step) as usize, 72, step);
        let points = [grid(3, 20.0, 21.0, rng), grid(3, 20.0, 33.0, rng)].concat();
        let file = spots(blank.clone(), &points, 1.7, rng).photograph(rng);
        assert_finds(&server.post(&format!("/homology?detect=puncta&{LIST}"), file).json(), &points, step, 2.0);

        let (scene, centres) = pairs(blank, &grid(2, 28.0, 27.0, rng), 20.0, 0, rng);
        assert_finds(
            &server.post(&format!("/homology?detect=objects&{LIST}"), scene.photograph(rng)).json(),
            &centres,
            step,
            4.0,
        );
    }
}

#[test]
fn gain_offset_depth_and_polarity_change_nothing() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(4));
    let scene = spots(Scene::plane(120), &grid(6, 18.0, 0.0, rng), 3.0, rng);
    let (counts, shape) =
        (Vec::from_iter(scene.counts(rng).iter().map(|&count| (count / 2).min(255) as u8)), &scene.shape);
    let as_type = |gain: f64, offset: f64| counts.iter().map(move |&count| gain * f64::from(count) + offset);
    for detect in ["puncta", "objects"] {
        let found = |query: &str, file| {
            server.post(&format!("/homology?detect={detect}&{LIST}{query}"), file).json()["components"].take()
        };
        let want = found("", npy("|u1", shape, &counts));
        assert_eq!(want.as_array().unwrap().len(), 36);
        assert_eq!(
            found("", npy("<u2", shape, &Vec::from_iter(as_type(200.0, 900.0).map(|value| value as u16)))),
            want
        );
        assert_eq!(found("", npy("<i4", shape, &Vec::from_iter(as_type(3.0, -2e9).map(|value| value as i32)))), want);
        assert_eq!(found("", npy("<f4", shape, &Vec::from_iter(as_type(1e-20, 0.0).map(|value| value as f32)))), want);
        assert_eq!(found("&foreground=dark", npy("<f8", shape, &Vec::from_iter(as_type(-1e200, 0.0)))), want);
    }
}

#[test]
fn a_blank_or_a_hot_pixel_hides_no_spot_and_makes_no_edge() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(5));
    let points = Vec::from_iter(grid(3, 16.0, 0.0, rng).iter().map(|&[z, y, x]| [z, y + 70.0, x + 70.0]));
    let scene = spots(Scene::plane(200), &points, 1.3, rng);
    let values = Vec::from_iter(scene.counts(rng).iter().map(|&count| f32::from(count) + 1000.0));
    let count = |values: &[f32]| {
        server.post(&format!("/homology?detect=puncta&{LIST}"), npy("<f4", &scene.shape, values)).json()
    };
    for (blank, radius) in [(0.0, 45.0), (f32::NAN, 45.0), (0.0, 95.0), (f32::INFINITY, 95.0)] {
        let inside = |i: usize| ((i / 200) as f32 - 100.0).hypot((i % 200) as f32 - 100.0) < radius;
        let blanked =
            Vec::from_iter(values.iter().enumerate().map(|(i, &value)| if inside(i) { value } else { blank }));
        assert_finds(&count(&blanked), &points, 1.0, 1.5);
    }
    let mut hot = values;
    hot[30 * 200 + 30] = 65_535.0;
    assert_finds(&count(&hot), &[&points[..], &[[0.0, 30.0, 30.0]]].concat(), 1.0, 1.5);
}

#[test]
fn noise_and_images_with_nothing_in_them_count_zero() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(6));
    let files = [
        (Scene::plane(300).photograph(rng), ""),
        (Scene::volume(9, 60, 1.0).photograph(rng), ""),
        (npy("|u1", &[40, 50], &[7u8; 2000]), "constant_image"),
        (npy("<f4", &[2, 20, 50], &[f32::NAN; 2000]), "constant_image"),
        (npy("|u1", &[3, 3], &[9u8, 3, 0, 4, 7, 1, 2, 8, 5]), ""),
    ];
    for (file, warning) in files {
        for detect in ["puncta", "objects"] {
            let reply = server.post(&format!("/homology?detect={detect}"), &file).json();
            assert_eq!(
                (&reply["homology"]["ranks"][0], warnings(&reply).concat()),
                (&json!(0), warning.into()),
                "{detect} {}",
                reply["input"]
            );
            assert_eq!(server.post(&format!("/homology?{}", settings(&reply)), &file).json(), reply);
        }
    }
    for file in [npy("<f4", &[30, 30], &[f32::NAN; 900]), npy("|u1", &[3, 3], &[9u8; 9])] {
        let reply = server.form("/synapses?detect=puncta", roles(&vec![file; 3])).json();
        assert_eq!([&reply["synapses"]["count"], &reply["synapses"]["length_px"]], [&json!(0), &json!(0.0)]);
    }
}

#[test]
fn smoothed_noise_is_no_puncta_and_as_objects_is_named() {
    let (server, mut rng) = (Server::start(), Rng::with_seed(9));
    let white = Vec::from_iter((0..202 * 200).map(|_| (0..4).map(|_| rng.f32()).sum::<f32>()));
    let mean = |i: usize| {
        (0..9)
            .map(|k| [1.0, 2.0, 1.0][k / 3] * [1.0, 2.0, 1.0][k % 3] * white[(i + k / 3 * 200 + k % 3) % white.len()])
            .sum()
    };
    let file = npy::<f32>("<f4", &[200, 200], &Vec::from_iter((0..200 * 200).map(mean)));
    assert_eq!(server.post("/homology?detect=puncta", &file).json()["homology"]["ranks"][0], 0);
    assert_eq!(warnings(&server.post("/homology?detect=objects", &file).json()), ["noise_dominates"]);
}

#[test]
fn chance_is_low_for_partners_and_the_whole_count_for_strangers() {
    let (server, rng) = (Server::start(), &mut Rng::with_seed(7));
    let mut scatter =
        |count: usize| Vec::from_iter((0..count).map(|_| [0.0, between(rng, 0.0, 200.0), between(rng, 0.0, 200.0)]));
    let (few, many, others) = (scatter(40), scatter(400), scatter(400));
    let mut field =
        |a: &[Point], b: &[Point]| [a, b].map(|points| spots(Scene::plane(200), points, 1.3, rng).photograph(rng));
    let (partners, strangers) = (field(&few, &few), field(&many, &others));
    for query in ["detect=puncta", "threshold_a=80&threshold_b=80&min_size=3"] {
        let share = |files: &[Vec<u8>]| {
            let reply = server.form(&format!("/synapses?{query}"), roles(files)).json();
            let [chance, count] = ["chance_count", "count"].map(|key| reply["synapses"][key].as_f64().unwrap());
            (chance / count, warnings(&reply).contains(&"mostly_chance"))
        };
        assert!(matches!(share(&partners), (..0.15, false)), "{query}");
        assert!(matches!(share(&strangers), (0.7..1.4, true)), "{query}");
    }
}

#[test]
fn one_thread_and_several_give_the_same_bytes() {
    let rng = &mut Rng::with_seed(8);
    let (neuron, _) = crate::neuron::arbour(1, Scene::plane(400), [0.0, 200.0, 200.0]);
    let marker = spots(Scene::plane(400), &grid(30, 13.0, 0.0, rng), 1.5, rng);
    let files = [&marker, &marker, &neuron].map(|scene| scene.photograph(rng));
    let [one, several] = ["1", "3"].map(|threads| {
        let server = Server::with(&[("RAYON_NUM_THREADS", threads)]);
        let synapses = server.form(&format!("/synapses?detect=puncta&{LIST}"), roles(&files)).json();
        [synapses, server.post(&format!("/homology?detect=objects&{LIST}"), &files[0]).json()]
    });
    assert!(one == several);
    assert!(one.iter().all(|reply| centroids(reply, 1.0).len() > 50));
}

#[test]
fn an_option_of_another_detector_is_refused_by_name() {
    let server = Server::start();
    let file = npy("|u1", &[2, 2], &[0u8, 1, 2, 3]);
    for (query, named) in [
        ("detect=puncta&threshold=3", "`threshold` is for `detect=threshold`"),
        ("detect=objects&smooth=1", "`smooth`"),
        ("detect=objects", "at least 3 pixels"),
        ("spot_size=3", "`detect=puncta`"),
        ("detect=puncta&object_size=30", "`detect=objects`"),
        ("detect=puncta&noise=0", "above 0"),
        ("detect=objects&object_size=1e9", "1 to 1000"),
    ] {
        let detail = server.post(&format!("/homology?{query}"), &file).problem("bad_option");
        assert!(detail.contains(named), "{detail}");
    }
    for query in ["detect=objects", "detect=puncta&background_radius=4", "noise_a=2", "detect=puncta&body_size=30"] {
        server.form(&format!("/synapses?{query}"), roles(&[file.clone(), file.clone()])).problem("bad_option");
    }
    server.post("/homology?detect=puncta", "[[1]]").problem("bad_option");
}
