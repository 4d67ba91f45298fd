//! The reply of a batch. Rows are written as they come, and what is said of them all follows.

use std::cell::RefCell;
use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use utoipa::openapi::{Array, Ref};

use super::groups::{GroupReport, Groups};
use super::{Batched, picture};
use crate::analysis::csv::{Heading, Layout, Sheet};
use crate::analysis::reply::write_json;
use crate::analysis::{Code, Error, Media, name};
use crate::{Budget, Warning};

/// A row for each file or field, and what they give together.
#[derive(Serialize, ToSchema)]
#[serde(bound = "")]
pub(crate) struct BatchReport<'a, R: Batched> {
    #[schema(schema_with = rows_schema::<R>)]
    #[serde(serialize_with = "drain")]
    results: Rows<'a, R>,
    #[serde(flatten, serialize_with = "sum_up")]
    #[schema(value_type = Summary)]
    tally: &'a RefCell<&'a mut Tally>,
}

/// Taken one at a time, so that a command can write each row before it reads the next file.
type Rows<'a, R> = RefCell<&'a mut dyn Iterator<Item = BatchRow<R>>>;

fn drain<R: Batched, S: Serializer>(rows: &Rows<R>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(&mut *rows.borrow_mut())
}

fn sum_up<S: Serializer>(tally: &RefCell<&mut Tally>, serializer: S) -> Result<S::Ok, S::Error> {
    tally.borrow().summary().serialize(serializer)
}

/// What a batch says of all its rows.
#[derive(Serialize, ToSchema)]
#[schema(as = BatchSummary)]
pub(crate) struct Summary {
    /// One for each text of the option `groups`.
    pub groups: Vec<GroupReport>,
    /// The batch's own options, and each value that all results share. Sent back, they repeat the batch.
    #[schema(value_type = Object)]
    settings: Map<String, Value>,
    /// About the batch as a whole. Each result has its own too.
    pub warnings: Vec<Warning>,
}

/// The `result` that one file or field would have had as its reply, or else its `error`. A `plan` has no results.
#[derive(Serialize, ToSchema)]
pub(crate) struct BatchRow<R> {
    /// The file's name; failing that its part's name, or its position from 1. A field's is what its files' names share.
    pub name: String,
    /// For a field: the name of each role's file.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_map")]
    #[schema(value_type = Option<HashMap<String, String>>)]
    pub files: Vec<(&'static str, String)>,
    /// The text of `groups` that its name holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = result_schema::<R>)]
    pub result: Option<R>,
    /// Why there is no result.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_row_error")]
    #[schema(value_type = Option<RowError>)]
    pub error: Option<Error>,
    /// Keeps what a listed vector field refers to counted, where its budget would end before the reply does.
    #[serde(skip)]
    pub(super) _memory: Option<Budget>,
}

// By name, since utoipa would spell a type parameter out in place.
fn rows_schema<R: Batched>() -> Array {
    Array::new(Ref::from_schema_name(format!("{}Row", R::SCHEMA)))
}

fn result_schema<R: ToSchema>() -> Ref {
    Ref::from_schema_name(R::name())
}

fn as_map<S: Serializer>(files: &[(&str, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(files.iter().map(|(role, name)| (role, name)))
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

/// Takes in the rows as they are written.
pub(crate) struct Tally {
    pub(super) media: Media,
    pub(super) layout: Layout,
    pub(super) id: Option<String>,
    pub(super) groups: Groups,
    /// Of the batch itself.
    pub(super) settings: Map<String, Value>,
    /// Those that all results so far agree on.
    pub(super) common: Option<Map<String, Value>>,
    pub(super) warnings: Vec<Warning>,
}

impl Tally {
    /// Gives the row its group.
    pub fn add<R: Batched>(&mut self, mut row: BatchRow<R>) -> BatchRow<R> {
        row.group = self.groups.add(&row.name, row.result.as_ref().map(R::figures), row.error.is_some());
        if let Some(own) = row.result.as_ref().map(R::settings) {
            self.common.get_or_insert_with(|| own.clone()).retain(|name, value| own.get(name) == Some(value));
        }
        row
    }

    pub fn summary(&self) -> Summary {
        // A scene is a row's own, unless the batch was given one.
        let common = self.common.iter().flatten().filter(|(name, _)| *name != name!(scene));
        let settings = common.chain(&self.settings).map(|(name, value)| (name.clone(), value.clone())).collect();
        let warnings = [self.warnings.clone(), self.groups.warnings()].concat();
        Summary { groups: self.groups.reports(), settings, warnings }
    }

    pub fn write<R: Batched>(
        &mut self,
        rows: &mut dyn Iterator<Item = BatchRow<R>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (media, layout, id, tally) = (self.media, self.layout, self.id.clone(), RefCell::new(self));
        let mut rows = rows.map(|row| tally.borrow_mut().add(row));
        if media == Media::Json {
            return write_json(&BatchReport { results: RefCell::new(&mut rows), tally: &tally }, out);
        } else if media == Media::Png {
            rows.for_each(drop);
            return picture::draw(&tally.borrow().groups).write_png(out);
        }
        let mut sheet = Sheet::new::<R>(out, layout)?;
        for BatchRow { name, files, group, result, error, _memory } in rows {
            let heading = Heading { name: Some(name), id: id.clone(), group, files };
            // A file with no components must not go missing from a table of several.
            sheet.add(&heading, result.as_ref(), error.as_ref(), true)?;
        }
        sheet.finish()
    }
}
