//! Choosing a threshold, applying it, and telling when its mask looks wrong.

pub(crate) mod labels;
mod otsu;
mod pack;
pub(crate) mod warnings;

pub(crate) use otsu::{Extremes, Histogram, Split, otsu};
pub(crate) use pack::pack;

/// Which side of the threshold is foreground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Foreground {
    /// value > threshold
    #[default]
    Bright,
    /// value ≤ threshold
    Dark,
}

crate::wire::wire!(Foreground = Bright | Dark);
