//! Labels, crops, regions and morphometry, each against what a plainer request gives.

use std::io::{Cursor, Read};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::bundles::gzip;
use crate::formats::columns;
use crate::harness::{Form, Server, npy, png, roles, settings, warnings};

/// Saved by ImageJ 1.53t: a ROI of each kind, and for each the 60×80 pixels that it gives as contained.
const ROIS: &[u8] = include_bytes!("../data/regions/RoiSet.zip");
const INSIDE: &[u8] = include_bytes!("../data/regions/inside.png");

fn pluck(rows: &Value, key: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

fn random(seed: u64, shape: &[usize], density: f64) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    (0..shape.iter().product()).map(|_| u8::from(rng.f64() < density)).collect()
}

#[test]
fn each_label_is_the_mask_of_its_value() {
    let (server, values) = (Server::start(), [0, 0, 1, 1 << 40, u64::MAX, u64::MAX, u64::MAX, u64::MAX]);
    let cases: [(&[usize], &str); 4] = [
        (&[21, 70], "connectivity=8"),
        (&[21, 70], "connectivity=4&min_size=3&exclude_border=true"),
        (&[7, 9, 66], "connectivity=26&min_hole_size=2"),
        (&[7, 9, 66], "connectivity=6&crop=1:,:-2,3:"),
    ];
    for (seed, (shape, query)) in cases.into_iter().enumerate() {
        let rng = &mut Rng::with_seed(seed as u64);
        let image = Vec::from_iter((0..shape.iter().product()).map(|_| values[rng.usize(..values.len())]));
        let ask =
            |image: &[u8], more: &str| server.post(&format!("/homology?detail=summary&{query}&{more}"), image).json();
        let (file, mut rows) = (npy("<u8", shape, &image), Vec::new());
        for label in [1, 1 << 40, u64::MAX] {
            let alone = ask(&npy("|u1", shape, &Vec::from_iter(image.iter().map(|&own| u8::from(own == label)))), "");
            assert_eq!(ask(&file, &format!("label={label}"))["homology"], alone["homology"]);
            rows.push(json!({"label": label, "size": alone["input"]["foreground_pixels"], "ranks": alone["homology"]["ranks"]}));
        }
        let reply = ask(&file, "labels=true");
        assert_eq!((&reply["labels"], &reply["homology"]), (&json!(rows), &ask(&file, "threshold=0")["homology"]));
        assert_eq!(server.post(&format!("/homology?detail=summary{}", settings(&reply)), &file).json(), reply);
    }
}

#[test]
fn labels_are_whole_numbers_and_have_rows_and_colours() {
    let server = Server::start();
    let scaled = npy("<f4", &[1, 7], &[-3.0f32, 0.0004, 1.9996, 2.0004, f32::NAN, 2.0, 14.0]);
    let table = server.post("/homology?labels=true&pixel_size=0.5&format=csv", &scaled).body;
    assert_eq!(columns(&table, "label size area_um2 h0_components"), ["-3|1|0.25|1", "2|3|0.75|2", "14|1|0.25|1"]);
    let signed = server.post("/homology?labels=true", npy("<i2", &[1, 3], &[5i16, -1, -300])).json();
    assert_eq!(pluck(&signed["labels"], "label"), json!([-300, -1, 5]));
    // Labels 2 and 14 touch, and would have had the same colour.
    let picture = image::load_from_memory(&server.post("/homology?labels=true&format=png", &scaled).body).unwrap();
    let colours = Vec::from_iter(picture.into_rgb8().pixels().map(|pixel| pixel.0));
    assert!(colours[1] == [0; 3] && colours[2] == colours[5] && colours[5] != colours[6] && colours[6] != [0; 3]);

    assert!(
        server.post("/homology?labels=true", npy("<f4", &[1, 2], &[1.0f32, 1.5])).problem("bad_option").contains("1.5")
    );
    assert_eq!(warnings(&server.post("/homology?label=7", &scaled).json()), ["label_absent"]);
    for other in ["threshold=1", "label=2", "purify=true", "detect=objects", "format=csv&include=components"] {
        server.post(&format!("/homology?labels=true&{other}"), &scaled).problem("bad_option");
    }
}

