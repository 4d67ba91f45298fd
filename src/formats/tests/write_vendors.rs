//! Small writers of the microscope and volume formats, for pictures of the test picture's size.

use super::{HEIGHT, WIDTH};

fn le(value: usize, len: usize) -> Vec<u8> {
    (value as u64).to_le_bytes()[..len].to_vec()
}

fn padded(bytes: &[u8], len: usize) -> Vec<u8> {
    bytes.iter().copied().chain(std::iter::repeat(0)).take(len.max(bytes.len())).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A CZI subblock.
#[derive(Clone)]
pub struct Block {
    /// Letter, start, size and stored size.
    pub axes: Vec<(u8, i32, usize, usize)>,
    pub pixel_type: usize,
    pub compression: usize,
    pub data: Vec<u8>,
}

impl Block {
    pub fn new(data: Vec<u8>) -> Self {
        Self { axes: vec![(b'X', 0, WIDTH, WIDTH), (b'Y', 0, HEIGHT, HEIGHT)], pixel_type: 0, compression: 0, data }
    }

    pub fn at(mut self, letter: u8, start: i32) -> Self {
        match self.axes.iter_mut().find(|axis| axis.0 == letter) {
            Some(axis) => axis.1 = start,
            None => self.axes.push((letter, start, 1, 1)),
        }
        self
    }

    fn entry(&self, offset: usize) -> Vec<u8> {
        let axis = |&(letter, start, size, stored): &(u8, i32, usize, usize)| {
            [le(letter.into(), 4), start.to_le_bytes().into(), le(size, 8), le(stored, 4)].concat()
        };
        let head = [b"DV".into(), le(self.pixel_type, 4), le(offset, 8), le(0, 4), le(self.compression, 4), le(0, 6)];
        [head.concat(), le(self.axes.len(), 4), self.axes.iter().flat_map(axis).collect()].concat()
    }
}

pub fn czi(blocks: &[Block], xml: &str) -> Vec<u8> {
    let segment = |name: &str, content: &[u8]| {
        [padded(name.as_bytes(), 16), le(content.len(), 8).repeat(2), content.into()].concat()
    };
    const HEADER: usize = 32 + 80;
    let mut body = segment("ZISRAWMETADATA", &[padded(&le(xml.len(), 4), 256), xml.into()].concat());
    let mut directory = padded(&le(blocks.len(), 4), 128);
    for block in blocks {
        let entry = block.entry(HEADER + body.len());
        let head = [le(4, 8), le(block.data.len(), 8), entry.clone()].concat();
        body.extend(segment("ZISRAWSUBBLOCK", &[padded(&head, 256), b"<a/>".into(), block.data.clone()].concat()));
        directory.extend(entry);
    }
    let header = [padded(&[1], 52), le(HEADER + body.len(), 8), padded(&le(HEADER, 8), 20)].concat();
    [segment("ZISRAWFILE", &header), body, segment("ZISRAWDIRECTORY", &directory)].concat()
}

/// The name and the XML of an image. A channel is its colour tag, bits and offset, and an axis its id, extent and
/// stride. The step along an axis is its id in microns.
pub fn lif_image(name: &str, channels: &[(usize, usize, usize)], axes: &[(usize, usize, usize)]) -> String {
    let channels = String::from_iter(channels.iter().map(|(colour, bits, offset)| {
        let dye = format!("<ChannelProperty><Key>DyeName</Key><Value>Leica/Dye {offset}</Value></ChannelProperty>");
        format!(
            r#"<ChannelDescription DataType="0" ChannelTag="{colour}" Resolution="{bits}" LUTName="Red" BytesInc="{offset}">{}</ChannelDescription>"#,
            if *offset > 0 { &dye } else { "" }
        )
    }));
    let axes = String::from_iter(axes.iter().map(|(id, extent, stride)| {
        let length = id * (extent - 1);
        format!(r#"<DimensionDescription DimID="{id}" NumberOfElements="{extent}" Length="-{length}e-6" Unit="m" BytesInc="{stride}"/>"#)
    }));
    let description = format!("<Channels>{channels}</Channels><Dimensions>{axes}</Dimensions>");
    format!(r#"<Element Name="{name}"><Data><Image><ImageDescription>{description}</ImageDescription></Image></Data>"#)
}

/// Each image is the start of its element, and its samples.
pub fn lif(images: &[(String, Vec<u8>)]) -> Vec<u8> {
    let text = |text: &str| [vec![0x2a], le(text.len(), 4), utf16(text)].concat();
    let block = |head: Vec<u8>, data: &[u8]| [le(0x70, 4), le(head.len(), 4), head, data.into()].concat();
    let (mut elements, mut blocks) = (String::new(), Vec::new());
    for (i, (element, data)) in images.iter().enumerate() {
        elements += &format!(r#"{element}<Memory Size="{}" MemoryBlockID="M{i}"/></Element>"#, data.len());
        blocks.extend(block([vec![0x2a], le(data.len(), 8), text(&format!("M{i}"))].concat(), data));
    }
    let xml = format!(
        r#"<LMSDataContainerHeader Version="2"><Element><Children>{elements}</Children></Element></LMSDataContainerHeader>"#
    );
    [block(text(&xml), &[]), blocks].concat()
}

/// A value in an ND2 file's metadata.
#[derive(Clone)]
pub enum Item {
    Count(usize),
    Real(f64),
    Text(&'static str),
    Flags(Vec<u8>),
    List(Vec<(&'static str, Item)>),
}

impl Item {
    fn binary(&self, name: &str) -> Vec<u8> {
        let head = |kind: u8| [vec![kind, name.len() as u8 + 1], utf16(name), vec![0, 0]].concat();
        match self {
            Self::Count(count) => [head(3), le(*count, 4)].concat(),
            Self::Real(real) => [head(6), real.to_le_bytes().into()].concat(),
            Self::Text(text) => [head(8), utf16(text), vec![0, 0]].concat(),
            Self::Flags(flags) => [head(9), le(flags.len(), 8), flags.clone()].concat(),
            Self::List(items) => {
                let body: Vec<u8> = items.iter().flat_map(|(name, item)| item.binary(name)).collect();
                let len = head(11).len() + 12 + body.len();
                [head(11), le(items.len(), 4), le(len, 8), body, vec![0; 8 * items.len()]].concat()
            }
        }
    }

    fn xml(&self, name: &str) -> String {
        let name = if name.is_empty() { "no_name" } else { name };
        let leaf = |kind: &str, value: &dyn std::fmt::Display| format!(r#"<{name} runtype="{kind}" value="{value}"/>"#);
        match self {
            Self::Count(count) => leaf("lx_uint32", count),
            Self::Real(real) => leaf("double", real),
            Self::Text(text) => leaf("CLxStringW", text),
            Self::Flags(flags) => {
                leaf("CLxByteArray", &base64::Engine::encode(&base64::prelude::BASE64_STANDARD, flags))
            }
            Self::List(items) => {
                format!("<{name}>{}</{name}>", String::from_iter(items.iter().map(|(name, item)| item.xml(name))))
            }
        }
    }
}

/// `attributes` overrule those of one plane of bytes; with `xml` the metadata is as before version 3. A plane is its
/// name and its samples. Pixels are 0.25 µm.
pub fn nd2(
    attributes: &[(&'static str, usize)],
    experiment: Item,
    planes: &[(&'static str, usize)],
    frames: &[Vec<u8>],
) -> Vec<u8> {
    let samples = planes.iter().map(|plane| plane.1).sum::<usize>().max(1);
    let usual = [
        ("uiWidth", WIDTH),
        ("uiHeight", HEIGHT),
        ("uiWidthBytes", WIDTH * samples),
        ("uiComp", samples),
        ("uiBpcInMemory", 8),
    ];
    let image = Item::List(attributes.iter().chain(&usual).map(|&(name, count)| (name, Item::Count(count))).collect());
    let plane = |&(name, samples): &(_, _)| {
        ("a", Item::List(vec![("sDescription", Item::Text(name)), ("uiCompCount", Item::Count(samples))]))
    };
    let planes = Item::List(vec![("sPlaneNew", Item::List(planes.iter().map(plane).collect()))]);
    let picture = Item::List(vec![
        ("bCalibrated", Item::Count(1)),
        ("dCalibration", Item::Real(0.25)),
        ("sPicturePlanes", planes),
    ]);
    let trees = [("ImageAttributesLV!", image), ("ImageMetadataLV!", experiment), ("ImageMetadataSeqLV|0!", picture)];
    let trees = trees.map(|(name, tree)| match attributes.contains(&("xml", 1)) {
        true => (name.replace("LV", ""), format!("<variant>{}</variant>", tree.xml("")).into()),
        false if name.contains("Seq") => {
            (name.into(), [padded(b"L", 12), super::write::zlib(&tree.binary("S"))].concat())
        }
        false => (name.into(), tree.binary("S")),
    });
    let frames =
        frames.iter().enumerate().map(|(i, frame)| (format!("ImageDataSeq|{i}!"), [&[0; 8], &frame[..]].concat()));
    let chunk = |name: &str, data: &[u8]| {
        [le(0x0abe_ceda, 4), le(name.len(), 4), le(data.len(), 8), name.into(), data.into()].concat()
    };
    let (mut file, mut map) = (chunk("ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0"), Vec::new());
    for (name, data) in trees.into_iter().chain(frames) {
        map.extend([name.clone().into(), le(file.len(), 8), le(data.len(), 8)].concat());
        file.extend(chunk(&name, &data));
    }
    map.extend([b"ND2 CHUNK MAP SIGNATURE 0000001!".into(), le(file.len(), 8)].concat());
    [file, chunk("ND2 FILEMAP SIGNATURE NAME 0001!", &map)].concat()
}

pub fn nrrd(fields: &str, data: &[u8]) -> Vec<u8> {
    [format!("NRRD0004\n# A comment: with a colon\n{fields}\n\n").as_bytes(), data].concat()
}

pub fn metaimage(fields: &str, data: &[u8]) -> Vec<u8> {
    [format!("ObjectType = Image\n{fields}\nElementDataFile = LOCAL\n").as_bytes(), data].concat()
}

/// With voxels of 2, 3 and 4 Å along x, y and z, and an extended header.
pub fn mrc(mode: usize, depth: usize, space_group: usize, data: &[u8]) -> Vec<u8> {
    let cell = [2 * WIDTH, 3 * HEIGHT, 4 * depth].map(|length| (length as f32).to_bits() as usize);
    let words = [
        &[WIDTH, HEIGHT, depth, mode, 0, 0, 0, WIDTH, HEIGHT, depth][..],
        &cell,
        &[0, 0, 0, 1, 2, 3, 0, 0, 0, space_group, 8],
    ];
    let start: Vec<u8> = words.concat().into_iter().flat_map(|word| le(word, 4)).collect();
    [padded(&start, 208), padded(b"MAP DD", 1032 - 208), data.into()].concat()
}

/// With voxels of 0.1 × 0.2 × 3 mm that run left, down and forward, around the origin.
pub fn mgh(kind: usize, [depth, frames]: [usize; 2], data: &[u8]) -> Vec<u8> {
    let integers = [1, WIDTH, HEIGHT, depth, frames, kind, 0].map(|word| (word as u32).to_be_bytes()).concat();
    let floats = [0.1f32, 0.2, 3.0, -1.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0].map(f32::to_be_bytes).concat();
    [padded(&[integers, vec![0, 1], floats].concat(), 284), data.into()].concat()
}
