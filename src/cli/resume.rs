//! The finished work of a batch, kept beside its output until that is written, so that `--resume` can go on from it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Failure;
use super::journal::{Journal, Text};
use super::output::cannot_write;
use super::side_file::SideFile;
use crate::Budget;
use crate::analysis::{Batch, Batched, Estimates, Outline};

/// The ending of the journal's hidden name.
const ENDING: &str = "homology-resume";

/// All that a batch's rows depend on, apart from the contents of its files.
#[derive(Serialize, Deserialize)]
pub(super) struct Setup {
    /// The command's options, and whatever else holds for every row, by name.
    settings: BTreeMap<String, String>,
    /// The name and the stamp of each file, in the order of the items.
    files: Vec<(String, Option<String>)>,
}

impl Setup {
    /// `others` are the settings that are no options of the job.
    pub fn new<R: Batched>(batch: &Batch<R>, others: Vec<(&str, String)>) -> Self {
        let mut settings = BTreeMap::new();
        settings.insert("the version".into(), env!("CARGO_PKG_VERSION").into());
        settings.insert("the command".into(), R::SCHEMA.into());
        settings.extend(others.into_iter().map(|(name, text)| (name.into(), text)));
        for (name, text) in batch.options().texts() {
            settings.insert(format!("the option `{name}`"), text.into());
        }
        let files = batch.items().iter().flat_map(|item| &item.files).map(|(role, file)| {
            let name = role.map_or(file.name.clone(), |role| format!("{} ({role})", file.name));
            (name, file.stamp.clone())
        });
        Self { settings, files: files.collect() }
    }

    /// The first thing that is not as it was.
    fn change_since(&self, earlier: &Self) -> Option<String> {
        let mut names = self.settings.keys().chain(earlier.settings.keys());
        if let Some(name) = names.find(|&name| self.settings.get(name) != earlier.settings.get(name)) {
            return Some(format!("{name} is not the same"));
        }
        if let Some(name) = earlier.file_lacking_in(self) {
            return Some(format!("{name} is gone"));
        }
        if let Some(name) = self.file_lacking_in(earlier) {
            return Some(format!("{name} is new"));
        }
        if !self.names().eq(earlier.names()) {
            return Some("the files are in another order".into());
        }
        // A pipe has no stamp. Its contents are compared, like those of every file whose work is kept.
        let mut pairs = self.files.iter().zip(&earlier.files);
        let ((name, _), _) = pairs.find(|((_, now), (_, then))| now.is_some() && then.is_some() && now != then)?;
        Some(format!("{name} has changed"))
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.files.iter().map(|(name, _)| name)
    }

