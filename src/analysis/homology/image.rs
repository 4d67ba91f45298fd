//! `/homology` on an image: its mask, and what is measured, drawn or saved of that.

use std::collections::BTreeMap;

use super::parts::{LabelReport, RegionReport};
use super::report::{HomologyReport, Settings};
use super::subject::{DETECTORS, Subject};
use crate::analysis::calibration::Extent;
use crate::analysis::detection::{noise_dominates, single_pixels};
use crate::analysis::files::REGION;
use crate::analysis::findings::Findings;
use crate::analysis::input::Input;
use crate::analysis::overlay::{self, Picture};
use crate::analysis::segmentation::{Found, Request, Segmentation, Wanted};
use crate::analysis::{Error, Options, Reply};
use crate::complex::Mask;
use crate::formats::read::Metadata;
use crate::image::Steps;
use crate::pipeline::labels::{Key, LabelRuns};
use crate::pipeline::{self, Counted, Limits, Measure, Reduce, Segmented, regions};
use crate::{Budget, Warning};

struct Masked {
    mask: Mask,
    may_be_noisy: bool,
    labels: Option<(LabelRuns, BTreeMap<Key, String>)>,
    picture: Option<Picture>,
}

enum Read {
    Masked(Masked),
    /// It was too large to be held.
    Counted(Counted),
}

fn needs_whole(input: &Input, options: &Options) -> Option<String> {
    options.needs_whole().or(input.region.as_ref().map(|_| REGION.name.into()))
}

/// Adds to a refusal for size what kept the image from being read a slab at a time.
fn say_why(error: Error, input: &Input, options: &Options) -> Error {
    match needs_whole(input, options).filter(|_| input.kind.is_none()) {
        Some(option) => error.advised(format!(
            ". `{option}` needs the whole image; without it, a TIFF, .npy, NIfTI, NRRD, MetaImage or stack is \
             counted a slab at a time"
        )),
        None => error,
    }
}

fn read(input: &Input, options: &Options, reduce: Reduce, budget: &Budget) -> Result<(Subject, Read), Error> {
    let (how, limits) = (options.segment()?, &reduce.limits);
    if options.takes_labels() {
        let request = Request { input, wanted: Wanted::of(options), within: None, options, limits };
        let Segmentation { mask, found: Found { runs, names, .. }, metadata, sha256 } = request.read(budget)?;
        let settings =
            Settings { labels: runs.is_some().then_some(true), label: options.label.clone(), ..Settings::default() };
        let subject = Subject { sha256, settings, ..Subject::new(metadata, options, reduce)? };
        let (mut picture, labels) = (subject.picture(options, budget)?, runs.map(|runs| (runs, names)));
        if let Some(picture) = &mut picture {
            picture.show(&mask, budget)?;
        }
        return Ok((subject, Read::Masked(Masked { mask, may_be_noisy: false, labels, picture })));
    }
    let wider = Limits { max_pixels: limits.max_streamed_pixels, ..*limits };
    let (found, metadata, sha256) = input.read_image(&options.selection()?, &wider, budget, |source| {
        let subject = Subject::new(source.metadata().clone(), options, reduce)?;
        let how = how.for_values(subject.metadata.value_kind);
        let within_limit = source.check_pixels(limits.max_pixels);
        let fits = within_limit.is_ok() && pipeline::fits_in_memory(source, &subject.what, budget);
        if !fits && source.is_divisible() && needs_whole(input, options).is_none() {
            let counted = pipeline::stream::<_, Error>(source, &how, &subject.what, budget)?;
            return Ok((subject, Err(counted)));
        }
        within_limit?;
        let (mut picture, steps) = (subject.picture(options, budget)?, Steps::of(subject.spacing));
        let segmented = match &mut picture {
            None => pipeline::segment_slabs(source, &how, steps, budget)?,
            Some(picture) => {
                let image = source.read_all(budget)?;
                picture.expose(image.values(), how.foreground, budget)?;
                pipeline::segment_slabs(&mut image.values(), &how, steps, budget)?
            }
        };
        Ok((subject, Ok((segmented, picture))))
    })?;
    let mut subject = Subject { metadata, sha256, ..found.0 };
    subject.metadata.warnings.extend(subject.metadata.value_kind.doubt_of(how.threshold));
    let read = match found.1 {
        Ok((Segmented { mask, threshold, warnings, detect, may_be_noisy }, picture)) => {
            subject.note(&how, detect, threshold, warnings);
            Read::Masked(Masked { mask, may_be_noisy, labels: None, picture })
        }
        Err(counted) => Read::Counted(counted),
    };
    Ok((subject, read))
}

