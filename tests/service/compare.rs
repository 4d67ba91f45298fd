//! `/compare`, and the command on two folders.

use std::fs;

use serde_json::json;

use crate::formats::columns;
use crate::harness::{Form, Server, npy, png, run, settings, warnings};

/// Digits are values, and a dot is 0.
pub fn drawn(rows: &[&str]) -> Vec<u8> {
    png(rows.len() as u32, rows[0].len() as u32, |y, x| rows[y as usize].as_bytes()[x as usize].saturating_sub(b'0'))
}

pub fn pair(prediction: &[u8], reference: &[u8]) -> Form {
    Form::new().file("prediction", "p.png", prediction).file("reference", "r.png", reference)
}

/// The left ring is broken, the middle one is closed in error, and a speck is missed.
fn rings() -> [Vec<u8>; 2] {
    [drawn(&["111.222..", "1...2.2..", "111.222.."]), drawn(&["111.2.2..", "1.1.2.2.3", "111.222.."])]
}

#[test]
fn equal_ranks_do_not_hide_features_in_the_wrong_place() {
    let (server, [prediction, reference]) = (Server::start(), rings());
    let ask = |query: &str| server.form(&format!("/compare?{query}"), pair(&prediction, &reference));
    let reply = ask("labels=true").json();
    assert_eq!(
        json!([reply["betti_error"], reply["matching_error"], reply["dice"]]),
        json!([[1, 0], [1, 2], 28.0 / 31.0])
    );
    let unmatched = json!([
        {"in": "reference", "dimension": 0, "at": [1, 8], "size": 1},
        {"in": "prediction", "dimension": 1, "at": [1, 5], "size": 1},
        {"in": "reference", "dimension": 1, "at": [1, 1], "size": 1}
    ]);
    assert_eq!(reply["unmatched"], unmatched);
    assert_eq!(ask("crop=:,4:").json()["unmatched"], json!([unmatched[0], unmatched[1]]));
    assert_eq!(reply["means"]["matching_error"], json!([1.0 / 3.0, 2.0 / 3.0]));
    assert_eq!(ask(&settings(&reply)).json(), reply);
    let rows =
        columns(&ask("labels=true&format=csv").body, "label matching_error_h0 matching_error_h1 prediction_size");
    assert_eq!(rows, ["1|0|1|7", "2|0|1|8", "3|1|0|0"]);
    assert_eq!(warnings(&ask("").json()), ["several_values"; 2]);
    assert_eq!(ask("label=2").json()["matching_error"], json!([0, 1]));

    let layers = ask("format=layers").body;
    assert_eq!(layers[128 + 2 * 27 + 9..][..9], [0, 2, 0, 0, 0, 2, 0, 0, 1]);
    let draw =
        |query: &str| image::load_from_memory(&ask(&format!("format=png&zoom=9&{query}")).body).unwrap().into_rgb8();
    // The upper rows have no hole, whose tint would lie over the masks' colours.
    let (picture, upper) = (draw(""), draw("crop=:2"));
    let at = |y: u32, x: u32| upper.get_pixel(9 * x + 4, 9 * y + 4).0;
    assert_eq!([at(0, 0), at(0, 5), at(1, 2)], [[150; 3], [150, 0, 150], [0, 150, 0]]);
    assert!([[230, 159, 0], [86, 180, 233]].iter().all(|colour| picture.pixels().any(|pixel| pixel.0 == *colour)));
}

