//! What the options ask of the engine.

use crate::analysis::options::{AnyRing, Options};
use crate::analysis::{Error, Media, overlay};

/// Under `detail=auto`, a field of up to this many vectors is listed.
pub(super) const AUTO_LIMIT: u64 = 10_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Auto,
    Summary,
    Full,
}

/// The options that every kind of input shares, checked against each other.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    pub ring: AnyRing,
    pub detail: Detail,
    pub media: Media,
    /// For `format=png`.
    pub zoom: usize,
    pub paths: bool,
    pub lambda: bool,
    pub cells: bool,
    pub boundaries: bool,
    pub reduced: bool,
    pub maps: bool,
    pub generators: bool,
    pub components: bool,
}

impl Plan {
    /// `default` is the detail when no option gives or implies one.
    pub fn new(options: &Options, default: Detail) -> Result<Self, Error> {
        let lists = |word| options.lists("include", word);
        let listing = ["paths", "lambda", "cells", "boundaries", "reduced", "maps", "generators"]
            .into_iter()
            .find(|&word| lists(word));
        let (format, media) = match options.text("format") {
            Some("csv") => ("csv", Media::Csv),
            Some("png") => ("png", Media::Png),
            _ => ("json", Media::Json),
        };
        let disagree = |a: &str, b: &str| Err(Error::bad_option(format!("`{a}` and `{b}` disagree; leave one out")));
        let detail = match (options.text("detail"), listing) {
            (_, Some(word)) if media != Media::Json => {
                return disagree(&format!("include={word}"), &format!("format={format}"));
            }
            (Some("summary"), Some(word)) => return disagree(&format!("include={word}"), "detail=summary"),
            (Some("full"), _) if media != Media::Json => return disagree("detail=full", &format!("format={format}")),
            (Some("full"), _) | (_, Some(_)) => Detail::Full,
            _ if media != Media::Json => Detail::Summary,
            (Some("summary"), None) => Detail::Summary,
            (Some(_), None) => Detail::Auto,
            (None, None) => default,
        };
        Ok(Self {
            ring: options.ring()?,
            detail,
            media,
            zoom: overlay::zoom(options, media)?,
            paths: lists("paths"),
            lambda: lists("lambda"),
            cells: lists("cells"),
            boundaries: lists("boundaries"),
            reduced: lists("reduced"),
            maps: lists("maps"),
            generators: lists("generators"),
            components: lists("components"),
        })
    }

    /// Is a field of this many vectors listed?
    pub(super) fn lists(&self, vectors: u64) -> bool {
        self.detail == Detail::Full || self.detail == Detail::Auto && vectors <= AUTO_LIMIT
    }
}
