//! A finished job, ready to be written out.

use std::io::{self, Write};

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Media {
    Json,
    Csv,
    Png,
    Mask,
}

type Body = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

/// Everything that can fail has been done; the text is made only as it is written, so it is never held whole.
pub(crate) struct Reply {
    pub media: Media,
    body: Body,
}

impl Reply {
    pub fn new(media: Media, body: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static) -> Self {
        Self { media, body: Box::new(body) }
    }

    pub fn json(report: impl Serialize + Send + 'static) -> Self {
        Self::new(Media::Json, move |out| write_json(&report, out))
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
