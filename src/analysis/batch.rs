//! A job on each of several items, where a bad item costs only its row.

use std::cell::RefCell;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Serialize, Serializer};
use utoipa::ToSchema;
use utoipa::openapi::{Array, Ref};

use super::csv::{Sheet, Tabular};
use super::{Code, Error, Media, Options, Part, Reply, bundle};
use crate::budget::Stage;
use crate::pipeline::Limits;
use crate::{Budget, Stopped};

/// A result for each file, in the order sent.
#[derive(Serialize, ToSchema)]
pub(crate) struct BatchReport<'a, R: Serialize> {
    #[schema(schema_with = rows_schema)]
    #[serde(serialize_with = "drain")]
    results: Rows<'a, R>,
}

/// Taken one at a time, so that a command can write each row before it reads the next file.
type Rows<'a, R> = RefCell<&'a mut dyn Iterator<Item = BatchRow<R>>>;

fn drain<R: Serialize, S: Serializer>(rows: &Rows<R>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(&mut *rows.borrow_mut())
}

/// One file's `result`, which is what it would have had as its reply, or else its `error`.
#[derive(Serialize, ToSchema)]
pub(crate) struct BatchRow<R> {
    /// The file's name; failing that its part's name, or its position from 1.
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = result_schema::<R>)]
    result: Option<R>,
    /// Why the file has no result.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_row_error")]
    #[schema(value_type = Option<RowError>)]
    pub error: Option<Error>,
}

// By name, since utoipa would spell a type parameter out in place.
fn rows_schema() -> Array {
    Array::new(Ref::from_schema_name("BatchRow"))
}

fn result_schema<R: ToSchema>() -> Ref {
    Ref::from_schema_name(R::name())
}

/// The problem that the file would have had as its reply.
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

impl<R> BatchRow<R> {
    pub fn failed(name: String, error: Error) -> Self {
        Self { name, result: None, error: Some(error) }
    }
}

/// Makes the report of one item from its files, which are at least one, and the options that all items share.
type Analyse<R> = fn(&[Part], &Options, &Limits, &Budget) -> Result<R, Error>;

pub(crate) struct Batch<R> {
    options: Options,
    /// A table has a row for each component.
    by_component: bool,
    limits: Limits,
    analyse: Analyse<R>,
}

impl<R: Tabular> Batch<R> {
    pub(super) fn new(options: Options, by_component: bool, limits: Limits, analyse: Analyse<R>) -> Self {
        Self { options, by_component, limits, analyse }
    }

    /// Each file is an item, also in a ZIP.
    pub(super) fn run(self, parts: &[&Part], budget: &Budget) -> Result<Reply, Error> {
        if parts.is_empty() {
            let detail = "no file was sent; send each as a part, as `curl -F file=@a.png -F file=@b.png` does";
            return Err(Error::bad_request(detail));
        }
        // Declared first, so that the rows' own small memory is never taken for the fault of one file. Each row copies
        // the options, so this bounds that time too.
        budget.charge(parts.len().saturating_mul(self.row_bytes()))?;
        let mut rows = Vec::new();
        for (&part, position) in parts.iter().zip(1..) {
            let name =
                part.file_name.as_ref().or(part.field.as_ref()).map_or_else(|| format!("{position}"), String::clone);
            rows.extend(self.rows(name, parts.len() == 1, |_| Ok(part.clone()), budget)?);
        }
        Ok(Reply::new(self.options.media(), move |out| self.write(&mut rows.into_iter(), out)))
    }

    /// The row of a file, or those of the files in a ZIP. They go by their paths in it, after its name unless it is
    /// `alone` in the batch.
    pub fn rows(
        &self,
        name: String,
        alone: bool,
        read: impl FnOnce(&Budget) -> Result<Part, Error>,
        budget: &Budget,
    ) -> Result<Vec<BatchRow<R>>, Error> {
        let scope = budget.scope();
        let entries = match read(&scope).and_then(|part| Ok((bundle::unpack(&part, &self.limits, &scope)?, part))) {
            Ok((Some(entries), _)) => entries,
            other => return Ok(vec![self.row(name, |_| other.map(|(_, part)| vec![part]), budget)?]),
        };
        budget.charge(entries.len() * self.row_bytes())?;
        let row = |entry: Part| {
            let path = entry.file_name.clone().unwrap_or_default();
            self.row(if alone { path } else { format!("{name}/{path}") }, |_| Ok(vec![entry]), budget)
        };
        entries.into_iter().map(row).collect()
    }

    fn row_bytes(&self) -> usize {
        size_of::<BatchRow<R>>() + (4 << 10) + self.options.bytes()
    }

    /// Reads and analyses one item. An error is no fault of the item: the batch was cancelled, or must wait for memory
    /// that others hold. Only an item that could not fit even on an idle service is refused in its row.
    fn row(
        &self,
        name: String,
        read: impl FnOnce(&Budget) -> Result<Vec<Part>, Error>,
        budget: &Budget,
    ) -> Result<BatchRow<R>, Error> {
        budget.stage(Stage::Reading)?;
        let (scope, earlier) = (budget.scope(), budget.held());
        // The work only reads what it shares, so a panic leaves nothing half changed.
        let error = match catch_unwind(AssertUnwindSafe(|| {
            (self.analyse)(&read(&scope)?, &self.options, &self.limits, &scope)
        })) {
            Ok(Ok(report)) => return Ok(BatchRow { name, result: Some(report), error: None }),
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
        Ok(BatchRow::failed(name, error.followed_by(remedy)))
    }

    pub fn write(&self, rows: &mut dyn Iterator<Item = BatchRow<R>>, out: &mut dyn Write) -> io::Result<()> {
        if self.options.media() == Media::Json {
            return super::reply::write_json(&BatchReport { results: RefCell::new(rows) }, out);
        }
        let mut sheet = Sheet::new::<R>(out, self.by_component)?;
        for row in rows {
            let Some(outcome) = row.result.as_ref().map(Ok).or(row.error.as_ref().map(Err)) else { continue };
            let id = outcome.map_or(self.options.id.as_deref(), |report| report.parts().0);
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
    use crate::analysis::homology_batch;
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
        let read =
            |budget: &Budget| Ok(read(budget).map(|()| vec![Part { bytes: "[[1]]".into(), ..Part::default() }])?);
        let row = homology_batch(Options::default(), &Limits::DEFAULT).unwrap().row("a".into(), read, budget);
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
        assert_eq!(row(&budget, |_| panic!("a bug")), Ok(Some(Code::Internal)));
        assert_eq!(budget.held(), 0);
        let cancelled = row(&budget, |budget| {
            budget.cancel();
            budget.check()
        });
        assert_eq!(cancelled, Err(Some(Stopped::Cancelled)));
    }
}
