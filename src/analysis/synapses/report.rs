//! The reply of `/synapses`.

use serde::Serialize;
use utoipa::ToSchema;

use crate::Warning;
use crate::analysis::calibration::Extent;
use crate::analysis::detection::DetectSettings;
use crate::analysis::findings::{EngineSettings, Findings};
use crate::analysis::input::SelectionSettings;
use crate::analysis::report::{InputReport, Level};

/// The synapses of one field, and the homology of the mask whose components they are.
#[derive(Serialize, ToSchema)]
pub(crate) struct SynapseReport {
    /// The option `id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub synapses: Synapses,
    /// With a `region`: each ROI in the order given, or the mask.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<RegionCount>,
    #[serde(flatten)]
    pub findings: Findings,
    pub input: InputReport,
    /// What each image gave to the mask.
    pub images: Vec<ImageReport>,
    pub settings: SynapseSettings,
    /// Reasons why the answer may not be what was meant.
    pub warnings: Vec<Warning>,
    /// Of the service.
    pub version: &'static str,
}

/// The count and the density, overall and for each trace.
#[derive(Serialize, ToSchema)]
pub(crate) struct Synapses {
    #[serde(flatten)]
    pub overall: Density,
    /// What was measured: `traces`, the structure's `skeleton`, or null with neither.
    #[schema(required, example = "skeleton")]
    pub length_from: Option<&'static str>,
    /// In the order given. A synapse within reach of two traces counts for both, and once overall.
    pub traces: Vec<TraceReport>,
    /// What overlap alone would give: the mean count with the second marker shifted four spot sizes in each of four
    /// directions.
    pub chance_count: f64,
    /// With `detect=puncta` and a structure: the cell bodies that were left out of the count and of a skeleton.
    #[schema(required)]
    pub cell_bodies: Option<u64>,
}

/// Synapses on a length of dendrite.
#[derive(Serialize, ToSchema)]
pub(crate) struct Density {
    /// The number of synapses. Overall it is the mask's rank H0.
    pub count: u64,
    /// In pixels. Null with neither structure nor traces.
    #[schema(required)]
    pub length_px: Option<f64>,
    /// In microns. Null unless the size of a pixel is known too.
    #[schema(required)]
    pub length_um: Option<f64>,
    /// Synapses per 100 µm. Null unless `length_um` is above 0.
    #[schema(required)]
    pub density_per_100um: Option<f64>,
}

/// The synapses on one trace.
#[derive(Serialize, ToSchema)]
pub(crate) struct TraceReport {
    /// Its position, from 1.
    pub trace: usize,
    /// Its name in the file, if it has one.
    #[schema(required)]
    pub name: Option<String>,
    #[serde(flatten)]
    pub density: Density,
}

/// The synapses in one region. One that reaches into two counts for both, and once overall.
#[derive(Serialize, ToSchema)]
pub(crate) struct RegionCount {
    /// Its position, from 1.
    pub region: usize,
    /// Its name in the file, if it has one.
    #[schema(required)]
    pub name: Option<String>,
    /// Of the region, in all planes.
    pub pixels: u64,
    #[serde(flatten)]
    pub extent: Extent,
    pub count: u64,
    /// Synapses per 100 µm² of a calibrated plane.
    #[schema(required)]
    pub density_per_100um2: Option<f64>,
    /// Synapses per 100 µm³ of a calibrated volume.
    #[schema(required)]
    pub density_per_100um3: Option<f64>,
}

/// One of the images, and its own mask.
#[derive(Serialize, ToSchema)]
pub(crate) struct ImageReport {
    /// `marker_a`, `marker_b`, `structure` or `exclude`.
    #[schema(example = "marker_a")]
    pub role: &'static str,
    /// Of its file.
    #[schema(required)]
    pub sha256: Option<String>,
    /// Of its file.
    #[schema(example = "tiff")]
    pub format: &'static str,
    /// Whether a top-hat or a filter took the background. If so, `threshold` is a height above the local background.
    pub background_removed: bool,
    pub threshold: Level,
    /// The pixels above the threshold.
    pub foreground_pixels: u64,
}

/// Every value used. Sent back as options with the same files, they repeat the result.
#[derive(Serialize, ToSchema)]
pub(crate) struct SynapseSettings {
    #[serde(flatten)]
    pub engine: EngineSettings,
    #[serde(flatten)]
    pub detect: DetectSettings,
    /// For puncta: the first marker's unit of height, in its file's own values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_a: Option<f64>,
    /// For puncta: the second marker's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_b: Option<f64>,
    /// For puncta on a structure: the least width of a cell body, in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body_size: Option<f64>,
    /// Components of more pixels were dropped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_size: Option<u64>,
    /// With `detect=threshold`: the radius of the top-hat's window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background_radius: Option<u64>,
    /// The first marker's threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold_a: Option<Level>,
    /// The second marker's threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold_b: Option<Level>,
    /// With a structure: its threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold_structure: Option<Level>,
    /// With an image to exclude: its threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold_exclude: Option<Level>,
    /// With a structure: the pixels by which it grew.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub structure_margin: Option<u64>,
    /// The traces, if they came as an option and not as a file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub traces: Option<String>,
    /// With traces: the width of the band along them, in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_width: Option<f64>,
    /// The width of a pixel in microns, if known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_size: Option<f64>,
    /// The height of a pixel in microns, if it is not the width.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_height: Option<f64>,
    /// The distance between a volume's planes in microns, if known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub voxel_depth: Option<f64>,
    /// The channels taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channels: Option<String>,
    #[serde(flatten)]
    pub selection: SelectionSettings,
}
