//! Axes, units and detached samples in NIfTI, NRRD, MetaImage, MRC and MGH; and ZIP.

use super::write_vendors::{metaimage, mgh, mrc, nrrd};
use super::*;
use crate::formats::stored::Stored;
use crate::formats::{archive, data_files};

fn numbered(planes: u8) -> Vec<u8> {
    (1..=planes).flat_map(|plane| [plane; PIXELS]).collect()
}

fn bytes_nrrd(fields: &str, data: &[u8]) -> Vec<u8> {
    nrrd(&format!("type: uchar\nencoding: raw\n{fields}"), data)
}

#[test]
fn a_spacing_with_no_unit_is_in_millimetres_unless_every_step_is_1() {
    let nifti = |steps: [f32; 3]| {
        let mut file = write::nifti(2, &[WIDTH, HEIGHT, 2, 0], [1.0, 0.0], &numbered(2));
        file[123] = 0;
        file[80..92].copy_from_slice(&steps.map(f32::to_le_bytes).concat());
        file
    };
    let nrrd = |fields| bytes_nrrd(&format!("dimension: 3\nsizes: 13 9 2\n{fields}"), &numbered(2));
    let meta =
        |fields| metaimage(&format!("NDims = 3\nDimSize = 13 9 2\nElementType = MET_UCHAR\n{fields}"), &numbered(2));
    let cases = [
        (nifti([1.0, 1.0, 2.0]), [2e3, 1e3, 1e3], true),
        (nifti([1.0; 3]), [0.0; 3], false),
        (nrrd("space directions: (0, 3, 4) (-2,0,0) (0,0.8,-0.6)"), [1e3, 2e3, 5e3], true),
        (nrrd("spacings: 1 1 1"), [0.0; 3], false),
        (nrrd("space: left-posterior-superior\nspace directions: (1,0,0) (0,1,0) (0,0,1)"), [1e3; 3], true),
        (nrrd("spacings: 1 1 1\nunits: \"nm\" \"microns\" \"mm\""), [1e3, 1.0, 1e-3], false),
        (meta("ElementSpacing = 0.5 0.25 2"), [2e3, 250.0, 500.0], true),
        (meta("ElementSpacing = 1 1 1"), [0.0; 3], false),
        (mrc(0, 2, 1, &numbered(2)), [4e-4, 3e-4, 2e-4], false),
    ];
    for (i, (file, spacing, assumed)) in cases.into_iter().enumerate() {
        let image = open(&file, "");
        assert_eq!(
            (firsts(&image), microns(&image), !image.spacing_doubts.is_empty()),
            (vec![1.0, 2.0], spacing, assumed),
            "case {i}"
        );
    }
}

/// Two layers, of which the first holds two segments.
pub fn slicer_segmentation() -> Vec<u8> {
    let segments = [("rib", 0), ("lung", 0), ("Tumour", 1)].into_iter().enumerate();
    let segments = String::from_iter(
        segments.map(|(i, (name, layer))| format!("\nSegment{i}_Name:={name}\nSegment{i}_Layer:={layer}")),
    );
    let axes = "dimension: 4\nsizes: 2 13 9 2\nkinds: list domain domain domain\nspace directions: none (1,0,0) \
                (0,2,0) (0,0,3)";
    bytes_nrrd(&format!("{axes}{segments}"), &[[1, 2].repeat(PIXELS), [3, 4].repeat(PIXELS)].concat())
}

#[test]
fn an_axis_that_is_not_space_is_never_read_as_z() {
    assert_refused(try_open(&slicer_segmentation(), ""), &["AmbiguousAxes", "rib + lung"]);
    let layer = open(&slicer_segmentation(), "channel=tumour");
    assert_eq!((firsts(&layer), microns(&layer)), (vec![2.0, 4.0], [3e3, 2e3, 1e3]));

    let colour = |kinds| bytes_nrrd(&format!("dimension: 3\nsizes: 3 13 9{kinds}"), &colours());
    assert_eq!(values(&open(&colour("\nkinds: RGB-color space space"), "")), luma(&colours()));
    assert_refused(try_open(&colour(""), ""), &["AmbiguousAxes", "axes=yxc"]);
    let vectors =
        metaimage("NDims = 2\nDimSize = 13 9\nElementType = MET_UCHAR\nElementNumberOfChannels = 3", &colours());
    assert_eq!(values(&open(&vectors, "channel=1")), floats(&grey()));
    for film in [
        bytes_nrrd("dimension: 3\nsizes: 13 9 2\nkinds: space space time", &numbered(2)),
        metaimage("NDims = 4\nDimSize = 13 9 1 2\nElementType = MET_UCHAR", &numbered(2)),
        mrc_images(),
        mgh(0, [1, 2], &numbered(2)),
    ] {
        assert_refused(try_open(&film, ""), &["AmbiguousAxes", "frame=1 to 2"]);
        assert_eq!(firsts(&open(&film, "frame=2")), [2.0]);
    }
}

