//! A finished job, ready to be written out.

use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Media {
    Json,
    Csv,
    Png,
}

/// Kept beside the reply, never in it, so that the same request gives the same bytes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Timings {
    pub decode: Duration,
    pub threshold: Duration,
    pub engine: Duration,
}

impl std::ops::AddAssign for Timings {
    fn add_assign(&mut self, other: Self) {
        self.decode += other.decode;
        self.threshold += other.threshold;
        self.engine += other.engine;
    }
}

type Body = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

/// Everything that can fail has been done; the text is made only as it is written, so it is never held whole.
pub(crate) struct Reply {
    pub media: Media,
    pub timings: Timings,
    body: Body,
}

impl Reply {
    pub fn new(
        media: Media,
        timings: Timings,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
    ) -> Self {
        Self { media, timings, body: Box::new(body) }
    }

    pub fn json(report: impl Serialize + Send + 'static, timings: Timings) -> Self {
        Self::new(Media::Json, timings, move |out| write_json(&report, out))
    }

    /// Fails only if `out` does. `out` is not flushed.
    pub fn write_to(self, out: &mut dyn Write) -> io::Result<()> {
        (self.body)(out)
    }
}

pub(super) fn write_json(report: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    // Serde writes a few bytes at a time, which must not each be a virtual call.
    let mut out = io::BufWriter::with_capacity(1000, out);
    serde_json::to_writer(&mut out, report)?;
    out.write_all(b"\n")?;
    out.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}
