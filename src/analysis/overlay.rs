//! What was counted: drawn on the image for `format=png`, or alone for `format=mask`.

use super::{Error, Media, Options, Reply};
use crate::budget::Stage;
use crate::complex::{Connectivity, Mask, Shape};
use crate::imaging::overlay::{Ink, Overlay};
use crate::imaging::{Foreground, Spacing, Values, mask_tiff};
use crate::labelling::fill_holes;
use crate::pipeline::{Limits, Measure};
use crate::{Budget, Stopped};

// From Okabe and Ito's palette. Orange and the blues stay apart in every common colour blindness, and the two blues
// differ in lightness.
const COUNTED: Ink = Ink { colour: [230, 159, 0], edge: 255, inside: 0 };
const HOLES: Ink = Ink { colour: [86, 180, 233], edge: 255, inside: 110 };
pub(super) const SEARCHED: Ink = Ink { colour: [0, 114, 178], edge: 60, inside: 60 };
pub(super) const MEASURED: Ink = Ink { colour: [0, 114, 178], edge: 255, inside: 255 };

/// The grey of the brightest pixels. Against full white the orange is faint.
const WHITE: u8 = 220;

/// An overlay on its way to a reply.
pub(super) struct Picture {
    pub overlay: Overlay,
    zoom: usize,
}

impl Picture {
    pub fn new(shape: Shape, options: &Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let zoom = options.zoom.unwrap_or(1);
        let pixels = Shape::plane(shape.height() * zoom, shape.width() * zoom).pixels() as u64;
        if pixels > limits.max_pixels {
            let what = format_args!("with `zoom={zoom}` the picture has {pixels} pixels");
            return Err(Error::over_limit(what, limits.max_pixels, "HOMOLOGY_MAX_PIXELS"));
        }
        let overlay = Overlay::new(shape, budget)?;
        budget.charge(overlay.bytes_to_write(zoom))?;
        Ok(Self { overlay, zoom })
    }

    /// Adds one of so many images, which together are shown as their mean.
    pub fn expose(
        &mut self,
        values: Values,
        foreground: Foreground,
        images: u8,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        budget.stage(Stage::Drawing)?;
        self.overlay.expose(values, foreground, WHITE / images, budget)
    }

    /// Outlines the mask and marks its holes, or in a volume its cavities.
    pub fn finish(self, counted: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Reply, Error> {
        let Self { mut overlay, zoom } = self;
        budget.stage(Stage::Drawing)?;
        let scratch = budget.scope();
        let mut holes = counted.copy(&scratch)?;
        fill_holes(&mut holes, connectivity, u64::MAX, budget)?;
        holes.subtract(counted);
        overlay.draw(&holes, HOLES, budget)?;
        overlay.draw(counted, COUNTED, budget)?;
        Ok(Reply::new(Media::Png, move |out| overlay.write_png(zoom, out)))
    }
}

/// `format=mask`. It is cleaned here.
pub(super) fn mask_file(
    mut mask: Mask,
    what: &Measure,
    spacing: Option<Spacing>,
    budget: &Budget,
) -> Result<Reply, Error> {
    let bytes = mask_tiff::bytes(mask.shape());
    if bytes > u32::MAX.into() {
        return Err(Error::bad_option(format!(
            "with `format=mask` the file would have {bytes} bytes; a TIFF holds 4 GiB"
        )));
    }
    what.clean.apply(&mut mask, what.connectivity, budget)?;
    Ok(Reply::new(Media::Mask, move |out| mask_tiff::write(&mask, spacing, out)))
}
