//! `--overlays`: a picture of what was counted, for each row of a batch.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Failure;
use super::files::OVERLAY;
use super::output::Output;
use super::protection::Protected;
use crate::analysis::{Error, Job, Media, Options, Reply, name};

pub(super) struct Overlays<'a> {
    folder: PathBuf,
    zoom: String,
    protected: &'a Protected,
    /// In lower case, since a file system may not tell cases apart.
    taken: HashSet<String>,
}

impl<'a> Overlays<'a> {
    /// Takes `zoom` from the options.
    pub fn new(folder: &Path, given: &mut Vec<(String, String)>, protected: &'a Protected) -> Result<Self, Failure> {
        let zooms = Vec::from_iter(given.extract_if(.., |(name, _)| name == name!(zoom)));
        // At 1, the outline of a punctum would cover it.
        let zoom = Options::parse(Job::Homology, &zooms)?.zoom.unwrap_or(2).to_string();
        Ok(Self { folder: folder.into(), zoom, protected, taken: HashSet::new() })
    }

    /// Differs if the overlays would be others, or lie elsewhere.
    pub fn as_given(&self) -> String {
        let folder = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        format!("{} at zoom {}", folder.display(), self.zoom)
    }

    /// Makes the folder, and fails if the overlays of these names could not be saved in it. The names of scenes, and of
    /// the files of a ZIP among others, are known only later, and checked then.
    pub fn prepare<'n>(&mut self, names: impl Iterator<Item = &'n str>) -> Result<(), Failure> {
        let paths = Vec::from_iter(names.map(|name| self.claim(name)));
        self.taken.clear();
        let outputs = Vec::from_iter(paths.iter().map(|path| Output::new(Some(path))));
        outputs.iter().try_for_each(|output| self.protected.check(output, Media::Png))?;
        fs::create_dir_all(&self.folder)
            .map_err(|error| Failure(format!("cannot make {}: {error}", self.folder.display())))?;
        outputs.iter().try_for_each(Output::check_writable)
    }

    pub fn save(&mut self, name: &str, draw: &dyn Fn(&str) -> Result<Reply, Error>) -> Result<(), Failure> {
        let output = Output::new(Some(&self.claim(name)));
        self.protected.check(&output, Media::Png)?;
        output.check_writable()?;
        let reply = draw(&self.zoom)?;
        output.write(|out| reply.write_to(out))
    }

    /// Takes over the overlays that an interrupted run saved for these rows, unless one of them is missing.
    pub fn keep<'n>(&mut self, names: impl Iterator<Item = &'n str>) -> bool {
        let paths = Vec::from_iter(names.map(|name| self.claim(name)));
        let are_there = paths.iter().all(|path| path.is_file());
        if !are_there {
            for path in paths {
                self.taken.remove(&path.file_name().unwrap_or_default().to_string_lossy().to_lowercase());
            }
        }
        are_there
    }

    /// A path that no earlier row has.
    fn claim(&mut self, name: &str) -> PathBuf {
        // A name may come from a ZIP, and must not lead out of the folder.
        let is_safe = |c: char| c.is_alphanumeric() || "-_. +()".contains(c);
        let stem = name.replace(|c| !is_safe(c), "_");
        let stem = Some(stem.trim_start_matches('.')).filter(|stem| !stem.is_empty()).unwrap_or("field");
        let stems = [stem.to_owned()].into_iter().chain((2..).map(|n| format!("{stem} ({n})")));
        let free = stems.map(|stem| stem + OVERLAY).find(|name| self.taken.insert(name.to_lowercase()));
        self.folder.join(free.unwrap_or_default())
    }
}
