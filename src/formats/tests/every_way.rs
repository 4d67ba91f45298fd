//! One picture, saved every way, gives one answer.

use ::image::ImageEncoder;
use libjpeg_turbo_rs::{PixelFormat, Subsampling};
use png::ColorType;

use super::write::{self, Dicom, Page, packed, tiff_as};
use super::write_vendors::{self as vendors, Block, Item};
use super::*;

pub struct Saved {
    pub name: String,
    pub file: Vec<u8>,
    /// None where the coding is lossy.
    pub values: Option<Vec<f64>>,
}

#[derive(Default)]
struct Files(Vec<Saved>);

impl Files {
    fn add(&mut self, name: impl Into<String>, file: Vec<u8>, value: impl Fn(f64) -> f64) {
        self.0.push(Saved { name: name.into(), file, values: Some(floats(&grey()).into_iter().map(value).collect()) });
    }

    fn lossy(&mut self, name: &str, file: Vec<u8>) {
        self.0.push(Saved { name: name.into(), file, values: None });
    }
}

/// A byte as a 16-bit float.
fn half(value: u8) -> u16 {
    (f32::from(value).to_bits() >> 13).saturating_sub(112 << 10) as u16
}

fn same(value: f64) -> f64 {
    value
}

/// For a picture saved as a mask, with this value in the foreground.
fn mask(top: f64) -> impl Fn(f64) -> f64 {
    move |value| if value > 0.0 { top } else { 0.0 }
}

fn each<const N: usize>(bytes: impl Fn(u8) -> [u8; N]) -> Vec<u8> {
    grey().into_iter().flat_map(bytes).collect()
}

fn bits(bits: usize, value: impl Fn(u64) -> u64) -> Vec<u8> {
    packed(grey().into_iter().map(|grey| value(grey.into())), bits)
}

pub fn all() -> Vec<Saved> {
    let mut files = Files::default();
    tiff_depths(&mut files);
    tiff_codings(&mut files);
    pictures(&mut files);
    arrays(&mut files);
    dicoms(&mut files);
    microscopes(&mut files);
    volumes(&mut files);
    files.0
}

fn microscopes(files: &mut Files) {
    let (wide, czi) = (each(|v| [v, 1]), |block: Block| vendors::czi(&[block], "<ImageDocument/>"));
    let packed = |compression, data| Block { pixel_type: 1, compression, ..Block::new(data) };
    files.add("CZI", czi(Block::new(grey())), same);
    files.add("CZI BGRA", czi(Block { pixel_type: 9, ..Block::new(each(|v| [v, v, v, 0])) }), same);
    files.add("CZI zstd0", czi(packed(5, write::zstd(&wide))), |v| v + 256.0);
    files.add("CZI zstd1", czi(packed(6, [vec![1], write::zstd(&wide)].concat())), |v| v + 256.0);
    let halves = write::zstd(&[grey(), vec![1; PIXELS]].concat());
    files.add("CZI zstd1, low bytes first", czi(packed(6, [vec![3, 1, 1], halves].concat())), |v| v + 256.0);
    #[cfg(feature = "codecs")]
    files.lossy("CZI JPEG XR", czi(Block { compression: 4, ..Block::new(streams::bytes(streams::JPEG_XR_LOSSY)) }));

    let lif = |bits, size| vendors::lif_image("a", &[(0, bits, 0)], &[(1, WIDTH, size), (2, HEIGHT, WIDTH * size)]);
    files.add("LIF", vendors::lif(&[(lif(8, 1), grey())]), same);
    files.add("LIF of 12 bits", vendors::lif(&[(lif(12, 2), wide.clone())]), |v| v + 256.0);

    let padded: Vec<u8> = grey().chunks(WIDTH).flat_map(|row| [row, &[9; 3]].concat()).collect();
    let nd2 = |compression, frame| {
        vendors::nd2(&[("uiWidthBytes", 16), ("eCompression", compression)], Item::List(vec![]), &[], &[frame])
    };
    files.add("ND2 with padded rows", nd2(2, padded.clone()), same);
    files.add("ND2 lossless", nd2(0, write::zlib(&padded)), same);
}

