//! Takes the images through the pipeline one at a time, and notes all that the reply says of each.

use super::report::ImageReport;
use super::sources::Sources;
use super::{requests, stains, warnings};
use crate::analysis::calibration::Calibration;
use crate::analysis::overlay::Picture;
use crate::analysis::report::Level;
use crate::analysis::{Code, Error, Media, Options};
use crate::complex::Shape;
use crate::formats::read::Metadata;
use crate::image::trace::Trace;
use crate::image::{Foreground, Spacing, Steps};
use crate::pipeline::synapses::{Found, Overlap, Recipe, Role};
use crate::pipeline::{Measure, Reduce};
use crate::{Budget, Warning};

pub(super) struct Images<'a> {
    pub found: Found<'a>,
    pub what: Measure,
    /// Of the first marker.
    pub first: Metadata,
    pub reports: Vec<ImageReport>,
    pub spacing: Option<Spacing>,
    /// If the options ask for one.
    pub picture: Option<Picture>,
    pub warnings: Vec<Warning>,
}

/// `traces` is given those of the sources, as they lie on the images.
pub(super) fn read<'a>(
    sources: &Sources,
    traces: &'a mut Vec<Trace>,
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
    let is_shown = |role: Role| role.is_marker() || role == Role::Structure && options.media() == Media::Layers;
    let shown = sources.images.iter().filter(|source| is_shown(source.role)).count();
    let mut picture = options.draws().then(|| Picture::new(shape, shown, options, limits, budget)).transpose()?;
    budget.charge(sources.traces.iter().map(|trace| size_of_val(&trace.points[..])).sum())?;
    traces.clone_from(&sources.traces);
    traces.iter_mut().for_each(|trace| trace.orient(first.orientation, shape));
    let dendrites = requests::dendrites(traces, options, shape, limits)?;
    let calibration = Calibration::of(options);

    let (mut overlap, mut files, mut waiting) = (Overlap::new(recipe, budget), Vec::new(), Vec::new());
    for (role, read) in sources.images.iter().map(|source| source.role).zip([Ok(head)].into_iter().chain(images)) {
        let (image, mut metadata, sha256) = read?;
        if image.shape != shape {
            return Err(mismatch(shape, role, image.shape));
        } else if metadata.orientation != first.orientation && sources.traces.iter().any(|trace| trace.as_stored) {
            let detail = format!(
                "`marker_a` and `{}` are stored in different orientations, so ImageJ's traces fit only one; save them \
                 alike",
                role.name()
            );
            return Err(Error::new(Code::ShapeMismatch, detail));
        }
        if let Some(picture) = picture.as_mut().filter(|_| is_shown(role)) {
            picture.expose(image.values(), Foreground::Bright, budget)?;
        }
        // A blur follows the calibration, which a later file may be the first to give.
        match recipe.smooth > 0.0 {
            true => waiting.push((role, image, metadata.value_kind)),
            false => overlap.add(role, image, metadata.value_kind, Steps::default())?,
        }
        if sources.traces.iter().any(|trace| trace.as_stored) {
            metadata.warnings.extend(metadata.doubt_of_rois());
        }
        files.push((role, metadata, sha256));
    }
    let channel_names = Vec::from_iter(files.iter().map(|(_, own, _)| &own.channel_names[..]));
    let mut warnings = Vec::from_iter(stains::doubts(&sources.images, &channel_names));
    warnings.extend_from_slice(&sources.warnings);
    let mut of_calibration = Vec::new();
    let spacing = choose_spacing(&files, &calibration, shape, &mut of_calibration)?;
    let [a, b] =
        [0, 1].map(|i| sources.images[i].channel.as_ref().map(|own| own.index(&files[i].1.channel_names).ok_or(own)));
    waiting.into_iter().try_for_each(|(role, image, kind)| overlap.add(role, image, kind, Steps::of(spacing)))?;
    let mut found = overlap.finish(shape, dendrites, Steps::of(spacing))?;
    if let Some(region) = &sources.region {
        found.region.intersect(&region.mask(first.window, first.orientation, &mut Vec::new(), &budget.scope())?);
    }

    let mut reports = Vec::new();
    for ((role, metadata, sha256), stain) in files.into_iter().zip(&found.stains) {
        // The region is the same for all.
        let is_own = |warning: &Warning| role == Role::MarkerA || !warning.code.starts_with("region_");
        warnings.extend(metadata.warnings.into_iter().filter(is_own).map(|warning| warnings::about(role, warning)));
        warnings.extend(warnings::saturated(stain));
        warnings.extend(stain.warnings.iter().map(|warning| warnings::about(role, warning.clone())));
        warnings.extend(warnings::not_punctate(stain, shape));
        warnings.extend(warnings::no_dendrites(stain));
        reports.push(ImageReport {
            role: role.name(),
            sha256,
            format: metadata.format.name(),
            background_removed: stain.background_removed,
            threshold: Level(stain.threshold),
            foreground_pixels: stain.foreground_pixels,
        });
    }
    if a == b && sources.images[0].input.is_same(&sources.images[1].input, budget)? {
        warnings.push(warnings::same_marker());
    }
    warnings.append(&mut of_calibration);
    Ok(Images { found, what, first, reports, spacing, picture, warnings })
}

/// A calibration that is in doubt gives way to one that another file states plainly.
fn choose_spacing(
    files: &[(Role, Metadata, Option<String>)],
    calibration: &Calibration,
    shape: Shape,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Spacing>, Error> {
    let has_plain = files.iter().any(|(_, own, _)| own.spacing.is_some() && own.spacing_doubts.is_empty());
    let used = files.iter().filter(|(_, own, _)| !has_plain || own.spacing_doubts.is_empty());
    let spacings = Vec::from_iter(used.clone().filter_map(|(role, own, _)| Some((role.name(), own.spacing?))));
    let spacing = calibration.resolve(&spacings, shape, warnings)?;
    let doubts = used.map(|(_, own, _)| &own.spacing_doubts).find(|doubts| !doubts.is_empty());
    if let Some(doubts) = doubts.filter(|_| !calibration.is_whole(shape)) {
        warnings.extend_from_slice(doubts);
    }
    Ok(spacing)
}

fn mismatch(first: Shape, role: Role, shape: Shape) -> Error {
    let remedy = match (first.height(), first.width()) == (shape.height(), shape.width()) {
        true => "send stacks of the same planes, or use `project=max`",
        false => "send images of the same field, cropped and binned alike",
    };
    Error::new(Code::ShapeMismatch, format!("`marker_a` is {first} but `{}` is {shape}; {remedy}", role.name()))
}
