//! Scenes, axes, names and spacing in CZI, LIF and ND2.

use super::write_vendors::{Block, Item, czi, lif, lif_image, nd2};
use super::*;

fn flat(value: u8) -> Block {
    Block::new(vec![value; PIXELS])
}

/// Two scenes of two channels and three slices. A plane's value has these as its digits.
pub fn czi_scenes() -> Vec<u8> {
    let block = |i: u8| {
        let [scene, channel, z] = [i / 6, i / 3 % 2, i % 3];
        flat(100 * scene + 10 * channel + z).at(b'S', scene.into()).at(b'C', channel.into()).at(b'Z', i32::from(z) + 5)
    };
    let xml = r#"<ImageDocument><Metadata><Information><Image><Dimensions>
        <Channels><Channel Name="DAPI"/><Channel Name="488"/></Channels><S><Scenes><Scene Index="1" Name="B2"/></Scenes></S>
        </Dimensions></Image></Information><Scaling><Items><Distance Id="X"><Value>1E-07</Value></Distance>
        <Distance Id="Y"><Value>2E-07</Value></Distance><Distance Id="Z"><Value>1E-06</Value></Distance></Items></Scaling>
        </Metadata></ImageDocument>"#;
    czi(&Vec::from_iter((0..12).rev().map(block)), xml)
}

#[test]
fn czi_scenes_are_listed_and_channels_go_by_name() {
    let file = czi_scenes();
    assert_refused(try_open(&file, ""), &["AmbiguousAxes", "B2", "2×3×9×13", "Scene(2)"]);
    assert_refused(try_open(&file, "scene=3"), &["Absent", "1 to 2"]);
    assert_refused(try_open(&file, "scene=1"), &["AmbiguousAxes", "DAPI"]);
    assert_refused(try_open(&file, "scene=1&channel=gfp"), &["Absent", "gfp", "DAPI"]);
    let image = open(&file, "scene=2&channel=dapi");
    assert_eq!((firsts(&image), microns(&image)), (vec![100.0, 101.0, 102.0], [1.0, 0.2, 0.1]));
    assert_eq!((image.channel_names, image.warnings), (vec!["DAPI".into(), "488".into()], vec![]));
    assert_eq!(["2", "488"].map(|name| firsts(&open(&file, &format!("scene=1&slice=3&channel={name}")))), [[12.0]; 2]);
    assert_refused(try_open(&write::grey_png(&grey()), "scene=2"), &["Absent", "1 to 1"]);
}

/// The first tile of the directory lies on top, and the last is a level of the pyramid.
pub fn czi_mosaic() -> Vec<u8> {
    let level = Block { axes: vec![(b'X', -20, 4 * WIDTH, WIDTH), (b'Y', 0, 4 * HEIGHT, HEIGHT)], ..flat(7) };
    czi(&[flat(0).at(b'M', 1).at(b'X', 5).at(b'Y', 4), flat(200).at(b'M', 0).at(b'X', -5), level], "")
}

#[test]
fn a_czi_mosaic_has_its_later_tiles_on_top_and_nothing_between_them() {
    let image = open(&czi_mosaic(), "");
    assert_eq!(image.shape, Shape::plane(HEIGHT + 4, WIDTH + 10));
    let in_tile = |y: usize, x: usize, top: usize, left: usize| {
        (top..top + HEIGHT).contains(&y) && (left..left + WIDTH).contains(&x)
    };
    assert_eq!(mask(&image), Mask::from_fn(image.shape, |_, y, x| in_tile(y, x, 0, 0) && !in_tile(y, x, 4, 10)));
    assert_eq!(image.opaque, Some(Mask::from_fn(image.shape, |_, y, x| in_tile(y, x, 0, 0) || in_tile(y, x, 4, 10))));
}

#[test]
fn czi_channels_may_differ_in_type_and_lack_planes() {
    let bgr = Block { pixel_type: 3, ..Block::new(colours().chunks(3).flat_map(|p| [p[2], p[1], p[0]]).collect()) };
    assert_eq!(values(&open(&czi(std::slice::from_ref(&bgr), ""), "channel=red")), floats(&grey()));
    let file = czi(&[bgr.at(b'C', 1), flat(3), flat(4).at(b'Z', 1)], "");
    assert_eq!((firsts(&open(&file, "channel=1")), codes(&open(&file, "channel=1"))), (vec![3.0, 4.0], vec![]));
    let image = open(&file, "channel=2");
    assert_eq!((&values(&image)[..PIXELS], codes(&image)), (&luma(&colours())[..], vec!["partial_dataset"]));
    assert_eq!(image.opaque, Some(Mask::from_fn(image.shape, |z, _, _| z == 0)));
}

