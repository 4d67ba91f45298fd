//! The service's log, on standard error.

use std::io::{self, IsTerminal};

use clap::{Args, ValueEnum};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Logging")]
pub(super) struct LogFlags {
    /// The form of a log line
    #[arg(long, env = "HOMOLOGY_LOG_FORMAT", default_value = "text", value_name = "FORMAT", ignore_case = true)]
    log_format: Format,

    /// off, error, warn, info (a line per request) or debug (probes too)
    #[arg(long, env = "HOMOLOGY_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    log_level: LevelFilter,
}

impl LogFlags {
    pub fn install(&self) {
        // Only our own events: a decoder's may quote the file, patient data included.
        let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), self.log_level);
        let log = tracing_subscriber::registry().with(ours);
        let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_target(false);
        // Reporting a failed write on the same stream would panic.
        let lines = lines.log_internal_errors(false);
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        match self.log_format {
            Format::Text => log.with(lines.with_ansi(colour)).init(),
            Format::Json => log.with(lines.json().flatten_event(true).with_span_list(false)).init(),
        }
        // A panic's message may quote the input as well, so only its place is logged.
        std::panic::set_hook(Box::new(|panic| {
            tracing::error!(location = panic.location().map(tracing::field::display), "panic");
        }));
    }
}
