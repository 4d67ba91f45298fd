//! Palettes and colours, read as labels.

use ::image::ExtendedColorType;
use png::ColorType;

use super::write::{self, Dicom, Page};
use super::*;

const RED: [u8; 3] = [200, 0, 0];
const GREEN: [u8; 3] = [0, 100, 0];
const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

/// The first `count` indices in turn.
fn indices(count: usize) -> Vec<u8> {
    (0..PIXELS).map(|pixel| (pixel % count) as u8).collect()
}

/// One picture in every format that has a palette.
pub fn with_palette(palette: &[[u8; 3]], indices: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let flat = palette.concat();
    let png = write::png(ColorType::Indexed, 8, indices, |info| info.palette = Some(flat.clone().into()));
    let mut gif = gif::Encoder::new(Vec::new(), WIDTH as u16, HEIGHT as u16, &flat).unwrap();
    gif.write_frame(&gif::Frame::from_indexed_pixels(WIDTH as u16, HEIGHT as u16, indices, None)).unwrap();
    let mut bmp = Vec::new();
    let mut encoder = ::image::codecs::bmp::BmpEncoder::new(&mut bmp);
    encoder.encode_with_palette(indices, WIDTH as u32, HEIGHT as u32, ExtendedColorType::L8, Some(palette)).unwrap();
    let column =
        |part: usize| Vec::from_iter((0..256).map(|i| palette.get(i).map_or(0, |own| u16::from(own[part]) * 257)));
    let map = Vec::from_iter((0..3).flat_map(column).map(u32::from));
    let rows = indices.chunks(WIDTH).map(<[u8]>::to_vec).collect();
    let tiff = Page::new(8, rows).tag(278, &[1]).tag(262, &[3]).tag(320, &map).file();
    let mut dicom = Dicom::image(8, indices).text(0x0028_0004, "PALETTE COLOR");
    for part in 0..3 {
        dicom = dicom.shorts(0x0028_1101 + part, &[256, 0, 16]).shorts(0x0028_1201 + part, &column(part as usize));
    }
    vec![("PNG", png), ("GIF", gif.into_inner().unwrap()), ("BMP", bmp), ("TIFF", tiff), ("DICOM", dicom.file())]
}

#[test]
fn a_palettes_index_is_the_label_and_its_black_the_background() {
    let cases: [(&[[u8; 3]], &[u8]); 6] = [
        (&[BLACK, RED, GREEN, RED], &[0, 1, 2, 3]),
        (&[BLACK, RED, BLACK, GREEN], &[0, 1, 0, 3]),
        (&[RED, GREEN, BLACK], &[2, 1, 0]),
        (&[WHITE, RED, GREEN], &[0, 1, 2]),
        (&[[252, 254, 252], [4, 2, 4]], &[1, 0]),
        (&[BLACK, [1, 0, 0], [2, 0, 0]], &[0, 1, 2]),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for (palette, labels) in cases {
        let indices = indices(palette.len());
        let want = Vec::from_iter(indices.iter().map(|&index| f64::from(labels[usize::from(index)])));
        for (name, file) in with_palette(palette, &indices) {
            assert_eq!(values(&open(&file, "labels=true")), want, "{name} with {palette:?}");
            slabs::check(&[file], "labels=true", &mut rng);
        }
    }
}

#[test]
fn a_grey_palette_or_a_channel_is_read_as_displayed() {
    for (name, file) in with_palette(&[WHITE, [7; 3]], &indices(2)) {
        assert_eq!(values(&open(&file, "labels=true")), values(&open(&file, "")), "{name}");
    }
    for (name, file) in with_palette(&[RED, GREEN], &indices(2)) {
        assert_eq!(values(&open(&file, "labels=true&channel=red")), values(&open(&file, "channel=red")), "{name}");
    }
}

#[test]
fn a_transparent_index_is_background_and_black_alone_on_it_is_not() {
    let labels = |palette: &[[u8; 3]]| {
        let file = write::png(ColorType::Indexed, 8, &indices(3), |info| {
            info.palette = Some(palette.concat().into());
            info.trns = Some(vec![255, 255, 0].into());
        });
        values(&open(&file, "labels=true"))[..3].to_vec()
    };
    assert_eq!(labels(&[RED, GREEN, WHITE]), [2.0, 1.0, 0.0]);
    assert_eq!(labels(&[BLACK, GREEN, WHITE]), [0.0, 1.0, 0.0]);
    assert_eq!(labels(&[BLACK, BLACK, RED]), [2.0, 1.0, 0.0]);
}

#[test]
fn each_colour_is_a_label_unless_all_are_greys() {
    let labels = |colours: &[[u8; 4]]| {
        let data = Vec::from_iter(indices(colours.len()).into_iter().flat_map(|index| colours[usize::from(index)]));
        values(&open(&write::png(ColorType::Rgba, 8, &data, |_| {}), "labels=true"))[..colours.len()].to_vec()
    };
    let colours = [[0, 0, 0, 255], [1, 2, 3, 255], [0, 0, 1, 9], [9, 9, 9, 255], [5, 6, 7, 0]];
    assert_eq!(labels(&colours), [0, 0x010203, 1, 0x090909, 0].map(f64::from));
    assert_eq!(labels(&[[0, 0, 0, 255], [255, 0, 0, 255]]), [0, 0xff0000].map(f64::from));
    assert_eq!(labels(&[[0, 0, 0, 255], [1, 1, 1, 255], [2, 2, 2, 255]]), [0.0, 1.0, 2.0]);

    // Only the last row shows that the picture is not grey.
    let mut late = Vec::from_iter(grey().into_iter().flat_map(|grey| [grey; 3]));
    *late.last_mut().unwrap() ^= 1;
    let file = write::npy("|u1", false, &[HEIGHT, WIDTH, 3], &late);
    assert_eq!(values(&open(&file, "labels=true&axes=yxc"))[1], f64::from(0xc8c8c8));
    slabs::check(&[file], "labels=true&axes=yxc", &mut fastrand::Rng::with_seed(2));

    let fractions = write::npy("<f4", false, &[1, 2, 3], bytemuck::cast_slice(&[0.5f32, 0.0, 1.0, 0.0, 0.0, 0.0]));
    assert_refused(try_open(&fractions, "labels=true&axes=yxc"), &["BadOption", "0.5"]);
}
