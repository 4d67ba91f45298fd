//! Leica LIF: XML that describes a tree of images, then a block of raw samples for each.

use roxmltree::Node;

use super::encoding::{Encoding, Fields, Kind};
use super::source::{Layout, Source, independent_pages, plane_extents};
use super::strided::Strided;
use super::units::microns_in;
use super::{Format, ImageError, Selection, scenes, xml};
use crate::Budget;
use crate::image::Spacing;

const NAME: &str = "LIF";

fn unsupported(what: &str) -> ImageError {
    ImageError::Unsupported(format!("{what} is not read: pick another scene, or export it as OME-TIFF"))
}

fn invalid() -> ImageError {
    ImageError::damaged(NAME, "its description of an image is not valid")
}

#[derive(Clone, Copy)]
struct Axis {
    id: usize,
    extent: usize,
    /// In bytes.
    stride: usize,
    microns: Option<f64>,
}

impl Axis {
    fn read(node: Node<'_, '_>) -> Option<Self> {
        let extent: usize = xml::number(node, "NumberOfElements")?;
        // The length runs from the first centre to the last. Where it is unknown, the steps are given as metres.
        let length = xml::number::<f64>(node, "Length").zip(node.attribute("Unit").and_then(microns_in));
        let microns =
            length.map(|(length, unit)| length.abs() * unit / (extent as f64 - 1.0)).filter(|&step| step < 1e4);
        Some(Self { id: xml::number(node, "DimID")?, extent, stride: xml::number(node, "BytesInc")?, microns })
    }
}

/// Several axes counted as one, the first the fastest.
#[derive(Default)]
struct Folded(Vec<Axis>);

impl Folded {
    fn extent(&self) -> usize {
        self.0.iter().fold(1, |extent, axis| extent.saturating_mul(axis.extent))
    }

    fn offset(&self, mut place: usize) -> usize {
        self.0.iter().fold(0usize, |offset, axis| {
            let own = place % axis.extent.max(1);
            place /= axis.extent.max(1);
            offset.saturating_add(own.saturating_mul(axis.stride))
        })
    }
}

/// The axes of an image by what they become.
#[derive(Default)]
struct Axes {
    columns: Folded,
    rows: Folded,
    z: Folded,
    time: Folded,
    /// Wavelengths, which multiply the channels.
    spectrum: Folded,
    /// Tiles, rotations and loops.
    scenes: Folded,
}

impl Axes {
    fn read(element: Node<'_, '_>) -> Option<Self> {
        let described = xml::below(element, "Data/Image/ImageDescription/Dimensions/DimensionDescription");
        let mut all: Vec<Axis> = described.take(32).map(Axis::read).collect::<Option<_>>()?;
        all.retain(|axis| axis.extent != 1);
        all.sort_by_key(|axis| axis.stride);
        // A scan along x and z, or x and time, has that for its rows.
        let rows = [2, 3, 4].into_iter().find(|&id| all.iter().any(|axis| axis.id == id));
        let mut axes = Self::default();
        for axis in all {
            let role = match axis.id {
                1 => &mut axes.columns,
                id if Some(id) == rows => &mut axes.rows,
                3 => &mut axes.z,
                4 | 7 | 8 => &mut axes.time,
                5 | 9 => &mut axes.spectrum,
                _ => &mut axes.scenes,
            };
            role.0.push(axis);
        }
        (axes.columns.0.len() <= 1 && axes.rows.0.len() <= 1).then_some(axes)
    }

    fn extents(&self, channels: usize, samples: usize) -> [usize; 6] {
        let channels = channels.saturating_mul(self.spectrum.extent());
        [self.time.extent(), channels, self.z.extent(), self.rows.extent(), self.columns.extent(), samples]
    }
}

struct Channel<'a> {
    /// The dye, or else the colour that it is shown in.
    name: &'a str,
    /// 1, 2 and 3 for a camera's red, green and blue.
    colour: usize,
    encoding: Encoding,
    offset: usize,
}

