//! The size of a pixel where a file gives it oddly, twice, or in a way that cannot be used.

use super::write::{self, Page};
use super::write_vendors::{Block, czi, metaimage, mgh, mrc, nrrd};
use super::*;
use crate::formats::xml::MOST_DEPTH;

/// The spacing along z, y and x, with the codes of the warnings and then those of the doubts.
fn calibration(file: &[u8]) -> ([f64; 3], Vec<&'static str>) {
    let image = open(file, "");
    (microns(&image), image.warnings.iter().chain(&image.spacing_doubts).map(|warning| warning.code).collect())
}

fn volume() -> Vec<u8> {
    grey().repeat(2)
}

fn volume_nrrd(fields: &str) -> Vec<u8> {
    nrrd(&format!("type: uchar\nencoding: raw\ndimension: 3\nsizes: 13 9 2\n{fields}"), &volume())
}

/// In millimetres, along x, y and z. The rows of `sform` are the vectors along those.
fn nifti(pixdim: [f32; 3], sform: [[f32; 3]; 3]) -> Vec<u8> {
    let mut file = write::nifti(2, &[WIDTH, HEIGHT, 2], [1.0, 0.0], &volume());
    file[80..92].copy_from_slice(&pixdim.map(f32::to_le_bytes).concat());
    file[254] = 1;
    for (axis, vector) in sform.into_iter().enumerate() {
        for (row, part) in vector.into_iter().enumerate() {
            file[280 + 16 * row + 4 * axis..][..4].copy_from_slice(&part.to_le_bytes());
        }
    }
    file
}

