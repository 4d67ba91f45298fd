//! What the reply of `/homology` says of labels, of regions, and of bone.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::calibration::Extent;
use crate::analysis::csv::{self, Columns};
use crate::analysis::table::Cell;
use crate::buffer::Buffer;
use crate::pipeline::labels::{Key, Tally};
use crate::pipeline::{List, Morphometry};

/// One label, as a mask of its own.
#[derive(Serialize, ToSchema)]
pub(crate) struct LabelReport {
    /// Its pixels' value, or in a DICOM segmentation its segment's number.
    #[schema(value_type = i64)]
    pub label: i128,
    /// Of its segment, where the file gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The layer that holds it, if that is not the first: each layer numbers its labels anew.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<u32>,
    /// In pixels.
    pub size: u64,
    #[serde(flatten)]
    pub extent: Extent,
    /// `[components, holes]` or `[components, tunnels, cavities]`.
    pub ranks: Vec<u64>,
}

impl LabelReport {
    /// `pixel` is the extent of one.
    pub fn list(rows: Buffer<(Key, Tally)>, names: BTreeMap<Key, String>, pixel: Extent, ndim: usize) -> List<Self> {
        let report = move |&(key, Tally { size, ranks }): &(Key, Tally)| Self {
            label: key.0,
            name: names.get(&key).cloned(),
            channel: Some(key.1).filter(|&layer| layer > 0),
            size,
            extent: pixel.times(size),
            ranks: ranks[..ndim].to_vec(),
        };
        List::new(move |visit| rows.iter().try_for_each(|row| visit(&report(row))))
    }

    pub fn columns(label: Option<&Self>) -> Columns<'_> {
        let whose = vec![
            ("label", label.map(|label| Cell::Integer(label.label)).into()),
            ("label_name", label.and_then(|label| label.name.as_deref()).map(Cell::text).into()),
            ("channel", label.and_then(|label| label.channel).into()),
            ("size", label.map(|label| label.size).into()),
        ];
        let extent = label.map(|label| label.extent).unwrap_or_default().columns();
        [whose, extent, csv::ranks(label.map_or(&[], |label| &label.ranks))].concat()
    }
}

/// What the mask has within one ROI.
#[derive(Serialize, ToSchema)]
pub(crate) struct RegionReport {
    /// Its position, from 1.
    pub region: usize,
    /// Its name in the file, if it has one.
    #[schema(required)]
    pub name: Option<String>,
    /// The pixels of the ROI itself, in all planes.
    pub pixels: u64,
    #[serde(flatten)]
    pub extent: Extent,
    /// Those of the mask.
    pub foreground_pixels: u64,
    /// `[components, holes]` or `[components, tunnels, cavities]`.
    pub ranks: Vec<u64>,
}

impl RegionReport {
    pub fn columns(region: Option<&Self>) -> Columns<'_> {
        let whose = csv::region(region.map(|own| (own.region, own.name.as_deref(), own.pixels, own.extent)));
        let size = vec![("size", region.map(|region| region.foreground_pixels).into())];
        [whose, size, csv::ranks(region.map_or(&[], |region| &region.ranks))].concat()
    }
}

/// With `include=morphometry`. Fractions are of all the voxels.
#[derive(Serialize, ToSchema)]
pub(crate) struct MorphometryReport {
    /// The foreground: BV/TV.
    pub volume_fraction: f64,
    /// BoneJ's Δχ: the Euler characteristic less the share of the outer slices, rows and corners that belongs to what
    /// the sample was cut from. Null with `connectivity=6`, as are the next two.
    #[schema(required)]
    pub euler_corrected: Option<f64>,
    /// 1 − `euler_corrected`: about the number of trabeculae.
    #[schema(required)]
    pub connectivity: Option<f64>,
    /// That over the whole volume. Null without calibration.
    #[schema(required)]
    pub connectivity_density_per_mm3: Option<f64>,
    /// For z, y and x: the components that touch both opposite faces.
    pub spanning_fraction: Vec<f64>,
    /// The components that touch no face.
    pub closed_fraction: f64,
}

impl MorphometryReport {
    pub fn new(found: Morphometry, whole: Extent) -> Self {
        let connectivity = found.euler_corrected.map(|euler| 1.0 - euler);
        Self {
            volume_fraction: found.volume_fraction,
            euler_corrected: found.euler_corrected,
            connectivity,
            connectivity_density_per_mm3: connectivity.zip(whole.volume_um3).map(|(count, um3)| count / (um3 / 1e9)),
            spanning_fraction: found.spanning_fraction.into(),
            closed_fraction: found.closed_fraction,
        }
    }

    pub fn figures(report: Option<&Self>) -> [(&'static str, Option<f64>); 8] {
        let spanning = |axis: usize| report.map(|report| report.spanning_fraction[axis]);
        [
            ("volume_fraction", report.map(|report| report.volume_fraction)),
            ("euler_corrected", report.and_then(|report| report.euler_corrected)),
            ("connectivity", report.and_then(|report| report.connectivity)),
            ("connectivity_density_per_mm3", report.and_then(|report| report.connectivity_density_per_mm3)),
            ("spanning_fraction_z", spanning(0)),
            ("spanning_fraction_y", spanning(1)),
            ("spanning_fraction_x", spanning(2)),
            ("closed_fraction", report.map(|report| report.closed_fraction)),
        ]
    }
}
