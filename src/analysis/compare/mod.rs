//! The job of `/compare`: a predicted mask against a reference.

mod folders;
mod geometry;
mod report;

pub(crate) use folders::batch;
pub(crate) use report::CompareReport;

use std::collections::BTreeMap;

use self::report::{CompareSettings, Comparison, LabelComparison, Means, UnmatchedReport};
use super::batch::Batched;
use super::csv::{self, Heading, Layout};
use super::files::{Files, PREDICTION, REFERENCE};
use super::input::{Input, SelectionSettings};
use super::options::Word;
use super::overlay::Picture;
use super::report::{InputReport, Level, VERSION};
use super::segmentation::{self, Segmentation};
use super::{Error, Job, Options, Part, Reply, name};
use crate::complex::Mask;
use crate::imaging::{Foreground, Steps, quoted};
use crate::labelling::sparse::{Lattice, Unmatched};
use crate::pipeline::{self, Limits, List, compare};
use crate::{Budget, Warning};

const ROLES: [&str; 2] = [PREDICTION.name, REFERENCE.name];

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let pair = Pair::read(files, &mut options, limits, budget)?;
    if options.draws() {
        return pair.draw(&options, limits, budget);
    }
    let (report, parts) = (pair.report(&options, budget)?, parts(files)?);
    let named = ROLES.into_iter().zip(parts).filter_map(|(role, part)| Some((role, part.file().name?.into())));
    let heading = Heading { name: parts[0].file_name.clone(), files: named.collect(), ..Heading::default() };
    let gist = report.gist();
    Ok(csv::or_json(report, gist, heading, Layout::of(&options, false)?, &options))
}

impl Batched for CompareReport {
    const JOB: Job = Job::Compare;
    const SCHEMA: &str = "CompareBatch";
    const FIGURES: [(&str, usize); 2] = [("with no partner", 0), ("Dice", 4)];

    fn analyse(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        Pair::read(files, options, limits, budget)?.report(options, budget)
    }

    fn reply(files: &Files, options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
        run(files, options, limits, budget)
    }

    fn figures(&self) -> (u64, Option<f64>) {
        (self.overall.matching_error.iter().sum(), Some(self.overall.dice))
    }

    fn warnings(&mut self) -> &mut Vec<Warning> {
        &mut self.warnings
    }

    fn holds_lists(_: &Options, _: &Limits) -> bool {
        true
    }
}

fn parts<'a>(files: &Files<'a>) -> Result<[&'a Part; 2], Error> {
    match (files.one(&PREDICTION), files.one(&REFERENCE), &files.others[..]) {
        (Ok(Some(prediction)), Ok(Some(reference)), []) => Ok([prediction, reference]),
        _ => Err(Error::bad_request(
            "send one part `prediction`, one part `reference` and no other file, as `curl -F prediction=@a.nii.gz -F \
             reference=@b.nii.gz` does",
        )),
    }
}

struct Pair {
    sides: [Segmentation; 2],
    lattice: Lattice,
    warnings: Vec<Warning>,
    _masks: Budget,
}

impl Pair {
    fn read(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let (parts, scope) = (parts(files)?, budget.scope());
        let mut open = |side: usize| {
            Input::of_file(parts[side], options, limits, &scope).map_err(|error| error.about(ROLES[side]))
        };
        let inputs = [open(0)?, open(1)?].map(|input| input.restricted(options, None));
        let how = options.segment()?;
        if how.threshold.is_none() && how.foreground == Foreground::Dark {
            options.refuse(name!(foreground), "masks without a `threshold`")?;
        }
        let read = |side: usize| {
            if how.threshold.is_none() {
                return segmentation::read(&inputs[side], options, limits, &scope);
            }
            let (found, mut metadata, sha256) =
                inputs[side].read_image(&options.selection()?, limits, &scope, |source| {
                    Ok(pipeline::segment_slabs(source, &how, Steps::default(), &scope)?)
                })?;
            metadata.warnings.extend(found.warnings);
            Ok(Segmentation {
                mask: found.mask,
                runs: None,
                names: BTreeMap::new(),
                has_several: false,
                metadata,
                sha256,
            })
        };
        let read = |side: usize| read(side).map_err(|error| error.about(ROLES[side]));
        let sides = [read(0)?, read(1)?];
        let mut warnings = geometry::differences(&sides[0].metadata, &sides[1].metadata)?;
        for (role, side) in ROLES.into_iter().zip(&sides) {
            let about = |Warning { code, message }: &Warning| Warning { code, message: format!("`{role}`: {message}") };
            let several = (side.has_several && side.runs.is_none()).then(several_values);
            warnings.extend(side.metadata.warnings.iter().chain(&several).map(about));
        }
        warnings.extend(names_differ(&sides));
        let shape = sides[0].mask.shape();
        Ok(Self { lattice: Lattice::new(shape, options.connectivity(shape)?), sides, warnings, _masks: scope })
    }