/// In space group 0, with a cell that is one section of 8 Å deep.
fn mrc_images() -> Vec<u8> {
    let mut file = mrc(0, 2, 0, &numbered(2));
    file[36] = 1;
    file
}

#[test]
fn an_mrc_in_space_group_0_is_a_volume_if_its_cell_is() {
    let file = mrc(0, 2, 0, &numbered(2));
    let volume = open(&file, "");
    assert_eq!(
        (firsts(&volume), microns(&volume), codes(&volume)),
        (vec![1.0, 2.0], [4e-4, 3e-4, 2e-4], vec!["axes_assumed"])
    );
    assert_eq!(firsts(&open(&file, "frame=2")), [2.0]);
    let named = open(&mrc_images(), "axes=zyx");
    assert_eq!((firsts(&named), microns(&named), codes(&named)), (vec![1.0, 2.0], [8e-4, 3e-4, 2e-4], vec![]));
}

#[test]
fn mrc_bytes_are_signed_unless_the_header_shows_otherwise() {
    let first = |offset: usize, word: [u8; 4]| {
        let mut file = mrc(0, 1, 1, &[200; PIXELS]);
        file[offset..][..4].copy_from_slice(&word);
        firsts(&open(&file, ""))[0]
    };
    let (maximum, stamp) = (80, 152);
    assert_eq!(first(maximum, 127f32.to_le_bytes()), -56.0);
    assert_eq!(first(maximum, 200f32.to_le_bytes()), 200.0);
    assert_eq!(first(stamp, *b"IMOD"), 200.0);
}

