//! From the names of an experiment's files to its fields.

use std::collections::{BTreeMap, BTreeSet};

use super::stains::{is_channel, role_of, words};
use crate::analysis::Error;
use crate::analysis::names::{self, natural};
use crate::pipeline::synapses::Role;

/// The four images and the traces.
pub(super) const ROLES: usize = 5;

/// By role, the text in the names of its files. With none for the first marker, its files are those that hold no text.
pub(super) type Matches<'a> = [Option<&'a str>; ROLES];

#[derive(Debug, Default, PartialEq)]
pub(super) struct Field {
    pub name: String,
    /// By role, as indices of names.
    pub files: [Vec<usize>; ROLES],
}

#[derive(Debug, PartialEq)]
pub(super) struct Pairing {
    /// In natural order.
    pub fields: Vec<Field>,
    pub unmatched: Vec<usize>,
}

impl Pairing {
    /// A name may hold the texts more than once, as `vglut-psd95/A01_psd95.tif` does. Then either the last occurrence
    /// counts in all names or the first, whichever makes more whole fields.
    pub fn new(names: &[&str], matches: &Matches) -> Result<Self, Error> {
        let [first, last] = [false, true].map(|by_last| Self::by(names, matches, by_last));
        let [of_first, of_last] = [&first, &last].map(|pairing| pairing.whole(matches).count());
        if of_first == of_last && !first.whole(matches).map(|f| &f.files).eq(last.whole(matches).map(|f| &f.files)) {
            return Err(Error::bad_option(
                "the names hold the texts of several roles, and could be paired in two ways; give longer texts",
            ));
        }
        Ok(if of_first > of_last { first } else { last })
    }

    fn by(names: &[&str], matches: &Matches, by_last: bool) -> Self {
        let (roles, texts): (Vec<_>, Vec<_>) = (0..ROLES).filter_map(|role| Some((role, matches[role]?))).unzip();
        let (mut fields, mut unmatched) = (BTreeMap::<_, Field>::new(), Vec::new());
        for (index, name) in names.iter().enumerate() {
            let (stem, mut found) = (names::stem(name), names::occurrences(name, &texts));
            // The extension tells a role only where the rest does not: `.png` holds a `g`.
            if found.first().is_some_and(|(_, at)| at.start < stem.len()) {
                found.retain(|(_, at)| at.start < stem.len());
            }
            let (role, at) = match if by_last { found.pop() } else { found.into_iter().next() } {
                Some((text, at)) => (roles[text], at.start.min(stem.len())..at.end.min(stem.len())),
                None if matches[0].is_none() => (0, 0..0),
                None => {
                    unmatched.push(index);
                    continue;
                }
            };
            let rest = [&stem[..at.start], &stem[at.end..]].concat();
            let name = rest.trim_matches(['_', '-', ' ', '/', '\\']);
            // With no texts there is nothing to pair, so namesakes stay apart.
            let key = (natural(&names::folded(name)), names::folded(name), texts.is_empty().then_some(index));
            let field = fields.entry(key).or_default();
            if field.files[..=role].iter().all(Vec::is_empty) {
                field.name = name.into();
            }
            field.files[role].push(index);
        }
        Self { fields: fields.into_values().collect(), unmatched }
    }

    fn whole(&self, matches: &Matches) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.amiss(matches).is_none())
    }
}

impl Field {
    /// A role that has no file and should, or that has several and may not.
    pub fn amiss(&self, matches: &Matches) -> Option<usize> {
        (0..ROLES).find(|&role| match self.files[role].len() {
            0 => role == 0 || matches[role].is_some(),
            count => count > 1 && role < Role::ALL.len(),
        })
    }
}