    fn masks(&self) -> [&Mask; 2] {
        self.sides.each_ref().map(|side| &side.mask)
    }

    fn labels(&self) -> Option<[&pipeline::labels::LabelRuns; 2]> {
        Some([self.sides[0].runs.as_ref()?, self.sides[1].runs.as_ref()?])
    }

    fn draw(self, options: &Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
        let (lattice, shape) = (self.lattice, self.lattice.shape);
        let picture = Picture::new(shape, 2, options, limits, budget)?;
        let mut lone = [Mask::charged(shape, budget)?, Mask::charged(shape, budget)?];
        let mut show = |is_void: bool, span| {
            let (row, xs) = lattice.place(span);
            lone[usize::from(is_void)].fill(row, xs, true);
        };
        match self.labels() {
            Some(labels) => compare::show_by_label(labels, &mut show, budget)?,
            None => drop(compare::masks(lattice, self.masks(), &mut show, budget)?),
        }
        Ok(picture.of_difference(self.masks(), &lone, budget)?.with_warnings(self.warnings))
    }

    fn report(self, options: &Options, budget: &Budget) -> Result<CompareReport, Error> {
        let (lattice, window, ndim) = (self.lattice, self.sides[0].metadata.window, self.lattice.shape.ndim());
        let (scores, unmatched) = compare::masks(lattice, self.masks(), &mut |_, _| {}, budget)?;
        let placed = move |&Unmatched { mask, is_void, size, at }: &Unmatched| UnmatchedReport {
            mask: ROLES[mask],
            dimension: if is_void { ndim - 1 } else { 0 },
            at: window.place(lattice.point(at)),
            size,
        };
        let rows = self.labels().map(|labels| compare::by_label(labels, budget)).transpose()?;
        let means = rows.as_ref().and_then(|rows| Means::of(rows.iter().map(|row| &row.1), ndim));
        let names = BTreeMap::from_iter(self.sides.iter().flat_map(|side| side.names.clone()));
        let of_label = move |(key, scores): &(_, _)| LabelComparison {
            name: names.get(key).cloned(),
            label: key.0,
            channel: Some(key.1).filter(|&layer| layer > 0),
            comparison: Comparison::new(scores, ndim),
        };
        let how = options.segment()?;
        Ok(CompareReport {
            id: options.id.clone(),
            overall: Comparison::new(&scores, ndim),
            unmatched: List::new(move |visit| unmatched.iter().try_for_each(|one| visit(&placed(one)))),
            settings: CompareSettings {
                connectivity: options.connectivity(lattice.shape)?.neighbours(ndim),
                threshold: how.threshold.map(Level),
                foreground: how.threshold.map(|_| how.foreground.word()),
                labels: rows.is_some().then_some(true),
                label: options.label,
                selection: SelectionSettings::new(options),
            },
            labels: rows.map(|rows| List::new(move |visit| rows.iter().try_for_each(|row| visit(&of_label(row))))),
            means,
            inputs: self.sides.map(|side| InputReport::of_image(&side.metadata, side.sha256, None)).into(),
            warnings: self.warnings,
            version: VERSION,
        })
    }
}

fn several_values() -> Warning {
    let message = "It has several values but zero, and they were all taken as one foreground. If they are labels, \
                   `labels=true` compares each; if they are probabilities or greys, give a `threshold`.";
    Warning { code: "several_values", message: message.into() }
}

fn names_differ([prediction, reference]: &[Segmentation; 2]) -> Option<Warning> {
    let mut both = prediction.names.iter().filter_map(|(key, own)| Some((key.0, own, reference.names.get(key)?)));
    let (label, own, other) = both.find(|(_, own, other)| !own.eq_ignore_ascii_case(other))?;
    let (own, other) = (quoted(own), quoted(other));
    let message =
        format!("Label {label} is {own} in `prediction` but {other} in `reference`. Labels are paired by value.");
    Some(Warning { code: Warning::LABEL_NAMES_DIFFER, message })
}
