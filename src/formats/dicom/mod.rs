//! DICOM images. The frames of one file, or of a series of files, are laid out as one array by the same rules.

mod arrangement;
mod dataset;
mod file;
mod frames;
mod geometry;
mod instance;
mod mosaic;
mod pixels;
mod segmentation;
mod series;
mod table;
mod tag;

pub(super) use file::{has_preamble, is_bare};

use super::anatomy::Placement;
use super::file::label;
use super::source::{Colour, Dimension, Layout, Source, independent_pages, pages_from};
use super::{Choice, File, Format, ImageError, Selection};
use crate::budget::Reservation;
use crate::image::{SampleType, Samples, Spacing};
use crate::{Budget, Warning};
use arrangement::{Arrangement, Rules};
use frames::Frame;
use instance::Instance;

/// `is_picture` tells an image in another format from a file that holds none.
pub(super) fn open<'a>(
    files: &[File<'a>],
    is_picture: fn(&[u8]) -> bool,
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let (members, skipped) = series::choose(files, is_picture, selection, max_pixels, budget)?;
    let labels: Vec<String> = members.iter().filter(|_| files.len() > 1).map(|&file| label(files, file)).collect();
    let (mut instances, mut frames) = (Vec::new(), Vec::new());
    for (i, &file) in members.iter().enumerate() {
        let read = Instance::read(files[file].bytes, selection, max_pixels, budget);
        let (instance, own) = read.map_err(|error| blame(error, &labels, i))?;
        if let Some(problem) = instances.first().and_then(|first| instance.differs_from(first)) {
            return Err(ImageError::ShapeMismatch(format!("{} and {} of the series {problem}", labels[0], labels[i])));
        }
        frames.extend(own.into_iter().map(|frame| Frame { file: i, ..frame }));
        instances.push(instance);
    }

    let first = &instances[0];
    let segment = first.segmentation.as_ref().and_then(|segmentation| segmentation.label_in_map(selection));
    frames.iter_mut().for_each(|frame| frame.segment = segment.unwrap_or(frame.segment));
    let concatenated = instances
        .iter()
        .all(|own| own.part.is_some_and(|part| Some(part.whole) == first.part.map(|first| first.whole)));
    let rules = Rules {
        labels: if instances.len() > 1 { &labels } else { &[] },
        keeps_direction: instances.len() == 1 || concatenated,
        increment: first.increment,
        segmentation: first.segmentation.as_ref(),
        selection,
    };
    let arrangement = arrange(&frames, &rules)?;

    let sample_type = if segment.is_some() { SampleType::U8 } else { common_type(&instances) };
    let ([height, width], samples) = (first.size, first.samples());
    let mut axes = arrangement.axes;
    axes.extend([(Dimension::Y, height), (Dimension::X, width), (Dimension::Colour, samples)]);
    let mut layout = Layout::new(Format::Dicom, sample_type, &axes, 3);
    layout.colour = Colour { model: first.model, alpha: None };
    layout.padded = instances.iter().any(Instance::is_padded);
    layout.spacing = arrangement.pixel.and_then(|pixel| Spacing::new(arrangement.step, pixel.y, pixel.x));
    layout.name_channels(first.segmentation.iter().flat_map(|segmentation| segmentation.names.clone()));
    if let Some(segmentation) = &first.segmentation {
        layout.segments = segmentation.segments(layout.extent(Dimension::Channel), frames[0].segment, selection);
        layout.value_kind = segmentation.value_kind;
    }
    let axes = frames[0].orientation.map(|orientation| geometry::axes(orientation, arrangement.is_reversed));
    layout.placement = axes.and_then(|axes| {
        // A segmentation begins at its first slice that is not empty.
        let height = |position: &[f64; 3]| (0..3).map(|i| position[i] * axes[0][i]).sum::<f64>();
        let first = frames.iter().filter_map(|frame| frame.position).min_by(|a, b| height(a).total_cmp(&height(b)));
        Placement::new(axes, first.zip(layout.spacing.map(|spacing| spacing.x / 1e3)), [false; 3])
    });
    layout.warnings = skipped.into_iter().chain(arrangement.warnings).collect();
    layout.warnings.extend(instances.iter().any(|own| own.lossy).then(Warning::lossy_compression));
    layout.warnings.extend(instances.iter().any(Instance::looks_inverted).then(Warning::inverted_display));
    if concatenated && instances.iter().filter_map(|own| own.part).any(|part| part.least_count > instances.len()) {
        let lack =
            "The image is a concatenation of several files, and some are missing. Send them all with stack=true.";
        layout.warnings.push(Warning::partial_dataset(lack));
    }
    let pages = arrangement.pages;
    let (reader, mut kept) = (Reader { instances, labels, frames, pages, sample_type, segment }, None);
    Ok(match reader.instances.iter().any(|own| own.mosaic.is_some()) {
        true => Source::new(layout, pages_from(move |page, out, budget| reader.load(page, &mut kept, out, budget))),
        false => {
            Source::new(layout, independent_pages(move |page, _, out, own| reader.load(page, &mut None, out, own)))
        }
    })
}