fn volumes(files: &mut Files) {
    let nrrd = |fields: &str, data: &[u8]| vendors::nrrd(&format!("dimension: 2\nsizes: 13 9\n{fields}"), data);
    let big = each(|v| (i16::from(v) - 100).to_be_bytes());
    files.add(
        "NRRD",
        nrrd("type: uchar\nencoding: raw\nline skip: 1\nbyte skip: 2", &[b"line\nxx", &grey()[..]].concat()),
        same,
    );
    files
        .add("NRRD gzip", nrrd("type: signed short int\nendian: big\nencoding: gz", &write::gzip(&big)), |v| v - 100.0);
    let hex = String::from_iter(grey().iter().map(|v| format!("\n{v:02X}")));
    files.add("NRRD hex", nrrd("type: uint8_t\nencoding: hex", hex.as_bytes()), same);
    #[cfg(feature = "codecs")]
    {
        let mut packed = Vec::new();
        std::io::copy(&mut bzip2::read::BzEncoder::new(&grey()[..], bzip2::Compression::fast()), &mut packed).unwrap();
        files.add("NRRD bzip2", nrrd("type: unsigned char\nencoding: bzip2", &packed), same);
    }
    let meta = |fields: &str, data: &[u8]| vendors::metaimage(&format!("NDims = 2\nDimSize = 13 9\n{fields}"), data);
    files.add("MetaImage", meta("ElementType = MET_SHORT\nElementByteOrderMSB = True", &big), |v| v - 100.0);
    files.add("MetaImage zlib", meta("ElementType = MET_UCHAR\nCompressedData = True", &write::zlib(&grey())), same);
    let mrc = vendors::mrc(2, 1, 1, &each(|v| f32::from(v).to_le_bytes()));
    files.add("MRC gzipped", write::gzip(&mrc), same);
    files.add("MRC", mrc, same);
    files.add("MGH", vendors::mgh(4, [1, 1], &big), |v| v - 100.0);
    files.add("MGH gzipped", write::gzip(&vendors::mgh(3, [1, 1], &each(|v| f32::from(v).to_be_bytes()))), same);
}

fn tiff_depths(files: &mut Files) {
    let big_endian = |page: Page| tiff_as(&[page], true, false);
    for depth in [2, 4, 8, 12, 16, 32, 64] {
        let page = Page::new(depth as u32, vec![bits(depth, |v| v.min(1))]);
        files.add(format!("TIFF 0/1 in {depth} bits"), big_endian(page), mask(1.0));
    }
    for depth in [8, 12, 16, 32, 64] {
        let page = Page::new(depth as u32, vec![bits(depth, |v| v.wrapping_sub(120))]).tag(339, &[2]);
        files.add(format!("TIFF signed {depth}"), big_endian(page), |v| v - 120.0);
    }
    files.add("TIFF 1 bit", Page::new(1, vec![bits(1, |v| v.min(1))]).file(), mask(255.0));
    files.add(
        "TIFF 1 bit MinIsWhite",
        Page::new(1, vec![bits(1, |v| 1 - v.min(1))]).tag(262, &[0]).file(),
        mask(255.0),
    );
    let high = Page::new(16, vec![each(|v| [0, v])]);
    files.add("BigTIFF 16", tiff_as(std::slice::from_ref(&high), false, true), |v| v * 256.0);
    files.add("BigTIFF 16 big-endian", tiff_as(&[high], true, true), same);
    let float = |depth, data| Page::new(depth, vec![data]).tag(339, &[3]).file();
    files.add("TIFF float16", float(16, each(|v| half(v).to_le_bytes())), same);
    files.add("TIFF float32", float(32, each(|v| (f32::from(v) / 512.0).to_le_bytes())), |v| v / 512.0);
    files.add("TIFF float64", float(64, each(|v| (f64::from(v) - 0.5).to_le_bytes())), |v| v - 0.5);

    let reversed: Vec<u32> = (0..768).map(|i| (255 - i % 256) * 257).collect();
    files.add("TIFF palette", Page::grey(&each(|v| [!v])).tag(262, &[3]).tag(320, &reversed).file(), same);
    let colour = |data, photometric, samples| Page::new(8, data).tag(262, &[photometric]).tag(277, &[samples]);
    files.add("TIFF RGB", colour(vec![each(|v| [v; 3])], 2, 3).file(), same);
    files.add(
        "TIFF planar green",
        colour(vec![vec![0; PIXELS], grey(), vec![0; PIXELS]], 2, 3).tag(284, &[2]).file(),
        same,
    );
    files.add("TIFF grey and alpha", colour(vec![each(|v| [v, 255])], 1, 2).tag(338, &[2]).file(), same);
    files.add("TIFF CMYK", colour(vec![each(|v| [0, 0, 0, !v])], 5, 4).file(), same);
    files.add("TIFF YCbCr", colour(vec![each(|v| [v, 128, 128])], 6, 3).tag(530, &[1, 1]).file(), same);
    let at = |y: usize, x: usize| grey()[y.min(HEIGHT - 1) * WIDTH + x.min(WIDTH - 1)];
    let block = |y, x| [at(y, x), at(y, x + 1), at(y + 1, x), at(y + 1, x + 1), 128, 128];
    let blocks = (0..5 * 7).flat_map(|i| block(i / 7 * 2, i % 7 * 2)).collect();
    files.add("TIFF YCbCr 4:2:0", colour(vec![blocks], 6, 3).file(), same);
}

