//! What every decoder offers: an array with named axes, cut into pages that are decoded one at a time.

use super::ImageError;
use super::anatomy::{NamedSegment, Placement, upright_shares};
use super::units::microns_in;
use crate::image::{SampleType, Spacing, ValueKind};
use crate::{Budget, Warning, cpu};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// Numbers given in JSON or a table.
    Pixels,
    Png,
    Jpeg,
    Tiff,
    Dicom,
    Nifti,
    Npy,
    Czi,
    Lif,
    Nd2,
    Nrrd,
    MetaImage,
    Mrc,
    Mgh,
    Bmp,
    Gif,
    WebP,
    Pnm,
}

impl Format {
    /// As `input.format` gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pixels => "pixels",
            Self::Png => "png",
            Self::Jpeg => "jpeg",
            Self::Tiff => "tiff",
            Self::Dicom => "dicom",
            Self::Nifti => "nifti",
            Self::Npy => "npy",
            Self::Czi => "czi",
            Self::Lif => "lif",
            Self::Nd2 => "nd2",
            Self::Nrrd => "nrrd",
            Self::MetaImage => "metaimage",
            Self::Mrc => "mrc",
            Self::Mgh => "mgh",
            Self::Bmp => "bmp",
            Self::Gif => "gif",
            Self::WebP => "webp",
            Self::Pnm => "pnm",
        }
    }
}

/// An opened file. Only its headers have been read, and nothing of the image's size is allocated.
pub(super) struct Source<'a> {
    pub layout: Layout,
    pub pages: Box<dyn Pages + 'a>,
    /// All the pages end to end, where they lie in memory just as they would be loaded.
    pub loaded: Option<&'a [u8]>,
}

impl<'a> Source<'a> {
    pub fn new(layout: Layout, pages: impl Pages + 'a) -> Self {
        Self { layout, pages: Box::new(pages), loaded: None }
    }
}

pub(super) trait Pages {
    /// Fills `out`, which is aligned for the sample type, with a page from its sample `first` on, in native byte order.
    /// That is all of the page unless it has [`Layout::lines`]. Samples are asked for in ascending order, unless the
    /// page has lines and there are no [`Layout::sequential_pixels`]. Reserves its own scratch.
    fn load(&mut self, page: usize, first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError>;

    /// The same part of several pages, end to end.
    fn load_each(&mut self, pages: &[usize], first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let mut pages = pages.iter().zip(out.chunks_mut(out.len() / pages.len()));
        pages.try_for_each(|(&page, out)| budget.check().map(|()| self.load(page, first, out, budget))?)
    }

    /// Called after the last page, for formats that show only at their end whether they are whole.
    fn finish(&mut self, _budget: &Budget) -> Result<(), ImageError> {
        Ok(())
    }
}

/// For a decoder that loads whole pages, and needs no more than that.
pub(super) fn pages_from<F: FnMut(usize, &mut [u8], &Budget) -> Result<(), ImageError>>(load: F) -> impl Pages {
    struct Loader<F>(F);
    impl<F: FnMut(usize, &mut [u8], &Budget) -> Result<(), ImageError>> Pages for Loader<F> {
        fn load(&mut self, page: usize, _: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
            self.0(page, out, budget)
        }
    }
    Loader(load)
}

/// For a decoder whose pages do not depend on each other, and so can be loaded on all cores. It is as [`Pages::load`].
pub(super) fn independent_pages<F>(load: F) -> impl Pages
where
    F: Fn(usize, usize, &mut [u8], &Budget) -> Result<(), ImageError> + Sync,
{
    struct Loader<F>(F);
    impl<F: Fn(usize, usize, &mut [u8], &Budget) -> Result<(), ImageError> + Sync> Pages for Loader<F> {
        fn load(&mut self, page: usize, first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
            self.0(page, first, out, budget)
        }

        fn load_each(&mut self, pages: &[usize], at: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
            let len = out.len() / pages.len();
            each_page(out, [len, len], budget, &|i, out| self.0(pages[i], at, out, budget))
        }
    }
    Loader(load)
}

/// Less than this many decoded bytes are not worth a second thread.
pub(super) const PARALLEL_BYTES: usize = 1 << 18;
/// Enough to keep the cores evenly busy.
pub(super) const PARTS: usize = 64;

type Fill<'a> = dyn Fn(usize, &mut [u8]) -> Result<(), ImageError> + Sync + 'a;

/// Fills each `len` bytes of `out`, for which up to `decoded` bytes are decoded. That is on all cores if there is room
/// for every one to take the scratch of the hungriest codec.
pub(super) fn each_page(
    out: &mut [u8],
    [len, decoded]: [usize; 2],
    budget: &Budget,
    load: &Fill<'_>,
) -> Result<(), ImageError> {
    let is_worth_it = out.len() >= PARALLEL_BYTES && decoded <= budget.room() / 32 / rayon::current_num_threads();
    let share = (out.len() / len).div_ceil(if is_worth_it { PARTS } else { 1 });
    let done = cpu::each(out.chunks_mut(share * len).zip((0..).step_by(share)).collect(), &|(out, first)| {
        out.chunks_mut(len).zip(first..).try_for_each(|(out, i)| budget.check().map(|()| load(i, out))?)
    });
    done.map(drop)
}

/// What an axis runs over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dimension {
    Time,
    Channel,
    Z,
    Y,
    X,
    /// The samples of one pixel, which [`Colour`] explains.
    Colour,
    /// The file does not say.
    Unknown,
}

