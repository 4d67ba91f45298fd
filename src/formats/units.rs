//! Microns, from the units and resolutions that files give.

use crate::image::Spacing;

/// In microns.
pub(super) const CENTIMETRE: f64 = 1e4;
pub(super) const INCH: f64 = 25_400.0;

/// A finer resolution than this was measured.
pub(super) const HIGHEST_PRINTED_DPI: f64 = 1200.0;

/// The resolutions of screens and printers.
const USUAL_DPI: [f64; 17] =
    [72., 75., 96., 100., 120., 144., 150., 180., 192., 200., 240., 300., 350., 400., 600., 720., 1200.];

/// The length that a resolution counts pixels in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Per {
    Inch,
    Centimetre,
    Metre,
}

impl Spacing {
    /// The resolution of a screen or a printer that this spacing comes from, if it does: as dots per inch, or as that
    /// same number taken for pixels per micron.
    pub(super) fn usual_dpi(self) -> Option<f64> {
        // These make pixels of 254, 127 and 63.5 µm, which X-ray detectors really have.
        const REAL_PITCHES: [f64; 3] = [100.0, 200.0, 400.0];
        // The others could be true of an electron microscope.
        const DEFAULTS: [f64; 3] = [72.0, 96.0, 300.0];
        let per_centimetre = CENTIMETRE / self.x;
        let gives_it = |&dpi: &f64| {
            let is_exact = (INCH / self.x / dpi - 1.0).abs() < 1e-3 && !REAL_PITCHES.contains(&dpi);
            let is_rounded = (per_centimetre - (dpi / 2.54).round()).abs() < 1e-6;
            let is_taken_for_microns = (self.x * dpi - 1.0).abs() < 1e-5;
            is_exact || (DEFAULTS.contains(&dpi) && (is_rounded || is_taken_for_microns))
        };
        let is_square = (self.y / self.x - 1.0).abs() < 1e-3;
        USUAL_DPI.into_iter().find(gives_it).filter(|_| is_square)
    }

    /// None for the resolutions of screens and printers, which programs write whatever the picture shows.
    pub(super) fn from_resolution(y: f64, x: f64, per: Per) -> Option<Self> {
        let microns = match per {
            Per::Inch => INCH,
            Per::Centimetre => CENTIMETRE,
            Per::Metre => 1e6,
        };
        let calibrated = |resolution: f64| {
            let dpi = resolution * INCH / microns;
            // A dpi converted to metric units has been rounded, to as little as two digits.
            let usual = USUAL_DPI.iter().any(|usual| (dpi / usual - 1.0).abs() < 0.025);
            let near = |value: f64, within: f64| (value - value.round()).abs() < within;
            // In the range of printers, a round number of microns was measured. So was a fraction of a pixel in a
            // centimetre, unless it makes a whole dpi.
            let measured = match per {
                Per::Inch => false,
                _ if near(2.0 * microns / resolution, 0.01) => true,
                Per::Centimetre => !near(dpi, 0.03) && !near(resolution, 1e-6),
                Per::Metre => false,
            };
            !usual && dpi > if measured { 72.0 } else { HIGHEST_PRINTED_DPI }
        };
        Self::new(None, microns / y, microns / x).filter(|_| calibrated(y) && calibrated(x))
    }
}

/// The microns in a unit of length, as ImageJ, OME and their imitators spell it.
pub(super) fn microns_in(unit: &str) -> Option<f64> {
    // The micro sign, the Greek letter, ImageJ's escapes of both, and a Latin-1 micro sign read as UTF-8.
    let micro = ["µ", "μ", "\\u00b5", "\\u03bc", "\u{fffd}"];
    let unit = micro.iter().fold(unit.trim().to_lowercase(), |unit, sign| unit.replace(sign, "u"));
    let unit = unit.replace("metre", "meter");
    // Only a word has a plural: "ms" is no length.
    let unit = if unit.len() > 4 { unit.trim_end_matches('s') } else { &unit };
    Some(match unit {
        "fm" => 1e-9,
        "pm" | "picometer" => 1e-6,
        "å" | "\\u00c5" | "angstrom" | "ångström" => 1e-4,
        "nm" | "nanometer" => 1e-3,
        "u" | "um" | "ums" | "micron" | "micrometer" => 1.0,
        "thou" => 25.4,
        "mm" | "mms" | "millimeter" => 1e3,
        "cm" | "cms" | "centimeter" => CENTIMETRE,
        "in" | "inch" | "inche" => INCH,
        "dm" | "decimeter" => 1e5,
        "ft" | "foot" | "feet" => 304_800.0,
        "m" | "meter" => 1e6,
        "km" | "kilometer" => 1e9,
        _ => return None,
    })
}

/// A 32-bit float as the decimal that was written, so that a stored 0.1 does not become 0.10000000149.
pub(super) fn as_written(value: f64) -> f64 {
    (value as f32).to_string().parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_micron_is_one() {
        for unit in ["micron", "microns", "micrometer", "Micrometre", "um", "µm", "μm", "\\u00B5m"] {
            assert_eq!(microns_in(unit), Some(1.0), "{unit}");
        }
        assert_eq!([microns_in("nm"), microns_in("pixel"), microns_in("")], [Some(0.001), None, None]);
        assert_eq!([microns_in("dm"), microns_in("Centimetres"), microns_in("ms")], [Some(1e5), Some(1e4), None]);
    }

    #[test]
    fn a_default_dpi_is_no_calibration() {
        let x = |resolution, per| Spacing::from_resolution(resolution, resolution, per).map(|spacing| spacing.x);
        for (resolution, per) in [(72.0, Per::Inch), (300.0, Per::Inch), (28.0, Per::Centimetre), (3780.0, Per::Metre)]
        {
            assert_eq!(x(resolution, per), None);
        }
        for dpi in 50..=1200 {
            let metric = [(0.0254, Per::Metre), (2.54, Per::Centimetre)]
                .map(|(inch, per)| x((f64::from(dpi) / inch).round(), per));
            assert!(
                metric.iter().flatten().all(|microns| (microns - (2.0 * microns).round() / 2.0).abs() < 0.005),
                "{dpi}"
            );
        }
        assert_eq!([x(8661.0, Per::Metre), x(86.61, Per::Centimetre), x(87.0, Per::Centimetre)], [None; 3]);
        assert_eq!([x(20_000.0, Per::Metre), x(1e4 / 37.3, Per::Centimetre)], [Some(50.0), Some(37.3)]);
        assert_eq!([x(0.0, Per::Metre), x(1.0, Per::Centimetre)], [None; 2]);
        assert_eq!([x(50_800.0, Per::Inch), x(20_000.0, Per::Centimetre)], [Some(0.5); 2]);
    }
}
