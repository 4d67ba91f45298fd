//! What `/homology` and `/verify` answer.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use crate::harness::{Server, png};

pub const EXAMPLE: &str = "[[1,1,0,0],[1,1,1,0],[0,0,1,1],[0,1,1,0]]";

/// A ring of eight pixels, and a pixel that touches it at a corner.
pub const RING: &str = r#"{"pixels": [[1,1,1,0],[1,0,1,0],[1,1,1,0],[0,0,0,1]]}"#;

fn warnings(reply: &Value) -> Vec<&str> {
    reply["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

fn noise(side: u32) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    png(side, side, |_, _| rng.u8(..))
}

#[test]
fn the_worked_example() {
    let want = json!({
        "homology": {"ranks": [0, 0], "euler_characteristic": 0},
        "matrices": [{"degree": 1, "original": {"rows": 4, "cols": 4}, "reduced": {"rows": 1, "cols": 1}}],
        "vector_field": [{"degree": 1, "size": 3, "pairs": [[1, 1], [2, 3], [3, 4]]}],
        "relation_order": [{"degree": 1, "size": 3, "relations": [[1, 2], [2, 3], [2, 4]], "order": [1, 2, 3],
                            "paths": [[1, 2], [1, 2, 3], [1, 2, 4], [2, 3], [2, 4]]}],
        "input": {"kind": "matrix", "sha256": "8c2410e3031116f5c60c8f73dd047b89202f27df8aca3e891b227f37941089f0"},
        "settings": {"ring": "Z2", "algorithm": "rs", "as": "matrix"},
        "warnings": [],
        "version": env!("CARGO_PKG_VERSION"),
    });
    assert_eq!(Server::start().post("/homology?include=paths", EXAMPLE).json(), want);
}

#[test]
fn each_input_and_option_gives_its_part_of_the_reply() {
    let server = Server::start();
    let triangle = r#"{"simplices": [[7, 2], [2, 5], [5, 7]]}"#;
    let projective_plane = r#"{"boundaries": [[[0]], [[2]]]}"#;
    let own_field = r#"{"matrix": [[1, 1], [1, 1]], "pairs": [[2, 2]]}"#;
    let shell = json!({"pixels": [[[1, 1, 1], [1, 1, 1], [1, 1, 1]], [[1, 1, 1], [1, 0, 1], [1, 1, 1]], [[1, 1, 1], [1, 1, 1], [1, 1, 1]]]}).to_string();
    let cases = [
        ("include=lambda", EXAMPLE, "/relation_order/0/lambda", json!([3, 2, 1])),
        ("include=reduced", EXAMPLE, "/critical", json!([[4], [2]])),
        ("include=reduced", EXAMPLE, "/matrices/0/reduced/entries", json!([[1, 1, 1]])),
        ("detail=summary", EXAMPLE, "/vector_field/0", json!({"degree": 1, "size": 3, "pairs": null})),
        ("id=Well%20A1", EXAMPLE, "/id", json!("Well A1")),
        ("", "[]", "/homology/ranks", json!([0, 0])),
        ("", "[[], []]", "/homology/ranks", json!([2, 0])),
        ("", "[[2]]", "/warnings/0/code", json!("entries_reduced")),
        ("ring=z3", "[[3, 1.0], [true, \"0\"]]", "/settings/ring", json!("Z3")),
        ("ring=Z", projective_plane, "/homology/torsion", json!([[], ["2"], []])),
        ("ring=Q", projective_plane, "/homology", json!({"ranks": [1, 0, 0], "euler_characteristic": 1})),
        ("ring=Z2", projective_plane, "/homology/ranks", json!([1, 1, 1])),
        ("ring=Z&include=generators", projective_plane, "/homology/generators", json!([[[[1, 1]]], [[[1, 1]]], []])),
        ("ring=Z", "[[36893488147419103233]]", "/homology/torsion/0", json!(["36893488147419103233"])),
        (
            "ring=Z&include=boundaries",
            "[[-9007199254740992, 9007199254740993]]",
            "/matrices/0/original/entries",
            json!([[1, 1, -9_007_199_254_740_992_i64], [1, 2, "9007199254740993"]]),
        ),
        ("", r#"{"ring": "Z", "include": ["maps"], "matrix": [[-1]]}"#, "/maps/0/h/entries", json!([[1, 1, -1]])),
        ("include=cells", triangle, "/cells", json!([[[2], [5], [7]], [[2, 5], [2, 7], [5, 7]]])),
        (
            "ring=Z&include=boundaries",
            r#"{"simplices": [[1, 0]]}"#,
            "/matrices/0/original/entries",
            json!([[1, 1, -1], [2, 1, 1]]),
        ),
        ("", r#"{"simplices": [[3], [4]]}"#, "/homology/ranks", json!([2])),
        ("", own_field, "/vector_field/0/pairs", json!([[2, 2]])),
        ("algorithm=given", own_field, "/settings/algorithm", json!("given")),
        ("", RING, "/homology", json!({"ranks": [1, 1], "euler_characteristic": 0})),
        ("connectivity=4", RING, "/homology/ranks", json!([2, 1])),
        ("connectivity=4&min_size=2", RING, "/input/foreground_pixels", json!(8)),
        ("foreground=dark&connectivity=4", RING, "/homology/ranks", json!([3, 0])),
        ("threshold=1", RING, "/homology/ranks", json!([0, 0])),
        ("algorithm=rs&ring=Z", RING, "/homology/torsion", json!([[], []])),
        ("complex=simplicial", RING, "/matrices/1/original/cols", json!(18)),
        ("complex=simplicial&include=cells", r#"{"pixels": [[0, 1]]}"#, "/cells/2", json!([[1, 2, 5], [1, 4, 5]])),
        ("include=cells", r#"{"pixels": [[0, 1]]}"#, "/cells/1", json!([[0, 3], [1, 2], [1, 4], [2, 3]])),
        (
            "ring=Z&include=boundaries",
            r#"{"pixels": [[1]]}"#,
            "/matrices/1/original/entries",
            json!([[1, 1, -1], [2, 1, 1], [3, 1, -1], [4, 1, 1]]),
        ),
        (
            "include=components&connectivity=4",
            RING,
            "/components/0",
            json!({"size": 8, "centroid": [1.0, 1.0], "bbox": [[0, 0], [2, 2]], "ranks": [1, 1]}),
        ),
        ("axes=zyx", &shell, "/homology/ranks", json!([1, 0, 1])),
    ];
    for (query, body, pointer, want) in cases {
        assert_eq!(
            server.post(&format!("/homology?{query}"), body).json().pointer(pointer),
            Some(&want),
            "{query} {body}"
        );
    }
}

#[test]
fn json_reads_the_same_in_every_encoding() {
    let server = Server::start();
    let text = format!("\r\n {{\"id\": \"µ\", \"matrix\": {EXAMPLE}}}\r\n");
    let without_hash = |body: Vec<u8>| {
        let mut reply = server.post("/homology", body).json();
        reply["input"].take();
        reply
    };
    let want = without_hash(text.clone().into_bytes());
    for text in [format!("\u{FEFF}{text}"), text] {
        let (narrow, wide) = (|| text.encode_utf16(), || text.chars().map(u32::from));
        let encodings = [
            text.clone().into_bytes(),
            narrow().flat_map(u16::to_le_bytes).collect(),
            narrow().flat_map(u16::to_be_bytes).collect(),
            wide().flat_map(u32::to_le_bytes).collect(),
            wide().flat_map(u32::to_be_bytes).collect(),
        ];
        encodings.into_iter().for_each(|body| assert_eq!(without_hash(body), want));
    }
}

#[test]
fn the_readmes_sample_reads_the_same_from_base64() {
    let (server, file) = (Server::start(), include_bytes!("../../examples/sample.png"));
    let want = server.post("/homology", file).json();
    assert_eq!(want["homology"]["ranks"], json!([12, 3]));
    let standard = STANDARD.encode(file);
    let wrapped = format!("{}\r\n{}", &standard[..76], &standard[76..]);
    for image in [format!("data:image/png;base64,{standard}"), wrapped, URL_SAFE_NO_PAD.encode(file)] {
        assert_eq!(server.post("/homology", json!({"image": image}).to_string()).json(), want);
    }
}

#[test]
fn settings_sent_back_repeat_the_result() {
    let (server, file) = (Server::start(), noise(40));
    let first = server.post("/homology?min_size=3&foreground=dark&connectivity=4&ring=Z5", &file).json();
    let mut again = first["settings"].clone();
    again["image"] = STANDARD.encode(&file).into();
    assert_eq!(server.post("/homology", again.to_string()).json(), first);
}

#[test]
fn a_large_field_is_listed_only_on_request_and_has_the_summarys_sizes() {
    let (server, file) = (Server::start(), noise(120));
    let [auto, summary, full] =
        ["auto", "summary", "full"].map(|detail| server.post(&format!("/homology?detail={detail}"), &file).json());
    let unlisted = [&auto, &summary, &full].map(|reply| warnings(reply).contains(&"field_not_listed"));
    assert_eq!(unlisted, [true, false, false]);
    assert_eq!((&auto["matrices"], &auto["homology"]), (&full["matrices"], &full["homology"]));
    for (list, key) in [("vector_field", "pairs"), ("relation_order", "relations")] {
        for degree in 0..2 {
            assert_eq!(auto[list][degree][key], Value::Null);
            assert_eq!(auto[list][degree]["size"], full[list][degree][key].as_array().unwrap().len());
        }
    }
}

#[test]
fn a_tiny_request_may_still_have_much_to_do_or_to_say() {
    let server = Server::start();
    let ball = json!({"simplices": [Vec::from_iter(0..14)]}).to_string();
    assert_eq!(server.post("/homology?detail=summary", ball).json()["homology"]["euler_characteristic"], 1);
    let triangular: Vec<Vec<u8>> = (0..13).map(|row| (0..13).map(|col| u8::from(col <= row)).collect()).collect();
    let reply = server.post("/homology?include=paths", json!(triangular).to_string()).json();
    assert_eq!(reply["relation_order"][0]["paths"].as_array().unwrap().len(), (1 << 13) - 13 - 1);
}

#[test]
fn one_thread_and_several_give_the_same_bytes() {
    let file = noise(1500);
    let [one, several] = ["1", "5"].map(|threads| {
        Server::with(&[("RAYON_NUM_THREADS", threads)]).post("/homology?include=components", &file).text()
    });
    assert!(one == several);
}

#[test]
fn a_holes_generator_is_its_outline() {
    let server = Server::start();
    let outline = |query: &str| {
        let reply = server.post(&format!("/homology?include=generators,cells&{query}"), RING).json();
        let terms = reply["homology"]["generators"][1][0].as_array().unwrap().iter();
        terms.map(|term| reply["cells"][1][term[0].as_u64().unwrap() as usize - 1].clone()).collect::<Value>()
    };
    assert_eq!(outline("algorithm=sweep"), json!([[2, 3], [3, 2], [3, 4], [4, 3]]));
    assert_eq!(outline("complex=simplicial"), json!([[6, 7], [6, 11], [7, 12], [11, 12]]));
}

#[test]
fn verify_gives_the_order_or_the_violation() {
    let server = Server::start();
    let verdict = |pairs: &str| server.post("/verify", format!(r#"{{"matrix": {EXAMPLE}, "pairs": {pairs}}}"#)).json();
    let admissible = verdict("[[3, 4], [2, 3], [1, 1]]");
    assert_eq!((&admissible["admissible"], &admissible["order"]), (&json!(true), &json!([1, 2, 3])));
    let cases = [
        ("[[1, 1], [2, 2]]", "cycle", "rows", json!([1, 2])),
        ("[[1, 3]]", "not_regular", "pair", json!([1, 3])),
        ("[[1, 1], [1, 2]]", "repeated", "pair", json!([1, 2])),
        ("[[0, 1]]", "out_of_range", "pair", json!([0, 1])),
        ("[[1, -5]]", "out_of_range", "pair", json!([1, -5])),
    ];
    for (pairs, kind, key, want) in cases {
        let reply = verdict(pairs);
        assert_eq!(
            (&reply["admissible"], &reply["violation"]["kind"], &reply["violation"][key]),
            (&json!(false), &json!(kind), &want)
        );
    }
    let two =
        |ring: &str| server.post(&format!("/verify?ring={ring}"), r#"{"matrix": [[2]], "pairs": [[1, 1]]}"#).json();
    assert_eq!([&two("Z3")["admissible"], &two("Z5")["admissible"], &two("Q")["admissible"]], [true, false, false]);
}
