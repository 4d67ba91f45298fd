//! What a DICOM file says of each of its frames.

use super::dataset::DataSet;
use super::geometry::Orientation;
use super::tag;
use crate::Budget;
use crate::formats::ImageError;
use crate::formats::rescale::Rescale;
use crate::formats::source::Dimension;
use crate::image::Spacing;

/// A frame, or a tile of a mosaic.
#[derive(Clone, Default)]
pub(super) struct Frame {
    /// Its file's place in the series, and its own in that file.
    pub file: usize,
    pub index: usize,
    pub is_tile: bool,
    /// The file's instance number, and the frame's own over all the files of a concatenation.
    pub instance: Option<f64>,
    pub number: usize,
    pub rescale: Rescale,
    pub position: Option<[f64; 3]>,
    pub orientation: Orientation,
    /// Along the normal, in millimetres, from an origin of the file's own.
    pub location: Option<f64>,
    /// With the distance between slices that the file declares, or else their thickness.
    pub spacing: Option<Spacing>,
    /// The same two, in millimetres.
    pub between: Option<f64>,
    pub thickness: Option<f64>,
    pub segment: usize,
    pub phase: Phase,
}

/// What tells frames at one place apart, in the order by which they are numbered. No number is NaN.
#[derive(Clone, Default, PartialEq, PartialOrd)]
pub(super) struct Phase {
    pub time: usize,
    pub echo: usize,
    pub echo_time: f64,
    /// Magnitude or phase, water or fat.
    pub kind: String,
    /// An enhanced file's own dimensions, other than those of space and segment.
    pub indices: [usize; 4],
    trigger_time: f64,
    acquisition: usize,
}

/// Enhanced files describe frames in functional groups, each frame's own or shared; older ones at the top level.
pub(super) fn read(
    set: &DataSet<'_>,
    count: usize,
    increment: Dimension,
    tiles: Option<usize>,
    budget: &Budget,
) -> Result<Vec<Frame>, ImageError> {
    // With the copies and tables that arranging them takes.
    budget.charge(tiles.unwrap_or(count).saturating_mul(4 * size_of::<Frame>()))?;
    let whole = |tag| set.number(tag).unwrap_or(0.0) as usize;
    let phase = Phase {
        time: whole(tag::TEMPORAL_IDENTIFIER),
        echo: whole(tag::ECHO_NUMBER),
        echo_time: set.number(tag::ECHO_TIME).unwrap_or(0.0),
        kind: set.text(tag::IMAGE_TYPE).chars().take(96).collect(),
        indices: [0; 4],
        trigger_time: set.number(tag::TRIGGER_TIME).unwrap_or(0.0),
        acquisition: whole(tag::ACQUISITION_NUMBER),
    };
    let (instance, orientation) = (set.number(tag::INSTANCE_NUMBER), set.numbers(tag::ORIENTATION));
    let mut shared = Frame { instance, orientation, phase, spacing: ultrasound_spacing(set), ..Frame::default() };
    shared.read_values(set)?;
    shared.read_measures(set);
    if let Some(tiles) = tiles {
        return Ok((0..tiles).map(|index| Frame { index, is_tile: true, ..shared.clone() }).collect());
    }
    // At the top level this is where the first frame is, and the others only in a film.
    if count == 1 || increment == Dimension::Time {
        (shared.position, shared.location) = (set.numbers(tag::POSITION), set.number(tag::SLICE_LOCATION));
    }
    let pointers =
        set.items(tag::DIMENSIONS).take(32).map(|dimension| dimension.pointers(tag::DIMENSION_POINTER).next());
    let places = [
        tag::STACK,
        tag::PLACE_IN_STACK,
        tag::POSITION,
        tag::PLANE_POSITION,
        tag::POSITION_IN_VOLUME,
        tag::REFERENCED_SEGMENT,
    ];
    let phases: Vec<bool> = pointers.map(|pointer| pointer.is_some_and(|pointer| !places.contains(&pointer))).collect();
    if let Some(groups) = set.item(tag::SHARED_GROUPS) {
        shared.read_groups(&groups, &phases)?;
    }
    let first = set.long(tag::CONCATENATION_OFFSET).unwrap_or(0);
    let mut frames: Vec<_> = (0..count).map(|index| Frame { index, number: first + index, ..shared.clone() }).collect();
    for (frame, offset) in frames.iter_mut().zip(set.decimals(tag::DOSE_OFFSETS)).filter(|_| count > 1) {
        frame.location = offset;
    }
    for (frame, groups) in frames.iter_mut().zip(set.items(tag::PER_FRAME_GROUPS)) {
        budget.check()?;
        frame.read_groups(&groups, &phases)?;
    }
    Ok(frames)
}

