//! `/synapses` and the `synapses` command.

use std::f64::consts::SQRT_2;

use serde_json::{Value, json};

use crate::harness::{self, Form, Server, png, roles, warnings};
use crate::neuron::{Conditions, Neuron};
use crate::scene::{self, centroids, distance};

const CLEAR: Conditions = Conditions { peak: 150.0, apart: 8.0 };

fn mask(inside: impl Fn(u32, u32) -> bool) -> Vec<u8> {
    png(80, 100, |y, x| 255 * u8::from(inside(y, x)))
}

/// Squares of 2×2 from these corners.
fn dots(corners: &[(u32, u32)]) -> Vec<u8> {
    mask(|y, x| corners.iter().any(|&(top, left)| (top..top + 2).contains(&y) && (left..left + 2).contains(&x)))
}

/// Both markers are at (20, 15), (20, 39), (50, 40), (24, 60) and (70, 80), and each has a dot of its own.
fn markers() -> Vec<Vec<u8>> {
    let both = [(20, 15), (20, 39), (50, 40), (24, 60), (70, 80)];
    vec![dots(&[&both[..], &[(20, 25)]].concat()), dots(&[&both[..], &[(20, 30)]].concat())]
}

#[track_caller]
fn assert_near(got: &Value, want: f64) {
    assert!((got.as_f64().unwrap() - want).abs() < 1e-9, "{got} is not {want}");
}

/// Precision, recall, the skeleton's length over the dendrites', and the fields with a warning.
fn score(server: &Server, neurons: &[Neuron], query: &str) -> (f64, f64, f64, usize) {
    let (mut hits, mut found, mut known, mut measured, mut length, mut warned) = (0, 0, 0, 0.0, 0.0, 0);
    for neuron in neurons {
        let reply =
            server.form(&format!("/synapses?include=components&detail=summary{query}"), roles(&neuron.files)).json();
        let centroids = centroids(&reply, 1.0);
        assert_eq!(reply["synapses"]["count"], centroids.len());
        (hits, found, known) = (
            hits + scene::hits(&centroids, &neuron.synapses, 3.0),
            found + centroids.len(),
            known + neuron.synapses.len(),
        );
        measured += reply["synapses"]["length_px"].as_f64().unwrap();
        length += neuron
            .dendrites
            .iter()
            .flat_map(|line| line.windows(2))
            .map(|ends| distance(ends[0], ends[1]))
            .sum::<f64>();
        warned += usize::from(!warnings(&reply).is_empty());
    }
    (hits as f64 / found as f64, hits as f64 / known as f64, measured / length, warned)
}

/// With `--nocapture` this prints the table in docs/synapses.md.
#[test]
fn precision_and_recall_on_generated_neurons() {
    const FIELDS: usize = 5;
    let server = Server::start();
    let [clear, crowded, dim] = [CLEAR, Conditions { apart: 4.0, ..CLEAR }, Conditions { peak: 60.0, ..CLEAR }]
        .map(|conditions| (0..FIELDS).map(|seed| Neuron::new(seed as u64, conditions)).collect::<Vec<_>>());
    let cases = [
        ("clear", &clear, "&detect=puncta"),
        ("crowded", &crowded, "&detect=puncta"),
        ("dim", &dim, "&detect=puncta"),
        ("clear", &clear, ""),
        ("crowded", &crowded, ""),
        ("dim", &dim, ""),
        ("clear", &clear, "&background_radius=0"),
        ("dim", &dim, "&threshold_a=55&threshold_b=55&min_size=3"),
    ];
    let scores = cases.map(|(name, neurons, query)| {
        let (precision, recall, length, warned) = score(&server, neurons, query);
        println!("{name}{query}: precision {precision:.3}, recall {recall:.3}, length {length:.3}, {warned} warned");
        (precision, recall, length, warned)
    });
    assert!(scores[..3].iter().all(|&(precision, recall, _, warned)| precision.min(recall) >= 0.9 && warned == 0));
    let (precision, recall, length, warned) = scores[3];
    assert!(precision >= 0.95 && recall >= 0.95 && (0.95..1.1).contains(&length) && warned == 0);
    // Where the count is far out, every reply must say so.
    assert!(scores.iter().all(|&(precision, recall, _, warned)| precision.min(recall) > 0.75 || warned == FIELDS));
}