#[test]
fn each_axis_has_its_own_unit() {
    let cases = [
        (r#"space directions: (2,0,0) (0,3,0) (0,0,4)"#, r#"space units: "um" "cm" "dm""#, [4e5, 3e4, 2.0]),
        (r#"space directions: (0,0,2) (0,3,0) (4,0,0)"#, r#"space units: "um" "nm" "mm""#, [4.0, 3e-3, 2e3]),
        (r#"spacings: 2 3 4"#, r#"units: "decimetre" "cm" "um""#, [4.0, 3e4, 2e5]),
    ];
    for (steps, units, want) in cases {
        assert_eq!(calibration(&volume_nrrd(&format!("{steps}\n{units}"))), (want, vec![]), "{units}");
    }
}

#[test]
fn a_sheared_voxel_has_the_volume_of_its_determinant() {
    let want = ([4e3, 1e3, 2e3], vec!["sheared_stack"]);
    let sheared = [[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 3.0, 4.0]];
    assert_eq!(calibration(&nifti([2.0, 1.0, 5.0], sheared)), want);
    assert_eq!(calibration(&nifti([2.0, 1.0, 4.0], sheared)).0, want.0);
    assert_eq!(calibration(&volume_nrrd("space directions: (2,0,0) (0,1,0) (0,3,4)\nspace units: \"mm\"")), want);
    let fields = "NDims = 3\nDimSize = 13 9 2\nElementType = MET_UCHAR\nElementSpacing = 2 1 5\nDistanceUnits = mm\n\
                  TransformMatrix = 1 0 0 0 1 0 0 0.6 0.8";
    assert_eq!(calibration(&metaimage(fields, &volume())), want);
    let in_plane = volume_nrrd("space directions: (2,0,0) (3,4,0) (0,0,1)\nspace units: \"um\"");
    assert_eq!(calibration(&in_plane).0, [1.0, 4.0, 2.0]);

    let mut crystal = mrc(0, 2, 1, &volume());
    crystal[52..64].copy_from_slice(&[90f32, 150.0, 90.0].map(f32::to_le_bytes).concat());
    assert_eq!(calibration(&crystal).0, [2e-4, 3e-4, 2e-4]);
}

#[test]
fn an_sform_that_disagrees_is_named_and_stands_in_for_a_pixdim_that_was_never_set() {
    let sform = [[0.0, 0.5, 0.0], [-0.5, 0.0, 0.0], [0.0, 0.0, 3.0]];
    assert_eq!(calibration(&nifti([0.5, 0.5, 3.0], sform)), ([3e3, 500.0, 500.0], vec![]));
    assert_eq!(calibration(&nifti([1.0; 3], sform)), ([3e3, 500.0, 500.0], vec!["calibration_differs"]));
    assert_eq!(calibration(&nifti([0.4, 0.4, 2.0], sform)), ([2e3, 400.0, 400.0], vec!["calibration_differs"]));
    assert_eq!(calibration(&nifti([0.4, 0.4, 2.0], [[0.0; 3]; 3])), ([2e3, 400.0, 400.0], vec![]));
}

/// With so many pixels in each ten of a unit.
fn imagej(unit: &str, in_ten: u32) -> Vec<u8> {
    let page = Page::grey(&grey()).records(282, 5, 1, &[in_ten, 10]).records(283, 5, 1, &[in_ten, 10]);
    page.description(&format!("ImageJ=1\nunit={unit}\n")).file()
}

fn ome(attributes: &str) -> Vec<u8> {
    let pixels = format!(r#"<Pixels DimensionOrder="XYCZT" SizeZ="1" SizeC="1" SizeT="1" {attributes}/>"#);
    Page::grey(&grey()).description(&format!("<OME><Image>{pixels}</Image></OME>")).file()
}

#[test]
fn the_resolution_of_a_screen_or_a_printer_is_never_taken_without_a_doubt() {
    let doubtful = |microns: f64| ([0.0, microns, microns], vec!["calibration_doubtful"]);
    assert_eq!(calibration(&imagej("cm", 378)), doubtful(0.0));
    assert_eq!(calibration(&imagej("inch", 2200)), doubtful(0.0));
    assert_eq!(calibration(&imagej("micron", 960)), doubtful(0.010417));
    assert_eq!(calibration(&ome(r#"PhysicalSizeX="264.583""#)), doubtful(264.583));
    assert_eq!(calibration(&ome(r#"PhysicalSizeX="0.0846667" PhysicalSizeXUnit="mm""#)), doubtful(84.6667));

    let plain = |microns: f64| ([0.0, microns, microns], vec![]);
    assert_eq!(calibration(&imagej("cm", 200)), plain(500.0));
    assert_eq!(calibration(&imagej("dm", 1000)), plain(1000.0));
    assert_eq!(calibration(&ome(r#"PhysicalSizeX="127""#)), plain(127.0));
}

#[test]
fn metadata_that_is_dropped_is_named() {
    let dropped = ([0.0; 3], vec!["metadata_ignored"]);
    assert_eq!(calibration(&imagej("furlong", 20)), dropped);
    assert_eq!(calibration(&ome(r#"PhysicalSizeX="2" PhysicalSizeY="3" PhysicalSizeYUnit="li""#)), dropped);
    assert_eq!(calibration(&ome(r#"PhysicalSizeX="2" PhysicalSizeX="2""#)), dropped);
    assert_eq!(calibration(&volume_nrrd("spacings: 2 2 2\nunits: \"ms\" \"ms\" \"ms\"")), dropped);
    assert_eq!(calibration(&imagej("pixel", 10)), ([0.0; 3], vec![]));

    let stack = try_stack(&[imagej("um", 20), imagej("um", 40)], "").unwrap();
    assert_eq!((stack.spacing, codes(&stack)), (None, vec!["calibration_differs"]));
}

#[test]
fn deep_xml_is_read_up_to_a_limit_that_the_stack_bears() {
    let nested = |depth: usize| {
        let scaling = r#"<Scaling><Items><Distance Id="X"><Value>2e-6</Value></Distance></Items></Scaling>"#;
        let settings = "<a>".repeat(depth - 2) + &"</a>".repeat(depth - 2);
        czi(&[Block::new(grey())], &format!("<ImageDocument><Metadata>{settings}{scaling}</Metadata></ImageDocument>"))
    };
    assert_eq!(calibration(&nested(MOST_DEPTH)), ([0.0, 2.0, 2.0], vec![]));
    assert_eq!(calibration(&nested(MOST_DEPTH + 1)), ([0.0; 3], vec!["metadata_ignored"]));
}

#[test]
fn an_mgz_lies_where_the_same_nifti_does() {
    let placement = |file: &[u8]| {
        let files = unnamed(&[file]);
        Reader::open(&files, &select(""), 1 << 20, &Budget::unlimited()).unwrap().metadata().placement.unwrap()
    };
    let file = write::gzip(&mgh(0, [2, 1], &volume()));
    assert_eq!(calibration(&file), ([3e3, 200.0, 100.0], vec![]));
    // Its middle is at 0, so its first voxel lies half of each side before that.
    let mut same = nifti([0.1, 0.2, 3.0], [[-0.1, 0.0, 0.0], [0.0, 0.0, -0.2], [0.0, 3.0, 0.0]]);
    for (row, origin) in [0.65f32, -3.0, 0.9].into_iter().enumerate() {
        same[292 + 16 * row..][..4].copy_from_slice(&origin.to_le_bytes());
    }
    assert_eq!(placement(&file).letters(3), "LIA");
    assert!(placement(&file).offset(placement(&same)).unwrap() < 1e-3);
}
