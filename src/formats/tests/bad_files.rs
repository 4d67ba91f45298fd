//! Damaged, foreign and oversized files.

use libjpeg_turbo_rs::PixelFormat;

use super::every_way::{Saved, all};
use super::write::{self, Dicom, Page};
use super::write_vendors::{Block, Item, czi, lif, lif_image, metaimage, nd2, nrrd};
use super::*;
use crate::Stopped;
use crate::formats::{guarded, recognises};

#[test]
fn no_part_of_a_file_passes_for_the_whole() {
    for Saved { name, file, .. } in all() {
        for len in 0..file.len() {
            match try_open(&file[..len], "") {
                Err(ImageError::Corrupt(_)) => {}
                // Too little is left to tell the format, a DICOM file ends between two elements before its image, or
                // the start of `LOCAL` is taken for a file's name.
                Err(ImageError::Unsupported(text))
                    if ["no known", "holds no", "only the header"].iter().any(|own| text.contains(own)) => {}
                other => panic!("{name} cut to {len} of {} bytes: {:?}", file.len(), other.map(|image| image.shape)),
            }
        }
    }
}

#[test]
fn a_cut_stream_in_a_whole_container_is_corrupt_too() {
    let cut = |stream: &[u8], lost: usize| [&stream[..stream.len() - lost], b"\xff\xd9"].concat();
    let jpeg = every_way::jpeg(&grey(), PixelFormat::Grayscale);
    let dicom = |syntax, stream: &[u8]| Dicom::image(8, &[]).compressed(syntax, vec![cut(stream, 20)]);
    let files = [
        cut(&jpeg, 20),
        dicom(".4.50", &jpeg),
        dicom(".4.80", &streams::bytes(streams::JPEG_LS)),
        dicom(".4.90", &streams::bytes(streams::JPEG_2000)),
        Page::new(8, vec![write::zlib(&grey()[..100])]).tag(259, &[8]).file(),
        Page::new(8, vec![write::packbits(&grey()[..100])]).tag(259, &[32773]).file(),
        Page::new(1, vec![vec![0xff]]).tag(259, &[4]).file(),
    ];
    files.iter().for_each(|file| assert_refused(try_open(file, ""), &["Corrupt"]));
}

#[test]
fn a_bitmap_is_not_read_from_its_own_palette() {
    let mut file = all().into_iter().find(|saved| saved.name == "BMP").unwrap().file;
    file[10..14].copy_from_slice(&54u32.to_le_bytes());
    assert_refused(try_open(&file, ""), &["Corrupt", "overlap"]);
}

#[test]
fn the_declared_size_is_refused_before_anything_is_allocated() {
    let huge = Dicom::image(8, &[0; 1 << 17]).shorts(0x0028_0010, &[40_000]).shorts(0x0028_0011, &[40_000]);
    let files = [
        Page::grey(&grey()).tag(256, &[40_000]).tag(257, &[40_000]).file(),
        write::tiff(&vec![Page::grey(&grey()).tag(256, &[20_000]).tag(257, &[20_000]); 4]),
        Page::grey(&grey().repeat(2)).description("ImageJ=1\nimages=99999999\n").file(),
        czi(&[Block::new(grey()), Block::new(grey()).at(b'X', 40_000).at(b'Y', 40_000)], ""),
        lif(&[(lif_image("a", &[(0, 8, 0)], &[(1, 40_000, 0), (2, 40_000, 0)]), grey())]),
        nd2(&[("uiWidth", 40_000), ("uiWidthBytes", 40_000), ("uiHeight", 40_000)], Item::List(vec![]), &[], &[grey()]),
        nrrd("type: uchar\ndimension: 3\nsizes: 2000 2000 2000\nencoding: gzip", &write::gzip(&grey())),
        metaimage("NDims = 2\nDimSize = 99999999999 99999999999\nElementType = MET_DOUBLE", &[]),
        write::npy("|u1", false, &[1 << 40, 1 << 40], &[]),
        write::gzip(&write::nifti(2, &[2000; 3], [1.0, 0.0], &[])),
        b"P5 40000 40000 255 ".to_vec(),
        huge.file(),
        huge.file_as(".1.99"),
    ];
    for file in files {
        let result = read(&[&file], &Selection::default(), 1 << 30, &Budget::with_memory(1 << 20));
        assert!(
            matches!(result, Err(ImageError::TooManyPixels { pixels, .. }) if pixels >= 1_600_000_000),
            "{result:?}"
        );
    }
    let slice = write::grey_png(&grey());
    let result = read(&[&slice, &slice], &Selection::default(), 200, &Budget::unlimited());
    assert_eq!(result.unwrap_err(), ImageError::TooManyPixels { pixels: 234, limit: 200 });
}

