//! Files in which zeros have replaced the tail or a part of the middle, as a stopped download or a failing disk leaves
//! them.

use super::every_way::{Saved, all};
use super::slabs::{Cramped, on_disk};
use super::write::{self, Page};
use super::write_vendors::{metaimage, nrrd};
use super::*;
use crate::image::region::Crop;

pub fn zeroed(file: &[u8], start: usize, len: usize) -> Vec<u8> {
    let mut file = file.to_vec();
    file[start..].iter_mut().take(len).for_each(|byte| *byte = 0);
    file
}

#[test]
fn zeros_never_change_the_values_of_a_file_with_a_checksum() {
    const SUMMED: [&str; 9] = ["PNG", "gzip", "bzip2", "zlib", "zstd", "ND2 lossless", "predictor", "s 8", "s 50000"];
    let mut checked = 0;
    for Saved { name, file, values: saved } in all() {
        // Where a header has no checksum, only the samples after it are protected.
        let is_all_summed = name.starts_with("PNG") || name.ends_with("gzipped");
        let has_checksum = SUMMED.iter().any(|word| name.contains(word)) && !name.contains(" bits") || is_all_summed;
        checked += usize::from(has_checksum);
        // A step that is prime to the sizes of fields meets each at every offset, and keeps long files quick.
        for start in (0..file.len()).rev().step_by(1 + file.len() / 300 * 2) {
            for len in [file.len(), 4, 24] {
                let is_protected = is_all_summed || len == file.len() || start + 24 > file.len();
                if let Ok(image) = try_open(&zeroed(&file, start, len), "")
                    && has_checksum
                    && is_protected
                {
                    assert_eq!(Some(values(&image)), saved, "{name} with {len} zeros from byte {start}");
                }
            }
        }
    }
    assert!(checked >= 20, "{checked}");
}

/// Long runs, so that zeros in its stream decode to far more than the volume holds.
fn blocks() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(5);
    (0..40 * 200 * 4).flat_map(|_| [rng.u8(..2); 50]).collect()
}

#[test]
fn a_volume_with_zeros_in_it_is_refused_whatever_part_is_read() {
    let data = blocks();
    let nifti = write::nifti(2, &[200, 200, 40], [1.0, 0.0], &data);
    let tiff = |code, strip| Page::new(8, vec![strip]).tag(256, &[200]).tag(257, &[8000]).tag(259, &[code]).file();
    let files = [
        write::gzip(&nifti),
        nrrd("type: uchar\ndimension: 3\nsizes: 200 200 40\nencoding: gzip", &write::gzip(&data)),
        metaimage(
            "NDims = 3\nDimSize = 200 200 40\nElementType = MET_UCHAR\nCompressedData = True",
            &write::zlib(&data),
        ),
        tiff(8, write::zlib(&data)),
        tiff(50000, write::zstd(&data)),
    ];
    let read_in_slabs = |files: &[File<'_>], crop: &Crop| {
        let budget = Budget::supervised(std::sync::Arc::new(Cramped(400_000)));
        let mut reader = Reader::open(files, &select(""), 1 << 30, &budget)?;
        reader.restrict(crop, None)?;
        reader.cut(&budget).try_for_each(|slab| reader.read(slab, &budget).map(drop))
    };
    for (case, file) in files.iter().enumerate() {
        assert!(open(file, "").samples.bytes() == data);
        let half = file.len() / 2;
        for (start, len) in [(half, half + 1), (half + 7, half), (half, 512), (file.len() - 4, 4)] {
            let damaged = [zeroed(file, start, len)];
            assert_refused(try_stack(&damaged, ""), &["Corrupt"]);
            for crop in [vec![], vec![[None, Some(2)]]] {
                let result = on_disk(&damaged, |files, _| read_in_slabs(files, &crop));
                assert!(
                    matches!(result, Err(ImageError::Corrupt(_))),
                    "case {case} from {start}, {crop:?}: {result:?}"
                );
            }
        }
    }
}

#[test]
fn a_checksum_is_reached_however_much_comes_before_it() {
    let long = [write::nifti(2, &[WIDTH, HEIGHT], [1.0, 0.0], &grey()), vec![0; 3 << 20]].concat();
    let file = write::gzip(&long);
    assert_eq!(values(&open(&file, "")), floats(&grey()));
    assert_refused(try_open(&zeroed(&file, file.len() - 8, 4), ""), &["Corrupt", "checksum"]);

    let strip = |surplus| Page::new(8, vec![write::zlib(&[grey(), vec![0; surplus]].concat())]).tag(259, &[8]).file();
    assert_eq!(values(&open(&strip(1000), "")), floats(&grey()));
    assert_refused(try_open(&strip(100_000), ""), &["Corrupt"]);
}

