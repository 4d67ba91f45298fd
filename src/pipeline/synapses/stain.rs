//! One image of a field: its own mask, and what is reported of it.

use super::recipe::{Recipe, Role};
use crate::budget::Stage;
use crate::complex::Mask;
use crate::image::exposure::{self, Saturation};
use crate::image::{Image, Steps, Value, Values, filter, morphology};
use crate::pipeline::segment::{Segment, Segmented, segment};
use crate::{Budget, Stopped, Warning};

/// What one image gave.
pub(crate) struct Stain {
    pub role: Role,
    /// A marker that is not a mask already.
    pub is_grey_marker: bool,
    pub saturation: Option<Saturation>,
    pub background_removed: bool,
    /// False where a filter made the mask, and `threshold` is only the least height that it took.
    pub is_thresholded: bool,
    pub threshold: Value,
    pub foreground_pixels: u64,
    pub warnings: Vec<Warning>,
}

impl Stain {
    pub(super) fn new(role: Role, values: Values<'_>, budget: &Budget) -> Result<Self, Stopped> {
        let is_grey_marker = role.is_marker() && !exposure::is_two_valued(values);
        Ok(Self {
            role,
            is_grey_marker,
            saturation: if is_grey_marker { exposure::saturation(values, budget)? } else { None },
            background_removed: false,
            is_thresholded: false,
            threshold: Value::Integer(0),
            foreground_pixels: 0,
            warnings: Vec::new(),
        })
    }

    pub(super) fn filtered(&mut self, height: f64, pixels: u64) {
        (self.background_removed, self.threshold, self.foreground_pixels) = (true, Value::Float(height), pixels);
    }

    /// Charges the mask.
    pub(super) fn threshold(
        &mut self,
        mut image: Image,
        threshold: Option<Value>,
        recipe: &Recipe,
        steps: Steps,
        budget: &Budget,
    ) -> Result<Mask, Stopped> {
        if recipe.smooth > 0.0 {
            image = filter::smooth(image.values(), steps.sigmas(recipe.smooth), budget)?;
        }
        self.background_removed = self.is_grey_marker && recipe.background_radius > 0;
        if self.background_removed {
            budget.stage(Stage::RemovingBackground)?;
            image = morphology::top_hat(
                image.values(),
                usize::try_from(recipe.background_radius).unwrap_or(usize::MAX),
                budget,
            )?;
        }
        let how = Segment { threshold, ..Segment::default() };
        let Segmented { mask, threshold, mut warnings, .. } = segment(image.values(), &how, budget)?;
        // What a top-hat leaves is neither labels nor a ground.
        warnings.retain(|warning| {
            !self.background_removed || ![Warning::LOOKS_LIKE_LABELS, Warning::FILLS_BORDER].contains(&warning.code)
        });
        (self.is_thresholded, self.threshold, self.foreground_pixels) = (true, threshold, mask.count());
        self.warnings = warnings;
        Ok(mask)
    }
}