/// The words that tell the files of one field apart, if there seem to be such, and the roles that they may have.
pub(super) fn suggest(names: &[&str]) -> Option<(Vec<String>, [Option<String>; ROLES])> {
    // The word at each of the last three and the first two places.
    let places = [(true, 0), (true, 1), (true, 2), (false, 0), (false, 1)];
    let candidates = places.into_iter().filter_map(|(from_end, place)| {
        let mut by_rest = BTreeMap::<_, BTreeSet<_>>::new();
        for name in names {
            let name = names::folded(names::stem(name));
            let mut rest = Vec::from_iter(words(&name).map(str::to_owned));
            let index = if from_end { rest.len().checked_sub(place + 1) } else { Some(place) };
            if let Some(word) = index.filter(|&index| index < rest.len()).map(|index| rest.remove(index)) {
                by_rest.entry(rest).or_default().insert(word);
            }
        }
        let sets = Vec::from_iter(by_rest.values().filter(|set| set.len() > 1));
        let words = BTreeSet::from_iter(sets.iter().copied().flatten().cloned());
        let known = words.iter().map(|word| 2 * usize::from(role_of(word).is_some()) + usize::from(is_channel(word)));
        let known = known.sum::<usize>();
        // Words that nobody knows may as well be wells or conditions.
        let is_likely = known > 0
            || from_end && place == 0 && sets.len() > 1 && !words.iter().any(|word| word.contains(char::is_numeric));
        let is_regular = words.len() <= 6 && 2 * sets.iter().map(|set| set.len()).sum::<usize>() > names.len();
        (is_likely && is_regular).then_some((known, Vec::from_iter(words)))
    });
    let (_, words) = candidates.rev().max_by_key(|(known, _)| *known)?;

    let of_role = |role: Option<Role>| words.iter().filter(move |word| role_of(word) == role).cloned();
    let mut markers = Vec::from_iter([Some(Role::MarkerA), Some(Role::MarkerB), None].into_iter().flat_map(of_role));
    // The page shows the second marker in green.
    if markers.first().is_some_and(|word| word == "green") && markers.len() > 1 {
        markers.swap(0, 1);
    }
    let mut markers = markers.into_iter();
    let [structure, exclude] = [Role::Structure, Role::Exclude].map(|role| of_role(Some(role)).next());
    let roles = [Some(markers.next()?), Some(markers.next()?), structure, exclude, None];
    Some((words.clone(), roles))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each field's name, and its files by role.
    fn paired(names: &str, a: &str, b: &str) -> String {
        let names = Vec::from_iter(names.split(' '));
        let pairing = Pairing::new(&names, &[Some(a), Some(b), None, None, None]).unwrap();
        let fields =
            pairing.fields.iter().map(|field| format!("{}{:?}{:?}", field.name, field.files[0], field.files[1]));
        Vec::from_iter(fields).join(" ")
    }

    #[test]
    fn files_pair_wherever_the_text_stands() {
        assert_eq!(paired("w10_B.tif w2_b.png W2_A.ome.tif w10_a.tif x.txt", "_a", "_b"), "W2[2][1] w10[3][0]");
        assert_eq!(paired("C1-x.tif C2-x.tif C1-c2.tif C2-c2.tif", "c1", "c2"), "c2[2][3] x[0][1]");
        assert_eq!(paired("pre/1.tif post/1.tif", "pre", "post"), "1[0][1]");
        assert_eq!(paired("red-green/1_green.tif red-green/1_red.tif", "red", "green"), "red-green/1[1][0]");
        assert_eq!(paired("1r.png 1g.png", "r", "g"), "1[0][1]");
        assert_eq!(paired("1_syn.tif 1_synapsin.tif", "syn", "synapsin"), "1[0][1]");
        assert_eq!(paired("01_a.tif 1_b.tif", "_a", "_b"), "01[0][] 1[][1]");
    }

    #[test]
    fn two_ways_to_pair_are_refused() {
        let names = ["a_a.tif", "a_b.tif", "b_a.tif", "b_b.tif"];
        assert!(Pairing::new(&names, &[Some("a"), Some("b"), None, None, None]).is_err());
    }

    #[test]
    fn roles_are_suggested_only_by_words_that_could_be_channels() {
        let roles = |names: &str| {
            let (_, roles) = suggest(&Vec::from_iter(names.split(' ')))?;
            Some(roles.map(|word| word.unwrap_or("-".into())).join(" "))
        };
        let stains = "A01_MAP2.tif A01_PSD95.tif A01_vGlut.tif A01_DAPI.tif A02_MAP2.tif A02_PSD95.tif notes.txt";
        assert_eq!(roles(stains).unwrap(), "vglut psd95 map2 dapi -");
        assert_eq!(roles("C1-x_1.tif C2-x_1.tif C1-x_2.tif C2-x_2.tif").unwrap(), "c1 c2 - - -");
        assert_eq!(roles("1_foo.tif 1_bar.tif 2_foo.tif 2_bar.tif").unwrap(), "bar foo - - -");
        assert_eq!(roles("ctrl_C01.tif ctrl_C02.tif drug_C01.tif drug_C02.tif"), None);
    }
}
