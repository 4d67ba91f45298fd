//! The parts that several jobs' replies share.

use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json};
use utoipa::ToSchema;

use crate::algebra::Integer;
use crate::formats::read::Metadata;
use crate::image::Value;
use crate::pipeline::List;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What was analysed.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct InputReport {
    /// `matrix`, `boundaries`, `simplices` or `image`.
    #[schema(example = "image")]
    pub kind: &'static str,
    /// Of the file, ZIP or JSON as sent; of several files, end to end, with each header before its samples. Null with
    /// `hash=false`.
    #[schema(required)]
    pub sha256: Option<String>,
    /// The file's format, or `pixels` for an image in JSON or a table. Absent for other JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "png")]
    pub format: Option<&'static str>,
    /// An image's `[y, x]` or `[z, y, x]`, as analysed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Vec<usize>>,
    /// The distance between pixels along each axis of `shape`, in microns, where the file is calibrated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing_um: Option<Vec<Option<f64>>>,
    /// The name of each of the file's channels, where it gives any. `channel` takes them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel_names: Option<Vec<String>>,
    /// The pixels in the mask, as it was counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foreground_pixels: Option<u64>,
}

impl InputReport {
    pub fn of_image(image: &Metadata, sha256: Option<String>, foreground_pixels: Option<u64>) -> Self {
        let first_axis = 3 - image.shape.ndim();
        Self {
            kind: "image",
            sha256,
            format: Some(image.format.name()),
            shape: Some(image.shape.to_vec()),
            spacing_um: image
                .spacing
                .map(|spacing| [spacing.z, Some(spacing.y), Some(spacing.x)][first_axis..].to_vec()),
            channel_names: Some(image.channel_names.clone()).filter(|names| !names.is_empty()),
            foreground_pixels,
        }
    }
}

/// What the ranks of an image count, for so many axes.
pub(super) fn features(ndim: usize) -> &'static [&'static str] {
    if ndim == 2 { &["components", "holes"] } else { &["components", "tunnels", "cavities"] }
}

/// A report in a few lines, for a person at a terminal: a job's own figures by name, and what they were made of.
pub(super) fn gist(mut lines: Vec<(String, String)>, input: &InputReport, settings: Map<String, Json>) -> String {
    const TELLING: [&str; 8] =
        ["connectivity", "detect", "foreground", "threshold", "spot_size", "object_size", "noise", "ring"];
    let shape = input.shape.as_ref().map(|shape| Vec::from_iter(shape.iter().map(usize::to_string)).join(" x "));
    lines.extend(shape.map(|shape| ("image".into(), format!("{shape} pixels"))));
    let telling = settings.iter().filter(|(name, _)| TELLING.iter().any(|start| name.starts_with(start)));
    let settings = telling.map(|(name, value)| match value.as_f64().filter(|_| value.is_f64()) {
        Some(number) => format!("{name} {}", number as f32),
        None => format!("{name} {}", value.to_string().trim_matches('"')),
    });
    lines.push(("settings".into(), Vec::from_iter(settings).join(", ")));
    let width = lines.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    lines.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect()
}

/// An integer. Beyond ±2^53, where many JSON readers would round it, it is a decimal string.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum Entry {
    Number(i64),
    Decimal(String),
}

impl From<&Integer> for Entry {
    fn from(value: &Integer) -> Self {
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

/// One for each axis or each dimension. A list may have millions, so it is no `Vec`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Few<T> {
    items: [T; 3],
    ndim: usize,
}

impl<T> Few<T> {
    pub fn first(ndim: usize, items: [T; 3]) -> Self {
        Self { items, ndim }
    }

    /// Of z, y and x.
    pub fn last(ndim: usize, items: [T; 3]) -> Self
    where
        T: Copy,
    {
        Self { items: if ndim == 3 { items } else { [items[1], items[2], items[0]] }, ndim }
    }
}

impl<T> std::ops::Deref for Few<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[..self.ndim]
    }
}

impl<T: Serialize> Serialize for Few<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

impl<T: Serialize + ?Sized + 'static> Serialize for List<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut items = serializer.serialize_seq(None)?;
        self.try_for_each(|item| items.serialize_element(item))?;
        items.end()
    }
}
