//! Any box of a file, read in slabs from memory or from disk, against the whole.

use super::every_way::all;
use super::write::{self, Page, tiff};
use super::{dicom, select, try_stack};
use crate::Budget;
use crate::complex::Window;
use crate::formats::read::Reader;
use crate::formats::stored::Disk;
use crate::formats::{File, ImageError};
use crate::image::{Slabs, Values};

/// Its slabs are so many bytes at most, yet nothing is refused.
pub struct Cramped(pub u64);

impl crate::budget::Supervisor for Cramped {
    fn allow(&self, _: u64) -> bool {
        true
    }

    fn ceiling(&self) -> u64 {
        8 * self.0
    }
}

pub fn on_disk<T>(files: &[Vec<u8>], work: impl FnOnce(&[File<'_>], &std::path::Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let disks = Vec::from_iter(files.iter().enumerate().map(|(i, bytes)| {
        let path = folder.path().join(i.to_string());
        std::fs::write(&path, bytes).unwrap();
        Disk::new(&path, &path.metadata().unwrap(), &Budget::unlimited())
    }));
    let file = |(bytes, disk)| match crate::formats::is_picture(bytes) {
        true => File { bytes: &bytes[..bytes.len().min(File::HEAD)], disk: Some(disk), ..File::default() },
        false => File { bytes, ..File::default() },
    };
    work(&Vec::from_iter(files.iter().map(Vec::as_slice).zip(&disks).map(file)), folder.path())
}

/// Returns the most slabs that it was cut into.
pub fn check(files: &[Vec<u8>], options: &str, rng: &mut fastrand::Rng) -> usize {
    let want = try_stack(files, options).unwrap();
    let (shape, sample_type) = (want.shape, want.samples.sample_type());
    let whole = Values { shape, sample_type, bytes: want.samples.bytes(), opaque: want.opaque.as_ref() };
    let pixel = |values: Values<'_>, number: usize| {
        let is_opaque = values.opaque.is_none_or(|opaque| opaque.has(values.shape.point(number)));
        is_opaque.then(|| format!("{:?}", values.get(number)))
    };
    let mut read = |files: &[File<'_>], is_cropped: bool| {
        let ranges = shape.extents().map(|extent| {
            let start = rng.usize(..extent);
            if is_cropped { start..rng.usize(start + 1..=extent) } else { 0..extent }
        });
        let crop =
            Vec::from_iter(ranges[3 - shape.ndim()..].iter().map(|own| [own.start, own.end].map(|at| Some(at as i64))));
        let budget = Budget::supervised(std::sync::Arc::new(Cramped(*rng.choice(&[1, 40, 300]).unwrap())));
        let mut reader = Reader::open(files, &select(options), 1 << 20, &budget).unwrap();
        reader.restrict(&crop, None).unwrap();
        let slabs = Vec::from_iter(reader.cut(&budget));
        assert_eq!(slabs.iter().map(|slab| slab.shape.pixels()).sum::<usize>(), reader.shape().pixels());
        for &slab in slabs.iter().chain(&slabs) {
            let values = reader.read(slab, &budget).unwrap();
            for number in 0..slab.shape.pixels() {
                let at = [0, 1, 2].map(|axis| ranges[axis].start + slab.origin[axis] + slab.shape.point(number)[axis]);
                assert_eq!(
                    pixel(values, number),
                    pixel(whole, Window::all(shape).find(at).unwrap()),
                    "{slab:?} {ranges:?}"
                );
            }
        }
        assert_eq!(reader.into_metadata().warnings, want.warnings);
        slabs.len()
    };
    let in_memory = super::unnamed(&Vec::from_iter(files.iter().map(Vec::as_slice)));
    let counts = [false, true, true]
        .map(|is_cropped| read(&in_memory, is_cropped).max(on_disk(files, |files, _| read(files, is_cropped))));
    counts.into_iter().max().unwrap()
}

#[test]
fn however_a_picture_was_saved() {
    let mut rng = fastrand::Rng::with_seed(1);
    for saved in all() {
        println!("{}", saved.name);
        check(&[saved.file], "", &mut rng);
    }
}

#[test]
fn volumes_are_cut_along_their_slowest_axis() {
    let (mut rng, values) = (fastrand::Rng::with_seed(2), Vec::from_iter((0..6 * 9 * 13 * 3).map(|i| (i % 251) as u8)));
    let (planes, grey) = (values.chunks(9 * 13).take(6), &values[..6 * 9 * 13]);
    let turned = |code| tiff(&Vec::from_iter(planes.clone().map(|page| Page::grey(page).tag(274, &[code]))));
    // Only the last plane shows that the picture is not all red.
    let late =
        Vec::from_iter(values.iter().enumerate().map(|(i, &value)| if i % 3 == 0 || i > 2000 { value } else { 0 }));
    let cases = [
        (vec![turned(1)], ""),
        (vec![turned(3)], ""),
        (vec![turned(6)], ""),
        (vec![turned(7)], "slice=2"),
        (vec![write::npy("|u1", false, &[6, 9, 13], grey)], ""),
        (vec![write::npy("|u1", true, &[6, 9, 13], grey)], ""),
        (vec![write::npy("|u1", false, &[6, 9, 13], grey)], "axes=yzx"),
        (vec![write::npy("|u1", false, &[6, 3, 9, 13], &values)], "axes=zcyx&channel=2"),
        (vec![write::npy("|u1", false, &[6, 9, 13, 3], &late)], "axes=zyxc"),
        (vec![write::gzip(&write::nifti(2, &[13, 9, 6], [2.0, 1.0], grey))], ""),
        (vec![write::gzip(&write::nifti(2, &[13, 9, 6], [1.0, 0.0], grey))], "axes=xyz"),
        ((1..7).map(|depth| dicom::slice(depth).file()).collect(), ""),
        (planes.clone().map(write::grey_png).collect(), ""),
        (planes.clone().map(|page| Page::grey(page).file()).collect(), ""),
    ];
    for (i, (files, options)) in cases.into_iter().enumerate() {
        assert!((0..4).map(|_| check(&files, options, &mut rng)).max() > Some(1), "case {i}");
    }
}