impl Dimension {
    /// As the `axes` option spells it.
    pub fn letter(self) -> char {
        char::from(b"tczyxc?"[self as usize])
    }

    pub fn of_letter(letter: char) -> Option<Self> {
        [Self::Time, Self::Channel, Self::Z, Self::Y, Self::X]
            .into_iter()
            .find(|dimension| dimension.letter() == letter)
    }
}

/// Does an axis count in a description, and for the `axes` option?
pub(super) fn counts((dimension, extent): (Dimension, usize)) -> bool {
    extent > 1 || matches!(dimension, Dimension::Y | Dimension::X)
}

/// Like `17×2×88×89 (axes zcyx)`.
pub(super) fn describe(extents: impl Iterator<Item = (Dimension, usize)>) -> String {
    let (letters, extents): (String, Vec<_>) = extents
        .filter(|&axis| counts(axis))
        .map(|(dimension, extent)| (dimension.letter(), extent.to_string()))
        .unzip();
    if letters.contains('?') { extents.join("×") } else { format!("{} (axes {letters})", extents.join("×")) }
}

/// Time points, channels, slices, rows, columns, and the samples of a pixel.
pub(super) fn plane_extents(extents: [usize; 6]) -> [(Dimension, usize); 6] {
    use Dimension::{Channel, Colour, Time, X, Y, Z};
    std::array::from_fn(|i| ([Time, Channel, Z, Y, X, Colour][i], extents[i]))
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub dimension: Dimension,
    pub extent: usize,
    /// In samples, with all pages laid end to end.
    pub stride: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    Grey,
    Rgb,
    /// Unsigned and full-range, as in JPEG.
    YCbCr,
    /// Unsigned, with 0 for no ink.
    Cmyk,
}

/// What the samples of a pixel mean. The model's own come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Colour {
    pub model: Model,
    pub alpha: Option<usize>,
}

impl Colour {
    pub const GREY: Self = Self { model: Model::Grey, alpha: None };

