//! `/persistence` and `image-homology persistence`.

use serde_json::{Value, json};

use crate::harness::{Form, Server, png, run};

/// A ring around a dim pixel, and a dimmer bar beside it.
const RING: &str = r#"{"pixels": [[3,3,3,0,0], [3,1,3,0,2], [3,3,3,0,0]]}"#;

fn noise(seed: u64, side: u32, top: u8) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    png(side, side, |_, _| rng.u8(..=top))
}

/// A float32 `.npy` with one row.
fn npy(values: &[f32]) -> Vec<u8> {
    crate::harness::npy("<f4", &[1, values.len()], values)
}

#[test]
fn the_reply_is_the_schemas_example() {
    let server = Server::start();
    let reply = server.post("/persistence", RING);
    assert!(reply.header("server-timing").contains("engine"));
    let (mut reply, schema) = (reply.json(), server.get("/openapi.json").json());
    let example = &schema["components"]["schemas"]["PersistenceReport"]["examples"][0];
    reply["input"]["sha256"] = json!("…");
    reply["version"] = example["version"].clone();
    assert_eq!(&reply, example);
}

#[test]
fn the_curve_is_what_homology_gives_at_every_threshold() {
    let (server, mut rng) = (Server::start(), fastrand::Rng::with_seed(1));
    let mut row = || Vec::from_iter((0..7).map(|_| rng.i8(-4..5)));
    let volume = json!({"pixels": Vec::from_iter((0..6).map(|_| Vec::from_iter((0..5).map(|_| row()))))});
    let floats = npy(&[0.1, 0.7, f32::NAN, 0.3, -0.2, f32::INFINITY, 0.1]);
    let bodies = [(noise(1, 24, 11), [8, 4]), (volume.to_string().into_bytes(), [26, 6]), (floats, [8, 4])];
    for (body, connectivities) in bodies {
        for (connectivity, foreground) in connectivities.into_iter().flat_map(|c| [(c, "bright"), (c, "dark")]) {
            let options = format!("connectivity={connectivity}&foreground={foreground}");
            let reply = server.post(&format!("/persistence?{options}"), &body).json();
            let curve = reply["curve"].as_array().unwrap();
            assert!(curve.len() >= 9);
            for point in curve {
                let target = format!("/homology?{options}&detail=summary&threshold={}", point["threshold"]);
                assert_eq!(server.post(&target, &body).json()["homology"]["ranks"], point["ranks"], "{target}");
            }
        }
    }
}

#[test]
fn min_persistence_shortens_the_diagrams_and_leaves_the_curve() {
    let (server, body) = (Server::start(), noise(2, 40, 255));
    let ask = |length: &str| server.post(&format!("/persistence?min_persistence={length}"), &body).json();
    let (all, long, endless) = (ask("0"), ask("60"), ask("1e300"));
    let length = |bar: &Value| bar["death"].as_i64().map_or(i64::MAX, |death| bar["birth"].as_i64().unwrap() - death);
    for dim in 0..2 {
        let (bars, long) = (all["diagrams"][dim].as_array().unwrap(), long["diagrams"][dim].as_array().unwrap());
        assert!(bars.is_sorted_by_key(|bar| -length(bar)));
        assert!(!long.is_empty() && long.len() < bars.len());
        assert!(bars.iter().filter(|bar| length(bar) > 60).eq(long));
    }
    assert_eq!(endless["diagrams"], json!([[all["diagrams"][0][0]], []]));
    assert_eq!([&long["curve"], &endless["curve"]], [&all["curve"]; 2]);
}

