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

/// What a file offers where the caller has not chosen, or has chosen what it lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    /// One of so many.
    Channel(usize),
    Frame(usize),
    Slice(usize),
    /// A likely reading of the axes.
    Axes(&'static str),
}

impl Choice {
    /// The option that makes it.
    pub fn option(self) -> &'static str {
        match self {
            Self::Channel(_) => "channel",
            Self::Frame(_) => "frame",
            Self::Slice(_) => "slice",
            Self::Axes(_) => "axes",
        }
    }
}
