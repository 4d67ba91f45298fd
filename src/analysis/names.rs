//! Reading the names of files and fields.

use std::cmp::Reverse;
use std::ops::Range;

use crate::formats::{self, quoted_end};

/// A key that puts `z2` before `z10`, which matters when the files are the slices of a volume.
pub(crate) fn natural(path: &str) -> Vec<u8> {
    let padded = path.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).flat_map(|piece| {
        let zeros = if piece[0].is_ascii_digit() { 20usize.saturating_sub(piece.len()) } else { 0 };
        std::iter::repeat_n(b'0', zeros).chain(piece.iter().copied())
    });
    padded.collect()
}

/// In lower case, with every character at the offset that it had.
pub(super) fn folded(name: &str) -> String {
    let fold = |c: char| c.to_lowercase().next().filter(|lower| lower.len_utf8() == c.len_utf8()).unwrap_or(c);
    name.chars().map(fold).collect()
}

/// Less its extension, which may be double, as `.ome.tif` and `.nii.gz` are.
pub(super) fn stem(name: &str) -> &str {
    let is_extension = |end: &str| {
        end.len() <= 5 && end.starts_with(char::is_alphabetic) && end.chars().all(|c| c.is_ascii_alphanumeric())
    };
    match name.rsplit_once('.') {
        Some((rest, end)) if is_extension(end) => {
            let is_double = end.eq_ignore_ascii_case("gz") || folded(rest).ends_with(".ome");
            rest.rsplit_once('.').filter(|(_, end)| is_double && is_extension(end)).map_or(rest, |(rest, _)| rest)
        }
        _ => name,
    }
}

/// Where the texts stand in a name, in any case and from left to right, each with its index. A text is not found
/// within a longer one, so `untreated` holds no `treated` if both are looked for. No text is empty or holds a NUL.
pub(super) fn occurrences(name: &str, texts: &[&str]) -> Vec<(usize, Range<usize>)> {
    let (mut rest, mut found) = (folded(name), Vec::new());
    let mut longest_first = Vec::from_iter(texts.iter().map(|text| folded(text)).enumerate());
    longest_first.sort_by_key(|(_, text)| Reverse(text.len()));
    for (index, text) in longest_first {
        found.extend(rest.match_indices(&text).map(|(start, _)| (index, start..start + text.len())));
        rest = rest.replace(&text, &"\0".repeat(text.len()));
    }
    found.sort_by_key(|(_, at)| at.start);
    found
}

/// For a message.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    formats::listed(Vec::from_iter(names).into_iter().map(quoted_end), ", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stem_keeps_what_is_no_extension() {
        let names = ["a.tif", "a.OME.tiff", "a.nii.gz", "dose_0.5", "dose_0.5.tif", "a.b.png", "v1.x/a"];
        assert_eq!(names.map(stem), ["a", "a", "a", "dose_0.5", "dose_0.5", "a.b", "v1.x/a"]);
    }

    #[test]
    fn the_longer_text_wins_and_offsets_are_those_of_the_name() {
        assert_eq!(
            occurrences("İÄ_UnTreated_treated", &["treated", "untreated", "ä"]),
            [(2, 2..4), (1, 5..14), (0, 15..22)]
        );
    }
}
