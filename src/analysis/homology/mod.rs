//! The job of `/homology`: the vector field, relation order, reduced sizes and homology of one input.

mod chunks;
mod image;
mod parts;
mod report;
mod subject;

pub(crate) use chunks::Chunked;
pub(crate) use report::HomologyReport;

use std::rc::Rc;

use self::report::Settings;
use super::batch::{Batch, Batched, Item, Listed, Notes};
use super::csv::{self, Heading, Layout};
use super::files::{Files, REGION};
use super::findings::{EngineSettings, Findings};
use super::input::{self, Input, Kind, MatrixReader, SelectionSettings};
use super::options::{Algorithm, Extra, Options, Scale, Word};
use super::report::{InputReport, VERSION};
use super::verify::callers_field;
use super::{Code, Error, Job, Reply, name, region};
use crate::algebra::{Ring, with_ring};
use crate::budget::Stage;
use crate::complex::ChainComplex;
use crate::pipeline::{self, Detail, Limits, Reduce, Reduced};
use crate::{Budget, Warning, morse};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let input = restricted(Input::new(&files.others, &mut options, limits, budget)?, files, &options, limits, budget)?;
    let (what, layout) = (options.reduce(Detail::Auto, limits)?, Layout::of(&options, input.region.is_some())?);
    if options.gives_a_file() && input.complex_kind().is_none() {
        return image::draw(&input, &options, what, budget);
    }
    let (report, region) = (analyse(&input, &options, what, budget)?, REGION.names_in(files.all(&REGION).into_iter()));
    let heading = Heading { name: files.others[0].file_name.clone(), files: vec![region], ..Heading::default() };
    let gist = report.gist();
    Ok(csv::or_json(report, gist, heading, layout, &options))
}

fn restricted<'a>(
    input: Input<'a>,
    files: &Files,
    options: &Options,
    limits: &Limits,
    budget: &Budget,
) -> Result<Input<'a>, Error> {
    Ok(input.restricted(options, region::read(files, options, limits, budget)?.map(Rc::new)))
}

pub(crate) fn batch(
    mut options: Options,
    mut files: Vec<Listed>,
    limits: &Limits,
    budget: &Budget,
) -> Result<Batch<HomologyReport>, Error> {
    options.or(name!(scale), Scale::Each.word())?;
    // A ZIP that is alone is the batch, which fails if the ZIP does. One among other files is unpacked in its turn.
    let mut is_unpacked = false;
    if let [only] = &files[..]
        && only.is_zip
        && let Some(entries) = only.unpack("", limits, budget)?
    {
        files = entries;
        is_unpacked = true;
    }
    let notes = Notes { options: &options, limits, budget }.remove_from(&mut files)?;
    let items = files.into_iter().map(|file| Item::of_file(file, !is_unpacked)).collect();
    let estimated = options.estimated();
    Ok(Batch::new(options, estimated, items, Vec::new(), limits)?.passing_over(notes))
}

impl Batched for HomologyReport {
    const JOB: Job = Job::Homology;
    const SCHEMA: &str = "Batch";
    const FIGURES: [(&str, usize); 2] = [("components", 0), ("", 0)];

    fn analyse(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let input = Input::of_file(files.others[0], options, limits, budget)?.unless_notes()?;
        let input = restricted(input, files, options, limits, budget)?;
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
    let Some(kind) = input.complex_kind() else {
        let doubt = input.doubt_of_image(options, budget)?;
        let mut report = image::report(input, options, what, budget)?;
        report.settings.selection.reading = input.reading;
        report.warnings.splice(..0, doubt);
        return Ok(report);
    };
    let (mut warnings, mut names) = (input.warnings.clone(), Vec::new());
    let made = refuse_what_needs_more(input, &format!("`{kind}`"), options, &what).and_then(
        |()| with_ring!(what.ring, ring => of_complex(ring, input, &what, &mut warnings, &mut names, budget)),
    );
    let (reduced, sha256) = made.map_err(|error| input.with_other_readings(error))?;
    let algorithm = if input.pairs().is_some() { Algorithm::Given } else { Algorithm::RomeroSergeraert }.word();
    let engine = EngineSettings { ring: what.ring.to_string(), algorithm, ..EngineSettings::default() };
    let selection = SelectionSettings { reading: input.reading, ..SelectionSettings::default() };
    Ok(HomologyReport {
        id: options.id.clone(),
        findings: Findings::new(reduced, &what, &mut warnings).with_vertices(names),
        labels: None,
        regions: Vec::new(),
        morphometry: None,
        input: InputReport { kind, sha256, format: input.format(), ..InputReport::default() },
        settings: Settings { engine, selection, ..Settings::default() },
        warnings,
        version: VERSION,
    })
}

/// Refuses the options that need an image, or cells with names, or `pairs`.
fn refuse_what_needs_more(input: &Input, kind: &str, options: &Options, what: &Reduce) -> Result<(), Error> {
    options.refuse_those_of_images(kind)?;
    let option = match (options.algorithm, input.pairs()) {
        _ if options.gives_a_file() => &format!("format={}", options.media().word()),
        _ if input.region.is_some() => REGION.name,
        _ if options.includes(Extra::Morphometry) => "include=morphometry",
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

/// Also gives the input's hash, and the names of its vertices if they have any.
fn of_complex<R: Ring>(
    ring: R,
    input: &Input,
    what: &Reduce,
    warnings: &mut Vec<Warning>,
    names: &mut Vec<String>,
    budget: &Budget,
) -> Result<(Reduced, Option<String>), Error> {
    let mut reader = MatrixReader::new(ring, &what.limits, budget);
    let (mut simplices, mut given) = (None, None);
    let (complex, sha256) =
        input::with_sha256((&input.sent, input.hashes), budget, || match (input.kind, input.pairs()) {
            (Some(Kind::Boundaries), _) => reader.boundaries(input.text()),
            (Some(Kind::Simplices), _) => {
                let facets = input.facets(&what.limits, budget)?;
                warnings.extend(facets.warning(budget)?);
                *names = facets.names;
                Ok(simplices.insert(facets.complex).chain_complex(ring, budget)?)
            }
            (_, None) => input.matrix(&mut reader, warnings).map(ChainComplex::from_matrix),
            (_, Some(pairs)) => match callers_field(input.matrix(&mut reader, warnings)?, pairs, budget)? {
                Ok(field) => Ok(given.insert(field).complex().clone()),
                Err(fault) => Err(Error::new(
                    Code::NotAdmissible,
                    format!("`pairs` is no admissible vector field: {}", fault.detail),
                )),
            },
        })?;
    warnings.extend(reader.warning);

    budget.stage(Stage::Pairing)?;
    let field = given.map_or_else(|| morse::romero_sergeraert(&complex, budget), Ok)?;
    let mut reduced = pipeline::reduce(field, usize::MAX, what, budget)?;
    if let Some(simplices) = simplices.filter(|_| what.include.cells) {
        reduced.list_simplices(simplices);
    }
    Ok((reduced, sha256))
}
