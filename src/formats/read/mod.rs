//! The steps from a file to values: open, hold against the limit, select, decode, reduce to one value a pixel.

mod axes;
mod block;
mod colour;
mod elsewhere;
mod gather;
mod grain;
mod project;
mod restrict;
mod stack;
mod window;

pub(crate) use block::Metadata;
pub(crate) use elsewhere::{Elsewhere, Take};

use self::block::{Block, Pixel, Selected};
use self::colour::Usage;
use self::grain::Grain;
use super::source::{Dimension, Layout, Source, pages_from};
use super::{File, Format, ImageError, Selection};
use crate::budget::Stage;
use crate::complex::{Mask, Shape, Window};
use crate::image::region::{Crop, Region};
use crate::image::{Cut, Image, Samples, Slabs, ValueKind, Values};
use crate::{Budget, formats};

type Open<'a> = dyn Fn(&Budget) -> Result<Selected<'a>, ImageError> + 'a;

/// An image of which only the headers have been read.
pub(crate) struct Reader<'a> {
    selected: Selected<'a>,
    /// Holds what the decoder charged for its headers.
    headers: Budget,
    /// Gives the decoder anew, for another pass.
    open: Box<Open<'a>>,
    has_decoded: bool,
    /// Before any projection.
    stored: Shape,
    channel_chosen: bool,
    colours_are_labels: bool,
    /// Once the image's colours have been seen.
    choice: Option<Pixel>,
    /// On the window, with its memory.
    region: Option<(Mask, Budget)>,
    slab: Option<(Window, Image)>,
}

