//! Selected samples on their way to an image.

use std::ops::Range;

use super::grain::Grain;
use crate::budget::Reservation;
use crate::complex::{Shape, Window};
use crate::formats::anatomy::{NamedSegment, Placement};
use crate::formats::{Format, ImageError, Selection};
use crate::image::region::Crop;
use crate::image::{SampleType, Samples, Spacing, ValueKind};
use crate::{Budget, Stopped, Warning};

/// What a file says of the plane or volume that is selected.
#[derive(Clone)]
pub(crate) struct Metadata {
    /// No extent is 0, and unless it is cropped a volume has at least two planes.
    pub shape: Shape,
    /// Where that lies in the whole. [`super::Reader`] sets it.
    pub window: Window,
    /// Where the file places its axes in a body.
    pub placement: Option<Placement>,
    /// Those of all the channels.
    pub segments: Vec<NamedSegment>,
    /// The one that is selected, from 0.
    pub channel: usize,
    pub format: Format,
    pub spacing: Option<Spacing>,
    /// Reasons to doubt the spacing or its absence. They are told only with a result that has sizes in it.
    pub spacing_doubts: Vec<Warning>,
    /// Whether the values are colours is known once some have been read.
    pub value_kind: ValueKind,
    /// One for each channel of the file, or none.
    pub channel_names: Vec<String>,
    /// The TIFF and EXIF code by which the stored picture was turned.
    pub orientation: u16,
    pub warnings: Vec<Warning>,
}

impl Metadata {
    /// Makes it that of the image that is analysed, which may be a projection.
    pub(super) fn settle(&mut self, selection: &Selection) {
        if selection.project_max {
            self.shape = Shape::plane(self.shape.height(), self.shape.width());
        }
        self.spacing =
            self.spacing.map(|spacing| Spacing { z: spacing.z.filter(|_| self.shape.ndim() == 3), ..spacing });
        self.window = Window::all(self.shape);
    }

    /// For ROIs or traces that were drawn on the image in ImageJ.
    pub fn doubt_of_rois(&self) -> Option<Warning> {
        if self.format != Format::Mrc {
            return None;
        }
        let message = "Fiji shows an MRC file with its first row at the bottom, so ROIs drawn on it there lie upside \
                       down on the rows as they are stored. Check the overlay, or save the image from Fiji as TIFF \
                       and send that.";
        Some(Warning { code: Warning::ORIENTATION_DIFFERS, message: message.into() })
    }

    pub(super) fn crop(&mut self, crop: &Crop) -> Result<(), ImageError> {
        self.window = Window::new(self.window.whole, crop)?;
        self.shape = self.window.shape;
        Ok(())
    }
}

/// A plane or volume that is not decoded yet.
pub(super) struct Selected<'a> {
    pub metadata: Metadata,
    pub grain: Grain,
    /// Those of the pages that are decoded for all of it.
    pub pixels: u64,
    /// What is decoded for each.
    pub pixel: Pixel,
    pub sample_type: SampleType,
    /// As in the layout.
    pub padded: bool,
    pub loaded: Option<Loaded<'a>>,
    pub decode: Box<Decode<'a>>,
}

/// All of an image's values and no others, where the file holds them in memory.
#[derive(Clone, Copy)]
pub(super) struct Loaded<'a> {
    pub bytes: &'a [u8],
    /// If not, they are in some other order.
    pub is_raster: bool,
}

/// Decodes a box. Boxes come in the order of the grain, and the flag says that this one ends the pass.
type Decode<'a> = dyn FnMut(Window, bool, &Budget) -> Result<Block, ImageError> + 'a;

/// Where the values are among the samples that are read for each pixel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Pixel {
    pub len: usize,
    /// One grey sample, or red, green and blue, once the colour model is converted.
    pub colours: Range<usize>,
    pub alpha: Option<usize>,
}

/// A box, still with all the samples of each pixel.
pub(super) struct Block {
    pub shape: Shape,
    pub pixel: Pixel,
    pub samples: Samples,
    pub memory: Reservation,
}

impl Block {
    pub fn zeros(shape: Shape, pixel: Pixel, sample_type: SampleType, budget: &Budget) -> Result<Self, Stopped> {
        let len = shape.pixels().saturating_mul(pixel.len);
        let memory = budget.reserve(len.saturating_mul(sample_type.size()))?;
        Ok(Self { shape, pixel, samples: Samples::zeros(sample_type, len)?, memory })
    }
}