#[test]
fn what_cannot_be_compared_is_named() {
    let server = Server::start();
    let (whole, shares) = (npy("|u1", &[1, 3], &[1u8, 0, 0]), npy("<f4", &[1, 3], &[0.9f32, 0.2, 0.6]));
    assert!(server.form("/compare", pair(&shares, &whole)).problem("bad_option").starts_with("`prediction`"));
    assert_eq!(server.form("/compare?threshold=0.5", pair(&shares, &whole)).json()["matching_error"], json!([1, 0]));
    assert!(server.form("/compare", pair(&whole, &drawn(&["11"]))).problem("shape_mismatch").contains("1×3"));
    server.post("/compare", &whole).problem("bad_request");

    let voxels = [1, 0, 0, 0, 0, 0, 0, 0];
    let nrrd = |space: &str, axes: &str| {
        let fields =
            format!("type: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\nspace: {space}\nspace directions: {axes}");
        [format!("NRRD0004\n{fields}\n\n").as_bytes(), &voxels].concat()
    };
    let meta = |matrix: &str| {
        let fields = format!(
            "NDims = 3\nDimSize = 2 2 2\nElementSpacing = 2 2 2\nTransformMatrix = {matrix}\nElementType = MET_UCHAR"
        );
        [format!("ObjectType = Image\n{fields}\nElementDataFile = LOCAL\n").as_bytes(), &voxels].concat()
    };
    // The field at 252 asks for the quaternion, and that at 254 for the matrix.
    let nifti = |form: usize, numbers: &[(usize, f32)]| {
        let mut file = [&[0; 352][..], &voxels].concat();
        let shorts = [(0, 348u16), (40, 3), (42, 2), (44, 2), (46, 2), (70, 2), (form, 1)];
        shorts.iter().for_each(|&(at, value)| file[at..at + 2].copy_from_slice(&value.to_le_bytes()));
        for &(at, value) in [(80, 2.0f32), (84, 2.0), (88, 2.0), (108, 352.0)].iter().chain(numbers) {
            file[at..at + 4].copy_from_slice(&value.to_le_bytes());
        }
        file[344..347].copy_from_slice(b"n+1");
        file
    };
    let usual = nrrd("left-posterior-superior", "(2,0,0) (0,2,0) (0,0,2)\nspace origin: (0, 0, 0)");
    let cases = [
        (nrrd("RAS", "(-2,0,0) (0,-2,0) (0,0,2)"), ""),
        (nrrd("RAS", "(2,0,0) (0,2,0) (0,0,2)"), "orientation_differs"),
        (nrrd("LPS", "(2,0,0) (0,2,0) (0,0,3)"), "calibration_differs"),
        (meta("1 0 0 0 1 0 0 0 1"), ""),
        (meta("0 1 0 1 0 0 0 0 1"), "orientation_differs"),
        (nifti(254, &[(280, -2.0), (300, -2.0), (320, 2.0)]), ""),
        (nifti(252, &[(264, 1.0), (268, 0.4)]), ""),
        (nifti(252, &[(264, 1.0), (276, 2.0)]), "origin_differs"),
        (nifti(254, &[(280, -2.0), (300, -2.0), (320, 2.0), (308, 4.0)]), "origin_differs"),
        (meta("1 0 0 0 1 0 0 0 1\nOffset = 0 0 2"), "origin_differs"),
        (nifti(252, &[(264, 1.0), (76, -1.0)]), "orientation_differs"),
    ];
    for (i, (other, want)) in cases.into_iter().enumerate() {
        assert_eq!(warnings(&server.form("/compare", pair(&usual, &other)).json()).join(" "), want, "{i}");
    }
}

#[test]
fn two_folders_are_paired_by_name() {
    let (folder, [prediction, reference]) = (tempfile::tempdir().unwrap(), rings());
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    ["p", "r"].iter().for_each(|name| fs::create_dir(path(name)).unwrap());
    let files = [
        ("p/10.png", &prediction),
        ("p/9.png", &reference),
        ("p/lone.png", &reference),
        ("r/10.tif", &reference),
        ("r/9.png", &reference),
    ];
    files.iter().for_each(|(name, content)| fs::write(path(name), content).unwrap());
    let done = run(&["compare", &path("p"), &path("r"), "--overlays", &path("seen")], "");
    let rows = columns(&done.stdout, "name matching_error_h1 error reference_file");
    assert_eq!(
        (rows, done.status.code()),
        (["9|0||9.png", "10|2||10.tif", "lone||bad_request|"].map(String::from).into(), Some(1))
    );
    assert_eq!(fs::read_dir(path("seen")).unwrap().count(), 2);
    let served = Server::start().form("/compare", pair(&prediction, &reference)).body;
    assert_eq!(run(&["compare", &path("p/10.png"), &path("r/10.tif")], "").stdout, served);
}
