//! What the frames of one DICOM file stand for: slices, time points or segments.

use super::dataset::{DataSet, tag};
use super::geometry::{self, SAME_PLACE};
use crate::imaging::formats::rescale::Rescale;
use crate::imaging::source::Dimension;
use crate::imaging::{ImageError, Spacing};
use crate::{Budget, Warning};

/// What the file says of one frame.
#[derive(Clone, Copy)]
pub(super) struct Attributes {
    pub rescale: Rescale,
    pub position: Option<[f64; 3]>,
    pub orientation: Option<[f64; 6]>,
    /// With the distance between slices that the file declares.
    pub spacing: Option<Spacing>,
    segment: usize,
    time: usize,
}

/// Enhanced files describe frames in functional groups, each frame's own or shared; older ones at the top level.
pub(super) fn attributes(set: &DataSet<'_>, frames: usize, budget: &Budget) -> Result<Vec<Attributes>, ImageError> {
    budget.charge(frames * 2 * size_of::<Attributes>())?;
    let none = Attributes {
        rescale: Rescale::IDENTITY,
        position: None,
        orientation: None,
        spacing: None,
        segment: 0,
        time: 0,
    };
    let mut shared = none;
    shared.read_values(set)?;
    shared.read_measures(set);
    (shared.position, shared.orientation) = (set.numbers(tag::POSITION), set.numbers(tag::ORIENTATION));
    if let Some(groups) = set.item(tag::SHARED_GROUPS) {
        shared.read_groups(&groups)?;
    }
    if frames > 1 {
        shared.position = None;
    }
    let mut all = vec![shared; frames];
    for (frame, item) in
        all.iter_mut().zip(set.get(tag::PER_FRAME_GROUPS).into_iter().flat_map(|groups| groups.items()))
    {
        budget.check()?;
        frame.read_groups(&item.data_set())?;
    }
    Ok(all)
}

impl Attributes {
    fn read_groups(&mut self, groups: &DataSet<'_>) -> Result<(), ImageError> {
        if let Some(values) = groups.item(tag::VALUE_TRANSFORMATION) {
            self.read_values(&values)?;
        }
        if let Some(measures) = groups.item(tag::PIXEL_MEASURES) {
            self.read_measures(&measures);
        }
        self.position = groups.item(tag::PLANE_POSITION).and_then(|item| item.numbers(tag::POSITION)).or(self.position);
        self.orientation =
            groups.item(tag::PLANE_ORIENTATION).and_then(|item| item.numbers(tag::ORIENTATION)).or(self.orientation);
        self.segment = groups
            .item(tag::SEGMENT_IDENTIFICATION)
            .and_then(|item| item.short(tag::SEGMENT_NUMBER))
            .unwrap_or(self.segment);
        let time = groups.item(tag::FRAME_CONTENT).and_then(|item| item.get(tag::TEMPORAL_POSITION)?.value.size(0, 4));
        self.time = time.unwrap_or(self.time);
        Ok(())
    }

    fn read_values(&mut self, set: &DataSet<'_>) -> Result<(), ImageError> {
        let number = |tag, default| match set.text(tag) {
            "" => Ok(default),
            _ => set
                .number(tag)
                .ok_or_else(|| ImageError::damaged("DICOM", "its rescale slope or intercept is not a number")),
        };
        self.rescale = Rescale::new(number(tag::RESCALE_SLOPE, 1.0)?, number(tag::RESCALE_INTERCEPT, 0.0)?);
        Ok(())
    }

    fn read_measures(&mut self, set: &DataSet<'_>) {
        let z = set.number(tag::SPACING_BETWEEN_SLICES).or(set.number(tag::SLICE_THICKNESS));
        let plane = set.numbers(tag::PIXEL_SPACING).or(set.numbers(tag::IMAGER_PIXEL_SPACING));
        self.spacing =
            plane.and_then(|[y, x]| Spacing::new(z.map(|z| z.abs() * 1e3), y * 1e3, x * 1e3)).or(self.spacing);
    }
}

/// The frames as an array.
pub(super) struct Arrangement {
    pub axes: Vec<(Dimension, usize)>,
    /// The pages that hold a frame, each with its frame, ascending. The others are empty.
    pub pages: Vec<(usize, usize)>,
    /// In microns, where positions give it.
    pub step: Option<f64>,
    pub warnings: Vec<Warning>,
}

impl Arrangement {
    pub fn as_stored(dimension: Dimension, frames: usize) -> Self {
        Self {
            axes: vec![(dimension, frames)],
            pages: (0..frames).map(|i| (i, i)).collect(),
            step: None,
            warnings: Vec::new(),
        }
    }

