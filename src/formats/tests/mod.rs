//! Reading whole files, which the tests write for themselves.

mod bad_files;
mod calibration;
mod checksums;
mod dialects;
mod dicom;
mod every_way;
mod labels;
mod microscopes;
mod pacs;
mod selection;
mod slabs;
mod streams;
mod values;
mod volumes;
mod write;
mod write_vendors;

use super::read::{Metadata, Reader};
use super::{Channel, File, ImageError, Selection};
use crate::complex::{Mask, Shape};
use crate::image::{Sample, Samples, Slabs, Spacing, Values, with_samples};
use crate::{Budget, Warning};

/// The test picture is not square, and its rows fill no whole number of bytes or tiles.
const HEIGHT: usize = 9;
const WIDTH: usize = 13;
const PIXELS: usize = HEIGHT * WIDTH;

/// Uneven bright patches on zero, without any symmetry.
fn grey() -> Vec<u8> {
    let value =
        |y: usize, x: usize| if (!y.is_multiple_of(4) && x % 5 > 1) || y + x == 1 { 200 + x * y % 7 * 5 } else { 0 };
    (0..PIXELS).map(|i| value(i / WIDTH, i % WIDTH) as u8).collect()
}

/// RGB: the picture, the picture upside down, and its negative.
fn colours() -> Vec<u8> {
    let grey = grey();
    (0..PIXELS).flat_map(|i| [grey[i], grey[(HEIGHT - 1 - i / WIDTH) * WIDTH + i % WIDTH], !grey[i]]).collect()
}

fn luma(rgb: &[u8]) -> Vec<f64> {
    let weigh = |p: &[u8]| (19595 * u32::from(p[0]) + 38470 * u32::from(p[1]) + 7471 * u32::from(p[2]) + 32768) >> 16;
    rgb.chunks(3).map(|pixel| weigh(pixel).into()).collect()
}

fn floats<T: Sample>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

fn values(image: &Image) -> Vec<f64> {
    with_samples!(&image.samples, samples => floats(samples))
}

/// By Otsu's threshold.
fn mask(image: &Image) -> Mask {
    let values = with_samples!(&image.samples, samples => Values::new(image.shape, samples)).unwrap();
    let values = Values { opaque: image.opaque.as_ref(), ..values };
    crate::pipeline::segment(values, &Default::default(), &Budget::unlimited()).unwrap().mask
}

/// The first value of each plane.
fn firsts(image: &Image) -> Vec<f64> {
    values(image).into_iter().step_by(image.shape.layer(0).pixels()).collect()
}

/// Along z, y and x, to a millionth of a micron; 0 where there is none.
fn microns(image: &Image) -> [f64; 3] {
    image
        .spacing
        .map_or([0.0; 3], |Spacing { z, y, x }| [z.unwrap_or(0.0), y, x].map(|step| (step * 1e6).round() / 1e6))
}

fn codes(image: &Image) -> Vec<&'static str> {
    image.warnings.iter().map(|warning| warning.code).collect()
}

/// Options as in a query string.
fn select(options: &str) -> Selection {
    let mut selection = Selection::default();
    for option in options.split_terminator('&') {
        match option.split_once('=').unwrap() {
            ("scene", number) => selection.scene = Some(number.parse().unwrap()),
            ("channel", text) => {
                selection.channel = Some(text.parse().map_or(Channel::Name(text.into()), Channel::Number))
            }
            ("slice", number) => selection.slice = Some(number.parse().unwrap()),
            ("frame", number) => selection.frame = Some(number.parse().unwrap()),
            ("project", "max") => selection.project_max = true,
            ("labels", "true") => selection.labels = true,
            ("axes", letters) => selection.axes = Some(letters.into()),
            _ => panic!("no option {option}"),
        }
    }
    selection
}

/// An image with what its file says of it.
#[derive(Debug)]
struct Image {
    shape: Shape,
    samples: Samples,
    opaque: Option<Mask>,
    spacing: Option<Spacing>,
    spacing_doubts: Vec<Warning>,
    channel_names: Vec<String>,
    warnings: Vec<Warning>,
}

fn unnamed<'a>(files: &[&'a [u8]]) -> Vec<File<'a>> {
    files.iter().map(|&bytes| File { bytes, ..File::default() }).collect()
}

fn read(files: &[&[u8]], selection: &Selection, max_pixels: u64, budget: &Budget) -> Result<Image, ImageError> {
    read_all(Reader::open(&unnamed(files), selection, max_pixels, budget)?, budget)
}

fn read_all(mut reader: Reader, budget: &Budget) -> Result<Image, ImageError> {
    let crate::image::Image { shape, samples, opaque, _memory } = reader.read_all(budget)?;
    budget.keep(_memory);
    let Metadata { spacing, spacing_doubts, channel_names, warnings, shape: declared, .. } = reader.into_metadata();
    assert_eq!(shape, declared);
    Ok(Image { shape, samples, opaque, spacing, spacing_doubts, channel_names, warnings })
}

fn try_stack(files: &[Vec<u8>], options: &str) -> Result<Image, ImageError> {
    let files: Vec<&[u8]> = files.iter().map(Vec::as_slice).collect();
    read(&files, &select(options), 1 << 26, &Budget::with_memory(1 << 28))
}

fn try_open(file: &[u8], options: &str) -> Result<Image, ImageError> {
    try_stack(&[file.to_vec()], options)
}

#[track_caller]
fn open(file: &[u8], options: &str) -> Image {
    try_open(file, options).unwrap()
}

/// The refusal, as its variant's name and its text, holds all these words.
#[track_caller]
fn assert_refused(result: Result<Image, ImageError>, words: &[&str]) {
    let error = format!("{:?}", result.map(|image| image.shape).unwrap_err());
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}
