//! DICOM as scanners and archives export it: padding, mosaics, geometry, echoes, segments and stray files.

use super::dicom::{enhanced, series, slice};
use super::write::Dicom;
use super::*;

/// Flat frames of the values 1, 2, …
fn frames(count: u8) -> Dicom {
    Dicom::image(8, &Vec::from_iter((1..=count).flat_map(|value| [value; PIXELS])))
        .text(0x0028_0008, &count.to_string())
}

fn at(value: u8, [x, y, z]: [f64; 3]) -> Dicom {
    slice(value)
        .text(0x0020_0032, &format!("{x}\\{y}\\{z}"))
        .text(0x0020_0037, "1\\0\\0\\0\\1\\0")
        .text(0x0020_0013, &value.to_string())
}

fn run(positions: &[[f64; 3]]) -> Result<Image, ImageError> {
    series(&Vec::from_iter(positions.iter().zip(1..).map(|(&position, value)| at(value, position))))
}

/// The first row is outside the scanner's circle, and the second nearly so.
pub fn padded() -> Dicom {
    let value = |(i, grey): (usize, u8)| [-2000, -1990].get(i / WIDTH).copied().unwrap_or(grey.into());
    let stored: Vec<u8> = grey().into_iter().enumerate().map(value).flat_map(i16::to_le_bytes).collect();
    Dicom::image(16, &stored)
        .shorts(0x0028_0103, &[1])
        .shorts(0x0028_0120, &[-2000i16 as u16])
        .shorts(0x0028_0121, &[-1990i16 as u16])
}

#[test]
fn padding_is_background_and_no_part_of_the_threshold() {
    let want = Mask::from_fn(Shape::plane(HEIGHT, WIDTH), |_, y, x| y > 1 && grey()[y * WIDTH + x] > 0);
    for set in [padded(), padded().text(0x0028_1052, "-1024"), padded().text(0x0028_1053, "0.5")] {
        assert_eq!(mask(&open(&set.file(), "")), want);
    }
    let image = series(&[slice(1).shorts(0x0028_0120, &[1]), slice(2).text(0x0028_1052, "-9"), slice(3)]).unwrap();
    assert_eq!(
        (&firsts(&image)[1..], image.opaque),
        (&[-7.0, 3.0][..], Some(Mask::from_fn(image.shape, |z, _, _| z > 0)))
    );
}

/// Five tiles of 2×2, in three columns. Their values go up from `first`.
pub fn mosaic(rows: u8, first: u8) -> Dicom {
    let picture = Vec::from_iter((0..12 * rows).map(|i| first + i / 12 * 3 + i % 6 / 2));
    let set = Dicom::image(8, &picture).shorts(0x0028_0010, &[2 * u16::from(rows)]).shorts(0x0028_0011, &[6]);
    set.text(0x0028_0030, "1\\1")
        .text(0x0018_0088, "4")
        .text(0x0008_0008, "ORIGINAL\\PRIMARY\\MOSAIC")
        .text(0x0020_0013, &first.to_string())
}

#[test]
fn a_mosaic_is_a_volume() {
    let siemens = |first| mosaic(3, first).shorts(0x0019_100a, &[5]);
    let csa = [&b"SV10....NumberOfImagesInMosaic"[..], &[0; 78], b"5   \0"].concat();
    let uih = mosaic(2, 1).text(0x0008_0008, "GRID").text(0x0065_1050, "5");
    for set in [siemens(1), mosaic(3, 1).bytes(0x0029_1010, &csa), uih] {
        let image = open(&set.file(), "");
        assert_eq!((image.shape, microns(&image)), (Shape::volume(5, 2, 2), [4e3, 1e3, 1e3]));
        assert_eq!(image.samples.bytes(), [1, 2, 3, 4, 5].map(|tile| [tile; 4]).concat());
    }
    let film = try_stack(&[siemens(11).file(), siemens(1).file()], "frame=2").unwrap();
    assert_eq!(firsts(&film), [11.0, 12.0, 13.0, 14.0, 15.0]);
    assert_refused(try_open(&mosaic(3, 1).file(), ""), &["Unsupported", "mosaic", "axes=yx"]);
    assert_eq!(open(&mosaic(3, 1).file(), "axes=yx").shape, Shape::plane(6, 6));
}

