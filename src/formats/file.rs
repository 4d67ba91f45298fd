//! A file as it was sent, and what messages call it.

use super::stored::{Disk, Stored};
use crate::Warning;

#[derive(Debug, Clone, Default)]
pub(crate) struct File<'a> {
    /// All of it, or where it is on `disk` its first [`File::HEAD`] bytes.
    pub bytes: &'a [u8],
    pub disk: Option<&'a Disk>,
    /// The files in which a header keeps its samples, in the order that it names them.
    pub data: Vec<Stored<'a>>,
    pub name: Option<&'a str>,
}

impl<'a> File<'a> {
    /// Enough to tell any format by.
    pub const HEAD: usize = 4096;

    pub fn stored(&self) -> Stored<'a> {
        self.disk.map_or(Stored::Memory(self.bytes), Disk::stored)
    }
}

/// The most characters of the user's text that a message repeats.
const LONGEST: usize = 60;

/// The user's text for a message: escaped, and cut so that a huge value is not sent back.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(LONGEST).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// The first few items, with a count of the rest.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    const MOST: usize = 24;
    let rest = items.len().checked_sub(MOST).filter(|&rest| rest > 0).map(|rest| format!("and {rest} more"));
    Vec::from_iter(items.take(MOST).chain(rest)).join(separator)
}

/// Of a long path it is the end that tells files apart.
pub(crate) fn quoted_end(name: &str) -> String {
    let start = name.char_indices().nth_back(LONGEST - 1).map_or(0, |(start, _)| start);
    format!("{}{}", if start > 0 { "…" } else { "" }, quoted(&name[start..]))
}

/// Like `file 2 ("b.dcm")`.
pub(super) fn label(files: &[File<'_>], index: usize) -> String {
    let name = files[index].name.map(|name| format!(" ({})", quoted_end(name)));
    format!("file {}{}", index + 1, name.unwrap_or_default())
}

impl Warning {
    /// None if no file was skipped.
    pub(crate) fn files_skipped(files: &[File<'_>], skipped: &[usize]) -> Option<Self> {
        let labels = listed(skipped.iter().map(|&index| label(files, index)), ", ");
        let message = format!("These are index files or hold no image that belongs, and were passed over: {labels}.");
        (!skipped.is_empty()).then_some(Self { code: "files_skipped", message })
    }
}
