//! ImageJ's line selections.

use super::{ImageError, Point, Trace};
use crate::Budget;
use crate::formats::roi::{Kind, Purpose, Roi};
use crate::formats::spline;

pub(super) const TRACES: Purpose = Purpose {
    kinds: &[Kind::StraightLine, Kind::SegmentedLine, Kind::FreehandLine],
    noun: "a trace",
    remedy: "draw along the dendrite with the straight, segmented or freehand line tool, or send an area as `region`",
    warning: "trace_rois_skipped",
};

pub(super) fn trace(roi: &Roi, budget: &Budget) -> Result<Trace, ImageError> {
    let points = if roi.kind() == Kind::StraightLine { roi.ends() } else { roi.points() };
    let mut points = points.ok_or_else(|| roi.cut_short())?;
    let is_spline = roi.is_spline() && points.len() > 2;
    if is_spline {
        budget.charge(points.len() * (spline::STEPS + 3) * size_of::<Point>())?;
        points = spline::through(&points);
    }
    let trace = Trace::new(roi.name.clone(), points, false).map_err(|cause| TRACES.refusal(roi, &cause))?;
    Ok(Trace { freehand: roi.kind() == Kind::FreehandLine && !is_spline, as_stored: true, ..trace })
}
