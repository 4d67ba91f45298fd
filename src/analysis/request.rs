//! What a caller sent, free of how it arrived.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use ring::digest::Context;

use crate::formats::File;
use crate::formats::stored::{Disk, Stored};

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
    /// All of it, or the start of an image that is left on `disk`.
    pub bytes: Bytes,
    pub disk: Option<Arc<Disk>>,
    /// The files in which a header keeps its samples.
    pub data: Vec<Part>,
    /// Of its contents. A file may be read once for each of its channels and scenes.
    pub sha256: Arc<OnceLock<String>>,
    pub begun: Option<Arc<Begun>>,
}

/// What was hashed of an upload while the rest of it arrived.
pub(crate) struct Begun {
    pub bytes: Bytes,
    pub digest: Context,
}

impl Begun {
    /// So many bytes are hashed between two chances to stop.
    pub const PIECE: usize = 1 << 18;

    /// Does a file start with this very memory? Whatever else an upload was taken for, it is then of use.
    pub fn is_start_of(&self, file: &[u8]) -> bool {
        file.as_ptr() == self.bytes.as_ptr() && file.len() >= self.bytes.len()
    }
}

impl std::fmt::Debug for Begun {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.bytes.len().fmt(f)
    }
}

impl Part {
    pub fn file(&self) -> File<'_> {
        let name = self.path.as_deref().or(self.file_name.as_deref());
        File { bytes: &self.bytes, disk: self.disk.as_deref(), data: self.contents().skip(1).collect(), name }
    }

    /// All that was sent for it, as it is hashed.
    pub fn contents(&self) -> impl Iterator<Item = Stored<'_>> {
        [self]
            .into_iter()
            .chain(&self.data)
            .map(|part| part.disk.as_deref().map_or(Stored::Memory(&part.bytes), Disk::stored))
    }
}
