//! The part of an image that is analysed: a box that is cut out of it, and a region outside which is background.

use std::ops::Range;

use super::ImageError;
use super::area::Area;
use crate::complex::{Mask, Shape, Window};
use crate::{Budget, Stopped, Warning};

/// Python's slices, for the first axes: the start and the end of each, where they are given.
pub(crate) type Crop = Vec<[Option<i64>; 2]>;

impl Window {
    pub(super) fn new(whole: Shape, crop: &Crop) -> Result<Self, ImageError> {
        let refuse = |problem: String| {
            let axes = if whole.ndim() == 2 { "y,x" } else { "z,y,x" };
            Err(ImageError::BadOption(format!(
                "`crop` {problem} of the {whole} image; give `start:end` for {axes}, from 0"
            )))
        };
        if crop.len() > whole.ndim() {
            return refuse("has more slices than the axes".into());
        }
        let (mut origin, mut extents) = ([0; 3], whole.extents());
        for (axis, [start, end]) in (3 - whole.ndim()..).zip(crop) {
            let extent = extents[axis] as i64;
            let place = |at: i64| if at < 0 { (extent + at).max(0) } else { at.min(extent) } as usize;
            let range = start.map_or(0, place)..end.map_or(extents[axis], place);
            if range.is_empty() {
                return refuse(format!("leaves nothing along {}", ["z", "y", "x"][axis]));
            }
            (origin[axis], extents[axis]) = (range.start, range.len());
        }
        Ok(Self { whole, origin, shape: whole.resized(extents) })
    }

    /// Visits the runs that a mask of the whole, or of one plane for all, has in the box, each with its row there.
    pub(super) fn runs(self, mask: &Mask, budget: &Budget, visit: Visit) -> Result<(), Stopped> {
        let ([zs, ys, xs], [depth, height, _]) = (self.ranges(), mask.shape().extents());
        for (row, of_mask) in zs.flat_map(|z| ys.clone().map(move |y| z % depth * height + y)).enumerate() {
            budget.check()?;
            let runs = mask.runs(of_mask).filter(|run| run.end > xs.start && run.start < xs.end);
            runs.for_each(|run| visit(row, run.start.max(xs.start) - xs.start..run.end.min(xs.end) - xs.start));
        }
        Ok(())
    }
}

type Visit<'a> = &'a mut dyn FnMut(usize, Range<usize>);

/// In the coordinates of the whole image. What is given for a plane holds for every plane of a volume.
#[derive(Debug)]
pub(crate) enum Region {
    /// At least one, and the warnings about their files. They may overlap.
    Areas(Vec<Area>, Vec<Warning>),
    Mask(Mask),
}

impl Region {
    /// One for each of its parts.
    pub fn names(&self) -> Vec<Option<String>> {
        match self {
            Self::Areas(areas, _) => areas.iter().map(|area| area.name.clone()).collect(),
            Self::Mask(_) => vec![None],
        }
    }

    /// What going over each of its ROIs takes, in an image of this shape.
    pub fn box_pixels(&self, shape: Shape) -> u64 {
        let Self::Areas(areas, _) = self else { return 0 };
        let in_plane = areas.iter().map(|area| area.box_pixels([shape.height(), shape.width()]));
        in_plane.fold(0, u64::saturating_add).saturating_mul(shape.depth() as u64)
    }

    /// Visits a part's runs within a window in raster order, in the window's coordinates.
    pub fn runs(&self, part: usize, window: Window, budget: &Budget, visit: Visit) -> Result<(), Stopped> {
        let [zs, ys, xs] = window.ranges();
        let runs = match self {
            Self::Mask(mask) => return window.runs(mask, budget, visit),
            Self::Areas(areas, _) => areas[part].runs(&ys, &xs, budget)?,
        };
        for (z, (y, run)) in (0..zs.len()).flat_map(|z| runs.iter().map(move |run| (z, run))) {
            budget.check()?;
            visit(z * ys.len() + y - ys.start, run.start - xs.start..run.end - xs.start);
        }
        Ok(())
    }

    /// All its parts together, within a window on an image that was turned by this TIFF code. Charges the mask.
    pub fn mask(
        &self,
        window: Window,
        orientation: u16,
        warnings: &mut Vec<Warning>,
        budget: &Budget,
    ) -> Result<Mask, ImageError> {
        let (whole, mut mask) = (window.whole, Mask::charged(window.shape, budget)?);
        let mismatch = |problem: String| Err(ImageError::ShapeMismatch(problem));
        match self {
            Self::Mask(own) if ![whole, Shape::plane(whole.height(), whole.width())].contains(&own.shape()) => {
                let own = own.shape();
                return mismatch(format!("the `region` is {own} but the image is {whole}; send a mask of its size"));
            }
            Self::Areas(..) if orientation != 1 => {
                return mismatch(
                    "the image has an orientation tag, which ImageJ ignores, so its ROIs would be misplaced; save the \
                     image from ImageJ, and send that"
                        .into(),
                );
            }
            Self::Areas(areas, of_files) => warnings.extend(of_files.iter().cloned().chain(doubts(areas, whole))),
            Self::Mask(own) if own.count() == own.shape().pixels() as u64 => {
                let message = "The `region` is nowhere 0, so it leaves nothing out. Save its outside as 0.";
                warnings.push(Warning { code: "region_fills_image", message: message.into() });
            }
            Self::Mask(_) => {}
        }
        for part in 0..self.names().len() {
            self.runs(part, window, budget, &mut |row, xs| mask.fill(row, xs, true))?;
        }
        match mask.count() {
            0 => mismatch(format!(
                "the `region` has no pixel in the {} image; check that it belongs to it",
                window.shape
            )),
            _ => Ok(mask),
        }
    }
}

fn doubts(areas: &[Area], whole: Shape) -> impl Iterator<Item = Warning> {
    let leaving = areas.iter().filter(|area| area.leaves([whole.height(), whole.width()])).count();
    let outside = (leaving > 0).then(|| Warning {
        code: "region_outside_image",
        message: format!("{leaving} of the ROIs leave the {whole} image, and were cut. Check that they belong to it."),
    });
    let slices = (whole.ndim() == 3 && areas.iter().any(|area| area.slice != areas[0].slice)).then(|| Warning {
        code: "region_slices_ignored",
        message: "The ROIs were drawn on different slices, but each was taken through the whole volume. For a region \
                  that changes from slice to slice, send a mask."
            .into(),
    });
    outside.into_iter().chain(slices)
}
