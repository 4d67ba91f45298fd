//! The job of `/homology/batch`: the homology of each of several files, where a bad file costs only its row.

use std::cell::RefCell;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::csv::Sheet;
use super::homology::{self, Detail, Plan};
use super::input::Input;
use super::options::Options;
use super::{Code, Error, HomologyReport, Job, Limits, Media, Part, Reply, Request, Timings};
use crate::{Budget, Stopped};

/// The homology of each file.
#[derive(Serialize, ToSchema)]
pub(crate) struct BatchReport<'a> {
    /// One for each file, in the order sent.
    #[schema(value_type = Vec<BatchRow>)]
    #[serde(serialize_with = "drain")]
    results: Rows<'a>,
}

/// Taken one at a time, so that a command can write each row before it reads the next file.
type Rows<'a> = RefCell<&'a mut dyn Iterator<Item = BatchRow>>;

fn drain<S: Serializer>(rows: &Rows, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(&mut *rows.borrow_mut())
}

/// One file's `result`, or else its `error`.
#[derive(Serialize, ToSchema)]
pub(crate) struct BatchRow {
    /// The file's name; failing that its part's name, or its position from 1.
    pub name: String,
    /// What `/homology` answers for the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<HomologyReport>,
    /// Why the file has no result.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_row_error")]
    #[schema(value_type = Option<RowError>)]
    pub error: Option<Error>,
    #[serde(skip)]
    timings: Timings,
    /// Keeps what a listed field refers to counted.
    #[serde(skip)]
    _memory: Option<Budget>,
}

/// The problem that `/homology` answers for the file.
#[derive(Serialize, ToSchema)]
struct RowError<'a> {
    /// The HTTP status that the file would have had on its own.
    #[schema(example = 415)]
    status: u16,
    code: Code,
    /// The cause, the place and the remedy.
    detail: &'a str,
}

fn as_row_error<S: Serializer>(error: &Option<Error>, serializer: S) -> Result<S::Ok, S::Error> {
    let error = error.as_ref();
    error
        .map(|error| RowError { status: error.code.status(), code: error.code, detail: &error.detail })
        .serialize(serializer)
}

impl BatchRow {
    pub fn failed(name: String, error: Error) -> Self {
        Self { name, result: None, error: Some(error), timings: Timings::default(), _memory: None }
    }
}

/// The options that the files share.
pub(crate) struct Batch {
    options: Options,
    plan: Plan,
}

pub(super) fn run(request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let batch = Batch::new(&request.options)?;
    if request.parts.is_empty() {
        let detail = "no file was sent; send each as a part, as `curl -F file=@a.png -F file=@b.png` does";
        return Err(Error::new(Code::BadRequest, detail));
    }
    // Declared first, so that the rows' own small memory is never taken for the fault of one file.
    let id = batch.options.text("id").map_or(0, str::len);
    budget.charge(request.parts.len().saturating_mul(size_of::<BatchRow>() + (4 << 10) + id))?;
    let (mut rows, mut timings) = (Vec::with_capacity(request.parts.len()), Timings::default());
    for (part, position) in request.parts.iter().zip(1..) {
        let name = part.file_name.as_ref().or(part.field.as_ref()).map_or_else(|| format!("{position}"), String::clone);
        let row = batch.row(name, |_| Ok(part.clone()), limits, budget)?;
        timings += row.timings;
        rows.push(row);
    }
    Ok(Reply::new(batch.plan.media, timings, move |out| batch.write(&mut rows.into_iter(), out)))
}

impl Batch {
    /// Refuses now what would be wrong for every file.
    pub fn new(options: &[(String, String)]) -> Result<Self, Error> {
        let options = Options::parse(Job::Batch, options)?;
        let plan = Plan::new(&options, Detail::Summary)?;
        options.level("threshold")?;
        options.selection()?;
        Ok(Self { options, plan })
    }

