//! The limits that the service and the commands share.

use clap::{Args, Command, FromArgMatches};

use crate::memory;
use crate::pipeline::Limits;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitFlags {
    /// Memory to stay within [default: 80% of the cgroup's limit, else of the machine's]
    #[arg(long, env = "HOMOLOGY_MEMORY_BYTES", value_name = "BYTES", value_parser = memory::parse_bytes)]
    memory_bytes: Option<u64>,

    /// Pixels that are decoded of an image [default: 1073741824, and none for a command that counts a slab at a time]
    #[arg(long, env = "HOMOLOGY_MAX_PIXELS", value_name = "N")]
    max_pixels: Option<u64>,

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

    /// What a ZIP or a gzip file unpacks to
    #[arg(long, env = "HOMOLOGY_MAX_ZIP_BYTES", value_name = "BYTES", value_parser = memory::parse_bytes)]
    #[arg(default_value_t = Limits::DEFAULT.max_zip_bytes)]
    max_zip_bytes: u64,
}

impl LimitFlags {
    /// As the variables give them.
    pub fn from_env() -> Result<Self, String> {
        let matches = Self::augment_args(Command::new("")).try_get_matches_from([""]);
        matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            let text = error.to_string();
            format!(
                "a HOMOLOGY_ variable has an {}",
                text.lines().next().unwrap_or_default().trim_start_matches("error: ")
            )
        })
    }

    /// For a job of the user's own.
    pub fn limits(&self) -> Limits {
        Limits { max_streamed_pixels: self.max_pixels.unwrap_or(u64::MAX), ..self.for_service() }
    }

    /// A small upload can declare any number of pixels, so the limit on them binds whatever memory they take.
    pub fn for_service(&self) -> Limits {
        let &Self { max_cells, max_paths, max_map_entries, max_zip_entries, max_zip_bytes, .. } = self;
        let max_pixels = self.max_pixels.unwrap_or(Limits::DEFAULT.max_pixels);
        Limits {
            max_pixels,
            max_streamed_pixels: max_pixels,
            max_cells,
            max_paths,
            max_map_entries,
            max_zip_entries,
            max_zip_bytes,
        }
    }

    /// Differs if a flag does. The default memory is left out, since it depends on the machine.
    pub fn as_given(&self) -> String {
        format!("{:?} {:?}", self.limits(), self.memory_bytes)
    }

    pub fn memory(&self) -> u64 {
        self.memory_bytes.unwrap_or_else(memory::default_budget)
    }
}
