//! Masks and label images as other programs save them: with no 0, in colour, and as named segments.

use serde_json::{Value, json};

use crate::compare::{drawn, pair};
use crate::formats::columns;
use crate::harness::{Form, Server, npy, settings, warnings};
use crate::segmentations::dicom;

/// One row of pixels.
fn row<T: bytemuck::Pod>(kind: &str, values: &[T]) -> Vec<u8> {
    npy(kind, &[1, values.len()], values)
}

/// One row of pixels, which are `0xRRGGBB`.
fn coloured(colours: &[u32]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, colours.len() as u32, 1);
    encoder.set_color(png::ColorType::Rgb);
    let samples = Vec::from_iter(colours.iter().flat_map(|colour| colour.to_be_bytes().into_iter().skip(1)));
    encoder.write_header().unwrap().write_image_data(&samples).unwrap();
    file
}

/// A segmentation of 3D Slicer, one row of pixels in each layer. A segment is its name, layer and value.
fn slicer(segments: &[(&str, usize, u8)], layers: &[[u8; 4]]) -> Vec<u8> {
    let mut header = format!("NRRD0004\ntype: uchar\ndimension: 3\nsizes: 4 1 {}\n", layers.len());
    header += "kinds: domain domain list\nencoding: raw\n";
    for (i, (name, layer, value)) in segments.iter().enumerate() {
        header += &format!("Segment{i}_Name:={name}\nSegment{i}_Layer:={layer}\nSegment{i}_LabelValue:={value}\n");
    }
    [header.as_bytes(), b"\n", layers.as_flattened()].concat()
}

fn sizes_and_dice(reply: &Value) -> Value {
    json!([reply["prediction"]["size"], reply["reference"]["size"], reply["dice"]])
}

#[test]
fn a_mask_with_no_zero_has_the_lesser_or_darker_value_as_its_background() {
    let server = Server::start();
    let compare = |prediction: &[u8], reference: &[u8]| server.form("/compare", pair(prediction, reference)).json();
    let (navy, yellow, maroon, green) = (0x000080, 0xffff00, 0x400000, 0x00ff00);
    let disjoint = [
        (drawn(&["211"]), drawn(&["122"])),
        (row("|i1", &[-127i8, -128, -128]), row("|i1", &[-128i8, -127, -127])),
        (row("<f4", &[1f32, -1.0, -1.0]), drawn(&[".11"])),
        (coloured(&[yellow, navy, navy]), coloured(&[maroon, green, green])),
    ];
    for (prediction, reference) in disjoint {
        let reply = compare(&prediction, &reference);
        assert_eq!(sizes_and_dice(&reply), json!([1, 2, 0.0]));
        assert!(warnings(&reply).contains(&"background_assumed"));
    }
    assert_eq!(sizes_and_dice(&compare(&drawn(&["111"]), &drawn(&["122"]))), json!([0, 2, 0.0]));
    assert_eq!(sizes_and_dice(&compare(&drawn(&["222"]), &drawn(&["122"]))), json!([3, 2, 0.8]));
    assert_eq!(sizes_and_dice(&compare(&drawn(&["111"]), &drawn(&[".11"]))), json!([3, 2, 0.8]));
    assert_eq!(sizes_and_dice(&compare(&row("<i2", &[-1i16, 0, 0]), &drawn(&["1.."]))), json!([1, 1, 1.0]));
    assert_eq!(warnings(&compare(&drawn(&["123"]), &drawn(&["1.."]))), ["several_values"]);

    let on_white = drawn(&["999", "9.9", "999"]);
    assert_eq!(warnings(&compare(&on_white, &drawn(&["...", ".1.", "..."]))), ["foreground_fills_border"]);
}

#[test]
fn what_the_reference_marks_as_void_is_not_scored() {
    let server = Server::start();
    let compare = |query: &str, prediction: &str, reference: &str| {
        server.form(&format!("/compare?{query}"), pair(&drawn(&[prediction]), &drawn(&[reference]))).json()
    };
    for query in ["", "&label=1", "&threshold=0", "&labels=true"] {
        let reply = compare(&format!("ignore=9{query}"), "11.1.", "19.9.");
        assert_eq!((sizes_and_dice(&reply), warnings(&reply)), (json!([1, 1, 1.0]), vec![]), "{query}");
        assert_eq!(compare(&settings(&reply), "11.1.", "19.9."), reply);
    }
    assert_eq!(compare("ignore=9&labels=true", "1.22", "1.92")["labels"].as_array().unwrap().len(), 2);
    assert_eq!(sizes_and_dice(&compare("ignore=9", "2211", "2911")), json!([1, 1, 1.0]));
    assert_eq!(sizes_and_dice(&compare("ignore=9&crop=:,1:", "1111", ".19.")), json!([2, 1, 2.0 / 3.0]));
    server.form("/compare?ignore=9", pair(&drawn(&["11"]), &drawn(&["191"]))).problem("shape_mismatch");
}

