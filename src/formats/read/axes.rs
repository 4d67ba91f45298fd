//! Holds the caller's selection against a file's axes, and says which samples go where.

use std::ops::Range;

use super::block::{Metadata, Pixel};
use crate::Warning;
use crate::complex::{Shape, Window};
use crate::formats::file::{listed, quoted};
use crate::formats::source::{self, Axis, Colour, Dimension, Layout, Model};
use crate::formats::{Channel, Choice, ImageError, Selection};
use crate::image::Spacing;

/// The part of one stored axis that is read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub dimension: Dimension,
    pub start: usize,
    pub count: usize,
    pub stride: usize,
    /// Which of the image's z, y and x it is, if any, and whether it is stored backwards.
    pub axis: Option<usize>,
    pub is_flipped: bool,
}

/// How to copy the selected samples into z, y, x order, with those of a pixel side by side.
pub(super) struct CopyPlan {
    pub spans: Vec<Span>,
    pub pixel: Pixel,
    pub model: Model,
    /// Of the pages that are decoded for it.
    pub pixels: u64,
    pub metadata: Metadata,
}

/// Refuses a selection for which more than `max_pixels` would be decoded.
pub(super) fn plan(layout: &Layout, selection: &Selection, max_pixels: u64) -> Result<CopyPlan, ImageError> {
    // After this no product overflows.
    ImageError::check_declared(layout.pixels(), max_pixels)?;
    ImageError::check_pixels(layout.sequential_pixels.unwrap_or(0), max_pixels)?;
    let mut layout = layout.clone();
    if let Some(letters) = &selection.axes {
        rename(&mut layout, letters, selection.channel.as_ref())?;
    }
    let (number, name) = find_channel(&layout, selection.channel.as_ref())?;
    require_choices(&layout, selection, number)?;
    let frame = pick(Choice::Frame, selection.frame, layout.extent(Dimension::Time), &layout)?;
    let channel = pick(Choice::Channel, number, layout.extent(Dimension::Channel), &layout)?;
    let slices = pick(Choice::Slice, selection.slice, layout.extent(Dimension::Z), &layout)?;
    let (samples, pixel) = pick_colour(&layout, name)?;

    // Codes 5 to 8 store the picture's columns as rows.
    let transposed = (5..=8).contains(&layout.orientation);
    let (rows, columns) = (layout.extent(Dimension::Y), layout.extent(Dimension::X));
    let (height, width) = if transposed { (columns, rows) } else { (rows, columns) };
    let flipped = [false, matches!(layout.orientation, 3 | 4 | 7 | 8), matches!(layout.orientation, 2 | 3 | 6 | 7)];

    let span = |&Axis { dimension, stride, .. }: &Axis| {
        let (range, axis) = match dimension {
            Dimension::Time => (frame.clone(), None),
            Dimension::Channel => (channel.clone(), None),
            Dimension::Z => (slices.clone(), Some(0)),
            Dimension::Y => (0..rows, Some(1 + usize::from(transposed))),
            Dimension::X => (0..columns, Some(2 - usize::from(transposed))),
            Dimension::Colour => (samples.clone(), None),
            Dimension::Unknown => (0..1, None),
        };
        let is_flipped = axis.is_some_and(|axis| flipped[axis]);
        Span { dimension, start: range.start, count: range.len(), stride, axis, is_flipped }
    };
    let spans: Vec<Span> = layout.axes.iter().filter(|axis| axis.extent > 1).map(span).collect();
    let decoded = |axis: &Axis| {
        let count = if axis.stride < layout.page_len { axis.extent } else { span(axis).count };
        (if axis.dimension == Dimension::Colour { count.div_ceil(4) } else { count }) as u64
    };
    let pixels = layout.sequential_pixels.unwrap_or_else(|| layout.axes.iter().map(decoded).product());
    ImageError::check_pixels(pixels, max_pixels)?;
    let shape = if slices.len() > 1 { Shape::volume(slices.len(), height, width) } else { Shape::plane(height, width) };
    if let Some(dpi) = layout.spacing.and_then(Spacing::usual_dpi) {
        let outcome = "Every length, area and volume in microns rests on it.";
        layout.spacing_doubts.push(Warning::calibration_doubtful(dpi, outcome));
    }
    if slices.len() == 1 {
        layout.warnings.retain(|warning| warning.code != Warning::AXES_GUESSED);
    }
    let metadata = Metadata {
        shape,
        window: Window::all(shape),
        placement: layout.placement,
        segments: layout.segments,
        channel: channel.start,
        format: layout.format,
        spacing: layout.spacing.map(|s| if transposed { Spacing { z: s.z, y: s.x, x: s.y } } else { s }),
        spacing_doubts: layout.spacing_doubts,
        value_kind: layout.value_kind,
        channel_names: layout.channel_names,
        orientation: layout.orientation,
        warnings: layout.warnings,
    };
    Ok(CopyPlan { spans, pixel, model: layout.colour.model, pixels, metadata })
}

