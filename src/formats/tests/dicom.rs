//! Frames, series and colour in DICOM.

use super::write::{Dicom, PATIENT};
use super::*;

/// A flat sagittal slice, whose normal is −x.
pub fn slice(depth: u8) -> Dicom {
    let set = Dicom::image(8, &[depth; PIXELS]).text(0x0020_000e, "1.2.99").text(0x0028_0030, "1\\1");
    set.text(0x0020_0032, &format!("-{}\\7\\7", 2.5 * f64::from(depth))).text(0x0020_0037, "0\\1\\0\\0\\0\\-1")
}

pub fn series(slices: &[Dicom]) -> Result<Image, ImageError> {
    let result = try_stack(&slices.iter().map(Dicom::file).collect::<Vec<_>>(), "");
    let said = format!("{:?}", result.as_ref().map(|image| &image.warnings));
    assert!(!said.contains(PATIENT) && !said.contains("1.2.9"), "{said}");
    result
}

#[test]
fn a_series_is_sorted_by_position_and_each_slice_has_its_own_scale() {
    let image = series(&[slice(10), slice(8).text(0x0028_1053, "0.5"), slice(11), slice(9)]).unwrap();
    assert_eq!(firsts(&image), [4.0, 9.0, 10.0, 11.0]);
    assert_eq!((image.spacing.unwrap().z, codes(&image)), (Some(2500.0), vec![]));
}

#[test]
fn a_broken_series_is_named() {
    assert_refused(series(&[slice(1), slice(2).text(0x0020_000e, "1.2.98")]), &["AmbiguousAxes", "scene=1 to 2"]);
    assert_refused(series(&[slice(4), slice(1), slice(2)]), &["ShapeMismatch", "missing", "file 3 and file 1"]);
    assert_refused(series(&[slice(1), slice(2), slice(1)]), &["ShapeMismatch", "same slice", "file 1 and file 3"]);
    assert_refused(series(&[slice(1), slice(2).text(0x0020_0037, "1\\0\\0\\0\\1\\0")]), &["ShapeMismatch", "parallel"]);
}

#[test]
fn a_doubtful_series_is_read_with_a_warning() {
    let numbered = |(number, depth): (usize, u8)| slice(depth).text(0x0020_0013, &number.to_string());
    let two_steps: Vec<Dicom> = [1, 2, 3, 5, 7].into_iter().enumerate().map(numbered).collect();
    assert_eq!(codes(&series(&two_steps).unwrap()), ["uneven_slice_spacing"]);
    let image = series(&[(2, 5), (1, 6)].map(|slice| numbered(slice).text(0x0020_0032, ""))).unwrap();
    assert_eq!((firsts(&image), codes(&image)), (vec![6.0, 5.0], vec!["slice_order_assumed"]));
}

/// Frames at these depths, in these segments.
pub fn enhanced(set: Dicom, frames: &[(u8, u16)]) -> Dicom {
    let groups = frames.iter().map(|&(depth, segment)| {
        let position = Dicom::default().text(0x0020_0032, &format!("0\\0\\{depth}"));
        let segment = Dicom::default().shorts(0x0062_000b, &[segment]);
        Dicom::default().sequence(0x0020_9113, vec![position]).sequence(0x0062_000a, vec![segment])
    });
    set.text(0x0028_0008, &frames.len().to_string()).sequence(0x5200_9230, groups.collect())
}

#[test]
fn frames_are_slices_unless_the_file_says_otherwise() {
    let set = Dicom::image(8, &[1, 2, 3, 4].map(|v| [v; PIXELS]).concat()).text(0x0028_0008, "4");
    assert_eq!(firsts(&open(&set.file(), "")), [1.0, 2.0, 3.0, 4.0]);
    assert_refused(try_open(&set.clone().text(0x0028_0008, "").file(), ""), &["Corrupt", "more frames"]);
    assert_refused(
        try_open(&set.clone().shorts(0x0028_0009, &[0x18, 0x1063]).file(), ""),
        &["AmbiguousAxes", "frame="],
    );
    let interleaved = enhanced(set.clone(), &[(0, 0), (2, 0), (1, 0), (3, 0)]);
    assert_eq!(firsts(&open(&interleaved.file_as(""), "")), [1.0, 3.0, 2.0, 4.0]);
    let twice = enhanced(set, &[(0, 0), (1, 0), (0, 0), (1, 0)]).file();
    assert_refused(try_open(&twice, ""), &["AmbiguousAxes", "frame=1 to 2"]);
    assert_eq!(firsts(&open(&twice, "frame=2")), [3.0, 4.0]);
}

#[test]
fn a_segmentation_keeps_its_segments_apart_and_its_empty_slices() {
    // The frames are not padded, so the second starts inside a byte.
    let bit = |i: usize| u8::from(i < 4 * PIXELS && grey()[i % PIXELS] > 0);
    let bits: Vec<u8> =
        (0..(4 * PIXELS).div_ceil(8)).map(|byte| (0..8).map(|i| bit(8 * byte + i) << i).sum()).collect();
    let file = enhanced(Dicom::image(1, &bits).text(0x0062_0001, "BINARY"), &[(0, 1), (1, 1), (3, 1), (1, 3)]).file();
    assert_refused(try_open(&file, ""), &["AmbiguousAxes", "channel=1 to 3"]);
    let (full, empty): (Vec<u8>, _) = ((0..PIXELS).map(|i| 255 * bit(i)).collect(), vec![0; PIXELS]);
    assert_eq!(open(&file, "channel=1").samples.bytes(), [&full[..], &full, &empty, &full].concat());
    assert_eq!(open(&file, "channel=3").samples.bytes(), [&empty[..], &full, &empty, &empty].concat());
}

#[test]
fn colour_jpeg_ls_is_read_in_every_interleave() {
    for hex in [streams::JPEG_LS_BY_PLANE, streams::JPEG_LS_BY_LINE, streams::JPEG_LS_BY_SAMPLE] {
        let file = Dicom::image(8, &[]).colour("RGB").compressed(".4.80", vec![streams::bytes(hex)]);
        assert_eq!(values(&open(&file, "")), luma(&colours()));
    }
}

#[test]
fn sequences_nested_without_end_do_not_overflow_the_stack() {
    let level = b"\x08\0\x40\x11\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff";
    assert_refused(try_open(&[Dicom::default().file_as(""), level.repeat(100_000)].concat(), ""), &["Corrupt"]);
}
