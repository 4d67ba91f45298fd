//! From the samples of a pixel to its one value.

use super::block::{Block, Pixel};
use crate::complex::{Mask, Shape};
use crate::formats::ImageError;
use crate::formats::source::Model;
use crate::image::sample::zeros;
use crate::image::{Image, Sample, SampleType, Samples, Value, ValueKind, with_samples};
use crate::{Budget, Stopped, Warning};

/// Leaves red, green and blue in the first three samples of each pixel.
pub(super) fn convert_to_rgb(block: &mut Block, model: Model, budget: &Budget) -> Result<(), Stopped> {
    if matches!(model, Model::Grey | Model::Rgb) {
        return Ok(());
    }
    let (width, len) = (block.shape.width(), block.pixel.len);
    with_samples!(&mut block.samples, samples => samples.chunks_exact_mut(width * len).try_for_each(|row| {
        row.chunks_exact_mut(len).for_each(|pixel| convert_pixel(pixel, model));
        budget.check()
    }))
}

fn convert_pixel<T: Sample>(pixel: &mut [T], model: Model) {
    let top = T::HIGHEST.to_f64();
    let [a, b, c] = [pixel[0], pixel[1], pixel[2]].map(T::to_f64);
    let rgb = if model == Model::Cmyk {
        [a, b, c].map(|ink| (top - ink) * (top - pixel[3].to_f64()) / top)
    } else {
        let (blue, red) = (b - (top + 1.0) / 2.0, c - (top + 1.0) / 2.0);
        [a + 1.402 * red, a - 0.344136 * blue - 0.714136 * red, a + 1.772 * blue]
    };
    pixel[..3].copy_from_slice(&rgb.map(T::from_f64));
}

/// What the pixels seen so far use of their colours and their alpha. What a colour is worth depends on all of them.
#[derive(Default)]
pub(super) struct Usage {
    /// The first visible pixel's colours, and the first pixel's alpha.
    colour: Option<Vec<Value>>,
    alpha: Option<Value>,
    colours_vary: bool,
    alpha_varies: bool,
    /// Red, green and blue.
    used: [bool; 3],
    /// Some visible pixel is no grey. That is looked for only where colours are labels.
    has_colour: Option<bool>,
}

impl Usage {
    pub fn new(colours_are_labels: bool) -> Self {
        Self { has_colour: colours_are_labels.then_some(false), ..Self::default() }
    }

    pub fn add(&mut self, block: &Block) {
        with_samples!(&block.samples, samples => self.add_samples(samples, &block.pixel))
    }

    fn add_samples<T: Sample>(&mut self, samples: &[T], &Pixel { len, ref colours, alpha }: &Pixel) {
        let (zero, mut all) = (T::default(), samples.chunks_exact(len));
        // The colour under a transparent pixel is whatever the encoder left there, so it decides nothing.
        let visible = all.clone().filter(move |pixel| alpha.is_none_or(|alpha| pixel[alpha] != zero));
        for (used, colour) in self.used.iter_mut().zip(colours.clone()).filter(|_| colours.len() == 3) {
            *used = *used || visible.clone().any(|pixel| pixel[colour] != zero);
        }
        if self.has_colour == Some(false) && colours.len() == 3 {
            let is_grey = |pixel: &[T]| (pixel[0] == pixel[1] && pixel[1] == pixel[2]) || pixel[0].is_nan();
            self.has_colour = Some(!visible.clone().all(is_grey));
        }
        let Some(alpha) = alpha else { return };
        let first = *self.alpha.get_or_insert(samples[alpha].to_value());
        self.alpha_varies = self.alpha_varies || all.any(|pixel| pixel[alpha].to_value() != first);
        let mut visible = visible.map(|pixel| &pixel[colours.clone()]).peekable();
        if let Some(&first) = visible.peek() {
            let own = Vec::from_iter(first.iter().map(|sample| sample.to_value()));
            self.colours_vary |=
                *self.colour.get_or_insert(own.clone()) != own || visible.any(|colour| colour != first);
        }
    }

    /// Can no further pixel change the [`Self::choice`]?
    pub fn is_settled(&self, pixel: &Pixel, chosen: bool) -> bool {
        let uses_colours = self.used.iter().filter(|&&used| used).count() > 1 && self.has_colour != Some(false);
        (pixel.alpha.is_none() || chosen || self.colours_vary) && (pixel.colours.len() != 3 || uses_colours)
    }

    /// What the values are if each colour is a label. A picture that has only greys keeps their values.
    pub fn colours_as_labels(&self, sample_type: SampleType) -> Option<ValueKind> {
        let bits = if sample_type == SampleType::U16 { 16 } else { 8 };
        (self.has_colour == Some(true)).then_some(ValueKind::Colours { bits, used: self.used })
    }

