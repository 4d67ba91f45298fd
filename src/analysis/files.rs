//! The files that a job takes by name, declared once. The form's schema and the command's flags come from here.

use super::Job::{self, Batch, Compare, Homology, SynapseBatch, Synapses};
use super::Part;

/// Beside other files, the part of this name holds options as a JSON object.
pub(crate) const OPTIONS_PART: &str = "options";

pub(crate) struct FileSpec {
    pub name: &'static str,
    jobs: &'static [Job],
    pub help: &'static str,
}

impl FileSpec {
    /// Its name, and those of its files among some parts.
    pub(super) fn names_in<'a>(&self, parts: impl Iterator<Item = &'a Part>) -> (&'static str, String) {
        let own = parts.filter(|part| part.field.as_deref() == Some(self.name));
        (self.name, Vec::from_iter(own.filter_map(|part| part.file().name)).join(", "))
    }
}

const fn file(name: &'static str, jobs: &'static [Job], help: &'static str) -> FileSpec {
    FileSpec { name, jobs, help }
}

pub(super) const MARKER_A: FileSpec = file("marker_a", &[Synapses], "The first synaptic marker.");
pub(super) const MARKER_B: FileSpec = file("marker_b", &[Synapses], "The second synaptic marker.");
pub(super) const STRUCTURE: FileSpec =
    file("structure", &[Synapses], "The neuron's structure, such as MAP2. Optional.");
pub(super) const EXCLUDE: FileSpec = file("exclude", &[Synapses], "What to leave out, such as nuclei. Optional.");
pub(super) const TRACES: FileSpec = file(
    "traces",
    &[Synapses],
    "The dendrites: JSON polylines, a NeuronJ .ndf, an ImageJ .roi or a RoiSet.zip. Optional.",
);
pub(super) const REGION: FileSpec = file(
    "region",
    &[Homology, Batch, Synapses, SynapseBatch],
    "Outside it is background: a mask, or ImageJ's areas as a .roi or a RoiSet.zip. Optional.",
);
pub(super) const PREDICTION: FileSpec = file("prediction", &[Compare], "The mask that is judged.");
pub(super) const REFERENCE: FileSpec = file("reference", &[Compare], "The mask that it is held against.");

/// With the column of a table that names the file.
pub(super) const OF_SYNAPSES: [(&FileSpec, &str); 6] = [
    (&MARKER_A, "marker_a_file"),
    (&MARKER_B, "marker_b_file"),
    (&STRUCTURE, "structure_file"),
    (&EXCLUDE, "exclude_file"),
    (&TRACES, "traces_file"),
    (&REGION, "region_file"),
];

pub(crate) fn named_files(job: Job) -> impl Iterator<Item = &'static FileSpec> {
    OF_SYNAPSES
        .into_iter()
        .map(|(spec, _)| spec)
        .chain([&PREDICTION, &REFERENCE])
        .filter(move |spec| spec.jobs.contains(&job))
}

/// A request's files, in the order sent.
pub(crate) struct Files<'a> {
    named: Vec<&'a Part>,
    /// Those under no name that the job knows. A lone one is the input, whatever it is called.
    pub others: Vec<&'a Part>,
}

impl<'a> Files<'a> {
    pub fn sort(job: Job, parts: &'a [Part]) -> Self {
        // A region stands beside an image, so what has nothing beside it is the input.
        let has_image = parts.iter().any(|part| part.field.as_deref() != Some(REGION.name));
        let is_named =
            |part: &&Part| has_image && named_files(job).any(|spec| part.field.as_deref() == Some(spec.name));
        let (named, others) = parts.iter().partition(is_named);
        Self { named, others }
    }

    pub fn all(&self, spec: &FileSpec) -> Vec<&'a Part> {
        self.named.iter().copied().filter(|part| part.field.as_deref() == Some(spec.name)).collect()
    }

    /// For a file that may be sent once. The error is the cause of a refusal.
    pub fn one(&self, spec: &FileSpec) -> Result<Option<&'a Part>, String> {
        match self.all(spec)[..] {
            [_, _, ..] => Err(format!("there are two parts called `{}`", spec.name)),
            ref parts => Ok(parts.first().copied()),
        }
    }
}
