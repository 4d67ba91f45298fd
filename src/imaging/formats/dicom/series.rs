//! Several DICOM files as the slices of one series. Messages name files by their place in the request, never by a tag.

use super::dataset::tag;
use super::file::File;
use super::geometry::{self, SAME_PLACE};
use crate::imaging::ImageError;
use crate::{Budget, Warning};

/// The order of a stack's files.
pub struct Order {
    pub files: Vec<usize>,
    /// Between slices, in microns, where their positions give it.
    pub step: Option<f64>,
    pub warnings: Vec<Warning>,
}

struct Slice {
    file: usize,
    series: String,
    orientation: Option<[f64; 6]>,
    depth: Option<f64>,
    location: Option<f64>,
    instance: Option<f64>,
}

impl Slice {
    fn read(file: usize, bytes: &[u8], max_pixels: u64, budget: &Budget) -> Result<Self, ImageError> {
        let opened = File::open(bytes, max_pixels, budget)?;
        let set = opened.data_set();
        if set.broken {
            return Err(ImageError::truncated("DICOM"));
        }
        let frame = super::frames::attributes(&set, 1, budget)?[0];
        Ok(Self {
            file,
            series: set.text(tag::SERIES_UID).chars().take(128).collect(),
            orientation: frame.orientation,
            depth: frame.position.map(|position| geometry::depth(position, frame.orientation)),
            location: set.number(tag::SLICE_LOCATION),
            instance: set.number(tag::INSTANCE_NUMBER),
        })
    }
}

/// Sorts by position along the normal; failing that by slice location, by instance number, or not at all.
pub fn order(files: &[&[u8]], max_pixels: u64, budget: &Budget) -> Result<Order, ImageError> {
    let read = |(i, bytes): (usize, &&[u8])| {
        budget.check()?;
        Slice::read(i, bytes, max_pixels, &budget.scope()).map_err(|error| error.in_file(i))
    };
    let mut slices: Vec<Slice> = files.iter().enumerate().map(read).collect::<Result<_, _>>()?;
    let refuse = |message: String| Err(ImageError::ShapeMismatch(message));
    if let Some(other) = slices.iter().find(|slice| slice.series != slices[0].series) {
        let file = other.file + 1;
        return refuse(format!(
            "the stack mixes DICOM series: file {file} is not of the series of file 1; send one series"
        ));
    }
    if let Some(other) = slices.iter().find(|slice| !geometry::parallel(slice.orientation, slices[0].orientation)) {
        let file = other.file + 1;
        return refuse(format!("file {file} of the series is not parallel to file 1 (a localiser?): leave it out"));
    }

    let keys: [fn(&Slice) -> Option<f64>; 3] = [|slice| slice.depth, |slice| slice.location, |slice| slice.instance];
    let found = keys.into_iter().enumerate().find(|(_, key)| slices.iter().all(|slice| key(slice).is_some()));
    let positioned = found.is_some_and(|(rank, _)| rank < 2);
    let mut order = Order { files: (0..files.len()).collect(), step: None, warnings: Vec::new() };
    if !positioned {
        let basis = if found.is_some() { "by instance number" } else { "as sent" };
        let message = format!("Not every DICOM file gives its position, so the slices were ordered {basis}.");
        order.warnings.push(Warning { code: "slice_order_assumed", message });
    }
    let Some((_, key)) = found else { return Ok(order) };
    slices.sort_by(|a, b| key(a).unwrap_or(0.0).total_cmp(&key(b).unwrap_or(0.0)));
    let places: Vec<f64> = slices.iter().filter_map(key).collect();
    order.files = slices.iter().map(|slice| slice.file).collect();
    let pair = |i: usize| format!("files {} and {}", slices[i].file + 1, slices[i + 1].file + 1);
    if let Some(i) = places.windows(2).position(|pair| pair[1] - pair[0] < SAME_PLACE) {
        return refuse(format!(
            "{} of the series are the same slice (a duplicate, or another echo or time point): send each slice once",
            pair(i)
        ));
    }
    let Some(gap) = geometry::first_gap(&places) else {
        order.step = positioned.then(|| (places[places.len() - 1] - places[0]) / (places.len() - 1) as f64 * 1e3);
        return Ok(order);
    };
    // A scanner may change its step within a series; then it keeps the new one, and numbers the slices straight on.
    let steps: Vec<f64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let lone =
        |i: usize| [i.wrapping_sub(1), i + 1].iter().filter_map(|&j| steps.get(j)).all(|&next| steps[i] >= 1.5 * next);
    let skips = |i: usize| slices[i].instance.zip(slices[i + 1].instance).is_none_or(|(a, b)| (a - b).abs() != 1.0);
    let missing = (0..steps.len()).find(|&i| lone(i)).or((gap..steps.len()).find(|&i| skips(i)).map(|_| gap));
    if let Some(i) = missing {
        return refuse(format!("slices are missing from the series, between {}: send them all", pair(i)));
    }
    order.warnings.push(geometry::uneven_spacing());
    Ok(order)
}
