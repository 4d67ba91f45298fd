//! The job of `/synapses/batch`: the fields that a folder's files make, each to be counted on one scale.

use super::pairing::{self, Field, Matches, Pairing, ROLES};
use super::report::SynapseReport;
use super::requests;
use crate::analysis::batch::{Batch, Item, Listed, Notes};
use crate::analysis::options::{Detector, Scale, Word};
use crate::analysis::{Code, Error, Job, Options, Part, bundle, name, named_files, names};
use crate::formats::is_roi;
use crate::pipeline::Limits;
use crate::pipeline::synapses::Role;
use crate::{Budget, Warning};

const MATCHES: [&str; ROLES] =
    [name!(match_a), name!(match_b), name!(match_structure), name!(match_exclude), name!(match_traces)];

pub(crate) fn batch(
    mut options: Options,
    files: Vec<Listed>,
    limits: &Limits,
    budget: &Budget,
) -> Result<Batch<SynapseReport>, Error> {
    options.or(name!(detect), Detector::Puncta.word())?;
    options.or(name!(scale), Scale::Shared.word())?;
    let mut files = unpacked(files, &options, limits, budget)?;
    // A file that no role would take is named in a warning of its own.
    let notes =
        Notes { options: &options, limits, budget }.remove_among(&mut files, |name| has_role(name, &options))?;
    let owned = Vec::from_iter(files.iter().map(|file| file.name.clone()));
    let names = Vec::from_iter(owned.iter().map(|name| &name[..]));
    if options.match_a.is_none() && options.match_b.is_none() && options.channels.is_none() {
        match pairing::suggest(&names) {
            Some((_, texts)) if options.plan == Some(true) => {
                let mut given = MATCHES.into_iter().zip(&texts).filter_map(|(name, text)| Some((name, text.as_ref()?)));
                given.try_for_each(|(name, text)| options.or(name, text))?;
            }
            suggestion => return Err(no_roles(suggestion)),
        }
    }
    let matches = matches(&options)?;
    let Pairing { fields, unmatched } = Pairing::new(&names, &matches)?;
    let unmatched = (!unmatched.is_empty()).then(|| names::listed(unmatched.iter().map(|&index| names[index])));
    if fields.is_empty() {
        let (a, b) = (names::listed(matches[0]), names::listed(matches[1]));
        return Err(Error::bad_option(format!("no name holds {a} or {b}: {}", unmatched.unwrap_or_default())));
    }
    let unmatched = unmatched.map(|names| Warning {
        code: "files_unmatched",
        message: format!("These names hold the text of no role, so their files were passed over: {names}."),
    });

    // A file that has both markers has a channel for each role that has no files of its own.
    let channels = options.channels.as_ref().filter(|_| matches[1].is_none()).map_or(0, |(channels, _)| channels.len());
    let mut files = Vec::from_iter(files.into_iter().map(Some));
    let items = fields.into_iter().map(|field| item(field, &matches, channels, &names, &mut files)).collect();

    let has = |role: Role| matches[role as usize].is_some() || channels > role as usize;
    // What would be wrong for every field is refused once.
    requests::recipe(&options, has, options.match_traces.is_some() || options.traces.is_some())?;
    requests::check_channels(&options, |role| role == Role::MarkerA || matches[role as usize].is_some())?;
    if options.plan != Some(true) {
        let traces = requests::written_traces(&options, options.match_traces.is_some(), budget)?;
        if traces.iter().any(|trace| trace.has_z) {
            options.refuse_those_of_planes("`traces` with points [z, y, x]")?;
        }
    }
    let mut estimated = options.estimated();
    if has(Role::Structure) {
        let is_puncta = options.detect == Some(Detector::Puncta);
        estimated.push(if is_puncta { name!(body_size) } else { name!(threshold_structure) });
    }
    estimated.extend(has(Role::Exclude).then_some(name!(threshold_exclude)));
    Ok(Batch::new(options, estimated, items, Vec::from_iter(unmatched), limits)?.passing_over(notes))
}

fn texts(options: &Options) -> Matches<'_> {
    let Options { match_a, match_b, match_structure, match_exclude, match_traces, .. } = options;
    [match_a, match_b, match_structure, match_exclude, match_traces].map(Option::as_deref)
}

/// Would a file of this name be part of some field?
fn has_role(name: &str, options: &Options) -> bool {
    let texts = Vec::from_iter(texts(options).into_iter().flatten());
    options.match_a.is_none() || !names::occurrences(name, &texts).is_empty()
}

