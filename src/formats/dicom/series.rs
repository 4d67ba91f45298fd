//! The series among the files of an export, which also holds index files, reports and notes.

use super::file::{self, Envelope};
use super::tag;
use crate::formats::file::label;
use crate::formats::{File, ImageError, Selection, scenes};
use crate::{Budget, Warning};

struct Image {
    file: usize,
    series: String,
    series_number: Option<f64>,
    /// Frames, rows and columns.
    extents: [usize; 3],
}

enum Content {
    Image(Image),
    Index,
    Other,
}

fn content(file: usize, bytes: &[u8], max_pixels: u64, budget: &Budget) -> Result<Content, ImageError> {
    let envelope = Envelope::open(bytes, max_pixels, budget)?;
    let set = envelope.data_set();
    let series: String = set.text(tag::SERIES_UID).chars().take(128).collect();
    Ok(match set.get(tag::BITS_ALLOCATED) {
        _ if envelope.is_index => Content::Index,
        // What is cut short may be a slice, unless nothing but its first bytes made it look like DICOM.
        None if set.broken && file::has_preamble(bytes) => return Err(ImageError::truncated("DICOM")),
        None => Content::Other,
        Some(_) => {
            let (series_number, extents) = (set.number(tag::SERIES_NUMBER), file::extents(&set).unwrap_or_default());
            Content::Image(Image { file, series, series_number, extents })
        }
    })
}

/// The files of the series that is meant, and a warning of those that are in none.
pub(super) fn choose(
    files: &[File<'_>],
    is_picture: fn(&[u8]) -> bool,
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<(Vec<usize>, Option<Warning>), ImageError> {
    if files.len() == 1 {
        return scenes::only_one(selection).map(|()| (vec![0], None));
    }
    budget.charge(files.len() * 1024)?;
    let (mut images, mut skipped, mut has_index) = (Vec::new(), Vec::new(), false);
    for (i, File { bytes, .. }) in files.iter().enumerate() {
        budget.check()?;
        let is_dicom = file::has_preamble(bytes) || file::is_bare(bytes);
        let content = if is_dicom { content(i, bytes, max_pixels, &budget.scope()) } else { Ok(Content::Other) };
        match content.map_err(|error| error.in_file(&label(files, i)))? {
            Content::Image(image) => images.push(image),
            other => {
                has_index |= matches!(other, Content::Index);
                skipped.push(i);
            }
        }
    }
    // A disc has previews and a viewer's icons. Anywhere else a picture may have been meant as a slice.
    if let Some(&picture) = skipped.iter().find(|&&i| !has_index && is_picture(files[i].bytes)) {
        let text =
            format!("{} of the stack is an image, but not DICOM: send a series by itself", label(files, picture));
        return Err(ImageError::ShapeMismatch(text));
    } else if images.is_empty() {
        return Err(file::no_image());
    }

    images.sort_by(|a, b| a.series.cmp(&b.series));
    let mut series: Vec<&[Image]> = images.chunk_by(|a, b| a.series == b.series).collect();
    let number = |series: &[Image]| series[0].series_number.unwrap_or(f64::INFINITY);
    series.sort_by(|a, b| number(a).total_cmp(&number(b)));
    let scene = scenes::pick(selection, series.len(), |scene| {
        let Image { file, series_number, extents: [_, height, width], .. } = series[scene][0];
        let frames = series[scene].iter().fold(0usize, |frames, image| frames.saturating_add(image.extents[0]));
        let number = series_number.map_or("with no number".into(), |number| (number as i32).to_string());
        format!("the series {number}, {frames}×{height}×{width}, as in {}", label(files, file))
    })?;
    Ok((series[scene].iter().map(|image| image.file).collect(), Warning::files_skipped(files, &skipped)))
}
