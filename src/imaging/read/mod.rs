//! The steps from a file to values: open, hold against the limit, select, decode, reduce to one value a pixel.

mod axes;
mod block;
mod colour;
mod gather;
mod project;
mod stack;

pub(crate) use block::Metadata;

use std::ops::Range;

use self::block::Selected;
use super::source::{Dimension, Layout, Source, pages_from};
use super::{File, Format, Image, ImageError, Samples, Selection, Slabs, Spacing, Values, formats};
use crate::Budget;
use crate::budget::Stage;
use crate::complex::Shape;

/// Enough to keep every core busy, and little beside a volume that is worth cutting.
const SLAB_PIXELS: usize = 1 << 24;

/// An image of which only the headers have been read.
pub(crate) struct Reader<'a> {
    selected: Selected<'a>,
    /// The planes that are selected, before any projection.
    depth: usize,
    channel_chosen: bool,
    slab: Option<Image>,
    /// Holds what the decoder charged for its headers.
    _headers: Budget,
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

    fn new(mut selected: Selected<'a>, selection: &Selection, _headers: Budget) -> Self {
        let Metadata { shape, spacing, .. } = &mut selected.metadata;
        let depth = shape.depth();
        if selection.project_max {
            *shape = Shape::plane(shape.height(), shape.width());
        }
        *spacing = spacing.map(|spacing| Spacing { z: spacing.z.filter(|_| shape.ndim() == 3), ..spacing });
        Self { selected, depth, channel_chosen: selection.channel.is_some(), slab: None, _headers }
    }

    /// All the planes at once, in place of [`Slabs::read`].
    pub fn read_all(&mut self, budget: &Budget) -> Result<Image, ImageError> {
        self.decode(0..self.depth, budget)
    }

    pub fn spacing(&self) -> Option<Spacing> {
        self.selected.metadata.spacing
    }

    /// Its warnings are complete once every plane has been read.
    pub fn into_metadata(self) -> Metadata {
        self.selected.metadata
    }

    fn decode(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Image, ImageError> {
        budget.stage(Stage::Reading)?;
        let projected = self.shape().depth() < self.depth;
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
        let shape = self.shape();
        let planes = if self.selected.divisible { SLAB_PIXELS / shape.slab(1).pixels() } else { usize::MAX };
        planes.clamp(1, shape.depth())
    }

    fn read(&mut self, planes: Range<usize>, budget: &Budget) -> Result<Values<'_>, ImageError> {
        self.slab = None;
        let slab = self.decode(planes, budget)?;
        Ok(self.slab.insert(slab).values())
    }
}