    pub fn new(set: &DataSet<'_>, frames: &[Attributes]) -> Self {
        let places: Option<Vec<f64>> =
            frames.iter().map(|frame| Some(geometry::depth(frame.position?, frame.orientation))).collect();
        let differ = |key: fn(&Attributes) -> usize| frames.iter().any(|frame| key(frame) != key(&frames[0]));
        let unknown = || Self::as_stored(Dimension::Unknown, frames.len());
        match places {
            _ if frames.iter().any(|frame| !geometry::parallel(frame.orientation, frames[0].orientation)) => unknown(),
            Some(places) if frames.len() > 1 => {
                Self::by_position(frames, places, set.get(tag::SEGMENTATION_TYPE).is_some()).unwrap_or_else(unknown)
            }
            _ if differ(|frame| frame.segment) || differ(|frame| frame.time) => unknown(),
            _ => Self::as_stored(increment(set), frames.len()),
        }
    }

    /// Segments become channels, and frames at one place time points. None if the frames fill no such grid.
    fn by_position(frames: &[Attributes], mut places: Vec<f64>, segmentation: bool) -> Option<Self> {
        // Frames stored from the far end keep their order.
        if places.is_sorted_by(|a, b| a >= b) {
            places.iter_mut().for_each(|place| *place = -*place);
        }
        let mut levels = places.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, last| *next - *last < SAME_PLACE);
        let mut step = geometry::usual_step(&levels);
        let mut slices: Vec<usize> = (0..levels.len()).collect();
        let mut warnings = Vec::new();
        if segmentation && let Some(least) = levels.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min) {
            // A segmentation leaves out its empty slices, and closing the gaps would join separate objects.
            let fits = |step: &f64| {
                levels.iter().map(|level| (level - levels[0]) / step).all(|n| (n - n.round()).abs() < 0.1 && n < 1e6)
            };
            let declared = frames[0].spacing.and_then(|spacing| spacing.z).map(|microns| microns / 1e3);
            let unit = declared.filter(|&declared| declared < 1.1 * least).into_iter().chain([least]).find(fits)?;
            slices = levels.iter().map(|level| ((level - levels[0]) / unit).round() as usize).collect();
            step = Some(unit);
        } else if geometry::first_gap(&levels).is_some() {
            warnings.push(geometry::uneven_spacing());
            step = None;
        }
        let depth = slices.last()? + 1;

        // A channel has its segment's number, unless there is only one.
        let several = frames.iter().any(|frame| frame.segment != frames[0].segment);
        let channel = |frame: &Attributes| if several { frame.segment.saturating_sub(1) } else { 0 };
        let channels = frames.iter().map(channel).max()? + 1;
        let slice = |i: usize| slices[levels.partition_point(|&level| level <= places[i]).saturating_sub(1)];
        let cell = |i: usize| channel(&frames[i]) * depth + slice(i);
        let mut order: Vec<(usize, usize, usize)> = (0..frames.len()).map(|i| (cell(i), frames[i].time, i)).collect();
        order.sort_unstable();
        let cells = order.chunk_by(|a, b| a.0 == b.0);
        let times = cells.clone().next()?.len();
        if cells.clone().any(|cell| cell.len() != times) || (!segmentation && frames.len() != times * channels * depth)
        {
            return None;
        }
        let volume = channels * depth;
        let mut pages: Vec<_> =
            cells.flat_map(|cell| cell.iter().enumerate().map(|(t, &(at, _, i))| (t * volume + at, i))).collect();
        pages.sort_unstable();
        let axes = vec![(Dimension::Time, times), (Dimension::Channel, channels), (Dimension::Z, depth)];
        Some(Self { axes, pages, step: step.map(|step| step * 1e3), warnings })
    }
}

/// Older multi-frame files point to the attributes that change from frame to frame.
fn increment(set: &DataSet<'_>) -> Dimension {
    let Some(pointers) = set.get(tag::FRAME_INCREMENT_POINTER).map(|element| element.value) else {
        return Dimension::Z;
    };
    let pointer = |i: usize| Some((pointers.unsigned(4 * i, 2)? << 16 | pointers.unsigned(4 * i + 2, 2)?) as u32);
    let dimension = |pointer| match pointer {
        tag::FRAME_TIME | tag::FRAME_TIME_VECTOR => Some(Dimension::Time),
        // Nuclear medicine's detectors, energy windows, phases and angles.
        _ if pointer >> 16 == tag::SLICE_VECTOR >> 16 && pointer != tag::SLICE_VECTOR => Some(Dimension::Unknown),
        _ => None,
    };
    (0..).map_while(pointer).find_map(dimension).unwrap_or(Dimension::Z)
}
