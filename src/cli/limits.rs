//! The limits that the service and the commands share.

use clap::Args;

use crate::memory;
use crate::pipeline::Limits;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitFlags {
    /// Memory to stay within [default: 80% of the cgroup's limit, else of the machine's]
    #[arg(long, env = "HOMOLOGY_MEMORY_BYTES", value_name = "BYTES", value_parser = memory::parse_bytes)]
    memory_bytes: Option<u64>,

    /// Pixels that are decoded of an image
    #[arg(long, env = "HOMOLOGY_MAX_PIXELS", value_name = "N", default_value_t = Limits::DEFAULT.max_pixels)]
    max_pixels: u64,

    /// Cells of a complex that is built explicitly
    #[arg(long, env = "HOMOLOGY_MAX_CELLS", value_name = "N", default_value_t = Limits::DEFAULT.max_cells)]
    max_cells: u64,

    /// Chains listed by include=paths
    #[arg(long, env = "HOMOLOGY_MAX_PATHS", value_name = "N", default_value_t = Limits::DEFAULT.max_paths)]
    max_paths: u64,

    /// Entries listed by include=maps or include=generators
    #[arg(long, env = "HOMOLOGY_MAX_MAP_ENTRIES", value_name = "N", default_value_t = Limits::DEFAULT.max_map_entries)]
    max_map_entries: u64,

    /// Entries of a ZIP
    #[arg(long, env = "HOMOLOGY_MAX_ZIP_ENTRIES", value_name = "N", default_value_t = Limits::DEFAULT.max_zip_entries)]
    max_zip_entries: u64,

    /// What a ZIP unpacks to
    #[arg(long, env = "HOMOLOGY_MAX_ZIP_BYTES", value_name = "BYTES", value_parser = memory::parse_bytes)]
    #[arg(default_value_t = Limits::DEFAULT.max_zip_bytes)]
    max_zip_bytes: u64,
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let &Self { max_pixels, max_cells, max_paths, max_map_entries, max_zip_entries, max_zip_bytes, .. } = self;
        Limits { max_pixels, max_cells, max_paths, max_map_entries, max_zip_entries, max_zip_bytes }
    }

    pub fn memory(&self) -> u64 {
        self.memory_bytes.unwrap_or_else(memory::default_budget)
    }
}
