//! Images that do not fit in memory. With little memory, a small one is such.

use std::path::Path;

use serde_json::{Value, json};

use crate::harness::{Form, Server, binary, npy, png, warnings};

const SHAPE: [usize; 3] = [40, 50, 130];
/// The mask could be held, but not counted.
const LITTLE: &str = "--memory-bytes=900KiB";

fn compute(path: &Path, flags: &str) -> Result<Value, String> {
    let output = binary().arg("compute").arg(path).args(flags.split_whitespace()).output().unwrap();
    match output.status.success() {
        true => Ok(serde_json::from_slice(&output.stdout).unwrap()),
        false => Err(String::from_utf8(output.stderr).unwrap() + str::from_utf8(&output.stdout).unwrap()),
    }
}

fn volume<T>(mut value: impl FnMut(usize, usize, usize) -> T) -> Vec<T> {
    let [depth, height, width] = SHAPE;
    (0..depth * height * width).map(|i| value(i / width / height, i / width % height, i % width)).collect()
}

/// Struts with closed pores, under noise.
fn bone() -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(1);
    volume(|z, y, x| [z, y, x].map(|at| (at as f32 / 2.5).sin()).iter().sum::<f32>() + 2.0 * rng.f32().powi(9))
}

/// Gives the reply, which is the same with little memory as with much.
#[track_caller]
fn same(path: &Path, flags: &str) -> Value {
    let want = compute(path, flags).unwrap();
    assert_eq!(compute(path, &format!("{flags} {LITTLE}")).as_ref(), Ok(&want), "{flags}");
    want
}

#[test]
fn the_reply_is_the_same_as_in_memory() {
    let (folder, floats) = (tempfile::tempdir().unwrap(), bone());
    let save = |name: &str, bytes: Vec<u8>| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| std::fs::write(&path, bytes))
            .map(|()| path)
            .unwrap()
    };
    let bytes = Vec::from_iter(floats.iter().map(|value| (value * 30.0 + 100.0) as u8));
    let file = save("floats.npy", npy("<f4", &SHAPE, &floats));
    let reply = same(&file, "--include morphometry --pixel-size 2 --voxel-depth 3");
    assert!(reply["homology"]["ranks"].as_array().unwrap().iter().all(|rank| rank.as_u64() > Some(10)), "{reply}");
    assert!(warnings(&reply).contains(&"noise_dominates"));
    assert!(compute(&file, &format!("--smooth 2 {LITTLE}")).unwrap_err().contains("`smooth=2` needs the whole image"));

    let file = save("bytes.npy", npy("|u1", &SHAPE, &bytes));
    same(&file, "--connectivity 6 --foreground dark --crop 1:-1,2:,:-3 --include morphometry");
    // These are cut across their planes.
    same(&file, "--axes yzx --threshold 120");
    same(&file, "--axes xyz --threshold 120 --connectivity 6 --include morphometry");
    assert!(warnings(&same(&file, "--threshold 255")).contains(&"threshold_outside_range"));
    assert!(warnings(&same(&file, "--threshold 20")).contains(&"foreground_fills_border"));
    same(&save("plane.npy", npy("|u1", &[2000, 130], &bytes)), "--crop 7:");

    let wide = volume(|z, y, x| if y % 9 > 2 && x % 9 > 2 { 70_000 * (x / 9 + z / 9) as i32 } else { 0 });
    assert!(warnings(&same(&save("labels.npy", npy("<i4", &SHAPE, &wide)), "")).contains(&"looks_like_labels"));
    assert!(
        warnings(&same(&save("blank.npy", npy("<u2", &SHAPE, &volume(|_, _, _| 0u16))), ""))
            .contains(&"constant_image")
    );

    let header =
        "ObjectType = Image\nNDims = 3\nDimSize = 130 50 40\nElementType = MET_UCHAR\nElementDataFile = v.raw\n";
    save("v.raw", bytes.clone());
    let want = &same(&save("v.mhd", header.into()), "")["homology"];
    for (z, plane) in bytes.chunks(50 * 130).enumerate() {
        save(&format!("slices/{z}.png"), png(50, 130, |y, x| plane[(y * 130 + x) as usize]));
    }
    assert_eq!(&same(&folder.path().join("slices"), "--stack")["homology"], want);
}

#[test]
fn a_small_field_is_listed_all_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let ring = |z, y, x| z == 20 && (3..6).contains(&y) && (62..66).contains(&x) && (y, x) != (4, 63);
    let few = volume(|z, y, x| {
        u8::from(ring(z, y, x) || [[0, 0, 0], [21, 6, 66], [22, 6, 68], [39, 49, 129]].contains(&[z, y, x]))
    });
    let path = folder.path().join("few.npy");
    std::fs::write(&path, npy("|u1", &SHAPE, &few)).unwrap();
    for flags in ["", "--connectivity 6"] {
        assert!(same(&path, flags)["vector_field"][0]["pairs"].is_array());
    }
}

#[test]
fn the_pixel_limit_binds_a_count_in_slabs_only_if_it_is_set() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sparse.npy");
    std::fs::write(&path, npy::<u8>("|u1", &[1100, 1000, 1000], &[])).unwrap();
    // It gets as far as the samples, which are not there.
    assert!(compute(&path, "").unwrap_err().contains("cut short"));
    assert!(compute(&path, "--max-pixels 1073741824").unwrap_err().contains("HOMOLOGY_MAX_PIXELS"));
    let refusal = compute(&path, "--min-size 5").unwrap_err();
    assert!(refusal.contains("HOMOLOGY_MAX_PIXELS") && refusal.contains("`min_size=5` needs the whole"), "{refusal}");
    Server::start().post("/homology", std::fs::read(&path).unwrap()).problem("too_large");
}

#[test]
fn the_service_needs_less_than_the_decoded_size() {
    // 50 MB of voxels, of which one request may hold about 35. Two rods cross every cut, and a dot lies in the last.
    let server = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "72MiB")]);
    let plane = |dot: bool| png(1000, 1000, |y, x| u8::from(y == 5 && (x == 5 || x == 9 || dot && x == 900)));
    let (rods, last) = (plane(false), plane(true));
    let form = (0..49).fold(Form::new(), |form, _| form.file("file", "z", &rods)).file("file", "z", &last);
    // With `min_size` the mask is whole, but still the values are not.
    for (options, components, pixels) in [("", 3, 101), ("&threshold=0&min_size=2", 2, 100)] {
        let reply = server.form(&format!("/homology?stack=true&detail=summary{options}"), form.clone()).json();
        assert_eq!(reply["homology"]["ranks"], json!([components, 0, 0]));
        assert_eq!(reply["input"]["foreground_pixels"], pixels);
    }
    assert!(
        server.form("/homology?stack=true&smooth=1", form).problem("too_large").contains("`smooth=1` needs the whole")
    );
}