fn tiff_codings(files: &mut Files) {
    type Encode = fn(&[u8]) -> Vec<u8>;
    let codings: [(u32, Encode); 5] = [
        (1, <[u8]>::to_vec),
        (32773, write::packbits),
        (5, |data| weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(data).unwrap()),
        (8, write::zlib),
        (50000, |data| write::zstd(data)),
    ];
    let grey = grey();
    for (code, encode) in codings {
        let strips = Page::new(8, grey.chunks(4 * WIDTH).map(encode).collect()).tag(278, &[4]);
        files.add(format!("TIFF strips {code}"), strips.tag(259, &[code]).file(), same);
        let sample = |y: usize, x: usize| if y < HEIGHT && x < WIDTH { grey[y * WIDTH + x] } else { 99 };
        let tile =
            |t: usize| encode(&(0..64).map(|i| sample(t / 2 * 8 + i / 8, t % 2 * 8 + i % 8)).collect::<Vec<_>>());
        let tiles = Page::new(8, (0..4).map(tile).collect()).tag(322, &[8]).tag(323, &[8]);
        files.add(format!("TIFF tiles {code}"), tiles.tag(259, &[code]).file(), same);
    }
    let before = |i: usize| if i.is_multiple_of(WIDTH) { 0 } else { u16::from(grey[i - 1]) * 3 };
    let steps: Vec<u8> =
        (0..PIXELS).flat_map(|i| (u16::from(grey[i]) * 3).wrapping_sub(before(i)).to_be_bytes()).collect();
    let page = Page::new(16, vec![write::zlib(&steps)]).tag(259, &[8]).tag(317, &[2]);
    files.add("TIFF predictor", tiff_as(&[page], true, false), |v| v * 3.0);
    let float_steps = |row: &[u8]| {
        let byte = |i: usize| f32::from(row[i % WIDTH]).to_be_bytes()[i / WIDTH];
        (0..4 * WIDTH).map(|i| byte(i).wrapping_sub(i.checked_sub(1).map_or(0, byte))).collect::<Vec<_>>()
    };
    let data = write::zlib(&grey.chunks(WIDTH).flat_map(float_steps).collect::<Vec<_>>());
    files.add(
        "TIFF float predictor",
        Page::new(32, vec![data]).tag(259, &[8]).tag(317, &[3]).tag(339, &[3]).file(),
        same,
    );

    let mut encoder = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in grey.chunks(WIDTH) {
        encoder
            .encode_line(row.iter().map(|&v| if v > 0 { fax::Color::White } else { fax::Color::Black }), WIDTH as u32)
            .unwrap();
    }
    let g4 = encoder.finish().unwrap().finish();
    let page = |data| Page::new(1, vec![data]).tag(259, &[4]).tag(262, &[0]);
    files.add(
        "TIFF G4 reversed",
        page(g4.iter().map(|byte| byte.reverse_bits()).collect()).tag(266, &[2]).file(),
        mask(255.0),
    );
    files.add("TIFF G4", page(g4).file(), mask(255.0));
    let page = Page::new(8, vec![jpeg(&each(|v| [v; 3]), PixelFormat::Rgb)]);
    files.lossy("TIFF JPEG", page.tag(259, &[7]).tag(262, &[6]).tag(277, &[3]).file());
    files.add("TIFF JPEG 2000", Page::new(8, vec![streams::bytes(streams::JPEG_2000)]).tag(259, &[34712]).file(), same);
}

pub fn jpeg(pixels: &[u8], format: PixelFormat) -> Vec<u8> {
    libjpeg_turbo_rs::compress(pixels, WIDTH, HEIGHT, format, 95, Subsampling::S444).unwrap()
}

