//! The OME-XML in a TIFF's description.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

use super::directory::{Directory, tag};
use super::series::Series;
use crate::imaging::source::Dimension;
use crate::imaging::spacing::microns_in;
use crate::imaging::{ImageError, Spacing};
use crate::{Budget, Warning};

/// Where the XML does not place every page in one image, the pages are left as an axis of unknown meaning.
pub(super) fn describe(
    xml: &str,
    directories: &[Directory<'_>],
    series: &mut Series,
    budget: &Budget,
) -> Result<(), ImageError> {
    series.axes[0].0 = Dimension::Unknown;
    let _memory = budget.reserve(24 * xml.len())?;
    let Some(document) = is_tame(xml).then(|| Document::parse(xml).ok()).flatten() else { return Ok(()) };
    let root = document.root_element();
    let samples = directories[series.pages[0]].number(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1);

    // Any number of images may claim the same pages. Real ones do so a few times at most.
    let (mut images, mut claims) = (Vec::new(), 0);
    for image in children(root, "Image") {
        budget.check()?;
        let name = image.attribute("Name").unwrap_or_default().to_lowercase();
        let aside = ["thumbnail", "label", "macro", "overview"].contains(&name.trim_end_matches(" image"));
        let Some(pixels) = children(image, "Pixels").next() else { continue };
        let Some(planes) = Planes::new(pixels, root.attribute("UUID"), samples, directories.len()) else {
            return Ok(());
        };
        claims += planes.pages.len();
        let first = planes.pages.values().next();
        if first.is_some_and(|page| series.pages.binary_search(page).is_ok()) && (!aside || images.is_empty()) {
            images.push((pixels, planes));
        }
        if images.len() > 1 || claims > 16 * directories.len() {
            return Ok(());
        }
    }
    let Some((pixels, Planes { axes, pages })) = images.pop() else { return Ok(()) };
    let size = |axis: &str| {
        let unit = microns_in(pixels.attribute(&*format!("PhysicalSize{axis}Unit")).unwrap_or("um"))?;
        Some(pixels.attribute(&*format!("PhysicalSize{axis}"))?.trim().parse::<f64>().ok()? * unit)
    };
    series.spacing = size("X").and_then(|x| Spacing::new(size("Z"), size("Y").unwrap_or(x), x)).or(series.spacing);

    // A data set may be spread over files. This one's share must fill a box.
    let held: [BTreeSet<usize>; 3] = std::array::from_fn(|axis| pages.keys().map(|place| place[axis]).collect());
    let unbroken =
        |held: &BTreeSet<usize>| held.first().zip(held.last()).is_some_and(|(low, high)| high - low + 1 == held.len());
    if held.iter().fold(1usize, |count, held| count.saturating_mul(held.len())) != pages.len()
        || !held.iter().all(unbroken)
    {
        return Ok(());
    }
    if axes.iter().zip(&held).any(|(axis, held)| held.len() < axis.1) {
        series.warnings.push(Warning {
            code: "partial_dataset",
            message: "The file's OME metadata lists planes that it does not hold. Only its own were read, and its \
                      channels, slices and frames are numbered from 1."
                .into(),
        });
    }
    series.axes = axes.iter().zip(&held).map(|(axis, held)| (axis.0, held.len())).collect();
    series.pages = pages.into_values().collect();
    Ok(())
}

/// The parser recurses into nested elements, and a stack overflow cannot be caught. This counts every start tag that
/// is not plainly empty, and no end tag that may be mere text, so it errs on the deep side. The parser also
/// compares each attribute of a tag with all the others.
fn is_tame(xml: &str) -> bool {
    let (mut depth, mut rest) = (0usize, xml);
    while let Some((_, tag)) = rest.split_once('<') {
        let text = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find_map(|(open, close)| Some(tag.strip_prefix(open)?.split_once(close).map_or("", |(_, after)| after)));
        rest = text.unwrap_or(tag);
        if text.is_none() {
            let (mut quote, mut attributes) = (None, 0);
            let end = tag.bytes().position(|byte| {
                quote = if quote == Some(byte) { None } else { quote.or(b"\"'".contains(&byte).then_some(byte)) };
                attributes += usize::from(quote.is_none() && byte == b'=');
                byte == b'<' || (quote.is_none() && byte == b'>')
            });
            if attributes > 256 {
                return false;
            }
            let empty = end.is_some_and(|end| tag[..=end].ends_with("/>"));
            depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!empty) };
        }
        if depth > 64 {
            return false;
        }
    }
    true
}

fn children<'a, 'input>(node: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The planes of one image that this file holds.
struct Planes {
    /// Slowest first.
    axes: [(Dimension, usize); 3],
    /// From places along the axes to directories.
    pages: BTreeMap<[usize; 3], usize>,
}

impl Planes {
    fn new(pixels: Node<'_, '_>, uuid: Option<&str>, samples: usize, directories: usize) -> Option<Self> {
        let number =
            |node: Node<'_, '_>, name: &str| node.attribute(name).and_then(|text| text.trim().parse::<usize>().ok());
        let &[b'X', b'Y', fast, middle, slow] = pixels.attribute("DimensionOrder")?.as_bytes() else { return None };
        let letters = [slow, middle, fast].map(char::from);
        let mut axes = [(Dimension::Unknown, 1); 3];
        for (axis, letter) in axes.iter_mut().zip(letters) {
            let dimension = Dimension::of_letter(letter.to_ascii_lowercase())
                .filter(|dimension| !matches!(dimension, Dimension::Y | Dimension::X))?;
            let size = number(pixels, &format!("Size{letter}")).filter(|&size| size > 0)?;
            // The channel count includes the samples that share a page.
            *axis = (dimension, if dimension == Dimension::Channel { size.div_ceil(samples.max(1)) } else { size });
        }
        if slow == middle || middle == fast || slow == fast {
            return None;
        }
        let count = axes.iter().try_fold(1usize, |count, axis| count.checked_mul(axis.1))?;

        // Each run is a first plane, a first directory and a length.
        let mut runs = Vec::new();
        for data in children(pixels, "TiffData") {
            let file = children(data, "UUID").next().and_then(|file| file.text());
            if file.zip(uuid).is_some_and(|(file, own)| file.trim() != own) {
                continue;
            }
            let plane = axes.iter().zip(letters).try_fold(0, |plane, (axis, letter)| {
                let place = number(data, &format!("First{letter}")).unwrap_or(0);
                (place < axis.1).then(|| plane * axis.1 + place)
            })?;
            let directory = number(data, "IFD");
            let len = number(data, "PlaneCount").or(number(data, "NumPlanes")).or(directory.map(|_| 1));
            runs.push((plane, directory.unwrap_or(0), len.unwrap_or(directories)));
        }
        if children(pixels, "TiffData").next().is_none() {
            runs.push((0, 0, directories));
        }
        let (mut pages, mut used) = (BTreeMap::new(), BTreeSet::new());
        for (plane, directory, len) in runs {
            for (plane, directory) in (plane..count).zip(directory..directories).take(len) {
                let place = [plane / axes[2].1 / axes[1].1, plane / axes[2].1 % axes[1].1, plane % axes[2].1];
                if !used.insert(directory) || pages.insert(place, directory).is_some() {
                    return None;
                }
            }
        }
        Some(Self { axes, pages })
    }
}
