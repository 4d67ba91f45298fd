//! What the words in the name of a file or a channel suggest that it shows.

use super::sources::Source;
use crate::Warning;
use crate::analysis::names;
use crate::formats::Channel;
use crate::pipeline::synapses::Role;

/// How words begin, for each role. Presynaptic markers come first, though either may be either.
const STAINS: [&[&str]; 4] = [
    &["vglut", "vgat", "synapsin", "synaptophysin", "synaptotagmin", "bassoon", "piccolo", "gad6", "sv2", "presyn"],
    &["psd", "homer", "gephyrin", "shank", "glua", "glur", "postsyn"],
    &["map2", "tubulin", "btub", "tubb3", "tuj", "dendrit", "neurite", "structure"],
    &["dapi", "hoechst", "nuclei", "nucleus"],
];

/// Where they stand in a name: its runs of letters and digits.
pub(super) fn words(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

pub(super) fn role_of(word: &str) -> Option<Role> {
    let word = names::folded(word);
    Role::ALL.into_iter().find(|&role| STAINS[role as usize].iter().any(|stain| word.starts_with(stain)))
}

/// A colour, a wavelength, or a number such as `c2`, `ch2` or `w2`: it tells channels apart, but not what they show.
pub(super) fn is_channel(word: &str) -> bool {
    const COLOURS: [&str; 14] =
        ["red", "green", "blue", "magenta", "cyan", "gfp", "rfp", "fitc", "tritc", "cy3", "cy5", "488", "568", "647"];
    let word = names::folded(word);
    let is_numbered = |start: &str| word.strip_prefix(start).is_some_and(|rest| rest.starts_with(char::is_numeric));
    // `c02` is as likely to be a well.
    COLOURS.contains(&&word[..]) || word.len() == 2 && is_numbered("c") || ["ch", "w"].into_iter().any(is_numbered)
}

/// For each name, the roles that it suggests. A word that all the names have says nothing of any.
fn suggested(names: &[&str]) -> Vec<Vec<Role>> {
    let stains = |name: &str| {
        let mut stains = Vec::from_iter(words(name).filter(|word| role_of(word).is_some()).take(64).map(names::folded));
        stains.sort();
        stains
    };
    let all = Vec::from_iter(names.iter().map(|name| stains(name)));
    let times = |stains: &[String], word: &String| stains.iter().filter(|other| *other == word).count();
    let roles = |own: &Vec<String>| {
        let is_own = |word: &&String| all.iter().any(|other| times(other, word) < times(own, word));
        own.iter().filter(is_own).filter_map(|word| role_of(word)).collect()
    };
    all.iter().map(roles).collect()
}

/// `channel_names` are those of each source's file.
pub(super) fn doubts(sources: &[Source], channel_names: &[&[String]]) -> Option<Warning> {
    let of_channel =
        |(source, names): (&Source, &&[String])| names.get(source.channel.as_ref()?.index(names)?).cloned();
    let channels = Vec::from_iter(sources.iter().zip(channel_names).map(of_channel));
    let labels = sources.iter().zip(&channels).map(|(source, channel)| channel.as_deref().or(source.name));
    let labels = Vec::from_iter(labels.map(Option::unwrap_or_default));
    let files = Vec::from_iter(sources.iter().map(|source| source.name.unwrap_or_default()));

    let (a, b) = (&sources[0], &sources[1]);
    let is_stain = |name: &str, other: &str| {
        words(name)
            .take(64)
            .any(|word| (role_of(word).is_some() || is_channel(word)) && !words(other).any(|its| its == word))
    };
    let picks = |source: &Source| source.channel.as_ref().is_some_and(|channel| *channel != Channel::Number(1));
    if !a.shares_file_with(b) && (picks(a) || picks(b)) && !is_stain(files[0], files[1]) {
        let message = "Each role was given one channel of another file, and all were taken for one field. If each file \
            is a field by itself, send them to /synapses/batch with the same `channels`, or name their folder to the \
            command.";
        return Some(Warning { code: Warning::SEVERAL_FIELDS, message: message.into() });
    }

    let fits = |given: Role, meant: Role| given == meant || given.is_marker() && meant.is_marker();
    let mut seen = Vec::new();
    for ((source, label), roles) in sources.iter().zip(&labels).zip(suggested(&labels)) {
        if let Some(&role) = roles.first().filter(|_| !roles.iter().any(|&role| fits(source.role, role))) {
            let meant = ["a synaptic marker", "a synaptic marker", "the neuron's structure", "nuclei"][role as usize];
            seen.push(format!("`{}` is {}, which sounds like {meant}", source.role.name(), names::listed([*label])));
        }
    }
    let remedy = match channels[0] {
        Some(_) if a.shares_file_with(b) => format!(
            "`channels` takes the two markers first, then the structure and what to exclude; the file has {}",
            names::listed(channel_names[0].iter().map(|name| &name[..]))
        ),
        _ => "the two markers come first, then the structure and what to exclude; name each file's role, with the \
              parts or flags `marker_a`, `marker_b`, `structure` and `exclude`, or in a batch with `match_a` and the \
              like"
            .into(),
    };
    let message = format!("{}. If so, the count is wrong: {remedy}.", seen.join(", and "));
    (!seen.is_empty()).then_some(Warning { code: Warning::ROLES_DOUBTFUL, message })
}
