//! MetaMorph's two formats: STK, with private tags, and MetaSeries, with XML on every page.

use super::directory::{Directory, tag};
use super::series::Series;
use crate::formats::ImageError;
use crate::formats::encoding::Fields;
use crate::formats::source::Dimension;
use crate::formats::units::microns_in;
use crate::image::Spacing;
use crate::{Budget, Warning};

/// `time` is the dimension to give to time points.
pub(super) fn describe_stack(first: &Directory<'_>, time: Dimension, series: &mut Series) -> Result<(), ImageError> {
    // The tags' counts are of records that are longer than their type says: here six words for each plane.
    let Some((count, planes)) = first.records(tag::METAMORPH_PLANES, 24)? else { return Ok(()) };
    if first.number(tag::COMPRESSION)?.unwrap_or(1) != 1 && count > series.pages.len() {
        return Err(super::page::unsupported("a compressed MetaMorph stack"));
    }
    // The first two are the distance to the next plane, which is 0 in a time series.
    let distance = |plane: usize| fraction(planes, 24 * plane).filter(|&distance| distance != 0.0).map(f64::abs);
    let moves = (0..count.max(2) - 1).filter(|&plane| distance(plane).is_some()).count();
    let dimension = match moves {
        0 => time,
        _ if moves + 1 >= count => Dimension::Z,
        _ => Dimension::Unknown,
    };
    series.arrange(vec![(dimension, if count > 1 { count } else { series.pages.len() })], true);
    series.indexed = true;

    // Pairs of a key and a value, or the offset of one.
    let Some((count, pairs)) = first.records(tag::METAMORPH_SETTINGS, 8)? else { return Ok(()) };
    let value = |key| pairs.size(8 * (0..count).find(|pair| pairs.size(8 * pair, 4) == Some(key))? + 4, 4);
    let unit = value(6).and_then(|at| first.file.fields(at + 4, first.file.size(at, 4)?.min(32)));
    let Some(unit) = unit.filter(|_| value(3) != Some(0)) else { return Ok(()) };
    let unit = String::from_utf8_lossy(unit.bytes);
    let unit = unit.trim_end_matches('\0');
    series.warnings.extend(Warning::unknown_unit(unit));
    let spacing = || {
        let unit = microns_in(unit)?;
        let [x, y] = [4, 5].map(|key| Some(fraction(first.file.fields(value(key)?, 8)?, 0)? * unit));
        Spacing::new(distance(0).map(|z| z * unit), y?, x?)
    };
    series.spacing = spacing().or(series.spacing);
    Ok(())
}

fn fraction(fields: Fields<'_>, at: usize) -> Option<f64> {
    Some(f64::from(fields.unsigned(at, 4)? as i32) / fields.unsigned(at + 4, 4)? as f64)
        .filter(|value| value.is_finite())
}

/// The text of `<prop id="…" type="…" value="…"/>`.
fn property<'a>(page: &Directory<'a>, id: &str) -> Option<&'a [u8]> {
    let text = page.bytes(tag::DESCRIPTION).ok()?;
    let after = |text: &'a [u8], mark: &str| Some(&text[memchr::memmem::find(text, mark.as_bytes())? + mark.len()..]);
    after(after(text, &format!(" id=\"{id}\""))?, " value=\"")?.split(|&byte| byte == b'"').next()
}

fn number(page: &Directory<'_>, id: &str) -> Option<f64> {
    str::from_utf8(property(page, id)?).ok()?.replace(',', ".").parse().ok()
}

/// The file does not say what its pages are, but each has the state of the microscope.
pub(super) fn describe_series(
    directories: &[Directory<'_>],
    time: Dimension,
    series: &mut Series,
    budget: &Budget,
) -> Result<(), ImageError> {
    let (first, mut heights, mut alike) = (&directories[series.pages[0]], Vec::new(), true);
    for page in series.pages.iter().map(|&page| &directories[page]) {
        budget.check()?;
        heights.extend(number(page, "z-position"));
        alike &= ["_IllumSetting_", "stage-label"]
            .iter()
            .all(|id| property(page, id).is_none_or(|own| Some(own) == property(first, id)));
    }
    let step = heights.first().zip(heights.last()).map(|(first, last)| (last - first) / (heights.len() - 1) as f64);
    let even = |step: &f64| heights.windows(2).all(|pair| ((pair[1] - pair[0]) / step - 1.0).abs() < 0.5);
    series.axes[0].0 = match step.filter(even) {
        _ if !alike => Dimension::Unknown,
        _ if heights.len() < series.pages.len() => Dimension::Z,
        Some(_) => Dimension::Z,
        None if heights.iter().all(|&height| height == heights[0]) => time,
        None => Dimension::Unknown,
    };
    series.indexed = true;
    if property(first, "spatial-calibration-state") == Some(b"off") {
        return Ok(());
    }
    let unit = String::from_utf8_lossy(property(first, "spatial-calibration-units").unwrap_or_default());
    series.warnings.extend(Warning::unknown_unit(&unit));
    let unit = microns_in(&unit);
    let [y, x] = ["spatial-calibration-y", "spatial-calibration-x"].map(|id| Some(number(first, id)? * unit?));
    series.spacing = y.zip(x).and_then(|(y, x)| Spacing::new(step.filter(even).map(f64::abs), y, x)).or(series.spacing);
    Ok(())
}