#[test]
fn slices_that_do_not_lie_evenly_over_each_other_are_named() {
    let along = |depths: &[f64]| run(&Vec::from_iter(depths.iter().map(|&z| [0.0, 0.0, z])));
    for depths in [&[0.0, 4.0, 8.0, 13.0, 18.0][..], &[0.0, 2.5, 5.0, 13.0, 18.0, 23.0], &[0.0, 5.0, 13.0, 18.0]] {
        let image = along(depths).unwrap();
        assert_eq!((codes(&image), microns(&image)), (vec!["uneven_slice_spacing"], [0.0, 1e3, 1e3]));
    }
    let rounded = along(&[0.0, 0.62, 1.25, 1.88, 2.5]).unwrap();
    assert_eq!((codes(&rounded), microns(&rounded)[0]), (vec![], 625.0));
    assert_refused(along(&[0.0, 5.0, 15.0, 20.0]), &["ShapeMismatch", "missing"]);
    assert_eq!(codes(&run(&[[0.0; 3], [0.0, 1.0, 5.0], [0.0, 2.0, 10.0]]).unwrap()), ["sheared_stack"]);
    assert_refused(
        run(&[[0.0; 3], [0.0, 0.0, 5.0], [4.0, 0.0, 10.0], [4.0, 0.0, 15.0]]),
        &["ShapeMismatch", "two stations"],
    );
    let sizes =
        |second| series(&[slice(1).text(0x0028_0030, "0.48828125\\0.48828125"), slice(2).text(0x0028_0030, second)]);
    assert_eq!(microns(&sizes("0.488281\\0.488281").unwrap())[2], 488.28125);
    assert_refused(sizes("0.5\\0.5"), &["ShapeMismatch", "different sizes"]);
}

#[test]
fn an_export_gives_its_series_and_passes_over_the_rest() {
    let index =
        [&[0; 128][..], b"DICM", &Dicom::default().text(0x0002_0002, "1.2.840.10008.1.3.10").body(true)].concat();
    let (report, picture) = (Dicom::default().text(0x0008_0060, "SR").file(), write::grey_png(&grey()));
    let of_series =
        |number: &str, depth| slice(depth).text(0x0020_000e, &format!("1.2.9{number}")).text(0x0020_0011, number);
    let video = of_series("30", 9).compressed(".4.102", vec![vec![0; 8]]);
    let mut files =
        vec![of_series("10", 3).file(), report, of_series("2", 2).file(), b"notes".into(), Vec::new(), video];
    files.extend([of_series("2", 1).file(), picture]);
    assert_refused(try_stack(&files, "scene=1"), &["ShapeMismatch", "file 8", "not DICOM"]);
    files.push(index);
    let error = format!("{:?}", try_stack(&files, "").unwrap_err());
    assert!(error.contains("scene 1 is the series 2, 2×9×13") && !error.contains("1.2.9"), "{error}");
    let image = try_stack(&files, "scene=1").unwrap();
    assert_eq!((firsts(&image), codes(&image)), (vec![1.0, 2.0], vec!["files_skipped"]));
    assert_eq!(firsts(&try_stack(&files, "scene=2").unwrap()), [3.0]);
    assert_refused(try_stack(&files, "scene=3"), &["Unsupported", "file 6", "video"]);
    files[0].truncate(175);
    assert_refused(try_stack(&files, "scene=1"), &["Corrupt", "file 1"]);
}

