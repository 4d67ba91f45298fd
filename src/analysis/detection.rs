//! What a reply says of how its mask was made, and the sign that it was made of noise.

use serde::Serialize;
use utoipa::ToSchema;

use super::options::{Detector, Word};
use crate::complex::{Connectivity, Mask};
use crate::labelling::{pinholes, specks};
use crate::pipeline::{Detect, Puncta};
use crate::{Budget, Stopped, Warning};

/// How an image became a mask.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct DetectSettings {
    /// For an image: `threshold`, `puncta` or `objects`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detect: Option<&'static str>,
    /// With a threshold: the σ of the blur before it, in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smooth: Option<f64>,
    /// For puncta: their typical width at half height, in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spot_size: Option<f64>,
    /// For puncta: a peak's least height, in units of the noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_height: Option<f64>,
    /// For objects: their typical diameter, in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub object_size: Option<f64>,
}

impl DetectSettings {
    pub fn new(detect: Detect, smooth: f64) -> Self {
        let by = |detector: Detector| Self { detect: Some(detector.word()), ..Self::default() };
        match detect {
            Detect::Threshold => Self { smooth: Some(smooth), ..by(Detector::Threshold) },
            Detect::Puncta { puncta: Puncta { size, min_height }, .. } => {
                Self { spot_size: size, min_height: Some(min_height), ..by(Detector::Puncta) }
            }
            Detect::Objects { size } => Self { object_size: size, ..by(Detector::Objects) },
        }
    }
}

/// Fewer single pixels are no sign of noise.
const LEAST: u64 = 10;

/// The components and the voids of one pixel in a mask with these ranks, as far as they could dominate.
pub(super) fn single_pixels(
    mask: &Mask,
    ranks: &[u64],
    connectivity: Connectivity,
    budget: &Budget,
) -> Result<[u64; 2], Stopped> {
    let [components, holes] = [ranks[0], ranks[ranks.len() - 1]];
    let could_dominate = |all: u64| all >= LEAST && 10 * all >= components + holes;
    Ok([
        if could_dominate(components) { specks(mask, connectivity, budget)? } else { 0 },
        if could_dominate(holes) { pinholes(mask, connectivity, budget)? } else { 0 },
    ])
}

/// For the threshold of a grey image. Single pixels are the tip of the specks: where they are a sixth of the components
/// or holes, most of the others are hardly larger. A few pinholes in many good components are let pass.
/// `detectors` names those of the job.
pub(super) fn noise_dominates([lone, pinholes]: [u64; 2], ranks: &[u64], detectors: &str) -> Option<Warning> {
    let (components, holes) = (ranks[0], ranks[ranks.len() - 1]);
    let voids = if ranks.len() == 2 { "holes" } else { "cavities" };
    let kinds = [(lone, components, "components", "min_size"), (pinholes, holes, voids, "min_hole_size")];
    let kinds = kinds
        .into_iter()
        .filter(|&(specks, all, ..)| specks >= LEAST && 6 * specks >= all && 10 * specks >= components + holes);
    let (seen, sizes): (Vec<_>, Vec<_>) = kinds
        .map(|(specks, all, name, size)| {
            (format!("{}% of the {all} {name}", 100 * specks / all.max(1)), format!("`{size}`"))
        })
        .unzip();
    (!seen.is_empty()).then(|| Warning {
        code: Warning::NOISE_DOMINATES,
        message: format!(
            "About {} are single pixels, so noise is being counted. Use {detectors}; or else `smooth` or {}.",
            seen.join(" and "),
            sizes.join(" and ")
        ),
    })
}
