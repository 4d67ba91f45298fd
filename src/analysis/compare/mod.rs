//! The job of `/compare`: a predicted mask against a reference.

mod folders;
mod geometry;
mod masks;
mod partners;
mod report;

pub(crate) use folders::batch;
pub(crate) use report::CompareReport;

use self::masks::Masks;
use self::report::{CompareSettings, Comparison, LabelComparison, Means, UnmatchedReport};
use super::batch::Batched;
use super::csv::{self, Heading, Layout};
use super::files::{Files, PREDICTION, REFERENCE};
use super::input::SelectionSettings;
use super::options::Word;
use super::overlay::Picture;
use super::report::{InputReport, Level, VERSION};
use super::segmentation::Segmentation;
use super::{Error, Job, Options, Part, Reply};
use crate::complex::Mask;
use crate::labelling::sparse::{Lattice, Unmatched};
use crate::pipeline::compare::{LabelScores, Partners};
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
    partners: Partners,
    lattice: Lattice,
    warnings: Vec<Warning>,
    _masks: Budget,
}

impl Pair {
    fn read(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let scope = budget.scope();
        let Masks { sides, partners, warnings } = masks::read(parts(files)?, options, limits, &scope)?;
        let shape = sides[0].mask.shape();
        let lattice = Lattice::new(shape, options.connectivity(shape)?);
        Ok(Self { sides, partners, lattice, warnings, _masks: scope })
    }

    fn masks(&self) -> [&Mask; 2] {
        self.sides.each_ref().map(|side| &side.mask)
    }

    fn labels(&self) -> Option<[&pipeline::labels::LabelRuns; 2]> {
        Some([self.sides[0].found.runs.as_ref()?, self.sides[1].found.runs.as_ref()?])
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
            Some(labels) => compare::show_by_label(labels, &self.partners, &mut show, budget)?,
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
        let rows = self.labels().map(|labels| compare::by_label(labels, &self.partners, budget)).transpose()?;
        let means = rows.as_ref().and_then(|rows| Means::of(rows.iter().map(|row| &row.scores), ndim));
        let names = self.sides.each_ref().map(|side| side.found.names.clone());
        // Where labels are paired by value, one file's name serves for both.
        let is_by_value = self.partners.is_empty();
        let of_label = move |LabelScores { key, side, scores }: &LabelScores| LabelComparison {
            name: if is_by_value { names[1].get(key).or(names[0].get(key)) } else { names[*side].get(key) }.cloned(),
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
                label: options.label.clone(),
                ignore: options.ignore,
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