/// In the order in which they are stored.
fn channels<'a>(element: Node<'a, '_>) -> Option<Vec<Channel<'a>>> {
    let read = |node: Node<'a, '_>| {
        let text = |property, name| xml::below(property, name).next().and_then(|node| node.text());
        let dye = xml::below(node, "ChannelProperty").find(|&property| text(property, "Key") == Some("DyeName"));
        let dye = dye.and_then(|dye| text(dye, "Value")).map(|dye| dye.trim_start_matches("Leica/"));
        let kind = *[Kind::Unsigned, Kind::Float].get(xml::number::<usize>(node, "DataType")?)?;
        let bits = usize::from(xml::number::<u8>(node, "Resolution")?).next_power_of_two().max(8);
        Some(Channel {
            name: dye.filter(|dye| !matches!(*dye, "" | "None")).or(node.attribute("LUTName")).unwrap_or_default(),
            colour: xml::number(node, "ChannelTag").unwrap_or(0),
            encoding: Encoding::new(kind, bits, false)?,
            offset: xml::number(node, "BytesInc")?,
        })
    };
    let described = xml::below(element, "Data/Image/ImageDescription/Channels/ChannelDescription");
    let mut channels: Vec<_> = described.map(read).collect::<Option<_>>()?;
    channels.sort_by_key(|channel| channel.offset);
    (!channels.is_empty()).then_some(channels)
}

fn is_flim(element: Node<'_, '_>) -> bool {
    xml::below(element, "Data/SingleMoleculeDetection").any(|data| data.attribute("IsImage") == Some("true"))
}

/// Text is a mark, its length in UTF-16 units, and those. Also gives the offset of what follows.
fn text(file: Fields<'_>, at: usize) -> Option<(&[u8], usize)> {
    let units = file.slice(at + 5, 2 * file.size(at + 1, 4)?).filter(|_| file.bytes[at] == 0x2a)?;
    Some((units, at + 5 + units.len()))
}

/// The block with this name. All are gone through, since a file that is cut short shows it nowhere else.
fn block<'a>(
    file: Fields<'a>,
    mut at: usize,
    word: usize,
    name: &str,
    budget: &Budget,
) -> Result<&'a [u8], ImageError> {
    let (name, mut found): (Vec<u8>, _) = (name.encode_utf16().flat_map(u16::to_le_bytes).collect(), None);
    while file.size(at, 4) == Some(0x70) {
        budget.check()?;
        let read = || {
            text(file, at + 9 + word)
                .and_then(|(own, start)| Some((own, start, file.slice(start, file.size(at + 9, word)?)?)))
        };
        let (own, start, data) = read().ok_or_else(|| ImageError::truncated(NAME))?;
        found = found.or((own == name).then_some(data));
        at = start + data.len();
    }
    found.ok_or_else(|| ImageError::truncated(NAME))
}

