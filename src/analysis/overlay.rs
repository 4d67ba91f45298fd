//! What was counted: drawn on the image for `format=png`, beside it for `format=layers`, or alone for `format=mask`.

use super::{Error, Media, Options, Reply, certificate};
use crate::budget::Stage;
use crate::complex::{Connectivity, Mask, Shape};
use crate::formats::mask_tiff;
use crate::image::{Foreground, Spacing, Values, morphology};
use crate::labelling::fill_holes;
use crate::labelling::sparse::BYTES_PER_SPAN;
use crate::pipeline::labels::{self, LabelRuns};
use crate::pipeline::{Clean, Limits, Measure};
use crate::report::overlay::{Ink, Overlay};
use crate::report::plot::Series;
use crate::{Budget, Stopped};

// The dark blue is from the same palette as the series, and differs from the light one in lightness.
const COUNTED: Ink = Ink { colour: Series::Components.rgb(), edge: 255, inside: 0, bit: 1 };
const HOLES: Ink = Ink { colour: Series::Voids.rgb(), edge: 255, inside: 110, bit: 2 };
pub(super) const SEARCHED: Ink = Ink { colour: [0, 114, 178], edge: 60, inside: 60, bit: 4 };
pub(super) const MEASURED: Ink = Ink { colour: [0, 114, 178], edge: 255, inside: 255, bit: 8 };

/// The grey of the brightest pixels. Against full white the orange is faint.
const WHITE: f64 = 220.0;

/// Layers of more bytes are projected along z: a browser must hold them whole.
const MOST_LAYERS: usize = 256 << 20;

/// An overlay on its way to a reply.
pub(super) struct Picture {
    pub overlay: Overlay,
    media: Media,
    images: usize,
    zoom: usize,
}

impl Picture {
    /// For so many images. A PNG shows their mean.
    pub fn new(
        shape: Shape,
        images: usize,
        options: &Options,
        limits: &Limits,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let zoom = options.zoom.unwrap_or(1);
        let pixels = Shape::plane(shape.height() * zoom, shape.width() * zoom).pixels() as u64;
        if pixels > limits.max_pixels {
            let what = format_args!("with `zoom={zoom}` the picture has {pixels} pixels");
            return Err(Error::over_limit(what, limits.max_pixels, "HOMOLOGY_MAX_PIXELS"));
        }
        let media = options.media();
        let is_whole = media == Media::Layers && (images + 1) * shape.pixels() <= MOST_LAYERS;
        let overlay = Overlay::new(if is_whole { shape } else { Shape::plane(shape.height(), shape.width()) });
        budget.charge(overlay.bytes_to_write(zoom))?;
        Ok(Self { overlay, media, images, zoom })
    }

    pub fn expose(&mut self, values: Values, foreground: Foreground, budget: &Budget) -> Result<(), Stopped> {
        budget.stage(Stage::Drawing)?;
        let white = WHITE / self.images as f64;
        match self.media {
            // A viewer changes the contrast, so it needs fine steps in the dark and room above the usual white.
            Media::Layers => self.overlay.expose(values, foreground, |level| 127.5 * level.sqrt(), budget),
            _ => self.overlay.expose(values, foreground, |level| white * level.clamp(0.0, 1.0), budget),
        }
    }

    /// Adds a mask as the image.
    pub fn show(&mut self, mask: &Mask, budget: &Budget) -> Result<(), Stopped> {
        self.overlay.show(mask, if self.is_png() { 150 } else { 128 }, budget)
    }

    pub fn is_png(&self) -> bool {
        self.media == Media::Png
    }

    /// Each label in a colour of its own. Of a volume, the higher labels hide the lower.
    pub fn of_labels(mut self, runs: &LabelRuns, clean: &Clean, budget: &Budget) -> Result<Reply, Error> {
        budget.stage(Stage::Drawing)?;
        for label in runs.labels() {
            let (_memory, spans) = (budget.reserve(labels::runs(label) * BYTES_PER_SPAN)?, runs.spans(label, clean));
            self.overlay.paint_label(label[0].key.0, spans.iter().map(|&span| runs.lattice.place(span)), budget)?;
        }
        Ok(self.reply())
    }

    /// Two masks in colour, with the components and the voids that have no partner.
    pub fn of_difference(mut self, masks: [&Mask; 2], lone: &[Mask; 2], budget: &Budget) -> Result<Reply, Error> {
        budget.stage(Stage::Drawing)?;
        self.overlay.is_in_colour = true;
        masks.into_iter().try_for_each(|mask| self.show(mask, budget))?;
        for (mask, ink) in lone.iter().zip([COUNTED, Ink { inside: 50, ..HOLES }]).rev() {
            // A speck must catch the eye, and keep the colour that says whose it is.
            let reach = if self.is_png() { 3usize.div_ceil(self.zoom) } else { 0 };
            self.overlay.draw(&morphology::dilate(mask, [0, reach, reach], &budget.scope())?, ink, budget)?;
        }
        Ok(self.reply())
    }

    fn reply(self) -> Reply {
        let Self { overlay, media, zoom, .. } = self;
        Reply::new(
            media,
            move |out| if media == Media::Png { overlay.write_png(zoom, out) } else { overlay.write_npy(out) },
        )
    }

    /// Outlines the mask and marks its holes, or in a volume its cavities.
    pub fn finish(mut self, counted: &Mask, connectivity: Connectivity, budget: &Budget) -> Result<Reply, Error> {
        budget.stage(Stage::Drawing)?;
        let scratch = budget.scope();
        let mut holes = counted.copy(&scratch)?;
        fill_holes(&mut holes, connectivity, u64::MAX, budget)?;
        holes.subtract(counted);
        self.overlay.draw(&holes, HOLES, budget)?;
        self.overlay.draw(counted, COUNTED, budget)?;
        Ok(self.reply())
    }
}

/// `format=mask`, or its certificate. It is cleaned here.
pub(super) fn mask_file(
    mut mask: Mask,
    what: &Measure,
    spacing: Option<Spacing>,
    options: &Options,
    budget: &Budget,
) -> Result<Reply, Error> {
    if options.media() == Media::Certificate {
        what.clean.apply(&mut mask, what.connectivity, budget)?;
        return certificate::file(&mask, what, budget);
    }
    let bytes = mask_tiff::bytes(mask.shape());
    if bytes > u32::MAX.into() {
        return Err(Error::bad_option(format!(
            "with `format=mask` the file would have {bytes} bytes; a TIFF holds 4 GiB"
        )));
    }
    what.clean.apply(&mut mask, what.connectivity, budget)?;
    Ok(Reply::new(Media::Mask, move |out| mask_tiff::write(&mask, spacing, out)))
}