#[test]
fn a_very_compressible_mask_is_no_bomb_and_is_held_once() {
    const SIDE: u32 = 2048;
    let mut mask = vec![0; (SIDE * SIDE) as usize];
    mask[12_345] = 1;
    let strips = mask.chunks(mask.len() / 8).map(write::zlib).collect();
    let files = [
        write::png(png::ColorType::Grayscale, 8, &mask, |info| (info.width, info.height) = (SIDE, SIDE)),
        Page::new(8, strips).tag(256, &[SIDE]).tag(257, &[SIDE]).tag(278, &[SIDE / 8]).tag(259, &[8]).file(),
        write::npy("|u1", false, &[SIDE as usize; 2], &mask),
    ];
    for file in files {
        let budget = Budget::with_memory(mask.len() as u64 * 9 / 8);
        assert!(read(&[&file], &Selection::default(), 1 << 30, &budget).unwrap().samples.bytes() == mask);
        assert_eq!(budget.held(), mask.len() as u64);
    }
}

#[test]
fn every_decoder_stops_with_its_budget() {
    let cancelled = Budget::unlimited();
    cancelled.cancel();
    for Saved { name, file, .. } in all() {
        let error = |budget| read(&[&file], &Selection::default(), 1 << 20, budget).unwrap_err();
        assert_eq!(error(&cancelled), Stopped::Cancelled.into(), "{name}");
        let small = Budget::with_memory(PIXELS as u64 - 1);
        assert!(matches!(error(&small), ImageError::Stopped(Stopped::OutOfMemory { .. })), "{name}");
    }
}

#[test]
fn a_panic_of_ours_is_not_blamed_on_the_file() {
    struct Bug;
    impl crate::budget::Supervisor for Bug {
        fn allow(&self, _: u64) -> bool {
            panic!("a bug")
        }

        fn ceiling(&self) -> u64 {
            0
        }
    }
    for Saved { name, file, .. } in all() {
        let read = || read(&[&file], &Selection::default(), 1 << 20, &Budget::supervised(std::sync::Arc::new(Bug)));
        assert!(std::panic::catch_unwind(read).is_err(), "{name}");
    }
    assert_refused(guarded(|| panic!("another project's")), &["Corrupt"]);
}

#[test]
fn what_a_file_can_repeat_is_bounded() {
    let tagged = |tags: u16| (0..tags).fold(Page::grey(&grey()), |page, i| page.tag(50_000 + i, &[0])).file();
    assert_eq!(values(&open(&tagged(4090), "")), floats(&grey()));
    assert_refused(try_open(&tagged(4091), ""), &["Corrupt", "4096 tags"]);

    let padded = |no_ops| Page::new(8, vec![[vec![128; no_ops], write::packbits(&grey())].concat()]).tag(259, &[32773]);
    assert_eq!(values(&open(&padded(1000).file(), "")), floats(&grey()));
    assert_refused(try_open(&padded(10_000).file(), ""), &["Corrupt"]);

    let ome = |attributes: usize, labels: usize| {
        let image = |name| {
            format!(r#"<Image Name="{name}"><Pixels DimensionOrder="XYCZT" SizeZ="2" SizeC="1" SizeT="1"/></Image>"#)
        };
        let attributes = String::from_iter((0..attributes).map(|i| format!(" a{i}='='")));
        let xml = format!("<OME{attributes}>{}{}</OME>", image("cells"), image("label").repeat(labels));
        try_open(&write::tiff(&[Page::grey(&grey()).description(&xml), Page::grey(&grey())]), "")
    };
    assert_eq!(ome(1024, 15).unwrap().shape.depth(), 2);
    [ome(1025, 0), ome(0, 16)].into_iter().for_each(|result| assert_refused(result, &["AmbiguousAxes"]));
}

#[test]
fn integers_that_rescaling_would_round_are_refused() {
    let file = |value: u64| write::nifti(1280, &[1, 1], [1.0, -1.0], &value.to_le_bytes());
    assert_eq!(values(&open(&file(1 << 53), "")), [9_007_199_254_740_991.0]);
    assert_refused(try_open(&file((1 << 53) + 1), ""), &["Unsupported", "2^53"]);
}

#[test]
fn foreign_formats_are_named_with_a_remedy_and_json_is_left_alone() {
    let starts: [(&[u8], &str); 5] = [
        (b"OLYMPUSRAWFORMAT", "OIR"),
        (b"\x89HDF\r\n", "Imaris"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04", "ZIP"),
    ];
    for (start, name) in starts {
        assert!(recognises(start));
        assert_refused(try_open(start, ""), &["Unsupported", name, "not read: "]);
    }
    assert_refused(try_open(&Page::grey(&grey()).tag(259, &[34925]).file(), ""), &["Unsupported", "LZMA"]);
    for (offset, mark) in [(4, "ftyp"), (128, "DICM"), (208, "MAP ")] {
        assert!(!recognises(format!("{{\"{}{mark}\": 1}}", "a".repeat(offset - 2)).as_bytes()));
    }
}

/// `MUTATIONS` in the environment makes the searches longer.
pub fn rounds() -> usize {
    std::env::var("MUTATIONS").map_or(50, |count| count.parse().unwrap())
}

/// Zeroes a tail or a middle, changes a few bytes, or makes a number in a text header or in XML a huge one.
pub fn mutated(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    if random.u8(..4) == 0 {
        let len = if random.bool() { file.len() } else { random.usize(1..=file.len() / 4) };
        return checksums::zeroed(file, random.usize(..file.len()), len);
    }
    let mut file = file.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..file.len());
        let end = file.len().min(at + [1, 1, 1, 4, 8][random.usize(..5)]);
        let byte = [0, 255, random.u8(..), random.u8(..20), random.u8(b'0'..=b'9'), file[at] ^ 1 << random.u8(..8)];
        match file[at].is_ascii_digit() && random.u8(..4) == 0 {
            true => drop(file.splice(at..=at, *b"18446744073709551615")),
            false => file[at..end].fill(byte[random.usize(..byte.len())]),
        }
    }
    file
}