    /// Grey, grey and alpha, RGB or RGBA.
    pub fn of_samples(samples: usize) -> Self {
        let model = if samples < 3 { Model::Grey } else { Model::Rgb };
        Self { model, alpha: samples.is_multiple_of(2).then(|| samples - 1) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Lines {
    /// A part starts and ends at a multiple of so many samples.
    pub len: usize,
    /// So many rows are decoded together.
    pub band: usize,
}

impl Lines {
    pub const ANY: Option<Self> = Some(Self { len: 1, band: 1 });
}

/// What a file's headers say. Products of its extents saturate, so a limit can be held against any claim.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub format: Format,
    pub sample_type: SampleType,
    /// In the order in which the `axes` option names them.
    pub axes: Vec<Axis>,
    /// Samples in a page. The axes of lesser stride run within a page.
    pub page_len: usize,
    /// Where a part of a page can be loaded alone.
    pub lines: Option<Lines>,
    pub colour: Colour,
    /// The file is in colour, but all its colours are greys and are stored once.
    pub grey_palette: bool,
    /// The TIFF and EXIF code, 1 to 8.
    pub orientation: u16,
    /// Along the stored axes.
    pub spacing: Option<Spacing>,
    /// As [`crate::formats::read::Metadata::spacing_doubts`].
    pub spacing_doubts: Vec<Warning>,
    pub value_kind: ValueKind,
    /// One for each channel, or none.
    pub channel_names: Vec<String>,
    /// Of the stored axes, where the file places them in a body.
    pub placement: Option<Placement>,
    pub segments: Vec<NamedSegment>,
    /// Pixels that are no part of the image hold [`SampleType::pad`], in a type that has no other use for it.
    pub padded: bool,
    /// The pixels of all the pages, where none can be had without decoding the others.
    pub sequential_pixels: Option<u64>,
    pub warnings: Vec<Warning>,
}

impl Layout {
    /// A row-major array whose last `page_axes` axes make a page.
    pub fn new(format: Format, sample_type: SampleType, extents: &[(Dimension, usize)], page_axes: usize) -> Self {
        let len = |from: usize| extents[from..].iter().fold(1usize, |len, axis| len.saturating_mul(axis.1));
        let axis =
            |(i, &(dimension, extent)): (usize, &(Dimension, usize))| Axis { dimension, extent, stride: len(i + 1) };
        Self {
            format,
            sample_type,
            axes: extents.iter().enumerate().map(axis).collect(),
            page_len: len(extents.len() - page_axes),
            lines: None,
            colour: Colour::GREY,
            grey_palette: false,
            orientation: 1,
            spacing: None,
            spacing_doubts: Vec::new(),
            value_kind: ValueKind::Intensity,
            channel_names: Vec::new(),
            placement: None,
            segments: Vec::new(),
            padded: false,
            sequential_pixels: None,
            warnings: Vec::new(),
        }
    }

    /// Frames in time of grey, grey and alpha, RGB or RGBA pixels, each drawn over the one before.
    pub fn picture(format: Format, sample_type: SampleType, [frames, height, width, samples]: [usize; 4]) -> Self {
        let extents =
            [(Dimension::Time, frames), (Dimension::Y, height), (Dimension::X, width), (Dimension::Colour, samples)];
        let layout = Self::new(format, sample_type, &extents, 3);
        Self { colour: Colour::of_samples(samples), sequential_pixels: Some(layout.pixels()), ..layout }
    }

    /// A page for each plane of [`plane_extents`], in grey or RGB.
    pub fn planes(format: Format, sample_type: SampleType, extents: [usize; 6]) -> Self {
        Self { colour: Colour::of_samples(extents[5]), ..Self::new(format, sample_type, &plane_extents(extents), 3) }
    }

    /// Names that are not one for each channel are those of some other file.
    pub fn name_channels(&mut self, names: impl IntoIterator<Item = String>) {
        let count = self.extent(Dimension::Channel);
        let names = names.into_iter().take(count.min(1 << 12) + 1).map(|name| name.trim().chars().take(200).collect());
        self.channel_names = names.collect();
        if self.channel_names.len() != count || self.channel_names.iter().all(String::is_empty) {
            self.channel_names.clear();
        }
    }

    /// From the steps along z, y and x of a medical format, each with the microns in its unit if it has one. Without
    /// one they are millimetres. Steps of 1 are what writers put where they know none, unless the file also gives the
    /// `anatomical` directions of its axes.
    pub fn calibrate(&mut self, steps: [Option<(f64, Option<f64>)>; 3], anatomical: bool) {
        let used = &steps[usize::from(self.extent(Dimension::Z) == 1)..];
        let assumed = used.iter().flatten().any(|step| step.1.is_none());
        let [z, y, x] = steps.map(|step| step.map(|(step, unit)| step * unit.unwrap_or(1e3)));
        let known = !assumed || anatomical || used.iter().flatten().any(|step| step.0 != 1.0);
        self.spacing = y.zip(x).and_then(|(y, x)| Spacing::new(z, y, x)).filter(|_| known);
        if assumed && self.spacing.is_some() {
            self.spacing_doubts.push(Warning::unit_assumed());
        }
    }

    /// Where the axes run in these directions along z, y and x, and not at right angles, makes the spacing the distance
    /// between rows and between planes, as in DICOM. The product of the steps is then the size of a voxel.
    pub fn allow_for_shear(&mut self, directions: [[f64; 3]; 3]) {
        let Some(spacing) = self.spacing else { return };
        let [z_share, y_share] = upright_shares(directions);
        let z_share = if self.extent(Dimension::Z) > 1 { z_share } else { 1.0 };
        if z_share == 1.0 && y_share == 1.0 {
            return;
        }
        self.spacing = Spacing::new(spacing.z.map(|z| z * z_share), spacing.y * y_share, spacing.x);
        let message = "The file's axes are not at right angles, as under a tilted gantry. It was counted as stored, and \
                       its spacing is the distance between planes and between rows, so that areas and volumes are \
                       right. Resample it if shapes or lengths matter.";
        self.warnings.push(Warning { code: Warning::SHEARED_STACK, message: message.into() });
    }

    /// For a file that gives its spacing in `unit`, which may be none that is known.
    pub fn check_unit(&mut self, unit: &str) {
        if !unit.trim().is_empty() && microns_in(unit).is_none() && self.spacing.is_some() {
            self.spacing = None;
            self.spacing_doubts.clear();
            self.warnings.extend(Warning::unknown_unit(unit));
        }
    }

    /// All that the file declares. Up to four colour samples count as one pixel.
    pub fn pixels(&self) -> u64 {
        let extent =
            |axis: &Axis| if axis.dimension == Dimension::Colour { axis.extent.div_ceil(4) } else { axis.extent };
        self.axes.iter().fold(1, |pixels, axis| pixels.saturating_mul(extent(axis) as u64))
    }

    /// 1 where there is no such axis.
    pub fn extent(&self, dimension: Dimension) -> usize {
        self.axes
            .iter()
            .filter(|axis| axis.dimension == dimension)
            .fold(1, |extent, axis| extent.saturating_mul(axis.extent))
    }
}
