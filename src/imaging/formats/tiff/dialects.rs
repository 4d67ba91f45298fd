//! What a file's pages stand for, by the conventions of the program that wrote it.

use std::borrow::Cow;

use super::directory::{Directory, tag};
use super::ome;
use super::series::Series;
use crate::Budget;
use crate::imaging::source::Dimension;
use crate::imaging::spacing::{Per, microns_in};
use crate::imaging::{ImageError, Spacing};

pub(super) fn describe(directories: &[Directory<'_>], budget: &Budget) -> Result<Series, ImageError> {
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
    let first = &directories[pages[0]];
    let description = first.bytes(tag::DESCRIPTION)?;
    let _memory = budget.reserve(3 * description.len())?;
    let description: Cow<'_, str> = String::from_utf8_lossy(description);
    let description = description.trim_matches(|c: char| c == '\0' || c == '\u{feff}' || c.is_whitespace());
    if description.starts_with("Aperio") {
        // Slide scanners do not mark their levels, labels and overviews.
        let size = first.size();
        pages.retain(|&page| directories[page].size() == size);
    }

    let axes = vec![(Dimension::Z, pages.len())];
    let mut series = Series { pages, axes, spacing: resolution(first)?, ..Series::default() };
    let raw = first.number(tag::COMPRESSION)?.unwrap_or(1) == 1;
    if description.starts_with('<') && description.contains("OME") {
        ome::describe(description, directories, &mut series, budget)?;
    } else if description.starts_with("ImageJ=") || description.starts_with("SCIFIO=") {
        imagej(description, first, raw, &mut series)?;
    } else if let Some(info) = first.values(tag::LSM_INFO)? {
        let (extent, microns) =
            (|at| info.data.size(at, 4).unwrap_or(1), |at| info.data.float(at, 8).unwrap_or(0.0) * 1e6);
        series.arrange(vec![(Dimension::Time, extent(24)), (Dimension::Z, extent(16))], false);
        series.spacing = Spacing::new(Some(microns(56)), microns(48), microns(40));
    } else if let Some(planes) = first.values(tag::METAMORPH_PLANES)? {
        if !raw && planes.len() > series.pages.len() {
            return Err(super::page::unsupported("a compressed MetaMorph stack"));
        }
        // The first value is the distance to the next plane, which is 0 in a time series.
        if planes.len() > 1 {
            series.arrange(
                vec![(if planes.real(0) == Some(0.0) { Dimension::Time } else { Dimension::Z }, planes.len())],
                true,
            );
        }
    } else if description.starts_with("{\"") && description.contains("\"shape\"") {
        let _memory = budget.reserve(32 * description.len())?;
        tifffile(description, &mut series);
    } else if first.has(tag::FLUOVIEW_HEADER)
        || description.starts_with("frameNumbers =")
        || description.starts_with("state.")
        || description.contains("<PerkinElmer-QPI")
    {
        // FluoView, ScanImage and Vectra interleave channels with the other pages.
        series.axes[0].0 = Dimension::Unknown;
    }
    Ok(series)
}

fn resolutions(page: &Directory<'_>) -> Result<Option<(f64, f64)>, ImageError> {
    let y = page.real(tag::Y_RESOLUTION)?;
    Ok(page.real(tag::X_RESOLUTION)?.map(|x| (y.unwrap_or(x), x)))
}

fn resolution(page: &Directory<'_>) -> Result<Option<Spacing>, ImageError> {
    let per = match page.number(tag::RESOLUTION_UNIT)?.unwrap_or(2) {
        2 => Per::Inch,
        3 => Per::Centimetre,
        _ => return Ok(None),
    };
    Ok(resolutions(page)?.and_then(|(y, x)| Spacing::from_resolution(y, x, per)))
}

/// ImageJ writes `key=value` lines, and orders a hyperstack's pages by time, z and channel.
fn imagej(description: &str, first: &Directory<'_>, raw: bool, series: &mut Series) -> Result<(), ImageError> {
    let value =
        |key: &str| description.lines().find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()));
    let count = |key| value(key).and_then(|count| count.parse::<usize>().ok()).filter(|&count| count > 0);
    let [frames, slices, mut channels] = ["frames", "slices", "channels"].map(|key| count(key).unwrap_or(1));
    let images = count("images").unwrap_or(series.pages.len());
    // Bio-Formats counts the colours of an RGB page as channels.
    if first.number(tag::SAMPLES_PER_PIXEL)? == Some(channels) && frames.saturating_mul(slices) == series.pages.len() {
        channels = 1;
    }
    let slices = if [frames, slices, channels] == [1; 3] { images } else { slices };
    let mut axes = [(Dimension::Time, frames), (Dimension::Z, slices), (Dimension::Channel, channels)];
    let order = value("order").unwrap_or("czt").to_lowercase();
    axes.sort_by_key(|axis| std::cmp::Reverse(order.find(axis.0.letter())));
    series.arrange(axes.into(), raw && images > 1);
    series.imagej = true;

    let unit = |key| value(key).or(value("unit")).and_then(microns_in);
    if let (Some((y, x)), Some(y_unit), Some(x_unit)) = (resolutions(first)?, unit("yunit"), unit("unit")) {
        // ImageJ leaves out a spacing of 1, and keeps the dpi of whatever picture it opened.
        let z = value("spacing").map_or(Some(1.0), |z| z.parse::<f64>().ok()).zip(unit("zunit"));
        let print = x_unit >= 1e4
            && Spacing::from_resolution(y * 25_400.0 / y_unit, x * 25_400.0 / x_unit, Per::Inch).is_none();
        if !print {
            series.spacing = Spacing::new(z.map(|(z, unit)| z.abs() * unit), y_unit / y, x_unit / x);
        }
    }
    Ok(())
}

/// tifffile writes the array's shape as JSON, and its axes if it was told them.
fn tifffile(description: &str, series: &mut Series) {
    #[derive(serde::Deserialize)]
    struct Shaped {
        shape: Vec<usize>,
        #[serde(default)]
        axes: String,
        #[serde(default)]
        truncated: bool,
    }
    let Ok(Shaped { shape, axes, truncated }) = serde_json::from_str(description) else { return };
    if !(2..=32).contains(&shape.len()) {
        return;
    }
    series.bare_array = axes.len() != shape.len();
    if !series.bare_array {
        series.named = axes.to_lowercase().chars().zip(shape.iter().copied()).collect();
    }
    let product = |len: usize| shape[..len].iter().fold(1usize, |product, &extent| product.saturating_mul(extent));
    let pages = series.pages.len();
    if truncated {
        // A pixel's samples can only be the last axis here.
        let colour = matches!(shape[shape.len() - 1], 3 | 4) && shape.len() > 3;
        let len = shape.len() - 2 - usize::from(colour);
        series.arrange(unnamed(&shape[..len]), true);
    } else if let Some(len) = (0..shape.len()).find(|&len| product(len) == pages) {
        series.axes = unnamed(&shape[..len]);
    } else if shape.iter().filter(|&&extent| extent > 1).count()
        > 2 + usize::from(matches!(shape[shape.len() - 1], 3 | 4))
    {
        // Pages appended one by one are a stack; several arrays in one file are not.
        series.axes[0].0 = Dimension::Unknown;
    }
}

/// One axis across the pages is z; of several, nothing is known.
fn unnamed(extents: &[usize]) -> Vec<(Dimension, usize)> {
    let several = extents.iter().filter(|&&extent| extent > 1).count() > 1;
    extents
        .iter()
        .map(|&extent| (if several || extent == 1 { Dimension::Unknown } else { Dimension::Z }, extent))
        .collect()
}
