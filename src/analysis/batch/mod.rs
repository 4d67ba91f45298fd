//! A job on each of several items, where a bad item costs only its row.

mod groups;
mod items;
mod notes;
mod picture;
mod report;
mod scale;
#[cfg(test)]
mod tests;

pub(crate) use items::{Item, Listed, checksum};
pub(super) use notes::Notes;
pub(crate) use report::{BatchReport, BatchRow, Finished, Outline, Summary, Tally};
pub(crate) use scale::Estimates;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::{Map, Value};

use self::groups::Groups;
use super::csv::{Layout, Tabular};
use super::files::{Files, REGION};
use super::options::{Scale, Word};
use super::{Code, Error, Job, Media, Options, Part, Reply, name, names, region};
use crate::budget::Stage;
use crate::formats::Choice;
use crate::pipeline::{Detail, Limits};
use crate::report::plot::Plot;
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

    /// Refuses options that cannot go with a `region`.
    fn check_region(_: &Options) -> Result<(), Error> {
        Ok(())
    }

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
    own: Vec<Vec<Estimates>>,
    shared: Estimates,
    warnings: Vec<Warning>,
    /// The names of the files that were passed over.
    notes: Vec<String>,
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
        options.refuse_clashes(false)?;
        let mut each = options.for_job(R::JOB, &[])?;
        if R::JOB == Job::Compare && options.draws() {
            return Err(Error::bad_option("folders give a table or JSON; `--overlays` saves a picture of each pair"));
        } else if options.media() == Media::Png {
            options.refuse(name!(plan), "`format=png`")?;
            each.replace(name!(format), Media::Csv.word())?;
        }
        let shares = options.scale == Some(Scale::Shared) && options.plan != Some(true);
        estimated.retain(|name| shares && !options.fixes(name));
        Ok(Self {
            layout: Layout::of(&options, false)?,
            options,
            each,
            limits: *limits,
            items,
            region: Vec::new(),
            automatic: estimated,
            own: Vec::new(),
            shared: Estimates::new(),
            warnings,
            notes: Vec::new(),
            report: std::marker::PhantomData,
        })
    }

    pub(super) fn passing_over(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }

    /// Refuses now a region that would be wrong for every item.
    pub fn within(self, region: Vec<Part>, budget: &Budget) -> Result<Self, Error> {
        if region.is_empty() {
            return Ok(self);
        }
        self.options.refuse_clashes(true)?;
        R::check_region(&self.options)?;
        // The files of a plan may be empty.
        if self.options.plan != Some(true) {
            region::of_parts(&Vec::from_iter(&region), &self.each, &self.limits, &budget.scope())
                .map_err(|error| error.about(REGION.name))?;
        }
        Ok(Self { layout: Layout::of(&self.options, true)?, region, ..self })
    }

    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// With the defaults of a batch filled in.
    pub fn options(&self) -> &Options {
        &self.options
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
        if self.shares_scale() {
            let own = (0..self.len()).map(|item| self.estimate(item, budget)).collect::<Result<_, _>>()?;
            self.share(own);
        }
        let mut all = Vec::new();
        for item in 0..self.len() {
            all.push(self.finish(item, &mut |_, _| {}, budget)?);
        }
        let mut tally = self.tally();
        Ok(Reply::new(media, move |out| {
            tally.write_start::<R>(out)?;
            for finished in all {
                tally.add(&finished.outline());
                tally.write_item(&finished, out)?;
            }
            tally.write_end::<R>(out)
        }))
    }

    /// Is there a first pass, in which each item is to [`Self::estimate`] its own scale?
    pub fn shares_scale(&self) -> bool {
        !self.automatic.is_empty()
    }

    /// Analyses an item by itself, and gives what each of its rows found for the options that were left automatic.
    pub fn estimate(&self, item: usize, budget: &Budget) -> Result<Vec<Estimates>, Error> {
        let (_, estimates) = self.analyse(item, &mut |_, _| {}, &budget.scope())?;
        Ok(estimates)
    }

    /// Ends the first pass. `own` has the estimates of every item, whose medians then hold for all.
    pub fn share(&mut self, own: Vec<Vec<Estimates>>) {
        self.shared = scale::medians(&self.automatic, own.iter().flatten());
        self.own = own;
    }

    /// An error is no fault of the item: the batch was cancelled, or must wait for memory that others hold.
    pub fn finish(&self, item: usize, sequel: &mut Sequel, budget: &Budget) -> Result<Finished<R>, Error> {
        if self.options.plan == Some(true) {
            return Ok(self.without_result(item, self.items[item].fault.clone()));
        }
        let (finished, _) = self.analyse(item, sequel, budget)?;
        Ok(finished)
    }

    pub fn without_result(&self, item: usize, error: Option<Error>) -> Finished<R> {
        Finished { item, rows: vec![self.row(item, self.items[item].name.clone(), None, error)], notes: Vec::new() }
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
            notes: self.notes.clone(),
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
        let texts = Vec::from_iter(self.groups().iter().map(String::as_str));
        let group = groups::sole_text(&names::occurrences(&name, &texts)).map(|index| texts[index].into());
        BatchRow { name, files, group, result, error, _memory: None }
    }

    /// The files in a ZIP go by their paths in it, after its name unless it is alone in the batch. Also gives the names
    /// of those that were passed over.
    fn cases(&self, item: &Item, budget: &Budget) -> Result<(VecDeque<Case>, Vec<String>), Error> {
        let case = |name, parts| Case { name, parts: [parts, self.region.clone()].concat(), scene: None };
        let parts = item.read(budget)?;
        let mut entries = None;
        if item.may_be_several {
            let prefix = if self.len() == 1 { String::new() } else { format!("{}/", item.name) };
            entries = Listed::held(item.name.clone(), parts[0].clone()).unpack(&prefix, &self.limits, budget)?;
        }
        let Some(mut entries) = entries else { return Ok(([case(item.name.clone(), parts)].into(), Vec::new())) };
        let notes = Notes { options: &self.options, limits: &self.limits, budget }.remove_from(&mut entries)?;
        let mut cases = VecDeque::new();
        for entry in entries {
            cases.push_back(case(entry.name, vec![(entry.read)(budget)?]));
        }
        Ok((cases, notes))
    }

    /// Also gives what each row estimated for itself.
    fn analyse(
        &self,
        item: usize,
        sequel: &mut Sequel,
        budget: &Budget,
    ) -> Result<(Finished<R>, Vec<Estimates>), Error> {
        let read = attempt(budget, |scope| Ok((self.cases(&self.items[item], scope)?, scope.clone())))?;
        let ((mut cases, notes), _files) = match read {
            Ok(read) => read,
            Err(error) => return Ok((self.without_result(item, Some(error)), Vec::new())),
        };
        let mut rows = Vec::new();
        budget.charge((cases.len() - 1) * self.row_bytes())?;
        while let Some(case) = cases.pop_front() {
            let files = Files::sort(R::JOB, &case.parts);
            let own = self.own.get(item).and_then(|own| own.get(rows.len()));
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
        let (rows, estimates) = rows.into_iter().unzip();
        Ok((Finished { item, rows, notes }, estimates))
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
        let estimates =
            automatic.filter_map(|&name| Some((name.into(), report.settings().get(name)?.as_f64()?))).collect();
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
    if error.is_of_the_batch(budget) {
        return Err(error);
    }
    let remedy = match error.stopped {
        Some(Stopped::OutOfMemory { needed }) if needed.saturating_sub(earlier) <= budget.ceiling() => {
            ", or the file may fit in a smaller batch"
        }
        _ => "",
    };
    Ok(Err(error.followed_by(remedy)))
}
