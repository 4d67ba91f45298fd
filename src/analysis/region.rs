//! The part `region`: ImageJ's ROIs, or a mask.

use super::files::{Files, REGION};
use super::input::Input;
use super::{Error, Options, Part, bundle};
use crate::Budget;
use crate::formats::{Selection, areas, is_roi};
use crate::image::region::Region;
use crate::pipeline::{Limits, labels};

pub(super) fn read(
    files: &Files,
    options: &Options,
    limits: &Limits,
    budget: &Budget,
) -> Result<Option<Region>, Error> {
    of_parts(&files.all(&REGION), options, limits, budget).map_err(|error| error.about(REGION.name))
}

pub(super) fn of_parts(
    parts: &[&Part],
    options: &Options,
    limits: &Limits,
    budget: &Budget,
) -> Result<Option<Region>, Error> {
    let mut all = Vec::new();
    let mut warnings = Vec::new();
    for part in parts {
        let part = &bundle::unwrapped(part, limits, budget)?;
        let own = areas::read(&part.bytes, part.file_name.as_deref(), &mut warnings, budget)?;
        if own.is_empty() && !is_roi(&part.bytes) {
            if parts.len() > 1 {
                return Err(Error::bad_request("several parts must all be ImageJ's ROIs; send a mask by itself"));
            }
            return mask(part, options, limits, budget).map(Some);
        }
        all.extend(own);
    }
    Ok(if all.is_empty() { None } else { Some(Region::Areas(all, warnings)) })
}

/// A mask of the whole volume is sliced or projected like the image. One that cannot be is taken as it is.
fn mask(part: &Part, options: &Options, limits: &Limits, budget: &Budget) -> Result<Region, Error> {
    let input = Input::of_file(part, &mut Options::default(), limits, budget)?;
    let read = |selection: &Selection| {
        input.read_image(selection, limits, budget, |source| Ok(labels::mask(source, None, budget)?))
    };
    let as_it_is = Selection { labels: true, ..Selection::default() };
    let like_image = Selection { scene: None, channel: None, frame: None, labels: true, ..options.selection()? };
    let (found, metadata, _) = match read(&like_image) {
        Err(error) if error.stopped.is_none() && like_image != as_it_is => read(&as_it_is),
        outcome => outcome,
    }?;
    let is_lossy = metadata.warnings.iter().any(|warning| warning.code == "lossy_compression");
    match found.stray.is_some() || is_lossy {
        true => Err(Error::bad_option("a mask is zero outside and whole numbers inside; save it without loss")),
        false => Ok(Region::Mask(found.mask)),
    }
}
