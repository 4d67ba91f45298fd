//! Frames as an array: places become slices, segments channels, and the frames at one place time points.

use std::cmp::Ordering;

use super::frames::Frame;
use super::geometry::{self, Stacking};
use super::segmentation::Segmentation;
use crate::Warning;
use crate::formats::Selection;
use crate::formats::source::Dimension;
use crate::image::Spacing;

pub(super) struct Rules<'a> {
    /// What messages call each file, if there are several. They never quote a tag.
    pub labels: &'a [String],
    /// The frames have an order of their own, which is kept if it runs from the far end.
    pub keeps_direction: bool,
    pub increment: Dimension,
    pub segmentation: Option<&'a Segmentation>,
    pub selection: &'a Selection,
}

impl Rules<'_> {
    fn pair(&self, a: &Frame, b: &Frame) -> String {
        match self.labels {
            [] => format!("frames {} and {}", a.index + 1, b.index + 1),
            labels => format!("{} and {} of the series", labels[a.file], labels[b.file]),
        }
    }

    /// The remedy is for files, since a frame cannot be left out.
    fn refuse<T>(&self, a: &Frame, b: &Frame, problem: &str, remedy: &str) -> Result<T, String> {
        let remedy = if self.labels.is_empty() { String::new() } else { format!(": {remedy}") };
        Err(format!("{} {problem}{remedy}", self.pair(a, b)))
    }
}

pub(super) struct Arrangement {
    pub axes: Vec<(Dimension, usize)>,
    /// The pages that hold a frame, each with its frame, ascending. The others are empty.
    pub pages: Vec<(usize, usize)>,
    /// Along y and x.
    pub pixel: Option<Spacing>,
    /// Between slices, in microns.
    pub step: Option<f64>,
    /// The slices run against their normal.
    pub is_reversed: bool,
    pub warnings: Vec<Warning>,
}

/// What places the frames along z.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Basis {
    Millimetres,
    Tiles,
    Numbers,
}

impl Arrangement {
    pub fn as_stored(dimension: Dimension, frames: usize, spacing: Option<Spacing>) -> Self {
        let (pages, step) = ((0..frames).map(|i| (i, i)).collect(), spacing.and_then(|spacing| spacing.z));
        Self { axes: vec![(dimension, frames)], pages, pixel: spacing, step, is_reversed: false, warnings: Vec::new() }
    }

    /// The error says why the frames fill no grid.
    pub fn new(frames: &[Frame], rules: &Rules<'_>) -> Result<Self, String> {
        let first = &frames[0];
        if let Some(other) = frames.iter().find(|frame| !geometry::parallel(frame.orientation, first.orientation)) {
            return rules.refuse(first, other, "are not parallel (a localiser?)", "leave the odd one out");
        }
        let calibrated = frames.iter().find(|frame| frame.spacing.is_some()).unwrap_or(first);
        let differs =
            |frame: &&Frame| frame.spacing.zip(calibrated.spacing).is_some_and(|(a, b)| !a.agrees_in_plane(b));
        if let Some(other) = frames.iter().find(differs) {
            return rules.refuse(calibrated, other, "have pixels of different sizes", "send each size by itself");
        }
        let pixel = first.spacing.filter(|_| frames.iter().all(|frame| frame.spacing.is_some()));
        let mut this = Self::as_stored(rules.increment, frames.len(), pixel);
        let Some((places, basis)) = this.places(frames, rules)? else {
            let key = |frame: &Frame| (frame.segment, frame.phase.time, frame.phase.echo_time);
            if frames.len() > 1
                && (rules.increment == Dimension::Unknown || frames.iter().any(|own| key(own) != key(first)))
            {
                return Err("they have no positions, and are not all slices".into());
            } else if rules.selection.is_by_page() {
                this.axes[0].0 = Dimension::Z;
            }
            return Ok(this);
        };
        this.fill_grid(frames, places, basis, rules)?;
        Ok(this)
    }