#[test]
fn each_image_and_size_limit_has_its_say() {
    let server = Server::start();
    let count = |query: &str, files: &[Vec<u8>]| {
        let reply = server.form(&format!("/synapses?{query}"), roles(files)).json();
        assert_eq!(reply["synapses"]["count"], reply["homology"]["ranks"][0]);
        reply["synapses"].clone()
    };
    let mut files = markers();
    let nothing_measured = json!({"count": 5, "length_px": null, "length_um": null, "density_per_100um": null,
        "length_from": null, "traces": [], "chance_count": 0.25, "cell_bodies": null});
    assert_eq!(count("pixel_size=0.5", &files), nothing_measured);

    files.push(mask(|y, x| y == 20 && (10..=90).contains(&x)));
    let on_the_line = json!({"count": 2, "length_px": 80.0, "length_um": 40.0, "density_per_100um": 5.0,
        "length_from": "skeleton", "traces": [], "chance_count": 0.25, "cell_bodies": null});
    assert_eq!(count("pixel_size=0.5", &files), on_the_line);
    assert_eq!(count("", &files)["length_um"], Value::Null);
    // The dot at y = 24 is cut to two pixels by a margin of 4; the margin adds no length.
    for (query, want) in [("3", 2), ("4", 3), ("4&min_size=3", 2), ("4&max_size=3", 1)] {
        let synapses = count(&format!("structure_margin={query}"), &files);
        assert_eq!((&synapses["count"], &synapses["length_px"]), (&json!(want), &json!(80.0)), "{query}");
    }
    files.push(mask(|_, x| x < 20));
    assert_eq!(count("", &files)["count"], 1);
}

#[test]
fn traces_give_the_same_count_in_every_format() {
    let server = Server::start();
    let ask = |form: Form| server.form("/synapses?trace_width=5&pixel_size=0.25", form).json()["synapses"].clone();
    let polylines = r#"[{"name": "Apical", "points": [[20,10],[20,40],[60,40]]}, [[10,29],[30,49]]]"#;
    let synapses = ask(roles(&markers()).text("traces", polylines));
    assert_eq!(synapses, ask(roles(&markers()).file("traces", "t.json", polylines)));
    let apical = json!({"trace": 1, "name": "Apical", "count": 3, "length_px": 70.0, "length_um": 17.5,
        "density_per_100um": 300.0 / 17.5});
    assert_eq!(synapses["traces"][0], apical);
    // The second trace crosses the first at a synapse, which counts once overall.
    assert_eq!([&synapses["count"], &synapses["traces"][1]["count"]], [3, 1]);
    assert_near(&synapses["length_px"], 70.0 + 20.0 * SQRT_2);

    let roi = include_bytes!("../data/traces/segmented.roi");
    for file in [&roi[..], include_bytes!("../data/traces/neuron.ndf")] {
        let mut first = ask(roles(&markers()).file("traces", "traces", file))["traces"][0].clone();
        first["name"] = "Apical".into();
        assert_eq!(first, apical);
    }
    let set = include_bytes!("../data/traces/RoiSet.zip");
    let several = ask(roles(&markers()).file("traces", "RoiSet.zip", set).file("traces", "a.roi", roi));
    let names: Vec<_> = several["traces"].as_array().unwrap().iter().map(|trace| &trace["name"]).collect();
    assert_eq!(names, ["straight", "sub-pixel", "freehand", "Dendrite µ1"]);
}

/// Five planes of 12×40, as JSON.
fn stack(inside: impl Fn(usize, usize, usize) -> bool) -> Vec<u8> {
    let row = |z, y| (0..40).map(|x| u8::from(inside(z, y, x))).collect::<Vec<_>>();
    let planes: Vec<Vec<_>> = (0..5).map(|z| (0..12).map(|y| row(z, y)).collect()).collect();
    json!({"pixels": planes}).to_string().into()
}