/// Files with more than a picture in them, each with a selection that it satisfies.
fn structured() -> Vec<(Vec<Vec<u8>>, &'static str)> {
    let two_pages = |description| selection::pages(2, description);
    let files = [
        (two_pages("ImageJ=1\nimages=2\nslices=2\n"), ""),
        (two_pages(r#"{"shape": [2, 9, 13], "axes": "ZYX"}"#), ""),
        (dialects::ome_series(), "scene=2&channel=2"),
        (dialects::ome_modulo("Z"), "scene=2"),
        (dialects::ndtiff(8), "scene=2&channel=2"),
        (dialects::metaseries([1.0, 2.0, 3.0]), ""),
        (dialects::stk(1), ""),
        (dialects::lsm_positions(), "scene=2&channel=2"),
        (microscopes::czi_scenes(), "scene=2&channel=2"),
        (microscopes::czi_mosaic(), ""),
        (microscopes::lif_project(), "scene=2&channel=2&frame=2"),
        (microscopes::lif_project(), "scene=4"),
        (microscopes::nd2_experiment(12, 0), "scene=2&channel=2&frame=2"),
        (microscopes::nd2_experiment(12, 1), "scene=2&channel=2&frame=2"),
        (volumes::slicer_segmentation(), "channel=2"),
        (volumes::nrrd_text("float", "1 2 3 4"), ""),
        (pacs::padded().file(), ""),
        (pacs::mosaic(3, 1).shorts(0x0019_100a, &[5]).file(), ""),
        (pacs::echoes().file(), "frame=2"),
        (pacs::segmentation("FRACTIONAL", &[(0, 1), (1, 2), (3, 2)], 4).file(), "channel=2"),
        (pacs::segmentation("LABELMAP", &[(0, 0), (1, 0)], 2).file(), "channel=2"),
        (pacs::ultrasound().file(), ""),
    ];
    let series = ([1, 2, 3].map(|depth| dicom::slice(depth).file()).into(), "");
    let palettes =
        labels::with_palette(&[[200, 0, 0], [0; 3]], &[1; PIXELS]).into_iter().map(|(_, file)| (file, "labels=true"));
    files.into_iter().chain(palettes).map(|(file, options)| (vec![file], options)).chain([series]).collect()
}

#[test]
fn mutated_files_never_panic() {
    let others =
        ["", "slice=1", "channel=2", "frame=1&project=max", "axes=xy", "axes=zyx", "scene=1&channel=1&axes=czyx"];
    let mut random = fastrand::Rng::with_seed(7);
    for (files, options) in all().into_iter().map(|saved| (vec![saved.file], "")).chain(structured()) {
        try_stack(&files, options).unwrap();
        for _ in 0..rounds() {
            let (mut files, changed) = (files.clone(), random.usize(..files.len()));
            files[changed] = mutated(&files[changed], &mut random);
            let selection = select(if random.bool() { options } else { others[random.usize(..others.len())] });
            let selection = Selection { labels: selection.labels || random.u8(..4) == 0, ..selection };
            let files = Vec::from_iter(files.iter().map(Vec::as_slice));
            if let Ok(image) = read(&files, &selection, 1 << 16, &Budget::with_memory(1 << 25)) {
                assert_eq!(values(&image).len(), image.shape.pixels());
                assert_eq!(mask(&image).shape(), image.shape);
            }
        }
    }
}
