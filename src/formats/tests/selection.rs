//! Which planes of a file are read, and as what.

use png::ColorType;

use super::write::{self, Page, tiff};
use super::*;

/// Page `i` is flat and has the value `i`.
pub fn pages(count: u8, description: &str) -> Vec<u8> {
    let mut pages: Vec<Page> = (0..count).map(|i| Page::grey(&[i; PIXELS])).collect();
    pages[0] = pages[0].clone().description(description);
    tiff(&pages)
}

/// The first value of each plane.
#[track_caller]
pub fn planes(file: &[u8], options: &str) -> Vec<u8> {
    let image = open(file, options);
    assert_eq!((image.shape.height(), image.shape.width()), (HEIGHT, WIDTH));
    image.samples.bytes().iter().step_by(PIXELS).copied().collect()
}

#[test]
fn three_or_four_pages_are_slices_and_rgb_is_not() {
    assert_eq!(planes(&pages(3, ""), ""), [0, 1, 2]);
    assert_eq!(planes(&pages(4, r#"{"shape": [4, 9, 13]}"#), ""), [0, 1, 2, 3]);
    assert_eq!(planes(&pages(4, ""), "slice=3"), [2]);
    assert_eq!(planes(&pages(4, ""), "project=max"), [3]);
    assert_refused(try_open(&pages(4, ""), "slice=5"), &["Absent", "1 to 4", "Slice(4)"]);
    assert_refused(try_open(&pages(4, ""), "slice=1&project=max"), &["BadOption", "disagree"]);

    let planar =
        Page::new(8, [10, 20, 30].map(|v| vec![v; PIXELS]).into()).tag(262, &[2]).tag(277, &[3]).tag(284, &[2]);
    assert_eq!(planes(&planar.clone().file(), ""), [18]);
    let guessed = planar.clone().description(r#"{"shape": [3, 9, 13]}"#).file();
    assert_eq!(codes(&open(&guessed, "")), ["axes_assumed"]);
    assert_eq!((planes(&guessed, "axes=zyx"), codes(&open(&guessed, "axes=zyx"))), (vec![10, 20, 30], vec![]));
    assert_eq!(planes(&planar.description(r#"{"shape": [3, 9, 13], "axes": "ZYX"}"#).file(), ""), [10, 20, 30]);
}

pub fn ome(attributes: &str, content: &str) -> String {
    format!(r#"<?xml version="1.0"?><OME UUID="a"><Image><Pixels {attributes}>{content}</Pixels></Image></OME>"#)
}

#[test]
fn a_fourth_channel_that_tifffile_calls_alpha_hides_nothing() {
    let page =
        Page::new(8, [10, 20, 30, 0].map(|v| vec![v; PIXELS]).into()).tag(262, &[2]).tag(277, &[4]).tag(284, &[2]);
    let file = page.tag(338, &[2]).description(r#"{"shape": [4, 9, 13]}"#).file();
    assert_eq!((planes(&file, "channel=2"), open(&file, "channel=2").opaque), (vec![20], None));
}

#[test]
fn channels_and_time_points_are_never_mixed_into_z() {
    let imagej = pages(12, "ImageJ=1.54f\nimages=12\nchannels=2\nslices=3\nframes=2\n");
    assert_refused(try_open(&imagej, ""), &["AmbiguousAxes", "2×3×2×9×13", "channel=1 to 2", "frame=1 to 2"]);
    assert_refused(try_open(&imagej, "channel=green&frame=1"), &["AmbiguousAxes", "channel=1 to 2"]);
    assert_eq!(planes(&imagej, "channel=2&frame=2"), [7, 9, 11]);
    assert_eq!(planes(&imagej, "axes=zctyx&channel=3&frame=1"), [4, 10]);
    let ome = pages(12, &ome(r#"DimensionOrder="XYZTC" SizeZ="3" SizeC="2" SizeT="2""#, "<TiffData/>"));
    assert_eq!(planes(&ome, "channel=2&frame=1"), [6, 7, 8]);
    let bare = pages(6, r#"{"shape": [2, 3, 9, 13]}"#);
    assert_refused(try_open(&bare, ""), &["AmbiguousAxes", "axes="]);
    assert_eq!(planes(&bare, "axes=zcyx&channel=2"), [1, 4]);

    let frames = [1, 2, 3, 4].map(|v| vec![v; PIXELS]);
    for file in [write::gif(&frames), write::nifti(2, &[WIDTH, HEIGHT, 1, 4], [1.0, 0.0], &frames.concat())] {
        assert_refused(try_open(&file, ""), &["AmbiguousAxes", "frame=1 to 4"]);
        assert_eq!((planes(&file, "frame=3"), planes(&file, "axes=zyx")), (vec![3], vec![1, 2, 3, 4]));
    }
}

#[test]
fn ome_places_each_page_and_owns_up_to_a_part() {
    let sizes = r#"DimensionOrder="XYCZT" SizeZ="3" SizeC="1" SizeT="1" PhysicalSizeX="250" PhysicalSizeXUnit="nm""#;
    let data = |z, page, file| format!(r#"<TiffData FirstZ="{z}" IFD="{page}"><UUID>{file}</UUID></TiffData>"#);
    let shuffled = pages(3, &ome(sizes, &[data(0, 2, "a"), data(1, 0, "a"), data(2, 1, "a")].concat()));
    assert_eq!((planes(&shuffled, ""), open(&shuffled, "").spacing.unwrap().x), (vec![2, 0, 1], 0.25));
    let part = pages(2, &ome(sizes, &[data(0, 0, "b"), data(1, 0, "a"), data(2, 1, "a")].concat()));
    assert_eq!((planes(&part, ""), codes(&open(&part, ""))), (vec![0, 1], vec!["partial_dataset"]));
    let deep = pages(2, &format!("<OME>{}", "<a b='/>'><!-- </a> -->".repeat(100_000)));
    assert_refused(try_open(&deep, ""), &["AmbiguousAxes", "slice=1 to 2"]);
}

#[test]
fn an_imagej_stack_may_have_one_directory() {
    let data = [1, 2, 3].map(|v| [v; PIXELS]).concat();
    let file = Page::grey(&data).tag(279, &[PIXELS as u32]).description("ImageJ=1.54f\nimages=3\nslices=3\n").file();
    assert_eq!(planes(&file, ""), [1, 2, 3]);
    assert_refused(try_open(&file[..file.len() - 1], "slice=1"), &["Corrupt", "cut short"]);
}

#[test]
fn thumbnails_are_skipped_and_other_sizes_need_a_choice() {
    let (small, full) = (Page::grey(&[9; 4]).tag(256, &[2]).tag(257, &[2]), Page::grey(&[5; PIXELS]));
    assert_eq!(planes(&tiff(&[small.clone().tag(254, &[1]), full.clone(), full.clone()]), ""), [5, 5]);
    let mixed = tiff(&[small, full]);
    assert_refused(try_open(&mixed, ""), &["AmbiguousAxes", "2×2", "9×13", "slice="]);
    assert_eq!(planes(&mixed, "slice=2"), [5]);
}

#[test]
fn an_array_with_a_short_last_axis_needs_its_axes_named() {
    let file = write::npy("|u1", false, &[HEIGHT, WIDTH, 3], &colours());
    assert_refused(try_open(&file, ""), &["AmbiguousAxes", "axes=yxc", "axes=zyx"]);
    assert_eq!(values(&open(&file, "axes=yxc")), luma(&colours()));
    assert_eq!(values(&open(&file, "axes=yxc&channel=1")), floats(&grey()));
    assert_eq!(values(&open(&file, "axes=yxz&slice=1")), floats(&grey()));
    assert_eq!(open(&file, "axes=zyx").shape.to_vec(), [HEIGHT, WIDTH, 3]);
    assert_refused(try_open(&file, "axes=tzyx"), &["BadOption", "9×13×3"]);
}

#[test]
fn numbers_in_an_array_are_a_volume_and_nan_loses_a_projection() {
    let array = |options| {
        let samples = Samples::F64(vec![f64::NAN, 2.0, f64::NAN, 1.0, -3.0, f64::NAN]);
        let budget = Budget::unlimited();
        read_all(Reader::of_array(&[2, 1, 3], samples, &select(options), &budget).unwrap(), &budget).unwrap()
    };
    assert_eq!(array("").shape.to_vec(), [2, 1, 3]);
    assert_eq!(format!("{:?}", values(&array("project=max"))), "[1.0, 2.0, NaN]");
}

#[test]
fn files_stack_as_sent_and_share_one_colour_rule() {
    let red = write::png(ColorType::Rgb, 8, &[200, 0, 0].repeat(PIXELS), |_| {});
    let files = [write::grey_png(&[7; PIXELS]), red.clone(), Page::grey(&[3; PIXELS]).file()];
    let firsts = |files: &[Vec<u8>], options| {
        values(&try_stack(files, options).unwrap()).into_iter().step_by(PIXELS).collect::<Vec<_>>()
    };
    assert_eq!(firsts(&files, ""), [7.0, 60.0, 3.0]);
    assert_eq!(firsts(&files, "slice=3"), [3.0]);
    assert_eq!(firsts(&[red.clone(), red.clone()], ""), [200.0; 2]);

    let beside = |other: Vec<u8>| try_stack(&[red.clone(), other], "");
    assert_refused(beside(Page::grey(&grey()).tag(257, &[8]).file()), &["ShapeMismatch", "file 2", "8×13"]);
    assert_refused(beside(Page::new(16, vec![grey().repeat(2)]).file()), &["ShapeMismatch", "uint16"]);
    assert_refused(beside(pages(2, "")), &["ShapeMismatch", "volume"]);
    assert_refused(beside(red[..50].to_vec()), &["Corrupt", "file 2"]);
}
