//! The shape that tifffile writes for an array, with its axes if it was told them.

use super::directory::{Directory, tag};
use super::series::Series;
use crate::formats::ImageError;
use crate::formats::source::Dimension;
use crate::{Budget, Warning};

#[derive(Default, serde::Deserialize)]
struct Shaped {
    shape: Vec<usize>,
    #[serde(default)]
    axes: String,
    #[serde(default)]
    truncated: bool,
}

/// As JSON, or in early versions as `shape=(2,3,4)`.
fn shaped(page: &Directory<'_>) -> Option<Shaped> {
    let text = str::from_utf8(page.bytes(tag::DESCRIPTION).ok()?).ok()?;
    let shaped = match text.trim_end_matches('\0').trim().strip_prefix("shape=(") {
        Some(extents) => {
            let extents = extents.strip_suffix(')')?.split_terminator(',').take(33);
            let shape = extents.map(|extent| extent.trim().trim_end_matches('L').parse().ok());
            Shaped { shape: shape.collect::<Option<_>>()?, ..Shaped::default() }
        }
        None => serde_json::from_str(text.trim_end_matches('\0')).ok()?,
    };
    (2..=32).contains(&shaped.shape.len()).then_some(shaped)
}

pub(super) fn starts_array(page: &Directory<'_>) -> bool {
    page.bytes(tag::DESCRIPTION).is_ok_and(|text| text.starts_with(b"{\"shape\"") || text.starts_with(b"shape=("))
}

/// Says whether the array accounts for all the pages.
pub(super) fn describe(first: &Directory<'_>, series: &mut Series, budget: &Budget) -> Result<bool, ImageError> {
    let _memory = budget.reserve(8 * first.bytes(tag::DESCRIPTION)?.len())?;
    let Some(Shaped { shape, axes, truncated }) = shaped(first) else { return Ok(false) };
    if axes.len() == shape.len() {
        series.named = axes.to_lowercase().chars().zip(shape.iter().copied()).collect();
    }
    series.guesses_colours = series.named.iter().all(|axis| axis.0 != 's');
    let product = |len: usize| shape[..len].iter().fold(1usize, |product, &extent| product.saturating_mul(extent));
    // A pixel's samples can only be the last axis here.
    let (pages, colour) = (series.pages.len(), matches!(shape[shape.len() - 1], 3 | 4));
    if truncated {
        series.arrange(unnamed(&shape[..shape.len() - 2 - usize::from(colour && shape.len() > 3)]), true);
    } else if let Some(len) = (0..shape.len()).find(|&len| product(len) == pages) {
        series.axes = unnamed(&shape[..len]);
        if series.named.is_empty() && !colour {
            series.warnings.extend(Warning::axes_guessed(&shape));
        }
        return Ok(len + 2 <= shape.len());
    } else if shape.iter().filter(|&&extent| extent > 1).count() > 2 + usize::from(colour) {
        series.forget_axes();
    }
    Ok(false)
}

/// One axis across the pages is z; of several, nothing is known.
fn unnamed(extents: &[usize]) -> Vec<(Dimension, usize)> {
    let several = extents.iter().filter(|&&extent| extent > 1).count() > 1;
    extents
        .iter()
        .map(|&extent| (if several || extent == 1 { Dimension::Unknown } else { Dimension::Z }, extent))
        .collect()
}
