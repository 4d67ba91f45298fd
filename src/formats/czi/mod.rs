//! Zeiss CZI. A scene's tiles are laid on the rectangle that bounds them, as libCZI does it.

mod directory;
mod tile;

use super::rescale::Rescale;
use super::source::{Dimension, Layout, Source, independent_pages, plane_extents};
use super::{Format, ImageError, Selection, scenes, xml};
use crate::image::{SampleType, Samples, Spacing};
use crate::{Budget, Warning};
use directory::{Block, NAME, unsupported};

/// What a scene's subblocks span along time, channel, z, y and x.
struct Bounds {
    start: [i64; 5],
    extents: [usize; 5],
}

impl Bounds {
    fn of(blocks: &[Block<'_>]) -> Self {
        let (mut start, mut end) = ([i64::MAX; 5], [i64::MIN; 5]);
        for &Block { plane: [t, c, z], corner: [y, x], size: [height, width], .. } in blocks {
            for (i, (at, len)) in [(t, 1), (c, 1), (z, 1), (y, height), (x, width)].into_iter().enumerate() {
                (start[i], end[i]) = (start[i].min(at), end[i].max(at + len as i64));
            }
        }
        Self { start, extents: std::array::from_fn(|i| (end[i] - start[i]) as usize) }
    }

    fn with_samples(&self, samples: usize) -> [usize; 6] {
        std::array::from_fn(|i| self.extents.get(i).copied().unwrap_or(samples))
    }
}

pub(super) fn open<'a>(bytes: &'a [u8], selection: &Selection, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let (mut blocks, text) = directory::read(bytes, budget)?;
    if blocks.is_empty() || blocks.iter().any(|block| block.size.contains(&0)) {
        return Err(ImageError::damaged(NAME, "it declares no pixels"));
    }
    // Names may be in the encoding of the computer that wrote them, which must not cost the calibration.
    let scope = budget.scope();
    if str::from_utf8(text).is_err() {
        scope.charge(3 * text.len())?;
    }
    let text = String::from_utf8_lossy(text);
    let text = text.trim_matches(['\0', '\u{feff}']);
    let document = xml::parse(text, &scope)?;
    let below = |path| document.iter().flat_map(move |document| xml::below(document.root_element(), path));

    blocks.sort_by_key(|block| (block.scene, block.plane, block.tile));
    let scenes: Vec<_> = blocks.chunk_by(|a, b| a.scene == b.scene).collect();
    let scene = scenes::pick(selection, scenes.len(), |scene| {
        let mut described = below("Metadata/Information/Image/Dimensions/S/Scenes/Scene");
        let own = described.find(|own| xml::number(*own, "Index") == Some(scenes[scene][0].scene[0]));
        let name = own.and_then(|own| own.attribute("Name")).unwrap_or_default();
        scenes::summary(name, &plane_extents(Bounds::of(scenes[scene]).with_samples(1)))
    })?;
    let (blocks, bounds) = (scenes[scene].to_vec(), Bounds::of(scenes[scene]));
    let (start, [times, channels, depth, height, width]) = (bounds.start, bounds.extents);
    let names = below("Metadata/Information/Image/Dimensions/Channels/Channel").skip(start[1] as usize).take(channels);
    let names: Vec<String> = names.map(|channel| channel.attribute("Name").unwrap_or_default().trim().into()).collect();

    // Channels may differ in type, so all that follows is of the one that is read.
    let index = selection.channel.as_ref().and_then(|channel| channel.index(&names)).filter(|&index| index < channels);
    let own: Vec<_> = blocks.iter().filter(|block| block.plane[1] == start[1] + index.unwrap_or(0) as i64).collect();
    let first = own.first().copied().unwrap_or(&blocks[0]);
    let mixed =
        own.iter().any(|block| block.pixel_type != first.pixel_type).then_some("two pixel types in one channel");
    let (planes, area) = (own.chunk_by(|a, b| a.plane == b.plane), |size: [usize; 2]| size[0] as f64 * size[1] as f64);
    let piled = planes
        .clone()
        .any(|tiles| tiles.iter().map(|tile| area(tile.size)).sum::<f64>() > 16.0 * area([height, width]));
    let obstacle =
        own.iter().find_map(|block| block.obstacle).or(mixed).or(piled.then_some("tiles piled on each other"));
    obstacle.map_or(Ok(()), |what| Err(unsupported(what)))?;

