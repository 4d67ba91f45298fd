//! A job on each of several items, where a bad item costs only its row.

mod groups;
mod items;
mod picture;
mod report;
mod scale;
#[cfg(test)]
mod tests;

pub(crate) use items::{Item, Listed};
pub(crate) use report::{BatchReport, BatchRow, Summary, Tally};

use std::collections::{HashMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::{Map, Value};

use self::groups::Groups;
use self::scale::Estimates;
use super::csv::{Layout, Tabular};
use super::files::{Files, REGION};
use super::options::{Scale, Word};
use super::{Code, Error, Job, Media, Options, Part, Reply, bundle, name};
use crate::budget::Stage;
use crate::imaging::Choice;
use crate::imaging::plot::Plot;
use crate::pipeline::{Detail, Limits};
use crate::{Budget, Stopped, Warning};

/// The report of a job that can be run in batches.
pub(crate) trait Batched: Tabular + Sized {
    /// The job on one item.
    const JOB: Job;
    /// How the names of the batch's schemas begin.
    const SCHEMA: &str;
    /// What a terminal calls [`Self::figures`], and their decimals.
    const FIGURES: [(&str, usize); 2];

    /// Adds to `options` those that stand beside a JSON input.
    fn analyse(files: &Files, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error>;

    /// The reply of [`Self::JOB`].
    fn reply(files: &Files, options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error>;

    /// The count, and perhaps the density, by which groups are compared.
    fn figures(&self) -> (u64, Option<f64>);

    fn warnings(&mut self) -> &mut Vec<Warning>;

    /// Does a report refer to memory that its budget was charged for?
    fn holds_lists(options: &Options, limits: &Limits) -> bool {
        options.reduce(Detail::Summary, limits).is_ok_and(|what| what.detail != Detail::Summary)
    }
}

/// Is given the name of each row that has a result, and a way to draw its overlay at some `zoom`.
pub(crate) type Sequel<'a> = dyn FnMut(&str, &dyn Fn(&str) -> Result<Reply, Error>) + 'a;

pub(crate) struct Batch<R> {
    options: Options,
    /// Those that are for [`Batched::JOB`].
    each: Options,
    limits: Limits,
    items: Vec<Item>,
    /// The parts of a `region`, which every item has.
    region: Vec<Part>,
    layout: Layout,
    /// The options left automatic whose values the rows are to share.
    automatic: Vec<&'static str>,
    /// By item and row within it.
    own: HashMap<(usize, usize), Estimates>,
    shared: Estimates,
    warnings: Vec<Warning>,
    report: std::marker::PhantomData<R>,
}

/// The files of one row.
struct Case {
    name: String,
    parts: Vec<Part>,
    scene: Option<usize>,
}

impl<R: Batched> Batch<R> {
    /// Refuses now what would be wrong for every item. `options` holds a `scale`, and `estimated` names the options
    /// that it applies to.
    pub(super) fn new(
        options: Options,
        mut estimated: Vec<&'static str>,
        items: Vec<Item>,
        warnings: Vec<Warning>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        options.reduce(Detail::Summary, limits)?;
        options.selection()?;
        options.segment()?;
        let mut each = options.for_job(R::JOB, &[])?;
        if R::JOB == Job::Compare && options.draws() {
            return Err(Error::bad_option("folders give a table or JSON; `--overlays` saves a picture of each pair"));
        } else if options.media() == Media::Png {
            options.refuse(name!(plan), "`format=png`")?;
            each.replace(name!(format), Media::Csv.word())?;
        }
        let shares = options.scale == Some(Scale::Shared) && options.plan != Some(true);
        estimated.retain(|name| shares && !options.fixes(name));
        let ((own, shared, region, report), layout) = (Default::default(), Layout::of(&options, false)?);
        Ok(Self {
            options,
            each,
            limits: *limits,
            items,
            region,
            layout,
            automatic: estimated,
            own,
            shared,
            warnings,
            report,
        })
    }

    pub fn within(self, region: Vec<Part>) -> Result<Self, Error> {
        Ok(Self { layout: Layout::of(&self.options, !region.is_empty())?, region, ..self })
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn run(mut self, budget: &Budget) -> Result<Reply, Error> {
        // Declared first, so that the rows' own small memory is never taken for the fault of one file. Each row copies
        // the options, so this bounds that time too.
        budget.charge(self.len().saturating_mul(self.row_bytes()))?;
        let media = self.options.media();
        budget.charge(if media == Media::Png { Plot::bytes(2 + self.groups().len()) } else { 0 })?;
        self.find_scale(|_| {}, budget)?;
        let mut rows = Vec::new();
        for item in 0..self.len() {
            rows.extend(self.rows(item, &mut |_, _| {}, budget)?);
        }
        let mut tally = self.tally();
        Ok(Reply::new(media, move |out| tally.write(&mut rows.into_iter(), out)))
    }

    /// With `scale=shared`, analyses each item by itself, after telling `turn` its index, and takes the medians.
    pub fn find_scale(&mut self, mut turn: impl FnMut(usize), budget: &Budget) -> Result<(), Error> {
        let mut own = HashMap::new();
        for item in (0..self.len()).filter(|_| !self.automatic.is_empty()) {
            turn(item);
            let rows = self.analyse(item, &mut |_, _| {}, &budget.scope())?;
            own.extend(rows.into_iter().enumerate().map(|(row, (_, estimates))| ((item, row), estimates)));
        }
        (self.shared, self.own) = (scale::medians(&self.automatic, own.values()), own);
        Ok(())
    }

    /// An error is no fault of the item: the batch was cancelled, or must wait for memory that others hold.
    pub fn rows(&self, item: usize, sequel: &mut Sequel, budget: &Budget) -> Result<Vec<BatchRow<R>>, Error> {
        if self.options.plan == Some(true) {
            let Item { name, fault, .. } = &self.items[item];
            return Ok(vec![self.row(item, name.clone(), None, fault.clone())]);
        }
        Ok(self.analyse(item, sequel, budget)?.into_iter().map(|(row, _)| row).collect())
    }

    pub fn failed(&self, item: usize, error: Error) -> BatchRow<R> {
        self.row(item, self.items[item].name.clone(), None, Some(error))
    }

    pub fn tally(&self) -> Tally {
        let mut settings = Map::new();
        for (name, text) in self.options.not_for(R::JOB).filter(|&(name, _)| name != name!(plan)) {
            settings.insert(name.into(), text.into());
        }
        settings.extend(self.options.scene.map(|scene| (name!(scene).into(), Value::from(scene))));
        Tally {
            media: self.options.media(),
            layout: self.layout,
            id: self.options.id.clone(),
            groups: Groups::new(self.groups()),
            settings,
            common: None,
            warnings: self.warnings.clone(),
        }
    }

    fn groups(&self) -> &[String] {
        self.options.groups.as_deref().unwrap_or_default()
    }

    fn row_bytes(&self) -> usize {
        size_of::<BatchRow<R>>() + (4 << 10) + self.options.bytes()
    }

    fn row(&self, item: usize, name: String, result: Option<R>, error: Option<Error>) -> BatchRow<R> {
        let region = (!self.region.is_empty()).then(|| REGION.names_in(self.region.iter()));
        let files = self.items[item].roles.iter().cloned().chain(region).collect();
        BatchRow { name, files, group: None, result, error, _memory: None }
    }

    /// The files in a ZIP go by their paths in it, after its name unless it is alone in the batch. A field's were
    /// unpacked before they got their roles.
    fn cases(&self, item: &Item, budget: &Budget) -> Result<VecDeque<Case>, Error> {
        let (parts, case) = (item.read(budget)?, |name, parts| Case {
            name,
            parts: [parts, self.region.clone()].concat(),
            scene: None,
        });
        let entries = if item.roles.is_empty() { bundle::unpack(&parts[0], &self.limits, budget)? } else { None };
        let Some(entries) = entries else { return Ok([case(item.name.clone(), parts)].into()) };
        let of_entry = |entry: Part| {
            let path = entry.file_name.clone().unwrap_or_default();
            case(if self.len() == 1 { path } else { format!("{}/{path}", item.name) }, vec![entry])
        };
        Ok(entries.into_iter().map(of_entry).collect())
    }

    /// Also gives what each row estimated for itself.
    fn analyse(
        &self,
        item: usize,
        sequel: &mut Sequel,
        budget: &Budget,
    ) -> Result<Vec<(BatchRow<R>, Estimates)>, Error> {
        let mut cases = match attempt(budget, |scope| Ok((self.cases(&self.items[item], scope)?, scope.clone())))? {
            Ok(read) => read,
            Err(error) => return Ok(vec![(self.failed(item, error), Vec::new())]),
        };
        let ((cases, _files), mut rows) = (&mut cases, Vec::new());
        budget.charge((cases.len() - 1) * self.row_bytes())?;
        while let Some(case) = cases.pop_front() {
            let (files, own) = (Files::sort(R::JOB, &case.parts), self.own.get(&(item, rows.len())));
            let mut options = self.each.clone();
            // A row takes only what it had a use for: a matrix has no threshold, and a mask no noise.
            for (name, value) in
                self.shared.iter().filter(|all| own.is_some_and(|own| own.iter().any(|own| own.0 == all.0)))
            {
                options.replace(name, &value.to_string())?;
            }
            case.scene.map(|scene| options.replace(name!(scene), &scene.to_string())).transpose()?;
            let overlay = |zoom: &str| {
                let mut options = options.for_job(R::JOB, &[name!(detail), name!(include), name!(per_trace)])?;
                options.replace(name!(format), Media::Png.word())?;
                options.replace(name!(zoom), zoom)?;
                attempt(budget, |scope| R::reply(&files, options, &self.limits, scope))?
            };
            match attempt(budget, |scope| self.report(&files, options.clone(), scope))? {
                Ok((mut report, estimates, _memory)) => {
                    report.warnings().extend(own.and_then(|own| scale::differs(own, &self.shared)));
                    sequel(&case.name, &overlay);
                    rows.push((BatchRow { _memory, ..self.row(item, case.name, Some(report), None) }, estimates));
                }
                Err(Error { code: Code::AmbiguousAxes, choices, .. })
                    if R::JOB == Job::Synapses && options.scene.is_none() && scenes(&choices) > 0 =>
                {
                    budget.charge(scenes(&choices).saturating_mul(self.row_bytes()))?;
                    for scene in (1..=scenes(&choices)).rev() {
                        let name = format!("{} scene {scene}", case.name);
                        cases.push_front(Case { name, parts: case.parts.clone(), scene: Some(scene) });
                    }
                }
                Err(error) => rows.push((self.row(item, case.name, None, Some(error)), Vec::new())),
            }
        }
        Ok(rows)
    }

    fn report(
        &self,
        files: &Files,
        mut options: Options,
        budget: &Budget,
    ) -> Result<(R, Estimates, Option<Budget>), Error> {
        let report = R::analyse(files, &mut options, &self.limits, budget)?;
        if options.media() != self.each.media() {
            let detail = "`format` belongs to the batch, not to one of its files; leave it out there";
            return Err(Error::bad_option(detail));
        }
        let is_listed = R::holds_lists(&options, &self.limits);
        let automatic = self.automatic.iter().filter(|name| !options.fixes(name));
        let estimates = automatic.filter_map(|&name| Some((name, report.settings().get(name)?.as_f64()?))).collect();
        Ok((report, estimates, is_listed.then(|| budget.clone())))
    }
}

fn scenes(choices: &[Choice]) -> usize {
    choices.iter().find_map(|choice| if let Choice::Scene(count) = *choice { Some(count) } else { None }).unwrap_or(0)
}

/// Does an item's work in a scope of its own. The inner error is the item's: only one that could not fit even on an
/// idle service is refused in its row.
fn attempt<T>(budget: &Budget, work: impl FnOnce(&Budget) -> Result<T, Error>) -> Result<Result<T, Error>, Error> {
    budget.stage(Stage::Reading)?;
    let earlier = budget.held();
    // The work only reads what it shares, so a panic leaves nothing half changed.
    let error = match catch_unwind(AssertUnwindSafe(|| work(&budget.scope()))) {
        Ok(Ok(done)) => return Ok(Ok(done)),
        Ok(Err(error)) => error,
        Err(_) => Error::new(Code::Internal, "image-homology failed on this file; please report it"),
    };
    let remedy = match error.stopped {
        None => "",
        Some(Stopped::OutOfMemory { needed }) if needed > budget.ceiling() => {
            let fits_alone = needed.saturating_sub(earlier) <= budget.ceiling();
            if fits_alone { ", or the file may fit in a smaller batch" } else { "" }
        }
        Some(_) => return Err(error),
    };
    Ok(Err(error.followed_by(remedy)))
}