/// There are no labels where only one file was sent.
fn blame(error: ImageError, labels: &[String], file: usize) -> ImageError {
    match labels.get(file) {
        Some(label) => error.in_file(label),
        None => error,
    }
}

/// Files that form no volume are refused. Within one file, the caller can still pick a frame or name the axis.
fn arrange(frames: &[Frame], rules: &Rules<'_>) -> Result<Arrangement, ImageError> {
    let (count, selection) = (frames.len(), rules.selection);
    let dimension = match Arrangement::new(frames, rules) {
        Ok(arrangement) => return Ok(arrangement),
        Err(problem) if !rules.labels.is_empty() => return Err(ImageError::ShapeMismatch(problem)),
        Err(_) if selection.axes.is_some() => Dimension::Unknown,
        Err(_) if selection.slice.is_some() => Dimension::Z,
        Err(problem) => {
            let text = format!(
                "the file holds {count} frames that do not form one volume, since {problem}: pick one with slice=1 to \
                 {count}, or take them as a volume with axes=zyx"
            );
            return Err(ImageError::AmbiguousAxes(text, vec![Choice::Slice(count), Choice::Axes("zyx")]));
        }
    };
    let picked = selection.slice.and_then(|slice| frames.get(slice.wrapping_sub(1))).unwrap_or(&frames[0]);
    Ok(Arrangement::as_stored(dimension, count, picked.spacing))
}

/// Rescaled values share a scale, whatever type each file needs for its own.
fn common_type(instances: &[Instance<'_>]) -> SampleType {
    let small = |own| matches!(own, SampleType::U8 | SampleType::U16 | SampleType::I16 | SampleType::I32);
    instances.iter().fold(instances[0].sample_type, |common, own| match own.sample_type {
        own if own == common => common,
        own if small(own) && small(common) => SampleType::I32,
        _ => SampleType::F64,
    })
}

struct Reader<'a> {
    instances: Vec<Instance<'a>>,
    labels: Vec<String>,
    frames: Vec<Frame>,
    /// As [`Arrangement::pages`].
    pages: Vec<(usize, usize)>,
    sample_type: SampleType,
    /// The one value of a label map that is wanted.
    segment: Option<usize>,
}

/// The values of the mosaic whose tiles are being read, with the number of its file.
type Kept = Option<(usize, Samples, Reservation)>;

impl Reader<'_> {
    fn load_frame(&self, frame: usize, kept: &mut Kept, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (frame, sample_type) = (&self.frames[frame], self.sample_type);
        let instance = &self.instances[frame.file];
        if let Some(segment) = self.segment {
            return instance.load_label(frame.index, segment, out, budget);
        }
        let Some(mosaic) = instance.mosaic else {
            return instance.load(frame.index, frame.rescale, sample_type, out, budget);
        };
        let (_, values, _) = match kept.take().filter(|kept| kept.0 == frame.file) {
            Some(same) => kept.insert(same),
            None => {
                let memory = budget.reserve(mosaic.places() * out.len())?;
                let mut values = Samples::zeros(sample_type, mosaic.places() * out.len() / sample_type.size())?;
                instance.load(0, frame.rescale, sample_type, values.bytes_mut(), budget)?;
                kept.insert((frame.file, values, memory))
            }
        };
        mosaic.copy_tile(values.bytes(), frame.index, instance.size[0], out);
        Ok(())
    }

    fn load(&self, page: usize, kept: &mut Kept, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let Ok(found) = self.pages.binary_search_by_key(&page, |&(page, _)| page) else {
            out.fill(0);
            return Ok(());
        };
        let frame = self.pages[found].1;
        self.load_frame(frame, kept, out, &budget.scope())
            .map_err(|error| blame(error, &self.labels, self.frames[frame].file))
    }
}
