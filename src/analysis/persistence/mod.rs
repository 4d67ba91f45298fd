//! The job of `/persistence`: an image's homology at every threshold at once.

mod picture;
mod report;
#[cfg(test)]
mod tests;

pub(crate) use report::PersistenceReport;

use std::sync::Arc;

use self::report::PersistenceSettings;
use super::files::Files;
use super::input::{Input, SelectionSettings};
use super::options::{Options, Word};
use super::report::{InputReport, VERSION};
use super::{Error, Media, Reply};
use crate::Budget;
use crate::pipeline::{self, Filtration, Limits};

pub(super) fn run(files: &Files, mut options: Options, limits: &Limits, budget: &Budget) -> Result<Reply, Error> {
    let input = Input::new(&files.others, &mut options, limits, budget)?;
    let (image, metadata, sha256) = input.read_whole(&options.selection()?, limits, budget)?;
    let how = Filtration {
        foreground: options.foreground.unwrap_or_default(),
        connectivity: options.connectivity(image.shape)?,
        // Minus zero is written as zero.
        min_persistence: options.min_persistence.unwrap_or(0.0).abs(),
        max_dimension: options.max_dimension,
    };
    let barcode = pipeline::persistence(image.values(), &how, budget)?;
    let warnings = [&metadata.warnings[..], &barcode.warnings].concat();
    let (told, bars) = (warnings.clone(), Vec::from_iter(barcode.diagrams.iter().map(|bars| bars.len())));
    let reply = match options.media() {
        Media::Csv => Reply::new(Media::Csv, move |out| {
            report::write_table(image.values(), &barcode, options.id.as_deref(), &warnings, out)
        }),
        Media::Png => {
            let plot = picture::draw(image.values(), &barcode, &how, budget)?;
            Reply::new(Media::Png, move |out| plot.write_png(out))
        }
        _ => {
            let report = PersistenceReport {
                curve: report::curve(&barcode),
                input: InputReport::of_image(&metadata, sha256, None),
                settings: PersistenceSettings {
                    ring: "Z2",
                    connectivity: how.connectivity.neighbours(image.shape.ndim()),
                    foreground: how.foreground.word(),
                    min_persistence: how.min_persistence,
                    max_dimension: how.max_dimension,
                    selection: SelectionSettings::new(&options),
                },
                diagrams: report::diagrams(&Arc::new(image), barcode),
                id: options.id,
                warnings,
                version: VERSION,
            };
            let gist = report.gist(&bars);
            Reply::json(report).with_gist(gist)
        }
    };
    Ok(reply.with_warnings(told))
}