#[test]
fn a_stack_is_a_volume_unless_projected() {
    let server = Server::start();
    // The markers meet at x = 10 in two planes. At x = 20 and x = 30 they only lie above each other.
    let marker = |plane| stack(move |z, y, x| y == 5 && (x == 10 && z % 4 == 0 || [20, 30].contains(&x) && z == plane));
    let ask = |query: &str, files: &[Vec<u8>]| server.form(&format!("/synapses?{query}"), roles(files)).json();
    let mut files = vec![marker(1), marker(3)];
    assert_eq!(ask("", &files)["homology"]["ranks"], json!([2, 0, 0]));
    assert_eq!(ask("project=max", &files)["homology"]["ranks"], json!([3, 0]));
    let flat = ask("traces=%5B%5B5,0%5D,%5B5,20%5D%5D&pixel_size=2", &files);
    assert_eq!((&flat["synapses"]["density_per_100um"], warnings(&flat)), (&json!(5.0), vec![]));

    files.push(stack(|_, y, x| (y, x) == (5, 10)));
    assert_near(&ask("pixel_size=0.1&voxel_depth=0.5", &files)["synapses"]["length_um"], 2.0);
    assert_eq!(warnings(&ask("pixel_size=0.1", &files)), ["voxel_depth_assumed"]);
}

#[test]
fn one_file_may_hold_every_channel() {
    let pixel = |i: usize| [i % 100 % 10 == 5 && i / 100 % 4 == 1, i / 100 == 5, i % 100 % 20 == 5].map(u8::from);
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 100, 12);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&(0..1200).flat_map(pixel).collect::<Vec<_>>()).unwrap();
    let server = Server::start();
    assert_eq!(server.post("/synapses?channels=red,blue", &file).json()["synapses"]["count"], 15);
    let synapses = &server.form("/synapses?channels=1,3,2", Form::new().file("any", "a.png", &file)).json()["synapses"];
    assert_eq!((&synapses["count"], &synapses["length_px"]), (&json!(5), &json!(99.0)));
    assert!(server.post("/synapses", &file).problem("bad_request").contains("`channels`"));
    for channels in ["1", "1,1", "1,9", "1,mauve"] {
        assert!(
            server.post(&format!("/synapses?channels={channels}"), &file).problem("bad_option").contains("`channels`")
        );
    }
}

