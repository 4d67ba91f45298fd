//! The job of `/homology`: the vector field, relation order, reduced sizes and homology of one input.

mod findings;
mod mask;
mod plan;
mod report;

pub(super) use findings::Context;
pub(super) use mask::MaskPlan;
pub(super) use plan::{Detail, Plan};
pub(crate) use report::HomologyReport;
pub(super) use report::{ComponentReport, EngineSettings, Findings, Settings};

use std::time::Instant;

use super::input::{self, Decoded, IMAGE_OPTIONS, Input, Kind, MatrixReader, SelectionSettings};
use super::options::{Options, with_ring};
use super::overlay::Picture;
use super::report::{InputReport, Level, VERSION};
use super::verify::callers_field;
use super::{Code, Error, Job, Limits, Media, Reply, Request, Timings, Warning, csv};
use crate::algebra::Ring;
use crate::complex::{ChainComplex, Connectivity, Mask};
use crate::imaging::{self, Foreground};
use crate::{Budget, morse};

/// A finished analysis, not yet in any format.
pub(super) struct Outcome {
    pub report: HomologyReport,
    pub media: Media,
    pub timings: Timings,
    /// For `format=png`: the image, and the mask that was counted.
    pub picture: Option<(Picture, Mask, Connectivity)>,
}

pub(super) fn run(request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let start = Instant::now();
    let input = Input::new(&request.parts, Options::parse(Job::Homology, &request.options)?, budget)?;
    let recognised = start.elapsed();
    let mut outcome = analyse(&input, Detail::Auto, limits, budget)?;
    outcome.timings.decode += recognised;
    let Outcome { report, media, timings, picture } = outcome;
    match (picture, media) {
        (Some((picture, mask, connectivity)), _) => picture.finish(&mask, connectivity, timings, budget),
        (None, Media::Csv) => Ok(csv::reply(request.parts[0].file_name.clone(), report, timings)),
        (None, _) => Ok(Reply::json(report, timings)),
    }
}

/// `default` is the detail when no option gives or implies one.
pub(super) fn analyse(input: &Input<'_>, default: Detail, limits: &Limits, budget: &Budget) -> Result<Outcome, Error> {
    let plan = Plan::new(&input.options, default)?;
    let context = Context { plan: &plan, limits, budget };
    if input.kind.is_image() {
        of_image(input, context)
    } else {
        refuse_what_needs_more(input, &plan)?;
        with_ring!(plan.ring, ring => of_complex(ring, input, context))
    }
}

fn of_image(input: &Input<'_>, context: Context<'_>) -> Result<Outcome, Error> {
    let (options, Context { plan, limits, budget }) = (&input.options, context);
    let (level, foreground) = (options.level("threshold")?, options.foreground());

    let start = Instant::now();
    // The pixels go once they are thresholded and drawn, and make room for the engine.
    let pixel_budget = budget.scope();
    let Decoded { mut image, sha256 } = input.image(limits, &pixel_budget)?;
    let mask_plan = MaskPlan::new(options, image.shape)?;
    let decode = start.elapsed();

    budget.stage("thresholding")?;
    let thresholded = imaging::threshold(&image, level, foreground, budget)?;
    let threshold = start.elapsed() - decode;
    let mut warnings: Vec<Warning> = image.notices.drain(..).chain(thresholded.notices).map(Warning::from).collect();
    let (described, spacing) = (InputReport::of_image(&image, sha256), image.spacing);
    let picture = (plan.media == Media::Png).then(|| Picture::of_image(&image, foreground, plan.zoom, limits, budget));
    let picture = picture.transpose()?;
    drop((image, pixel_budget));

    let start = Instant::now();
    let mut analysis = mask_plan.analyse(thresholded.mask, spacing, context)?;
    warnings.append(&mut analysis.warnings);
    let report = HomologyReport {
        id: options.id(),
        findings: analysis.findings,
        input: InputReport { foreground_pixels: Some(analysis.foreground_pixels), ..described },
        settings: Settings {
            engine: analysis.settings,
            threshold: Some(Level(thresholded.threshold)),
            foreground: Some(if foreground == Foreground::Dark { "dark" } else { "bright" }),
            selection: SelectionSettings::new(options)?,
        },
        warnings,
        version: VERSION,
    };
    let timings = Timings { decode, threshold, engine: start.elapsed() };
    let picture = picture.map(|picture| (picture, analysis.mask, mask_plan.connectivity));
    Ok(Outcome { report, media: plan.media, timings, picture })
}

