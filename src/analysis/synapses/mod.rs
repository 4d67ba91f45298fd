//! The job of `/synapses`: the components of the mask where two markers meet on a neuron, and their density.

mod density;
mod experiment;
mod images;
mod pairing;
mod report;
mod requests;
mod roles;
mod sheet;
mod sources;
mod stains;
mod warnings;

pub(crate) use experiment::batch;
pub(crate) use report::SynapseReport;

use self::images::Images;
use self::report::SynapseSettings;
use self::sources::Sources;
use super::batch::Batched;
use super::calibration::Extent;
use super::detection::{DetectSettings, noise_dominates, single_pixels};
use super::files::Files;
use super::findings::{EngineSettings, Findings};
use super::input::{SelectionSettings, with_sha256};
use super::report::{InputReport, Level, VERSION};
use super::{Error, Job, Options, Reply, csv, overlay};
use crate::pipeline::synapses::{self, Dendrites, Role};
use crate::pipeline::{self, Detail, Detect, Limits, regions};
use crate::{Budget, Warning};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let sources = Sources::new(files, &mut options, limits, budget)?;
    if options.gives_a_file() {
        return with_images(&sources, &options, Detail::Auto, limits, budget, |images, _| {
            draw(images, &sources, &options, budget)
        });
    }
    let (report, heading) = (report(&sources, &options, Detail::Auto, limits, budget)?, sources.heading());
    let gist = sheet::lines(&report, &heading.files);
    Ok(csv::or_json(report, gist, heading, csv::Layout::of(&options, sources.region.is_some())?, &options))
}

impl Batched for SynapseReport {
    const JOB: Job = Job::Synapses;
    const SCHEMA: &str = "SynapseBatch";
    const FIGURES: [(&str, usize); 2] = [("synapses", 0), ("per 100 µm", 1)];

    fn analyse(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        report(&Sources::new(files, options, limits, budget)?, options, Detail::Summary, limits, budget)
    }

    fn reply(files: &Files, options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
        run(files, options, limits, budget)
    }

    fn check_region(options: &Options) -> Result<(), Error> {
        if options.traces.is_some() || options.match_traces.is_some() {
            return Err(requests::traces_with_region());
        }
        Ok(())
    }

    fn figures(&self) -> (u64, Option<f64>) {
        (self.synapses.overall.count, self.synapses.overall.density_per_100um)
    }

    fn warnings(&mut self) -> &mut Vec<Warning> {
        &mut self.warnings
    }
}

/// `then` is also given the hash of all the files.
fn with_images<T>(
    sources: &Sources,
    options: &Options,
    detail: Detail,
    limits: &Limits,
    budget: &Budget,
    then: impl FnOnce(Images, Option<String>) -> Result<T, Error>,
) -> Result<T, Error> {
    let what = options.reduce(detail, limits)?;
    let recipe = requests::recipe(options, |role| sources.has(role), !sources.traces.is_empty())?;
    let traces = &mut Vec::new();
    let (images, sha256) = with_sha256((&sources.files, options.hash != Some(false)), budget, || {
        images::read(sources, traces, &recipe, options, what, budget)
    })?;
    then(images, sha256)
}

/// The picture, or else the mask.
fn draw(images: Images, sources: &Sources, options: &Options, budget: &Budget) -> Result<Reply, Error> {
    let Images { found, what, first, spacing, picture, warnings, .. } = images;
    let mask = found.mask([0, 0], budget)?;
    let Some(mut picture) = picture else {
        return Ok(overlay::mask_file(mask, &what, spacing, options, budget)?.with_warnings(warnings));
    };
    let measured = pipeline::measure(mask, &what, budget)?;
    if sources.images.len() > 2 || !sources.traces.is_empty() || sources.region.is_some() {
        picture.overlay.draw(&found.region, overlay::SEARCHED, budget)?;
    }
    found.dendrites.lines(first.shape, |lines| picture.overlay.draw(lines, overlay::MEASURED, budget), budget)?;
    Ok(picture.finish(&measured.mask, what.connectivity, budget)?.with_warnings(warnings))
}

fn report(
    sources: &Sources,
    options: &Options,
    detail: Detail,
    limits: &Limits,
    budget: &Budget,
) -> Result<SynapseReport, Error> {
    with_images(sources, options, detail, limits, budget, |images, sha256| {
        count(images, sha256, sources, options, budget)
    })
}

fn count(
    images: Images,
    sha256: Option<String>,
    sources: &Sources,
    options: &Options,
    budget: &Budget,
) -> Result<SynapseReport, Error> {
    let Images { found, what, first, reports, spacing, mut warnings, .. } = images;
    let (shape, used, dendrites) = (first.shape, &found.used, &found.dendrites);
    let measured = pipeline::measure(found.mask([0, 0], budget)?, &what, budget)?;
    let counted = synapses::count(&measured, what.connectivity, dendrites, budget)?;
    let chance_count = found.chance_count(&what, budget)?;
    if used.puncta.is_none() {
        warnings.extend(warnings::large_components(&counted.sizes, shape, budget)?);
        if found.stains.iter().any(|stain| stain.is_grey_marker) {
            let ranks = &measured.reduced.homology.ranks;
            let specks = single_pixels(&measured.mask, ranks, what.connectivity, budget)?;
            warnings.extend(noise_dominates(specks, ranks, "`detect=puncta`"));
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
        selection: SelectionSettings::new(options),
    };
    let regions = sources.region.as_ref().map(|region| {
        let counts = regions::counts(&measured.mask, (region, first.window), what.connectivity, budget)?;
        Ok::<_, Error>(density::by_region(region, counts, Extent::of_pixel(spacing, shape)))
    });
    Ok(SynapseReport {
        id: options.id.clone(),
        regions: regions.transpose()?.unwrap_or_default(),
        synapses: density::densities(&counted, &found, chance_count, shape, spacing, &mut warnings, budget)?,
        input: InputReport::of_image(&first, sha256, Some(measured.foreground_pixels)),
        findings: Findings::of_mask(measured, &what, spacing, &mut warnings),
        images: reports,
        settings,
        warnings,
        version: VERSION,
    })
}
