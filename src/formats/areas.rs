//! ImageJ's area selections.

use super::roi::{self, Kind, Purpose, Roi};
use super::{ImageError, spline};
use crate::image::area::{Area, Corner, Outline};
use crate::{Budget, Warning};

// Offsets in the header.
const BOUNDS: usize = 8;
const ARC: usize = 54;
const POSITION: usize = 56;
/// In the second header.
const Z_POSITION: usize = 8;

/// The straight pieces that stand for a Bézier curve.
const STEPS: usize = 64;

const REGION: Purpose = Purpose {
    kinds: &[Kind::Rectangle, Kind::Oval, Kind::Polygon, Kind::Composite],
    noun: "an area",
    remedy: "draw it with the rectangle, oval, polygon or freehand tool",
    warning: "region_rois_skipped",
};

/// Of a `.roi` file or a `RoiSet.zip`. None for any other file, which may be a mask.
pub(crate) fn read(
    bytes: &[u8],
    file_name: Option<&str>,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
) -> Result<Vec<Area>, ImageError> {
    roi::read_for(&REGION, bytes, file_name, warnings, budget, |roi| area(roi, budget))
}

fn area(roi: &Roi, budget: &Budget) -> Result<Area, ImageError> {
    let outline = match roi.kind() {
        Kind::Composite => {
            // A curve of 28 bytes becomes all its pieces.
            budget.charge(roi.fields.bytes.len() / 20 * 2 * STEPS * size_of::<Corner>())?;
            composite(roi, roi.shape_length()).map(Outline::Polygons)
        }
        Kind::Rectangle => {
            bounds(roi).map(|bounds| Outline::Polygons(vec![rectangle(bounds, roi.short(ARC).unwrap_or(0).into())]))
        }
        Kind::Oval => bounds(roi).map(Outline::Oval),
        _ => polygon(roi, budget)?.map(|corners| Outline::Polygons(vec![corners])),
    };
    let outline = outline.ok_or_else(|| roi.cut_short())?;
    if matches!(&outline, Outline::Polygons(all) if !all.iter().flatten().flatten().all(|at| at.abs() < 1e9)) {
        return Err(REGION.refusal(roi, "a coordinate is too large, or is not a number"));
    }
    let slice = roi.second_header().and_then(|header| roi.fields.size(header + Z_POSITION, 4)).filter(|&z| z > 0);
    Ok(Area { name: roi.name.clone(), outline, slice: slice.or(roi.fields.size(POSITION, 4)).unwrap_or(0) })
}

/// Whole pixels, which ImageJ measures in also where it shows the outline between them.
fn bounds(roi: &Roi) -> Option<[Corner; 2]> {
    let [top, left, bottom, right] = [0, 2, 4, 6].map(|at| roi.coordinate(BOUNDS + at));
    Some([[top?, left?], [bottom?, right?]])
}

/// `arc` is the diameter of its round corners.
fn rectangle([[top, left], [bottom, right]]: [Corner; 2], arc: f64) -> Vec<Corner> {
    let [down, across] = [bottom - top, right - left].map(|side| arc.min(side) / 2.0);
    let mut corners = Vec::new();
    let mut turn = |corner: Corner, from: Corner, to: Corner| {
        // So far towards the corner, the handles of a cubic curve give a quarter of an ellipse.
        let along = |step: Corner, share: f64| [0, 1].map(|i| corner[i] + share * step[i]);
        corners.push(along(from, 1.0));
        if arc > 0.0 {
            curve(&mut corners, &[along(from, 0.447_715_25), along(to, 0.447_715_25), along(to, 1.0)]);
        }
    };
    turn([top, left], [down, 0.0], [0.0, across]);
    turn([top, right], [0.0, -across], [down, 0.0]);
    turn([bottom, right], [-down, 0.0], [0.0, -across]);
    turn([bottom, left], [0.0, across], [-down, 0.0]);
    corners
}

fn polygon(roi: &Roi, budget: &Budget) -> Result<Option<Vec<Corner>>, ImageError> {
    let Some(mut points) = roi.points() else { return Ok(None) };
    if roi.is_spline() && points.len() > 2 {
        points = spline::around(&points, budget)?;
    }
    Ok(Some(points.iter().map(|&[_, y, x]| [y, x]).collect()))
}

/// Java's path, as floats: the kind of each segment, and then its points.
fn composite(roi: &Roi, length: usize) -> Option<Vec<Vec<Corner>>> {
    let float = |i: usize| roi.fields.float(roi::POINTS + 4 * i, 4);
    let (mut polygons, mut at) = (Vec::<Vec<Corner>>::new(), 0);
    while at < length {
        let kind = float(at)? as usize;
        let count = *[1, 1, 2, 3, 0].get(kind)?;
        let points = (0..count).map(|i| Some([float(at + 2 + 2 * i)?, float(at + 1 + 2 * i)?]));
        let points = points.collect::<Option<Vec<_>>>()?;
        match kind {
            0 => polygons.push(points),
            1 => polygons.last_mut()?.extend(points),
            2 | 3 => curve(polygons.last_mut()?, &points),
            _ => {}
        }
        at += 1 + 2 * count;
    }
    Some(polygons)
}

/// Goes on from the last corner along a Bézier curve, by de Casteljau's construction.
fn curve(corners: &mut Vec<Corner>, handles: &[Corner]) {
    let start = corners[corners.len() - 1];
    corners.extend((1..=STEPS).map(|step| {
        let (mut points, t) = ([&[start], handles].concat(), step as f64 / STEPS as f64);
        while points.len() > 1 {
            points = points.windows(2).map(|pair| [0, 1].map(|i| pair[0][i] + t * (pair[1][i] - pair[0][i]))).collect();
        }
        points[0]
    }));
}
