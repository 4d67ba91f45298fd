//! What a batch goes through: files that are known by name, and read only when their turn comes.

use crate::Budget;
use crate::analysis::{Error, Part};
use crate::imaging::formats::archive;

type Read = dyn Fn(&Budget) -> Result<Part, Error>;

pub(crate) struct Listed {
    /// Its path within the folder or ZIP that was given.
    pub name: String,
    /// As far as is known without reading it.
    pub is_zip: bool,
    /// Charges the budget for what it reads. It may be called more than once.
    pub read: Box<Read>,
}

impl Listed {
    pub fn held(name: String, part: Part) -> Self {
        Self { name, is_zip: archive::is_archive(&part.bytes), read: Box::new(move |_| Ok(part.clone())) }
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
    /// What its names alone show to be wrong.
    pub fault: Option<Error>,
}

impl Item {
    pub fn of_file(file: Listed) -> Self {
        Self { name: file.name.clone(), files: vec![(None, file)], ..Self::default() }
    }

    pub(super) fn read(&self, budget: &Budget) -> Result<Vec<Part>, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let read =
            |(field, file): &(Option<&str>, Listed)| Ok(Part { field: field.map(Into::into), ..(file.read)(budget)? });
        self.files.iter().map(read).collect()
    }
}
