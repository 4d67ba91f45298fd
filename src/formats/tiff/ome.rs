//! The OME-XML in a TIFF's description.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use roxmltree::Node;

use super::directory::{Directory, tag};
use super::series::Series;
use crate::formats::ImageError;
use crate::formats::source::Dimension;
use crate::formats::units::microns_in;
use crate::formats::xml::{self, below};
use crate::image::Spacing;
use crate::{Budget, Warning};

/// Where the XML does not place the pages, they are left as an axis of unknown meaning.
pub(super) fn describe(
    text: &str,
    directories: &[Directory<'_>],
    series: &mut Series,
    budget: &Budget,
) -> Result<(), ImageError> {
    series.forget_axes();
    series.indexed = true;
    if !place_pages(text, directories, series, budget)? {
        let lost = "the calibration, the axes and the channels' names that it gives";
        series.warnings.push(Warning::metadata_ignored("The file's OME-XML", lost));
    }
    Ok(())
}

/// Says whether the XML could be used.
fn place_pages(
    text: &str,
    directories: &[Directory<'_>],
    series: &mut Series,
    budget: &Budget,
) -> Result<bool, ImageError> {
    let scope = budget.scope();
    let Some(document) = xml::parse(text, &scope)? else { return Ok(false) };
    let (root, folds) = (document.root_element(), folds_along_z(document.root_element()));

    // Any number of images may claim the same pages. Real ones do so a few times at most, and only for previews.
    let (mut images, mut claims, mut used) = (Vec::new(), 0, BTreeSet::new());
    let is_alone = below(root, "Image").count() == 1;
    for image in below(root, "Image") {
        budget.check()?;
        let name = image.attribute("Name").unwrap_or_default();
        let aside =
            ["thumbnail", "label", "macro", "overview"].contains(&name.to_lowercase().trim_end_matches(" image"));
        let Some(pixels) = below(image, "Pixels").next() else { continue };
        let own = below(pixels, "TiffData").next().and_then(|data| directories.get(xml::number::<usize>(data, "IFD")?));
        let samples = own.unwrap_or(&directories[series.pages[0]]).number(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1);
        let Some(planes) = Planes::new(pixels, root.attribute("UUID"), samples, directories.len()) else {
            return Ok(false);
        };
        claims += planes.pages.len();
        let first = planes.pages.values().next();
        let counts =
            first.is_some_and(|page| series.pages.binary_search(page).is_ok()) && (!aside || images.is_empty());
        if claims > 16 * directories.len() || (counts && !planes.pages.values().all(|&page| used.insert(page))) {
            return Ok(false);
        } else if counts {
            let mut links = image.descendants().filter(|node| node.tag_name().name() == "AnnotationRef");
            let fold =
                links.find_map(|link| folds.get(link.attribute("ID")?)).or(folds.values().next().filter(|_| is_alone));
            let name = name.chars().take(64).collect();
            images.push((Series { name, ..planes.series(pixels, directories)? }, fold.copied().unwrap_or(1)));
        }
    }
    for (image, fold) in &mut images {
        if let Some(z) = image.axes.iter().position(|axis| axis.0 == Dimension::Z).filter(|_| *fold > 1) {
            unfold(image, z, *fold);
        }
    }
    if images.len() == 1 {
        *series = images.remove(0).0;
        return Ok(true);
    }
    series.mixed = true;
    for (mut image, _) in images {
        series.scenes.extend(if image.scenes.is_empty() { vec![image] } else { std::mem::take(&mut image.scenes) });
    }
    Ok(!series.scenes.is_empty())
}

/// For each Modulo annotation, how many angles, phases or tiles it folds into z. Those along time or the channels need
/// no undoing, since `frame` and `channel` pick one plane anyway.
fn folds_along_z<'a>(root: Node<'a, '_>) -> HashMap<&'a str, usize> {
    let fold = |annotation: Node<'a, '_>| {
        let along = below(annotation, "Value/Modulo/ModuloAlongZ").next()?;
        let [start, end, step] = ["Start", "End", "Step"].map(|name| xml::number::<f64>(along, name));
        let steps = start.zip(end).map(|(start, end)| ((end - start) / step.unwrap_or(1.0)).round() + 1.0);
        let labels = below(along, "Label").count();
        Some((annotation.attribute("ID").unwrap_or_default(), if labels > 0 { labels } else { steps? as usize }))
    };
    below(root, "StructuredAnnotations/XMLAnnotation").filter_map(fold).collect()
}

/// Makes a scene of each of the `fold` planes that follow each other at one height.
fn unfold(image: &mut Series, z: usize, fold: usize) {
    if !image.axes[z].1.is_multiple_of(fold) {
        return image.forget_axes();
    }
    let mut axes = image.axes.clone();
    axes.splice(z..=z, [(Dimension::Z, image.axes[z].1 / fold), (Dimension::Unknown, fold)]);
    (image.scenes, image.mixed) = (image.split(&axes, z + 1), true);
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
        let number = xml::number::<usize>;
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
        for data in below(pixels, "TiffData") {
            let file = below(data, "UUID").next().and_then(|file| file.text());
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
        if below(pixels, "TiffData").next().is_none() {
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

    /// There is at least one page.
    fn series(self, pixels: Node<'_, '_>, directories: &[Directory<'_>]) -> Result<Series, ImageError> {
        let mut series =
            Series { indexed: true, ..Series::plain(self.pages.values().copied().collect(), directories)? };
        let unit = |axis| pixels.attribute(&*format!("PhysicalSize{axis}Unit")).unwrap_or("um");
        let length = |axis| xml::number::<f64>(pixels, &format!("PhysicalSize{axis}"));
        let size = |axis| Some(length(axis)? * microns_in(unit(axis))?);
        let height = if length('Y').is_some() { size('Y') } else { size('X') };
        series.spacing = height.zip(size('X')).and_then(|(y, x)| Spacing::new(size('Z'), y, x)).or(series.spacing);
        series.warnings.extend(['X', 'Y', 'Z'].into_iter().find_map(|axis| Warning::unknown_unit(unit(axis))));

        // A data set may be spread over files. This one's share must fill a box.
        let held: [BTreeSet<usize>; 3] =
            std::array::from_fn(|axis| self.pages.keys().map(|place| place[axis]).collect());
        let unbroken = |held: &BTreeSet<usize>| {
            held.first().zip(held.last()).is_some_and(|(low, high)| high - low + 1 == held.len())
        };
        series.arrange(self.axes.iter().zip(&held).map(|(axis, held)| (axis.0, held.len())).collect(), false);
        if !held.iter().all(unbroken) || series.axes.len() == 1 {
            series.forget_axes();
            return Ok(series);
        }
        if self.axes.iter().zip(&held).any(|(axis, held)| held.len() < axis.1) {
            series.warnings.push(Warning::partial_dataset(
                "The file's OME metadata lists planes that it does not hold. Only its own were read, and its channels, \
                 slices and frames are numbered from 1.",
            ));
        }
        let own = |channel: &usize| {
            self.axes.iter().zip(&held).any(|(axis, held)| axis.0 == Dimension::Channel && held.contains(channel))
        };
        let is_whole = self.axes.contains(&(Dimension::Channel, 1));
        let channels = below(pixels, "Channel").enumerate().filter(|(i, _)| is_whole || own(i));
        let name =
            |channel: Node<'_, '_>| channel.attribute("Name").or(channel.attribute("Fluor")).unwrap_or_default().into();
        series.channel_names = channels.map(|(_, channel)| name(channel)).collect();
        Ok(series)
    }
}
