//! The reply of a batch. Rows are written as they come, and what is said of them all follows.

use std::io::{self, Write};

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use utoipa::openapi::{Array, Ref};

use super::groups::{GroupReport, Groups};
use super::{Batched, notes, picture};
use crate::analysis::csv::{Heading, Layout, Sheet};
use crate::analysis::reply::write_json;
use crate::analysis::{Code, Error, Media, name};
use crate::{Budget, Warning};

/// A row for each file or field, and what they give together.
#[derive(Serialize, ToSchema)]
#[serde(bound = "")]
pub(crate) struct BatchReport<R: Batched> {
    #[schema(schema_with = rows_schema::<R>)]
    results: Vec<BatchRow<R>>,
    #[serde(flatten)]
    summary: Summary,
}

/// The JSON of a [`BatchReport`] up to its first row.
const JSON_START: &[u8] = br#"{"results":["#;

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

/// What came of one item of a batch.
pub(crate) struct Finished<R> {
    pub(super) item: usize,
    /// At least one.
    pub rows: Vec<BatchRow<R>>,
    /// The names of the files in a ZIP that were passed over.
    pub(super) notes: Vec<String>,
}

/// All that is needed of a finished item once its rows are written, in a form that a command can keep on disk.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outline {
    pub rows: Vec<RowOutline>,
    notes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct RowOutline {
    pub name: String,
    /// The count and the density, if it has a result.
    pub figures: Option<(u64, Option<f64>)>,
    settings: Option<Map<String, Value>>,
    /// The code and the message of each.
    pub warnings: Vec<(String, String)>,
    /// Its code and its detail.
    pub error: Option<(String, String)>,
}

impl<R: Batched> Finished<R> {
    pub fn outline(&self) -> Outline {
        let outline = |row: &BatchRow<R>| {
            let warnings = row.result.iter().flat_map(|report| report.parts().1);
            RowOutline {
                name: row.name.clone(),
                figures: row.result.as_ref().map(R::figures),
                settings: row.result.as_ref().map(R::settings),
                warnings: warnings.map(|warning| (warning.code.into(), warning.message.clone())).collect(),
                error: row.error.as_ref().map(|error| (error.code.name(), error.detail.clone())),
            }
        };
        Outline { rows: self.rows.iter().map(outline).collect(), notes: self.notes.clone() }
    }
}

/// Writes a batch's reply: its start, the text of each item, and its end. An item's text depends on no other item, and
/// the end only on the outlines that were added. So a reply can be put together from the work of several runs.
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
    /// The names of the files that were passed over.
    pub(super) notes: Vec<String>,
}

impl Tally {
    /// Takes in the next item.
    pub fn add(&mut self, outline: &Outline) {
        self.notes.extend_from_slice(&outline.notes);
        for row in &outline.rows {
            self.groups.add(&row.name, row.figures, row.error.is_some());
            if let Some(own) = &row.settings {
                self.common.get_or_insert_with(|| own.clone()).retain(|name, value| own.get(name) == Some(value));
            }
        }
    }

    pub fn summary(&self) -> Summary {
        // A scene is a row's own, unless the batch was given one.
        let common = self.common.iter().flatten().filter(|(name, _)| *name != name!(scene));
        let settings = common.chain(&self.settings).map(|(name, value)| (name.clone(), value.clone())).collect();
        let mut warnings = self.warnings.clone();
        warnings.extend(notes::passed_over(&self.notes));
        warnings.extend(self.groups.warnings());
        Summary { groups: self.groups.reports(), settings, warnings }
    }

    pub fn write_start<R: Batched>(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.media {
            Media::Json => out.write_all(JSON_START),
            Media::Csv => Sheet::new::<R>(out, self.layout)?.finish(),
            _ => Ok(()),
        }
    }

    pub fn write_item<R: Batched>(&self, finished: &Finished<R>, out: &mut dyn Write) -> io::Result<()> {
        match self.media {
            Media::Json => write_json_rows(finished, out),
            Media::Csv => self.write_table_rows(&finished.rows, out),
            _ => Ok(()),
        }
    }

    fn write_table_rows<R: Batched>(&self, rows: &[BatchRow<R>], out: &mut dyn Write) -> io::Result<()> {
        let mut sheet = Sheet::continued(out, self.layout);
        for row in rows {
            let heading = Heading {
                name: Some(row.name.clone()),
                id: self.id.clone(),
                group: row.group.clone(),
                files: row.files.clone(),
            };
            // A file with no components must not go missing from a table of several.
            sheet.add(&heading, row.result.as_ref(), row.error.as_ref(), true)?;
        }
        sheet.finish()
    }

    pub fn write_end<R: Batched>(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.media {
            Media::Json => {
                let mut without_rows = Vec::new();
                write_json(&BatchReport::<R> { results: Vec::new(), summary: self.summary() }, &mut without_rows)?;
                out.write_all(&without_rows[JSON_START.len()..])
            }
            Media::Png => picture::draw(&self.groups).write_png(out),
            _ => Ok(()),
        }
    }
}

fn write_json_rows<R: Batched>(finished: &Finished<R>, out: &mut dyn Write) -> io::Result<()> {
    // Serde writes a few bytes at a time, which must not each be a virtual call.
    let mut out = io::BufWriter::new(out);
    for (index, row) in finished.rows.iter().enumerate() {
        if finished.item > 0 || index > 0 {
            out.write_all(b",")?;
        }
        serde_json::to_writer(&mut out, row)?;
    }
    out.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}
