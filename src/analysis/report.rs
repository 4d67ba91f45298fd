//! The parts that several jobs' replies share.

use std::fmt;
use std::ops::ControlFlow;

use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use crate::algebra::Integer;
use crate::imaging::{Image, Notice, Value};

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A reason why the answer may not be what was meant.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct Warning {
    /// For programs.
    #[schema(example = "foreground_fills_border")]
    pub code: &'static str,
    /// For people: what was seen, and what to try.
    pub message: String,
}

impl From<Notice> for Warning {
    fn from(Notice { code, message }: Notice) -> Self {
        Self { code, message }
    }
}

/// What was analysed.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct InputReport {
    /// `matrix`, `boundaries`, `simplices` or `image`.
    #[schema(example = "image")]
    pub kind: &'static str,
    /// Of the file or the JSON as sent; of several files, end to end.
    pub sha256: String,
    /// An image's file format, or `pixels`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "png")]
    pub format: Option<&'static str>,
    /// An image's `[y, x]` or `[z, y, x]`, as analysed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Vec<usize>>,
    /// The distance between pixels along each axis of `shape`, in microns, where the file is calibrated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing_um: Option<Vec<Option<f64>>>,
    /// The pixels in the mask, after any components were dropped for their size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foreground_pixels: Option<u64>,
}

impl InputReport {
    /// All but `foreground_pixels`.
    pub fn of_image(image: &Image, sha256: String) -> Self {
        let first_axis = 3 - image.shape.ndim();
        Self {
            kind: "image",
            sha256,
            format: Some(image.format.name()),
            shape: Some(image.shape.to_vec()),
            spacing_um: image
                .spacing
                .map(|spacing| [spacing.z, Some(spacing.y), Some(spacing.x)][first_axis..].to_vec()),
            foreground_pixels: None,
        }
    }
}

/// An integer. Beyond ±2^53, where many JSON readers would round it, it is a decimal string.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum Entry {
    Number(i64),
    Decimal(String),
}

impl From<Integer> for Entry {
    fn from(value: Integer) -> Self {
        let exact = value.to_i64().filter(|value| value.unsigned_abs() <= 1 << 53);
        exact.map_or_else(|| Self::Decimal(value.to_string()), Self::Number)
    }
}

/// A number on an image's own scale, written so that it reads back the same.
#[derive(Debug, Clone, Copy, ToSchema)]
#[schema(value_type = f64)]
pub(crate) struct Level(pub Value);

impl Serialize for Level {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Integer(value) => serializer.serialize_i128(value),
            Value::Float(value) => serializer.serialize_f64(value),
        }
    }
}

/// Receives the items of a [`List`].
pub(crate) type Visit<'a, T> = &'a mut dyn FnMut(&T) -> ControlFlow<()>;

/// A list whose items are made only while it is written, so that a long one takes no memory.
pub(crate) struct List<T: ?Sized>(Box<Walk<T>>);

type Walk<T> = dyn Fn(Visit<'_, T>) -> ControlFlow<()> + Send + Sync;

impl<T: ?Sized> List<T> {
    pub fn new(walk: impl Fn(Visit<'_, T>) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Box::new(walk))
    }

    /// Visits the items until one fails.
    pub fn try_for_each<E>(&self, mut visit: impl FnMut(&T) -> Result<(), E>) -> Result<(), E> {
        let mut outcome = Ok(());
        let _ = self.0(&mut |item| {
            outcome = visit(item);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }
}

impl<T: Serialize + ?Sized> Serialize for List<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut items = serializer.serialize_seq(None)?;
        self.try_for_each(|item| items.serialize_element(item))?;
        items.end()
    }
}

impl<T: ?Sized> fmt::Debug for List<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[…]")
    }
}