/// Two slices of two echoes, which the second slice stores the other way round.
pub fn echoes() -> Dicom {
    let groups = [(0, 10f64), (0, 20.0), (1, 20.0), (1, 10.0)].map(|(z, time)| {
        let position = Dicom::default().text(0x0020_0032, &format!("0\\0\\{z}"));
        Dicom::default()
            .item(0x0020_9113, position)
            .item(0x0018_9114, Dicom::default().bytes(0x0018_9082, &time.to_le_bytes()))
    });
    frames(4).sequence(0x5200_9230, groups.into())
}

#[test]
fn echoes_and_time_points_are_frames_and_never_mix() {
    assert_eq!(["frame=1", "frame=2"].map(|frame| firsts(&open(&echoes().file(), frame))), [[1.0, 4.0], [2.0, 3.0]]);
    for tag in [0x0018_0086, 0x0018_0081, 0x0020_0100, 0x0018_1060] {
        let files = [(1, 0.0, "2"), (2, 0.0, "1"), (3, 1.0, "1"), (4, 1.001, "2")];
        let files = files.map(|(value, z, phase)| at(value, [0.0, 0.0, z]).text(tag, phase).file());
        assert_refused(try_stack(&files, ""), &["AmbiguousAxes", "frame=1 to 2"]);
        assert_eq!(firsts(&try_stack(&files, "frame=2").unwrap()), [1.0, 4.0]);
        assert_refused(try_stack(&files[1..], "frame=1"), &["ShapeMismatch", "same slice"]);
    }
    let shared_place = Dicom::default().item(0x0020_9113, Dicom::default().text(0x0020_0032, "0\\0\\0"));
    for film in [
        frames(3).text(0x0008_0060, "XA"),
        frames(3).text(0x0018_0040, "25"),
        frames(3).item(0x5200_9229, shared_place),
    ] {
        assert_refused(try_open(&film.file(), ""), &["AmbiguousAxes", "frame=1 to 3"]);
        assert_eq!(["frame=2", "slice=2"].map(|options| firsts(&open(&film.file(), options))), [[2.0]; 2]);
    }
}

#[test]
fn a_concatenation_is_one_image_and_a_part_of_it_says_so() {
    let part = |number: u16, depths: [u8; 2]| {
        let set = enhanced(frames(2), &depths.map(|depth| (depth, 0)))
            .text(0x0020_9161, "1.2.97")
            .text(0x0028_1053, &number.pow(3).to_string());
        set.shorts(0x0020_9162, &[number]).shorts(0x0020_9163, &[2]).shorts(0x0020_9228, &[2 * number - 2, 0]).file()
    };
    let whole = try_stack(&[part(2, [1, 0]), part(1, [3, 2])], "").unwrap();
    assert_eq!((firsts(&whole), codes(&whole)), (vec![1.0, 2.0, 8.0, 16.0], vec![]));
    assert_eq!(codes(&open(&part(1, [3, 2]), "")), ["partial_dataset"]);
}

/// Of two segments, drawn on `sources` slices that are 1 mm thick.
pub fn segmentation(kind: &str, places: &[(u8, u16)], sources: usize) -> Dicom {
    let segment = |(number, name)| Dicom::default().shorts(0x0062_0004, &[number]).text(0x0062_0005, name);
    let set = enhanced(frames(places.len() as u8), places)
        .text(0x0062_0001, kind)
        .text(0x0028_0030, "1\\1")
        .text(0x0018_0050, "1");
    let references = Dicom::default().sequence(0x0008_114a, vec![Dicom::default(); sources]);
    set.sequence(0x0062_0002, [(1, "Liver"), (2, "Tumour")].map(segment).into()).item(0x0008_1115, references)
}

