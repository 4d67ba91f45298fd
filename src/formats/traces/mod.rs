//! Dendrites traced by hand, from any of the formats that tracing tools save.

mod imagej;
mod json;
mod neuronj;

use super::{ImageError, roi};
use crate::image::trace::{Point, Trace};
use crate::{Budget, Warning};

/// Reads JSON polylines, a NeuronJ data file, an ImageJ ROI or a zip of ROIs; the content decides which.
pub(crate) fn read(
    bytes: &[u8],
    file_name: Option<&str>,
    warnings: &mut Vec<Warning>,
    budget: &Budget,
) -> Result<Vec<Trace>, ImageError> {
    let traces = if roi::is_roi(bytes) || bytes.starts_with(b"PK") {
        roi::read_for(&imagej::TRACES, bytes, file_name, warnings, budget, |roi| imagej::trace(roi, budget))?
    } else {
        // The densest text, a NeuronJ point in four bytes, grows to 24, twice over in a doubling vector.
        budget.charge(bytes.len().saturating_mul(16))?;
        let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
        // NeuronJ writes labels in the platform's code page.
        let text = if malformed { encoding_rs::WINDOWS_1252.decode(bytes).0 } else { text };
        let mut traces: Vec<Trace> = match text.trim_start() {
            text if text.starts_with(neuronj::HEADER) => {
                neuronj::read(text)?.into_iter().map(|trace| Trace { as_stored: true, ..trace }).collect()
            }
            text if text.starts_with(['[', '{']) => json::read(text)?,
            _ => {
                return Err(ImageError::BadOption(
                    "it takes JSON polylines such as [[[y,x],[y,x]]], or the content of a NeuronJ .ndf, an ImageJ .roi \
                     or a RoiSet.zip"
                        .into(),
                ));
            }
        };
        for trace in traces.iter_mut().filter(|_| malformed) {
            trace.name_guessed = trace.name.as_ref().is_some_and(|name| !name.is_ascii());
        }
        traces
    };
    if traces.is_empty() {
        return Err(ImageError::BadOption("it holds no trace; trace a dendrite, or leave `traces` out".into()));
    }
    Ok(traces)
}

#[cfg(test)]
mod tests;
