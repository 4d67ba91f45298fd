//! The job of `/homology`: the vector field, relation order, reduced sizes and homology of one input.

mod report;

pub(crate) use report::HomologyReport;

use self::report::Settings;
use super::batch::{Batch, Batched, Item, Listed};
use super::csv::{self, Heading};
use super::detection::{DetectSettings, noise_dominates};
use super::files::Files;
use super::findings::{EngineSettings, Findings};
use super::input::{self, Input, Kind, MatrixReader, SelectionSettings};
use super::options::{Algorithm, Options, Scale, Word};
use super::overlay::{self, Picture};
use super::report::{InputReport, Level, VERSION, unit_assumed};
use super::verify::callers_field;
use super::{Code, Error, Job, Media, Reply, name};
use crate::algebra::{Ring, with_ring};
use crate::budget::Stage;
use crate::complex::ChainComplex;
use crate::imaging::read::Metadata;
use crate::imaging::{Slabs, Steps};
use crate::pipeline::{self, Detail, Detect, Limits, Measure, Reduce, Reduced, Segment, Segmented};
use crate::{Budget, Warning, morse};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let input = Input::new(&files.others, &mut options, limits, budget)?;
    let what = options.reduce(Detail::Auto, limits)?;
    let report = match (options.media(), input.complex_kind()) {
        (Media::Png | Media::Layers, None) => return picture(&input, &options, what, budget),
        (Media::Mask, None) => {
            let ((what, segmented), image, _) = segment(&input, &options, &options.segment()?, what, budget)?;
            let reply = overlay::mask_file(segmented.mask, &what, image.spacing, budget)?;
            return Ok(reply.with_warnings([image.warnings, segmented.warnings].concat()));
        }
        _ => analyse(&input, &options, what, budget)?,
    };
    let heading = Heading { name: files.others[0].file_name.clone(), ..Heading::default() };
    let gist = report.gist();
    Ok(csv::or_json(report, gist, heading, &options))
}

pub(crate) fn batch(mut options: Options, files: Vec<Listed>, limits: &Limits) -> Result<Batch<HomologyReport>, Error> {
    options.or(name!(scale), Scale::Each.word())?;
    let (estimated, items) = (options.estimated(), files.into_iter().map(Item::of_file).collect());
    Batch::new(options, estimated, items, Vec::new(), limits)
}

impl Batched for HomologyReport {
    const JOB: Job = Job::Homology;
    const SCHEMA: &str = "Batch";

    fn analyse(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let input = Input::of_file(files.others[0], options, limits, budget)?;
        analyse(&input, options, options.reduce(Detail::Summary, limits)?, budget)
    }

    fn reply(files: &Files, options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
        run(files, options, limits, budget)
    }

    fn figures(&self) -> (u64, Option<f64>) {
        (self.findings.homology.ranks.first().copied().unwrap_or(0), None)
    }

    fn warnings(&mut self) -> &mut Vec<Warning> {
        &mut self.warnings
    }
}

fn analyse(input: &Input, options: &Options, what: Reduce, budget: &Budget) -> Result<HomologyReport, Error> {
    let Some(kind) = input.complex_kind() else { return of_image(input, options, what, budget) };
    refuse_what_needs_more(input, &format!("`{kind}`"), options, &what)?;
    let mut warnings = Vec::new();
    let (reduced, sha256) = with_ring!(what.ring, ring => of_complex(ring, input, &what, &mut warnings, budget))?;
    let algorithm = if input.pairs().is_some() { Algorithm::Given } else { Algorithm::RomeroSergeraert }.word();
    let engine = EngineSettings { ring: what.ring.to_string(), algorithm, ..EngineSettings::default() };
    Ok(HomologyReport {
        id: options.id.clone(),
        findings: Findings::new(reduced, &what, &mut warnings),
        input: InputReport { kind, sha256, ..InputReport::default() },
        settings: Settings { engine, ..Settings::default() },
        warnings,
        version: VERSION,
    })
}

/// Also gives what the file says, and its hash.
fn segment(
    input: &Input,
    options: &Options,
    how: &Segment,
    what: Reduce,
    budget: &Budget,
) -> Result<((Measure, Segmented), Metadata, String), Error> {
    input.read_image(&options.selection()?, &what.limits, budget, |source| {
        let steps = Steps::of(source.reader.spacing());
        Ok((options.measure(source.shape(), what)?, pipeline::segment_slabs(source, how, steps, budget)?))
    })
}