    /// By position along the normal; failing that by location, by instance number, or as sent. None for the frames of
    /// one file that have only their order.
    fn places(&mut self, frames: &[Frame], rules: &Rules<'_>) -> Result<Option<(Vec<f64>, Basis)>, String> {
        let all = |place: &dyn Fn(&Frame) -> Option<f64>| frames.iter().map(place).collect::<Option<Vec<f64>>>();
        let corner = |frame: &Frame| Some(geometry::in_plane(frame.position?, frames[0].orientation));
        if let Some(corners) = frames.iter().map(corner).collect::<Option<Vec<_>>>() {
            match geometry::stacking(&corners, self.pixel.map_or(1.0, |pixel| pixel.x.min(pixel.y) / 1e3)) {
                Stacking::Straight => {}
                Stacking::Sheared => self.warnings.push(sheared()),
                Stacking::Offset(a, b) => {
                    let problem = "do not lie over each other (two stations?)";
                    return rules.refuse(&frames[a], &frames[b], problem, "send each station by itself");
                }
            }
            return Ok(Some((corners.iter().map(|corner| corner[0]).collect(), Basis::Millimetres)));
        } else if let Some(locations) = all(&|frame| frame.location) {
            return Ok(Some((locations, Basis::Millimetres)));
        } else if let Some(tiles) = all(&|frame| frame.is_tile.then_some(frame.index as f64)) {
            return Ok(Some((tiles, Basis::Tiles)));
        } else if rules.labels.is_empty() {
            if rules.segmentation.is_none() || rules.selection.channel.is_none() {
                return Ok(None);
            }
            // Each segment's frames follow each other.
            let mut counts = std::collections::HashMap::new();
            let places =
                frames.iter().map(|frame| *counts.entry(frame.segment).and_modify(|n| *n += 1.0).or_insert(0.0));
            return Ok(Some((places.collect(), Basis::Tiles)));
        } else if rules.keeps_direction && rules.increment == Dimension::Z {
            return Ok(all(&|frame| Some(frame.number as f64)).map(|numbers| (numbers, Basis::Tiles)));
        } else if let Some(frame) = frames.iter().find(|frame| frame.index > 0 && rules.increment != Dimension::Time) {
            return Err(format!("{} of the series is itself a volume: send it alone", rules.labels[frame.file]));
        }
        let numbers = all(&|frame| frame.instance);
        let basis = if numbers.is_some() { "by instance number" } else { "as sent" };
        let message = format!("Not every DICOM file gives its position, so the slices were ordered {basis}.");
        self.warnings.push(Warning { code: "slice_order_assumed", message });
        Ok(numbers.or(all(&|frame| Some(frame.file as f64))).map(|places| (places, Basis::Numbers)))
    }

    fn fill_grid(
        &mut self,
        frames: &[Frame],
        mut places: Vec<f64>,
        basis: Basis,
        rules: &Rules<'_>,
    ) -> Result<(), String> {
        let mut order: Vec<usize> = (0..frames.len()).collect();
        order.sort_by_key(|&i| frames[i].number);
        if rules.keeps_direction && order.is_sorted_by(|&a, &b| places[a] >= places[b]) {
            places.iter_mut().for_each(|place| *place = -*place);
            self.is_reversed = true;
        }
        // Positions are decimal strings, so the same place can differ by their rounding.
        let rounding = self.pixel.map_or(0.0, |pixel| pixel.x.min(pixel.y) / 1e3 / 50.0).clamp(1e-4, 0.02);
        let mut levels = places.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, last| *next - *last < rounding);
        let level = |i: usize| levels.partition_point(|&level| level <= places[i]).saturating_sub(1);

        // With no `channel`, the only segment that has frames is the image.
        let chosen = rules.segmentation.filter(|_| rules.selection.channel.is_some());
        let by_segment = chosen.is_some() || frames.iter().any(|frame| frame.segment != frames[0].segment);
        let channel = |i: usize| if by_segment { frames[i].segment.saturating_sub(1) } else { 0 };
        let declared = rules.segmentation.filter(|_| by_segment).map_or(0, |own| own.names.len());
        let channels = (0..frames.len()).map(|i| channel(i) + 1).fold(declared, usize::max);

        order.sort_by_key(|&i| (channel(i), level(i), frames[i].phase.time));
        let mut cells: Vec<&mut [usize]> =
            order.chunk_by_mut(|&a, &b| (channel(a), level(a)) == (channel(b), level(b))).collect();
        let times = align_phases(&mut cells, frames, rules)?;
        let (slices, step) = match rules.segmentation {
            Some(own) if basis == Basis::Millimetres => own.slices(&levels, frames[0].between, frames[0].thickness),
            None if cells.len() != channels * levels.len() => return Err("their segments have different slices".into()),
            _ => ((0..levels.len()).collect(), geometry::even_step(&levels)),
        };
        if levels.len() > 1 && step.is_none() {
            if rules.segmentation.is_none() && !rules.labels.is_empty() {
                refuse_gaps(&levels, &Vec::from_iter(cells.iter().map(|cell| &frames[cell[0]])), rules)?;
            }
            self.warnings.push(uneven());
        }
        match basis {
            Basis::Millimetres if levels.len() > 1 => self.step = step.map(|step| step * 1e3),
            Basis::Numbers => self.step = None,
            _ => {}
        }

