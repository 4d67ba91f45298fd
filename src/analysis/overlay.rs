//! `format=png`: what was counted, drawn on the image.

use super::{Error, Media, Options, Reply};
use crate::budget::Stage;
use crate::complex::{Connectivity, Mask, Shape};
use crate::imaging::overlay::{Ink, Overlay};
use crate::imaging::{Foreground, Values};
use crate::labelling::Components;
use crate::pipeline::Limits;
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
        overlay.draw(&holes(counted, connectivity, &scratch)?, HOLES, budget)?;
        overlay.draw(counted, COUNTED, budget)?;
        Ok(Reply::new(Media::Png, move |out| overlay.write_png(zoom, out)))
    }
}

/// The background that the mask shuts off from the outside.
fn holes(mask: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Mask, Stopped> {
    let shape = mask.shape();
    budget.charge(Mask::bytes_for(shape) + Mask::bytes_for(shape.framed()))?;
    let (framed, mut holes) = (mask.framed_background(), Mask::empty(shape));
    // The frame comes first, so the outside is component 0.
    let background = Components::new(&framed, connectivity.dual(), budget)?;
    for row in 0..shape.rows() {
        budget.check()?;
        let (z, y) = (row / shape.height() + shape.ndim() - 2, row % shape.height() + 1);
        for xs in framed.runs(z * (shape.height() + 2) + y).filter(|xs| background.at([z, y, xs.start]) > 0) {
            holes.fill(row, xs.start - 1..xs.end - 1, true);
        }
    }
    Ok(holes)
}
