//! Holds a crop and a region against the image that a file has.

use crate::complex::{Mask, Shape, Window};
use crate::formats::ImageError;
use crate::image::area::Area;
use crate::image::region::{Crop, Region};
use crate::{Budget, Warning};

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
}

impl Region {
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
