//! `/homology/batch`, and `compute` on a folder.

use std::fs;

use serde_json::{Value, json};

use crate::bundles::zip;
use crate::desk::Desk;
use crate::formats::columns;
use crate::harness::{self, Form, Server, png, warnings};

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
fn options_that_no_file_could_satisfy_refuse_the_whole_batch() {
    let server = Server::start();
    let image = dots(1);
    let files = || form(&[("w_red.png", &image), ("w_green.png", &image)]);
    let synapses = "/synapses/batch?match_a=red&match_b=green";
    let for_both = "complex=simplicial&connectivity=4 complex=simplicial&algorithm=sweep \
        complex=simplicial&connectivity=26 slice=1&connectivity=6 project=max&voxel_depth=2 axes=yx&connectivity=26 \
        algorithm=given&min_size=2 frame=2&axes=zyx header=true row_names=false&min_size=2";
    let for_homology = "as=matrix&threshold=3 as=simplices&include=components as=matrix&include=cells \
        header=false&algorithm=given as=matrix&algorithm=sweep as=simplices&algorithm=given as=pixels&algorithm=given \
        include=morphometry&connectivity=8 crop=5:2 crop=:0 crop=:,:,:&slice=1";
    let for_synapses = "algorithm=given channels=1,1,2 traces=[[ traces=[[[0,0,0],[0,0,1]]]&project=max \
        traces=a.roi traces=[[[0,0],[0,1]]]&match_traces=x";
    for (target, queries) in [
        ("/homology/batch?id=a", for_both),
        ("/homology/batch?id=a", for_homology),
        (synapses, for_both),
        (synapses, for_synapses),
        ("/synapses/batch?id=a", "channels=1,1 channels=1,2,3&match_structure=green"),
    ] {
        for query in queries.split_whitespace() {
            server.form(&format!("{target}&{query}"), files()).problem("bad_option");
        }
    }
    let within = |region: &[u8]| files().file("region", "region.png", region);
    server.form("/homology/batch?as=matrix", within(&image)).problem("bad_option");
    server.form(&format!("{synapses}&traces=[[[0,0],[0,1]]]"), within(&image)).problem("bad_option");
    server.form("/homology/batch", within(&image[..50])).problem("corrupt_image");
    // These fit some files, so they cost only the rows of the others.
    for query in ["connectivity=26", "algorithm=given", "crop=-2:1", "as=matrix&header=true"] {
        let reply = server.form(&format!("/homology/batch?{query}"), files()).json();
        assert_eq!(reply["results"][0]["error"]["code"], "bad_option", "{query}");
    }

    let desk = Desk::new();
    desk.write("masks/a.png", &image);
    for line in
        ["compute masks --complex simplicial --connectivity 4", "compare masks masks --slice 1 --connectivity 6"]
    {
        assert!(desk.fails(line).contains("disagree"));
    }
}

#[test]
fn a_cut_zip_fails_the_batch_that_it_holds() {
    let server = Server::start();
    let whole = zip(&[("w_red.png", &dots(1)), ("w_green.png", &dots(2))]);
    let cut = &whole[..whole.len() - 30];
    let synapses = "/synapses/batch?match_a=red&match_b=green";
    for target in ["/homology/batch", "/homology/batch?format=csv", synapses] {
        server.post(target, cut).problem("corrupt_image");
        server.form(target, form(&[("plate.zip", cut)])).problem("corrupt_image");
    }
    // No row would show that the fields of the second are missing.
    let detail = server.form(synapses, form(&[("a.zip", &whole), ("b.zip", cut)])).problem("corrupt_image");
    assert!(detail.contains("b.zip"));
    let desk = Desk::new();
    desk.write("plate.zip", cut);
    assert!(desk.fails("compute plate.zip --groups red").contains("corrupt_image"));
}

