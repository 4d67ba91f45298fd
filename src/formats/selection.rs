//! Which plane or volume of a file is meant.

/// The caller's choices. Numbers count from 1.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    /// One of several series, stage positions or tiles.
    pub scene: Option<usize>,
    pub channel: Option<Channel>,
    pub slice: Option<usize>,
    pub frame: Option<usize>,
    /// Take the maximum along z.
    pub project_max: bool,
    /// The stored axes, slowest first, as distinct lower-case letters of `tczyx`.
    pub axes: Option<String>,
    /// The image is a mask or holds labels, so a palette's indices and a picture's colours are kept apart, and are not
    /// turned into brightness.
    pub labels: bool,
}

impl Selection {
    /// Is `slice` all that is given? It then counts the pages of a file that has no z.
    pub fn is_by_page(&self) -> bool {
        self.slice.is_some() && *self == Self { slice: self.slice, labels: self.labels, ..Self::default() }
    }

    /// A `channel` of a picture is taken as it is displayed.
    pub fn takes_colours_as_labels(&self) -> bool {
        self.labels && self.channel.is_none()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Channel {
    Number(usize),
    /// In lower case: the file's name for a channel, or else one of [`Channel::COLOURS`].
    Name(String),
}

impl Channel {
    pub const COLOURS: [&str; 4] = ["red", "green", "blue", "alpha"];

    /// The channels of this name, from 0. A number is a name only beyond the last channel, as `488` is.
    pub fn namesakes(&self, names: &[String]) -> Vec<usize> {
        let wanted = match self {
            Self::Number(number) if *number <= names.len() => return Vec::new(),
            Self::Number(number) => &number.to_string(),
            Self::Name(name) => name,
        };
        (0..names.len()).filter(|&index| names[index].to_lowercase() == *wanted).collect()
    }

    /// Its place from 0, by name or by number, whether or not the file has so many.
    pub fn index(&self, names: &[String]) -> Option<usize> {
        let numbered = if let Self::Number(number) = self { number.checked_sub(1) } else { None };
        self.namesakes(names).first().copied().or(numbered)
    }
}

/// What a file offers where the caller has not chosen, or has chosen what it lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    /// One of so many.
    Scene(usize),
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
            Self::Scene(_) => "scene",
            Self::Channel(_) => "channel",
            Self::Frame(_) => "frame",
            Self::Slice(_) => "slice",
            Self::Axes(_) => "axes",
        }
    }
}
