//! The sizes past which a job is refused.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Pixels that a request decodes of an image.
    pub max_pixels: u64,
    /// The same where it is counted a slab at a time.
    pub max_streamed_pixels: u64,
    /// Cells of a complex that is built explicitly.
    pub max_cells: u64,
    /// Chains of relations that are listed.
    pub max_paths: u64,
    /// Non-zero entries of the maps, or of the generators.
    pub max_map_entries: u64,
    /// Entries of a ZIP, and the bytes that it or a gzip file unpacks to.
    pub max_zip_entries: u64,
    pub max_zip_bytes: u64,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        max_pixels: 1 << 30,
        max_streamed_pixels: 1 << 30,
        max_cells: 50_000_000,
        max_paths: 100_000,
        max_map_entries: 20_000_000,
        max_zip_entries: 10_000,
        max_zip_bytes: 512 << 20,
    };
}
