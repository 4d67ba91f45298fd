//! The `key=value` lines of ImageJ, which Bio-Formats and SCIFIO write too.

use super::directory::{Directory, tag};
use super::series::Series;
use crate::Warning;
use crate::formats::ImageError;
use crate::formats::source::Dimension;
use crate::formats::units::{CENTIMETRE, HIGHEST_PRINTED_DPI, INCH, microns_in};
use crate::image::Spacing;

struct Lines<'a>(&'a str);

impl<'a> Lines<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        self.0.lines().find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()))
    }

    fn count(&self, key: &str) -> Option<usize> {
        self.get(key)?.parse().ok().filter(|&count| count > 0)
    }

    /// SCIFIO has lists with an item for each of its axes.
    fn list(&self, key: &str) -> impl Iterator<Item = &'a str> {
        self.get(key).unwrap_or_default().split(',')
    }
}

pub(super) fn describe(description: &str, first: &Directory<'_>, series: &mut Series) -> Result<(), ImageError> {
    let lines = Lines(description);
    let [frames, mut slices, mut channels] = ["frames", "slices", "channels"].map(|key| lines.count(key).unwrap_or(1));
    let images = lines.count("images").unwrap_or(series.pages.len());
    if [frames, slices, channels] == [1; 3] {
        slices = images;
    }
    // Bio-Formats counts the colours of an RGB page as channels.
    if first.number(tag::SAMPLES_PER_PIXEL)? == Some(channels) && frames.saturating_mul(slices) == series.pages.len() {
        channels = 1;
    }
    // A hyperstack's channels change fastest, then its slices.
    let initials: String = lines.list("axes").skip(2).filter_map(|axis| axis.chars().next()).collect();
    let order = lines.get("order").unwrap_or(if initials.is_empty() { "czt" } else { &initials }).to_lowercase();
    let mut axes = [(Dimension::Time, frames), (Dimension::Z, slices), (Dimension::Channel, channels)];
    axes.sort_by_key(|axis| std::cmp::Reverse(order.find(axis.0.letter())));
    series.arrange(axes.into(), images > 1 && may_run_on(first)?);
    if series.count() == 1 && axes.iter().any(|axis| axis.1 > 1) {
        let lack = "The file's description is that of a stack, but it holds only one page, which was read.";
        series.warnings.push(Warning::partial_dataset(lack));
    }
    series.indexed = true;
    let described = match scales(&lines) {
        Some(spacing) => Some(spacing),
        None => spacing(&lines, first, series)?,
    };
    series.spacing = described.or(series.spacing);
    Ok(())
}

/// ImageJ writes a large stack as one directory and then all its planes. A program that saves one plane of a stack may
/// keep its description; the file then ends with that plane, or goes on with the directory.
fn may_run_on(page: &Directory<'_>) -> Result<bool, ImageError> {
    let Some(offsets) = page.values(tag::STRIP_OFFSETS)? else { return Ok(false) };
    let last = offsets.len() - 1;
    let len = page.values(tag::STRIP_BYTE_COUNTS)?.and_then(|counts| counts.get(last)).unwrap_or(0);
    let (start, end) = (offsets.get(0).unwrap_or(0), offsets.get(last).unwrap_or(0).saturating_add(len));
    let (height, width) = page.size()?;
    let bits = [tag::SAMPLES_PER_PIXEL, tag::BITS_PER_SAMPLE].map(|tag| page.number(tag).ok().flatten().unwrap_or(1));
    // Some writers count all the planes in the first one's length.
    let end = end.min(
        start.saturating_add([height, width, bits[0], bits[1]].into_iter().fold(1, usize::saturating_mul).div_ceil(8)),
    );
    let next = if page.offset > start { page.offset } else { page.file.stored.len() };
    // A plane may be padded to a word or a line.
    Ok(page.number(tag::COMPRESSION)?.unwrap_or(1) == 1 && next.saturating_sub(end) >= 16.min(end - start.min(end)))
}

fn scales(lines: &Lines<'_>) -> Option<Spacing> {
    let along = |axis| {
        let (_, (scale, unit)) =
            lines.list("axes").zip(lines.list("scales").zip(lines.list("units"))).find(|own| own.0 == axis)?;
        Some(scale.parse::<f64>().ok()? * microns_in(unit)?)
    };
    Spacing::new(along("Z"), along("Y")?, along("X")?)
}

/// Notes in `series` why a calibration that ImageJ would show is not taken.
fn spacing(lines: &Lines<'_>, page: &Directory<'_>, series: &mut Series) -> Result<Option<Spacing>, ImageError> {
    let Some((y, x)) = page.resolutions()? else { return Ok(None) };
    let units = ["zunit", "yunit", "unit"].map(|key| lines.get(key).or(lines.get("unit")).unwrap_or_default());
    series.warnings.extend(units.into_iter().find_map(Warning::unknown_unit));
    let [z_unit, Some(mut y_unit), Some(mut x_unit)] = units.map(microns_in) else { return Ok(None) };
    // ImageJ counts pixels in the description's unit. Other writers count them in the tag's centimetres, or set that
    // tag by mistake: the right reading makes a pixel nearer to one of the unit that it is described in.
    let is_small_unit = x_unit < CENTIMETRE;
    if page.number(tag::RESOLUTION_UNIT)? == Some(3) && is_small_unit && x * x > CENTIMETRE / x_unit {
        y_unit = CENTIMETRE;
        x_unit = CENTIMETRE;
    }
    // It leaves out a spacing of 1.
    let z = lines.get("spacing").map_or(Some(1.0), |z| z.parse::<f64>().ok()).zip(z_unit);
    let spacing = Spacing::new(z.map(|(z, unit)| z.abs() * unit), y_unit / y, x_unit / x);

    // It keeps the resolution of whatever picture it opened, in inches or in centimetres.
    let whole_dpi = Some(x).filter(|dpi| x_unit == INCH && dpi.fract() == 0.0 && *dpi <= HIGHEST_PRINTED_DPI);
    match spacing.and_then(Spacing::usual_dpi).or(whole_dpi) {
        Some(dpi) if !is_small_unit => {
            series.spacing_doubts.push(Warning::calibration_doubtful(dpi, "It was not used, so sizes are in pixels."));
            Ok(None)
        }
        _ => Ok(spacing),
    }
}