fn matches(options: &Options) -> Result<Matches<'_>, Error> {
    let matches = texts(options);
    let [match_a, match_b, ..] = matches;
    if match_a.is_some() != match_b.is_some() && (match_b.is_some() || options.channels.is_none()) {
        return Err(Error::bad_option("`match_a` and `match_b` go together; give the text of each marker's files"));
    }
    for (role, text) in matches.iter().enumerate().filter_map(|(role, text)| Some((role, names::folded((*text)?)))) {
        if let Some(other) = (0..role).find(|&other| matches[other].map(names::folded).as_ref() == Some(&text)) {
            let (a, b) = (MATCHES[other], MATCHES[role]);
            return Err(Error::bad_option(format!("`{a}` and `{b}` are the same text; give each role its own")));
        }
    }
    Ok(matches)
}

fn no_roles(suggestion: Option<(Vec<String>, [Option<String>; ROLES])>) -> Error {
    let channels = "`channels`, such as `channels=1,2,3`, if each file is a field with all its channels";
    Error::bad_option(match suggestion {
        Some((words, texts)) => {
            let given = MATCHES.into_iter().zip(texts).filter_map(|(name, text)| Some(format!("{name}={}", text?)));
            format!(
                "say which file is which: the names differ by {}, which suggests `{}`; or give {channels}",
                names::listed(words.iter().map(|word| &word[..])),
                Vec::from_iter(given).join("&")
            )
        }
        None => format!(
            "say which image is which: give {channels}; or `match_a` and `match_b`, each with a text that is in the \
             names of one marker's files"
        ),
    })
}

/// A ZIP stands for its files, which go by their paths in it, after its name less `.zip` unless it is alone. One of
/// several that holds a single file or traces stays whole. So does one that cannot be read, if it will have a row to
/// say why; otherwise it fails the batch, which would lack its fields.
fn unpacked(files: Vec<Listed>, options: &Options, limits: &Limits, budget: &Budget) -> Result<Vec<Listed>, Error> {
    let (alone, mut all) = (files.len() == 1, Vec::new());
    for file in files {
        let scope = budget.scope();
        // A workbook is refused too, but as unsupported, and no field is lost with it.
        let may_hold_fields = |error: &Error| error.code == Code::CorruptImage && !has_role(&file.name, options);
        let entries = file.is_zip.then(|| bundle::unpack(&(file.read)(&scope)?, limits, &scope));
        let is_traces = |part: &Part| is_roi(&part.bytes);
        match entries {
            Some(Err(error)) if alone || error.stopped.is_some() => return Err(error),
            Some(Err(error)) if may_hold_fields(&error) => return Err(error.about(&file.name)),
            Some(Ok(Some(entries))) if alone || entries.len() > 1 && !entries.iter().all(is_traces) => {
                let folder = if alone { String::new() } else { format!("{}/", names::stem(&file.name)) };
                drop(scope);
                for entry in entries {
                    let bytes: usize = entry.contents().map(|stored| stored.len()).sum();
                    let entry = Listed::of_entry(&folder, entry);
                    budget.charge(1024 + 16 * entry.name.len() + bytes)?;
                    all.push(entry);
                }
            }
            _ => all.push(file),
        }
    }
    Ok(all)
}

fn item(field: Field, matches: &Matches, channels: usize, names: &[&str], files: &mut [Option<Listed>]) -> Item {
    let roles = Vec::from_iter(named_files(Job::Synapses).map(|spec| spec.name));
    let fault = field.amiss(matches).map(|role| {
        let (name, option, several) = (roles[role], MATCHES[role], field.files[role].iter().map(|&index| names[index]));
        Error::bad_request(match (field.files[role].len(), matches[role]) {
            (0, Some(text)) => format!("this field has no `{name}`: none of its names holds {}", names::listed([text])),
            (0, None) => "this field has no file with the markers".into(),
            _ => {
                format!("{} are all this field's `{name}`; keep one, or make `{option}` longer", names::listed(several))
            }
        })
    });
    let mut item = Item { name: field.name, fault, ..Item::default() };
    for (role, own) in field.files.iter().enumerate() {
        let shown = if own.is_empty() && role < channels { &field.files[0] } else { own };
        if !shown.is_empty() {
            item.roles.push((roles[role], Vec::from_iter(shown.iter().map(|&index| names[index])).join(", ")));
        }
        item.files.extend(own.iter().filter_map(|&index| Some((Some(roles[role]), files[index].take()?))));
    }
    item
}
