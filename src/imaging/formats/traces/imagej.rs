//! ImageJ's line selections.

use super::{ImageError, Point, Trace};
use crate::Budget;
use crate::imaging::formats::roi::Roi;
use crate::imaging::formats::spline;

const STRAIGHT_LINE: u8 = 3;
const FREEHAND_LINE: u8 = 4;
const SEGMENTED_LINE: u8 = 5;

pub(super) fn trace(roi: &Roi, budget: &Budget) -> Result<Trace, ImageError> {
    let not_a_line = |cause: &str| {
        ImageError::BadOption(format!(
            "{} is not a trace: {cause}; draw along the dendrite with the straight, segmented or freehand line tool, \
             or send an area as `region`",
            roi.subject()
        ))
    };
    let mut points = match roi.kind() {
        STRAIGHT_LINE => roi.ends(),
        FREEHAND_LINE | SEGMENTED_LINE => roi.points(),
        0..=2 | 7 | 8 => return Err(not_a_line("it is an area")),
        9 => return Err(not_a_line("it is an angle")),
        10 => return Err(not_a_line("it is a set of points")),
        _ => return Err(not_a_line("it is of no known kind")),
    }
    .ok_or_else(|| roi.cut_short())?;
    let is_spline = roi.is_spline() && points.len() > 2;
    if is_spline {
        budget.charge(points.len() * (spline::STEPS + 3) * size_of::<Point>())?;
        points = spline::through(&points);
    }
    let trace = Trace::new(roi.name.clone(), points, false).map_err(|cause| not_a_line(&cause))?;
    Ok(Trace { freehand: roi.kind() == FREEHAND_LINE && !is_spline, as_stored: true, ..trace })
}
