//! A plane or volume of one value a pixel: owned, borrowed, or to be read a slab at a time.

use super::{Sample, SampleType, Samples, Value};
use crate::budget::Reservation;
use crate::complex::{Mask, Shape, Window};
use crate::{Budget, Stopped};

/// Owns [`Values`], and counts their memory while it lives.
pub(crate) struct Image {
    pub shape: Shape,
    pub samples: Samples,
    pub opaque: Option<Mask>,
    pub _memory: Reservation,
}

impl Image {
    pub fn values(&self) -> Values<'_> {
        let (sample_type, bytes) = (self.samples.sample_type(), self.samples.bytes());
        Values { shape: self.shape, sample_type, bytes, opaque: self.opaque.as_ref() }
    }
}

/// The values of a plane or a volume, borrowed. NaN is background at every threshold.
#[derive(Debug, Clone, Copy)]
pub struct Values<'a> {
    /// No extent is 0.
    pub(crate) shape: Shape,
    pub(crate) sample_type: SampleType,
    /// Aligned for the sample type.
    pub(crate) bytes: &'a [u8],
    /// The pixels that are not fully transparent, where some are.
    pub(crate) opaque: Option<&'a Mask>,
}

/// Evaluates `$body` with `$samples` bound to the slice behind [`Values`], whatever its type.
macro_rules! with_values {
    ($values:expr, $samples:pat => $body:expr) => {
        $crate::image::with_type!($values.sample_type, Element => {
            let $samples: &[Element] = bytemuck::cast_slice($values.bytes);
            $body
        })
    };
}
pub(crate) use with_values;

impl<'a> Values<'a> {
    /// A slice of `u8`, `u16`, `i16`, `u32`, `i32`, `u64`, `i64`, `f32` or `f64`, in raster order. `None` if it is
    /// empty, or is not as long as the shape has pixels.
    #[expect(private_bounds, reason = "the types are a closed set")]
    pub fn new<T: Sample>(shape: Shape, samples: &'a [T]) -> Option<Self> {
        let values = Self { shape, sample_type: T::TYPE, bytes: bytemuck::cast_slice(samples), opaque: None };
        (!samples.is_empty() && samples.len() == shape.pixels()).then_some(values)
    }

    /// The value of a pixel, by its raster number.
    pub(crate) fn get(self, pixel: usize) -> Value {
        with_values!(self, samples => samples[pixel].to_value())
    }
}

/// Boxes that make up an image, in the order in which they are read.
pub(crate) type Cut = Box<dyn Iterator<Item = Window>>;

/// A source of values that need not be in memory all at once. A slab is a box of them.
pub(crate) trait Slabs {
    type Error: From<Stopped>;

    fn shape(&self) -> Shape;

    /// Slabs that are small beside the budget, if the source can give any but the whole. They are either
    /// [rows](Window::is_rows) in raster order, or each a range along one axis.
    fn cut(&self, _budget: &Budget) -> Cut {
        Box::new([Window::all(self.shape())].into_iter())
    }

    /// The memory that reading the whole would take.
    fn bytes(&self) -> usize {
        0
    }

    /// All the values in some order, if they lie in memory as it is.
    fn unordered(&self) -> Option<Values<'_>> {
        None
    }

    /// The whole, or each slab of a cut in turn. The first starts another pass, and what was just read is not read
    /// again.
    fn read(&mut self, slab: Window, budget: &Budget) -> Result<Values<'_>, Self::Error>;

    /// A cut into rows, each of which fills some consecutive words of a mask.
    fn rows(&self, budget: &Budget) -> Cut {
        let is_rows = self.cut(budget).next().is_some_and(Window::is_rows);
        if is_rows { self.cut(budget) } else { Box::new([Window::all(self.shape())].into_iter()) }
    }
}

impl Slabs for Values<'_> {
    type Error = Stopped;

    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, slab: Window, _: &Budget) -> Result<Values<'_>, Stopped> {
        assert_eq!(slab.shape, self.shape, "what is in memory is one slab");
        Ok(*self)
    }
}
