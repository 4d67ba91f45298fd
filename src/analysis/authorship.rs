//! Telling the replies of this program, in any release, from other files. A command may replace them, and a batch does
//! not take them for inputs, so each test looks for something that other programs do not write.

use std::io::Read;

use super::{Media, json};
use crate::formats::mask_tiff;
use crate::report::{overlay, plot};

/// So much of a file is enough to tell every reply but `format=layers`.
pub(crate) const START_BYTES: u64 = 64 << 10;

/// For each job's JSON: the first key but `id`, and how its value starts.
const JSON_STARTS: [(&str, &str); 6] = [
    ("homology", r#"{"ranks":"#),
    ("synapses", r#"{"count":"#),
    ("prediction", r#"{"ranks":"#),
    ("curve", r#"[{"threshold":"#),
    ("admissible", ""),
    ("results", r#"[{"name":"#),
];

/// The format of a file, if it is a reply. A file that cannot be read is none.
pub(crate) fn media_of(mut file: impl Read) -> Option<Media> {
    let mut start = Vec::new();
    file.by_ref().take(START_BYTES).read_to_end(&mut start).ok()?;
    if is_table(&start) {
        Some(Media::Csv)
    } else if is_json(&start) {
        Some(Media::Json)
    } else if start.starts_with(b"image-homology certificate ") {
        Some(Media::Certificate)
    } else if mask_tiff::is_own(&start) {
        Some(Media::Mask)
    } else if plot::is_own(&start) || overlay::is_own_png(&start) {
        Some(Media::Png)
    } else if overlay::is_own_npy(start.chain(file)) {
        Some(Media::Layers)
    } else {
        None
    }
}

/// Is this the start of a reply that nobody would analyse, as someone may a mask?
pub(super) fn is_report(start: &[u8]) -> bool {
    matches!(media_of(start), Some(Media::Csv | Media::Json | Media::Certificate)) || plot::is_own(start)
}

/// A table to which someone has added a column is theirs.
fn is_table(start: &[u8]) -> bool {
    let line = start.split(|&byte| byte == b'\r' || byte == b'\n').next().unwrap_or_default();
    let line = String::from_utf8_lossy(line);
    let Some(header) = line.strip_prefix('\u{feff}') else { return false };
    if header.starts_with("id,dimension,birth,death,") {
        return header.ends_with(",warnings");
    }
    let Some((_, last)) = header.split_once(",error,error_detail") else { return false };
    let is_own = |column: &str| column == "group" || column.ends_with("_file");
    header.starts_with("name,id,") && last.split(',').skip(1).all(is_own)
}

/// The start may end anywhere within the JSON.
fn is_json(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    let mut cursor = json::Cursor::new(&text);
    if !cursor.enter(b'{') {
        return false;
    }
    let mut key = cursor.value();
    if key == r#""id""# {
        cursor.value();
        key = cursor.value();
    }
    let value = String::from_iter(cursor.value().split_whitespace());
    JSON_STARTS.iter().any(|(name, start)| key.trim_matches('"') == *name && value.starts_with(start))
}