#[test]
fn csv_lists_the_bars() {
    let server = Server::start();
    let reply = server.post("/persistence?format=csv&id=%3D1", RING);
    assert!(reply.header("content-type").starts_with("text/csv"));
    let header =
        "\u{feff}id,dimension,birth,death,persistence,birth_z,birth_y,birth_x,death_z,death_y,death_x,warnings";
    let rows = [header, "'=1,0,3,,,,0,0,,,,", "'=1,0,2,0,2,,1,4,,0,3,", "'=1,1,3,1,2,,2,1,,1,1,"];
    assert_eq!(reply.text(), rows.join("\r\n") + "\r\n");

    let second_bar =
        |body: &[u8]| server.post("/persistence?format=csv", body).text().lines().nth(2).unwrap().to_owned();
    assert_eq!(second_bar(br#"{"pixels": [[[5]], [[1]], [[4]]]}"#), ",0,4,1,3,2,0,0,1,0,0,");
    assert_eq!(second_bar(&npy(&[1.0, f32::NEG_INFINITY, 0.5])), ",0,0.5,-Infinity,Infinity,,0,2,,0,1,");
}

#[test]
fn png_plots_each_dimension_in_both_panels() {
    let reply = Server::start().post("/persistence?format=png", noise(3, 40, 255));
    assert_eq!(reply.header("content-type"), "image/png");
    let picture = image::load_from_memory(&reply.body).unwrap().into_rgb8();
    for colour in [[230, 159, 0], [86, 180, 233]] {
        for panel in 0..2 {
            let pixels = picture.enumerate_pixels().filter(|(x, _, _)| 2 * x / picture.width() == panel);
            // Far more than the legend's marker has.
            assert!(pixels.filter(|(_, _, pixel)| pixel.0 == colour).count() > 500);
        }
    }
}

#[test]
fn a_stack_is_a_volume_and_the_settings_repeat_the_result() {
    let server = Server::start();
    let slice = |centre| png(3, 3, |y, x| if (y, x) == (1, 1) { centre } else { 9 });
    let form = [9, 2, 9].into_iter().fold(Form::new(), |form, centre| form.file("file", "a.png", slice(centre)));
    let reply = server.form("/persistence?stack=true&id=A1", form.clone()).json();
    let cavity = &reply["diagrams"][2][0];
    assert_eq!([&cavity["birth"], &cavity["death"], &cavity["death_at"]], [&json!(9), &json!(2), &json!([1, 1, 1])]);
    let settings = reply["settings"].as_object().unwrap().iter();
    let query: String = settings.map(|(name, value)| format!("&{name}={value}").replace('"', "")).collect();
    assert_eq!(server.form(&format!("/persistence?id=A1{query}"), form).json(), reply);
}

#[test]
fn a_constant_image_warns() {
    let (server, body) = (Server::start(), png(4, 4, |_, _| 7));
    assert!(server.post("/persistence?format=csv", &body).text().ends_with(",0,7,,,,0,0,,,,constant_image\r\n"));
    let reply = server.post("/persistence", &body).json();
    assert_eq!(reply["warnings"][0]["code"], "constant_image");
    assert_eq!(reply["curve"], json!([{"threshold": 7, "ranks": [0, 0]}]));
}

#[test]
fn what_does_not_apply_is_refused_by_name() {
    let server = Server::start();
    for option in ["threshold=3", "min_size=2", "ring=Z", "min_persistence=-1", "min_persistence=nan", "connectivity=6"]
    {
        let detail = server.post(&format!("/persistence?{option}"), RING).problem("bad_option");
        assert!(detail.contains(option.split('=').next().unwrap()), "{detail}");
    }
    assert!(server.post("/persistence", "[[1, 0]]").problem("bad_request").contains("pixels"));
    server.post("/homology?min_persistence=1", RING).problem("bad_option");
}

#[test]
fn the_limits_of_the_service_hold() {
    let body = noise(4, 1500, 255);
    let few_pixels = Server::with(&[("HOMOLOGY_MAX_PIXELS", "1000")]);
    assert!(few_pixels.post("/persistence", &body).problem("too_large").contains("HOMOLOGY_MAX_PIXELS"));
    // Enough to decode and count this image, but not for its bars.
    let little_memory = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "24MiB")]);
    little_memory.post("/homology", &body).json();
    assert!(little_memory.post("/persistence", &body).problem("too_large").contains("HOMOLOGY_MEMORY_BYTES"));
}

#[test]
fn the_command_and_any_number_of_threads_give_the_same_bytes() {
    // Enough bars for the sorts to be split between threads.
    let body = noise(5, 700, 255);
    let served =
        |threads| Server::with(&[("RAYON_NUM_THREADS", threads)]).post("/persistence?min_persistence=1", &body);
    let printed = run(&["persistence", "--min-persistence", "1", "-"], &body);
    assert!(printed.status.success(), "{}", String::from_utf8_lossy(&printed.stderr));
    assert!(served("1").body == printed.stdout && served("3").body == printed.stdout);
}

#[test]
fn max_dimension_leaves_out_the_higher_diagrams_and_their_ranks() {
    let (server, mut rng) = (Server::start(), fastrand::Rng::with_seed(7));
    let values = Vec::from_iter((0..720).map(|_| rng.u8(..20)));
    for shape in [&[8, 9, 10][..], &[24, 30]] {
        let file = crate::harness::npy("|u1", shape, &values);
        for highest in 0..=2 {
            let (mut want, target) =
                (server.post("/persistence", &file).json(), format!("/persistence?max_dimension={highest}"));
            want["settings"]["max_dimension"] = json!(highest);
            let cut = |list: &mut serde_json::Value| list.as_array_mut().unwrap().truncate(highest + 1);
            cut(&mut want["diagrams"]);
            want["curve"].as_array_mut().unwrap().iter_mut().for_each(|point| cut(&mut point["ranks"]));
            assert_eq!(server.post(&target, &file).json(), want);
            assert_eq!(server.post(&format!("{target}&format=png"), &file).header("content-type"), "image/png");
        }
        server.post("/persistence?max_dimension=3", &file).problem("bad_option");
    }
}