/// A DICOM segmentation of one slice of 1×4, with a frame for each of these segments.
pub fn dicom(kind: &str, frames: &[(u16, [u8; 4])]) -> Vec<u8> {
    let element = |group: u16, number: u16, value: &[u8]| {
        [&group.to_le_bytes()[..], &number.to_le_bytes(), &(value.len() as u32).to_le_bytes(), value].concat()
    };
    let (item, short) = (|value: Vec<u8>| element(0xfffe, 0xe000, &value), |value: u16| value.to_le_bytes());
    let names = ["bone", "vein", "node"].into_iter().zip(1..);
    let segments = names
        .map(|(name, number)| item([element(0x62, 4, &short(number)), element(0x62, 5, name.as_bytes())].concat()));
    let of_frame = |&(segment, _): &(u16, _)| {
        let place = element(0x20, 0x9113, &item(element(0x20, 0x32, b"0\\0\\0 ")));
        item([place, element(0x62, 0xa, &item(element(0x62, 0xb, &short(segment))))].concat())
    };
    let sizes = [(2, 1), (0x10, 1), (0x11, 4), (0x100, 8), (0x101, 8), (0x103, 0)]
        .map(|(tag, value)| element(0x28, tag, &short(value)));
    [
        [&[0; 128][..], b"DICM\x02\0\x10\0UI\x12\x001.2.840.10008.1.2\0"].concat(),
        [
            sizes[0].clone(),
            element(0x28, 4, b"MONOCHROME2 "),
            element(0x28, 8, format!("{} ", frames.len()).as_bytes()),
        ]
        .concat(),
        sizes[1..].concat(),
        element(0x62, 1, kind.as_bytes()),
        element(0x62, 2, &Vec::from_iter(segments).concat()),
        element(0x5200, 0x9230, &Vec::from_iter(frames.iter().map(of_frame)).concat()),
        element(0x7fe0, 0x10, &Vec::from_iter(frames.iter().flat_map(|frame| frame.1))),
    ]
    .concat()
}

#[test]
fn segments_have_their_names_also_where_they_overlap() {
    let server = Server::start();
    let rows = |file: &[u8], query: &str| {
        let table = server.post(&format!("/homology?labels=true&format=csv{query}"), file).body;
        columns(&table, "label label_name channel size h0_components")
    };
    let overlapping = dicom("BINARY", &[(1, [1, 1, 0, 0]), (3, [0, 1, 0, 1])]);
    assert_eq!(rows(&overlapping, ""), ["1|bone||2|1", "3|node||2|2"]);
    assert_eq!(server.post("/homology?labels=true", &overlapping).json()["input"]["foreground_pixels"], 3);
    assert_eq!(rows(&overlapping, "&channel=node"), ["1|node||2|2"]);
    assert_eq!(rows(&dicom("BINARY", &[(2, [1, 0, 0, 0])]), ""), ["2|vein||1|1"]);
    let fractions = dicom("FRACTIONAL", &[(1, [255, 128, 0, 0])]);
    assert!(server.post("/homology?labels=true", fractions).problem("bad_option").contains("fractions"));
    assert_eq!(rows(&dicom("LABELMAP", &[(1, [3, 0, 2, 2])]), ""), ["2|vein||2|1", "3|node||1|1"]);

    let fields = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nkinds: list domain domain\nencoding: raw\n";
    let segments = [("=liver", 0, 1), ("tumour", 1, 1), ("spleen", 0, 2)].into_iter().enumerate().map(
        |(i, (name, layer, value))| {
            format!("Segment{i}_LabelValue:={value}\nSegment{i}_Layer:={layer}\nSegment{i}_Name:={name}\n")
        },
    );
    let voxels = [1, 0, 1, 1, 0, 0, 2, 0];
    let slicer = [format!("{fields}{}\n", String::from_iter(segments)).as_bytes(), &voxels].concat();
    assert_eq!(rows(&slicer, ""), ["1|'=liver||2|1", "1|tumour|2|1|1", "2|spleen||1|1"]);
    let channels = [format!("{fields}\n").as_bytes(), &voxels].concat();
    assert!(server.post("/homology?labels=true", channels).problem("ambiguous_axes").contains("2 channels"));
}