#[test]
fn what_follows_a_whole_stream_is_no_damage() {
    let endings: [&[u8]; 3] = [b"\n", b"\r\n", &[0; 700]];
    for Saved { name, file, values: saved } in all() {
        if name.starts_with("NRRD") || name.starts_with("MetaImage") || name.ends_with("gzipped") {
            for ending in &endings[..if name.ends_with("hex") { 2 } else { 3 }] {
                assert_eq!(Some(values(&open(&[&file[..], ending].concat(), ""))), saved, "{name}");
            }
        }
    }
    let padded = Page::new(8, vec![[write::zstd(&grey()), vec![0; 3]].concat()]).tag(259, &[50000]);
    assert_eq!(values(&open(&padded.file(), "")), floats(&grey()));
}

#[test]
fn a_png_is_held_to_the_checksums_of_the_chunks_that_count() {
    let file = write::png(png::ColorType::Grayscale, 8, &grey(), |info| {
        info.trns = Some(vec![0, 205].into());
        info.uncompressed_latin1_text.push(png::text_metadata::TEXtChunk::new("Comment", "edited"));
    });
    let content_of = |name: &[u8]| memchr::memmem::find(&file, name).unwrap() + 4;
    assert_refused(try_open(&zeroed(&file, content_of(b"tRNS"), 2), ""), &["Corrupt", "checksum"]);
    assert_eq!(values(&open(&zeroed(&file, content_of(b"edit"), 2), "")), floats(&grey()));
}

/// In strips of three rows, with these tables of their offsets and lengths.
fn with_tables(edit: impl Fn(&mut [u8], &mut [u8]), page: impl Fn(Page) -> Page) -> Vec<u8> {
    let strips = grey().chunks(3 * WIDTH).map(<[u8]>::to_vec).collect();
    let mut file = page(Page::new(8, strips).tag(278, &[3])).file();
    let lengths = memchr::memmem::find(&file, &[39u32.to_le_bytes(); 3].concat()).unwrap();
    let (offsets, lengths) = file[lengths - 12..].split_at_mut(12);
    edit(offsets, &mut lengths[..12]);
    file
}

#[test]
fn a_sparse_tiff_is_told_from_one_whose_tables_are_damaged() {
    let leave_out_second = |offsets: &mut [u8], lengths: &mut [u8]| {
        offsets[4..8].fill(0);
        lengths[4..8].fill(0);
    };
    let with_second = |value: u8| [&grey()[..39], &[value; 39], &grey()[78..]].concat();
    let sparse = open(&with_tables(leave_out_second, |page| page), "");
    assert_eq!((sparse.samples.bytes(), codes(&sparse)), (&with_second(0)[..], vec!["partial_dataset"]));
    let with_no_data = with_tables(leave_out_second, |page| page.bytes(42113, b"7"));
    assert_eq!(open(&with_no_data, "").samples.bytes(), with_second(7));

    let zeros_from_second_offset = |offsets: &mut [u8], lengths: &mut [u8]| {
        offsets[4..].fill(0);
        lengths.fill(0);
    };
    assert_refused(try_open(&with_tables(zeros_from_second_offset, |page| page), ""), &["Corrupt"]);
    assert_refused(try_open(&with_tables(|offsets, _| offsets[4..].fill(0), |page| page), ""), &["Corrupt"]);
}

#[test]
fn zeros_never_shorten_a_stack_without_a_word() {
    let stack = write::tiff(&vec![Page::grey(&grey()); 3]);
    let second = stack.len() - 2 * (stack.len() - 8) / 3;
    assert_refused(try_open(&zeroed(&stack, second, stack.len()), ""), &["Corrupt"]);
    let link = second - PIXELS - 4;
    let shortened = open(&zeroed(&stack, link, stack.len()), "");
    assert_eq!((shortened.shape.ndim(), codes(&shortened)), (2, vec!["partial_dataset"]));
    assert!(open(&Page::grey(&[0; PIXELS]).file(), "").warnings.is_empty());
}
