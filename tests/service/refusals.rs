//! Bad input is refused with its code, and with a message that names the place.

use crate::harness::{Server, png};
use crate::homology::{EXAMPLE, RING};

#[track_caller]
fn check(server: &Server, query: &str, body: impl AsRef<[u8]>, code: &str, names: &str) {
    let detail = server.post(&format!("/homology?{query}"), body).problem(code);
    assert!(detail.contains(names), "{detail:?} does not name {names:?}");
}

#[test]
fn bad_bodies() {
    let server = Server::start();
    let sparse = |entries: &str| format!(r#"{{"matrix": {{"rows": 2, "cols": 2, "entries": {entries}}}}}"#);
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let cases = [
        (" \n", "bad_request", "empty"),
        ("{\"matrix\": [[1,\n", "bad_json", "line 2"),
        ("```json\n[[1]]\n```", "bad_json", "fence"),
        ("one, zero\nzero, one", "unsupported_format", "JSON"),
        ("[[1]] [[2]]", "bad_json", "trailing"),
        (r#"{"matrx": [[1]]}"#, "bad_request", "`matrix` by \"matrx\""),
        (r#"{"matrix": [[1]], "pixels": [[1]]}"#, "bad_request", "both"),
        (r#"{"matrix": [[1]], "matrix": [[0]]}"#, "bad_request", "both"),
        ("[[1, 0], [1, 0], [1]]", "invalid_matrix", "row 3 has length 1"),
        ("[[1], [1, 1]]", "invalid_matrix", "row 2 has length 2"),
        ("[1, 0]", "invalid_matrix", "row 1"),
        ("[[1, 0.5]]", "invalid_matrix", "row 1, column 2"),
        ("[[null]]", "invalid_matrix", "not an integer"),
        (&deep, "invalid_matrix", "not an integer"),
        (&sparse("[[1, 1, 1], [0, 1, 1]]"), "invalid_matrix", "entry 2"),
        (&sparse("[[1, 3, 1]]"), "invalid_matrix", "outside the 2×2"),
        (&sparse("[[1, 1]]"), "invalid_matrix", "[row, col, value]"),
        (&sparse("[[2, 1, 1], [2, 1, 0]]"), "invalid_matrix", "two entries in row 2, column 1"),
        (r#"{"matrix": {"rows": 1, "entries": []}}"#, "invalid_matrix", "`cols`"),
        (r#"{"matrix": {"rows": 1e30, "cols": 1, "entries": []}}"#, "too_large", "HOMOLOGY_MAX_CELLS"),
        (r#"{"boundaries": []}"#, "invalid_matrix", "one or more"),
        (r#"{"boundaries": [[[1, 1]], [[1]]]}"#, "shape_mismatch", "d1 has 2 columns but d2 has 1 rows"),
        (r#"{"boundaries": [[[0], [1]], [[0, 0, 1]]]}"#, "not_a_complex", "row 2, column 3"),
        (r#"{"simplices": [[0, 1], [2, -1]]}"#, "invalid_matrix", "facet 2"),
        (r#"{"simplices": [[4, 4]]}"#, "invalid_matrix", "vertex 4 twice"),
        (&format!(r#"{{"simplices": [{:?}]}}"#, Vec::from_iter(0..70)), "too_large", "HOMOLOGY_MAX_CELLS"),
        (r#"{"pixels": [[1, 2], [3]]}"#, "invalid_matrix", "at [1] has length 1"),
        (r#"{"pixels": [[1, "x"]]}"#, "invalid_matrix", "at [0, 1]"),
        (r#"{"pixels": [[]]}"#, "invalid_matrix", "empty"),
        (r#"{"image": "%%%"}"#, "bad_request", "base64"),
        (r#"{"matrix": [[1, 1], [1, 1]], "pairs": [[1, 1], [2, 2]]}"#, "not_admissible", "1 > 2 > 1"),
        (r#"{"matrix": [[1]], "pairs": [1, 1]}"#, "bad_request", "pair 1"),
    ];
    cases.into_iter().for_each(|(body, code, names)| check(&server, "", body, code, names));
}

#[test]
fn bad_options() {
    let server = Server::start();
    let cases = [
        ("treshold=3", RING, "did you mean `threshold`"),
        ("include=generator", RING, "did you mean `generators`"),
        ("threshold=nan", RING, "`threshold`"),
        ("min_size=-1", RING, "`min_size`"),
        ("ring=Z4", EXAMPLE, "prime"),
        ("ring=Z&ring=Q", EXAMPLE, "twice"),
        ("ring=Z", r#"{"matrix": [[1]], "ring": "Z2"}"#, "twice"),
        ("threshold=3", EXAMPLE, "`threshold` does not apply"),
        ("algorithm=sweep", EXAMPLE, "`algorithm=sweep` does not apply"),
        ("include=components", EXAMPLE, "`include=components` does not apply"),
        ("format=png", EXAMPLE, "`format=png` does not apply"),
        ("connectivity=26", RING, "use 8 or 4"),
        ("detail=summary&include=paths", EXAMPLE, "disagree"),
        ("complex=simplicial&connectivity=4", RING, "disagree"),
        ("complex=simplicial&algorithm=sweep", RING, "disagree"),
        ("slice=1&project=max", RING, "disagree"),
        ("algorithm=rs", r#"{"matrix": [[1]], "pairs": []}"#, "disagree"),
        ("", r#"{"pixels": [[1]], "pairs": []}"#, "`pairs`"),
    ];
    cases.into_iter().for_each(|(query, body, names)| check(&server, query, body, "bad_option", names));
}

#[test]
fn each_limit_names_its_setting() {
    let limits = [("PIXELS", "100"), ("CELLS", "80"), ("PATHS", "4"), ("MAP_ENTRIES", "5")];
    let limits = limits.map(|(name, value)| (format!("HOMOLOGY_MAX_{name}"), value));
    let server = Server::with(&limits.each_ref().map(|(name, value)| (name.as_str(), *value)));
    let full = png(10, 10, |_, _| 255);
    check(&server, "", png(10, 11, |_, _| 0), "too_large", &limits[0].0);
    check(&server, "algorithm=rs", &full, "too_large", &limits[1].0);
    check(&server, "detail=full", &full, "too_large", &limits[1].0);
    check(&server, "include=paths", EXAMPLE, "too_large", &limits[2].0);
    check(&server, "include=maps", EXAMPLE, "too_large", &limits[3].0);
    // The sweep builds no complex, so the cell limit costs only the listing.
    assert_eq!(server.post("/homology", &full).json()["warnings"][1]["code"], "field_not_listed");
}

#[test]
fn what_a_file_offers_is_in_a_header() {
    let server = Server::start();
    let choices = |target: &str| {
        let reply = server.post(target, r#"{"pixels": [[[1, 0]], [[0, 1]], [[1, 1]]]}"#);
        assert_ne!(reply.status, 200);
        Vec::from_iter(reply.headers.get_all("x-choices").iter().map(|value| value.to_str().unwrap().to_owned()))
    };
    assert_eq!(choices("/homology?axes=cyx"), ["channel=1-3"]);
    assert_eq!(choices("/homology?axes=tyx"), ["frame=1-3"]);
    assert_eq!(choices("/persistence?slice=4"), ["slice=1-3"]);
    assert!(choices("/homology?ring=Z4").is_empty());
}