#[test]
fn a_crop_keeps_the_coordinates_of_the_whole_image_and_has_its_own_threshold() {
    let server = Server::start();
    let value = |y: u32, x: u32| if x < 4 { 250 } else { 10 + 20 * u8::from((y, x) == (3, 6)) };
    let (whole, only) = (png(6, 9, value), png(6, 9, |y, x| u8::from((y, x) == (3, 6))));
    for query in ["include=components,cells", "include=cells&complex=simplicial"] {
        let cropped = server.post(&format!("/homology?crop=2:,-4:99&{query}"), &whole).json();
        let same = server.post(&format!("/homology?{query}"), &only).json();
        assert_eq!((&cropped["components"], &cropped["cells"]), (&same["components"], &same["cells"]));
        assert_eq!((&cropped["input"]["shape"], &cropped["settings"]["threshold"]), (&json!([4, 4]), &json!(10)));
    }
    for (crop, cause) in [("3:3", "nothing along y"), (":,:,:", "more slices"), ("::2", "no step"), ("3", "start:end")]
    {
        assert!(server.post(&format!("/homology?crop={crop}"), &whole).problem("bad_option").contains(cause));
    }
}

#[test]
fn rois_hold_the_pixels_that_imagej_gives_them() {
    let (server, inside) = (Server::start(), image::load_from_memory(INSIDE).unwrap().into_luma8().into_raw());
    let (mut set, noise) = (zip::ZipArchive::new(Cursor::new(ROIS)).unwrap(), random(1, &[60, 80], 0.5));
    let ask = |image: &[u8], region: &[u8], query: &str| {
        let form = Form::new().file("file", "a", npy("|u1", &[60, 80], image)).file("region", "r", region);
        server.form(&format!("/homology?label=1&{query}"), form)
    };
    let (rows, table) = (ask(&noise, ROIS, "").json(), ask(&noise, ROIS, "format=csv").body);
    assert_eq!(warnings(&rows), ["region_outside_image"]);
    for (i, inside) in inside.chunks(60 * 80).enumerate() {
        let (mut entry, mut roi) = (set.by_index(i).unwrap(), Vec::new());
        entry.read_to_end(&mut roi).unwrap();
        let mask = ask(&[1; 60 * 80], &roi, "format=mask").body;
        assert!(mask.windows(inside.len()).any(|samples| samples == inside), "ROI {i}");

        let (alone, row) = (ask(&noise, &npy("|u1", &[60, 80], inside), "").json(), &rows["regions"][i]);
        assert_eq!(
            (&row["ranks"], &row["foreground_pixels"]),
            (&alone["homology"]["ranks"], &alone["input"]["foreground_pixels"])
        );
        let pixels = inside.iter().filter(|&&value| value > 0).count();
        assert_eq!(
            columns(&table, "region region_pixels h0_components")[i],
            format!("{}|{pixels}|{}", i + 1, row["ranks"][0])
        );
    }
}

#[test]
fn rois_that_would_go_over_the_image_too_often_are_refused() {
    let server = Server::with(&[("HOMOLOGY_MAX_PIXELS", "4800")]);
    let ask = |copies: usize| {
        let form = Form::new().file("file", "a", png(60, 80, |_, _| 1));
        server.form("/homology?detail=summary", (0..copies).fold(form, |form, _| form.file("region", "r", ROIS)))
    };
    assert_eq!(ask(2).json()["regions"].as_array().unwrap().len(), 30);
    assert!(ask(30).problem("too_large").contains("ROIs"));
}

#[test]
fn a_region_decides_the_threshold_and_gives_synapses_an_area() {
    let server = Server::start();
    let right = png(10, 40, |_, x| u8::from(x >= 20));
    let dots = |y: u32, x: u32| y % 5 == 2 && x % 10 == 4;
    let image = png(10, 40, |y, x| if x < 20 { 250 } else { 10 + 20 * u8::from(dots(y, x)) });
    let with = |region: &[u8]| Form::new().file("file", "a.png", &image).file("region", "r", region);
    let reply = server.form("/homology", with(&right)).json();
    assert_eq!((&reply["homology"]["ranks"], reply.get("regions")), (&json!([4, 0]), None));
    let batch = server.form("/homology/batch", with(&right)).json();
    assert_eq!(pluck(&pluck(&batch["results"], "result"), "homology"), json!([reply["homology"]]));
    assert_eq!(
        server.form("/homology", Form::new().file("region", "a", &right)).json()["homology"]["ranks"],
        json!([1, 0])
    );
    server.form("/homology", with(&png(9, 40, |_, _| 1))).problem("shape_mismatch");
    assert!(server.form("/homology", with(&png(10, 40, |_, _| 0))).problem("shape_mismatch").contains("no pixel"));
    let line = include_bytes!("../data/traces/segmented.roi");
    assert!(server.form("/homology", with(line)).problem("bad_option").contains("it is a line"));

    let markers =
        || roles(&[1, 2].map(|value| png(10, 40, |y, x| value * u8::from(dots(y, x))))).file("region", "r", &right);
    let reply = server.form("/synapses?pixel_size=0.5", markers()).json();
    let row = json!({
        "region": 1, "name": null, "pixels": 200, "area_um2": 50.0, "count": 4, "density_per_100um2": 8.0,
        "density_per_100um3": null
    });
    assert_eq!((&reply["synapses"]["count"], &reply["regions"]), (&json!(4), &json!([row])));
    let table = server.form("/synapses?pixel_size=0.5&format=csv", markers()).body;
    assert_eq!(columns(&table, "count density_per_100um2 region_file"), ["4|8|r"]);
}

