//! `/homology` on an image: its mask, and what is measured, drawn or saved of that.

use std::collections::BTreeMap;

use super::parts::{LabelReport, MorphometryReport, RegionReport};
use super::report::{HomologyReport, Settings};
use crate::analysis::calibration::{Calibration, Extent};
use crate::analysis::detection::{DetectSettings, noise_dominates};
use crate::analysis::findings::{EngineSettings, Findings};
use crate::analysis::input::{Input, SelectionSettings};
use crate::analysis::options::{Extra, Word};
use crate::analysis::overlay::{self, Picture};
use crate::analysis::report::{InputReport, Level, VERSION, unit_assumed};
use crate::analysis::segmentation::{self, Segmentation};
use crate::analysis::{Error, Options, Reply};
use crate::complex::{Mask, Shape};
use crate::imaging::read::Metadata;
use crate::imaging::{Foreground, Spacing, Steps};
use crate::pipeline::labels::{Key, LabelRuns};
use crate::pipeline::{self, Detect, Measure, Reduce, Segmented, regions};
use crate::{Budget, Warning};

struct Masked {
    mask: Mask,
    what: Measure,
    /// With the warnings so far.
    metadata: Metadata,
    sha256: String,
    /// The caller's, or else the file's.
    spacing: Option<Spacing>,
    /// Those that say how the mask was made.
    settings: Settings,
    may_be_noisy: bool,
    labels: Option<(LabelRuns, BTreeMap<Key, String>)>,
    picture: Option<Picture>,
}

fn masked(input: &Input, options: &Options, reduce: Reduce, budget: &Budget) -> Result<Masked, Error> {
    let (how, limits) = (options.segment()?, &reduce.limits);
    let prepare = |metadata: &Metadata| {
        let (shape, own) = (metadata.shape, Vec::from_iter(metadata.spacing.map(|spacing| ("file", spacing))));
        if options.includes(Extra::Morphometry) {
            refuse_what_is_flat(shape)?;
        }
        let picture = options.draws().then(|| Picture::new(shape, 1, options, limits, budget)).transpose()?;
        let spacing = Calibration::of(options).resolve(&own, shape, &mut Vec::new())?;
        Ok::<_, Error>((Measure { window: metadata.window, ..options.measure(shape, reduce)? }, spacing, picture))
    };
    if options.takes_labels() {
        let Segmentation { mask, runs, names, metadata, sha256, .. } =
            segmentation::read(input, options, limits, budget)?;
        let (what, spacing, mut picture) = prepare(&metadata)?;
        if let Some(picture) = &mut picture {
            picture.show(&mask, budget)?;
        }
        let settings = Settings { labels: runs.is_some().then_some(true), label: options.label, ..Settings::default() };
        let labels = runs.map(|runs| (runs, names));
        return Ok(Masked { mask, what, metadata, sha256, spacing, settings, may_be_noisy: false, labels, picture });
    }
    let (found, mut metadata, sha256) = input.read_image(&options.selection()?, limits, budget, |source| {
        let (what, spacing, mut picture) = prepare(source.reader.metadata())?;
        let segmented = match &mut picture {
            None => pipeline::segment_slabs(source, &how, Steps::of(spacing), budget)?,
            Some(picture) => {
                let image = source.reader.read_all(budget)?;
                picture.expose(image.values(), how.foreground, budget)?;
                pipeline::segment_slabs(&mut image.values(), &how, Steps::of(spacing), budget)?
            }
        };
        Ok((what, spacing, picture, segmented))
    })?;
    let (what, spacing, picture, Segmented { mask, threshold, warnings, detect, may_be_noisy }) = found;
    metadata.warnings.extend(warnings);
    let settings = Settings {
        detect: DetectSettings::new(detect, how.smooth),
        noise: if let Detect::Puncta { noise, .. } = detect { noise } else { None },
        threshold: (how.detect == Detect::Threshold).then_some(Level(threshold)),
        foreground: Some(Foreground::word(how.foreground)),
        ..Settings::default()
    };
    Ok(Masked { mask, what, metadata, sha256, spacing, settings, may_be_noisy, labels: None, picture })
}

