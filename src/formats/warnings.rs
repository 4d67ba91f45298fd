//! What several formats warn of.

use super::file::quoted;
use super::units::microns_in;
use crate::Warning;

impl Warning {
    pub(super) fn lossy_compression() -> Self {
        let message = "The file was compressed with loss, which can add or remove small objects and holes. \
                       Use the original data if you have it.";
        Self { code: "lossy_compression", message: message.into() }
    }

    /// `lack` says what is missing, and what was made of that.
    pub(super) fn partial_dataset(lack: &str) -> Self {
        Self { code: "partial_dataset", message: lack.into() }
    }

    /// `what` could not be read, and `lost` is what it would have said.
    pub(super) fn metadata_ignored(what: &str, lost: &str) -> Self {
        let message = format!("{what} could not be read, so the result is without {lost}.");
        Self { code: "metadata_ignored", message }
    }

    /// None for a unit of length, and for the words by which programs say that they know none.
    pub(super) fn unknown_unit(unit: &str) -> Option<Self> {
        const NO_UNIT: [&str; 9] =
            ["", "pixel", "pixels", "px", "voxel", "voxels", "none", "unknown", "reference frame"];
        if microns_in(unit).is_some() || NO_UNIT.contains(&unit.trim().to_lowercase().as_str()) {
            return None;
        }
        let what = format!("The file's unit of length, {},", quoted(unit));
        Some(Self::metadata_ignored(
            &what,
            "the spacing that is given in it; `pixel_size` and `voxel_depth` supply one",
        ))
    }

    pub(super) fn unit_assumed() -> Self {
        let message = "The file gives its spacing without a unit. Millimetres were assumed, and every length, area and \
                       volume in microns rests on that.";
        Self { code: "unit_assumed", message: message.into() }
    }

    /// `outcome` says what became of that pixel size.
    pub(super) fn calibration_doubtful(dpi: f64, outcome: &str) -> Self {
        let message = format!(
            "The file's pixel size comes from {dpi} dots per inch, which programs write for a screen or a printer \
             whatever the picture shows. {outcome} Give the true one as `pixel_size`."
        );
        Self { code: "calibration_doubtful", message }
    }

    /// For an array with these extents, of which those of length 1 were left out to make a volume.
    pub(super) fn axes_guessed(extents: &[usize]) -> Option<Self> {
        if extents.len() < 4 || extents.iter().filter(|&&extent| extent > 1).count() != 3 {
            return None;
        }
        let shape = Vec::from_iter(extents.iter().map(usize::to_string)).join("×");
        let message = format!(
            "The array is {shape}, and was read as one volume without its axes of length 1. If it holds separate \
             images or channels, use axes=tyx with `frame`, or axes=cyx with `channel`; axes=zyx confirms the volume."
        );
        Some(Self { code: Self::AXES_GUESSED, message })
    }

    pub(super) fn inverted_display() -> Self {
        let message = "Viewers show this file's high values dark. Its stored values were used, so foreground=bright \
                       takes what looks dark; use foreground=dark for what looks bright.";
        Self { code: Self::INVERTED_DISPLAY, message: message.into() }
    }
}
