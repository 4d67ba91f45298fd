//! The two files of a comparison, read as masks.

use super::{ROLES, geometry, partners};
use crate::analysis::input::Input;
use crate::analysis::segmentation::{Found, Request, Segmentation, Wanted};
use crate::analysis::{Error, Options, Part};
use crate::complex::Mask;
use crate::image::Steps;
use crate::image::threshold::warnings::fills_border;
use crate::pipeline::compare::Partners;
use crate::pipeline::{self, Limits};
use crate::{Budget, Warning};

pub(super) struct Masks {
    /// The prediction, and the reference.
    pub sides: [Segmentation; 2],
    pub partners: Partners,
    pub warnings: Vec<Warning>,
}

/// Charges the masks.
pub(super) fn read(parts: [&Part; 2], options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Masks, Error> {
    let about = |side: usize| move |error: Error| error.about(ROLES[side]);
    let prediction = Input::of_file(parts[0], options, limits, budget).map_err(about(0))?;
    let reference = Input::of_file(parts[1], options, limits, budget).map_err(about(1))?;
    let prediction = prediction.restricted(options, None);
    let reference = reference.restricted(options, None);
    let how = options.segment()?;
    options.refuse_dark_masks()?;

    let whole = Request { input: &reference, wanted: Wanted::of(options), within: None, options, limits };
    let scored = options.ignore.map(|value| scored_pixels(&whole, value, budget)).transpose().map_err(about(1))?;
    let request = Request { within: scored.as_ref(), ..whole };
    let reference = read_side(&request, budget).map_err(about(1))?;
    // The two files may number one segment differently.
    let wanted = match request.wanted {
        Wanted::One { label, .. } => Wanted::One { label, namesake: reference.found.name.as_deref() },
        wanted => wanted,
    };
    let prediction = read_side(&Request { input: &prediction, wanted, ..request }, budget).map_err(about(0))?;

    let mut sides = [prediction, reference];
    let mut warnings = geometry::differences(&sides[0].metadata, &sides[1].metadata)?;
    empty_what_is_all_background(&mut sides);
    for (role, side) in ROLES.into_iter().zip(&sides) {
        let mut own = side.metadata.warnings.clone();
        if how.threshold.is_none() && options.label.is_none() {
            own.extend(doubts(side));
        }
        for Warning { code, message } in own {
            warnings.push(Warning { code, message: format!("`{role}`: {message}") });
        }
    }
    let partners = partners::find(&sides, &mut warnings);
    Ok(Masks { sides, partners, warnings })
}

/// The pixels in which the reference does not have the value that is to be ignored.
fn scored_pixels(reference: &Request, value: i128, budget: &Budget) -> Result<Mask, Error> {
    let mut mask = Request { wanted: Wanted::Value(value), ..*reference }.read(budget)?.mask;
    mask.invert();
    Ok(mask)
}

fn read_side(request: &Request, budget: &Budget) -> Result<Segmentation, Error> {
    let Request { input, within, options, limits, .. } = *request;
    let how = options.segment()?;
    if how.threshold.is_none() {
        return request.read(budget);
    }
    let (segmented, mut metadata, sha256) = input.read_image(&options.selection()?, limits, budget, |source| {
        if let Some(within) = within {
            source.keep_only(within)?;
        }
        Ok(pipeline::segment_slabs(source, &how, Steps::default(), budget)?)
    })?;
    metadata.warnings.extend(segmented.warnings);
    metadata.warnings.extend(metadata.value_kind.doubt_of(how.threshold));
    Ok(Segmentation { mask: segmented.mask, found: Found::default(), metadata, sha256 })
}

/// A mask of one value does not show by itself whether that is its background, but the other mask may.
fn empty_what_is_all_background(sides: &mut [Segmentation; 2]) {
    let [Some(first), Some(second)] = sides.each_ref().map(|side| side.found.two_values) else { return };
    for (side, [own, other]) in sides.iter_mut().zip([[first, second], [second, first]]) {
        if own[0] == own[1] && own[0] == other[0] && other[0] != other[1] {
            side.mask.words_mut().fill(0);
            side.found.two_values = Some(other);
        }
    }
}

/// Signs that the foreground of a mask without a threshold is not the one that was meant.
fn doubts(side: &Segmentation) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if side.found.has_several {
        let message = "It has several values but zero, and they were all taken as one foreground. If they are labels, \
                       `labels=true` compares each; if they are probabilities or greys, give a `threshold`.";
        warnings.push(Warning { code: "several_values", message: message.into() });
    }
    if let Some([background, foreground]) = side.found.two_values.filter(|values| values[0] != values[1]) {
        let message = format!(
            "No pixel is 0, so {background} was taken as its background and {foreground} as its foreground. `label` \
             picks another foreground."
        );
        warnings.push(Warning { code: "background_assumed", message });
    }
    let advice = "dark on a light ground, give a `threshold` with foreground=dark, or their value as `label`";
    warnings.extend(fills_border(&side.mask, advice));
    warnings
}
