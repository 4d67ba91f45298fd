//! What is asked of an image and known of it apart from its pixels, and the report that this frames.

use super::parts::{LabelReport, MorphometryReport, RegionReport};
use super::report::{HomologyReport, Settings};
use crate::analysis::calibration::{Calibration, Extent};
use crate::analysis::detection::{DetectSettings, noise_dominates};
use crate::analysis::findings::{EngineSettings, Findings};
use crate::analysis::input::SelectionSettings;
use crate::analysis::options::{Extra, Word};
use crate::analysis::overlay::Picture;
use crate::analysis::report::{InputReport, Level, VERSION};
use crate::analysis::{Error, Options};
use crate::complex::Shape;
use crate::formats::read::Metadata;
use crate::image::{Foreground, Spacing, Value};
use crate::pipeline::{Counted, Detect, List, Measure, Morphometry, Reduce, Segment};
use crate::{Budget, Warning};

pub(super) const DETECTORS: &str = "`detect=objects` for nuclei or cells, `detect=puncta` for spots";

pub(super) struct Subject {
    pub what: Measure,
    /// With the warnings so far.
    pub metadata: Metadata,
    pub sha256: Option<String>,
    /// The caller's, or else the file's.
    pub spacing: Option<Spacing>,
    /// Those that say how the mask was made.
    pub settings: Settings,
}

impl Subject {
    pub fn new(metadata: Metadata, options: &Options, reduce: Reduce) -> Result<Self, Error> {
        let (shape, own) = (metadata.shape, Vec::from_iter(metadata.spacing.map(|spacing| ("file", spacing))));
        if options.includes(Extra::Morphometry) {
            refuse_what_is_flat(shape)?;
        }
        let spacing = Calibration::of(options).resolve(&own, shape, &mut Vec::new())?;
        let what = Measure { window: metadata.window, ..options.measure(shape, reduce)? };
        Ok(Self { what, metadata, sha256: None, spacing, settings: Settings::default() })
    }

    pub fn picture(&self, options: &Options, budget: &Budget) -> Result<Option<Picture>, Error> {
        options
            .draws()
            .then(|| Picture::new(self.metadata.shape, 1, options, &self.what.reduce.limits, budget))
            .transpose()
    }

    /// `detect` has its estimates filled in.
    pub fn note(&mut self, how: &Segment, detect: Detect, threshold: Value, warnings: Vec<Warning>) {
        self.metadata.warnings.extend(warnings);
        self.settings = Settings {
            detect: DetectSettings::new(detect, how.smooth),
            noise: if let Detect::Puncta { noise, .. } = detect { noise } else { None },
            threshold: (how.detect == Detect::Threshold).then_some(Level(threshold)),
            foreground: Some(Foreground::word(how.foreground)),
            ..Settings::default()
        };
    }

    /// The report on a mask that was never whole.
    pub fn report_counted(mut self, counted: Counted, how: &Segment, options: &Options) -> HomologyReport {
        let Counted { threshold, warnings, foreground_pixels, reduced, specks, morphometry } = counted;
        self.note(how, Detect::Threshold, threshold, warnings);
        self.metadata
            .warnings
            .extend(specks.and_then(|specks| noise_dominates(specks, &reduced.homology.ranks, DETECTORS)));
        let findings = |this: &Measure, _, warnings: &mut _| Findings::new(reduced, &this.reduce, warnings);
        self.report(foreground_pixels, morphometry, (None, Vec::new()), findings, options)
    }

    pub fn report(
        mut self,
        foreground_pixels: u64,
        morphometry: Option<Morphometry>,
        (labels, regions): (Option<List<LabelReport>>, Vec<RegionReport>),
        findings: impl FnOnce(&Measure, Option<Spacing>, &mut Vec<Warning>) -> Findings,
        options: &Options,
    ) -> HomologyReport {
        let (shape, mut warnings) = (self.metadata.shape, std::mem::take(&mut self.metadata.warnings));
        let (whole, calibration) =
            (Extent::of_pixel(self.spacing, shape).times(shape.pixels() as u64), Calibration::of(options));
        let has_sizes =
            self.what.reduce.include.components || labels.is_some() || morphometry.is_some() || regions.len() > 1;
        if has_sizes && !calibration.is_whole(shape) {
            warnings.append(&mut self.metadata.spacing_doubts);
        }
        HomologyReport {
            id: options.id.clone(),
            input: InputReport::of_image(&self.metadata, self.sha256, Some(foreground_pixels)),
            findings: findings(&self.what, self.spacing, &mut warnings),
            labels,
            regions,
            morphometry: morphometry.map(|found| MorphometryReport::new(found, whole)),
            settings: Settings {
                engine: EngineSettings::of_mask(&self.what, shape.ndim()),
                purify: self.what.clean.purify.then_some(true),
                calibration,
                selection: SelectionSettings::new(options),
                ..self.settings
            },
            warnings,
            version: VERSION,
        }
    }
}

fn refuse_what_is_flat(shape: Shape) -> Result<(), Error> {
    let Some(axis) = shape.extents().iter().position(|&extent| extent == 1) else { return Ok(()) };
    let side = ["depth (z)", "height (y)", "width (x)"][axis];
    Err(Error::bad_option(format!(
        "`include=morphometry` needs a volume, but the {side} of this {shape} image is one voxel"
    )))
}