/// Refuses the options that need an image, or cells with names, or `pairs`.
fn refuse_what_needs_more(input: &Input<'_>, plan: &Plan) -> Result<(), Error> {
    let what = format!("`{}`", input.kind.name());
    input.options.refuse(IMAGE_OPTIONS, &what)?;
    let option = match (input.options.text("algorithm"), input.pairs()) {
        _ if plan.media == Media::Png => "format=png",
        _ if plan.components => "include=components",
        _ if plan.cells && input.kind != Kind::Simplices => "include=cells",
        (Some("sweep"), _) => "algorithm=sweep",
        (Some("given"), None) => return Err(Error::bad_option("`algorithm=given` needs `pairs` beside `matrix`")),
        (Some("rs"), Some(_)) => return Err(Error::bad_option("`algorithm=rs` and `pairs` disagree; leave one out")),
        _ => return Ok(()),
    };
    Err(Error::bad_option(format!("`{option}` does not apply to {what}; leave it out, or send numbers as `pixels`")))
}

fn of_complex<R: Ring>(ring: R, input: &Input<'_>, context: Context<'_>) -> Result<Outcome, Error> {
    let Context { plan, limits, budget } = context;
    let start = Instant::now();
    budget.stage("reading")?;
    let mut reader = MatrixReader::new(ring, limits, budget);
    let (mut simplices, mut given) = (None, None);
    let (complex, sha256) = input::with_sha256(&input.files, || match (input.kind, input.pairs()) {
        (Kind::Boundaries, _) => reader.boundaries(input.json()),
        (Kind::Simplices, _) => {
            Ok(simplices.insert(input::simplices(input.json(), limits, budget)?).chain_complex(ring, budget)?)
        }
        (_, None) => reader.matrix(input.json(), "the matrix").map(ChainComplex::from_matrix),
        (_, Some(pairs)) => match callers_field(reader.matrix(input.json(), "the matrix")?, pairs, budget)? {
            Ok(field) => Ok(given.insert(field).complex().clone()),
            Err(fault) => {
                Err(Error::new(Code::NotAdmissible, format!("`pairs` is no admissible vector field: {}", fault.detail)))
            }
        },
    });
    let (complex, decode) = (complex?, start.elapsed());

    budget.stage("pairing cells")?;
    let algorithm = if given.is_some() { "given" } else { "rs" };
    let field = given.map_or_else(|| morse::romero_sergeraert(&complex, budget), Ok)?;
    let mut findings = Findings::of_field(field, usize::MAX, context)?;
    if let Some(simplices) = simplices.filter(|_| plan.cells) {
        findings.list_simplices(simplices);
    }
    let report = HomologyReport {
        id: input.options.id(),
        warnings: reader.warning.into_iter().chain(findings.not_listed(plan)).collect(),
        findings,
        input: InputReport { kind: input.kind.name(), sha256, ..InputReport::default() },
        settings: Settings {
            engine: EngineSettings { ring: ring.to_string(), algorithm, ..EngineSettings::default() },
            threshold: None,
            foreground: None,
            selection: SelectionSettings::default(),
        },
        version: VERSION,
    };
    let timings = Timings { decode, engine: start.elapsed() - decode, ..Timings::default() };
    Ok(Outcome { report, media: plan.media, timings, picture: None })
}