fn pictures(files: &mut Files) {
    let png = |colour, depth, data: Vec<u8>| write::png(colour, depth, &data, |_| {});
    files.add("PNG", write::grey_png(&grey()), same);
    files.add("PNG 1 bit", png(ColorType::Grayscale, 1, bits(1, |v| v.min(1))), mask(255.0));
    files.add("PNG 4 bits", png(ColorType::Grayscale, 4, bits(4, |v| v.min(9))), mask(9.0));
    files.add("PNG 16 bits", png(ColorType::Grayscale, 16, each(|v| [0, v])), same);
    files.add("PNG blue", png(ColorType::Rgb, 16, each(|v| [0, 0, 0, 0, v, 0])), |v| v * 256.0);
    files.add("PNG RGBA", png(ColorType::Rgba, 8, each(|v| [v, v, v, 255])), same);
    files.add("PNG alpha only", png(ColorType::GrayscaleAlpha, 8, each(|v| [0, v])), same);
    let white_first = |info: &mut png::Info<'static>| info.palette = Some(vec![255, 255, 255, 0, 0, 0].into());
    files.add("PNG palette", write::png(ColorType::Indexed, 2, &bits(2, |v| 1 - v.min(1)), white_first), mask(255.0));

    files.lossy("JPEG", jpeg(&grey(), PixelFormat::Grayscale));
    let progressive = libjpeg_turbo_rs::compress_progressive(
        &each(|v| [v; 3]),
        WIDTH,
        HEIGHT,
        PixelFormat::Rgb,
        95,
        Subsampling::S420,
    );
    files.lossy("JPEG progressive", progressive.unwrap());
    files.add("GIF", write::gif(&[grey()]), same);
    let (mut bmp, mut webp) = (Vec::new(), Vec::new());
    let (width, height) = (WIDTH as u32, HEIGHT as u32);
    ::image::codecs::bmp::BmpEncoder::new(&mut bmp)
        .write_image(&grey(), width, height, ::image::ExtendedColorType::L8)
        .unwrap();
    image_webp::WebPEncoder::new(&mut webp).encode(&grey(), width, height, image_webp::ColorType::L8).unwrap();
    files.add("BMP", bmp, same);
    files.add("WebP", webp, same);

    let pnm =
        |kind, top, data: Vec<u8>| [format!("P{kind}\n# note\n{WIDTH} {HEIGHT}{top}\n").into_bytes(), data].concat();
    files.add("PBM plain", pnm(1, "", each(|v| [b'1' - v.min(1)])), mask(255.0));
    files.add("PGM plain", pnm(2, " 1000", each(|v| [b' ', b'0' + v.min(7)])), mask(7.0));
    files.add("PBM", pnm(4, "", bits(1, |v| 1 - v.min(1))), mask(255.0));
    files.add("PGM", pnm(5, " 1000", each(|v| [0, v])), same);
    files.add("PPM", pnm(6, " 255", each(|v| [v; 3])), same);
}

fn arrays(files: &mut Files) {
    let npy = |descr, data: Vec<u8>| write::npy(descr, false, &[HEIGHT, WIDTH], &data);
    files.add("npy bool", npy("|b1", grey()), mask(1.0));
    files.add("npy int8", npy("|i1", each(|v| [v.wrapping_sub(120)])), |v| v - 120.0);
    files.add("npy >u4", npy(">u4", each(|v| [v, 0, 0, 0])), |v| v * 16_777_216.0);
    files.add("npy >f2", npy(">f2", each(|v| half(v).to_be_bytes())), same);
    files.add("npy complex", npy("<c8", each(|v| u64::from(f32::from(v).to_bits()).to_le_bytes())), same);
    files.add(
        "npy long double",
        npy("<f16", each(|v| (u128::from(v.min(1)) * (0x4000_c000 << 48)).to_le_bytes())),
        mask(3.0),
    );
    let columns: Vec<u8> = (0..PIXELS).map(|i| grey()[i % HEIGHT * WIDTH + i / HEIGHT]).collect();
    files.add("npy Fortran", write::npy("|u1", true, &[1, HEIGHT, WIDTH], &columns), same);

    let nifti = |scaling| write::nifti(4, &[WIDTH, HEIGHT, 1], scaling, &each(|v| [v, 0]));
    files.add("NIfTI NaN slope", nifti([f32::NAN; 2]), same);
    files.add("NIfTI zero slope", nifti([0.0, 5.0]), same);
    files.add("NIfTI scaled, gzipped", write::gzip(&nifti([0.25, -7.0])), |v| v / 4.0 - 7.0);
    files.add("NIfTI-2", write::nifti2(&[WIDTH, HEIGHT], &grey()), same);
}

