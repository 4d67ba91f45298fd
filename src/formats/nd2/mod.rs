//! Nikon ND2: named chunks, of which each frame is one, with all its channels side by side in each pixel.

mod loops;
mod tree;

use std::collections::HashMap;

use super::codec::stream;
use super::encoding::{Encoding, Fields, Kind};
use super::source::{Layout, Source, independent_pages, plane_extents};
use super::strided::Strided;
use super::{Format, ImageError, Selection, scenes};
use crate::image::Spacing;
use crate::image::sample::zeros;
use crate::{Budget, Warning};
use loops::{Loop, Over};
use tree::{NAME, Tree};

pub(super) const MAGIC: &[u8] = b"\xda\xce\xbe\x0a";
const MAP_END: &[u8] = b"ND2 CHUNK MAP SIGNATURE 0000001!";

fn unsupported(what: &str) -> ImageError {
    ImageError::Unsupported(format!("ND2 with {what} is not read: export it as TIFF from NIS-Elements"))
}

struct Chunks<'a> {
    file: Fields<'a>,
    offsets: HashMap<&'a [u8], usize>,
}

impl<'a> Chunks<'a> {
    /// The file ends with the offset of its map, in which each name is followed by an offset and a length.
    fn read(bytes: &'a [u8], budget: &Budget) -> Result<Self, ImageError> {
        let mut chunks = Self { file: Fields { bytes, big_endian: false }, offsets: HashMap::new() };
        let end = bytes.len().checked_sub(8).filter(|&end| bytes[..end].ends_with(MAP_END));
        let map = end.and_then(|end| chunks.at(chunks.file.size(end, 8)?));
        let mut map = map.ok_or_else(|| ImageError::truncated(NAME))?;
        budget.charge(4 * map.len())?;
        while let Some((name, rest)) = map.iter().position(|&byte| byte == b'!').map(|end| map.split_at(end + 1)) {
            budget.check()?;
            chunks.offsets.extend(Fields { bytes: rest, ..chunks.file }.size(0, 8).map(|offset| (name, offset)));
            map = rest.get(16..).unwrap_or_default();
        }
        Ok(chunks)
    }

    fn at(&self, offset: usize) -> Option<&'a [u8]> {
        self.file.slice(offset, 4).filter(|&magic| magic == MAGIC)?;
        self.file.slice(offset + 16 + self.file.size(offset + 4, 4)?, self.file.size(offset + 8, 8)?)
    }

    fn get(&self, name: &str) -> Result<Option<&'a [u8]>, ImageError> {
        let content =
            |&offset| self.at(offset).ok_or_else(|| ImageError::damaged(NAME, "a chunk is not where it should be"));
        self.offsets.get(name.as_bytes()).map(content).transpose()
    }

    /// Empty if absent. `LV` in the name marks the binary coding.
    fn tree(&self, name: &str, budget: &Budget) -> Result<Tree, ImageError> {
        let chunk = self.get(name)?.or(self.get(&name.replace("LV", ""))?);
        chunk.filter(|chunk| !chunk.is_empty()).map_or(Ok(Tree::default()), |chunk| Tree::parse(chunk, budget))
    }
}

/// The name of each channel, and the places of its samples in a pixel: one, or red, green and blue.
fn channels(picture: &Tree, components: usize, selection: &Selection) -> (Vec<String>, Vec<Vec<usize>>) {
    let planes = picture.get("sPicturePlanes").map(|planes| ["sPlaneNew", "sPlane"].map(|name| planes.list(name)));
    let planes = planes.into_iter().flatten().find(|planes| !planes.is_empty()).unwrap_or_default();
    let name = |plane: &Tree| {
        let mut names = ["sDescription", "sOpticalConfigName"].into_iter().filter_map(|name| plane.get(name));
        names.find(|name| !name.text.is_empty()).map_or(String::new(), |name| name.text.trim().into())
    };
    let counts = planes.iter().map(|plane| plane.count("uiCompCount"));
    let (names, singly): (Vec<String>, _) = (planes.iter().map(name).collect(), (0..components).map(|i| vec![i]));
    if counts.clone().sum::<usize>() != components || counts.clone().any(|count| count != 1 && count != 3) {
        return (names, singly.collect());
    }
    // A colour camera's samples are stored from blue to red, and other readers number them so.
    if (planes.len(), components) == (1, 3)
        && selection.channel.as_ref().is_some_and(|own| own.namesakes(&names).is_empty())
    {
        return (["blue", "green", "red"].map(Into::into).into(), singly.collect());
    }
    let places = counts.scan(0, |next, count| {
        *next += count;
        Some((*next - count..*next).rev().collect())
    });
    (names, places.collect())
}

