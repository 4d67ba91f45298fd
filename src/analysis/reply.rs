//! A finished job, ready to be written out.

use std::io::{self, Write};

use serde::Serialize;

use crate::Warning;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Media {
    Json,
    Csv,
    Png,
    Mask,
    Layers,
    Certificate,
}

type Body = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

/// Everything that can fail has been done; the text is made only as it is written, so it is never held whole.
pub(crate) struct Reply {
    pub media: Media,
    /// What a person at a terminal would rather read than the JSON; perhaps nothing.
    pub gist: String,
    /// For a command to tell, since a picture has no room for them.
    pub warnings: Vec<Warning>,
    body: Body,
}

impl Reply {
    pub fn new(media: Media, body: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static) -> Self {
        Self { media, gist: String::new(), warnings: Vec::new(), body: Box::new(body) }
    }

    pub fn json(report: impl Serialize + Send + 'static) -> Self {
        Self::new(Media::Json, move |out| write_json(&report, out))
    }

    pub fn with_gist(self, gist: String) -> Self {
        Self { gist, ..self }
    }

    pub fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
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