fn of_image(input: &Input, options: &Options, what: Reduce, budget: &Budget) -> Result<HomologyReport, Error> {
    let how = options.segment()?;
    let ((what, segmented), image, sha256) = segment(input, options, &how, what, budget)?;
    let measured = pipeline::measure(segmented.mask, &what, budget)?;
    let input = InputReport::of_image(&image, sha256, Some(measured.foreground_pixels));
    let mut warnings = [image.warnings, segmented.warnings].concat();
    warnings.extend((image.unit_assumed && what.reduce.include.components).then(unit_assumed));
    if segmented.may_be_noisy {
        warnings.extend(noise_dominates(
            &measured,
            &what,
            "`detect=objects` for nuclei or cells, `detect=puncta` for spots",
        ));
    }
    Ok(HomologyReport {
        id: options.id.clone(),
        findings: Findings::of_mask(measured, &what, image.spacing, &mut warnings),
        input,
        settings: Settings {
            engine: EngineSettings::of_mask(&what, image.shape.ndim()),
            detect: DetectSettings::new(segmented.detect, how.smooth),
            noise: if let Detect::Puncta { noise, .. } = segmented.detect { noise } else { None },
            threshold: (how.detect == Detect::Threshold).then_some(Level(segmented.threshold)),
            foreground: Some(how.foreground.word()),
            selection: SelectionSettings::new(options),
        },
        warnings,
        version: VERSION,
    })
}

fn picture(input: &Input, options: &Options, what: Reduce, budget: &Budget) -> Result<Reply, Error> {
    let (how, limits) = (options.segment()?, &what.limits);
    let (image, metadata, _) = input.read_whole(&options.selection()?, limits, budget)?;
    let what = options.measure(image.shape, what)?;
    let Segmented { mask, warnings, .. } =
        pipeline::segment_slabs(&mut image.values(), &how, Steps::of(metadata.spacing), budget)?;
    let mut picture = Picture::new(image.shape, 1, options, limits, budget)?;
    picture.expose(image.values(), how.foreground, budget)?;
    // The pixels go once they are thresholded and drawn, and make room for the engine.
    drop(image);
    let reply = picture.finish(&pipeline::measure(mask, &what, budget)?.mask, what.connectivity, budget)?;
    Ok(reply.with_warnings([metadata.warnings, warnings].concat()))
}

/// Refuses the options that need an image, or cells with names, or `pairs`.
fn refuse_what_needs_more(input: &Input, kind: &str, options: &Options, what: &Reduce) -> Result<(), Error> {
    options.refuse_those_of_images(kind)?;
    let option = match (options.algorithm, input.pairs()) {
        _ if options.media() == Media::Png => "format=png",
        _ if options.media() == Media::Mask => "format=mask",
        _ if options.media() == Media::Layers => "format=layers",
        _ if what.include.components => "include=components",
        _ if what.include.cells && input.kind != Some(Kind::Simplices) => "include=cells",
        (Some(Algorithm::Sweep), _) => "algorithm=sweep",
        (Some(Algorithm::Given), None) => {
            return Err(Error::bad_option("`algorithm=given` needs `pairs` beside `matrix`"));
        }
        (Some(Algorithm::RomeroSergeraert), Some(_)) => {
            return Err(Error::bad_option("`algorithm=rs` and `pairs` disagree; leave one out"));
        }
        _ => return Ok(()),
    };
    Err(Error::bad_option(format!("`{option}` does not apply to {kind}; leave it out, or send numbers as `pixels`")))
}

/// Also gives the input's hash.
fn of_complex<R: Ring>(
    ring: R,
    input: &Input,
    what: &Reduce,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
) -> Result<(Reduced, String), Error> {
    let mut reader = MatrixReader::new(ring, &what.limits, budget);
    let (mut simplices, mut given) = (None, None);
    let (complex, sha256) = input::with_sha256(&input.sent, |_| match (input.kind, input.pairs()) {
        (Some(Kind::Boundaries), _) => reader.boundaries(input.json()),
        (Some(Kind::Simplices), _) => {
            Ok(simplices.insert(input::simplices(input.json(), &what.limits, budget)?).chain_complex(ring, budget)?)
        }
        (_, None) => reader.matrix(input.json(), "the matrix").map(ChainComplex::from_matrix),
        (_, Some(pairs)) => match callers_field(reader.matrix(input.json(), "the matrix")?, pairs, budget)? {
            Ok(field) => Ok(given.insert(field).complex().clone()),
            Err(fault) => {
                Err(Error::new(Code::NotAdmissible, format!("`pairs` is no admissible vector field: {}", fault.detail)))
            }
        },
    });
    let complex = complex?;
    warnings.extend(reader.warning);

    budget.stage(Stage::Pairing)?;
    let field = given.map_or_else(|| morse::romero_sergeraert(&complex, budget), Ok)?;
    let mut reduced = pipeline::reduce(field, usize::MAX, what, budget)?;
    if let Some(simplices) = simplices.filter(|_| what.include.cells) {
        reduced.list_simplices(simplices);
    }
    Ok((reduced, sha256))
}