#[test]
fn the_corrected_euler_number_adds_up_over_mirrored_copies() {
    let server = Server::start();
    for seed in 0..6 {
        let (shape, density) = ([5, 6, 7], 0.1 + 0.15 * seed as f64);
        let mask = random(seed, &shape, density);
        // So many mirrored copies along each axis.
        let euler = |copies: usize, pointer: &str| {
            let extents = shape.map(|extent| copies * extent);
            let fold = |at: usize, extent: usize| {
                if (at / extent).is_multiple_of(2) { at % extent } else { extent - 1 - at % extent }
            };
            let value = |i: usize| {
                mask[(fold(i / extents[2] / extents[1], 5) * 6 + fold(i / extents[2] % extents[1], 6)) * 7
                    + fold(i % extents[2], 7)]
            };
            let file = npy("|u1", &extents, &Vec::from_iter((0..extents.iter().product()).map(value)));
            server
                .post("/homology?include=morphometry&label=1&detail=summary", file)
                .json()
                .pointer(pointer)
                .unwrap()
                .as_f64()
                .unwrap()
        };
        // The Euler characteristic of n³ copies is a cubic in n, whose leading term is each copy's own share.
        let [a, b, c, d] = [1, 3, 5, 7].map(|copies| euler(copies, "/homology/euler_characteristic"));
        assert_eq!(euler(1, "/morphometry/euler_corrected"), (d - 3.0 * c + 3.0 * b - a) / 48.0);
    }
}

#[test]
fn pores_span_or_are_closed_and_purifying_leaves_one_body() {
    let server = Server::start();
    let voxel = |i: usize| match [i / 100, i / 10 % 10, i % 10] {
        [2, 2, 2] => 0,
        [_, 1..=3, 1..=3] | [2, 7, 7] | [0, 9, 5] => 1u8,
        _ => 0,
    };
    let file = npy("|u1", &[5, 10, 10], &Vec::from_iter((0..500).map(voxel)));
    let ask = |query: &str| server.post(&format!("/homology?include=morphometry&{query}"), &file);
    let want = json!({
        "volume_fraction": 46.0 / 500.0, "euler_corrected": 2.25, "connectivity": -1.25, "connectivity_density_per_mm3": -1250.0,
        "spanning_fraction": [44.0 / 500.0, 0.0, 0.0], "closed_fraction": 1.0 / 500.0
    });
    assert_eq!(ask("pixel_size=10&voxel_depth=20").json()["morphometry"], want);
    let purified = ask("purify=true").json();
    assert_eq!(
        (&purified["homology"]["ranks"], &purified["input"]["foreground_pixels"]),
        (&json!([1, 0, 0]), &json!(45))
    );
    assert_eq!(columns(&ask("connectivity=6&format=csv").body, "connectivity closed_fraction"), ["|0.002"]);
    assert!(ask("crop=:,3:4").problem("bad_option").contains("height (y)"));
    assert!(ask("slice=1").problem("bad_option").contains("depth (z)"));
}

#[test]
fn a_roi_on_an_mrc_file_warns_that_fiji_shows_it_upside_down() {
    let mut mrc = [&[0; 1024][..], &random(1, &[60, 80], 0.5)].concat();
    for (at, value) in [(0, 80), (4, 60), (8, 1), (64, 1), (68, 2), (72, 3)] {
        mrc[at] = value;
    }
    mrc[208..212].copy_from_slice(b"MAP ");
    let server = Server::start();
    let warns = |region: &[u8]| {
        let reply =
            server.form("/homology", Form::new().file("file", "a.mrc", &mrc).file("region", "r", region)).json();
        warnings(&reply).contains(&"orientation_differs")
    };
    assert_eq!([warns(ROIS), warns(&gzip(ROIS)), warns(&png(60, 80, |y, _| u8::from(y < 9)))], [true, true, false]);
}
