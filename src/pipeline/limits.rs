//! The sizes past which a job is refused.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Pixels that a file declares, over all its pages.
    pub max_pixels: u64,
    /// Cells of a complex that is built explicitly.
    pub max_cells: u64,
    /// Chains of relations that are listed.
    pub max_paths: u64,
    /// Non-zero entries of the maps, or of the generators.
    pub max_map_entries: u64,
}

impl Limits {
    pub const DEFAULT: Self =
        Self { max_pixels: 1 << 30, max_cells: 50_000_000, max_paths: 100_000, max_map_entries: 20_000_000 };
}
