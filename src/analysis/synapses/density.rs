//! Synapses for each length of dendrite, and for each area.

use super::report::{Density, RegionCount, Synapses, TraceReport};
use super::warnings;
use crate::analysis::calibration::Extent;
use crate::complex::Shape;
use crate::image::Spacing;
use crate::image::region::Region;
use crate::pipeline::synapses::{Counted, Dendrites, Found};
use crate::{Budget, Stopped, Warning};

pub(super) fn densities(
    counted: &Counted,
    Found { dendrites, cell_bodies, .. }: &Found,
    chance_count: f64,
    shape: Shape,
    spacing: Option<Spacing>,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
) -> Result<Synapses, Stopped> {
    let microns = spacing.map(|Spacing { z, y, x }| [z.unwrap_or(x), y, x]);
    if let Some(Spacing { z: None, x, .. }) = spacing
        && dendrites.length(shape, [1.0, 0.0, 0.0]).is_some_and(|climb| climb > 0.0)
    {
        warnings.push(warnings::depth_assumed(x));
    }
    let density = |count: u64, length: &dyn Fn([f64; 3]) -> Option<f64>| {
        let length_um = microns.and_then(length);
        let density_per_100um = length_um.filter(|&um| um > 0.0).map(|um| 100.0 * count as f64 / um);
        Density { count, length_px: length([1.0; 3]), length_um, density_per_100um }
    };
    let (length_from, warning, traces) = match *dendrites {
        Dendrites::Unknown => (None, None, &[][..]),
        Dendrites::Thinned(ref skeleton) => (Some("skeleton"), warnings::ragged_structure(skeleton), &[][..]),
        Dendrites::Traced { traces, .. } => (Some("traces"), warnings::traces_leave(traces, shape), traces),
    };
    warnings.extend(warning.into_iter().chain(warnings::names_guessed(traces)));
    budget.charge(traces.iter().map(|trace| 256 + trace.name.as_ref().map_or(0, String::len)).sum())?;
    let traces = traces.iter().zip(&counted.by_trace).zip(1..).map(|((trace, &count), number)| {
        let density = density(count, &|spacing| Some(trace.length(shape, spacing)));
        TraceReport { trace: number, name: trace.name.clone(), density }
    });
    let overall = density(counted.sizes.len() as u64, &|spacing| dendrites.length(shape, spacing));
    Ok(Synapses { overall, length_from, traces: traces.collect(), chance_count, cell_bodies: *cell_bodies })
}

/// `counts` has the pixels and the synapses of each part of the region, and `pixel` is the extent of one.
pub(super) fn by_region(region: &Region, counts: Vec<(u64, u64)>, pixel: Extent) -> Vec<RegionCount> {
    let report = |(((pixels, count), name), region): (((u64, u64), _), _)| {
        let extent = pixel.times(pixels);
        let [density_per_100um2, density_per_100um3] = [extent.area_um2, extent.volume_um3]
            .map(|size| size.filter(|&size| size > 0.0).map(|size| 100.0 * count as f64 / size));
        RegionCount { region, name, pixels, extent, count, density_per_100um2, density_per_100um3 }
    };
    counts.into_iter().zip(region.names()).zip(1..).map(report).collect()
}