/// What may lie beside images, with an earlier table and an earlier reply under names that say nothing.
fn notes() -> Vec<(&'static str, Vec<u8>)> {
    let earlier = |format: &str| harness::run(&["compute", "-", "--format", format], dots(1)).stdout;
    vec![
        ("README", b"Plate 4, fixed on Monday".into()),
        ("counts.old", earlier("csv")),
        ("dataset.json", br#"{"labels": {"background": 0}, "training": [{"image": "a.png"}]}"#.into()),
        ("doses.csv", b"well,dose\n0,1\n1,1\n2,5\n".into()),
        ("layout.xlsx", zip(&[("[Content_Types].xml", b"<a/>")])),
        ("plot.png", harness::run(&["persistence", "-", "--format", "png"], dots(1)).stdout),
        ("reply.bak", earlier("json")),
        ("sheet.csv", b"file,group\na.png,ctrl\nb.png,drug\n".into()),
        ("splits_final.json", br#"[{"train": ["a"]}]"#.into()),
        ("summary.json", br#"{"mean": {"Dice": NaN}, "fold": NaN}"#.into()),
    ]
}

#[test]
fn notes_beside_images_are_passed_over_and_named() {
    let desk = Desk::new();
    let notes = notes();
    let image = harness::npy("|u1", &[2, 3, 3], &[9u8; 18]);
    let mut entries: Vec<(&str, &[u8])> = notes.iter().map(|(name, content)| (*name, &content[..])).collect();
    entries.extend([("a.npy", &image[..]), ("b.npy", &image[..])]);
    for (name, content) in &entries {
        desk.write(&format!("plate/{name}"), content);
    }
    let names_all = |text: &str| notes.iter().all(|(name, _)| text.contains(name));
    let fields = "--axes cyx --channels 1,2 --detect threshold";
    for (line, names) in [
        ("compute plate --axes zyx", ["a.npy", "b.npy"]),
        ("compare plate plate --axes zyx", ["a", "b"]),
        (&format!("synapses plate {fields}"), ["a", "b"]),
    ] {
        let said = desk.succeeds(&format!("{line} -o t.csv"));
        assert!(names_all(&said) && said.contains("files_skipped"), "{said}");
        assert_eq!(columns(&desk.read("t.csv"), "name"), names);
    }

    let server = Server::start();
    let archive = zip(&entries);
    let replies = [
        server.post("/homology/batch", &archive),
        server.post("/synapses/batch?axes=cyx&channels=1,2&detect=threshold", &archive),
        server.form("/homology/batch", form(&[("plate.zip", &archive), ("c.npy", &image)])),
    ];
    for (reply, rows) in replies.iter().map(harness::Reply::json).zip([2, 2, 3]) {
        assert_eq!((reply["results"].as_array().unwrap().len(), warnings(&reply)), (rows, vec!["files_skipped"]));
        assert!(names_all(reply["warnings"][0]["message"].as_str().unwrap()));
    }

    for name in ["a", "b"] {
        fs::remove_file(desk.path(&format!("plate/{name}.npy"))).unwrap();
        desk.write(&format!("plate/{name}.png"), dots(2));
    }
    desk.succeeds("compute plate --stack -o t.json");
    assert!(names_all(&String::from_utf8(desk.read("t.json")).unwrap()));
    desk.succeeds("compute plate --stack -o t.csv");
    assert_eq!(columns(&desk.read("t.csv"), "depth h0_components"), ["2|2"]);
}

#[test]
fn a_damaged_image_a_matrix_and_a_named_file_keep_their_rows() {
    let desk = Desk::new();
    let files: [(&str, &[u8]); 9] = [
        ("a.png", b""),
        ("b.png", b"not found"),
        ("c.tif", &[0; 300]),
        ("d.txt", &dots(2)),
        ("e.csv", b"1,1\n1,1\n"),
        ("f.csv", b"1,1\n1\n"),
        ("g.json", br#"{"id": "g", "matrix": [[1,"#),
        ("h.json", b"[[1,1]]"),
        ("sheet.csv", b"well,cells\nA1,7\n"),
    ];
    for (name, content) in files {
        desk.write(&format!("plate/{name}"), content);
    }
    let rows = |line: &str| columns(&desk.run(line).stdout, "name error");
    let want = [
        "a.png|bad_request",
        "b.png|unsupported_format",
        "c.tif|unsupported_format",
        "d.txt|",
        "e.csv|",
        "f.csv|invalid_matrix",
        "g.json|bad_json",
        "h.json|",
    ];
    assert_eq!(rows("compute plate"), want);
    assert_eq!(rows("compute plate --as matrix").last().unwrap(), "sheet.csv|");
    assert_eq!(rows("compute plate/d.txt plate/sheet.csv --format csv"), ["d.txt|", "sheet.csv|unsupported_format"]);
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
