//! The streams come from libjpeg-turbo-rs, whose decoder is also the reference.

use libjpeg_turbo_rs::precision::{compress_12bit, compress_lossless_arbitrary, decompress_12bit};
use libjpeg_turbo_rs::{ColorSpace, Encoder, PixelFormat, Subsampling, decompress_to};

use super::{Header, frame};
use crate::formats::ImageError;
use crate::{Budget, Stopped};

const END: &[u8] = b"\xff\xd9";
const SIZES: [(usize, usize); 4] = [(1, 1), (4, 5), (33, 18), (50, 37)];
const SUBSAMPLINGS: [Subsampling; 5] =
    [Subsampling::S444, Subsampling::S422, Subsampling::S420, Subsampling::S440, Subsampling::S411];

type Coding = fn(Encoder<'_>) -> Encoder<'_>;
const CODINGS: [(&str, Coding); 8] = [
    ("baseline", |encoder| encoder),
    ("optimised", |encoder| encoder.optimize_huffman(true)),
    ("restarted", |encoder| encoder.restart_blocks(3)),
    ("progressive", |encoder| encoder.progressive(true)),
    ("progressive and restarted", |encoder| encoder.progressive(true).restart_rows(1)),
    ("arithmetic", |encoder| encoder.arithmetic(true)),
    ("arithmetic and restarted", |encoder| encoder.arithmetic(true).restart_blocks(3)),
    ("arithmetic and progressive", |encoder| encoder.arithmetic(true).progressive(true)),
];

/// Waves with noise, clipped at black and at white.
fn waves(width: usize, height: usize, components: usize, precision: u8) -> Vec<u16> {
    let mut rng = fastrand::Rng::with_seed(1);
    let white = f64::from((1 << precision) - 1);
    let sample = |i: usize| {
        let pixel = i / components;
        let phase = (pixel % width) as f64 / 5.0 + (pixel / width) as f64 / 3.0 + (i % components) as f64;
        ((0.4 + 0.6 * phase.sin() + 0.2 * rng.f64()).clamp(0.0, 1.0) * white) as u16
    };
    (0..width * height * components).map(sample).collect()
}

fn bytes(samples: &[u16]) -> Vec<u8> {
    samples.iter().map(|&sample| sample as u8).collect()
}

fn encode(width: usize, height: usize, format: PixelFormat, options: impl Fn(Encoder<'_>) -> Encoder<'_>) -> Vec<u8> {
    let pixels = bytes(&waves(width, height, format.bytes_per_pixel(), 8));
    options(Encoder::new(&pixels, width, height, format).quality(90)).encode().unwrap()
}

fn decode_within(stream: &[u8], untransformed: bool, budget: &Budget) -> Result<Vec<u16>, ImageError> {
    let samples = frame(&Header::read(stream)?)?.samples();
    let _memory = budget.reserve(2 * samples)?;
    let mut out = vec![0; samples];
    super::decode(stream, untransformed, bytemuck::cast_slice_mut(&mut out), budget)?;
    Ok(out)
}

fn decode(stream: &[u8]) -> Result<Vec<u16>, ImageError> {
    decode_within(stream, false, &Budget::unlimited())
}

#[track_caller]
fn assert_as_reference(stream: &[u8], format: PixelFormat, name: &str) {
    let samples = decode(stream).unwrap_or_else(|error| panic!("{name}: {error:?}"));
    let reference = decompress_to(stream, format).unwrap().data;
    assert!(bytes(&samples) == reference, "{name}, in 16 bits");
    let mut narrow = vec![0; samples.len()];
    super::decode(stream, false, &mut narrow, &Budget::unlimited()).unwrap();
    assert!(narrow == reference, "{name}");
}

fn place_of(marker: u8, stream: &[u8]) -> usize {
    stream.windows(2).position(|pair| pair == [0xff, marker]).unwrap()
}

fn without_segments(marker: u8, stream: &[u8]) -> Vec<u8> {
    let mut stream = stream.to_vec();
    while let Some(start) = stream.windows(2).position(|pair| pair == [0xff, marker]) {
        let length = u16::from_be_bytes([stream[start + 2], stream[start + 3]]);
        stream.drain(start..start + 2 + usize::from(length));
    }
    stream
}

/// One stream in each coding.
fn streams(width: usize, height: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut streams = Vec::from(CODINGS.map(|(name, coding)| (name, encode(width, height, PixelFormat::Rgb, coding))));
    let deep = waves(width, height, 1, 12);
    let lossy = compress_12bit(bytemuck::cast_slice(&deep), width, height, 1, 90, Subsampling::S444);
    streams.push(("12 bits", lossy.unwrap()));
    streams.push(("lossless", compress_lossless_arbitrary(&deep, width, height, 1, 12, 1, 0).unwrap()));
    streams
}

#[test]
fn eight_bits_are_decoded_as_by_libjpeg() {
    for (name, coding) in CODINGS {
        for (width, height) in SIZES {
            let name = format!("{name}, {width} × {height}");
            assert_as_reference(&encode(width, height, PixelFormat::Grayscale, coding), PixelFormat::Grayscale, &name);
            for subsampling in SUBSAMPLINGS {
                let stream =
                    encode(width, height, PixelFormat::Rgb, |encoder| coding(encoder.subsampling(subsampling)));
                assert_as_reference(&stream, PixelFormat::Rgb, &format!("{name}, {subsampling:?}"));
            }
        }
    }
    let by_three = encode(50, 37, PixelFormat::Rgb, |encoder| encoder.sampling_factors(vec![(3, 2), (1, 1), (1, 1)]));
    assert_as_reference(&by_three, PixelFormat::Rgb, "subsampled by three");
}

#[test]
fn twelve_bits_are_decoded_as_by_libjpeg() {
    for (width, height) in SIZES {
        for (components, subsampling) in SUBSAMPLINGS.map(|kind| (3, kind)).into_iter().chain([(1, Subsampling::S444)])
        {
            let pixels = waves(width, height, components, 12);
            let stream = compress_12bit(bytemuck::cast_slice(&pixels), width, height, components, 90, subsampling);
            let stream = stream.unwrap();
            let reference: Vec<u16> = bytemuck::cast_vec(decompress_12bit(&stream).unwrap().data);
            assert!(decode(&stream).unwrap() == reference, "{width} × {height} × {components}, {subsampling:?}");
        }
    }
}

#[test]
fn lossless_streams_give_back_their_samples() {
    for predictor in 1..=7 {
        for (components, precision, point_transform) in [(1, 2, 0), (1, 16, 0), (1, 12, 2), (3, 8, 0), (3, 16, 1)] {
            let mut pixels = waves(13, 9, components, precision);
            // In 16 bits, these two are the one difference that has a code of its own.
            pixels[0] = 0;
            pixels[components] = 1 << (precision - 1);
            let stream = compress_lossless_arbitrary(&pixels, 13, 9, components, precision, predictor, point_transform);
            let kept = Vec::from_iter(pixels.iter().map(|sample| sample >> point_transform << point_transform));
            assert_eq!(decode(&stream.unwrap()).unwrap(), kept, "predictor {predictor}, {precision} bits");
        }
        let restarted = encode(13, 9, PixelFormat::Grayscale, |encoder| {
            encoder.lossless(true).lossless_predictor(predictor).restart_rows(2)
        });
        assert_eq!(decode(&restarted).unwrap(), waves(13, 9, 1, 8), "predictor {predictor}, restarted");
    }
}

#[test]
fn the_markers_and_then_the_container_say_what_the_colours_are() {
    let rgb = encode(20, 9, PixelFormat::Rgb, |encoder| encoder.colorspace(ColorSpace::Rgb));
    assert_as_reference(&rgb, PixelFormat::Rgb, "RGB by Adobe's marker");
    assert_as_reference(&without_segments(0xee, &rgb), PixelFormat::Rgb, "RGB by the names of its components");

    let mut inks = encode(20, 9, PixelFormat::Cmyk, |encoder| encoder.subsampling(Subsampling::S444));
    assert_as_reference(&inks, PixelFormat::Cmyk, "CMYK");
    let transform = place_of(0xee, &inks) + 15;
    inks[transform] = 2;
    assert_as_reference(&inks, PixelFormat::Cmyk, "YCCK");

    let untransformed = |stream: &[u8]| decode_within(stream, true, &Budget::unlimited()).unwrap();
    let jfif = encode(20, 9, PixelFormat::Rgb, |encoder| encoder);
    let bare = without_segments(0xe0, &jfif);
    assert_eq!(untransformed(&jfif), decode(&jfif).unwrap());
    assert_eq!(decode(&bare).unwrap(), decode(&jfif).unwrap());
    let marked = [&bare[..2], b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\0", &bare[2..]].concat();
    assert_eq!(bytes(&untransformed(&bare)), decompress_to(&marked, PixelFormat::Rgb).unwrap().data);
}

#[test]
fn the_harmless_habits_of_writers_change_nothing() {
    for (name, stream) in streams(33, 18) {
        let (body, _) = stream.split_at(stream.len() - END.len());
        let (header, scans) = stream.split_at(place_of(0xda, &stream));
        let mut variants = vec![
            ("zeros before the end", [body, &[0; 300], END].concat()),
            ("fill before the end", [body, &[0xff; 9], END].concat()),
            ("zeros after the end", [&stream[..], &[0; 99]].concat()),
            ("stray bytes between segments", [header, b"stray\0", scans].concat()),
        ];
        // An arithmetic decoder cannot tell such bytes from the last of its data.
        if !name.starts_with("arithmetic") {
            variants.push(("stray bytes before the end", [body, &[7; 40], END].concat()));
        }
        for (habit, variant) in variants {
            assert!(decode(&variant).ok() == Some(decode(&stream).unwrap()), "{name}, {habit}");
        }
    }
    let stream = encode(33, 18, PixelFormat::Rgb, |encoder| encoder);
    let pixels = decode(&stream).unwrap();
    assert_eq!(decode(&without_segments(0xc4, &stream)).unwrap(), pixels, "no Huffman tables");
    assert_eq!(decode(&[&stream[..stream.len() - END.len()], &[0]].concat()).unwrap(), pixels, "no end marker");
}

#[test]
fn flat_and_regular_pictures_are_not_taken_for_zeroed_ones() {
    const WIDTH: usize = 256;
    let patterns: [fn(usize) -> u8; 3] = [|_| 0, |i| 255 * ((i + i / WIDTH) % 2) as u8, |i| !(i as u8)];
    let lossless: Coding = |encoder| encoder.lossless(true);
    for (name, coding) in CODINGS.into_iter().chain([("lossless", lossless)]) {
        for pattern in patterns {
            let pixels = Vec::from_iter((0..WIDTH * WIDTH).map(pattern));
            let stream = coding(Encoder::new(&pixels, WIDTH, WIDTH, PixelFormat::Grayscale)).encode().unwrap();
            assert_as_reference(&stream, PixelFormat::Grayscale, name);
        }
    }
}

#[test]
fn a_cut_or_zeroed_stream_is_corrupt() {
    for (name, stream) in streams(96, 80) {
        for eighths in 2..7 {
            let (kept, lost) = stream.split_at(stream.len() * eighths / 8);
            let zeros = vec![0; lost.len()];
            let variants = [
                ("cut", kept.to_vec()),
                ("cut, and ended", [kept, END].concat()),
                ("a tail of zeros", [kept, &zeros].concat()),
                ("a tail of zeros, and ended", [kept, &zeros, END].concat()),
                ("zeros in the middle", [kept, &zeros[..512], &lost[512..]].concat()),
            ];
            for (damage, variant) in variants {
                assert!(matches!(decode(&variant), Err(ImageError::Corrupt(_))), "{name}, {damage} at {eighths}/8");
            }
        }
    }
}

#[test]
fn no_mutated_stream_makes_the_decoder_panic() {
    let mut rng = fastrand::Rng::with_seed(2);
    let rounds = std::env::var("MUTATIONS").map_or(300, |rounds| rounds.parse().unwrap());
    for (name, stream) in streams(20, 17) {
        let mut refused = 0;
        for _ in 0..rounds {
            let mut mutated = stream.clone();
            for _ in 0..3 {
                mutated[rng.usize(..stream.len())] = rng.u8(..);
            }
            refused += usize::from(decode_within(&mutated, false, &Budget::with_memory(100_000)).is_err());
        }
        assert!(refused > 0, "{name}");
    }
}

#[test]
fn the_budget_is_asked_for_memory_and_can_cancel() {
    for (name, stream) in streams(33, 18) {
        let only_the_result = Budget::with_memory(2 * decode(&stream).unwrap().len() as u64);
        let outcome = decode_within(&stream, false, &only_the_result);
        assert!(matches!(outcome, Err(ImageError::Stopped(Stopped::OutOfMemory { .. }))), "{name}");

        let cancelled = Budget::unlimited();
        cancelled.cancel();
        let outcome = decode_within(&stream, false, &cancelled);
        assert!(matches!(outcome, Err(ImageError::Stopped(Stopped::Cancelled))), "{name}");
    }
}
