//! Takes the images through the pipeline one at a time, and notes all that the reply says of each.

use super::report::ImageReport;
use super::sources::Sources;
use super::{requests, warnings};
use crate::analysis::overlay::{self, Picture};
use crate::analysis::report::Level;
use crate::analysis::{Code, Error, Media, Options};
use crate::complex::{Mask, Shape};
use crate::imaging::read::Metadata;
use crate::imaging::{Foreground, Spacing};
use crate::pipeline::synapses::{Dendrites, Overlap, Recipe, Role};
use crate::pipeline::{Measure, Reduce};
use crate::{Budget, Warning};

pub(super) struct Images<'a> {
    /// Where both markers are, on the neuron and not excluded.
    pub overlap: Mask,
    pub dendrites: Dendrites<'a>,
    pub what: Measure,
    /// Of the first marker.
    pub first: Metadata,
    pub reports: Vec<ImageReport>,
    pub calibrations: Vec<(Role, Spacing)>,
    /// For `format=png`: the markers, and where synapses were looked for.
    pub picture: Option<Picture>,
    pub warnings: Vec<Warning>,
}

pub(super) fn read<'a>(
    sources: &'a Sources,
    recipe: &'a Recipe,
    options: &Options,
    what: Reduce,
    budget: &Budget,
) -> Result<Images<'a>, Error> {
    let (selection, limits) = (options.selection()?, &what.limits);
    let mut images = sources.images.iter().map(|source| source.read(&selection, limits, budget));
    let head = images.next().expect("there are two markers")?;
    let (first, shape) = (head.1.clone(), head.0.shape);
    let what = options.measure(shape, what)?;
    let mut picture =
        (options.media() == Media::Png).then(|| Picture::new(shape, options, limits, budget)).transpose()?;
    let mut overlap =
        Overlap::new(shape, recipe, requests::dendrites(&sources.traces, options, shape, limits)?, budget)?;

    let (mut reports, mut calibrations, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (role, read) in sources.images.iter().map(|source| source.role).zip([Ok(head)].into_iter().chain(images)) {
        let (image, metadata, sha256) = read?;
        if image.shape != shape {
            return Err(mismatch(shape, role, image.shape));
        }
        if let Some(picture) = picture.as_mut().filter(|_| role.is_marker()) {
            picture.expose(image.values(), Foreground::Bright, 2, budget)?;
        }
        let stain = overlap.add(role, image, budget)?;
        calibrations.extend(metadata.spacing.map(|spacing| (role, spacing)));
        warnings.extend(metadata.warnings.into_iter().map(|warning| warnings::about(role, warning)));
        warnings.extend(stain.saturation.map(|saturation| warnings::saturated(role, saturation)));
        warnings.extend(stain.warnings.into_iter().map(|warning| warnings::about(role, warning)));
        warnings.extend(warnings::not_punctate(role, stain.foreground_pixels, shape).filter(|_| stain.is_grey_marker));
        reports.push(ImageReport {
            role: role.name(),
            sha256,
            format: metadata.format.name(),
            background_removed: stain.background_removed,
            threshold: Level(stain.threshold),
            foreground_pixels: stain.foreground_pixels,
        });
    }
    if reports[0].sha256 == reports[1].sha256 && sources.images[0].channel == sources.images[1].channel {
        warnings.push(warnings::same_marker());
    }
    let shown = picture.as_mut().filter(|_| sources.images.len() > 2 || !sources.traces.is_empty());
    let show = |region: &Mask| shown.map_or(Ok(()), |picture| picture.overlay.draw(region, overlay::SEARCHED, budget));
    let (overlap, dendrites) = overlap.finish(show, budget)?;
    Ok(Images { overlap, dendrites, what, first, reports, calibrations, picture, warnings })
}

fn mismatch(first: Shape, role: Role, shape: Shape) -> Error {
    let remedy = match (first.height(), first.width()) == (shape.height(), shape.width()) {
        true => "send stacks of the same planes, or use `project=max`",
        false => "send images of the same field, cropped and binned alike",
    };
    Error::new(Code::ShapeMismatch, format!("`marker_a` is {first} but `{}` is {shape}; {remedy}", role.name()))
}
