//! TIFF and BigTIFF.
//!
//! The container is read here because the `tiff` crate refuses palettes and odd depths, inverts MinIsWhite and
//! ignores the fill order. The compression schemes come from their own crates.

mod chunks;
mod dialects;
mod directory;
mod imagej;
mod lsm;
mod metamorph;
mod micromanager;
mod ome;
mod page;
mod series;
mod tail;
mod tifffile;

use super::encoding::{Kind, display_bits};
use super::palette::Palette;
use super::source::{Colour, Dimension, Layout, Lines, Model, Source, independent_pages};
use super::stored::Stored;
use super::{Channel, Choice, Format, ImageError, Selection};
use crate::image::{Sample, SampleType, Samples};
use crate::{Budget, Warning};
use directory::{Directory, directories, tag};
use page::{Compression, Page, Photometric, Picture};
use series::Series;
use tail::Coverage;

/// The orientation code in EXIF data, which is a TIFF directory; 1 if there is none.
pub(super) fn exif_orientation(exif: &[u8]) -> u16 {
    let first = directories(Stored::Memory(exif.strip_prefix(b"Exif\0\0").unwrap_or(exif))).next();
    first.and_then(|directory| directory.ok()?.orientation().ok()).unwrap_or(1)
}

pub(super) fn open<'a>(
    file: Stored<'a>,
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    if file.after(8).first(2).keep()? == b"CR" {
        return Err(page::unsupported("a camera's raw mosaic"));
    }
    let count = directories(file).try_fold(0, |count, directory| directory.map(|_| count + 1))?;
    if count == 0 {
        return Err(ImageError::damaged("TIFF", "it has no page"));
    }
    budget.charge(count * 1024)?;
    let directories: Vec<Directory<'a>> = directories(file).collect::<Result<_, _>>()?;
    let mut series = dialects::describe(&directories, selection, budget)?.choose(&directories, selection)?;

    // All the pages that a request decodes are of one size, and no less than one is decoded.
    let picked = selection.slice.and_then(|slice| series.pages.get(slice.wrapping_sub(1))).unwrap_or(&series.pages[0]);
    let (height, width) = directories[*picked].size()?;
    ImageError::check_pixels((height as u64).saturating_mul(width as u64), max_pixels)?;

    let chosen = choose_pages(&directories, &mut series, selection, budget)?;
    let first = Page::new(directories[series.pages[chosen.start]])?;
    let mut reader =
        Reader { picture: first.picture, palette: None, holds_labels: false, directories, series, damage: None };
    let mut layout = reader.layout(&first, chosen, selection, budget)?;
    match reader.check_whole(budget) {
        Ok(doubt) => layout.warnings.extend(doubt),
        Err(error) => reader.damage = Some(error),
    }
    let undeclared = first.picture.alpha.is_some() && !first.directory.has(tag::EXTRA_SAMPLES);
    if layout.colour.model == Model::Rgb && (reader.series.guesses_colours || reader.series.indexed || undeclared) {
        // Eight-bit samples side by side are a picture, and in ImageJ's and OME's files colour is no guess.
        let Picture { planar, samples, encoding, .. } = first.picture;
        let doubtful = !reader.series.indexed && (planar || (samples == 4 && encoding.bits != 8));
        match selection.channel {
            // A fourth channel must not hide parts of the others.
            Some(Channel::Number(_)) => layout.colour.alpha = None,
            Some(_) => {}
            None => layout.warnings.extend(doubtful.then(guessed_colours)),
        }
    }
    let loaded = (reader.series.count() == 1 && reader.palette.is_none()).then(|| first.loaded()).flatten();
    let pages = independent_pages(move |index, first, out, budget| reader.load(index, first, out, budget));
    Ok(Source { loaded, ..Source::new(layout, pages) })
}