#[test]
fn an_array_is_the_same_in_either_order() {
    let mut rng = fastrand::Rng::with_seed(3);
    for extents @ [depth, height, width] in [[35, 3, 70], [70, 60, 37]] {
        let values = Vec::from_iter((0..depth * height * width).map(|_| rng.u8(..)));
        let turned =
            (0..values.len()).map(|i| values[(i % depth * height + i / depth % height) * width + i / depth / height]);
        let (files, budget) = ([write::npy("|u1", true, &extents, &Vec::from_iter(turned))], Budget::unlimited());
        let read = |files: &[File<'_>]| Reader::open(files, &select(""), 1 << 20, &budget)?.read_all(&budget);
        assert_eq!(on_disk(&files, |files, _| read(files)).unwrap().samples.bytes(), values);
        assert_eq!(try_stack(&files, "").unwrap().samples.bytes(), values);
        assert!(depth == 70 || check(&files, "", &mut rng) > 1);
    }
}

#[test]
fn a_file_that_fails_part_way_gives_no_slab() {
    let (values, budget) = (vec![7; 6 * 300 * 300], Budget::supervised(std::sync::Arc::new(Cramped(90_000))));
    let pages = values.chunks(90_000).map(|page| Page::grey(page).tag(256, &[300]).tag(257, &[300]));
    for file in [
        write::npy("|u1", false, &[6, 300, 300], &values),
        write::nifti(2, &[300, 300, 6], [1.0, 0.0], &values),
        tiff(&Vec::from_iter(pages)),
    ] {
        on_disk(&[file], |files, folder| {
            let mut reader = Reader::open(files, &select(""), 1 << 20, &budget).unwrap();
            let mut slabs = reader.cut(&budget);
            reader.read(slabs.next().unwrap(), &budget).unwrap();
            assert_eq!(files[0].stored().verify(), Ok(()));
            std::fs::File::options().write(true).open(folder.join("0")).unwrap().set_len(300_000).unwrap();
            assert!(slabs.try_for_each(|slab| reader.read(slab, &budget).map(drop)).is_err());
            assert!(
                matches!(files[0].stored().verify(), Err(ImageError::Unreadable(text)) if text.contains("changed"))
            );
        });
    }
}

/// Of 13 by 9, as [`Page::grey`] has them, and enough to be shared among threads.
fn many_planes() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(4);
    Vec::from_iter((0..2500 * 9 * 13).map(|_| rng.u8(..)))
}

#[test]
fn pages_that_are_decoded_side_by_side_keep_their_places_and_the_first_fault_is_named() {
    let values = many_planes();
    let page = |plane| Page::new(8, vec![write::zlib(plane)]).tag(259, &[8]);
    let mut slices = Vec::from_iter(values.chunks(9 * 13).map(|plane| page(plane).file()));
    let pages = [tiff(&Vec::from_iter(values.chunks(9 * 13).map(page)))];
    assert!(try_stack(&pages, "").unwrap().samples.bytes() == values);
    assert!(try_stack(&slices, "").unwrap().samples.bytes() == values);
    for z in [1240, 1260] {
        slices[z] = Page::new(8, vec![write::zlib(&[1; 99])]).tag(259, &[8]).file();
    }
    assert!(format!("{:?}", try_stack(&slices, "").err()).contains("file 1241"));
}

#[test]
fn a_noisy_volume_is_inflated_at_once_only_if_it_is_sound() {
    let values = many_planes();
    let plain = write::nifti(2, &[13, 9, 2500], [1.0, 0.0], &values);
    let (one, (front, back)) = (write::gzip(&plain), plain.split_at(999));
    for file in
        [one.clone(), [write::gzip(front), write::gzip(back)].concat(), write::gzip(&[&plain[..], &[0; 5]].concat())]
    {
        assert!(try_stack(&[file], "").unwrap().samples.bytes() == values);
    }
    for at in [one.len() / 2, one.len() - 6] {
        let mut damaged = one.clone();
        damaged[at] ^= 1;
        assert!(matches!(try_stack(&[damaged], ""), Err(ImageError::Corrupt(_))));
    }
}

#[test]
fn a_raw_page_is_used_where_it_lies_if_it_is_aligned() {
    let values = Vec::from_iter((0..9 * 13u16).flat_map(|i| (i * 300).to_ne_bytes()));
    let strips = Vec::from_iter(values.chunks(4 * 2 * 13).map(<[u8]>::to_vec));
    let file = write::tiff_as(&[Page::new(16, strips).tag(278, &[4])], cfg!(target_endian = "big"), false);
    let (padded, budget) = ([&file[..], &[0], &file].concat(), Budget::unlimited());
    let is_lent = [&padded[..file.len()], &padded[file.len() + 1..]].map(|bytes| {
        let files = [File { bytes, ..File::default() }];
        let mut reader = Reader::open(&files, &select(""), 1 << 20, &budget).unwrap();
        let read = reader.read(Window::all(reader.shape()), &budget).unwrap().bytes;
        assert_eq!(read, values);
        bytes.as_ptr_range().contains(&read.as_ptr())
    });
    assert_eq!(is_lent, [true, file.len() % 2 == 1]);
}