pub(super) fn open<'a>(bytes: &'a [u8], selection: &Selection, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let (file, scope) = (Fields { bytes, big_endian: false }, budget.scope());
    let (units, first_block) = text(file, 8).ok_or_else(|| ImageError::truncated(NAME))?;
    scope.charge(2 * units.len())?;
    let text = encoding_rs::UTF_16LE.decode_with_bom_removal(units).0;
    if text == "LMS_Object_File" {
        return Err(ImageError::Unsupported("Leica's LOF and XLEF are not read: save the project as LIF".into()));
    }
    let document = xml::parse(text.trim_matches('\0'), &scope)?.ok_or_else(invalid)?;
    let root = document.root_element();

    // Each image, with the number of scenes before it.
    let (mut images, mut count) = (Vec::new(), 0usize);
    for element in root.descendants().filter(|node| node.has_tag_name("Element")) {
        if is_flim(element) || xml::below(element, "Data/Image").next().is_some() {
            let axes = Axes::read(element).ok_or_else(invalid)?;
            let before = count;
            count = count.saturating_add(axes.scenes.extent());
            images.push((before, element, axes));
        }
    }
    if count == 0 {
        return Err(ImageError::Unsupported("the LIF file holds no image".into()));
    }
    let image_of = |scene: usize| images.partition_point(|image| image.0 <= scene) - 1;
    let scene = scenes::pick(selection, count, |scene| {
        let (_, element, axes) = &images[image_of(scene)];
        let extents = axes.extents(channels(*element).map_or(1, |channels| channels.len()), 1);
        match is_flim(*element) {
            true => "FLIM data".into(),
            false => scenes::summary(element.attribute("Name").unwrap_or_default(), &plane_extents(extents)),
        }
    })?;
    let (before, element, axes) = images.swap_remove(image_of(scene));
    let memory = xml::below(element, "Memory").find(|&memory| xml::number(memory, "Size") > Some(0u64));
    let name = match memory.and_then(|memory| memory.attribute("MemoryBlockID")) {
        _ if is_flim(element) => return Err(unsupported("Leica's raw FLIM data")),
        None => return Err(unsupported("a LIF image that was saved without its pixels")),
        Some(name) => name,
    };
    let data = block(file, first_block, if root.attribute("Version") == Some("1") { 4 } else { 8 }, name, budget)?;
    let channels = channels(element).ok_or_else(invalid)?;
    read_image(data.get(axes.scenes.offset(scene - before)..).unwrap_or_default(), axes, channels, selection)
}

fn read_image<'a>(
    data: &'a [u8],
    axes: Axes,
    mut channels: Vec<Channel<'_>>,
    selection: &Selection,
) -> Result<Source<'a>, ImageError> {
    let stride = |axis: &Folded| axis.0.first().map_or(0, |axis| axis.stride);
    let is_camera = channels.len() == 3
        && (1..=3).all(|colour| channels.iter().any(|channel| channel.colour == colour))
        && channels.iter().all(|channel| channel.offset < stride(&axes.columns));
    let samples = if is_camera { 3 } else { 1 };
    if is_camera {
        channels.sort_by_key(|channel| channel.colour);
    }
    let extents @ [_, count, depth, height, width, _] = axes.extents(channels.len() / samples, samples);
    let steps = axes.spectrum.extent();
    let names = channels.iter().filter(|_| !is_camera && steps == 1).map(|channel| channel.name.into());
    let names: Vec<String> = names.collect();
    // Channels may differ in depth, and the type is that of the one that is read.
    let index = selection.channel.as_ref().and_then(|channel| channel.index(&names)).filter(|&index| index < count);
    let encoding = channels[index.map_or(0, |index| index / steps * samples)].encoding;
    let mut layout = Layout::planes(Format::Lif, encoding.sample_type(), extents);
    layout.name_channels(names);
    let [z, y, x] = [&axes.z, &axes.rows, &axes.columns].map(|axis| axis.0.first().and_then(|axis| axis.microns));
    layout.spacing = y.zip(x).and_then(|(y, x)| Spacing::new(z, y, x));

    let (row_step, pixel_step) = (stride(&axes.rows), stride(&axes.columns));
    let channels: Vec<_> = channels.iter().map(|channel| (channel.encoding, channel.offset)).collect();
    let pages = independent_pages(move |page, _, out, budget| {
        let (time, channel) = (page / depth / count, page / depth % count);
        let own = &channels[channel / steps * samples..][..samples];
        if own.iter().any(|own| own.0 != encoding) {
            return Err(unsupported("a LIF image with channels of different depths along one axis"));
        }
        let rows = Strided { encoding, width, row_step, pixel_step, offsets: own.iter().map(|own| own.1).collect() };
        let offsets = [axes.time.offset(time), axes.spectrum.offset(channel % steps), axes.z.offset(page % depth)];
        let plane = data.get(offsets.into_iter().fold(0, usize::saturating_add)..);
        let plane = plane.filter(|plane| plane.len() >= rows.len(height));
        rows.decode(plane.ok_or_else(|| ImageError::truncated(NAME))?, out, budget)
    });
    Ok(Source::new(layout, pages))
}