fn dicoms(files: &mut Files) {
    let (bytes, words) = (Dicom::image(8, &grey()), Dicom::image(16, &each(|v| [v, 0])));
    for syntax in ["", ".1", ".1.99"] {
        files.add(format!("DICOM syntax {syntax}"), words.file_as(syntax), same);
    }
    files.add("DICOM without preamble", words.body(false), same);
    files.add("DICOM rescaled", words.clone().text(0x0028_1052, "-1024").text(0x0028_1053, "300").file(), |v| {
        300.0 * v - 1024.0
    });
    let noisy = Dicom::image(16, &each(|v| ((i16::from(v) - 120) & 0xfff | 0x5000).to_le_bytes()));
    let signed = |set: Dicom| set.shorts(0x0028_0101, &[12]).shorts(0x0028_0102, &[11]).shorts(0x0028_0103, &[1]);
    files.add("DICOM 12 signed bits", signed(noisy).file(), |v| v - 120.0);
    files.add("DICOM planar", Dicom::image(8, &grey().repeat(3)).colour("RGB").shorts(0x0028_0006, &[1]).file(), same);
    files.add("DICOM YBR", Dicom::image(8, &each(|v| [v, 128, 128])).colour("YBR_FULL").file(), same);
    let ramp: Vec<u16> = (0..256).map(|i| (255 - i) * 100).collect();
    let palette = (0..3).fold(Dicom::image(8, &each(|v| [!v])).text(0x0028_0004, "PALETTE COLOR"), |set, i| {
        set.shorts(0x0028_1101 + i, &[256, 0, 16]).shorts(0x0028_1201 + i, &ramp)
    });
    files.add("DICOM palette", palette.file(), |v| v * 100.0);
    let table = Dicom::default().shorts(0x0028_3002, &[2, 100, 16]).shorts(0x0028_3006, &[0, 5000]);
    files.add("DICOM modality table", bytes.clone().sequence(0x0028_3000, vec![table]).file(), mask(5000.0));

    let (high, low) = (write::packbits(&grey()), write::packbits(&[1; PIXELS]));
    let mut header = [2, 64, 64 + high.len() as u32].map(u32::to_le_bytes).concat();
    header.resize(64, 0);
    files.add("DICOM RLE", words.clone().compressed(".5", vec![[header, high, low].concat()]), |v| v * 256.0 + 1.0);
    let baseline = jpeg(&grey(), PixelFormat::Grayscale);
    files.lossy("DICOM JPEG", bytes.clone().compressed(".4.50", baseline.chunks(100).map(<[u8]>::to_vec).collect()));
    let deep: Vec<u16> = grey().into_iter().map(|v| u16::from(v) * 16).collect();
    let lossless = libjpeg_turbo_rs::precision::compress_lossless_arbitrary(&deep, WIDTH, HEIGHT, 1, 16, 1, 0).unwrap();
    files.add("DICOM lossless JPEG", words.clone().compressed(".4.70", vec![lossless]), |v| v * 16.0);
    let extended = libjpeg_turbo_rs::precision::compress_12bit(
        bytemuck::cast_slice(&deep),
        WIDTH,
        HEIGHT,
        1,
        95,
        Subsampling::S444,
    );
    files.lossy("DICOM 12-bit JPEG", words.clone().compressed(".4.51", vec![extended.unwrap()]));
    let stream = |set: Dicom, syntax, hex| set.compressed(syntax, vec![streams::bytes(hex)]);
    files.add("DICOM JPEG-LS", stream(bytes.clone(), ".4.80", streams::JPEG_LS), same);
    files.lossy("DICOM near-lossless JPEG-LS", stream(bytes.clone(), ".4.81", streams::JPEG_LS_NEAR));
    files.add("DICOM JPEG 2000", stream(bytes, ".4.90", streams::JPEG_2000), same);
    for (name, hex) in [("signed", streams::JPEG_2000_SIGNED), ("sign mismatch", streams::JPEG_2000_UNSIGNED)] {
        files.add(format!("DICOM JPEG 2000 {name}"), stream(signed(words.clone()), ".4.90", hex), |v| 8.0 * v - 1000.0);
    }
}

#[test]
fn every_file_gives_its_own_values_and_the_one_mask() {
    let want = Mask::from_fn(Shape::plane(HEIGHT, WIDTH), |_, y, x| grey()[y * WIDTH + x] > 0);
    for Saved { name, file, values: saved } in all() {
        assert!(crate::formats::recognises(&file), "{name}");
        let image = try_open(&file, "").unwrap_or_else(|error| panic!("{name}: {error:?}"));
        assert_eq!(codes(&image).contains(&"lossy_compression"), saved.is_none(), "{name}");
        if let Some(saved) = saved {
            assert_eq!(values(&image), saved, "{name}");
        }
        assert_eq!(super::mask(&image), want, "{name}");
    }
}
