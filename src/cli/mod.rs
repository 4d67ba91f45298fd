//! The command line.

mod batch;
mod compare;
mod compute;
pub(crate) mod files;
#[cfg(feature = "server")]
mod healthcheck;
mod identity;
mod job;
mod journal;
pub(crate) mod limits;
#[cfg(feature = "server")]
mod logging;
mod options;
mod output;
mod overlays;
mod progress;
mod protection;
mod resume;
#[cfg(feature = "server")]
mod serve;
mod side_file;
mod synapses;
mod terminal;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use crate::allocator::Allocator;
use crate::analysis::Error;

/// Homology of images and integer matrices by discrete vector fields. With no command, it serves HTTP.
#[derive(Parser)]
#[command(name = "image-homology", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the HTTP API (the default)
    #[cfg(feature = "server")]
    Serve(Box<serve::Serve>),
    /// Print the vector field, reduced sizes and homology of an image, a matrix or a complex
    Compute(Box<compute::Compute>),
    /// Count the synapses where two markers meet on a neuron, in one field or in all of an experiment
    Synapses(Box<synapses::Synapses>),
    /// Print an image's homology at every threshold
    Persistence(compute::Persistence),
    /// Compare a predicted mask with a reference: Betti error, matching error and Dice
    Compare(Box<compare::Compare>),
    /// Say whether a vector field is admissible on a matrix
    Verify(compute::Verify),
    /// Exit with 0 if the service on this machine answers
    #[cfg(feature = "server")]
    Healthcheck(healthcheck::Healthcheck),
    /// Print the OpenAPI document
    #[cfg(feature = "server")]
    Openapi,
}

/// Why a command failed, as its user is told.
pub(crate) struct Failure(pub String);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(format!("{error} [{}]", error.code.name()))
    }
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse_from(arguments()).command {
        #[cfg(feature = "server")]
        Command::Serve(command) => command.run(),
        Command::Compute(command) => command.run(),
        Command::Synapses(command) => command.run(),
        Command::Persistence(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Verify(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Healthcheck(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Openapi => {
            output::Output::Standard.write(|out| out.write_all(crate::http::openapi_document().as_bytes()))
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure(message)) => {
            let _ = writeln!(std::io::stderr(), "error: {message}");
            ExitCode::FAILURE
        }
    }
}

/// The arguments, with `serve` put in where they name no command.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let is_serve_flag = |text: &str| text.starts_with("--") && text != "--help" && text != "--version";
    if cfg!(feature = "server") && arguments.get(1).is_none_or(|first| first.to_str().is_some_and(is_serve_flag)) {
        arguments.insert(arguments.len().min(1), "serve".into());
    }
    arguments
}

#[cfg(all(test, feature = "server"))]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn no_flag_clashes_and_each_of_serve_has_its_variable() {
        Cli::command().debug_assert();
        for flag in Cli::command().find_subcommand("serve").unwrap().get_arguments() {
            let variable = format!("HOMOLOGY_{}", flag.get_long().unwrap().to_uppercase().replace('-', "_"));
            assert_eq!(flag.get_env(), Some(variable.as_ref()));
        }
    }
}
