//! Results as people see them: pictures of an image with its masks, and plots.

pub(crate) mod overlay;
pub(crate) mod plot;