        let depth = slices[slices.len() - 1] + 1;
        let volume = channels.saturating_mul(depth);
        let page = |(t, &i): (usize, &usize)| {
            (t.saturating_mul(volume).saturating_add(channel(i) * depth + slices[level(i)]), i)
        };
        self.pages = cells.iter().flat_map(|cell| cell.iter().enumerate().map(page)).collect();
        self.pages.sort_unstable();
        let film = if volume == 1 && rules.selection.is_by_page() { Dimension::Z } else { Dimension::Time };
        self.axes = vec![(film, times), (Dimension::Channel, channels), (Dimension::Z, depth)];
        Ok(())
    }
}

/// Orders the frames of each cell so that the n-th of all cells are one volume, and says how many volumes there are.
fn align_phases(cells: &mut [&mut [usize]], frames: &[Frame], rules: &Rules<'_>) -> Result<usize, String> {
    let times = cells[0].len();
    let alike = |cells: &[&mut [usize]], same: fn(&Frame, &Frame) -> bool| {
        let pairs = cells.iter().flat_map(|cell| cells[0].iter().zip(cell.iter()));
        pairs.map(|(&a, &b)| (&frames[a], &frames[b])).find(|(a, b)| times > 1 && !same(a, b))
    };
    if let Some(fullest) =
        cells.iter().max_by_key(|cell| cell.len()).filter(|_| cells.iter().any(|cell| cell.len() != times))
    {
        let problem =
            "are the same slice, and other slices have fewer (a duplicate, or part of an echo or time point?)";
        return rules.refuse(
            &frames[fullest[0]],
            &frames[fullest[1]],
            problem,
            "send each slice as often as the others",
        );
    }
    // Within one file the stored order stands, unless it mixes them.
    if rules.labels.is_empty() && alike(cells, |a, b| a.phase == b.phase).is_none() {
        return Ok(times);
    }
    let key = |i: usize| (&frames[i].phase, frames[i].instance, frames[i].number);
    for cell in cells.iter_mut() {
        cell.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
        if let Some(pair) = cell.windows(2).find(|pair| key(pair[0]) == key(pair[1])) {
            return rules.refuse(&frames[pair[0]], &frames[pair[1]], "are the same slice", "send each slice once");
        }
    }
    match alike(cells, |a, b| (a.phase.echo, &a.phase.kind) == (b.phase.echo, &b.phase.kind)) {
        Some((a, b)) => {
            rules.refuse(a, b, "would be in one volume, but are of different echoes or kinds", "send them all")
        }
        None => Ok(times),
    }
}

/// A scanner may change its step within a series, or join two runs with a wider one; it then numbers the slices
/// straight on. `slices` has a frame for each level.
fn refuse_gaps(levels: &[f64], slices: &[&Frame], rules: &Rules<'_>) -> Result<(), String> {
    let steps = geometry::steps(levels);
    let least = (0..steps.len()).min_by(|&a, &b| steps[a].total_cmp(&steps[b])).unwrap_or(0);
    let count = |i: usize| Some((slices[i + 1].instance? - slices[i].instance?).abs());
    // Numbers may have been given anew, but no join is a whole number of the one step on both its sides.
    let whole = |i: usize, sides: [f64; 2]| {
        (sides[0] / sides[1] - 1.0).abs() < 0.1 && geometry::is_multiple(steps[i], sides[0])
    };
    let missing = |&i: &usize| {
        let skips = count(i).is_none_or(|own| own != 1.0 && Some(own) != count(least));
        steps[i] >= 1.5 * steps[least] && (skips || geometry::lone_gap(&steps, i).is_some_and(|sides| whole(i, sides)))
    };
    match (0..steps.len()).find(missing) {
        Some(i) => Err(format!("slices are missing between {}: send them all", rules.pair(slices[i], slices[i + 1]))),
        None => Ok(()),
    }
}

fn uneven() -> Warning {
    let message = "The slices are not evenly spaced. They were taken as neighbours all the same, and have no spacing \
                   along z; if some are missing, objects may be joined across the gap.";
    Warning { code: "uneven_slice_spacing", message: message.into() }
}

fn sheared() -> Warning {
    let message = "Each slice is shifted against the one before, as under a tilted gantry. They were counted as \
                   stored, so shapes are sheared; resample the volume if that matters.";
    Warning { code: Warning::SHEARED_STACK, message: message.into() }
}