/// The number along the channel axis, or else what is asked of a pixel's colours.
fn find_channel<'a>(
    layout: &Layout,
    channel: Option<&'a Channel>,
) -> Result<(Option<usize>, Option<&'a Channel>), ImageError> {
    let count = layout.extent(Dimension::Channel);
    let absent = |problem: &str, name: &str| {
        let (name, offer) = (quoted(name), offer_channels(layout, count.max(layout.extent(Dimension::Colour))));
        Err(ImageError::Absent(
            format!("`channel` cannot be {name}: the file has {problem}; pick {offer}"),
            Choice::Channel(count),
        ))
    };
    match (channel, &channel.map_or(Vec::new(), |channel| channel.namesakes(&layout.channel_names))[..]) {
        (_, &[index]) => Ok((Some(index + 1), None)),
        (_, &[index, ..]) => absent("several of that name", &layout.channel_names[index]),
        (Some(Channel::Name(name)), _) if !Channel::COLOURS.contains(&name.as_str()) => {
            absent("none of that name", name)
        }
        (Some(&Channel::Number(number)), _) if count > 1 => Ok((Some(number), None)),
        _ => Ok((None, channel)),
    }
}

fn offer_channels(layout: &Layout, count: usize) -> String {
    let names = listed(layout.channel_names.iter().map(|name| quoted(name)), ", ");
    let names = if names.is_empty() { names } else { format!(" or by name ({names})") };
    format!("one of its {count} channels with channel=1 to {count}{names}")
}

/// Applies the `axes` option. It may leave out the axes of length 1, and a pixel's colours.
fn rename(layout: &mut Layout, letters: &str, channel: Option<&Channel>) -> Result<(), ImageError> {
    let dimensions: Option<Vec<Dimension>> = letters.chars().map(Dimension::of_letter).collect();
    let distinct =
        |dimensions: &Vec<Dimension>| (1..dimensions.len()).all(|i| !dimensions[..i].contains(&dimensions[i]));
    let Some(dimensions) = dimensions.filter(|dimensions| {
        distinct(dimensions) && dimensions.contains(&Dimension::Y) && dimensions.contains(&Dimension::X)
    }) else {
        return Err(ImageError::BadOption("axes must be distinct letters of tczyx, with y and x among them".into()));
    };
    let readings: [fn(&Axis) -> bool; 4] = [
        counts,
        |axis| counts(axis) && axis.dimension != Dimension::Colour,
        |axis| axis.extent > 1 || axis.dimension != Dimension::Colour,
        |axis| axis.extent > 1,
    ];
    let Some(named) = readings.iter().find(|named| layout.axes.iter().filter(|a| named(a)).count() == dimensions.len())
    else {
        let stored = describe(layout);
        return Err(ImageError::BadOption(format!(
            "axes={letters} names {} axes, but the file holds {stored}",
            dimensions.len()
        )));
    };

    let before = layout.axes.clone();
    for (axis, &dimension) in layout.axes.iter_mut().filter(|axis| named(axis)).zip(&dimensions) {
        if (axis.dimension, dimension) != (Dimension::Colour, Dimension::Channel) {
            axis.dimension = dimension;
        }
    }
    let is_channel = |axis: &Axis| axis.dimension == Dimension::Channel && axis.extent > 1;
    if !before.iter().map(is_channel).eq(layout.axes.iter().map(is_channel)) {
        layout.channel_names.clear();
    }
    layout.warnings.retain(|warning| ![Warning::AXES_ASSUMED, Warning::AXES_GUESSED].contains(&warning.code));
    // A distance belongs to its stored axis, whatever that is now called.
    layout.spacing = layout.spacing.and_then(|spacing| {
        let along = |dimension| match before[layout.axes.iter().position(|a| a.dimension == dimension && counts(a))?]
            .dimension
        {
            Dimension::Z => spacing.z,
            Dimension::Y => Some(spacing.y),
            Dimension::X => Some(spacing.x),
            _ => None,
        };
        Some(Spacing { z: along(Dimension::Z), y: along(Dimension::Y)?, x: along(Dimension::X)? })
    });
    if layout.extent(Dimension::Colour) > 1 {
        return Ok(());
    }
    layout.colour = Colour::GREY;
    // Arrays hold colour as a last axis of 3 or 4. A numbered channel needs no such guess.
    let last = layout.axes.iter_mut().rfind(|axis| axis.extent > 1);
    if let Some(axis) = last.filter(|axis| axis.dimension == Dimension::Channel && matches!(axis.extent, 3 | 4))
        && letters.ends_with('c')
        && !matches!(channel, Some(Channel::Number(_)))
        && layout.channel_names.is_empty()
    {
        axis.dimension = Dimension::Colour;
        layout.colour = Colour::of_samples(axis.extent);
        if channel.is_none() {
            let message = format!(
                "The last axis was read as {}. If it holds separate channels, pick one with channel=1 to {}.",
                &"RGBA"[..axis.extent],
                axis.extent
            );
            layout.warnings.push(Warning { code: Warning::AXES_ASSUMED, message });
        }
    }
    Ok(())
}