pub(super) fn open<'a>(
    bytes: &'a [u8],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let (chunks, scope) = (Chunks::read(bytes, budget)?, budget.scope());
    let (image, picture) = (chunks.tree("ImageAttributesLV!", &scope)?, chunks.tree("ImageMetadataSeqLV|0!", &scope)?);
    let [height, width, row_step, components, bits] =
        ["uiHeight", "uiWidth", "uiWidthBytes", "uiComp", "uiBpcInMemory"].map(|name| image.count(name));
    let frame_name = |frame: usize| format!("ImageDataSeq|{frame}!");
    let frames = (0..).take_while(|&frame| chunks.offsets.contains_key(frame_name(frame).as_bytes())).count();
    if frames == 0 || !(1..=4096).contains(&components) || !matches!(bits, 8 | 16 | 32) {
        return Err(ImageError::damaged(NAME, "it has no frame, or its attributes are not valid"));
    }
    let pixel_step = components * bits / 8;
    if !(width * pixel_step..width * pixel_step + 4096).contains(&row_step) {
        return Err(ImageError::damaged(NAME, "its rows are not of its width"));
    }
    let compressed = match image.number("eCompression") {
        Some(1.0) => return Err(unsupported("lossy compression")),
        code => code == Some(0.0),
    };
    if compressed {
        // A frame is inflated whole, with all its channels.
        ImageError::check_pixels((height as u64).saturating_mul((row_step / (4 * bits / 8)) as u64), max_pixels)?;
    }
    let float = bits == 32 && (image.count("ePixelType") != 1 || image.count("uiBpcSignificant") == 32);
    let encoding = Encoding { kind: if float { Kind::Float } else { Kind::Unsigned }, bits, big_endian: false };

    let mut loops = loops::loops(&chunks.tree("ImageMetadataLV!", &scope)?);
    if loops.is_empty() {
        loops.push(Loop { over: Over::Time, count: frames, step: None });
    }
    let planned = loops::extent(&loops, None);
    if frames / 2 >= planned {
        return Err(unsupported("frames that its experiment does not account for"));
    }
    loops::cut(&mut loops, frames);
    let [times, positions, depth] =
        [Over::Time, Over::Positions, Over::Z].map(|over| loops::extent(&loops, Some(over)));
    let (names, places) = channels(&picture, components, selection);
    let index =
        selection.channel.as_ref().and_then(|channel| channel.index(&names)).filter(|&index| index < places.len());
    let extents @ [.., samples] = [times, places.len(), depth, height, width, places[index.unwrap_or(0)].len()];
    let position = scenes::pick(selection, positions, |_| scenes::summary("", &plane_extents(extents)))?;

    let mut layout = Layout::planes(Format::Nd2, encoding.sample_type(), extents);
    layout.name_channels(names);
    // In a line scan, one of the picture's axes is time.
    let in_space = ["ePictureXAxis", "ePictureYAxis"].iter().all(|axis| picture.count(axis) != 2);
    let microns = picture.number("dCalibration").filter(|_| in_space && picture.count("bCalibrated") != 0);
    layout.spacing = microns.and_then(|x| Spacing::new(loops.iter().find_map(|own| own.step), x, x));
    let lack = format!("The acquisition stopped after {frames} of {planned} frames. Only its whole rounds were read.");
    layout.warnings.extend((frames < planned).then(|| Warning::partial_dataset(&lack)));

    let pages = independent_pages(move |page, _, out, budget| {
        let own = &places[page / depth % places.len()];
        if own.len() != samples {
            return Err(unsupported("grey and colour channels along one axis"));
        }
        let offsets = own.iter().map(|place| place * bits / 8).collect();
        let rows = Strided { encoding, width, row_step, pixel_step, offsets };
        let frame = loops::frame(&loops, [page / depth / places.len(), position, page % depth]);
        // A frame starts with its time.
        let data = chunks.get(&frame_name(frame))?.and_then(|frame| frame.get(8..)).unwrap_or_default();
        let len = if compressed { rows.len(height) } else { 0 };
        let _memory = budget.reserve(len)?;
        let mut inflated = zeros(len)?;
        if compressed {
            stream::zlib(data, &mut inflated, len, budget)?;
        }
        let data = Some(if compressed { &inflated } else { data }).filter(|data| data.len() >= rows.len(height));
        rows.decode(data.ok_or_else(|| ImageError::truncated(NAME))?, out, budget)
    });
    Ok(Source::new(layout, pages))
}
