//! What the Python package calls: the jobs, with no command line and no server. It is no part of the stable API.

use std::io;
use std::path::PathBuf;

use bytes::Bytes;

use crate::analysis::{self, Chunked, Error, Job, Media, Part, Request, options_in};
use crate::cli::limits::LimitFlags;
use crate::cli::{Failure, files};
use crate::{Budget, Stopped};

/// Why a job gave no reply.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// As the service's.
    pub code: String,
    /// The cause and the remedy.
    pub detail: String,
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self { code: error.code.name(), detail: error.detail }
    }
}

/// An image, or another of a job's files.
#[non_exhaustive]
pub enum Source {
    /// A file, or a folder of slices.
    Path(PathBuf),
    /// The header of a .npy, and the array that would follow it.
    Array(Bytes, Bytes),
}

fn of_array(header: Bytes, array: Bytes) -> Part {
    Part { bytes: header, data: vec![Part { bytes: array, ..Part::default() }], ..Part::default() }
}

/// A job's reply.
#[non_exhaustive]
pub struct Answer {
    /// JSON, unless `format` asked for something else.
    pub body: Vec<u8>,
    /// Whether it is.
    pub is_json: bool,
    /// The code and the message of each of its warnings.
    pub warnings: Vec<(&'static str, String)>,
}

/// A budget of `HOMOLOGY_MEMORY_BYTES`, or its default.
pub fn budget() -> Result<Budget, Problem> {
    Ok(Budget::with_memory(LimitFlags::from_env().map_err(Error::bad_option)?.memory()))
}

/// Runs `homology`, `persistence`, `synapses` or `compare` on sources, each with the name of its part if it has one.
/// `options` is a JSON object. The limits are those of the command line.
pub fn run(
    job: &str,
    sources: Vec<(Option<String>, Source)>,
    options: &str,
    budget: &Budget,
) -> Result<Answer, Problem> {
    let job = match job {
        "homology" => Job::Homology,
        "persistence" => Job::Persistence,
        "synapses" => Job::Synapses,
        "compare" => Job::Compare,
        _ => return Err(Error::bad_request(format!("there is no job `{job}`")).into()),
    };
    let limits = LimitFlags::from_env().map_err(Error::bad_option)?.limits();
    let mut request = Request { options: options_in(options.as_bytes(), budget)?, parts: Vec::new() };
    for (field, source) in sources {
        let parts = match source {
            Source::Array(header, array) => vec![of_array(header, array)],
            Source::Path(path) => {
                let entries = files::list(&[path], |_| false).map_err(|Failure(detail)| Error::bad_request(detail))?;
                entries.iter().map(|entry| entry.read(budget)).collect::<Result<_, _>>()?
            }
        };
        request.parts.extend(parts.into_iter().map(|part| Part { field: field.clone(), ..part }));
    }
    let mut reply = analysis::run(job, &request, &limits, budget)?;
    let warnings =
        std::mem::take(&mut reply.warnings).into_iter().map(|warning| (warning.code, warning.message)).collect();
    let (is_json, mut body) = (reply.media == Media::Json, Vec::new());
    reply.write_to(&mut Polled(&mut body, budget)).map_err(|_| Error::from(Stopped::Cancelled))?;
    Ok(Answer { body, is_json, warnings })
}

/// A long reply takes long to write, so that can be cancelled too.
struct Polled<'a>(&'a mut Vec<u8>, &'a Budget);

impl io::Write for Polled<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other).and_then(|()| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The range to take of an axis of a chunked array, and which of z, y and x it is, if any.
pub type Take = (usize, usize, Option<usize>);

fn chunked(array: &str, options: &str) -> Result<Chunked, Error> {
    Chunked::new(array, &options_in(options.as_bytes(), &Budget::unlimited())?)
}

/// For a chunked array and options, each described as JSON: what to take of each axis, and the first pass.
pub fn plan(array: &str, options: &str) -> Result<(Vec<Take>, Vec<u8>), Problem> {
    let job = chunked(array, options)?;
    Ok((job.takes.iter().map(|(range, axis)| (range.start, range.end, *axis)).collect(), job.first_pass()?))
}

/// The summary of a chunk, which is an array as in [`Source`] with the axes z, y and x.
pub fn summarise(
    pass: &[u8],
    (header, array): (Bytes, Bytes),
    origin: [usize; 3],
    budget: &Budget,
) -> Result<Vec<u8>, Problem> {
    Ok(Chunked::summarise(pass, &of_array(header, array), origin, budget)?)
}

/// The summary of boxes that each lie right behind the one before.
pub fn merge(summaries: &[&[u8]], budget: &Budget) -> Result<Vec<u8>, Problem> {
    Ok(Chunked::merge(summaries, budget)?)
}

/// From a pass and its summary of the whole: the reply as JSON, or else the next pass.
pub fn conclude(array: &str, options: &str, pass: &[u8], summary: &[u8]) -> Result<Result<String, Vec<u8>>, Problem> {
    Ok(chunked(array, options)?.conclude(pass, summary)?.map(|reply| reply.to_string()))
}
