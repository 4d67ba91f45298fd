//! `--overlays`: a picture of what was counted, for each row of a batch.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use super::files::OVERLAY;
use super::job::write_output;
use super::{Failure, terminal};
use crate::analysis::{Error, Job, Options, Reply, name};

pub(super) struct Overlays {
    folder: PathBuf,
    zoom: String,
    /// In lower case, since a file system may not tell cases apart.
    taken: HashSet<String>,
    pub failed: usize,
}

impl Overlays {
    /// Takes `zoom` from the options.
    pub fn new(folder: &Path, given: &mut Vec<(String, String)>) -> Result<Self, Failure> {
        let zooms = Vec::from_iter(given.extract_if(.., |(name, _)| name == name!(zoom)));
        // At 1, the outline of a punctum would cover it.
        let zoom = Options::parse(Job::Homology, &zooms)?.zoom.unwrap_or(2).to_string();
        fs::create_dir_all(folder).map_err(|error| Failure(format!("cannot make {}: {error}", folder.display())))?;
        Ok(Self { folder: folder.into(), zoom, taken: HashSet::new(), failed: 0 })
    }

    pub fn save(&mut self, name: &str, draw: &dyn Fn(&str) -> Result<Reply, Error>, bar: &ProgressBar) {
        // A name may come from a ZIP, and must not lead out of the folder.
        let is_safe = |c: char| c.is_alphanumeric() || "-_. +()".contains(c);
        let stem = name.replace(|c| !is_safe(c), "_");
        let stem = Some(stem.trim_start_matches('.')).filter(|stem| !stem.is_empty()).unwrap_or("field");
        let mut stems = [stem.to_owned()].into_iter().chain((2..).map(|n| format!("{stem} ({n})")));
        let stem = stems.find(|stem| self.taken.insert(stem.to_lowercase())).unwrap_or_default();
        let path = self.folder.join(stem + OVERLAY);
        let saved = draw(&self.zoom).map_err(Failure::from);
        if let Err(Failure(why)) = saved.and_then(|reply| write_output(Some(&path), |out| reply.write_to(out))) {
            self.failed += 1;
            bar.suspend(|| terminal::tell(&format!("{name}: no overlay: {why}")));
        }
    }
}