#[test]
#[cfg(feature = "codecs")]
fn jpeg_xr_is_exact_unless_it_says_otherwise() {
    let file = |pixel_type, hex| czi(&[Block { pixel_type, compression: 4, ..Block::new(streams::bytes(hex)) }], "");
    let image = open(&file(3, streams::JPEG_XR), "");
    assert_eq!((values(&image), codes(&image)), (luma(&colours()), vec![]));
    assert_eq!(codes(&open(&file(0, streams::JPEG_XR_LOSSY), "")), ["lossy_compression"]);
    assert_refused(try_open(&file(1, streams::JPEG_XR_LOSSY), ""), &["Unsupported", "declared size or depth"]);
}

#[test]
fn only_the_planes_asked_for_are_decoded_and_count() {
    let file = czi(
        &[
            flat(1),
            Block { compression: 5, ..flat(2).at(b'T', 1) },
            flat(3).at(b'Z', 1),
            flat(3).at(b'Z', 1).at(b'T', 1),
        ],
        "",
    );
    let within = |options, limit| read(&[&file], &select(options), limit as u64, &Budget::unlimited());
    assert_eq!(firsts(&within("frame=1", 2 * PIXELS).unwrap()), [1.0, 3.0]);
    assert_eq!(firsts(&within("frame=2&slice=2", PIXELS).unwrap()), [3.0]);
    assert_refused(within("frame=1&project=max", 2 * PIXELS - 1), &["TooManyPixels", "234"]);
    assert_refused(within("frame=2", 2 * PIXELS), &["Corrupt", "zstd"]);
}

#[test]
fn what_cannot_be_read_exactly_is_refused_by_name() {
    let odd =
        |axis| czi(&[Block { axes: vec![(b'Y', 0, HEIGHT, HEIGHT), (b'X', 0, WIDTH, WIDTH), axis], ..flat(0) }], "");
    let flim = r#"<Element><Data><SingleMoleculeDetection IsImage="true"/></Data>"#;
    let files = [
        (odd((b'T', 0, 5, 5)), "line scan"),
        (odd((b'X', 0, 1, WIDTH)), "rendering"),
        (czi(&[Block { pixel_type: 10, ..flat(0) }], ""), "complex"),
        (czi(&[Block { compression: 100, ..flat(0) }], ""), "code 100"),
        (lif(&[(flim.into(), grey())]), "FLIM"),
        (nd2(&[("eCompression", 1)], Item::List(vec![]), &[], &[grey()]), "lossy"),
        (nd2(&[], experiment(1, 2, None), &[], &vec![grey(); 4]), "account"),
    ];
    files.iter().for_each(|(file, name)| assert_refused(try_open(file, ""), &["Unsupported", name]));
}

fn numbered(planes: u8) -> Vec<u8> {
    (0..planes).flat_map(|plane| [plane; PIXELS]).collect()
}

/// A tile scan, a scan along x and z, and a camera's picture with padded rows.
pub fn lif_project() -> Vec<u8> {
    let plane = [(1, WIDTH, 1), (2, HEIGHT, WIDTH)];
    let stack = [&plane[..], &[(3, 2, 2 * PIXELS), (10, 2, 4 * PIXELS), (4, 2, 8 * PIXELS)]].concat();
    let bgr =
        colours().chunks(3 * WIDTH).flat_map(|row| row.chunks(3).flat_map(|p| [p[2], p[1], p[0]]).chain([9])).collect();
    lif(&[
        (lif_image("tiles", &[(0, 8, PIXELS), (0, 8, 0)], &stack), numbered(16)),
        (lif_image("xz", &[(0, 8, 0)], &[(1, WIDTH, 1), (3, HEIGHT, WIDTH)]), grey()),
        (lif_image("camera", &[(3, 8, 0), (2, 8, 1), (1, 8, 2)], &[(1, WIDTH, 3), (2, HEIGHT, 3 * WIDTH + 1)]), bgr),
    ])
}

