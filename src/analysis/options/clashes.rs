//! Options that no input could satisfy together. One input is refused when it is read, but a batch must be refused
//! before that, or each of its rows would carry the same error.

use super::values::{Algorithm, Complex, Contents, Extra, Projection, Word};
use super::{Options, name};
use crate::analysis::{Error, Job};
use crate::image::Foreground;

impl Options {
    /// Refuses options that would fail on every file of a batch.
    pub fn refuse_clashes(&self, has_region: bool) -> Result<(), Error> {
        self.refuse_clashing_methods()?;
        let for_image = self.image_wanted(has_region);
        if let (Some(for_image), Some(for_numbers)) = (&for_image, self.numbers_wanted()) {
            return Err(disagree(for_image, &for_numbers, "the first is for an image, and the second is not"));
        }
        if let Some(for_volume) = self.volume_wanted() {
            self.refuse_those_of_planes(&for_volume)?;
        }
        self.refuse_clashes_of_tables(for_image.is_some())?;
        if self.frame > Some(1) && self.axes.as_ref().is_some_and(|axes| !axes.contains('t')) {
            return Err(disagree("`frame`", "`axes` without t", "there is then only one frame"));
        }
        if self.job == Job::Compare {
            self.refuse_dark_masks()?;
        }
        self.refuse_empty_crop()
    }

    /// In a comparison, `foreground` only says which side of a `threshold` is taken.
    pub fn refuse_dark_masks(&self) -> Result<(), Error> {
        if self.threshold.flatten().is_none() && self.foreground == Some(Foreground::Dark) {
            self.refuse(name!(foreground), "masks without a `threshold`")?;
        }
        Ok(())
    }

    /// Refuses any option that asks for a plane, since `for_volume` asks for a volume.
    pub fn refuse_those_of_planes(&self, for_volume: &str) -> Result<(), Error> {
        match self.plane_wanted() {
            Some(for_plane) => {
                Err(disagree(&for_plane, for_volume, "the first is for a plane, and the second for a volume"))
            }
            None => Ok(()),
        }
    }

    /// Without `as`, a table is a matrix, and one with names is not read.
    fn refuse_clashes_of_tables(&self, is_for_image: bool) -> Result<(), Error> {
        if self.header.is_none() && self.row_names.is_none() {
            return Ok(());
        }
        if self.algorithm == Some(Algorithm::Given) {
            return Err(disagree("`algorithm=given`", "the options of tables", "only JSON has `pairs`"));
        }
        let has_names = self.header == Some(true) || self.row_names == Some(true);
        if self.r#as.is_none() && (has_names || is_for_image || self.includes(Extra::Cells)) {
            let detail = "`header` and `row_names` are for tables; say with `as` what the tables of this batch hold";
            return Err(Error::bad_option(detail));
        }
        Ok(())
    }

    pub(super) fn refuse_clashes_with_simplicial(&self) -> Result<(), Error> {
        let is_simplicial = self.complex == Some(Complex::Simplicial);
        if is_simplicial && self.algorithm == Some(Algorithm::Sweep) {
            return Err(disagree("`algorithm=sweep`", "`complex=simplicial`", "the sweep is cubical"));
        }
        if is_simplicial && self.connectivity == Some(4) {
            let cause = "triangulated pixels touch at their corners";
            return Err(disagree("`complex=simplicial`", "`connectivity=4`", cause));
        }
        Ok(())
    }

    fn refuse_clashing_methods(&self) -> Result<(), Error> {
        self.refuse_clashes_with_simplicial()?;
        let is_given = self.algorithm == Some(Algorithm::Given);
        if is_given && self.r#as == Some(Contents::Simplices) {
            return Err(disagree("`algorithm=given`", "`as=simplices`", "only a matrix has `pairs`"));
        }
        if self.includes(Extra::Cells) && (is_given || self.r#as == Some(Contents::Matrix)) {
            return Err(Error::bad_option("`include=cells` does not apply to a matrix; leave it out"));
        }
        Ok(())
    }

    /// What asks for the input to be an image, if anything does.
    fn image_wanted(&self, has_region: bool) -> Option<String> {
        if let Some((spec, _)) = self.given.iter().find(|(spec, _)| spec.needs_image) {
            return Some(format!("`{}`", spec.name));
        }
        first_given(&[
            (self.job != Job::Batch, "this job"),
            (has_region, "`region`"),
            (self.r#as == Some(Contents::Pixels), "`as=pixels`"),
            (self.algorithm == Some(Algorithm::Sweep), "`algorithm=sweep`"),
            (self.includes(Extra::Components), "`include=components`"),
            (self.includes(Extra::Morphometry), "`include=morphometry`"),
        ])
    }

    /// What asks for a matrix or a complex.
    fn numbers_wanted(&self) -> Option<String> {
        match self.r#as {
            Some(contents @ (Contents::Matrix | Contents::Simplices)) => Some(format!("`as={}`", contents.word())),
            _ => first_given(&[(self.algorithm == Some(Algorithm::Given), "`algorithm=given`")]),
        }
    }

    fn plane_wanted(&self) -> Option<String> {
        let lacks_z = self.axes.as_ref().is_some_and(|axes| !axes.contains('z')) && self.stack != Some(true);
        first_given(&[
            (self.connectivity == Some(4), "`connectivity=4`"),
            (self.connectivity == Some(8), "`connectivity=8`"),
            (self.complex == Some(Complex::Simplicial), "`complex=simplicial`"),
            (self.slice.is_some(), "`slice`"),
            (self.project == Some(Projection::Max), "`project=max`"),
            (lacks_z, "`axes` without z"),
        ])
    }

    fn volume_wanted(&self) -> Option<String> {
        first_given(&[
            (self.connectivity == Some(6), "`connectivity=6`"),
            (self.connectivity == Some(26), "`connectivity=26`"),
            (self.voxel_depth.is_some(), "`voxel_depth`"),
            (self.includes(Extra::Morphometry), "`include=morphometry`"),
            (self.crop.as_ref().is_some_and(|(slices, _)| slices.len() == 3), "a `crop` of three axes"),
        ])
    }

    /// Where one end counts from the start of an axis and the other from its end, only the image can tell.
    fn refuse_empty_crop(&self) -> Result<(), Error> {
        let Some((slices, text)) = &self.crop else { return Ok(()) };
        let is_empty = |slice: &[Option<i64>; 2]| match *slice {
            [_, Some(0)] => true,
            [Some(start), Some(end)] => (start < 0) == (end < 0) && start >= end,
            _ => false,
        };
        if slices.iter().any(is_empty) {
            return Err(Error::bad_option(format!("`crop={text}` leaves nothing; each start must be before its end")));
        }
        Ok(())
    }
}

fn first_given(candidates: &[(bool, &str)]) -> Option<String> {
    candidates.iter().find(|(is_given, _)| *is_given).map(|&(_, text)| text.into())
}

fn disagree(first: &str, second: &str, cause: &str) -> Error {
    Error::bad_option(format!("{first} and {second} disagree: {cause}"))
}
