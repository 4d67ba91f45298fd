//! What a file's pages stand for, by the conventions of the program that wrote it.

use super::directory::{Directory, tag};
use super::series::Series;
use super::{imagej, lsm, metamorph, micromanager, ome, tifffile};
use crate::Budget;
use crate::formats::source::Dimension;
use crate::formats::{ImageError, Selection};
use crate::image::Spacing;

pub(super) fn describe(
    directories: &[Directory<'_>],
    selection: &Selection,
    budget: &Budget,
) -> Result<Series, ImageError> {
    let mut pages = Vec::new();
    for (number, directory) in directories.iter().enumerate() {
        if !directory.is_auxiliary()? {
            pages.push(number);
        }
    }
    if pages.is_empty() {
        if directories[0].has(tag::SUB_DIRECTORIES) {
            return Err(super::page::unsupported("only a preview in its main pages (a camera's raw file?)"));
        }
        pages.extend(0..directories.len());
    }
    let mut series = Series::plain(pages, directories)?;
    let first = &directories[series.pages[0]];
    let _memory = budget.reserve(3 * first.bytes(tag::DESCRIPTION)?.len())?;
    let description = String::from_utf8_lossy(first.bytes(tag::DESCRIPTION)?);
    let description = description.trim_matches(|c: char| c == '\0' || c == '\u{feff}' || c.is_whitespace());
    // Where a program does not say what its pages are, but shows them to be time points, `slice` still counts them.
    let time = if selection.is_by_page() { Dimension::Z } else { Dimension::Time };

    if description.starts_with("<MetaData>") {
        metamorph::describe_series(directories, time, &mut series, budget)?;
    } else if description.starts_with('<') && description.contains("OME") {
        ome::describe(description, directories, &mut series, budget)?;
    } else if first.has(tag::MICRO_MANAGER) && (series.pages.len() > 1 || !description.starts_with("ImageJ=")) {
        micromanager::describe(directories, time, &mut series, budget)?;
    } else if description.starts_with("ImageJ=") || description.starts_with("SCIFIO=") {
        imagej::describe(description, first, &mut series)?;
    } else if let Some(info) = first.values(tag::LSM_INFO)? {
        lsm::describe(info.data, first, &mut series)?;
    } else if first.has(tag::METAMORPH_PLANES) {
        metamorph::describe_stack(first, time, &mut series)?;
    } else if description.starts_with("Aperio") {
        aperio(description, directories, &mut series);
    } else if first.has(tag::FLUOVIEW_HEADER)
        || description.starts_with("frameNumbers =")
        || description.starts_with("state.")
        || description.contains("<PerkinElmer-QPI")
    {
        // FluoView, ScanImage and Vectra interleave channels with the other pages.
        series.forget_axes();
    } else {
        let is_one_array = tifffile::describe(first, &mut series, budget)?;
        find_arrays(directories, is_one_array, &mut series, budget)?;
    }
    Ok(series)
}

/// The scanner does not mark its levels, label and overview. Its second page is a thumbnail, even one of full size.
fn aperio(description: &str, directories: &[Directory<'_>], series: &mut Series) {
    let (first, look) =
        (series.pages[0], |page: usize| (directories[page].size(), directories[page].has(tag::TILE_WIDTH)));
    series.pages.retain(|&page| page == first || (page != 1 && look(page) == look(first)));
    series.axes = vec![(Dimension::Z, series.pages.len())];
    let value = |field: &str| field.trim().strip_prefix("MPP")?.trim_start().strip_prefix('=')?.trim().parse().ok();
    let microns = description.split('|').find_map(value);
    series.spacing = microns.and_then(|microns| Spacing::new(None, microns, microns)).or(series.spacing);
}

/// An array starts where the pages change their size or type, or where tifffile describes a new one.
fn find_arrays(
    directories: &[Directory<'_>],
    is_one_array: bool,
    series: &mut Series,
    budget: &Budget,
) -> Result<(), ImageError> {
    let look = |page: usize| {
        let tags = [tag::HEIGHT, tag::WIDTH, tag::SAMPLES_PER_PIXEL, tag::BITS_PER_SAMPLE, tag::SAMPLE_FORMAT];
        tags.map(|tag| directories[page].number(tag).ok().flatten().unwrap_or(1))
    };
    // Programs that copy a stack page by page may give each the first one's description.
    let runs = series
        .pages
        .chunk_by(|&a, &b| look(a) == look(b) && (is_one_array || !tifffile::starts_array(&directories[b])));
    for run in runs.filter(|run| run.len() < series.pages.len()) {
        budget.check()?;
        let mut scene = Series::plain(run.to_vec(), directories)?;
        tifffile::describe(&directories[run[0]], &mut scene, budget)?;
        // Pages that were appended one by one are a stack.
        series.mixed |= scene.count() > 1 || look(run[0]) != look(series.pages[0]);
        series.scenes.push(scene);
    }
    Ok(())
}
