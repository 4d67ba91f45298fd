//! The job of `/synapses`: the components of the mask where two markers meet on a neuron, and their density.

mod calibration;
mod density;
mod images;
mod report;
mod requests;
mod roles;
mod sheet;
mod sources;
mod warnings;

pub(crate) use report::SynapseReport;

use self::images::Images;
use self::report::SynapseSettings;
use self::sources::Sources;
use super::detection::{DetectSettings, noise_dominates};
use super::files::Files;
use super::findings::{EngineSettings, Findings};
use super::input::{SelectionSettings, with_sha256};
use super::report::{InputReport, Level, VERSION};
use super::{Error, Media, Options, Reply, overlay};
use crate::Budget;
use crate::pipeline::synapses::{self, Dendrites, Role};
use crate::pipeline::{self, Detail, Detect, Limits};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let sources = Sources::new(files, &mut options, limits, budget)?;
    let what = options.reduce(Detail::Auto, limits)?;
    let recipe = requests::recipe(&options, &sources, &what)?;
    let traces = &mut Vec::new();
    let (images, sha256) =
        with_sha256(&sources.files, |_| images::read(&sources, traces, &recipe, &options, what, budget));
    let Images { found, what, first, reports, spacing, picture, mut warnings } = images?;
    let (shape, used, dendrites) = (first.shape, &found.used, &found.dendrites);
    let mask = found.mask([0, 0], budget)?;
    if options.media() == Media::Mask {
        return overlay::mask_file(mask, &what, spacing, budget);
    }
    let measured = pipeline::measure(mask, &what, budget)?;
    if let Some(mut picture) = picture {
        if sources.images.len() > 2 || !sources.traces.is_empty() {
            picture.overlay.draw(&found.region, overlay::SEARCHED, budget)?;
        }
        dendrites.lines(shape, |lines| picture.overlay.draw(lines, overlay::MEASURED, budget), budget)?;
        return picture.finish(&measured.mask, what.connectivity, budget);
    }
    let counted = synapses::count(&measured, what.connectivity, dendrites, budget)?;
    let chance_count = found.chance_count(&what, budget)?;
    if used.puncta.is_none() {
        warnings.extend(warnings::large_components(&counted.sizes, shape, budget)?);
        if found.stains.iter().any(|stain| stain.is_grey_marker) {
            warnings.extend(noise_dominates(&measured, &what, "`detect=puncta`"));
        }
    }
    warnings.extend(warnings::mostly_chance(chance_count, counted.sizes.len(), used.puncta.is_some()));

    let threshold = |role: Role| {
        found.stains.iter().find(|stain| stain.role == role && stain.is_thresholded).map(|stain| Level(stain.threshold))
    };
    let detect = used.puncta.map_or(Detect::Threshold, |puncta| Detect::Puncta { puncta, noise: None });
    let settings = SynapseSettings {
        engine: EngineSettings::of_mask(&what, shape.ndim()),
        detect: DetectSettings::new(detect, used.smooth),
        noise_a: used.noises[0],
        noise_b: used.noises[1],
        body_size: used.body_size,
        max_size: options.max_size,
        background_radius: used.puncta.is_none().then_some(used.background_radius),
        threshold_a: threshold(Role::MarkerA),
        threshold_b: threshold(Role::MarkerB),
        threshold_structure: threshold(Role::Structure),
        threshold_exclude: threshold(Role::Exclude),
        structure_margin: used.structure_margin.filter(|_| sources.has(Role::Structure)),
        traces: options.traces.clone(),
        trace_width: if let Dendrites::Traced { width, .. } = *dendrites { Some(width) } else { None },
        pixel_size: spacing.map(|spacing| spacing.x),
        pixel_height: spacing.filter(|spacing| spacing.y != spacing.x).map(|spacing| spacing.y),
        voxel_depth: spacing.and_then(|spacing| spacing.z),
        channels: options.channels.clone().map(|(_, text)| text),
        selection: SelectionSettings::new(&options),
    };
    let report = SynapseReport {
        id: options.id.clone(),
        synapses: density::densities(&counted, &found, chance_count, shape, spacing, &mut warnings, budget)?,
        input: InputReport::of_image(&first, sha256, Some(measured.foreground_pixels)),
        findings: Findings::of_mask(measured, &what, spacing, &mut warnings),
        images: reports,
        settings,
        warnings,
        version: VERSION,
    };
    Ok(match options.media() {
        Media::Csv => sheet::reply(sources.name.clone(), report, options.per_trace == Some(true)),
        _ => Reply::json(report),
    })
}