fn counts(axis: &Axis) -> bool {
    source::counts((axis.dimension, axis.extent))
}

fn describe(layout: &Layout) -> String {
    source::describe(layout.axes.iter().map(|axis| (axis.dimension, axis.extent)))
}

/// Names every missing choice at once.
fn require_choices(layout: &Layout, selection: &Selection, channel: Option<usize>) -> Result<(), ImageError> {
    if selection.slice.is_some() && selection.project_max {
        return Err(ImageError::BadOption("slice and project=max disagree: give one of them".into()));
    }
    let stored = || describe(layout);
    if layout.extent(Dimension::Unknown) > 1 {
        let (examples, readings): (_, &[_]) = match layout.axes.iter().filter(|axis| counts(axis)).count() {
            ..=3 => ("axes=yxc for colours or channels, or axes=zyx for a volume", &["yxc", "zyx"]),
            4 => ("axes=zcyx, axes=tzyx or axes=zyxc, for example", &["zcyx", "tzyx", "zyxc"]),
            5 => ("axes=tzcyx, for example", &["tzcyx"]),
            _ => ("axes, after saving it with at most five of them", &[]),
        };
        let text =
            format!("the file holds {} values and does not say what its axes are: name them with {examples}", stored());
        return Err(ImageError::AmbiguousAxes(text, readings.iter().copied().map(Choice::Axes).collect()));
    }
    let (channels, frames) = (layout.extent(Dimension::Channel), layout.extent(Dimension::Time));
    let (mut missing, mut choices) = (Vec::new(), Vec::new());
    if channels > 1 && channel.is_none() {
        missing.push(offer_channels(layout, channels));
        choices.push(Choice::Channel(channels));
    }
    if frames > 1 && selection.frame.is_none() {
        missing.push(format!("one of its {frames} time points with frame=1 to {frames}"));
        choices.push(Choice::Frame(frames));
    }
    if missing.is_empty() {
        return Ok(());
    }
    let (stored, missing) = (stored(), missing.join(" and "));
    let text = format!("the file holds {stored}: pick {missing}, or correct the axes with the axes option");
    Err(ImageError::AmbiguousAxes(text, choices))
}

fn pick(
    among: fn(usize) -> Choice,
    number: Option<usize>,
    extent: usize,
    layout: &Layout,
) -> Result<Range<usize>, ImageError> {
    match number {
        None => Ok(0..extent),
        Some(number) if (1..=extent).contains(&number) => Ok(number - 1..number),
        Some(number) => {
            let (option, stored) = (among(extent).option(), describe(layout));
            let range = format!("the file holds {stored}, so {option} runs from 1 to {extent}");
            Err(ImageError::Absent(format!("{option}={number} is out of range: {range}"), among(extent)))
        }
    }
}

/// The samples of each pixel to read, and what to make of them.
fn pick_colour(layout: &Layout, channel: Option<&Channel>) -> Result<(Range<usize>, Pixel), ImageError> {
    let (len, Colour { model, alpha }) = (layout.extent(Dimension::Colour), layout.colour);
    let absent = |what: &str| {
        ImageError::Absent(format!("channel asks for {what}, which the file does not have"), Choice::Channel(len))
    };
    let index = match channel {
        None => return Ok((0..len, Pixel { len, colours: 0..if model == Model::Grey { 1 } else { 3 }, alpha })),
        Some(Channel::Number(1..=3)) if layout.grey_palette => 0,
        Some(&Channel::Number(number)) => {
            pick(Choice::Channel, Some(number), if model == Model::Cmyk { 3 } else { len }, layout)?.start
        }
        Some(Channel::Name(name)) => match Channel::COLOURS[..3].iter().position(|colour| colour == name) {
            None => alpha.ok_or_else(|| absent("alpha"))?,
            Some(_) if layout.grey_palette => 0,
            Some(_) if model == Model::Grey => return Err(absent("a colour")),
            Some(index) => index,
        },
    };
    let alpha = alpha.filter(|&alpha| alpha != index);
    Ok(if alpha.is_none() && matches!(model, Model::Grey | Model::Rgb) {
        (index..index + 1, Pixel { len: 1, colours: 0..1, alpha })
    } else {
        (0..len, Pixel { len, colours: index..index + 1, alpha })
    })
}
