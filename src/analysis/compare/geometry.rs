//! Whether two images show the same place, as far as their files tell. Nothing is resampled or turned.

use crate::Warning;
use crate::analysis::{Code, Error};
use crate::formats::read::Metadata;
use crate::image::Spacing;

/// Refuses two shapes, and warns of two spacings, orientations or origins.
pub(super) fn differences(prediction: &Metadata, reference: &Metadata) -> Result<Vec<Warning>, Error> {
    const REMEDY: &str = "resample one on the other's grid";
    let [a, b] = [prediction, reference].map(|own| own.window.whole);
    if a != b {
        return Err(Error::new(Code::ShapeMismatch, format!("`prediction` is {a} but `reference` is {b}; {REMEDY}")));
    }
    let warning = |code, what: &str, own: String, other: String| {
        let compared = "They were compared pixel by pixel all the same, which means nothing unless a header is wrong";
        Warning {
            code,
            message: format!(
                "The {what} of `prediction` is {own}, but that of `reference` is {other}. {compared}; {REMEDY}."
            ),
        }
    };
    let steps = |Spacing { z, y, x }| [z, Some(y), Some(x)];
    let spacings = prediction.spacing.map(steps).zip(reference.spacing.map(steps));
    // Programs round the same calibration differently.
    let differ = |(a, b): (&Option<f64>, &Option<f64>)| a.zip(*b).is_some_and(|(a, b)| (a / b - 1.0).abs() > 1e-3);
    let spacings = spacings.filter(|(own, other)| own.iter().zip(other).any(differ)).map(|both| {
        let written = |steps: [Option<f64>; 3]| {
            Vec::from_iter(steps.iter().flatten().map(|&step| (step as f32).to_string())).join(" × ") + " µm"
        };
        warning(Warning::SPACING_DIFFERS, "spacing", written(both.0), written(both.1))
    });
    let Some((own, other)) = prediction.placement.zip(reference.placement) else { return Ok(Vec::from_iter(spacings)) };
    let (angle, offset) = (own.angle(other, a.ndim()), own.offset(other).filter(|_| spacings.is_none()));
    let placements = if angle > 0.5 {
        let turned = format!("{}, with an axis {angle:.0}° away", other.letters(a.ndim()));
        Some(warning(Warning::ORIENTATION_DIFFERS, "orientation", own.letters(a.ndim()), turned))
    } else {
        offset.filter(|&pixels| pixels > 0.5).map(|pixels| {
            warning(Warning::ORIGIN_DIFFERS, "first voxel", "at one place".into(), format!("{pixels:.1} pixels away"))
        })
    };
    Ok(spacings.into_iter().chain(placements).collect())
}
