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

use self::calibration::Calibration;
use self::images::Images;
use self::report::SynapseSettings;
use self::sources::Sources;
use super::files::Files;
use super::findings::{EngineSettings, Findings};
use super::input::{SelectionSettings, with_sha256};
use super::report::{InputReport, VERSION};
use super::{Error, Media, Options, Reply, overlay};
use crate::Budget;
use crate::pipeline::synapses::{self, Dendrites, Role};
use crate::pipeline::{self, Detail, Limits};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let sources = Sources::new(files, &mut options, budget)?;
    let what = options.reduce(Detail::Auto, limits)?;
    let recipe = requests::recipe(&options, &sources, &what)?;
    let (images, sha256) = with_sha256(&sources.files, |_| images::read(&sources, &recipe, &options, what, budget));
    let Images { overlap, dendrites, what, first, reports, calibrations, picture, mut warnings } = images?;
    let shape = first.shape;
    let calibration = Calibration { z: options.voxel_depth, y: options.pixel_height, x: options.pixel_size };
    let spacing = calibration.resolve(&calibrations, shape, &mut warnings)?;

    let measured = pipeline::measure(overlap, &what, budget)?;
    if let Some(mut picture) = picture {
        dendrites.lines(shape, |lines| picture.overlay.draw(lines, overlay::MEASURED, budget), budget)?;
        return picture.finish(&measured.mask, what.connectivity, budget);
    }
    let counted = synapses::count(&measured, what.connectivity, &dendrites, budget)?;
    warnings.extend(warnings::large_components(&counted.sizes, shape, budget)?);

    let threshold = |role: Role| reports.iter().find(|image| image.role == role.name()).map(|image| image.threshold);
    let settings = SynapseSettings {
        engine: EngineSettings::of_mask(&what, shape.ndim()),
        max_size: options.max_size,
        background_radius: recipe.background_radius,
        threshold_a: threshold(Role::MarkerA),
        threshold_b: threshold(Role::MarkerB),
        threshold_structure: threshold(Role::Structure),
        threshold_exclude: threshold(Role::Exclude),
        structure_margin: sources.has(Role::Structure).then_some(recipe.structure_margin),
        traces: options.traces.clone(),
        trace_width: if let Dendrites::Traced { width, .. } = dendrites { Some(width) } else { None },
        pixel_size: spacing.map(|spacing| spacing.x),
        pixel_height: spacing.filter(|spacing| spacing.y != spacing.x).map(|spacing| spacing.y),
        voxel_depth: spacing.and_then(|spacing| spacing.z),
        channels: options.channels.clone().map(|(_, text)| text),
        selection: SelectionSettings::new(&options),
    };
    let report = SynapseReport {
        id: options.id.clone(),
        synapses: density::densities(&counted, &dendrites, shape, spacing, &mut warnings, budget)?,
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