impl<'a> Reader<'a> {
    /// One file, or several as the slices of one volume.
    pub fn open(
        files: &'a [File<'a>],
        selection: &Selection,
        max_pixels: u64,
        budget: &Budget,
    ) -> Result<Self, ImageError> {
        let own = selection.clone();
        let open = move |headers: &Budget| match files {
            [] => Err(ImageError::BadOption("there is no file to read".into())),
            [file] => gather::select(formats::open(file, &own, max_pixels, headers)?, &own, max_pixels),
            _ if let Some(series) = formats::open_series(files, &own, max_pixels, headers) => {
                // In a stack, two letters are those of each file.
                let axes =
                    own.axes.as_ref().map(|axes| if axes.len() == 2 { format!("z{axes}") } else { axes.clone() });
                gather::select(series?, &Selection { axes, ..own.clone() }, max_pixels)
            }
            _ => stack::select(files, &own, max_pixels, headers),
        };
        Self::new(Box::new(open), selection, budget)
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
        let (samples, own) = (std::rc::Rc::new(samples), selection.clone());
        let open = move |_: &Budget| {
            let samples = samples.clone();
            let pages = pages_from(move |_, out, _| {
                out.copy_from_slice(samples.bytes());
                Ok(())
            });
            gather::select(Source::new(layout.clone(), pages), &own, u64::MAX)
        };
        Self::new(Box::new(open), selection, budget)
    }

    fn new(open: Box<Open<'a>>, selection: &Selection, budget: &Budget) -> Result<Self, ImageError> {
        let headers = budget.scope();
        let mut selected = open(&headers)?;
        let stored = selected.metadata.shape;
        if selection.project_max && stored.ndim() == 3 {
            (selected.grain, selected.loaded) = (Grain::default(), None);
        }
        selected.metadata.settle(selection);
        let (channel_chosen, choice) =
            (selection.channel.is_some(), Some(selected.pixel.clone()).filter(|pixel| pixel.len == 1));
        // The padding of a mosaic is no colour.
        let colours_are_labels = selection.takes_colours_as_labels() && !selected.padded;
        Ok(Self {
            selected,
            headers,
            open,
            has_decoded: false,
            stored,
            channel_chosen,
            colours_are_labels,
            choice,
            region: None,
            slab: None,
        })
    }

    /// From now on the image is this box, and what lies outside the region is transparent.
    pub fn restrict(&mut self, crop: &Crop, region: Option<&Region>) -> Result<(), ImageError> {
        let (metadata, memory) = (&mut self.selected.metadata, self.headers.scope());
        metadata.crop(crop)?;
        let mask =
            region.map(|region| region.mask(metadata.window, metadata.orientation, &mut metadata.warnings, &memory));
        self.region = mask.transpose()?.map(|mask| (mask, memory));
        if matches!(region, Some(Region::Areas(..))) {
            metadata.warnings.extend(metadata.doubt_of_rois());
        }
        Ok(())
    }

    /// From now on all outside `mask` is transparent, in place of a region. A mask of another shape changes nothing: the
    /// caller refuses two shapes in its own words.
    pub fn keep_only(&mut self, mask: &Mask) -> Result<(), ImageError> {
        if mask.shape() == self.shape() {
            let memory = self.headers.scope();
            self.region = Some((mask.copy(&memory)?, memory));
        }
        Ok(())
    }

    /// Can it be read in slabs that are smaller than itself?
    pub fn is_divisible(&self) -> bool {
        !self.selected.grain.axes.is_empty()
    }

    /// Refuses an image of which more pixels than this would be held.
    pub fn check_pixels(&self, limit: u64) -> Result<(), ImageError> {
        ImageError::check_pixels(
            if self.is_divisible() { self.shape().pixels() as u64 } else { self.selected.pixels },
            limit,
        )
    }

    /// All of it at once, in place of [`Slabs::read`].
    pub fn read_all(&mut self, budget: &Budget) -> Result<Image, ImageError> {
        self.decode(Window::all(self.shape()), budget)
    }

    pub fn metadata(&self) -> &Metadata {
        &self.selected.metadata
    }

    /// Its warnings are complete once every slab has been read.
    pub fn into_metadata(self) -> Metadata {
        self.selected.metadata
    }

    /// A slab's place in the image before it was cropped.
    fn uncropped(&self, slab: Window) -> Window {
        let Window { whole, origin, .. } = self.metadata().window;
        Window { whole, origin: [0, 1, 2].map(|axis| origin[axis] + slab.origin[axis]), shape: slab.shape }
    }

    fn decode(&mut self, slab: Window, budget: &Budget) -> Result<Image, ImageError> {
        budget.stage(Stage::Reading)?;
        let (wanted, all) = (self.uncropped(slab), Window::all(self.stored));
        let part = if self.is_divisible() { wanted } else { all };
        if self.choice.is_none() && part != all {
            self.survey_colours(budget)?;
        }
        if slab.origin == [0; 3] {
            self.rewind()?;
        }
        let block = self.decode_box(part, slab.end() == slab.whole.extents(), budget)?;
        if self.choice.is_none() {
            let mut usage = Usage::new(self.colours_are_labels);
            usage.add(&block);
            self.choose(&usage);
        }
        let mut image = match self.metadata().value_kind {
            ValueKind::Colours { bits, .. } => colour::pack(&block, bits, budget)?,
            _ => colour::reduce(block, self.choice.as_ref().expect("it has been made"), budget)?,
        };
        if self.selected.padded {
            colour::hide_padding(&mut image, budget)?;
        }
        if wanted.whole != self.stored {
            image = project::maximum(&image, budget)?;
        }
        if image.shape != wanted.shape {
            image = window::cut(&image, wanted, budget)?;
        }
        self.region.iter().try_for_each(|(region, _)| window::hide_outside(&mut image, region, slab, budget))?;
        Ok(image)
    }

    fn decode_box(&mut self, part: Window, is_last: bool, budget: &Budget) -> Result<Block, ImageError> {
        self.has_decoded = true;
        // Some formats show only at their end whether they are whole.
        let (end, slowest) = (self.stored.extents(), self.selected.grain.axes.first().copied());
        let stops_short = is_last && slowest.is_some_and(|axis| part.end()[axis] < end[axis]);
        let block = (self.selected.decode)(part, is_last && !stops_short, &budget.scope())?;
        if stops_short {
            (self.selected.decode)(Window::within(self.stored, end.map(|end| end - 1..end)), true, &budget.scope())?;
        }
        Ok(block)
    }

    fn rewind(&mut self) -> Result<(), ImageError> {
        if std::mem::take(&mut self.has_decoded) {
            self.selected.decode = Box::new(|_, _, _| unreachable!("it is replaced at once"));
            self.headers = self.headers.scope();
            let again = (self.open)(&self.headers)?;
            if (again.metadata.shape, &again.pixel, again.sample_type)
                != (self.stored, &self.selected.pixel, self.selected.sample_type)
            {
                return Err(ImageError::Corrupt("the file changed while it was read".into()));
            }
            self.selected.decode = again.decode;
        }
        Ok(())
    }

    /// An ordinary picture shows in its first slab that it uses its colours.
    fn survey_colours(&mut self, budget: &Budget) -> Result<(), ImageError> {
        let mut usage = Usage::new(self.colours_are_labels);
        for slab in self.selected.grain.cut(Window::all(self.stored), self.room(budget)) {
            usage.add(&self.decode_box(slab, false, budget)?);
            if usage.is_settled(&self.selected.pixel, self.channel_chosen) {
                break;
            }
        }
        self.choose(&usage);
        Ok(())
    }

    fn choose(&mut self, usage: &Usage) {
        let Selected { pixel, metadata, sample_type, .. } = &mut self.selected;
        if let Some(colours) = usage.colours_as_labels(*sample_type) {
            metadata.value_kind = colours;
            self.choice = Some(pixel.clone());
            return;
        }
        self.choice = Some(usage.choice(pixel, self.channel_chosen, &mut metadata.warnings));
    }

    /// The pixels of a slab that leaves most of the memory to the decoder's scratch and to what is made of it.
    fn room(&self, budget: &Budget) -> usize {
        usize::try_from(budget.ceiling() / 8).unwrap_or(usize::MAX) / self.pixel_bytes()
    }

    fn pixel_bytes(&self) -> usize {
        let Selected { pixel, sample_type, .. } = &self.selected;
        let value_bytes = match pixel.len {
            1 => 0,
            _ if self.colours_are_labels => size_of::<u64>(),
            _ => sample_type.size(),
        };
        pixel.len * sample_type.size() + value_bytes
    }

    /// A slab that need not be copied.
    fn lend(&self, slab: Window) -> Option<Values<'a>> {
        let (part, sample_type) = (self.uncropped(slab), self.selected.sample_type);
        let all = self.selected.loaded.filter(|all| all.is_raster && part.is_rows() && self.region.is_none())?.bytes;
        let [start, len] =
            [part.first_row() * part.shape.width(), part.shape.pixels()].map(|pixels| pixels * sample_type.size());
        Some(Values { shape: part.shape, sample_type, bytes: &all[start..][..len], opaque: None })
    }
}

impl Slabs for Reader<'_> {
    type Error = ImageError;

    fn shape(&self) -> Shape {
        self.selected.metadata.shape
    }

    fn cut(&self, budget: &Budget) -> Cut {
        self.selected.grain.cut(self.metadata().window, self.room(budget))
    }

    fn bytes(&self) -> usize {
        if self.unordered().is_some() { 0 } else { self.shape().pixels().saturating_mul(self.pixel_bytes()) }
    }

    fn unordered(&self) -> Option<Values<'_>> {
        let (shape, sample_type) = (self.shape(), self.selected.sample_type);
        let all = self.selected.loaded.filter(|_| shape == self.stored && self.region.is_none());
        all.map(|all| Values { shape, sample_type, bytes: all.bytes, opaque: None }).or(self.lend(Window::all(shape)))
    }

    fn read(&mut self, slab: Window, budget: &Budget) -> Result<Values<'_>, ImageError> {
        if let Some(values) = self.lend(slab) {
            return Ok(values);
        }
        let image = match self.slab.take().filter(|held| held.0 == slab) {
            Some((_, image)) => image,
            None => self.decode(slab, budget)?,
        };
        Ok(self.slab.insert((slab, image)).1.values())
    }
}