fn refuse_what_is_flat(shape: Shape) -> Result<(), Error> {
    let Some(axis) = shape.extents().iter().position(|&extent| extent == 1) else { return Ok(()) };
    let side = ["depth (z)", "height (y)", "width (x)"][axis];
    Err(Error::bad_option(format!(
        "`include=morphometry` needs a volume, but the {side} of this {shape} image is one voxel"
    )))
}

/// The picture, or else the mask.
pub(super) fn draw(input: &Input, options: &Options, reduce: Reduce, budget: &Budget) -> Result<Reply, Error> {
    let Masked { mut mask, what, metadata, spacing, labels, picture, .. } = masked(input, options, reduce, budget)?;
    let reply = match (picture, labels) {
        (None, _) => overlay::mask_file(mask, &what, spacing, budget)?,
        (Some(picture), Some((runs, _))) if picture.is_png() => picture.of_labels(&runs, &what.clean, budget)?,
        (Some(picture), _) => {
            what.clean.apply(&mut mask, what.connectivity, budget)?;
            picture.finish(&mask, what.connectivity, budget)?
        }
    };
    Ok(reply.with_warnings(metadata.warnings))
}

pub(super) fn report(
    input: &Input,
    options: &Options,
    reduce: Reduce,
    budget: &Budget,
) -> Result<HomologyReport, Error> {
    let Masked { mask, what, mut metadata, sha256, spacing, settings, may_be_noisy, labels, .. } =
        masked(input, options, reduce, budget)?;
    let (shape, mut warnings) = (metadata.shape, std::mem::take(&mut metadata.warnings));
    let (ndim, pixel) = (shape.ndim(), Extent::of_pixel(spacing, shape));
    let labels = labels
        .map(|(runs, names)| Ok::<_, Error>(LabelReport::list(runs.measure(&what.clean, budget)?, names, pixel, ndim)));
    let (labels, measured) = (labels.transpose()?, pipeline::measure(mask, &what, budget)?);
    if may_be_noisy {
        let detectors = "`detect=objects` for nuclei or cells, `detect=puncta` for spots";
        warnings.extend(noise_dominates(&measured, &what, detectors));
    }

    let mut regions = Vec::new();
    if let Some(region) = &input.region {
        let found = regions::homology(&measured.mask, (region, what.window), what.connectivity, budget)?;
        budget.charge(found.len() * 2 * size_of::<RegionReport>())?;
        for (((pixels, tally), name), region) in found.into_iter().zip(region.names()).zip(1..) {
            let (extent, foreground_pixels, ranks) = (pixel.times(pixels), tally.size, tally.ranks[..ndim].to_vec());
            regions.push(RegionReport { region, name, pixels, extent, foreground_pixels, ranks });
        }
    }
    let morphometry = options.includes(Extra::Morphometry).then(|| {
        warnings.extend(input.region.is_some().then(of_the_box));
        let ranks = &measured.reduced.homology.ranks;
        let euler = (ranks[0] + ranks[2]) as i64 - ranks[1] as i64;
        let found = pipeline::morphometry(&measured.mask, euler, what.connectivity, budget)?;
        Ok::<_, Error>(MorphometryReport::new(found, pixel.times(shape.pixels() as u64)))
    });
    let (morphometry, calibration) = (morphometry.transpose()?, Calibration::of(options));
    let has_sizes = reduce.include.components || labels.is_some() || morphometry.is_some() || regions.len() > 1;
    warnings.extend((metadata.unit_assumed && has_sizes && !calibration.is_whole(shape)).then(unit_assumed));
    Ok(HomologyReport {
        id: options.id.clone(),
        input: InputReport::of_image(&metadata, sha256, Some(measured.foreground_pixels)),
        findings: Findings::of_mask(measured, &what, spacing, &mut warnings),
        labels,
        regions,
        morphometry,
        settings: Settings {
            engine: EngineSettings::of_mask(&what, ndim),
            purify: what.clean.purify.then_some(true),
            calibration,
            selection: SelectionSettings::new(options),
            ..settings
        },
        warnings,
        version: VERSION,
    })
}

fn of_the_box() -> Warning {
    let message = "`morphometry` is of the whole box, in which all outside the `region` is background. So its \
                   fractions and density are lower than the region's, and its correction misses the region's \
                   faces. Use `crop`.";
    Warning { code: "morphometry_of_box", message: message.into() }
}