#[test]
fn each_lif_image_and_tile_is_a_scene() {
    let file = lif_project();
    assert_refused(try_open(&file, ""), &["AmbiguousAxes", "tiles", "2×2×2×9×13", "scene=1 to 4"]);
    let image = open(&file, "scene=2&frame=2&channel=dye 117");
    assert_eq!((firsts(&image), microns(&image)), (vec![13.0, 15.0], [3.0, 2.0, 1.0]));
    assert_eq!(firsts(&open(&file, "scene=1&frame=1&channel=red")), [0.0, 2.0]);
    let section = open(&file, "scene=3");
    assert_eq!((values(&section), microns(&section)), (floats(&grey()), [0.0, 3.0, 1.0]));
    assert_eq!(values(&open(&file, "scene=4")), luma(&colours()));
    assert_refused(try_open(&file[..file.len() - 1], "scene=3"), &["Corrupt"]);
}

#[test]
fn lif_axes_may_be_stored_in_any_order_and_wavelengths_are_channels() {
    let image = |axes| {
        lif(&[(
            lif_image("a", &[(0, 8, 0)], &[(1, WIDTH, 1), axes, (2, HEIGHT, 2 * WIDTH)]),
            [[1; WIDTH], [2; WIDTH]].concat().repeat(HEIGHT),
        )])
    };
    assert_eq!(values(&open(&image((3, 2, WIDTH)), "")), [[1.0; PIXELS], [2.0; PIXELS]].concat());
    assert_eq!(values(&open(&image((5, 2, WIDTH)), "channel=2")), [2.0; PIXELS]);
}

/// One loop around another. Of a loop over positions, the second is switched off.
fn experiment(kind: usize, count: usize, within: Option<Item>) -> Item {
    let items = Item::List(vec![("", Item::List(vec![("uiCount", Item::Count(1))])); count + 1]);
    let flags = Item::Flags((0..=count).map(|i| u8::from(i != 1)).collect());
    let mut given =
        vec![("uiCount", Item::Count(if matches!(kind, 2 | 8) { 99 } else { count })), ("dZStep", Item::Real(-1.5))];
    given.extend([("Points", items.clone()), ("pPeriod", items), ("pPeriodValid", flags.clone())]);
    let within = Item::List(within.into_iter().map(|inner| ("", inner)).collect());
    Item::List(vec![
        ("eType", Item::Count(kind)),
        ("uLoopPars", Item::List(given)),
        ("pItemValid", flags),
        ("ppNextLevelEx", within),
    ])
}

/// Two time points of three positions of two slices, as far as `frames` go. The second channel is 100 above the first.
pub fn nd2_experiment(frames: u8, xml: usize) -> Vec<u8> {
    let loops = [(6, 2), (4, 2), (2, 3), (8, 2)]
        .into_iter()
        .fold(None, |inner, (kind, count)| Some(experiment(kind, count, inner)));
    let frames = Vec::from_iter((0..frames).map(|frame| [frame, frame + 100].repeat(PIXELS)));
    nd2(&[("xml", xml)], loops.unwrap(), &[("DAPI", 1), ("Cy5", 1)], &frames)
}

#[test]
fn nd2_frames_are_numbered_through_its_loops() {
    for file in [nd2_experiment(12, 0), nd2_experiment(12, 1)] {
        assert_refused(try_open(&file, ""), &["AmbiguousAxes", "2×2×2×9×13", "scene=1 to 3"]);
        let image = open(&file, "scene=2&frame=2&channel=cy5");
        assert_eq!((firsts(&image), microns(&image), codes(&image)), (vec![108.0, 109.0], [1.5, 0.25, 0.25], vec![]));
    }
    let stopped = open(&nd2_experiment(9, 0), "scene=3&channel=1");
    assert_eq!((firsts(&stopped), codes(&stopped)), (vec![4.0, 5.0], vec!["partial_dataset"]));
}

#[test]
fn an_nd2_camera_stores_blue_first() {
    let file =
        nd2(&[], Item::List(vec![]), &[("RGB", 3)], &[colours().chunks(3).flat_map(|p| [p[2], p[1], p[0]]).collect()]);
    assert_eq!(values(&open(&file, "")), luma(&colours()));
    assert_eq!(
        ["channel=red", "channel=3"].map(|options| values(&open(&file, options))),
        [floats(&grey()), floats(&grey())]
    );
}