    /// The samples that make a value. Unless a channel was `chosen`, alpha is the image where nothing else varies.
    pub fn choice(&self, pixel: &Pixel, chosen: bool, warnings: &mut Vec<Warning>) -> Pixel {
        let mut used = pixel.colours.clone().zip(self.used).filter(|&(_, used)| used).map(|(colour, _)| colour);
        match (pixel.alpha, used.next(), used.next()) {
            (Some(alpha), ..) if !chosen && self.colour.is_some() && !self.colours_vary && self.alpha_varies => {
                warnings.push(Warning {
                    code: "alpha_as_image",
                    message: "All visible pixels have one colour, so opacity was analysed: opaque is bright.".into(),
                });
                Pixel { colours: alpha..alpha + 1, alpha: None, ..*pixel }
            }
            (_, Some(only), None) => Pixel { colours: only..only + 1, ..*pixel },
            _ => pixel.clone(),
        }
    }
}

/// `choice` is of [`Usage::choice`].
pub(super) fn reduce(block: Block, choice: &Pixel, budget: &Budget) -> Result<Image, Stopped> {
    let Block { shape, samples, memory, .. } = block;
    if choice.len == 1 {
        return Ok(Image { shape, samples, opaque: None, _memory: memory });
    }
    with_samples!(&samples, samples => reduce_samples(samples, shape, choice.clone(), budget))
}

/// Makes one number of each pixel's red, green and blue, with `bits` bits for each. A transparent pixel is 0.
pub(super) fn pack(block: &Block, bits: u32, budget: &Budget) -> Result<Image, ImageError> {
    with_samples!(&block.samples, samples => pack_samples(samples, block, bits, budget))
}

fn pack_samples<T: Sample>(samples: &[T], block: &Block, bits: u32, budget: &Budget) -> Result<Image, ImageError> {
    let Block { shape, pixel: Pixel { len, alpha, .. }, .. } = *block;
    let _memory = budget.reserve(shape.pixels() * size_of::<u64>())?;
    let mut values = zeros::<u64>(shape.pixels())?;
    let highest = f64::from((1u32 << bits) - 1);
    for (row, values) in samples.chunks_exact(shape.width() * len).zip(values.chunks_exact_mut(shape.width())) {
        budget.check()?;
        for (value, pixel) in values.iter_mut().zip(row.chunks_exact(len)) {
            if alpha.is_some_and(|alpha| pixel[alpha] == T::default()) {
                continue;
            }
            for sample in pixel[..3].iter().map(|sample| sample.to_f64()) {
                if !(0.0..=highest).contains(&sample) || sample as u64 as f64 != sample {
                    return Err(ImageError::BadOption(format!(
                        "colours are labels only as whole numbers from 0 to {highest}, but one has {sample}; give a \
                         `channel` or a `threshold`"
                    )));
                }
                *value = *value << bits | sample as u64;
            }
        }
    }
    Ok(Image { shape, samples: Samples::U64(values), opaque: None, _memory })
}

/// Makes the pixels that hold the padding of an integer type transparent. That of a float is NaN already.
pub(super) fn hide_padding(image: &mut Image, budget: &Budget) -> Result<(), Stopped> {
    fn unpadded<T: Sample>(samples: &[T], shape: Shape) -> Option<Mask> {
        let is_real = |z, y, x| samples[(z * shape.height() + y) * shape.width() + x] != T::LOWEST;
        (!T::TYPE.is_float() && samples.contains(&T::LOWEST)).then(|| Mask::from_fn(shape, is_real))
    }
    image._memory.grow_to(image.samples.bytes().len() + Mask::bytes_for(image.shape))?;
    image.opaque = with_samples!(&image.samples, samples => unpadded(samples, image.shape));
    budget.check()
}

fn reduce_samples<T: Sample>(
    samples: &[T],
    shape: Shape,
    Pixel { len, colours, alpha }: Pixel,
    budget: &Budget,
) -> Result<Image, Stopped> {
    let zero = T::default();
    let alpha = alpha.filter(|&alpha| samples.chunks_exact(len).any(|pixel| pixel[alpha] == zero));
    let _memory = budget.reserve(shape.pixels() * size_of::<T>() + alpha.map_or(0, |_| Mask::bytes_for(shape)))?;
    let mut values = zeros::<T>(shape.pixels())?;
    for (row, values) in samples.chunks_exact(shape.width() * len).zip(values.chunks_exact_mut(shape.width())) {
        budget.check()?;
        let pixels = values.iter_mut().zip(row.chunks_exact(len));
        match colours.len() {
            1 => pixels.for_each(|(value, pixel)| *value = pixel[colours.start]),
            _ => pixels.for_each(|(value, pixel)| *value = T::luma(pixel[0], pixel[1], pixel[2])),
        }
    }
    let opaque = alpha.map(|alpha| {
        Mask::from_fn(shape, |z, y, x| samples[((z * shape.height() + y) * shape.width() + x) * len + alpha] != zero)
    });
    Ok(Image { shape, samples: T::wrap(values), opaque, _memory })
}
