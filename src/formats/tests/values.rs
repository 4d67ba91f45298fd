//! What a pixel is worth, which way up it lies and how large it is.

use libjpeg_turbo_rs::PixelFormat;
use png::ColorType;

use super::write::{self, Dicom, Page};
use super::*;
use crate::image::trace::Trace;

#[test]
fn an_inverted_display_keeps_its_values_and_says_so() {
    let inverting: Vec<u32> = (0..768).map(|i| (255 - i % 256) << 8).collect();
    let files = [
        Page::grey(&grey()).tag(262, &[0]).file(),
        Page::grey(&grey()).tag(262, &[3]).tag(320, &inverting).description("ImageJ=1.54f\n").file(),
        Dicom::image(8, &grey()).text(0x0028_0004, "MONOCHROME1").file(),
    ];
    for file in files {
        let image = open(&file, "");
        assert_eq!((values(&image), codes(&image)), (floats(&grey()), vec!["inverted_display"]));
    }
}

#[test]
fn a_palette_is_the_picture_except_in_imagej() {
    let map: Vec<u32> = (0..768).map(|i| [i, 255 - i % 256, 9][i as usize / 256] * 257).collect();
    let page = Page::grey(&grey()).tag(262, &[3]).tag(320, &map);
    let shown: Vec<u8> = grey().into_iter().flat_map(|v| [v, !v, 9]).collect();
    assert_eq!(values(&open(&page.clone().file(), "")), luma(&shown));
    assert_eq!(values(&open(&page.description("ImageJ=1.54f\n").file(), "")), floats(&grey()));
}

#[test]
fn colour_is_luma_unless_a_channel_is_picked() {
    let file = write::png(ColorType::Rgb, 8, &colours(), |_| {});
    assert_eq!(values(&open(&file, "")), luma(&colours()));
    assert_eq!(values(&open(&file, "channel=red")), floats(&grey()));
    assert_eq!(values(&open(&file, "channel=green")), values(&open(&file, "channel=2")));
    assert_refused(try_open(&file, "channel=alpha"), &["Absent", "alpha"]);
    assert_refused(try_open(&file, "channel=4"), &["Absent", "1 to 3"]);
    assert_refused(try_open(&write::grey_png(&grey()), "channel=red"), &["Absent", "colour"]);
}

#[test]
fn transparency_is_read_from_alpha_from_a_key_and_from_a_palette() {
    let alpha: Vec<u8> = grey().into_iter().flat_map(|v| [v, if v == 200 { 0 } else { 1 }]).collect();
    let greys: Vec<u32> = (0..768).map(|i| i % 256 * 257).collect();
    let files = [
        Page::grey(&alpha).tag(262, &[3]).tag(320, &greys).tag(277, &[2]).tag(338, &[2]).file(),
        write::png(ColorType::GrayscaleAlpha, 8, &alpha, |_| {}),
        write::png(ColorType::Grayscale, 8, &grey(), |info| info.trns = Some(vec![0, 200].into())),
        write::png(ColorType::Indexed, 8, &grey(), |info| {
            info.palette = Some((0..=255).flat_map(|v| [v; 3]).collect());
            info.trns = Some((0..=200).map(|v| u8::from(v != 200)).collect());
        }),
    ];
    for file in files {
        let image = open(&file, "");
        assert_eq!(values(&image), floats(&grey()));
        let opaque = image.opaque.unwrap();
        assert!((0..PIXELS).all(|i| opaque.get(0, i / WIDTH, i % WIDTH) == (grey()[i] != 200)));
        assert!(open(&file, "channel=alpha").opaque.is_none());
    }
}

#[test]
fn every_orientation_turns_the_picture_upright() {
    // Stored as rows 1 2 3 and 4 5 6.
    let upright = ["123456", "321654", "654321", "456123", "142536", "415263", "635241", "362514"];
    for (code, want) in (1..).zip(upright) {
        let image = open(&Page::grey(b"123456").tag(256, &[3]).tag(257, &[2]).tag(274, &[code]).file(), "");
        assert_eq!((image.samples.bytes(), image.shape.width()), (want.as_bytes(), if code < 5 { 3 } else { 2 }));
    }
    let exif = Page::grey(&grey()).tag(274, &[6]).file();
    let turned = open(&exif, "");
    let png = write::png(ColorType::Grayscale, 8, &grey(), |info| info.exif_metadata = Some(exif.clone().into()));
    assert_eq!(open(&png, "").samples, turned.samples);
    let jpeg = every_way::jpeg(&grey(), PixelFormat::Grayscale);
    let jpeg =
        [&b"\xff\xd8\xff\xe1"[..], &(exif.len() as u16 + 8).to_be_bytes(), b"Exif\0\0", &exif, &jpeg[2..]].concat();
    assert!(values(&open(&jpeg, "")).iter().zip(values(&turned)).all(|(a, b)| (a - b).abs() < 20.0));
}

#[test]
fn spacing_is_in_microns_and_follows_the_axes() {
    let spacing = |file: &[u8], options| open(file, options).spacing.map(|s| (s.z, s.y, s.x));
    let page = Page::grey(&grey()).tag(282, &[4]).tag(283, &[2]);
    let stack =
        write::tiff(&[page.clone().description("ImageJ=1\nslices=2\nunit=\\u00B5m\nspacing=3\n"), page.clone()]);
    assert_eq!(spacing(&stack, ""), Some((Some(3.0), 0.5, 0.25)));
    assert_eq!(spacing(&stack, "slice=1"), Some((None, 0.5, 0.25)));
    assert_eq!(spacing(&stack, "axes=xyz"), Some((Some(0.25), 0.5, 3.0)));
    assert_eq!(
        spacing(&page.clone().description("ImageJ=1\nunit=nm\n").tag(274, &[6]).file(), ""),
        Some((None, 0.00025, 0.0005))
    );
    let print = page.tag(282, &[300]).tag(283, &[300]);
    assert_eq!(spacing(&print.clone().file(), ""), None);
    assert_eq!(spacing(&print.description("ImageJ=1\nunit=inch\n").file(), ""), None);
    let nifti = write::nifti(2, &[WIDTH, HEIGHT, 2], [1.0, 0.0], &grey().repeat(2));
    assert_eq!(spacing(&nifti, ""), Some((Some(3000.0), 200.0, 100.0)));
    assert_eq!(
        spacing(&Dicom::image(8, &grey()).text(0x0028_0030, "0.5\\0.25").file(), ""),
        Some((None, 500.0, 250.0))
    );
}

#[test]
fn an_imagej_trace_turns_with_its_picture() {
    let mut picture = vec![0; PIXELS];
    picture[2 * WIDTH + 3] = 1;
    for orientation in 1..=8 {
        let image = open(&Page::grey(&picture).tag(274, &[orientation.into()]).file(), "");
        let mut trace = Trace { as_stored: true, ..Trace::new(None, vec![[0.0, 2.0, 3.0]; 2], false).unwrap() };
        trace.orient(orientation, image.shape);
        let [_, y, x] = trace.points[0].map(|at| at as usize);
        assert_eq!(values(&image)[y * image.shape.width() + x], 1.0, "{orientation}");
    }
}