#[test]
fn an_array_that_is_squeezed_to_a_volume_says_so() {
    let npy = |shape: &[usize]| write::npy("|u1", false, shape, &numbered(2));
    let tiff = selection::pages(2, r#"{"shape": [2, 1, 9, 13]}"#);
    for file in [npy(&[2, 1, HEIGHT, WIDTH]), npy(&[1, 1, 2, HEIGHT, WIDTH]), npy(&[2, HEIGHT, WIDTH, 1]), tiff] {
        assert_eq!(codes(&open(&file, "")), ["axes_guessed"]);
        for options in ["axes=zyx", "axes=tyx&frame=1", "slice=1"] {
            assert!(open(&file, options).warnings.is_empty(), "{options}");
        }
    }
    assert!(open(&npy(&[2, HEIGHT, WIDTH]), "").warnings.is_empty());
    assert!(open(&npy(&[1, 1, 2 * HEIGHT, WIDTH]), "").warnings.is_empty());
}

pub fn nrrd_text(kind: &str, text: &str) -> Vec<u8> {
    nrrd(&format!("type: {kind}\ndimension: 2\nsizes: 2 2\nencoding: ASCII"), text.as_bytes())
}

#[test]
fn text_is_read_in_its_declared_type() {
    assert_eq!(values(&open(&nrrd_text("short", "1 -2\r\n3,4"), "")), [1.0, -2.0, 3.0, 4.0]);
    assert_eq!(values(&open(&nrrd_text("double", "1 0.1 1e3 4"), "")), [1.0, 0.1, 1e3, 4.0]);
    assert_refused(try_open(&nrrd_text("uchar", "1 2 3 256"), ""), &["Corrupt", "declared type"]);
    assert_refused(try_open(&nrrd_text("uchar", "1 2 3"), ""), &["Corrupt", "cut short"]);
}

#[test]
fn a_header_is_read_with_the_files_that_it_names_and_never_alone() {
    let nhdr = |rest| format!("NRRD0005\r\ntype: uchar\r\ndimension: 3\r\nsizes: 13 9 2\r\n{rest}").into_bytes();
    let mhd = |rest| format!("NDims = 3\nDimSize = 13 9 2\nElementType = MET_UCHAR\n{rest}").into_bytes();
    let mut hdr = write::nifti(2, &[WIDTH, HEIGHT, 2], [1.0, 0.0], &[]);
    hdr[108..112].fill(0);
    hdr[344..348].fill(0);
    let (whole, halves) = (vec![numbered(2)], vec![vec![1; PIXELS], vec![2; PIXELS]]);
    let after_junk = vec![[vec![9; 5], numbered(2)].concat()];
    let gzipped_later = vec![write::gzip(&after_junk[0])];
    let cases: [(_, &[&str], _); 9] = [
        (nhdr("encoding: raw\nbyte skip: 5\ndata file: a.raw"), &["a.raw"], gzipped_later.clone()),
        (mhd("HeaderSize = 5\nElementDataFile = a.raw"), &["a.raw"], gzipped_later),
        (nhdr("encoding: raw\r\nbyte skip: -1\r\ndata file: a b.raw"), &["a b.raw"], after_junk.clone()),
        (
            nhdr("encoding: gzip\ndatafile: z%02d.gz 10 8 -2\n"),
            &["z10.gz", "z08.gz"],
            halves.iter().map(|half| write::gzip(half)).collect(),
        ),
        (nhdr("encoding: raw\ndata file: LIST\nb\na\n"), &["b", "a"], halves.clone()),
        (mhd("HeaderSize = 5\nElementDataFile = a.raw"), &["a.raw"], after_junk),
        (mhd("ElementDataFile = LIST 2D\nb\na"), &["b", "a"], halves),
        (hdr.clone(), &["brain.img"], whole),
        (hdr, &["brain.img"], vec![write::gzip(&numbered(2))]),
    ];
    for (header, names, data) in &cases {
        let file = [File {
            bytes: header,
            data: data.iter().map(|data| Stored::Memory(data)).collect(),
            name: Some("x/brain.hdr"),
            disk: None,
        }];
        assert_eq!(data_files(&file[0]), *names);
        let budget = Budget::unlimited();
        assert_eq!(
            firsts(&read_all(Reader::open(&file, &select(""), 1 << 20, &budget).unwrap(), &budget).unwrap()),
            [1.0, 2.0]
        );
        assert_refused(try_open(header, ""), &["Unsupported", "only the header"]);
    }
}

#[test]
fn a_zip_is_held_to_its_limits_and_its_checksums() {
    let zip =
        write::zip(&[("b/a.png", &grey()), ("__MACOSX/b/._a.png", &[1]), ("b/.DS_Store", &[1]), ("c", &[0; 1 << 20])]);
    let unpack = |zip: &[u8], limits, memory| archive::unpack(zip, |_| true, limits, &Budget::with_memory(memory));
    assert_eq!(
        unpack(&zip, [4, 1 << 21], 1 << 21),
        Ok(vec![("b/a.png".into(), grey()), ("c".into(), vec![0; 1 << 20])])
    );
    assert_eq!(unpack(&zip, [3, 1 << 21], 0), Err(ImageError::TooManyEntries { entries: 4, limit: 3 }));
    assert!(matches!(unpack(&zip, [4, 1 << 20], 1 << 16), Err(ImageError::TooManyBytes { limit: 0x10_0000, .. })));

    // Whatever is changed, the content is the same or is refused. Zeros describe an empty file, which no job takes.
    let (zip, mut random) = (write::zip(&[("a", &grey())]), fastrand::Rng::with_seed(3));
    for _ in 0..20 * bad_files::rounds() {
        let result = unpack(&bad_files::mutated(&zip, &mut random), [4, 1 << 16], 1 << 20);
        assert!(result.iter().flatten().all(|entry| entry.1 == grey() || entry.1.is_empty()));
    }
}

#[test]
fn a_zip_that_cannot_be_read_whole_says_why() {
    let unpack = |zip: &[u8]| archive::unpack(zip, |_| true, [9, 1 << 20], &Budget::unlimited());
    let renamed = |first: &str, second: &str| {
        let mut zip = write::zip(&[(first, &[1]), (second, &[2]), ("c.png", &[3])]);
        for at in Vec::from_iter(memchr::memmem::find_iter(&zip, second)) {
            zip[at..][..first.len()].copy_from_slice(first.as_bytes());
        }
        zip
    };
    assert!(matches!(unpack(&renamed("a.png", "b.png")), Err(ImageError::Unsupported(text)) if text.contains("a.png")));
    assert_eq!(unpack(&renamed(".hidden1", ".hidden2")), Ok(vec![("c.png".into(), vec![3])]));

    const BZIP2: u8 = 12;
    let mut zip = write::zip(&[("a.png", &grey())]);
    let record = memchr::memmem::find(&zip, b"PK\x01\x02").unwrap();
    zip[8] = BZIP2;
    zip[record + 10] = BZIP2;
    assert!(matches!(unpack(&zip), Err(ImageError::Unsupported(text)) if text.contains("deflate")));
}
