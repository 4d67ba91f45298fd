//! Things about an image that may make the answer not what was meant.

/// Becomes one of a reply's `warnings`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Notice {
    pub code: &'static str,
    pub message: String,
}

impl Notice {
    /// The code of a guess that the `axes` option overrules.
    pub(super) const AXES_ASSUMED: &str = "axes_assumed";

    pub(super) fn lossy_compression() -> Self {
        Self {
            code: "lossy_compression",
            message: "The file was compressed with loss, which can add or remove small objects and holes. \
                      Use the original data if you have it."
                .into(),
        }
    }

    pub(super) fn inverted_display() -> Self {
        Self {
            code: "inverted_display",
            message: "Viewers show this file's high values dark. Its stored values were used, so foreground=bright \
                      takes what looks dark; use foreground=dark for what looks bright."
                .into(),
        }
    }
}
