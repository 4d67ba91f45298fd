//! The steps from a file to values: open, hold against the limit, select, decode, reduce to one value a pixel.

mod axes;
mod block;
mod colour;
mod gather;
mod project;
mod stack;
mod window;

pub(crate) use block::Metadata;

use std::ops::Range;

use self::block::Selected;
use super::region::{Crop, Region, Window};
use super::source::{Dimension, Layout, Source, pages_from};
use super::{File, Format, Image, ImageError, Samples, Selection, Slabs, Spacing, Values, formats};
use crate::Budget;
use crate::budget::Stage;
use crate::complex::{Mask, Shape};

/// Enough to keep every core busy, and little beside a volume that is worth cutting.
const SLAB_PIXELS: usize = 1 << 24;

/// An image of which only the headers have been read.
pub(crate) struct Reader<'a> {
    selected: Selected<'a>,
    /// The planes that are selected, before any projection.
    depth: usize,
    channel_chosen: bool,
    /// On the window.
    region: Option<Mask>,
    slab: Option<Image>,
    /// Holds what the decoder charged for its headers, and the region.
    kept: Budget,
}

impl<'a> Reader<'a> {
    /// One file, or several as the slices of one volume.
    pub fn open(
        files: &'a [File<'a>],
        selection: &Selection,
        max_pixels: u64,
        budget: &Budget,
    ) -> Result<Self, ImageError> {
        let headers = budget.scope();
        let selected = match files {
            [] => return Err(ImageError::BadOption("there is no file to read".into())),
            [file] => gather::select(formats::open(file, selection, max_pixels, &headers)?, selection, max_pixels)?,
            _ if let Some(series) = formats::open_series(files, selection, max_pixels, &headers) => {
                // In a stack, two letters are those of each file.
                let axes =
                    selection.axes.as_ref().map(|axes| if axes.len() == 2 { format!("z{axes}") } else { axes.clone() });
                gather::select(series?, &Selection { axes, ..selection.clone() }, max_pixels)?
            }
            _ => stack::select(files, selection, max_pixels, &headers)?,
        };
        Ok(Self::new(selected, selection, headers))
    }

    /// A full row-major array with 2 or 3 axes, which are z, y, x unless the selection says otherwise.
    pub fn of_array(
        extents: &[usize],
        samples: Samples,
        selection: &Selection,
        budget: &Budget,
    ) -> Result<Self, ImageError> {
        formats::scenes::only_one(selection)?;
        let dimensions = &[Dimension::Z, Dimension::Y, Dimension::X][3 - extents.len()..];
        let axes: Vec<_> = dimensions.iter().copied().zip(extents.iter().copied()).collect();
        let layout = Layout::new(Format::Pixels, samples.sample_type(), &axes, axes.len());
        let pages = pages_from(move |_, out, _| {
            out.copy_from_slice(samples.bytes());
            Ok(())
        });
        Ok(Self::new(gather::select(Source::new(layout, pages), selection, u64::MAX)?, selection, budget.scope()))
    }

    fn new(mut selected: Selected<'a>, selection: &Selection, kept: Budget) -> Self {
        let Metadata { shape, spacing, window, .. } = &mut selected.metadata;
        let depth = shape.depth();
        if selection.project_max {
            *shape = Shape::plane(shape.height(), shape.width());
        }
        *spacing = spacing.map(|spacing| Spacing { z: spacing.z.filter(|_| shape.ndim() == 3), ..spacing });
        *window = Window::all(*shape);
        Self { selected, depth, channel_chosen: selection.channel.is_some(), region: None, slab: None, kept }
    }

    /// From now on the image is this box, and what lies outside the region is transparent.
    pub fn restrict(&mut self, crop: &Crop, region: Option<&Region>) -> Result<(), ImageError> {
        let Metadata { shape, window, orientation, warnings, .. } = &mut self.selected.metadata;
        *window = Window::new(window.whole, crop)?;
        *shape = window.shape;
        self.region = region.map(|region| region.mask(*window, *orientation, warnings, &self.kept)).transpose()?;
        Ok(())
    }

    /// All the planes at once, in place of [`Slabs::read`].
    pub fn read_all(&mut self, budget: &Budget) -> Result<Image, ImageError> {
        self.decode(0..self.shape().depth(), budget)
    }

    pub fn metadata(&self) -> &Metadata {
        &self.selected.metadata
    }

    /// Its warnings are complete once every plane has been read.
    pub fn into_metadata(self) -> Metadata {
        self.selected.metadata
    }

    /// Planes of the window.
    fn decode(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Image, ImageError> {
        let (Window { whole, origin: [z, y, x], shape }, is_divisible) =
            (self.metadata().window, self.selected.divisible);
        let decoded = if is_divisible { z + planes.start..z + planes.end } else { 0..whole.depth() };
        let mut image = self.decode_whole(decoded.clone(), budget)?;
        if shape != whole {
            let origin = [z + planes.start - decoded.start, y, x];
            image =
                window::cut(&image, Window { whole: image.shape, origin, shape: shape.slab(planes.len()) }, budget)?;
        }
        if planes.end == shape.depth() && decoded.end < whole.depth() {
            // Some formats show only at their end whether they are whole.
            self.decode_whole(whole.depth() - 1..whole.depth(), budget)?;
        }
        self.region.as_ref().map(|region| window::hide_outside(&mut image, region, planes.start)).transpose()?;
        Ok(image)
    }

    fn decode_whole(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Image, ImageError> {
        budget.stage(Stage::Reading)?;
        let projected = self.metadata().window.whole.depth() < self.depth;
        let block = (self.selected.decode)(if projected { 0..self.depth } else { planes }, &budget.scope())?;
        let mut image = colour::reduce(block, self.channel_chosen, &mut self.selected.metadata.warnings, budget)?;
        if self.selected.padded {
            colour::hide_padding(&mut image, budget)?;
        }
        Ok(if projected { project::maximum(&image, budget)? } else { image })
    }
}

impl Slabs for Reader<'_> {
    type Error = ImageError;

    fn shape(&self) -> Shape {
        self.selected.metadata.shape
    }

    fn thickness(&self) -> usize {
        let Window { whole, shape, .. } = self.metadata().window;
        let planes = if self.selected.divisible { SLAB_PIXELS / whole.slab(1).pixels() } else { usize::MAX };
        planes.clamp(1, shape.depth())
    }

    fn read(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Values<'_>, ImageError> {
        self.slab = None;
        let slab = self.decode(planes, budget)?;
        Ok(self.slab.insert(slab).values())
    }
}
