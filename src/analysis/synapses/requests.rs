//! What the options ask of a synapse count, checked against what was sent.

use crate::Budget;
use crate::analysis::options::{Extra, is_file_name, name_for_file};
use crate::analysis::{Code, Error, Media, Options, name};
use crate::complex::Shape;
use crate::formats::traces;
use crate::image::trace::Trace;
use crate::pipeline::synapses::{Dendrites, Recipe, Role};
use crate::pipeline::{Detect, Limits};

/// Before any image is read. `has` says which roles have one.
pub(super) fn recipe(options: &Options, has: impl Fn(Role) -> bool, has_traces: bool) -> Result<Recipe, Error> {
    for role in Role::ALL.into_iter().filter(|&role| !has(role)) {
        options.refuse(role.threshold_option(), &format!("a request with no `{}` image", role.name()))?;
    }
    let (structure_margin, per_trace) = (options.structure_margin, options.per_trace == Some(true));
    if structure_margin > Some(0) && !has(Role::Structure) {
        options.refuse(name!(structure_margin), "a request with no `structure` image (`trace_width` widens traces)")?;
    }
    if options.body_size.flatten().is_some() && !has(Role::Structure) {
        options.refuse(name!(body_size), "a request with no `structure` image")?;
    }
    if !has_traces {
        let mut names = [name!(trace_width)].into_iter().chain(per_trace.then_some(name!(per_trace)));
        names.try_for_each(|name| options.refuse(name, "a request with no `traces`"))?;
    }
    if per_trace && (options.media() != Media::Csv || options.includes(Extra::Components)) {
        options.refuse(name!(per_trace), "anything but `format=csv` without `include=components`")?;
    }
    if let Some((least, most)) = options.min_size.zip(options.max_size).filter(|(least, most)| least > most) {
        return Err(Error::bad_option(format!("`min_size={least}` and `max_size={most}` disagree: no size fits")));
    }
    let thresholds = [options.threshold_a, options.threshold_b, options.threshold_structure, options.threshold_exclude];
    let how = options.segment()?;
    Ok(Recipe {
        puncta: if let Detect::Puncta { puncta, .. } = how.detect { Some(puncta) } else { None },
        noises: [options.noise_a.flatten(), options.noise_b.flatten()],
        body_size: options.body_size.flatten(),
        smooth: how.smooth,
        background_radius: options.background_radius.unwrap_or(4),
        thresholds: thresholds.map(Option::flatten),
        structure_margin,
    })
}

/// Refuses `channels` that do not fit the roles that have a file of their own.
pub(super) fn check_channels(options: &Options, has_file: impl Fn(Role) -> bool) -> Result<(), Error> {
    let Some((channels, _)) = &options.channels else { return Ok(()) };
    // The first file then holds both markers, and perhaps more.
    let is_combined = !has_file(Role::MarkerB);
    for (i, (role, channel)) in Role::ALL.into_iter().zip(channels).enumerate() {
        let name = role.name();
        if is_combined && channels[..i].contains(channel) {
            return Err(Error::bad_option("`channels` names one channel twice; give each its own"));
        }
        if is_combined && i > 0 && has_file(role) {
            return Err(Error::bad_option(format!("`channels` and a file part both give `{name}`; keep one")));
        }
        if !is_combined && !has_file(role) {
            return Err(Error::bad_option(format!("`channels` has a channel for `{name}`, which was not sent")));
        }
    }
    Ok(())
}

/// The traces that are written in the option of that name.
pub(super) fn written_traces(options: &Options, has_file: bool, budget: &Budget) -> Result<Vec<Trace>, Error> {
    let Some(text) = &options.traces else { return Ok(Vec::new()) };
    if is_file_name(text) {
        return Err(name_for_file(name!(traces)));
    }
    if has_file {
        return Err(Error::bad_option("`traces` is given both as an option and as a file; keep one"));
    }
    traces::read(text.as_bytes(), None, &mut Vec::new(), budget)
        .map_err(|error| Error::from(error).about(name!(traces)))
}

pub(super) fn traces_with_region() -> Error {
    Error::bad_option("`traces` would be measured outside the `region` too; trace only within it, and leave it out")
}

/// Refuses traces that cannot belong to an image of this shape.
pub(super) fn dendrites<'a>(
    traces: &'a [Trace],
    options: &Options,
    shape: Shape,
    limits: &Limits,
) -> Result<Dendrites<'a>, Error> {
    if traces.is_empty() {
        return Ok(Dendrites::Unknown);
    }
    if shape.ndim() == 2 && traces.iter().any(|trace| trace.has_z) {
        return Err(Error::bad_option("`traces` has points [z, y, x] but the image is 2D; give them as [y, x]"));
    }
    if traces.iter().all(|trace| trace.leaves(shape) && trace.length(shape, [1.0; 3]) == 0.0) {
        let remedy = "check that they belong to it, and that points are [y, x] in pixels";
        return Err(Error::new(Code::ShapeMismatch, format!("the `traces` lie outside the {shape} image; {remedy}")));
    }
    let width = options.trace_width.unwrap_or(20.0);
    let pixels = traces.iter().map(|trace| trace.band_pixels(shape, width)).sum::<f64>() as u64;
    let what = format_args!("with `trace_width={width}` the segments of the `traces` go over {pixels} pixels in all");
    Error::refuse_passes(pixels, what, limits)?;
    Ok(Dendrites::Traced { traces, width })
}
