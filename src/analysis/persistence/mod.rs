//! The job of `/persistence`: an image's homology at every threshold at once.

mod barcode;
mod picture;
mod report;
mod scale;
#[cfg(test)]
mod tests;

pub(crate) use report::PersistenceReport;

use std::sync::Arc;
use std::time::Instant;

use self::barcode::Barcode;
use self::report::PersistenceSettings;
use super::input::{Decoded, Input, SelectionSettings};
use super::options::{AnyRing, Options, invalid};
use super::report::{InputReport, VERSION};
use super::{Error, Job, Limits, Media, Reply, Request, Timings, Warning};
use crate::Budget;
use crate::complex::Connectivity;
use crate::imaging::Foreground;

/// The choices that shape the bars.
#[derive(Debug, Clone, Copy)]
struct Plan {
    foreground: Foreground,
    connectivity: Connectivity,
    /// Finite and not negative.
    min_persistence: f64,
}

pub(super) fn run(request: &Request, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let start = Instant::now();
    let input = Input::new(&request.parts, Options::parse(Job::Persistence, &request.options)?, budget)?;
    let options = &input.options;
    require_z2(options)?;
    let (foreground, min_persistence) = (options.foreground(), min_persistence(options)?);
    let Decoded { mut image, sha256 } = input.image(limits, budget)?;
    let plan = Plan { foreground, connectivity: options.connectivity(image.shape)?, min_persistence };
    let decode = start.elapsed();

    let described = InputReport::of_image(&image, sha256);
    let mut warnings: Vec<Warning> = image.notices.drain(..).map(Warning::from).collect();
    let barcode = Barcode::new(image, plan, budget)?;
    let timings = Timings { decode, engine: start.elapsed() - decode, ..Timings::default() };
    warnings.extend(barcode.constant.then(constant_image));

    let id = options.id();
    Ok(match options.text("format") {
        Some("csv") => {
            Reply::new(Media::Csv, timings, move |out| report::write_table(&barcode, id.as_deref(), &warnings, out))
        }
        Some("png") => {
            let plot = picture::draw(&barcode, plan, budget)?;
            Reply::new(Media::Png, timings, move |out| plot.write_png(out))
        }
        _ => {
            let settings = PersistenceSettings {
                ring: "Z2",
                connectivity: plan.connectivity.neighbours(barcode.diagrams.len()),
                foreground: if foreground == Foreground::Dark { "dark" } else { "bright" },
                min_persistence,
                selection: SelectionSettings::new(options)?,
            };
            let (curve, diagrams) = (report::curve(&barcode), report::diagrams(Arc::new(barcode)));
            let report =
                PersistenceReport { id, curve, diagrams, input: described, settings, warnings, version: VERSION };
            Reply::json(report, timings)
        }
    })
}

fn require_z2(options: &Options) -> Result<(), Error> {
    match options.ring() {
        Ok(AnyRing::Z2) => Ok(()),
        _ => Err(invalid("ring", options.text("ring").unwrap_or_default(), "only Z2 here; /homology takes the others")),
    }
}

fn min_persistence(options: &Options) -> Result<f64, Error> {
    const NAME: &str = "min_persistence";
    match options.number(NAME).unwrap_or(0.0) {
        length if length >= 0.0 => Ok(length.abs()),
        _ => Err(invalid(NAME, options.text(NAME).unwrap_or_default(), "a length in the file's values, 0 or more")),
    }
}

fn constant_image() -> Warning {
    let message = "No two visible pixels differ in value, so there is nothing for a threshold to separate. \
                   Check that this is the right file, channel and slice.";
    Warning { code: "constant_image", message: message.into() }
}
