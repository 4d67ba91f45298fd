//! The pages of a file as an array, or as several.

use std::sync::Arc;

use super::directory::Directory;
use crate::Warning;
use crate::formats::source::Dimension;
use crate::formats::{Choice, ImageError, Selection, scenes};
use crate::image::Spacing;

#[derive(Default)]
pub(super) struct Series {
    /// Numbers of directories, in the row-major order of `axes`.
    pub pages: Vec<usize>,
    pub axes: Vec<(Dimension, usize)>,
    /// The one page is the first of several that follow it in the file without directories.
    pub contiguous: bool,
    /// The letters and lengths of all the axes, the page's included, where the file names them.
    pub named: Vec<(char, usize)>,
    /// The writer calls three or four samples RGB or RGBA, whatever they are.
    pub guesses_colours: bool,
    /// Palette indices are the measurement.
    pub indexed: bool,
    pub name: String,
    pub channel_names: Arc<[String]>,
    pub spacing: Option<Spacing>,
    pub spacing_doubts: Vec<Warning>,
    pub warnings: Vec<Warning>,
    /// The images among the pages, if there are several.
    pub scenes: Vec<Series>,
    /// Those are not one image together.
    pub mixed: bool,
}

impl Series {
    /// Slices, calibrated by the first one's resolution.
    pub fn plain(pages: Vec<usize>, directories: &[Directory<'_>]) -> Result<Self, ImageError> {
        let (axes, spacing) = (vec![(Dimension::Z, pages.len())], directories[pages[0]].spacing()?);
        Ok(Self { pages, axes, spacing, ..Self::default() })
    }

    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.1))
    }

    /// Adopts axes that the pages bear out. Otherwise the description is left over from another file, and what the
    /// pages are is not known.
    pub fn arrange(&mut self, axes: Vec<(Dimension, usize)>, may_be_contiguous: bool) {
        self.axes = axes;
        self.contiguous = may_be_contiguous && self.pages.len() == 1 && self.count() > 1;
        if !self.contiguous && self.count() != self.pages.len() {
            self.forget_axes();
        }
    }

    pub fn forget_axes(&mut self) {
        self.axes = vec![(Dimension::Unknown, self.pages.len())];
    }

    /// The same for `count` stage positions, one after the other. Their names and spacing must be known by now.
    pub fn arrange_positions(&mut self, count: usize, axes: &[(Dimension, usize)]) {
        self.arrange([&[(Dimension::Unknown, count)], axes].concat(), false);
        if count > 1 && self.axes.len() > 1 {
            (self.scenes, self.mixed) = (self.split(&self.axes, 0), true);
            self.forget_axes();
        }
    }

    /// A scene for each place along one of `axes`, which describe the pages.
    pub fn split(&self, axes: &[(Dimension, usize)], along: usize) -> Vec<Self> {
        let scene = |_| Self {
            axes: [&axes[..along], &axes[along + 1..]].concat(),
            name: self.name.clone(),
            channel_names: self.channel_names.clone(),
            warnings: self.warnings.clone(),
            indexed: self.indexed,
            spacing: self.spacing,
            ..Self::default()
        };
        let mut scenes: Vec<Self> = (0..axes[along].1).map(scene).collect();
        let run = axes[along + 1..].iter().map(|axis| axis.1).product();
        for (i, pages) in self.pages.chunks(run).enumerate() {
            scenes[i % axes[along].1].pages.extend(pages);
        }
        scenes
    }

    /// The scene that is meant. With none chosen, `slice` and `axes` still apply to all the pages.
    pub fn choose(mut self, directories: &[Directory<'_>], selection: &Selection) -> Result<Self, ImageError> {
        let (mut scenes, count) = (std::mem::take(&mut self.scenes), self.pages.len());
        if scenes.is_empty() {
            return scenes::only_one(selection).map(|()| self);
        }
        if selection.scene.is_none() && (!self.mixed || selection.slice.is_some() || selection.axes.is_some()) {
            let page = selection
                .slice
                .and_then(|slice| self.pages.get(slice.wrapping_sub(1)))
                .filter(|_| self.axes.len() == 1);
            match page.and_then(|page| scenes.iter().find(|scene| scene.pages.contains(page))) {
                Some(scene) => self.spacing = scene.spacing.or(self.spacing.filter(|_| !self.mixed)),
                None if self.mixed => {
                    self.spacing =
                        scenes[0].spacing.filter(|_| scenes.iter().all(|own| own.spacing == scenes[0].spacing))
                }
                None => {}
            }
            return Ok(self);
        }
        let picked = scenes::pick(selection, scenes.len(), |scene| {
            let (height, width) = directories[scenes[scene].pages[0]].size().unwrap_or_default();
            let extents = [&scenes[scene].axes[..], &[(Dimension::Y, height), (Dimension::X, width)]].concat();
            scenes::summary(&scenes[scene].name, &extents)
        });
        match picked {
            Err(ImageError::AmbiguousAxes(text, choices)) if self.axes.len() == 1 => Err(ImageError::AmbiguousAxes(
                format!("{text}, or one page with slice=1 to {count}"),
                [choices, vec![Choice::Slice(count)]].concat(),
            )),
            picked => Ok(scenes.swap_remove(picked?)),
        }
    }
}