/// The pages that may be read: all, if they are alike, or else the one that `slice` picks.
fn choose_pages(
    directories: &[Directory<'_>],
    series: &mut Series,
    selection: &Selection,
    budget: &Budget,
) -> Result<std::ops::Range<usize>, ImageError> {
    let count = series.pages.len();
    let (mut first, mut odd) = (None, None);
    for (i, &number) in series.pages.iter().enumerate() {
        budget.check()?;
        let picture = match Page::new(directories[number]) {
            // A page that cannot be read is no obstacle to picking another.
            Err(ImageError::Unsupported(_)) if count > 1 && selection.slice.is_some() => None,
            page => Some(page?.picture),
        };
        if *first.get_or_insert(picture) != picture {
            odd.get_or_insert(i);
        }
    }
    let unknown =
        matches!(series.axes[..], [(Dimension::Unknown, _)]) && series.named.is_empty() && selection.axes.is_none();
    if odd.is_none() && !(unknown && count > 1) {
        return Ok(0..count);
    }
    match selection.slice {
        Some(slice) if (1..=count).contains(&slice) => {
            (series.axes, series.named) = (vec![(Dimension::Z, count)], Vec::new());
            Ok(slice - 1..slice)
        }
        Some(slice) => Err(ImageError::BadOption(format!("slice={slice} is out of range: the file has {count} pages"))),
        None => Err(match odd {
            Some(odd) => {
                let ((h1, w1), (h2, w2)) =
                    (directories[series.pages[0]].size()?, directories[series.pages[odd]].size()?);
                let text = format!(
                    "the file holds {count} pages that differ in size or type (page 1 is {h1}×{w1}, page {} is \
                     {h2}×{w2}): pick one with slice=1 to {count}",
                    odd + 1
                );
                ImageError::AmbiguousAxes(text, vec![Choice::Slice(count)])
            }
            None => {
                let text = format!(
                    "the file holds {count} pages, and its metadata does not make them one image (they may be several \
                     positions or series): pick one with slice=1 to {count}, or take them as a volume with axes=zyx"
                );
                ImageError::AmbiguousAxes(text, vec![Choice::Slice(count), Choice::Axes("zyx")])
            }
        }),
    }
}

struct Reader<'a> {
    directories: Vec<Directory<'a>>,
    series: Series,
    picture: Picture,
    /// Why the file does not hold all of every page. It is told when one is asked for, after the limits.
    damage: Option<ImageError>,
    /// For pages that are shown through their palettes: the samples of a colour, and their type.
    palette: Option<(usize, SampleType)>,
    /// Those palettes give labels, and not colours.
    holds_labels: bool,
}

