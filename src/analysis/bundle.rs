//! Files that stand for others: a ZIP for those in it, gzip for its content, and a header for the samples beside it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use super::names::natural;
use super::{Code, Error, Part, authorship};
use crate::formats::{self, archive};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

/// A damaged image may hold anything, even text, so only the name says that a file was never meant to be one.
const DOCUMENT_ENDINGS: [&str; 24] = [
    "csv", "tsv", "txt", "json", "yaml", "yml", "toml", "ini", "xml", "md", "log", "html", "pdf", "rtf", "doc", "docx",
    "odt", "xls", "xlsx", "ods", "pptx", "pkl", "roi", "ndf",
];

/// Is this no image, and named as a document, perhaps gzipped? DICOM files often have no extension, and neither has a
/// README.
pub(super) fn is_document(name: &str, start: &[u8]) -> bool {
    let is_named_so = match Path::new(name.trim_end_matches(".gz")).extension() {
        Some(ending) => DOCUMENT_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)),
        None => !start.is_empty() && !start.contains(&0),
    };
    is_named_so && !formats::is_image(start)
}

/// Is this a document or an earlier result, and so no slice of a stack?
fn is_note(part: &Part) -> bool {
    is_document(part.file_name.as_deref().unwrap_or_default(), &part.bytes) || authorship::is_report(&part.bytes)
}

/// What a file that a header names may be called, seen from the header's folder, the likeliest first. None leads out of
/// that folder.
pub(crate) fn spellings(name: &str) -> Vec<String> {
    let name = name.replace('\\', "/");
    let within = !name.starts_with('/') && !name.contains(':') && !name.split('/').any(|part| part == "..");
    let base = name.rsplit('/').next().unwrap_or_default();
    let own = if within { name.trim_start_matches("./") } else { base };
    vec![own.into(), format!("{own}.gz"), base.into()]
}

/// Moves each file that a header names into that header's part. A name is only ever looked for among the parts.
pub(super) fn attach_data<'a>(parts: &'a [Part], budget: &Budget) -> Result<Cow<'a, [Part]>, Error> {
    let wanted = |part: &Part| formats::data_files(&part.file());
    if parts.len() < 2 || parts.iter().all(|part| !part.data.is_empty() || wanted(part).is_empty()) {
        return Ok(parts.into());
    }
    let path = |part: &Part| part.file().name.unwrap_or_default().replace('\\', "/").to_lowercase();
    budget.charge(parts.iter().map(|part| 1024 + 8 * path(part).len()).sum())?;
    // A name that two parts have leads to neither.
    let mut by_path = HashMap::new();
    for (index, part) in parts.iter().enumerate() {
        by_path.entry(path(part)).and_modify(|found| *found = None).or_insert(Some(index));
    }
    let (mut joined, mut taken) = (parts.to_vec(), vec![false; parts.len()]);
    for (index, header) in joined.iter_mut().enumerate().filter(|(_, part)| part.data.is_empty()) {
        budget.check()?;
        let own = path(header);
        let folder = &own[..own.rfind('/').map_or(0, |slash| slash + 1)];
        // Of two parts, one with no name can only be what the other needs.
        let other = (parts.len() == 2 && parts.iter().any(|part| part.file_name.is_none())).then(|| 1 - index);
        let find = |name: String| {
            let mut spellings = spellings(&name.to_lowercase()).into_iter();
            spellings
                .find_map(|name| *by_path.get(&format!("{folder}{name}"))?)
                .or(other)
                .filter(|&found| found != index)
        };
        let found = wanted(header).into_iter().map(find).collect::<Option<Vec<_>>>().unwrap_or_default();
        // A part is used once, so that what is hashed and decoded is no more than was sent.
        let unused = found.into_iter().filter(|&found| !std::mem::replace(&mut taken[found], true));
        header.data = unused.map(|found| parts[found].clone()).collect();
    }
    Ok(joined.into_iter().zip(taken).filter_map(|(part, taken)| (!taken).then_some(part)).collect())
}