#[test]
fn the_settings_repeat_the_result_and_the_command_agrees() {
    let (server, neuron, folder) = (Server::start(), Neuron::new(1, CLEAR), tempfile::tempdir().unwrap());
    let traces =
        Value::from_iter(neuron.dendrites.iter().map(|line| Value::from_iter(line.iter().map(|at| json!(at[1..])))))
            .to_string();
    let query = "/synapses?pixel_size=0.1&pixel_height=0.3&structure_margin=2&max_size=40&connectivity=4";
    let first = server.form(query, roles(&neuron.files).text("traces", &traces));
    let settings = first.json()["settings"].as_object().unwrap().clone();
    assert!(settings["threshold_a"].is_u64() && settings["threshold_structure"].is_u64());
    let text = |value: &Value| value.as_str().map_or(value.to_string(), Into::into);
    let again = settings.iter().fold(roles(&neuron.files), |form, (name, value)| form.text(name, text(value)));
    assert!(server.form("/synapses", again).body == first.body);

    let paths = ["a", "b", "s", "t"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    for (path, content) in paths.iter().zip(neuron.files.iter().map(Vec::as_slice).chain([traces.as_bytes()])) {
        std::fs::write(path, content).unwrap();
    }
    let [a, b, s, t] = paths.each_ref().map(String::as_str);
    let served = server.form("/synapses?pixel_size=0.1", roles(&neuron.files).file("traces", "t", &traces)).body;
    for files in [&[a, b, s][..], &["--marker-a", a, "--marker-b", b, "--structure", s]] {
        let output = harness::run(&[&["synapses", "--pixel-size", "0.1", "--traces", t], files].concat(), "");
        assert!(output.status.success() && output.stdout == served, "{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn a_doubtful_count_comes_with_a_warning() {
    let server = Server::start();
    let warned = |query: &str, form: Form| warnings(&server.form(&format!("/synapses?{query}"), form).json()).join(" ");
    let mut rng = fastrand::Rng::with_seed(5);
    let mut stain = |peak: u8| {
        png(80, 100, |y, x| match (y % 10 < 2 && x % 10 < 2, (30..65).contains(&y) && (30..65).contains(&x)) {
            (true, _) => peak.saturating_add(rng.u8(..20)),
            (_, cell_body) => 150 * u8::from(cell_body) + rng.u8(..20),
        })
    };
    let (a, b, just_clipped, clipped) = (stain(200), stain(200), stain(237), stain(245));
    assert_eq!(warned("", roles(&[a.clone(), b.clone()])), "");
    assert_eq!(warned("background_radius=0", roles(&[a.clone(), b.clone()])), "large_components");
    assert_eq!(warned("", roles(&[a.clone(), clipped])), "saturated_marker");
    assert_eq!(warned("", roles(&[a.clone(), just_clipped])), "");
    assert_eq!(warned("", roles(&[a.clone(), a.clone()])), "same_marker");
    assert_eq!(
        warned("", roles(&[a.clone(), png(80, 100, |_, _| 40 + rng.u8(..9) + rng.u8(..9))])),
        "marker_not_punctate noise_dominates mostly_chance"
    );
    let porous = png(80, 100, |y, _| u8::from((20..50).contains(&y) && rng.u8(..8) > 0));
    assert_eq!(warned("", roles(&[a.clone(), b.clone(), porous])), "ragged_structure");
    assert_eq!(warned("", roles(&[a, b]).text("traces", "[[5,5],[95,5]]")), "trace_outside_image");
}

#[test]
fn what_cannot_be_counted_is_refused_by_name() {
    let server = Server::start();
    let pair = || roles(&markers());
    let oval = include_bytes!("../data/traces/oval.roi");
    for (query, form, code, named) in [
        ("", roles(&markers()[..1]), "bad_request", "marker_b"),
        ("", Form::new().file("marker_b", "b", dots(&[])), "bad_request", "`marker_a` is missing"),
        ("", pair().file("structur", "s", dots(&[])), "bad_request", "did you mean `structure`"),
        ("", pair().file("marker_a", "a", dots(&[])), "bad_request", "two parts"),
        ("", pair().file("structure", "s", png(80, 99, |_, _| 0)), "shape_mismatch", "`structure` is 80×99"),
        ("", pair().file("exclude", "e", &dots(&[])[..60]), "corrupt_image", "`exclude`"),
        ("", pair().file("traces", "oval.roi", oval), "bad_option", "an area"),
        ("", pair().text("traces", "[[200,5],[300,5]]"), "shape_mismatch", "outside"),
        ("", pair().text("traces", "[[0,1,1],[0,5,5]]"), "bad_option", "2D"),
        ("trace_width=0", pair().text("traces", "[[1,1],[5,5]]"), "bad_option", "trace_width"),
        ("trace_width=3", pair(), "bad_option", "trace_width"),
        ("threshold=3", pair(), "bad_option", "threshold"),
        ("threshold_structure=3", pair(), "bad_option", "threshold_structure"),
        ("structure_margin=1", pair(), "bad_option", "structure_margin"),
        ("pixel_size=0", pair(), "bad_option", "pixel_size"),
        ("pixel_size=1&voxel_depth=2", pair(), "bad_option", "voxel_depth"),
        ("min_size=5&max_size=4", pair(), "bad_option", "max_size"),
    ] {
        let detail = server.form(&format!("/synapses?{query}"), form).problem(code);
        assert!(detail.contains(named), "{detail}");
    }
}
