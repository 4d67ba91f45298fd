//! What a batch goes through: files that are known by name, and read only when their turn comes.

use std::io;

use bytes::Bytes;
use flate2::CrcReader;

use crate::Budget;
use crate::analysis::{Error, Part, authorship, bundle};
use crate::formats::archive;
use crate::pipeline::Limits;

type ReadPart = dyn Fn(&Budget) -> Result<Part, Error>;

pub(crate) struct Listed {
    /// Its path within the folder or ZIP that was given.
    pub name: String,
    /// As far as is known without reading it.
    pub is_zip: bool,
    /// The caller named this very file, and not a folder or a ZIP that holds it.
    pub is_named: bool,
    /// For a file on disk: a text that changes when the file is saved again.
    pub stamp: Option<String>,
    /// Its first [`authorship::START_BYTES`], or nothing if it cannot be read. Not called for a file that `is_named`.
    pub start: Box<dyn Fn() -> Bytes>,
    /// Charges the budget for what it reads. It may be called more than once.
    pub read: Box<ReadPart>,
}

impl Listed {
    /// A file that was sent.
    pub fn held(name: String, part: Part) -> Self {
        let start = part.bytes.slice(..part.bytes.len().min(authorship::START_BYTES as usize));
        Self {
            name,
            is_zip: archive::is_archive(&part.bytes),
            is_named: true,
            stamp: None,
            start: Box::new(move || start.clone()),
            read: Box::new(move |_| Ok(part.clone())),
        }
    }

    /// A file of a ZIP, whose path there follows `prefix`.
    pub fn of_entry(prefix: &str, part: Part) -> Self {
        let name = format!("{prefix}{}", part.file_name.as_deref().unwrap_or_default());
        Self { is_named: false, ..Self::held(name, part) }
    }

    /// The files in it, if it is a ZIP. They stay charged to the budget, but the ZIP itself does not.
    pub fn unpack(&self, prefix: &str, limits: &Limits, budget: &Budget) -> Result<Option<Vec<Self>>, Error> {
        let scope = budget.scope();
        let Some(entries) = bundle::unpack(&(self.read)(&scope)?, limits, budget)? else { return Ok(None) };
        let mut files = Vec::new();
        for entry in entries {
            let file = Self::of_entry(prefix, entry);
            budget.charge(1024 + 16 * file.name.len())?;
            files.push(file);
        }
        Ok(Some(files))
    }

    /// Each goes by its file's name; failing that by its part's name, or its position from 1.
    pub fn of_parts(parts: &[&Part], budget: &Budget) -> Result<Vec<Self>, Error> {
        if parts.is_empty() {
            let detail = "no file was sent; send each as a part, as `curl -F file=@a.png -F file=@b.png` does";
            return Err(Error::bad_request(detail));
        }
        let listed = parts.iter().zip(1..).map(|(&part, position)| {
            let name = part.file_name.clone().or(part.field.clone()).unwrap_or_else(|| format!("{position}"));
            budget.charge(1024 + 16 * name.len())?;
            Ok(Self::held(name, part.clone()))
        });
        listed.collect()
    }
}

/// A row, or several if it turns out to be a ZIP or to have scenes.
#[derive(Default)]
pub(crate) struct Item {
    pub name: String,
    /// Each with the name of the part that it stands for.
    pub files: Vec<(Option<&'static str>, Listed)>,
    /// The name of each role's file.
    pub roles: Vec<(&'static str, String)>,
    /// If its one file is a ZIP, each file in that gets a row.
    pub may_be_several: bool,
    /// What its names alone show to be wrong.
    pub fault: Option<Error>,
}

impl Item {
    pub fn of_file(file: Listed, may_be_several: bool) -> Self {
        Self { name: file.name.clone(), files: vec![(None, file)], may_be_several, ..Self::default() }
    }

    pub(super) fn read(&self, budget: &Budget) -> Result<Vec<Part>, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let read =
            |(field, file): &(Option<&str>, Listed)| Ok(Part { field: field.map(Into::into), ..(file.read)(budget)? });
        self.files.iter().map(read).collect()
    }

    /// Of the contents of its files. None if they cannot be read.
    pub fn checksum(&self, budget: &Budget) -> Option<u32> {
        let scope = budget.scope();
        checksum(&self.read(&scope).ok()?)
    }
}

/// It only has to show that a file has changed by accident, and a CRC does that at the speed of reading.
pub(crate) fn checksum(parts: &[Part]) -> Option<u32> {
    let mut total = flate2::Crc::new();
    for stored in parts.iter().flat_map(Part::contents) {
        let mut reader = CrcReader::new(stored.reader().ok()?);
        io::copy(&mut reader, &mut io::sink()).ok()?;
        total.combine(reader.crc());
    }
    Some(total.sum())
}
