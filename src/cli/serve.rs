//! `serve`.

use clap::Args;

use super::Failure;
use super::limits::LimitFlags;
use super::logging::LogFlags;
use crate::http::{self, Settings};

#[derive(Args)]
pub(super) struct Serve {
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    log: LogFlags,
}

impl Serve {
    pub fn run(self) -> Result<(), Failure> {
        self.log.install();
        warn_of_unknown_variables();
        http::serve(self.settings, self.limits.for_service(), self.limits.memory()).map_err(Failure)
    }
}

/// A misspelt flag is refused, but a misspelt variable would silently leave its default, such as no key.
fn warn_of_unknown_variables() {
    let flags = Serve::augment_args(clap::Command::default());
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"HOMOLOGY_")
            && !flags.get_arguments().any(|f| f.get_env() == Some(&name))
        {
            tracing::warn!("{} is not a setting and is ignored; `serve --help` lists them", name.display());
        }
    }
}