    let ((encoding, stored), whole) = (first.pixel()?, planes.count() == times.saturating_mul(depth));
    let padded = !whole || own.iter().any(|block| block.size != [height, width]);
    let sample_type =
        if padded { Rescale::roomy_type([Rescale::IDENTITY].into_iter(), encoding) } else { encoding.sample_type() };
    let mut layout = Layout::planes(Format::Czi, sample_type, bounds.with_samples(stored.min(3)));
    layout.padded = padded;
    layout.name_channels(names);
    let microns = |axis| {
        let mut distances = below("Metadata/Scaling/Items/Distance");
        let own =
            distances.find(|distance| distance.attribute("Id").is_some_and(|id| id.eq_ignore_ascii_case(axis)))?;
        Some(xml::below(own, "Value").next()?.text()?.trim().parse::<f64>().ok()? * 1e6)
    };
    layout.spacing = microns("X").and_then(|x| Spacing::new(microns("Z"), microns("Y").unwrap_or(x), x));
    if document.is_none() && !text.is_empty() {
        layout.warnings.push(Warning::metadata_ignored("The file's XML", "its calibration and its channels' names"));
    }
    layout.warnings.extend(first.is_lossy()?.then(Warning::lossy_compression));
    let lack = "Some of this channel's planes were never acquired, and are background.";
    layout.warnings.extend((!whole).then(|| Warning::partial_dataset(lack)));

    let size = [height, width, layout.extent(Dimension::Colour)];
    let pages = independent_pages(move |page, _, out, budget| {
        let place = [page / depth / channels, page / depth % channels, page % depth];
        let plane = std::array::from_fn(|i| start[i] + place[i] as i64);
        let tiles = &blocks[blocks.partition_point(|block| block.plane < plane)..];
        let tiles = &tiles[..tiles.partition_point(|block| block.plane == plane)];
        // Only `axes` can lead to a channel other than the one that was looked at.
        if tiles.iter().any(|tile| tile.obstacle.is_some() || tile.pixel().ok() != Some((encoding, stored))) {
            return Err(unsupported("channels of different kinds along one axis"));
        }
        match tiles {
            _ if padded => paste(tiles, [start[3], start[4]], size, sample_type, out, budget),
            [.., top] if top.size == [height, width] => top.decode(out, budget),
            _ => Err(unsupported("channels of different extents along one axis")),
        }
    });
    Ok(Source::new(layout, pages))
}

/// Fills a plane whose first pixel is at `corner`. What no tile covers is padding.
fn paste(
    tiles: &[Block<'_>],
    corner: [i64; 2],
    [_, width, samples]: [usize; 3],
    sample_type: SampleType,
    out: &mut [u8],
    budget: &Budget,
) -> Result<(), ImageError> {
    sample_type.pad(out);
    let pixel = samples * sample_type.size();
    for tile in tiles {
        let (len, stored_type) = (tile.size[0] * tile.size[1] * samples, tile.pixel()?.0.sample_type());
        let _memory = budget.reserve(len * (stored_type.size() + sample_type.size()))?;
        let (mut stored, mut values) = (Samples::zeros(stored_type, len)?, Samples::zeros(sample_type, len)?);
        tile.decode(stored.bytes_mut(), budget)?;
        Rescale::IDENTITY.apply(&stored, sample_type, values.bytes_mut())?;
        let [top, left] = [0, 1].map(|i| (tile.corner[i] - corner[i]) as usize);
        for (from, to) in values.bytes().chunks(tile.size[1] * pixel).zip(out.chunks_mut(width * pixel).skip(top)) {
            to[left * pixel..][..from.len()].copy_from_slice(from);
        }
    }
    Ok(())
}