/// The part without the gzip around it, unless its reader takes that off by itself. The content is charged to `budget`.
pub(super) fn unwrapped(part: &Part, limits: &Limits, budget: &Budget) -> Result<Part, Error> {
    if !formats::is_wrapped(&part.bytes) {
        return Ok(part.clone());
    }
    let bytes = formats::gunzip(&part.file(), limits.max_zip_bytes, budget)?.into();
    Ok(Part { bytes, sha256: Default::default(), begun: None, ..part.clone() })
}

/// The files in a ZIP, in the natural order of their paths and charged to `budget`. None for any other file.
pub(super) fn unpack(part: &Part, limits: &Limits, budget: &Budget) -> Result<Option<Vec<Part>>, Error> {
    if !archive::is_archive(&part.bytes) {
        return Ok(None);
    }
    let mut entries = archive::unpack(&part.bytes, |_| true, [limits.max_zip_entries, limits.max_zip_bytes], budget)?;
    if entries.is_empty() || entries.iter().any(|entry| entry.0 == "[Content_Types].xml") {
        let detail = "the ZIP is empty, or is an Office document; send the images, or save a sheet as CSV";
        return Err(Error::new(Code::UnsupportedFormat, detail));
    }
    entries.sort_by_cached_key(|entry| natural(&entry.0));
    let parts =
        entries.into_iter().map(|(path, bytes)| Part { file_name: Some(path), bytes: bytes.into(), ..Part::default() });
    Ok(Some(attach_data(&Vec::from_iter(parts), budget)?.into_owned()))
}

/// Is this a ZIP that only a batch or a stack can take?
pub(crate) fn holds_several(part: &Part, limits: &Limits, budget: &Budget) -> bool {
    Bundle::new(&[part], false, limits, budget).is_err_and(|error| error.code == Code::BadRequest)
}

/// The files of one input: a file, or the slices of a `stack`.
pub(super) struct Bundle {
    pub parts: Vec<Part>,
    pub skipped: Option<Warning>,
}

impl Bundle {
    pub fn new(sent: &[&Part], stack: bool, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let mut parts = Vec::new();
        for &part in sent {
            // A workbook is a ZIP too.
            if stack && sent.len() > 1 && is_note(part) {
                parts.push(part.clone());
                continue;
            }
            let part = unwrapped(part, limits, budget)?;
            parts.extend(unpack(&part, limits, budget)?.unwrap_or_else(|| vec![part]));
        }
        // What lies beside the images in a ZIP may be passed over, so it is not unpacked for nothing.
        let is_alone = parts.len() == 1;
        for part in parts.iter_mut().filter(|part| is_alone || formats::is_image(&part.bytes)) {
            *part = unwrapped(part, limits, budget)?;
        }
        if parts.len() < 2 {
            return Ok(Self { parts, skipped: None });
        } else if stack {
            return Ok(Self::of_slices(parts));
        }
        // A header that has not found its samples will say so, and the one image in a ZIP may have notes beside it.
        let files = Vec::from_iter(parts.iter().map(Part::file));
        let lacking = files.iter().position(|file| file.data.is_empty() && !formats::data_files(file).is_empty());
        let (images, others): (Vec<_>, Vec<_>) = (0..parts.len()).partition(|&i| formats::is_image(&parts[i].bytes));
        match (lacking, &images[..]) {
            (Some(only), _) | (_, &[only]) if lacking.is_some() || sent.len() == 1 => {
                Ok(Self { parts: vec![parts[only].clone()], skipped: Warning::files_skipped(&files, &others) })
            }
            _ => {
                let remedy =
                    "`stack=true` makes them the slices of one volume, and /homology/batch takes each by itself";
                Err(Error::bad_request(format!("{} files were sent where one is expected; {remedy}", parts.len())))
            }
        }
    }

    /// Leaves out the notes among them. The reader of a DICOM series does that itself, and knows its index files.
    fn of_slices(mut parts: Vec<Part>) -> Self {
        if parts.iter().all(is_note) || parts.iter().any(|part| formats::is_dicom(&part.bytes)) {
            return Self { parts, skipped: None };
        }
        let notes = Vec::from_iter((0..parts.len()).filter(|&index| is_note(&parts[index])));
        let skipped = Warning::files_skipped(&Vec::from_iter(parts.iter().map(Part::file)), &notes);
        parts.retain(|part| !is_note(part));
        Self { parts, skipped }
    }
}
