//! What a caller sent, free of how it arrived.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use crate::imaging::File;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Job {
    #[default]
    Homology,
    Batch,
    Verify,
    Synapses,
    SynapseBatch,
    Persistence,
    Compare,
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
    /// What messages call it, where that is more than its name.
    pub path: Option<String>,
    pub bytes: Bytes,
    /// The files in which a header keeps its samples.
    pub data: Vec<Bytes>,
    /// Of its contents. A file may be read once for each of its channels and scenes.
    pub sha256: Arc<OnceLock<String>>,
}

impl Part {
    pub fn file(&self) -> File<'_> {
        let name = self.path.as_deref().or(self.file_name.as_deref());
        File { bytes: &self.bytes, data: self.data.iter().map(|data| &data[..]).collect(), name }
    }

    /// All that was sent for it, as it is hashed.
    pub fn contents(&self) -> impl Iterator<Item = &[u8]> {
        [&self.bytes].into_iter().chain(&self.data).map(|bytes| &bytes[..])
    }
}