#[test]
fn colours_of_one_brightness_are_different_labels() {
    let server = Server::start();
    let picture = coloured(&[0xff0000, 0x008100, 0x4c4c4c, 0, 0xff0000]);
    let table = server.post("/homology?labels=true&format=csv", &picture).body;
    assert_eq!(columns(&table, "label size"), ["33024|1", "5000268|1", "16711680|2"]);
    let red = server.post("/homology?label=0xFF0000", &picture).json();
    assert_eq!((&red["homology"]["ranks"], &red["settings"]["label"]), (&json!([2, 0]), &json!(0xff0000)));

    let in_red = server.post("/homology?label=2", coloured(&[0x010000, 0x020000, 0])).json();
    assert_eq!((&in_red["input"]["foreground_pixels"], warnings(&in_red)), (&json!(1), vec!["label_in_channel"]));

    // The prediction has only its white label, so it has no colour at all.
    let (only_white, all) = (coloured(&[0xffffff, 0, 0]), coloured(&[0xffffff, 0x0000ff, 0]));
    let table = server.form("/compare?labels=true&format=csv", pair(&only_white, &all)).body;
    assert_eq!(columns(&table, "label dice"), ["255|0", "16777215|1"]);
}

#[test]
fn a_region_in_a_palette_is_the_mask_that_it_shows() {
    let mut region = Vec::new();
    let mut encoder = png::Encoder::new(&mut region, 5, 1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(&[252, 254, 252, 4, 2, 4][..]);
    encoder.write_header().unwrap().write_image_data(&[0, 0, 0, 1, 1]).unwrap();
    let server = Server::start();
    let within = |region: &[u8]| {
        server.form("/homology", Form::new().file("file", "a", drawn(&["1.1.1"])).file("region", "r", region)).json()
    };
    assert_eq!(within(&region)["homology"]["ranks"], json!([2, 0]));
    assert_eq!(warnings(&within(&drawn(&["22211"]))), ["region_fills_image"]);
}

#[test]
fn named_segments_are_paired_by_name() {
    let server = Server::start();
    let ask = |query: &str, prediction: &[u8], reference: &[u8]| {
        server.form(&format!("/compare?{query}"), pair(prediction, reference))
    };
    let rows = |prediction: &[u8], reference: &[u8]| {
        columns(&ask("labels=true&format=csv", prediction, reference).body, "label label_name dice warnings")
    };
    let reference = slicer(&[("bone", 0, 1), ("vein", 0, 2)], &[[1, 1, 0, 2]]);
    let alike = [
        slicer(&[("Vein", 0, 1), ("bone", 0, 2)], &[[2, 2, 0, 1]]),
        slicer(&[("vein", 0, 1), ("bone", 1, 1)], &[[0, 0, 0, 1], [1, 1, 0, 0]]),
        dicom("BINARY", &[(1, [1, 1, 0, 0]), (2, [0, 0, 0, 1])]),
    ];
    for prediction in &alike {
        assert_eq!(rows(prediction, &reference), ["1|bone|1|", "2|vein|1|"]);
        for label in ["1", "2", "VEIN"] {
            let reply = ask(&format!("label={label}"), prediction, &reference).json();
            assert_eq!((&reply["dice"], warnings(&reply)), (&json!(1.0), vec![]), "{label}");
        }
    }
    let one_differs = slicer(&[("bone", 0, 1), ("node", 0, 2)], &[[1, 1, 0, 2]]);
    let want = ["1|bone|1", "2|node|0", "2|vein|0"].map(|row| format!("{row}|label_names_differ"));
    assert_eq!(rows(&one_differs, &reference), want);
    let all_differ = slicer(&[("Segment_1", 0, 1), ("Segment_2", 0, 2)], &[[1, 1, 0, 2]]);
    assert_eq!(rows(&all_differ, &reference), ["1|bone|1|label_names_differ", "2|vein|1|label_names_differ"]);
    assert_eq!(rows(&drawn(&["11.2"]), &reference), ["1|bone|1|", "2|vein|1|"]);
}

#[test]
fn a_label_is_a_segments_number_or_its_name() {
    let server = Server::start();
    let ask = |label: &str, file: &[u8]| server.post(&format!("/homology?detail=summary&label={label}"), file);
    let pixels = |label: &str, file: &[u8]| ask(label, file).json()["input"]["foreground_pixels"].clone();
    let (bone, node) = ((1, [255, 255, 255, 0]), (3, [0, 255, 0, 255]));
    let files = [
        dicom("FRACTIONAL", &[bone, node]),
        slicer(&[("bone", 0, 1), ("vein", 0, 2), ("node", 1, 3)], &[[1, 1, 1, 0], [0, 3, 0, 3]]),
    ];
    for file in &files {
        assert_eq!(["1", "3", "Node", "vein"].map(|label| pixels(label, file)), [3, 2, 2, 0]);
        assert!(ask("liver", file).problem("bad_option").contains(r#""node" (3)"#));
        let reply = ask("node", file).json();
        assert_eq!(server.post(&format!("/homology?detail=summary{}", settings(&reply)), file).json(), reply);
    }
    let only_node = dicom("FRACTIONAL", &[node]);
    assert_eq!(["3", "255", "node", "1", "bone"].map(|label| pixels(label, &only_node)), [2, 2, 2, 0, 0]);
    assert_eq!(pixels("vein", &dicom("LABELMAP", &[(1, [3, 0, 2, 2])])), 2);

    let both_are_1 = slicer(&[("bone", 0, 1), ("node", 1, 1)], &[[1, 0, 0, 0], [0, 1, 1, 0]]);
    assert!(ask("1", &both_are_1).problem("ambiguous_axes").contains("name"));
    assert!(ask("1", &dicom("FRACTIONAL", &[(1, [255, 128, 0, 0])])).problem("bad_option").contains("fractions"));
    assert!(ask("bone", &drawn(&["1"])).problem("bad_option").contains("names no segments"));
    ask("1.5", &only_node).problem("bad_option");
}

#[test]
fn a_file_that_declares_its_labels_keeps_them_all() {
    let server = Server::start();
    let values = [1, 0, 3, 3];
    let mut nifti = [&[0; 352][..], &values].concat();
    for (at, value) in [(0, 348u16), (40, 2), (42, 4), (44, 1), (68, 1002), (70, 2)] {
        nifti[at..at + 2].copy_from_slice(&value.to_le_bytes());
    }
    nifti[344..347].copy_from_slice(b"n+1");
    for file in [dicom("LABELMAP", &[(1, values)]), slicer(&[("bone", 0, 1), ("node", 0, 3)], &[values]), nifti] {
        let reply = server.post("/homology", &file).json();
        assert_eq!((&reply["homology"]["ranks"], &reply["settings"]["threshold"]), (&json!([2, 0]), &json!(0)));
        assert_eq!(server.post("/homology?threshold=1", &file).json()["homology"]["ranks"], json!([1, 0]));

        let marker = drawn(&["1.1."]);
        let form =
            Form::new().file("marker_a", "a", &marker).file("marker_b", "b", &marker).file("structure", "s", &file);
        assert_eq!(server.form("/synapses", form).json()["synapses"]["count"], 2);
    }
    assert_eq!(server.post("/homology", row("|u1", &values)).json()["homology"]["ranks"], json!([1, 0]));
}

#[test]
fn a_threshold_below_1_on_stored_fractions_draws_a_warning() {
    let server = Server::start();
    let file = dicom("FRACTIONAL", &[(1, [255, 0, 20, 0])]);
    let reply = server.post("/homology?threshold=0.5", &file).json();
    assert_eq!(warnings(&reply), ["fractional_segmentation"]);
    assert!(reply["warnings"][0]["message"].as_str().unwrap().contains("threshold 127"));
    assert_eq!(warnings(&server.post("/homology?threshold=127", &file).json()), [""; 0]);
    let compared = server.form("/compare?threshold=0.5", pair(&file, &drawn(&["1..."]))).json();
    assert_eq!(warnings(&compared), ["fractional_segmentation"]);
}