impl Frame {
    /// `phases` says which of the file's dimensions belong to [`Phase`].
    fn read_groups(&mut self, groups: &DataSet<'_>, phases: &[bool]) -> Result<(), ImageError> {
        if let Some(values) = groups.item(tag::VALUE_TRANSFORMATION) {
            self.read_values(&values)?;
        }
        for measures in [tag::FRAME_PROPERTIES, tag::PIXEL_MEASURES].into_iter().filter_map(|tag| groups.item(tag)) {
            self.read_measures(&measures);
        }
        let group = |tag| groups.item(tag).unwrap_or_default();
        self.position = group(tag::PLANE_POSITION).numbers(tag::POSITION).or(self.position);
        self.orientation = group(tag::PLANE_ORIENTATION).numbers(tag::ORIENTATION).or(self.orientation);
        self.location = group(tag::PLANE_IN_VOLUME).floats(tag::POSITION_IN_VOLUME, 8).nth(2).or(self.location);
        self.segment = group(tag::SEGMENT_IDENTIFICATION).short(tag::REFERENCED_SEGMENT).unwrap_or(self.segment);

        let (phase, content) = (&mut self.phase, group(tag::FRAME_CONTENT));
        phase.time = content.long(tag::TEMPORAL_POSITION).unwrap_or(phase.time);
        phase.echo_time = group(tag::ECHO).floats(tag::EFFECTIVE_ECHO_TIME, 8).next().unwrap_or(phase.echo_time);
        if let Some(kind) = groups.item(tag::FRAME_TYPE) {
            phase.kind = kind.text(tag::COMPLEX_COMPONENT).chars().take(16).collect();
        }
        if let Some(indices) = content.get(tag::DIMENSION_INDICES) {
            let own = (0..phases.len()).filter(|&i| phases[i]).filter_map(|i| indices.value.size(4 * i, 4));
            phase.indices.iter_mut().zip(own).for_each(|(index, own)| *index = own);
        }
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
        let length = |tag| set.number(tag).map(f64::abs).filter(|&length| length > 0.0);
        self.between = length(tag::SPACING_BETWEEN_SLICES).or(self.between);
        self.thickness = length(tag::SLICE_THICKNESS).or(self.thickness);
        let z = self.between.or(self.thickness).map(|z| z * 1e3);
        let tags = [tag::PIXEL_SPACING, tag::IMAGER_PIXEL_SPACING, tag::RT_IMAGE_PIXEL_SPACING];
        let own =
            tags.into_iter().find_map(|tag| set.numbers(tag).and_then(|[y, x]| Spacing::new(z, y * 1e3, x * 1e3)));
        self.spacing = own.or(self.spacing);
    }
}

/// An ultrasound picture is calibrated region by region. Those in centimetres along both axes must agree.
fn ultrasound_spacing(set: &DataSet<'_>) -> Option<Spacing> {
    const CENTIMETRES: Option<usize> = Some(3);
    let regions = set.items(tag::ULTRASOUND_REGIONS);
    let regions = regions.filter(|region| tag::REGION_UNITS.iter().all(|&tag| region.short(tag) == CENTIMETRES));
    let mut spacings = regions.filter_map(|region| {
        let [x, y] = tag::REGION_STEPS.map(|tag| region.floats(tag, 8).next().map(|step| step.abs() * 1e4));
        Spacing::new(None, y?, x?)
    });
    spacings.next().filter(|first| spacings.all(|other| first.agrees_in_plane(other)))
}

/// Older multi-frame files point to the attributes that change from frame to frame. Without that, what has a frame
/// rate, or comes from a device that films, is a film.
pub(super) fn increment(set: &DataSet<'_>) -> Dimension {
    let dimension = |pointer| match pointer {
        tag::FRAME_TIME | tag::FRAME_TIME_VECTOR => Some(Dimension::Time),
        // Nuclear medicine's detectors, energy windows, phases and angles.
        _ if pointer >> 16 == tag::SLICE_VECTOR >> 16 && pointer != tag::SLICE_VECTOR => Some(Dimension::Unknown),
        _ => None,
    };
    let has_rate = [tag::FRAME_TIME, tag::FRAME_TIME_VECTOR, tag::CINE_RATE].iter().any(|&tag| set.get(tag).is_some());
    match set.get(tag::FRAME_INCREMENT_POINTER) {
        Some(_) => set.pointers(tag::FRAME_INCREMENT_POINTER).find_map(dimension).unwrap_or(Dimension::Z),
        None if has_rate || matches!(set.text(tag::MODALITY), "XA" | "RF" | "US" | "ES") => Dimension::Time,
        None => Dimension::Z,
    }
}
