//! Which plane or volume of a file is meant.

/// The caller's choices. Numbers count from 1.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    pub channel: Option<Channel>,
    pub slice: Option<usize>,
    pub frame: Option<usize>,
    /// Take the maximum along z.
    pub project_max: bool,
    /// The stored axes, slowest first, as distinct lower-case letters of `tczyx`.
    pub axes: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Channel {
    Number(usize),
    Red,
    Green,
    Blue,
    Alpha,
}
