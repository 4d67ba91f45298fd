//! What the options ask of the pipeline, checked against each other.

use super::values::{Algorithm, Complex, Detector, Extra, Projection, Word};
use super::{Options, name};
use crate::algebra::AnyRing;
use crate::analysis::{Error, Job, Media};
use crate::complex::{Connectivity, Shape, Window};
use crate::formats::Selection;
use crate::image::Foreground;
use crate::pipeline::{Clean, Detail, Detect, Include, Limits, Measure, Method, Puncta, Reduce, Segment};

impl Options {
    pub fn media(&self) -> Media {
        self.format.unwrap_or(Media::Json)
    }

    /// The normalised text of each option that was given, by its name.
    pub fn texts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.given.iter().map(|(spec, text)| (spec.name, &text[..]))
    }

    pub fn includes(&self, extra: Extra) -> bool {
        self.include.as_ref().is_some_and(|extras| extras.contains(&extra))
    }

    /// Is the mask made of labels, and not by a detector?
    pub fn takes_labels(&self) -> bool {
        self.labels == Some(true) || self.label.is_some()
    }

    /// Does the reply show the image?
    pub fn draws(&self) -> bool {
        matches!(self.media(), Media::Png | Media::Layers)
    }

    /// Is the reply a file about a mask, and no report?
    pub fn gives_a_file(&self) -> bool {
        !matches!(self.media(), Media::Json | Media::Csv)
    }

    /// An option that needs all of the image, or of its mask, at once.
    pub fn needs_whole(&self) -> Option<String> {
        let included = Extra::VALUES.iter().find(|&&extra| extra != Extra::Morphometry && self.includes(extra));
        let needs = [
            (name!(format), self.gives_a_file()),
            (name!(include), included.is_some()),
            (name!(detail), self.detail == Some(Detail::Full)),
            (name!(algorithm), self.algorithm == Some(Algorithm::RomeroSergeraert)),
            (name!(complex), self.complex == Some(Complex::Simplicial)),
            (name!(detect), self.detect.is_some_and(|detect| detect != Detector::Threshold)),
            (name!(smooth), self.smooth > Some(0.0)),
            (name!(labels), self.labels == Some(true)),
            (name!(label), self.label.is_some()),
            (name!(min_size), self.min_size > Some(1)),
            (name!(min_hole_size), self.min_hole_size > Some(1)),
            (name!(exclude_border), self.exclude_border == Some(true)),
            (name!(purify), self.purify == Some(true)),
            (name!(project), self.project == Some(Projection::Max)),
        ];
        let (name, _) = needs.into_iter().find(|&(_, needs)| needs)?;
        let (_, text) = self.given.iter().find(|(spec, _)| spec.name == name)?;
        Some(format!("{name}={}", included.filter(|_| name == name!(include)).map_or(&text[..], |extra| extra.word())))
    }

    /// `default` is the detail when no option gives or implies one.
    pub fn reduce(&self, default: Detail, limits: &Limits) -> Result<Reduce, Error> {
        let has = |extra: Extra| self.includes(extra);
        let lists = |extra: Extra| ![Extra::Components, Extra::Morphometry].contains(&extra);
        let listing = Extra::VALUES.iter().find(|&&extra| lists(extra) && has(extra));
        let listing = listing.map(|extra| format!("include={}", extra.word()));
        let format = (self.media() != Media::Json).then(|| format!("format={}", self.media().word()));
        let disagree = |a: &str, b: &str| Err(Error::bad_option(format!("`{a}` and `{b}` disagree; leave one out")));
        let detail = match (self.detail, listing, format) {
            (_, Some(listing), Some(format)) => return disagree(&listing, &format),
            (Some(Detail::Summary), Some(listing), _) => return disagree(&listing, "detail=summary"),
            (Some(Detail::Full), _, Some(format)) => return disagree("detail=full", &format),
            (_, Some(_), _) => Detail::Full,
            (_, _, Some(_)) => Detail::Summary,
            (given, None, None) => given.unwrap_or(default),
        };
        if self.media() != Media::Png {
            self.refuse(name!(zoom), "a reply that is not `format=png`")?;
        }
        let include = Include {
            paths: has(Extra::Paths),
            lambda: has(Extra::Lambda),
            cells: has(Extra::Cells),
            boundaries: has(Extra::Boundaries),
            reduced: has(Extra::Reduced),
            maps: has(Extra::Maps),
            generators: has(Extra::Generators),
            components: has(Extra::Components),
            morphometry: has(Extra::Morphometry),
        };
        Ok(Reduce { ring: self.ring.unwrap_or(AnyRing::Z2), detail, include, limits: *limits })
    }

    pub fn selection(&self) -> Result<Selection, Error> {
        let (&Self { scene, slice, frame, .. }, project_max) = (self, self.project == Some(Projection::Max));
        if project_max && slice.is_some() {
            return Err(Error::bad_option("`slice` and `project=max` disagree: take one plane, or project them all"));
        }
        Ok(Selection {
            scene,
            channel: self.channel.clone(),
            slice,
            frame,
            project_max,
            axes: self.axes.clone(),
            labels: false,
        })
    }

    /// Refuses an option that only another detector would use. `auto` and a `smooth` of 0 ask for nothing.
    pub fn segment(&self) -> Result<Segment, Error> {
        let (detector, smooth) = (self.detect.unwrap_or(Detector::Threshold), self.smooth.unwrap_or(0.0));
        let with_labels = [
            (name!(label), self.labels == Some(true) && self.label.is_some()),
            (name!(purify), self.labels == Some(true) && self.purify == Some(true)),
            (name!(detect), detector != Detector::Threshold),
            (name!(threshold), self.threshold.flatten().is_some()),
            (name!(smooth), smooth > 0.0),
            (name!(foreground), self.foreground == Some(Foreground::Dark)),
        ];
        for (name, _) in with_labels.into_iter().filter(|&(_, is_given)| is_given && self.takes_labels()) {
            self.refuse(name, if self.labels == Some(true) { "`labels=true`" } else { "one `label`" })?;
        }
        let uses = [
            (Detector::Threshold, name!(threshold), self.threshold.flatten().is_some()),
            (Detector::Threshold, name!(threshold_a), self.threshold_a.flatten().is_some()),
            (Detector::Threshold, name!(threshold_b), self.threshold_b.flatten().is_some()),
            (Detector::Threshold, name!(background_radius), self.background_radius.is_some()),
            (Detector::Threshold, name!(smooth), smooth > 0.0),
            (Detector::Puncta, name!(spot_size), self.spot_size.flatten().is_some()),
            (Detector::Puncta, name!(min_height), self.min_height.is_some()),
            (Detector::Puncta, name!(noise), self.noise.flatten().is_some()),
            (Detector::Puncta, name!(noise_a), self.noise_a.flatten().is_some()),
            (Detector::Puncta, name!(noise_b), self.noise_b.flatten().is_some()),
            (Detector::Puncta, name!(body_size), self.body_size.flatten().is_some()),
            (Detector::Objects, name!(object_size), self.object_size.flatten().is_some()),
        ];
        if let Some((user, name, _)) = uses.into_iter().find(|&(user, _, is_given)| is_given && user != detector) {
            let (user, chosen) = (user.word(), detector.word());
            return Err(Error::bad_option(format!(
                "the option `{name}` is for `detect={user}`, not `detect={chosen}`; change one"
            )));
        }
        let puncta = Puncta { size: self.spot_size.flatten(), min_height: self.min_height.unwrap_or(4.0) };
        let detect = match detector {
            Detector::Threshold => Detect::Threshold,
            Detector::Puncta => Detect::Puncta { puncta, noise: self.noise.flatten() },
            Detector::Objects => Detect::Objects { size: self.object_size.flatten() },
        };
        Ok(Segment {
            threshold: self.threshold.flatten(),
            foreground: self.foreground.unwrap_or_default(),
            smooth,
            detect,
        })
    }

    /// The options of the detector that each image estimates for itself, unless they are given.
    pub fn estimated(&self) -> Vec<&'static str> {
        match (self.detect.unwrap_or(Detector::Threshold), self.job == Job::SynapseBatch) {
            _ if self.takes_labels() => Vec::new(),
            (Detector::Threshold, false) => vec![name!(threshold)],
            (Detector::Threshold, true) => vec![name!(threshold_a), name!(threshold_b)],
            (Detector::Puncta, false) => vec![name!(spot_size), name!(noise)],
            (Detector::Puncta, true) => vec![name!(spot_size), name!(noise_a), name!(noise_b)],
            (Detector::Objects, _) => vec![name!(object_size)],
        }
    }

    pub fn connectivity(&self, shape: Shape) -> Result<Connectivity, Error> {
        let Some(given) = self.connectivity else { return Ok(Connectivity::Full) };
        let (ndim, both) = (shape.ndim(), [Connectivity::Full, Connectivity::Axial]);
        both.into_iter().find(|connectivity| connectivity.neighbours(ndim) == given).ok_or_else(|| {
            let [full, axial] = both.map(|connectivity| connectivity.neighbours(ndim));
            Error::bad_option(format!(
                "`connectivity={given}` does not apply to a {ndim}D image ({shape}); use {full} or {axial}"
            ))
        })
    }

    pub fn measure(&self, shape: Shape, reduce: Reduce) -> Result<Measure, Error> {
        let (connectivity, simplicial) = (self.connectivity(shape)?, self.complex == Some(Complex::Simplicial));
        let detects = self.detect.is_some_and(|detect| detect != Detector::Threshold);
        if detects && shape.height().min(shape.width()) < 3 {
            let detail = "`detect` cannot tell the noise unless the image is at least 3 pixels high and wide";
            return Err(Error::bad_option(detail));
        }
        if self.algorithm == Some(Algorithm::Given) {
            return Err(Error::bad_option("`algorithm=given` applies only to a matrix with `pairs`"));
        }
        self.refuse_clashes_with_simplicial()?;
        if simplicial && shape.ndim() == 3 {
            return Err(Error::bad_option("`complex=simplicial` does not apply to a 3D image"));
        }
        let method = match self.algorithm {
            _ if simplicial => Method::Triangulated,
            Some(Algorithm::RomeroSergeraert) => Method::RomeroSergeraert,
            _ => Method::Sweep,
        };
        let clean = Clean {
            min_hole_size: self.min_hole_size.unwrap_or(1),
            exclude_border: self.exclude_border == Some(true),
            sizes: self.min_size.unwrap_or(1)..=self.max_size.unwrap_or(u64::MAX),
            purify: self.purify == Some(true),
        };
        Ok(Measure { connectivity, clean, method, reduce, window: Window::all(shape) })
    }
}
