//! Two folders, whose files are paired by their names less the extensions.

use std::collections::BTreeMap;

use super::{CompareReport, ROLES};
use crate::Budget;
use crate::analysis::batch::{Batch, Item, Listed, Notes};
use crate::analysis::names::{self, natural};
use crate::analysis::{Error, Options};
use crate::pipeline::Limits;

pub(crate) fn batch(
    options: Options,
    mut folders: [Vec<Listed>; 2],
    limits: &Limits,
    budget: &Budget,
) -> Result<Batch<CompareReport>, Error> {
    let mut notes = Vec::new();
    for files in &mut folders {
        notes.extend(Notes { options: &options, limits, budget }.remove_from(files)?);
    }
    let mut pairs = BTreeMap::<_, Item>::new();
    for (role, file) in
        ROLES.into_iter().zip(folders).flat_map(|(role, files)| files.into_iter().map(move |file| (role, file)))
    {
        let name = names::stem(&file.name);
        let item = pairs.entry((natural(name), name.to_owned())).or_default();
        item.name = name.into();
        item.roles.push((role, file.name.clone()));
        item.files.push((Some(role), file));
    }
    let check = |mut item: Item| {
        let count = |role: &str| item.roles.iter().filter(|own| own.0 == role).count();
        let amiss = ROLES.into_iter().map(|role| (role, count(role))).find(|&(_, count)| count != 1);
        item.fault = amiss
            .map(|(role, count)| Error::bad_request(format!("the folder of `{role}` has {count} files of this name")));
        item
    };
    let items = pairs.into_values().map(check).collect();
    Ok(Batch::new(options, Vec::new(), items, Vec::new(), limits)?.passing_over(notes))
}