impl<'a> Reader<'a> {
    fn page(&self, index: usize) -> Result<Page<'a>, ImageError> {
        if !self.series.contiguous {
            return Page::new(self.directories[self.series.pages[index]]);
        }
        let mut page = Page::new(self.directories[self.series.pages[0]])?;
        page.shift = [page.picture.planes(), page.picture.height, page.row_bytes()]
            .into_iter()
            .fold(index, usize::saturating_mul);
        Ok(page)
    }

    /// No count is made on part of a file, even where the pages that are wanted lie in that part. Where it only may be
    /// a part, the warning says why.
    fn check_whole(&self, budget: &Budget) -> Result<Option<Warning>, ImageError> {
        let mut coverage = Coverage::default();
        let last = self.series.contiguous.then(|| self.series.count() - 1);
        // Each strip has an offset of its own, so pages that have more than the file has bytes share their tables.
        let mut room = self.directories[0].file.stored.len();
        for index in (0..self.series.pages.len()).chain(last) {
            budget.check()?;
            let page = match self.page(index) {
                Err(ImageError::Unsupported(_)) => continue,
                page => page?,
            };
            let left = room.checked_sub(page.chunks_per_plane() * page.picture.planes());
            room = left.ok_or_else(|| ImageError::damaged("TIFF", "its pages share their strips"))?;
            coverage.add(&page)?;
        }
        coverage.doubt(self.directories.last().expect("a file has a page"), budget)
    }

    fn layout(
        &mut self,
        first: &Page<'_>,
        chosen: std::ops::Range<usize>,
        selection: &Selection,
        budget: &Budget,
    ) -> Result<Layout, ImageError> {
        let picture = self.picture;
        let mut warnings = std::mem::take(&mut self.series.warnings);
        let mut starts_with_black = true;
        if picture.photometric == Photometric::Palette && !self.series.indexed {
            let (mut grey, mut sample_type) = (true, SampleType::U8);
            for index in chosen {
                budget.check()?;
                let palette = self.page(index)?.palette()?;
                grey &= palette.is_grey();
                starts_with_black &= palette.starts_with_black();
                self.holds_labels |= palette.holds_labels(selection);
                sample_type = if palette.sample_type == SampleType::U16 { SampleType::U16 } else { sample_type };
            }
            if self.holds_labels {
                sample_type = picture.encoding.sample_type();
            }
            self.palette = Some((
                if grey || self.holds_labels { 1 } else { 3 } + usize::from(picture.alpha.is_some()),
                sample_type,
            ));
        }
        let inverted = match picture.photometric {
            Photometric::MinIsWhite => picture.encoding.bits > 1,
            Photometric::Palette => self.series.indexed && darkens(&first.palette()?),
            _ => false,
        };
        warnings.extend(inverted.then(Warning::inverted_display));
        if let Compression::Picture(codec) = first.compression
            && let Some(chunk) = first.first_chunk()?
        {
            let _memory = budget.reserve(chunk.len())?;
            let data = first.with_tables(&chunk.fetch(&budget.scope())?)?;
            warnings.extend(codec.frame(&data)?.lossy.then(Warning::lossy_compression));
        }

        let (samples, sample_type) = self.palette.unwrap_or((picture.samples, picture.encoding.sample_type()));
        let colour = self.palette.map_or(picture.colour(), |_| Some(Colour::of_samples(samples)));
        let mut extents = self.series.axes.clone();
        extents.extend([(Dimension::Y, picture.height), (Dimension::X, picture.width)]);
        let dimension = if colour.is_some() { Dimension::Colour } else { Dimension::Channel };
        if samples > 1
            && dimension == Dimension::Channel
            && extents.iter().any(|&(dimension, extent)| dimension == Dimension::Channel && extent > 1)
        {
            return Err(page::unsupported("channels both in its pages and in their samples"));
        }
        extents.insert(extents.len() - if picture.planar { 2 } else { 0 }, (dimension, samples));
        let mut layout = Layout::new(Format::Tiff, sample_type, &extents, if picture.planar { 2 } else { 3 });
        let band = if first.is_raw() && first.chunk_width == picture.width { 1 } else { first.chunk_height };
        if !self.holds_labels || starts_with_black {
            layout.lines = Some(Lines { len: layout.page_len / picture.height, band });
        }
        layout.colour = colour.unwrap_or(Colour::GREY);
        layout.grey_palette = self.palette.is_some() && samples < 3;
        layout.orientation = first.directory.orientation()?;
        layout.spacing = self.series.spacing;
        layout.spacing_doubts = std::mem::take(&mut self.series.spacing_doubts);
        layout.warnings = warnings;
        name_axes(&mut layout, &self.series.named);
        layout.name_channels(self.series.channel_names.iter().cloned());
        Ok(layout)
    }
}

/// Takes over the writer's names for the axes, if they have the lengths of the layout's.
fn name_axes(layout: &mut Layout, named: &[(char, usize)]) {
    let named = named.iter().filter(|axis| axis.1 > 1);
    if !named.clone().map(|axis| axis.1).eq(layout.axes.iter().map(|axis| axis.extent).filter(|&extent| extent > 1)) {
        return;
    }
    let mut axes = layout.axes.clone();
    for (axis, &(letter, _)) in axes.iter_mut().filter(|axis| axis.extent > 1).zip(named) {
        axis.dimension = match (letter, axis.dimension) {
            ('s', Dimension::Colour) => Dimension::Colour,
            ('c', Dimension::Colour) if axis.stride == 1 => Dimension::Colour,
            // tifffile's letters for samples, and for an axis of no stated meaning.
            ('s', _) => Dimension::Channel,
            ('q' | 'i', dimension) => dimension,
            _ => Dimension::of_letter(letter).unwrap_or(Dimension::Unknown),
        };
    }
    let count = |dimension| axes.iter().filter(|axis| axis.dimension == dimension && axis.extent > 1).count();
    if [Dimension::Time, Dimension::Channel, Dimension::Z, Dimension::Y, Dimension::X]
        .into_iter()
        .all(|dimension| count(dimension) <= 1)
    {
        if count(Dimension::Colour) == 0 {
            layout.colour = Colour::GREY;
        }
        layout.axes = axes;
    }
}