#[test]
fn a_channel_is_its_segment_also_where_that_is_empty() {
    let second = segmentation("FRACTIONAL", &[(0, 2), (1, 2)], 2).file();
    let taken = ["channel=1", "channel=2", "channel=tumour", ""].map(|options| firsts(&open(&second, options)));
    assert_eq!(taken, [[0.0, 0.0], [1.0, 2.0], [1.0, 2.0], [1.0, 2.0]]);
    let first = segmentation("FRACTIONAL", &[(0, 1)], 1).file();
    assert_eq!(firsts(&open(&first, "channel=2")), [0.0]);
    assert_refused(try_open(&first, "channel=3"), &["Absent", "1 to 2"]);
    let map = segmentation("LABELMAP", &[(0, 0), (1, 0)], 2).shorts(0x0028_0120, &[1]).file();
    assert_eq!(["", "channel=2"].map(|options| firsts(&open(&map, options))), [[1.0, 2.0], [0.0, 255.0]]);
    let sparse = segmentation("FRACTIONAL", &[(0, 1), (9, 2)], 10).file();
    assert_eq!(
        read(&[&sparse], &select("channel=1"), 10 * PIXELS as u64, &Budget::unlimited()).unwrap().shape.depth(),
        10
    );
}

#[test]
fn a_segmentation_gets_the_empty_slices_that_it_left_out_and_no_others() {
    let read = |depths: &[u8], sources, between| {
        let places = Vec::from_iter(depths.iter().map(|&depth| (depth, 1)));
        let image = open(&segmentation("FRACTIONAL", &places, sources).text(0x0018_0088, between).file(), "");
        (image.samples.bytes().iter().step_by(PIXELS).copied().collect::<Vec<_>>(), microns(&image)[0], codes(&image))
    };
    assert_eq!(read(&[0, 10, 20], 3, ""), (vec![1, 2, 3], 1e4, vec![]));
    assert_eq!(read(&[0, 10, 20, 40], 50, ""), (vec![1, 2, 3, 0, 4], 1e4, vec![]));
    assert_eq!(read(&[0, 3], 50, ""), (vec![1, 0, 0, 2], 1e3, vec![]));
    assert_eq!(read(&[0, 4, 8], 3, "2"), (vec![1, 0, 2, 0, 3], 2e3, vec![]));
    assert_eq!(read(&[0, 4, 8, 13], 4, ""), (vec![1, 2, 3, 4], 0.0, vec!["uneven_slice_spacing"]));
    assert_eq!(read(&[0, 4, 8, 18, 23], 6, "").0, [1, 2, 3, 0, 4, 5]);
}

pub fn ultrasound() -> Dicom {
    let region = |unit, step: f64| {
        let set = Dicom::default().shorts(0x0018_6024, &[unit]).shorts(0x0018_6026, &[3]);
        set.bytes(0x0018_602c, &step.to_le_bytes()).bytes(0x0018_602e, &0.03f64.to_le_bytes())
    };
    frames(1).sequence(0x0018_6011, vec![region(4, 0.5), region(3, 0.02)])
}

#[test]
fn spacing_and_values_are_found_where_each_modality_keeps_them() {
    assert_eq!(microns(&open(&ultrasound().file(), "")), [0.0, 300.0, 200.0]);
    let dose = frames(3).text(0x0028_0030, "2\\2").text(0x0020_0032, "0\\0\\0").text(0x3004_000c, "0\\-3\\-6");
    let dose = open(&dose.shorts(0x0028_0009, &[0x3004, 0x000c]).file(), "");
    assert_eq!((firsts(&dose), microns(&dose)), (vec![1.0, 2.0, 3.0], [3e3, 2e3, 2e3]));
    assert_eq!(
        firsts(&open(&frames(1).item(0x0028_3000, Dicom::default().shorts(0x0028_3002, &[])).file(), "")),
        [1.0]
    );

    let signed = |bits| {
        let set = Dicom::image(16, &[]).shorts(0x0028_0103, &[1]).shorts(0x0028_0101, &[bits]);
        values(&open(&set.compressed(".4.80", vec![streams::bytes(streams::JPEG_LS_12_IN_16)]), ""))
    };
    assert_eq!(signed(12), Vec::from_iter(grey().into_iter().map(|grey| 8.0 * f64::from(grey) - 1000.0)));
    // A depth that the values exceed is the header's mistake.
    assert_eq!(signed(8)[0], 3096.0);
}
