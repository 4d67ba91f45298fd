//! `/homology/batch`, and `compute` on a folder.

use std::fs;

use serde_json::{Value, json};

use crate::formats::columns;
use crate::harness::{self, Form, Server, png};

/// This many dots in a row.
fn dots(count: u32) -> Vec<u8> {
    png(3, 40, |y, x| 200 * u8::from(y == 1 && x % 2 == 1 && x < 2 * count))
}

fn form(files: &[(&str, &[u8])]) -> Form {
    files.iter().fold(Form::new(), |form, (name, content)| form.file("files", name, content))
}

#[test]
fn a_bad_file_costs_only_its_row() {
    let server = Server::start();
    let (three, none) = (dots(3), dots(0));
    let files: [(&str, &[u8]); 7] = [
        ("z.png", &three),
        ("cut.png", &three[..50]),
        ("=1+1", b"[[1,1]]"),
        ("notes.txt", b"plate 4, fixed on Monday"),
        ("empty.png", b""),
        ("own.json", br#"{"pixels": [[1]], "format": "png"}"#),
        ("z.png", &none),
    ];
    let reply = server.form("/homology/batch?id=plate", form(&files)).json();
    assert_eq!(reply["results"].as_array().unwrap().len(), files.len());
    for (row, (name, content)) in reply["results"].as_array().unwrap().iter().zip(files) {
        let alone = server.post("/homology?id=plate&detail=summary", content);
        if row.get("result").is_some() {
            assert_eq!(*row, json!({"name": name, "result": alone.json()}));
        } else {
            assert!(
                row["name"] == name && row["error"]["status"].as_u64() >= Some(400) && row["error"]["detail"] != ""
            );
        }
    }
    let table = server.form("/homology/batch?id=plate&format=csv", form(&files)).body;
    let want = [
        "z.png|plate|3|",
        "cut.png|plate||corrupt_image",
        "'=1+1|plate|0|",
        "notes.txt|plate||unsupported_format",
        "empty.png|plate||bad_request",
        "own.json|plate||bad_option",
        "z.png|plate|0|",
    ];
    assert_eq!(columns(&table, "name id h0_components error"), want);
    let table =
        server.form("/homology/batch?format=csv&include=components", form(&[files[6], files[0], files[1]])).body;
    let want = ["z.png||", "z.png|1|", "z.png|3|", "z.png|5|", "cut.png||corrupt_image"];
    assert_eq!(columns(&table, "name centroid_x error"), want);
}

#[test]
fn a_bad_option_refuses_the_whole_batch() {
    let server = Server::start();
    for query in ["ring=Z4", "threshold=high", "format=png", "stack=true", "axes=q", "format=csv&include=maps"] {
        server.form(&format!("/homology/batch?{query}"), form(&[("a.png", &dots(1))])).problem("bad_option");
    }
    server.form("/homology/batch", Form::new().text("id", "plate")).problem("bad_request");
}

#[test]
fn memory_is_needed_for_one_file_at_a_time() {
    // One request may have about 10 MB, and the six images together decode to 13.
    let server = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "24000000")]);
    let fits = png(1500, 1500, |y, x| u8::from(y == x));
    let too_large = *br#"{"matrix": {"rows": 20000000, "cols": 20000000, "entries": []}}"#;
    let mut files = vec![("fits", &fits[..]); 6];
    files.insert(2, ("too large", &too_large));
    let reply = server.form("/homology/batch", form(&files)).json();
    for (i, row) in reply["results"].as_array().unwrap().iter().enumerate() {
        let want = if i == 2 { (Value::Null, json!("too_large")) } else { (json!([1, 0]), Value::Null) };
        assert_eq!((row["result"]["homology"]["ranks"].clone(), row["error"]["code"].clone()), want, "{row}");
    }
}

#[test]
fn a_folder_becomes_one_table_and_a_bad_file_sets_the_exit_code() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    fs::create_dir(path("day")).unwrap();
    for (name, count) in [("w10.png", 10), ("w2.png", 2), ("day/w2.png", 7), (".hidden.png", 1)] {
        fs::write(path(name), dots(count)).unwrap();
    }
    let output = harness::run(&["compute", &path("")], "");
    assert!(output.status.success());
    let nested = format!("day{}w2.png|7", std::path::MAIN_SEPARATOR);
    assert_eq!(columns(&output.stdout, "name h0_components"), [&nested, "w2.png|2", "w10.png|10"]);

    // The second run finds the first one's table in the folder.
    fs::write(path("w3.png"), &dots(3)[..50]).unwrap();
    for _ in 0..2 {
        let output = harness::run(&["compute", &path(""), &path("gone.png"), "-o", &path("counts.csv")], "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains("w3.png: ") && message.contains("2 of 5"),
            "{message}"
        );
        let table = fs::read(path("counts.csv")).unwrap();
        assert_eq!(columns(&table, "h0_components error"), ["7|", "2|", "|corrupt_image", "10|", "|bad_request"]);
    }
    let output = harness::run(&["compute", &path(""), "--format=csv", "-o", &path("w2.png")], "");
    assert!(!output.status.success() && fs::read(path("w2.png")).unwrap() == dots(2));

    let served = Server::start().form("/homology/batch", form(&[("w10.png", &dots(10)), ("w2.png", &dots(2))]));
    assert_eq!(harness::run(&["compute", &path("w10.png"), &path("w2.png")], "").stdout, served.body);
}
