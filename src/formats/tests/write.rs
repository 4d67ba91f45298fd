//! Small writers, free to produce what real programs do and what they should not.

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;

use super::{HEIGHT, WIDTH};

/// A TIFF page of the test picture's size, until its tags say otherwise.
#[derive(Clone)]
pub struct Page {
    /// Type and values.
    tags: BTreeMap<u16, (u16, Vec<u32>)>,
    /// Where a tag's count is not that of its values.
    counts: BTreeMap<u16, usize>,
    chunks: Vec<Vec<u8>>,
}

impl Page {
    pub fn new(bits: u32, chunks: Vec<Vec<u8>>) -> Self {
        let page = Self { tags: BTreeMap::new(), counts: BTreeMap::new(), chunks };
        page.tag(256, &[WIDTH as u32]).tag(257, &[HEIGHT as u32]).tag(258, &[bits]).tag(262, &[1])
    }

    pub fn grey(values: &[u8]) -> Self {
        Self::new(8, vec![values.to_vec()])
    }

    pub fn tag(mut self, tag: u16, values: &[u32]) -> Self {
        self.tags.insert(tag, (4, values.to_vec()));
        self
    }

    /// A tag of any type and count, whose values are these words.
    pub fn records(mut self, tag: u16, kind: u16, count: usize, words: &[u32]) -> Self {
        self.tags.insert(tag, (kind, words.to_vec()));
        self.counts.insert(tag, count);
        self
    }

    pub fn bytes(mut self, tag: u16, bytes: &[u8]) -> Self {
        self.tags.insert(tag, (2, bytes.iter().chain(&[0]).map(|&byte| byte.into()).collect()));
        self
    }

    pub fn description(self, text: &str) -> Self {
        self.bytes(270, text.as_bytes())
    }

    pub fn file(self) -> Vec<u8> {
        tiff(&[self])
    }
}

pub fn tiff(pages: &[Page]) -> Vec<u8> {
    tiff_as(pages, false, false)
}

/// Each directory comes before its values and chunks, so a file that is cut short still has one.
pub fn tiff_as(pages: &[Page], big_endian: bool, big: bool) -> Vec<u8> {
    let number = |value: usize, len: usize| {
        let bytes = (value as u64).to_le_bytes().into_iter().take(len);
        if big_endian { bytes.rev().collect() } else { bytes.collect::<Vec<u8>>() }
    };
    let (word, count_len) = if big { (8, 8) } else { (4, 2) };
    let mut file = [if big_endian { b"MM" } else { b"II" }, &number(42 + usize::from(big), 2)[..]].concat();
    file.extend(if big { [number(8, 2), number(0, 2), number(16, 8)].concat() } else { number(8, 4) });
    for (i, page) in pages.iter().enumerate() {
        let (offsets, counts) = if page.tags.contains_key(&322) { (324, 325) } else { (273, 279) };
        let lens: Vec<u32> = page.chunks.iter().map(|chunk| chunk.len() as u32).collect();
        let mut tags = page.tags.clone();
        tags.entry(counts).or_insert((4, lens.clone()));
        tags.insert(offsets, (4, lens.clone()));
        let size = |kind: u16| if kind == 2 { 1 } else { 4 };
        let values_at = file.len() + count_len + tags.len() * (4 + 2 * word) + word;
        let mut end =
            values_at + tags.values().map(|(kind, v)| size(*kind) * v.len()).filter(|&n| n > word).sum::<usize>();
        for offset in &mut tags.get_mut(&offsets).unwrap().1 {
            (*offset, end) = (end as u32, end + *offset as usize);
        }
        let mut values = Vec::new();
        file.extend(number(tags.len(), count_len));
        for (&tag, (kind, numbers)) in &tags {
            let mut bytes: Vec<u8> = numbers.iter().flat_map(|&value| number(value as usize, size(*kind))).collect();
            if bytes.len() > word {
                let offset = number(values_at + values.len(), word);
                values.extend(std::mem::replace(&mut bytes, offset));
            }
            bytes.resize(word, 0);
            let count = page.counts.get(&tag).copied().unwrap_or(numbers.len());
            file.extend([number(tag.into(), 2), number((*kind).into(), 2), number(count, word), bytes].concat());
        }
        file.extend([number(if i + 1 < pages.len() { end } else { 0 }, word), values, page.chunks.concat()].concat());
    }
    file
}