fn guessed_colours() -> Warning {
    let message = "The file calls its samples colours, but its writer may have guessed that from their number. If \
                   they are slices, use axes=zyx; if channels, pick one with channel.";
    Warning { code: Warning::AXES_ASSUMED, message: message.into() }
}

/// Is this an inverting look-up table?
fn darkens(palette: &Palette) -> bool {
    let brightness: Vec<u16> =
        palette.entries.iter().map(|&[red, green, blue, _]| u16::luma(red, green, blue)).collect();
    brightness.is_sorted_by(|a, b| a >= b) && brightness.first() > brightness.last()
}

impl Reader<'_> {
    fn load(&self, index: usize, first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        if let Some(error) = &self.damage {
            return Err(error.clone());
        }
        let Picture { width, encoding, photometric, .. } = self.picture;
        let (samples, sample_type) = self.palette.unwrap_or((self.picture.interleaved(), encoding.sample_type()));
        let rows = first / (width * samples)..(first + out.len() / sample_type.size()) / (width * samples);
        let (page, plane) = (self.page(index / self.picture.planes())?, index % self.picture.planes());
        if page.picture != self.picture {
            return Err(ImageError::BadOption(
                "the file's pages differ in size or type, so only slice can pick among them".into(),
            ));
        }
        if self.palette.is_none() {
            page.decode(plane, rows, out, budget)?;
            if (encoding.bits, encoding.kind) == (1, Kind::Unsigned) && photometric != Photometric::Palette {
                display_bits(out, photometric != Photometric::MinIsWhite);
            }
            return Ok(());
        }
        let mut palette = page.palette()?;
        if palette.sample_type != sample_type && !self.holds_labels {
            palette.entries.iter_mut().flatten().for_each(|value| *value = value.saturating_mul(257));
            palette.sample_type = sample_type;
        }
        let len = rows.len() * width * self.picture.samples;
        let _memory = budget.reserve(len * encoding.sample_type().size())?;
        let mut stored = Samples::zeros(encoding.sample_type(), len)?;
        page.decode(0, rows, stored.bytes_mut(), budget)?;
        let labels = self.holds_labels.then_some(sample_type);
        match &stored {
            Samples::U16(stored) => show(stored, &self.picture, palette, labels, samples, out),
            _ => show(stored.bytes(), &self.picture, palette, labels, samples, out),
        }
    }
}

/// Looks up each pixel's colour, or else its label in the type `labels`, and carries over its alpha if it has one.
fn show<T: Copy + Into<u16>>(
    stored: &[T],
    picture: &Picture,
    mut palette: Palette,
    labels: Option<SampleType>,
    samples: usize,
    out: &mut [u8],
) -> Result<(), ImageError> {
    let pixels = stored.chunks_exact(picture.samples);
    let indices = pixels.clone().map(|pixel| pixel[0].into().into());
    if let Some(sample_type) = labels {
        palette = palette.labels(indices.clone(), sample_type)?;
    }
    palette.expand(indices, samples, out)?;
    let Some(alpha) = picture.alpha else { return Ok(()) };
    let size = palette.sample_type.size();
    for (pixel, out) in pixels.zip(out.chunks_exact_mut(samples * size)) {
        let opacity: u16 = pixel[alpha].into();
        match &mut out[(samples - 1) * size..] {
            // Rounding up keeps a faint pixel from becoming transparent.
            [byte] => *byte = opacity.div_ceil(1 << picture.encoding.bits.saturating_sub(8)).min(255) as u8,
            word => word.copy_from_slice(&opacity.to_ne_bytes()),
        }
    }
    Ok(())
}