    /// Reads and analyses one file. An error is no fault of the file: the batch was cancelled, or must wait for memory
    /// that others hold. Only a file that could not fit even on an idle service is refused in its row.
    pub fn row(
        &self,
        name: String,
        read: impl FnOnce(&Budget) -> Result<Part, Error>,
        limits: &Limits,
        budget: &Budget,
    ) -> Result<BatchRow, Error> {
        budget.check()?;
        let (scope, earlier) = (budget.scope(), budget.held());
        // The work only reads what it shares, so a panic in some decoder leaves nothing half changed.
        let outcome = catch_unwind(AssertUnwindSafe(|| self.analyse(name.clone(), read(&scope)?, limits, &scope)));
        let mut error = match outcome {
            Ok(Ok(row)) => return Ok(row),
            Ok(Err(error)) => error,
            Err(_) => Error::new(Code::Internal, "image-homology failed on this file; please report it"),
        };
        match error.stopped {
            None => {}
            Some(Stopped::OutOfMemory { needed }) if needed > budget.ceiling() => {
                let fits_alone = needed.saturating_sub(earlier) <= budget.ceiling();
                error.detail += if fits_alone { ", or the file may fit in a smaller batch" } else { "" };
            }
            Some(_) => return Err(error),
        }
        Ok(BatchRow::failed(name, error))
    }

    fn analyse(&self, name: String, part: Part, limits: &Limits, budget: &Budget) -> Result<BatchRow, Error> {
        if part.bytes.is_empty() {
            return Err(Error::new(Code::BadRequest, "the file is empty; save or copy it again"));
        }
        let input = Input::new(std::slice::from_ref(&part), self.options.clone(), budget)?;
        let plan = Plan::new(&input.options, Detail::Summary)?;
        if plan.media != self.plan.media {
            return Err(Error::bad_option(
                "`format` belongs to the batch, not to one of its files; leave it out there",
            ));
        }
        let outcome = homology::analyse(&input, Detail::Summary, limits, budget)?;
        let _memory = (plan.detail != Detail::Summary).then(|| budget.clone());
        Ok(BatchRow { name, result: Some(outcome.report), error: None, timings: outcome.timings, _memory })
    }

    pub fn write(&self, rows: &mut dyn Iterator<Item = BatchRow>, out: &mut dyn Write) -> io::Result<()> {
        if self.plan.media == Media::Json {
            return super::reply::write_json(&BatchReport { results: RefCell::new(rows) }, out);
        }
        let mut sheet = Sheet::new(out, self.plan.components)?;
        for row in rows {
            let Some(outcome) = row.result.as_ref().map(Ok).or(row.error.as_ref().map(Err)) else { continue };
            let id = outcome.map_or(self.options.text("id"), |report| report.id.as_deref());
            // A file with no components must not go missing from a table of several.
            if sheet.add(Some(&row.name), id, outcome)? == 0 {
                sheet.add_one_row(Some(&row.name), id, outcome)?;
            }
        }
        sheet.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::budget::Supervisor;

    /// A service of 100 MB with 10 MB free.
    struct Busy;

    impl Supervisor for Busy {
        fn allow(&self, total: u64) -> bool {
            total <= 10_000_000
        }

        fn ceiling(&self) -> u64 {
            100_000_000
        }
    }

    fn row(
        budget: &Budget,
        read: impl FnOnce(&Budget) -> Result<(), Stopped>,
    ) -> Result<Option<Code>, Option<Stopped>> {
        let read = |budget: &Budget| Ok(read(budget).map(|()| Part { bytes: "[[1]]".into(), ..Part::default() })?);
        let row = Batch::new(&[]).unwrap().row("a".into(), read, &Limits::DEFAULT, budget);
        row.map(|row| row.error.map(|error| error.code)).map_err(|error| error.stopped)
    }

    #[test]
    fn a_row_is_blamed_only_for_what_waiting_cannot_cure() {
        let budget = Budget::supervised(Arc::new(Busy));
        for _ in 0..3 {
            assert_eq!(row(&budget, |budget| budget.charge(8_000_000)), Ok(None));
        }
        let waits = Err(Some(Stopped::OutOfMemory { needed: 50_000_000 }));
        assert_eq!(row(&budget, |budget| budget.charge(50_000_000)), waits);
        assert_eq!(row(&budget, |budget| budget.charge(200_000_000)), Ok(Some(Code::TooLarge)));
        assert_eq!(row(&budget, |_| panic!("a bug in a decoder")), Ok(Some(Code::Internal)));
        assert_eq!(budget.held(), 0);
        let cancelled = row(&budget, |budget| {
            budget.cancel();
            budget.check()
        });
        assert_eq!(cancelled, Err(Some(Stopped::Cancelled)));
    }
}
