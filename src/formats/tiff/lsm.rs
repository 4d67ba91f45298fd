//! The structure in which a Zeiss LSM file describes its scan.

use super::directory::{Container, Directory};
use super::series::Series;
use crate::formats::ImageError;
use crate::formats::encoding::Fields;
use crate::formats::source::Dimension;
use crate::image::Spacing;

pub(super) fn describe(info: Fields<'_>, first: &Directory<'_>, series: &mut Series) -> Result<(), ImageError> {
    if u32::try_from(first.file.stored.len()).is_err() {
        return Err(super::page::unsupported("the offsets of an LSM file of over 4 GiB, which wrap round,"));
    }
    // Early versions of the structure end sooner.
    let extent =
        |at: usize| info.size(at, 4).filter(|_| info.size(4, 4) >= Some(at + 4) || at < 88).unwrap_or(1).max(1);
    let [x, y, z] = [40, 48, 56].map(|at| info.float(at, 8).unwrap_or(0.0) * 1e6);
    let (times, depth);
    (times, depth, series.spacing) = match info.size(88, 2) {
        // The rows of a page run along z, or through time.
        Some(1 | 4 | 8 | 9) => (extent(24), 1, Spacing::new(None, z, x)),
        Some(2 | 5 | 10) => (1, 1, None),
        _ => (extent(24), extent(16), Spacing::new(Some(z), y, x)),
    };
    series.channel_names = info.size(108, 4).and_then(|at| channel_names(first.file, at)).unwrap_or_default().into();
    series
        .arrange_positions(extent(264).saturating_mul(extent(268)), &[(Dimension::Time, times), (Dimension::Z, depth)]);
    Ok(())
}

/// Each is its length, then its text.
fn channel_names(file: Container<'_>, at: usize) -> Option<Vec<String>> {
    let block = file.fields(at, file.size(at, 4).filter(|_| at > 0)?)?;
    let mut next = block.size(16, 4)?;
    let name = |_| {
        let text = block.slice(next + 4, block.size(next, 4).filter(|&len| len <= 256)?)?;
        next += 4 + text.len();
        Some(encoding_rs::WINDOWS_1252.decode(text.split(|&byte| byte == 0).next()?).0.into_owned())
    };
    (0..block.size(8, 4)?.min(1024)).map(name).collect()
}