    fn file_lacking_in(&self, other: &Self) -> Option<&String> {
        let others = HashSet::<&String>::from_iter(other.names());
        self.names().find(|name| !others.contains(name))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Record {
    /// The first record.
    Setup(Setup),
    /// Of the item's files, before any work on them.
    Checksum { item: usize, checksum: Option<u32> },
    /// The first pass of a shared scale.
    Estimates { item: usize, estimates: Vec<Estimates> },
    /// Its text is that of the rows in the reply.
    Rows { item: usize, outline: Outline, lacks_overlay: bool },
}

pub(super) struct Saved {
    journal: Journal,
    output: PathBuf,
    checksums: BTreeMap<usize, Option<u32>>,
    estimates: HashMap<usize, Vec<Estimates>>,
    outlines: HashMap<usize, Outline>,
    texts: BTreeMap<usize, Text>,
}

impl Saved {
    /// With `resume`, takes up any work that an earlier run to this file left, and fails if it was of another batch.
    pub fn open<R: Batched>(
        output: &Path,
        setup: Setup,
        resume: bool,
        batch: &Batch<R>,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let side = SideFile::open(output, ENDING).map_err(|error| cannot_write(output, &error))?;
        let mut saved = Self {
            journal: Journal::new(side),
            output: output.into(),
            checksums: BTreeMap::new(),
            estimates: HashMap::new(),
            outlines: HashMap::new(),
            texts: BTreeMap::new(),
        };
        if resume && let Some(earlier) = saved.load()? {
            let Some(change) = setup.change_since(&earlier).or_else(|| saved.changed_item(batch, budget)) else {
                return Ok(saved);
            };
            return Err(Failure(format!(
                "cannot resume {}: since the interrupted run, {change}. Its rows are kept; run without --resume to \
                 start again.",
                output.display()
            )));
        }
        saved.journal.clear();
        saved.checksums.clear();
        saved.append(&Record::Setup(setup), |_| Ok(()))?;
        Ok(saved)
    }

    /// Gives the setup of the earlier run, if that finished any work.
    fn load(&mut self) -> Result<Option<Setup>, Failure> {
        let mut earlier = None;
        for (record, text) in self.journal.read().map_err(|error| cannot_write(&self.output, &error))? {
            match record {
                Record::Setup(setup) => earlier = Some(setup),
                Record::Checksum { item, checksum } => {
                    self.checksums.insert(item, checksum);
                }
                Record::Estimates { item, estimates } => {
                    self.estimates.insert(item, estimates);
                }
                Record::Rows { lacks_overlay: true, .. } => {}
                Record::Rows { item, outline, .. } => {
                    self.outlines.insert(item, outline);
                    self.texts.insert(item, text);
                }
            }
        }
        // An item that was only begun has left nothing that its contents must fit.
        self.checksums.retain(|item, _| self.estimates.contains_key(item) || self.outlines.contains_key(item));
        Ok(earlier.filter(|_| !self.checksums.is_empty()))
    }

    /// A file can change and keep its size and its time, as in a copy that keeps times.
    fn changed_item<R: Batched>(&self, batch: &Batch<R>, budget: &Budget) -> Option<String> {
        let mut items = self.checksums.iter().filter_map(|(&item, then)| Some((batch.items().get(item)?, then)));
        let (item, _) = items.find(|(item, then)| item.checksum(budget) != **then)?;
        Some(format!("{} has changed", item.name))
    }

    /// How many items have their estimates, and how many their rows.
    pub fn counts(&self) -> [usize; 2] {
        [self.estimates.len(), self.texts.len()]
    }

    /// To be called before any work on an item.
    pub fn begin<R: Batched>(&mut self, item: usize, batch: &Batch<R>, budget: &Budget) -> Result<(), Failure> {
        if self.checksums.contains_key(&item) {
            return Ok(());
        }
        let checksum = batch.items()[item].checksum(budget);
        self.checksums.insert(item, checksum);
        self.append(&Record::Checksum { item, checksum }, |_| Ok(())).map(drop)
    }

    /// Those of the earlier run.
    pub fn take_estimates(&mut self, item: usize) -> Option<Vec<Estimates>> {
        self.estimates.remove(&item)
    }

    pub fn add_estimates(&mut self, item: usize, estimates: &[Estimates]) -> Result<(), Failure> {
        self.append(&Record::Estimates { item, estimates: estimates.to_vec() }, |_| Ok(())).map(drop)
    }

    /// That of the earlier run.
    pub fn take_outline(&mut self, item: usize) -> Option<Outline> {
        self.outlines.remove(&item)
    }

    /// They take the place of any that the item had. If an overlay could not be saved, a later run does the item again.
    pub fn add_rows(
        &mut self,
        item: usize,
        outline: Outline,
        lacks_overlay: bool,
        write_text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let text = self.append(&Record::Rows { item, outline, lacks_overlay }, write_text)?;
        self.texts.insert(item, text);
        Ok(())
    }

    fn append(
        &mut self,
        record: &Record,
        write_text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Text, Failure> {
        self.journal.append(record, write_text).map_err(|error| cannot_write(&self.output, &error))
    }

    /// The text of every item, in order. Each must have its rows.
    pub fn write_rows(&self, out: &mut dyn Write) -> io::Result<()> {
        self.texts.values().try_for_each(|text| self.journal.copy_text(text, out))
    }

    /// For when the output has been written.
    pub fn remove(self) {
        self.journal.remove();
    }
}
