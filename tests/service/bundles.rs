//! Files that stand for others: ZIPs, headers with their samples beside them, and a file's scenes and named channels.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::harness::{Form, Server, npy, png, run, settings, warnings};

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// So many separate pixels.
fn dots(count: u32) -> Vec<u8> {
    png(5, 9, |y, x| 255 * u8::from(y == 2 && x % 2 == 1 && x < 2 * count))
}

fn header(data_file: &str) -> String {
    format!("NRRD0004\ntype: uchar\ndimension: 2\nsizes: 3 3\nspacings: 2 2\nencoding: raw\ndata file: {data_file}\n")
}

const RING: &[u8] = &[1, 1, 1, 1, 0, 1, 1, 1, 1];

fn rows(batch: &Value) -> Value {
    let row = |row: &Value| json!([row["name"], row["result"]["homology"]["ranks"], row["error"]["code"]]);
    batch["results"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn a_zip_is_one_image_a_stack_or_a_batch() {
    let server = Server::start();
    let one = server.post("/homology", zip(&[("a/cells.png", &dots(3)), ("a/notes.txt", b"fixed")])).json();
    assert_eq!((&one["homology"]["ranks"], warnings(&one)), (&json!([3, 0]), vec!["files_skipped"]));
    assert_eq!(server.post("/homology", zip(&[("m.json", b"[[1,1]]")])).json()["homology"]["ranks"], json!([0, 1]));

    let several = zip(&[("z10.png", &dots(3)), ("z9.png", &dots(2)), ("z1.png", &dots(1))]);
    assert!(server.post("/homology", &several).problem("bad_request").contains("stack=true"));
    assert_eq!(server.post("/homology?stack=true&slice=2", &several).json()["homology"]["ranks"], json!([2, 0]));
    let with_sheet = zip(&[("z1.png", &dots(1)), ("sheet.csv", b"file,group\n"), ("z2.png", &dots(2))]);
    let stack = server.post("/homology?stack=true", with_sheet).json();
    assert_eq!((&stack["input"]["shape"], warnings(&stack)), (&json!([2, 5, 9]), vec!["files_skipped"]));
    let batch = server.post("/homology/batch", &several).json();
    assert_eq!(rows(&batch), json!([["z1.png", [1, 0], null], ["z9.png", [2, 0], null], ["z10.png", [3, 0], null]]));

    let inner = zip(&[("a.png", &dots(4))]);
    assert!(server.post("/homology", zip(&[("inner.zip", &inner)])).problem("unsupported_format").contains("within"));
    let pair = zip(&[("x/ring.nhdr", header("ring.raw").as_bytes()), ("x/ring.raw", RING), ("inner.zip", &inner)]);
    let form = Form::new().file("file", "pair.zip", pair).file("file", "cut.zip", &several[..100]);
    let want = json!([
        ["pair.zip/inner.zip", [4, 0], null],
        ["pair.zip/x/ring.nhdr", [1, 1], null],
        ["cut.zip", null, "corrupt_image"]
    ]);
    assert_eq!(rows(&server.form("/homology/batch", form).json()), want);
    let uneven = zip(&[("a.png", &dots(1)), ("b.png", &png(2, 2, |_, _| 0))]);
    assert!(server.post("/homology?stack=true", uneven).problem("shape_mismatch").contains(r#"file 2 ("b.png")"#));
}

#[test]
fn a_zip_past_a_limit_is_refused_with_the_variable() {
    let server = Server::with(&[("HOMOLOGY_MAX_ZIP_ENTRIES", "2"), ("HOMOLOGY_MAX_ZIP_BYTES", "1KiB")]);
    let refusal = |entries: &[(&str, &[u8])]| server.post("/homology", zip(entries)).problem("too_large");
    assert!(refusal(&[("a", &[]), ("b", &[]), ("c", &[])]).contains("HOMOLOGY_MAX_ZIP_ENTRIES"));
    assert!(refusal(&[("a", &[0; 1025])]).contains("HOMOLOGY_MAX_ZIP_BYTES"));
}

#[test]
fn the_service_finds_a_header_s_samples_only_among_the_parts() {
    let (server, folder) = (Server::start(), tempfile::tempdir().unwrap());
    let path = folder.path().join("ring.raw");
    std::fs::write(&path, RING).unwrap();
    let header = header(path.to_str().unwrap());
    assert!(server.post("/homology", &header).problem("unsupported_format").contains("only the header"));
    let with = |name| Form::new().file("data", name, RING).file("file", "ring.nhdr", &header);
    assert!(server.form("/homology", with("other.raw")).problem("unsupported_format").contains("own names"));

    let plain = server.form("/homology?threshold=0", with("RING.raw")).json();
    assert_eq!((&plain["homology"]["ranks"], &plain["input"]["spacing_um"]), (&json!([1, 1]), &json!([2e3, 2e3])));
    let sized = server.form("/homology?threshold=0&include=components", with("ring.raw")).json();
    assert_eq!([&plain, &sized].map(|reply| warnings(reply).contains(&"unit_assumed")), [false, true]);
}

#[test]
fn the_command_reads_what_lies_beside_a_header_and_nothing_above_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path.to_str().unwrap().to_owned()
    };
    write("in/ring.raw", RING);
    write("outside.raw", RING);
    let (beside, above) =
        (write("in/a.nhdr", header("ring.raw").as_bytes()), write("in/b.nhdr", header("../outside.raw").as_bytes()));
    let json = |arguments: &[&str]| serde_json::from_slice::<Value>(&run(arguments, "").stdout).unwrap();
    assert_eq!(json(&["compute", &beside])["homology"]["ranks"], json!([1, 1]));
    let batch = json(&["compute", "--format=json", above.trim_end_matches("b.nhdr")]);
    assert_eq!(rows(&batch), json!([["a.nhdr", [1, 1], null], ["b.nhdr", null, "unsupported_format"]]));

    let several = write("wells.zip", &zip(&[("a.png", &dots(1)), ("b.png", &dots(2))]));
    assert_eq!(
        rows(&json(&["compute", "--format=json", &several])),
        json!([["a.png", [1, 0], null], ["b.png", [2, 0], null]])
    );
    assert_eq!(json(&["compute", "--stack", &several])["input"]["shape"], json!([2, 5, 9]));
}

#[test]
fn a_channel_goes_by_its_name_and_settings_repeat_it() {
    let fields = "type: uchar\ndimension: 3\nsizes: 3 3 2\nkinds: domain domain list\nspacings: 2 2 nan\nencoding: raw";
    let head = format!("NRRD0004\n{fields}\nSegment0_Name:=Ring\nSegment1_Name:=Große Mitte\n\n");
    let (server, file) = (Server::start(), [head.as_bytes(), RING, &[0, 0, 0, 0, 1, 0, 0, 0, 0]].concat());
    let reply = server.post("/homology?channel=RING&scene=1", &file).json();
    assert_eq!(
        (&reply["homology"]["ranks"], &reply["input"]["channel_names"]),
        (&json!([1, 1]), &json!(["Ring", "Große Mitte"]))
    );
    assert_eq!((&reply["settings"]["channel"], &reply["settings"]["scene"]), (&json!("ring"), &json!(1)));
    assert_eq!(server.post(&format!("/homology?{}", settings(&reply)), &file).json()["homology"], reply["homology"]);
    let table = server.post("/homology?channel=gro%C3%9Fe+mitte&format=csv", &file).text();
    assert!(table.contains("&channel=gro%C3%9Fe%20mitte"), "{table}");
    assert!(server.post("/homology?channel=dapi", &file).problem("bad_option").contains("Große Mitte"));
    assert_eq!(server.post("/homology?scene=2", &file).header("x-choices"), "scene=1-1");

    let synapses = |options: &str| server.post(&format!("/synapses?channels=ring,1{options}"), &file).json();
    assert!(["same_marker", "unit_assumed"].iter().all(|code| warnings(&synapses("")).contains(code)));
    assert!(!warnings(&synapses("&pixel_size=1")).contains(&"unit_assumed"));
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn gzip_may_be_around_any_format() {
    let server = Server::start();
    let files = [
        dots(3),
        npy("|u1", &[3, 3], RING),
        b"[[1,1,0],[0,1,1]]".to_vec(),
        b"1,1,0\n0,1,1\n".to_vec(),
        b"%%MatrixMarket matrix coordinate integer general\n2 3 1\n1 2 5\n".to_vec(),
        zip(&[("a.png", &dots(2))]),
    ];
    for file in files {
        let plain = server.post("/homology?hash=false", &file).json();
        let (front, back) = file.split_at(5);
        for packed in [gzip(&file), [gzip(front), gzip(back), b"\n".to_vec()].concat()] {
            assert_eq!(server.post("/homology?hash=false", &packed).json(), plain);
        }
        let hashes = [&file, &gzip(&file)].map(|sent| server.post("/homology", sent).json()["input"]["sha256"].clone());
        assert_ne!(hashes[0], hashes[1], "the hash is of what was sent");
    }

    let slices = zip(&[("1.png.gz", &gzip(dots(1))), ("2.png.gz", &gzip(dots(2)))]);
    assert_eq!(server.post("/homology?stack=true", &slices).json()["homology"]["ranks"], json!([2, 0, 0]));
    let want = json!([["1.png.gz", [1, 0], null], ["2.png.gz", [2, 0], null]]);
    assert_eq!(rows(&server.post("/homology/batch", &slices).json()), want);
    let beside_notes = zip(&[("a.png.gz", &gzip(dots(3))), ("notes.gz", b"\x1f\x8b\x08 cut")]);
    assert_eq!(warnings(&server.post("/homology", beside_notes).json()), ["files_skipped"]);
    let detached = Form::new().file("a", "ring.nhdr.gz", gzip(header("ring.raw"))).file("b", "ring.raw.gz", gzip(RING));
    assert_eq!(server.form("/homology", detached).json()["homology"]["ranks"], json!([1, 1]));
}

#[test]
fn gzip_that_is_damaged_or_too_large_gives_no_part_of_its_content() {
    let server = Server::with(&[("HOMOLOGY_MAX_ZIP_BYTES", "1000")]);
    let (first, second) = (gzip("1,1\n"), gzip("0,1\n"));
    let zeroed_mark = [&first[..], &[0; 2], &second[2..]].concat();
    let zeroed_tail = [&first[..first.len() - 8], &[0; 8]].concat();
    for damaged in [zeroed_mark, zeroed_tail, first[..first.len() - 1].to_vec()] {
        server.post("/homology", damaged).problem("corrupt_image");
    }
    assert_eq!(server.post("/homology", gzip("1\n".repeat(500))).json()["homology"]["ranks"], json!([499, 0]));
    assert!(server.post("/homology", gzip("1\n".repeat(501))).problem("too_large").contains("HOMOLOGY_MAX_ZIP_BYTES"));
    let tar = [&[0; 257][..], b"ustar\0", &[0; 5000]].concat();
    assert!(server.post("/homology", gzip(tar)).problem("unsupported_format").contains("tar"));
}