/// Rows of `bits`-bit values, high bit first, each padded to a byte.
pub fn packed(values: impl Iterator<Item = u64>, bits: usize) -> Vec<u8> {
    let values: Vec<u64> = values.collect();
    let pack = |row: &[u64]| {
        let mut bytes = vec![0u8; (row.len() * bits).div_ceil(8)];
        (0..row.len() * bits)
            .for_each(|i| bytes[i / 8] |= ((row[i / bits] >> (bits - 1 - i % bits) & 1) as u8) << (7 - i % 8));
        bytes
    };
    values.chunks(WIDTH).flat_map(pack).collect()
}

pub fn zlib(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(data: &[u8]) -> Vec<u8> {
    let mut encoder = ::zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn packbits(data: &[u8]) -> Vec<u8> {
    let runs = data.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(128));
    runs.flat_map(|run| [1u8.wrapping_sub(run.len() as u8), run[0]]).collect()
}

pub fn png(colour: png::ColorType, bits: u8, data: &[u8], adjust: impl FnOnce(&mut png::Info<'static>)) -> Vec<u8> {
    let mut info = png::Info::with_size(WIDTH as u32, HEIGHT as u32);
    (info.color_type, info.bit_depth) = (colour, png::BitDepth::from_u8(bits).unwrap());
    adjust(&mut info);
    let mut file = Vec::new();
    png::Encoder::with_info(&mut file, info).unwrap().write_header().unwrap().write_image_data(data).unwrap();
    file
}

pub fn grey_png(values: &[u8]) -> Vec<u8> {
    png(png::ColorType::Grayscale, 8, values, |_| {})
}

pub fn gif(frames: &[Vec<u8>]) -> Vec<u8> {
    let greys: Vec<u8> = (0..=255).flat_map(|grey| [grey; 3]).collect();
    let mut encoder = gif::Encoder::new(Vec::new(), WIDTH as u16, HEIGHT as u16, &greys).unwrap();
    for frame in frames {
        encoder
            .write_frame(&gif::Frame::from_indexed_pixels(WIDTH as u16, HEIGHT as u16, frame.clone(), None))
            .unwrap();
    }
    encoder.into_inner().unwrap()
}

pub fn npy(descr: &str, fortran: bool, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let shape: String = shape.iter().map(|extent| format!("{extent}, ")).collect();
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// Little-endian NIfTI-1 with voxels of 0.1 × 0.2 × 3 mm; `dims` start with x.
pub fn nifti(datatype: u16, dims: &[usize], [slope, intercept]: [f32; 2], data: &[u8]) -> Vec<u8> {
    let mut file = vec![0; 352];
    let mut put = |offset: usize, bytes: &[u8]| file[offset..][..bytes.len()].copy_from_slice(bytes);
    put(0, &348u32.to_le_bytes());
    [dims.len()].iter().chain(dims).enumerate().for_each(|(i, &dim)| put(40 + 2 * i, &(dim as u16).to_le_bytes()));
    put(70, &datatype.to_le_bytes());
    put(80, &[0.1, 0.2, 3.0].map(f32::to_le_bytes).concat());
    put(108, &[352.0, slope, intercept].map(f32::to_le_bytes).concat());
    put(123, &[2]);
    put(344, b"n+1\0");
    [&file, data].concat()
}

/// Big-endian NIfTI-2 of bytes.
pub fn nifti2(dims: &[usize], data: &[u8]) -> Vec<u8> {
    let mut file = [&540u32.to_be_bytes()[..], b"n+2\0\r\n\x1a\n\0\x02\0\x08"].concat();
    file.extend([dims.len()].iter().chain(dims).flat_map(|&dim| (dim as u64).to_be_bytes()));
    file.resize(168, 0);
    file.extend(544u64.to_be_bytes());
    file.resize(544, 0);
    [&file, data].concat()
}

/// A DICOM data set, written with explicit or implicit value representations, little-endian.
#[derive(Clone, Default)]
pub struct Dicom(BTreeMap<u32, DicomValue>);

#[derive(Clone)]
enum DicomValue {
    Bytes(&'static str, Vec<u8>),
    Sequence(Vec<Dicom>),
    Fragments(Vec<Vec<u8>>),
}

pub const PATIENT: &str = "Private^Patient";

impl Dicom {
    /// Of the test picture's size.
    pub fn image(bits: u16, pixels: &[u8]) -> Self {
        let set = Self::default().text(0x0008_0060, "CT").text(0x0010_0010, PATIENT).text(0x0028_0004, "MONOCHROME2");
        let set =
            set.shorts(0x0028_0002, &[1]).shorts(0x0028_0010, &[HEIGHT as u16]).shorts(0x0028_0011, &[WIDTH as u16]);
        set.shorts(0x0028_0100, &[bits]).with(0x7fe0_0010, DicomValue::Bytes("OW", pixels.to_vec()))
    }

    fn with(mut self, tag: u32, value: DicomValue) -> Self {
        self.0.insert(tag, value);
        self
    }

    pub fn text(self, tag: u32, text: &str) -> Self {
        self.with(tag, DicomValue::Bytes("LO", text.into()))
    }

    pub fn shorts(self, tag: u32, values: &[u16]) -> Self {
        self.with(tag, DicomValue::Bytes("US", values.iter().flat_map(|value| value.to_le_bytes()).collect()))
    }

    pub fn bytes(self, tag: u32, bytes: &[u8]) -> Self {
        self.with(tag, DicomValue::Bytes("OB", bytes.into()))
    }

    pub fn item(self, tag: u32, item: Self) -> Self {
        self.sequence(tag, vec![item])
    }

    pub fn sequence(self, tag: u32, items: Vec<Self>) -> Self {
        self.with(tag, DicomValue::Sequence(items))
    }

    pub fn colour(self, photometric: &str) -> Self {
        self.shorts(0x0028_0002, &[3]).text(0x0028_0004, photometric)
    }

    /// `syntax` is what follows the implicit syntax's identifier.
    pub fn compressed(self, syntax: &str, fragments: Vec<Vec<u8>>) -> Vec<u8> {
        self.with(0x7fe0_0010, DicomValue::Fragments(fragments)).file_as(syntax)
    }

    pub fn file(&self) -> Vec<u8> {
        self.file_as(".1")
    }

    pub fn file_as(&self, syntax: &str) -> Vec<u8> {
        let meta = Self::default().text(0x0002_0010, &format!("1.2.840.10008.1.2{syntax}")).body(true);
        let mut body = self.body(!syntax.is_empty());
        if syntax == ".1.99" {
            let wrapped = zlib(&body);
            body = wrapped[2..wrapped.len() - 4].to_vec();
        }
        [&[0; 128][..], b"DICM", &meta, &body].concat()
    }

    pub fn body(&self, explicit: bool) -> Vec<u8> {
        let head = |tag: u32, vr: &str, len: u32| {
            let (tag, len) = (tag.rotate_left(16).to_le_bytes(), len.to_le_bytes());
            match vr {
                _ if !explicit || vr.is_empty() => [tag, len].concat(),
                "OB" | "OW" | "SQ" => [&tag[..], vr.as_bytes(), &[0, 0], &len].concat(),
                _ => [&tag[..], vr.as_bytes(), &len[..2]].concat(),
            }
        };
        let sized = |tag, vr, bytes: &[u8]| {
            [&head(tag, vr, bytes.len().next_multiple_of(2) as u32), bytes, &[0][..bytes.len() % 2]].concat()
        };
        let delimited = |tag, vr, inner: Vec<u8>, end| [head(tag, vr, u32::MAX), inner, head(end, "", 0)].concat();
        let element = |(&tag, value): (&u32, &DicomValue)| match value {
            DicomValue::Bytes(vr, bytes) => sized(tag, *vr, bytes),
            DicomValue::Sequence(items) => {
                let items = items.iter().flat_map(|item| delimited(0xfffe_e000, "", item.body(explicit), 0xfffe_e00d));
                delimited(tag, "SQ", items.collect(), 0xfffe_e0dd)
            }
            DicomValue::Fragments(fragments) => {
                let items = fragments.iter().flat_map(|fragment| sized(0xfffe_e000, "", fragment));
                delimited(tag, "OB", sized(0xfffe_e000, "", &[]).into_iter().chain(items).collect(), 0xfffe_e0dd)
            }
        };
        self.0.iter().flat_map(element).collect()
    }
}
