//! What lies beside the images of a folder or a ZIP and is no input: sample sheets, earlier results, and the files of
//! other programs. Any doubt leaves a file in the batch, where its row shows what is wrong with it.

use super::items::Listed;
use crate::analysis::input::Input;
use crate::analysis::options::Contents;
use crate::analysis::{Code, Error, KEYS, Options, Part, authorship, bundle, json, names};
use crate::formats::{archive, traces};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

/// Judges files by what a batch with these options could make of them.
pub(crate) struct Notes<'a> {
    pub options: &'a Options,
    pub limits: &'a Limits,
    pub budget: &'a Budget,
}

impl Notes<'_> {
    /// Takes the notes out of `files`, and gives their names. Where all are notes they stay, so that their rows say why
    /// there is no result.
    pub fn remove_from(&self, files: &mut Vec<Listed>) -> Result<Vec<String>, Error> {
        self.remove_among(files, |_| true)
    }

    /// The same, but only of the files whose names are chosen.
    pub fn remove_among(
        &self,
        files: &mut Vec<Listed>,
        is_chosen: impl Fn(&str) -> bool,
    ) -> Result<Vec<String>, Error> {
        let mut verdicts = Vec::new();
        for file in files.iter() {
            verdicts.push(!file.is_named && is_chosen(&file.name) && self.is_note(file)?);
        }
        if !verdicts.contains(&false) {
            return Ok(Vec::new());
        }
        let mut verdicts = verdicts.into_iter();
        Ok(files.extract_if(.., |_| verdicts.next() == Some(true)).map(|file| file.name).collect())
    }

    fn is_note(&self, file: &Listed) -> Result<bool, Error> {
        self.budget.check()?;
        let start = (file.start)();
        if authorship::is_report(&start) {
            return Ok(true);
        }
        if !bundle::is_document(&file.name, &start) {
            return Ok(false);
        }
        let scope = self.budget.scope();
        match (file.read)(&scope).and_then(|part| self.holds_input(&part, &scope)) {
            Ok(holds_input) => Ok(!holds_input),
            Err(error) if error.is_of_the_batch(self.budget) => Err(error),
            Err(_) => Ok(false),
        }
    }

    /// An input that is damaged counts, as far as it can be told.
    fn holds_input(&self, part: &Part, budget: &Budget) -> Result<bool, Error> {
        let text = part.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&part.bytes).trim_ascii_start();
        if self.options.match_traces.is_some() && traces::read(&part.bytes, None, &mut Vec::new(), budget).is_ok() {
            return Ok(true);
        }
        if text.is_empty() || archive::is_archive(text) {
            return Ok(false);
        }
        if text.starts_with(b"{") || text.starts_with(b"[") {
            budget.charge(text.len())?;
            return Ok(is_json_input(&String::from_utf8_lossy(text)));
        }
        // The vertices of facets may have any names, so any text could be a list of them.
        if self.options.r#as == Some(Contents::Simplices) {
            return Ok(true);
        }
        let is_asked_for = self.options.r#as.is_some() || self.options.header == Some(false);
        match Input::of_file(part, &mut Options::default(), self.limits, budget) {
            Ok(input) => Ok(input.kind.is_some() && (is_asked_for || input.unless_notes().is_ok())),
            // Whatever is wrong with its numbers, a table that starts with a word has names.
            Err(error) if error.code == Code::InvalidMatrix => {
                let first = text.iter().find(|&&byte| byte != b'"');
                Ok(is_asked_for || !first.is_some_and(u8::is_ascii_alphabetic))
            }
            Err(error) => Err(error),
        }
    }
}

/// Is this an array of numbers, or an object with an input's key? It need not be valid: nnU-Net writes `NaN`.
fn is_json_input(text: &str) -> bool {
    if let Some(items) = text.strip_prefix('[') {
        return items.trim_start().starts_with('[') || !items.contains(|c: char| c == '{' || c.is_alphabetic());
    }
    let mut cursor = json::Cursor::new(text);
    cursor.enter(b'{');
    while cursor.has_more() {
        let key = json::string(cursor.value());
        if KEYS.iter().any(|known| Some(known.name) == key.as_deref()) {
            return true;
        }
        cursor.value();
    }
    false
}

/// The warning that names the notes, if there were any.
pub(super) fn passed_over(notes: &[String]) -> Option<Warning> {
    if notes.is_empty() {
        return None;
    }
    let message = format!(
        "These files are notes, tables with names or earlier results, and were passed over: {}. A table with names \
         is read if `as` says what it holds.",
        names::listed(notes.iter().map(String::as_str))
    );
    Some(Warning { code: "files_skipped", message })
}
