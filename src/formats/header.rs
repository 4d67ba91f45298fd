//! What NRRD and MetaImage share: a header of text lines, which may name the files that hold its samples.

use super::file::quoted;
use super::stored::Stored;
use super::{File, ImageError};

/// Slicer's headers, the longest, take some 500 bytes a segment.
pub(super) const LONGEST_HEADER: usize = 4 << 20;
const MOST_DATA_FILES: usize = 1 << 14;

/// As much of a file as can be its header.
pub(super) fn text<'a>(file: &File<'a>) -> Result<&'a [u8], ImageError> {
    file.stored().first(LONGEST_HEADER).keep()
}

/// Each line without its ending, and the offset of the next. A line that is not UTF-8 is cut where it stops being so.
pub(super) fn lines(bytes: &[u8]) -> impl Iterator<Item = (&str, usize)> {
    bytes[..bytes.len().min(LONGEST_HEADER)].split_inclusive(|&byte| byte == b'\n').scan(0, |end, line| {
        *end += line.len();
        Some((line.utf8_chunks().next().map_or("", |chunk| chunk.valid()).trim(), *end))
    })
}

/// At most 17, which is more than either format has axes.
pub(super) fn numbers<T: std::str::FromStr>(text: &str) -> Option<Vec<T>> {
    text.split_whitespace().take(17).map(|word| word.parse().ok()).collect()
}

/// The files that a field names: one, a pattern such as `z%03d.raw 1 40 1`, or with `LIST` the lines in `rest`.
pub(super) fn data_files(field: &str, rest: &[u8]) -> Vec<String> {
    if field.split_whitespace().next() == Some("LIST") {
        let names = lines(rest).map(|line| line.0).filter(|name| !name.is_empty());
        return names.take(MOST_DATA_FILES).map(Into::into).collect();
    }
    numbered(field).unwrap_or_else(|| vec![field.into()])
}

fn numbered(field: &str) -> Option<Vec<String>> {
    let (before, rest) = field.split_once('%').filter(|_| field.len() <= 255)?;
    let (width, rest) = rest.split_once(['d', 'i', 'u'])?;
    let (after, range) = rest.split_once(char::is_whitespace)?;
    let range: Vec<i64> = numbers::<i32>(range)?.into_iter().map(Into::into).collect();
    let (first, last, step) = (*range.first()?, *range.get(1)?, range.get(2).copied().unwrap_or(1));
    let digits =
        usize::from(if width.is_empty() { 0 } else { width.trim_start_matches('.').parse::<u8>().ok()?.min(20) });
    let name = |number: i64| match width.starts_with(['0', '.']) {
        true => format!("{before}{number:0digits$}{after}"),
        false => format!("{before}{number:digits$}{after}"),
    };
    let steps = 0..=(last - first).checked_div(step)?;
    Some(steps.take(MOST_DATA_FILES).map(|i| name(first + i * step)).collect())
}

/// The files that came with a header that names `names`. No path is opened here.
pub(super) fn data<'a>(format: &str, file: &File<'a>, names: &[String]) -> Result<Vec<Stored<'a>>, ImageError> {
    if file.data.len() == names.len() && !names.is_empty() {
        return Ok(file.data.clone());
    }
    let more = if names.len() > 1 { format!(" and {} more files", names.len() - 1) } else { String::new() };
    Err(ImageError::Unsupported(format!(
        "the file is only the header of {format} data, whose samples are in {}{more}: send them together under their \
         own names, as parts of one request or in a ZIP, or export one file",
        quoted(names.first().map_or("", String::as_str))
    )))
}
