//! Signs that a count or a length is not what was meant.

use crate::buffer::Buffer;
use crate::complex::Shape;
use crate::formats::quoted;
use crate::image::exposure::Saturation;
use crate::image::skeleton::Skeleton;
use crate::image::threshold::labels;
use crate::image::trace::Trace;
use crate::pipeline::synapses::{Role, Stain};
use crate::{Budget, Stopped, Warning};

/// A warning about one image, with a remedy that this job has.
pub(super) fn about(role: Role, Warning { code, message }: Warning) -> Warning {
    let message = match code {
        Warning::FILLS_BORDER => {
            "The foreground covers most of the image's border. If the stain is dark on a light ground, invert it."
                .into()
        }
        Warning::INVERTED_DISPLAY => {
            "Viewers show this file's high values dark. The high values were taken as the stain; if it is what looks \
             bright, invert the image."
                .into()
        }
        Warning::LOOKS_LIKE_LABELS => labels::advice(role.threshold_option()),
        _ => message,
    };
    Warning { code, message: format!("`{}`: {message}", role.name()) }
}

/// Most people expose so that the brightest puncta just clip, which does no harm. It does once the flat tops are a
/// good part of all that is stained.
pub(super) fn saturated(stain: &Stain) -> Option<Warning> {
    let Saturation { value, pixels } = *stain.saturation.as_ref()?;
    (5 * pixels >= stain.foreground_pixels).then(|| Warning {
        code: "saturated_marker",
        message: format!(
            "`{}` is saturated: {pixels} pixels are at its highest value, {value}, where its mask has {}. Clipped \
             puncta merge, and wide ones are lost with the background. Use a shorter exposure or less gain.",
            stain.role.name(),
            stain.foreground_pixels
        ),
    })
}

/// Otsu's method splits pure noise near its middle, and two such masks overlap in thousands of specks.
pub(super) fn not_punctate(stain: &Stain, shape: Shape) -> Option<Warning> {
    let share = stain.foreground_pixels as f64 / shape.pixels() as f64;
    (stain.is_grey_marker && stain.is_thresholded && share > 0.2).then(|| Warning {
        code: "marker_not_punctate",
        message: format!(
            "{:.0}% of `{}` is above its threshold, which is a lot for puncta: noise or background may have been \
             counted. Look at `format=png`, and if so use `detect=puncta`, or set `{}` from a well-stained sample.",
            100.0 * share,
            stain.role.name(),
            stain.role.threshold_option()
        ),
    })
}

pub(super) fn no_dendrites(stain: &Stain) -> Option<Warning> {
    (stain.role == Role::Structure && !stain.is_thresholded && stain.foreground_pixels == 0).then(|| Warning {
        code: "no_dendrites",
        message: "Nothing in `structure` stands out of its noise, so there is nowhere to count. Check that it is the \
                  right image, or give `threshold_structure`."
            .into(),
    })
}

pub(super) fn mostly_chance(chance_count: f64, count: usize, of_puncta: bool) -> Option<Warning> {
    let remedy = if of_puncta { "raise `min_height`" } else { "use `detect=puncta`, or raise the thresholds" };
    (count > 0 && 2.0 * chance_count > count as f64).then(|| Warning {
        code: "mostly_chance",
        message: format!(
            "With one marker shifted aside the count is still {chance_count}, against {count}, so most of these \
             overlaps would occur by chance. Check that the markers belong together; if they do, {remedy}."
        ),
    })
}

pub(super) fn same_marker() -> Warning {
    Warning {
        code: "same_marker",
        message: "`marker_a` and `marker_b` are the same image, so every punctum of it is counted.".into(),
    }
}

/// Do up to ten large components hold over half of the mask? Large is more than fills the default top-hat's window,
/// and either ten times the median or 20 pixels across.
pub(super) fn large_components(sizes: &[u64], shape: Shape, budget: &Budget) -> Result<Option<Warning>, Stopped> {
    let mut sizes = Buffer::collect(sizes.iter().copied(), budget)?;
    sizes.sort_unstable();
    let Some(&median) = sizes.get(sizes.len() / 2) else { return Ok(None) };
    let cube = |side: u64| side.pow(shape.ndim() as u32);
    let least = (10 * median).clamp(cube(9) + 1, cube(20));
    let large: Vec<u64> = sizes.iter().rev().take(10).copied().filter(|&size| size >= least).collect();
    let share = large.iter().sum::<u64>() as f64 / sizes.iter().sum::<u64>() as f64;
    Ok((share > 0.5).then(|| Warning {
        code: "large_components",
        message: format!(
            "{:.0}% of the mask is in {} of its {} components, of up to {} pixels: these look like cell bodies or \
             merged dendrites. Look at `format=png`; then use a `background_radius` near a synapse's width, \
             `max_size` or `exclude`.",
            100.0 * share,
            large.len(),
            sizes.len(),
            large[0]
        ),
    }))
}

/// Each pinhole in a noisy mask becomes a loop of the skeleton. No arbour branches every twelve pixels.
pub(super) fn ragged_structure(skeleton: &Skeleton) -> Option<Warning> {
    let between = skeleton.length([1.0; 3]) / skeleton.forks as f64;
    (skeleton.forks >= 10 && between < 12.0).then(|| Warning {
        code: "ragged_structure",
        message: format!(
            "The skeleton of `structure` forks every {between:.0} pixels, so noise is adding to the length and \
             lowering the density. Smooth that image, or use `traces`."
        ),
    })
}

pub(super) fn traces_leave(traces: &[Trace], shape: Shape) -> Option<Warning> {
    let first = traces.iter().position(|trace| trace.leaves(shape))? + 1;
    let count = traces.iter().filter(|trace| trace.leaves(shape)).count();
    Some(Warning {
        code: "trace_outside_image",
        message: format!(
            "{count} of the traces, first number {first}, leave the {shape} image; only what lies on it was measured. \
             Check that they belong to it, and that points are [y, x] in pixels."
        ),
    })
}

pub(super) fn names_guessed(traces: &[Trace]) -> Option<Warning> {
    let name = quoted(traces.iter().find(|trace| trace.name_guessed)?.name.as_ref()?);
    let message = format!(
        "The file of `traces` is not UTF-8, so its names were read as Western European text, such as {name}. If that \
         is garbled, save the file as UTF-8. No figure depends on it."
    );
    Some(Warning { code: "trace_names_guessed", message })
}

pub(super) fn depth_assumed(pixel_size: f64) -> Warning {
    Warning {
        code: "voxel_depth_assumed",
        message: format!(
            "The distance between planes is not known, so the length takes it to be that between pixels, {pixel_size} \
             µm. Give `voxel_depth`."
        ),
    }
}