/// The picture, or else the mask.
pub(super) fn draw(input: &Input, options: &Options, reduce: Reduce, budget: &Budget) -> Result<Reply, Error> {
    let (Subject { what, metadata, spacing, .. }, Read::Masked(Masked { mut mask, labels, picture, .. })) =
        read(input, options, reduce, budget).map_err(|error| say_why(error, input, options))?
    else {
        unreachable!("a picture needs the whole image")
    };
    let reply = match (picture, labels) {
        (None, _) => overlay::mask_file(mask, &what, spacing, options, budget)?,
        (Some(picture), Some((runs, _))) if picture.is_png() => picture.of_labels(&runs, &what.clean, budget)?,
        (Some(picture), _) => {
            what.clean.apply(&mut mask, what.connectivity, budget)?;
            picture.finish(&mask, what.connectivity, budget)?
        }
    };
    Ok(reply.with_warnings(metadata.warnings))
}

pub(super) fn report(
    input: &Input,
    options: &Options,
    reduce: Reduce,
    budget: &Budget,
) -> Result<HomologyReport, Error> {
    let report = read(input, options, reduce, budget).and_then(|(subject, read)| match read {
        Read::Masked(masked) => report_mask(subject, masked, input, options, budget),
        Read::Counted(counted) => Ok(subject.report_counted(counted, &options.segment()?, options)),
    });
    report.map_err(|error| say_why(error, input, options))
}

fn report_mask(
    mut subject: Subject,
    Masked { mask, may_be_noisy, labels, .. }: Masked,
    input: &Input,
    options: &Options,
    budget: &Budget,
) -> Result<HomologyReport, Error> {
    let (what, Metadata { shape, warnings, .. }) = (&subject.what, &mut subject.metadata);
    let (ndim, pixel) = (shape.ndim(), Extent::of_pixel(subject.spacing, *shape));
    let labels = labels
        .map(|(runs, names)| Ok::<_, Error>(LabelReport::list(runs.measure(&what.clean, budget)?, names, pixel, ndim)));
    let (labels, mut measured) = (labels.transpose()?, pipeline::measure(mask, what, budget)?);
    if may_be_noisy {
        let ranks = &measured.reduced.homology.ranks;
        warnings.extend(noise_dominates(
            single_pixels(&measured.mask, ranks, what.connectivity, budget)?,
            ranks,
            DETECTORS,
        ));
    }

    let mut regions = Vec::new();
    if let Some(region) = &input.region {
        let found = regions::homology(&measured.mask, (region, what.window), what.connectivity, budget)?;
        budget.charge(found.len() * 2 * size_of::<RegionReport>())?;
        for (((pixels, tally), name), region) in found.into_iter().zip(region.names()).zip(1..) {
            let (extent, foreground_pixels, ranks) = (pixel.times(pixels), tally.size, tally.ranks[..ndim].to_vec());
            regions.push(RegionReport { region, name, pixels, extent, foreground_pixels, ranks });
        }
        warnings.extend(measured.morphometry.is_some().then(of_the_box));
    }
    let (pixels, morphometry) = (measured.foreground_pixels, measured.morphometry.take());
    let findings = |what: &Measure, spacing, warnings: &mut _| Findings::of_mask(measured, what, spacing, warnings);
    Ok(subject.report(pixels, morphometry, (labels, regions), findings, options))
}

fn of_the_box() -> Warning {
    let message = "`morphometry` is of the whole box, in which all outside the `region` is background. So its \
                   fractions and density are lower than the region's, and its correction misses the region's \
                   faces. Use `crop`.";
    Warning { code: "morphometry_of_box", message: message.into() }
}
