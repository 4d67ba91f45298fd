//! What a caller sent, free of how it arrived.

use bytes::Bytes;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Job {
    #[default]
    Homology,
    Batch,
    Verify,
    Synapses,
    Persistence,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    /// Query parameters, multipart text fields or flags, as given: the job validates them.
    pub options: Vec<(String, String)>,
    /// The body as a single part with no names, or the file parts in the order sent.
    pub parts: Vec<Part>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Part {
    /// The multipart field name, which says what a file is for where a job takes several.
    pub field: Option<String>,
    pub file_name: Option<String>,
    pub bytes: Bytes,
}
