//! The job of `/synapses`: the components of the mask where two markers meet on a neuron, and their density.

mod calibration;
mod doubts;
mod length;
mod masks;
mod recipe;
mod report;
mod sheet;
mod sources;

pub(crate) use report::SynapseReport;

use std::time::Instant;

use self::masks::Masks;
use self::recipe::Recipe;
use self::report::SynapseSettings;
use self::sources::{Role, Sources};
use super::homology::{Context, Detail, Plan};
use super::input::{SelectionSettings, with_sha256};
use super::options::Options;
use super::report::{InputReport, VERSION};
use super::{Error, Job, Limits, Media, Reply, Request};
use crate::Budget;
use crate::morse::Components;

pub(super) fn run(request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let sources = Sources::new(&request.parts, Options::parse(Job::Synapses, &request.options)?, budget)?;
    let options = &sources.options;
    let plan = Plan::new(options, Detail::Auto)?;
    let context = Context { plan: &plan, limits, budget };
    let recipe = Recipe::new(&sources, &plan)?;

    let (masks, sha256) = with_sha256(&sources.files, || Masks::new(&sources, &recipe, context));
    let Masks { overlap, mask_plan, dendrites, images, described, calibrations, picture, mut warnings, mut timings } =
        masks?;
    let shape = overlap.shape();
    let spacing = recipe.calibration.resolve(&calibrations, shape, &mut warnings)?;

    let start = Instant::now();
    let mut analysis = mask_plan.analyse(overlap, spacing, context)?;
    let counted = &analysis.mask;
    if let Some(mut picture) = picture {
        dendrites.draw(&mut picture.overlay, shape, budget)?;
        timings.engine = start.elapsed();
        return picture.finish(counted, mask_plan.connectivity, timings, budget);
    }
    let components = Components::new(counted, mask_plan.connectivity, budget)?;
    if components.sizes.len() as u64 != analysis.findings.homology.ranks[0] {
        return Err(Error::inconsistent("the labels and the homology disagree"));
    }
    warnings.extend(doubts::large_components(&components.sizes, shape, budget)?);
    let synapses = dendrites.measure(counted, &components, spacing, &mut warnings, budget)?;
    warnings.append(&mut analysis.warnings);
    timings.engine = start.elapsed();

    let threshold = |role: Role| images.iter().find(|image| image.role == role.name()).map(|image| image.threshold);
    let settings = SynapseSettings {
        engine: analysis.settings,
        max_size: recipe.max_size,
        background_radius: recipe.background_radius,
        threshold_a: threshold(Role::MarkerA),
        threshold_b: threshold(Role::MarkerB),
        threshold_structure: threshold(Role::Structure),
        threshold_exclude: threshold(Role::Exclude),
        structure_margin: sources.has(Role::Structure).then_some(recipe.structure_margin),
        traces: options.text("traces").map(str::to_owned),
        trace_width: (!sources.traces.is_empty()).then_some(recipe.trace_width),
        pixel_size: spacing.map(|spacing| spacing.x),
        pixel_height: spacing.filter(|spacing| spacing.y != spacing.x).map(|spacing| spacing.y),
        voxel_depth: spacing.and_then(|spacing| spacing.z),
        channels: options.text("channels").map(str::to_owned),
        selection: SelectionSettings::new(options)?,
    };
    let report = SynapseReport {
        id: options.id(),
        synapses,
        findings: analysis.findings,
        input: InputReport { sha256, foreground_pixels: Some(analysis.foreground_pixels), ..described },
        images,
        settings,
        warnings,
        version: VERSION,
    };
    Ok(match plan.media {
        Media::Csv => sheet::reply(sources.name.clone(), report, recipe.per_trace, timings),
        _ => Reply::json(report, timings),
    })
}
