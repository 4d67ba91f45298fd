//! Things about an image that may make the answer not what was meant.

/// Becomes one of a reply's `warnings`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Notice {
    pub code: &'static str,
    pub message: String,
}
