//! Reasons why an answer may not be what was meant.

/// A reason why the answer may not be what was meant.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize, utoipa::ToSchema))]
#[non_exhaustive]
pub struct Warning {
    /// For programs.
    #[cfg_attr(feature = "cli", schema(example = "foreground_fills_border"))]
    pub code: &'static str,
    /// For people: what was seen, and what to try.
    pub message: String,
}

/// The codes that are raised in two places, or looked at again after.
impl Warning {
    pub(crate) const AXES_ASSUMED: &str = "axes_assumed";
    pub(crate) const AXES_GUESSED: &str = "axes_guessed";
    pub(crate) const CONSTANT_IMAGE: &str = "constant_image";
    pub(crate) const LABEL_NAMES_DIFFER: &str = "label_names_differ";
    pub(crate) const ORIENTATION_DIFFERS: &str = "orientation_differs";
    pub(crate) const ORIGIN_DIFFERS: &str = "origin_differs";
    pub(crate) const SPACING_DIFFERS: &str = "calibration_differs";
    pub(crate) const ROLES_DOUBTFUL: &str = "roles_doubtful";
    pub(crate) const SEVERAL_FIELDS: &str = "several_fields";
    pub(crate) const SHEARED_STACK: &str = "sheared_stack";
    pub(crate) const FILLS_BORDER: &str = "foreground_fills_border";
    pub(crate) const INVERTED_DISPLAY: &str = "inverted_display";
    pub(crate) const LOOKS_LIKE_LABELS: &str = "looks_like_labels";
    pub(crate) const NOISE_DOMINATES: &str = "noise_dominates";
}
