//! The table of routes, which feeds the router, the schema and the labels of logs and metrics.

use serde::Serialize;
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use crate::analysis::{
    BatchReport, BatchRow, Batched, CompareReport, HomologyReport, Job, PersistenceReport, SynapseReport, VerifyReport,
};

/// The schema of a type that is served, and then those of all that it refers to, each with its name.
pub(super) type Schemas = Vec<(String, RefOr<Schema>)>;

pub(super) fn schemas<T: ToSchema>() -> Schemas {
    let mut found = vec![(T::name().into_owned(), T::schema())];
    T::schemas(&mut found);
    found
}

/// One type serves every batch, so its schemas are named after the job.
fn of_batch<R: Batched + ToSchema>() -> Schemas {
    let (mut report, mut row) = (schemas::<BatchReport<R>>(), schemas::<BatchRow<R>>());
    (report[0].0, row[0].0) = (format!("{}Report", R::SCHEMA), format!("{}Row", R::SCHEMA));
    [report, row].concat()
}

/// A form in which a route takes its input.
pub(super) enum Body {
    /// A file's bytes.
    File,
    /// With the keys that the job reads.
    Json { name: &'static str, description: &'static str, examples: &'static [(&'static str, &'static str)] },
    /// Multipart, with the job's named files, and one that needs no name and is described here.
    Form(&'static str),
    /// Multipart, with only the job's named files.
    Named,
    /// Multipart, with any number of files.
    Files,
}

pub(super) const HEALTH: &str = "/healthz";
pub(super) const READY: &str = "/readyz";
pub(super) const METRICS: &str = "/metrics";
pub(super) const SCHEMA: &str = "/openapi.json";

pub(super) struct JobRoute {
    pub job: Job,
    pub path: &'static str,
    /// The name of the method in a generated client.
    pub operation: &'static str,
    pub summary: &'static str,
    pub description: &'static str,
    pub bodies: &'static [Body],
    /// The JSON reply.
    pub report: fn() -> Schemas,
}

const MATRIX: &str = r#"{"matrix": [[1,1,0,0], [1,1,1,0], [0,0,1,1], [0,1,1,0]]}"#;
const FIELD: &str = r#"{"matrix": [[1,1,0,0], [1,1,1,0], [0,0,1,1], [0,1,1,0]], "pairs": [[1,1], [2,3], [3,4]]}"#;
const PIXELS: &str = r#"{"pixels": [[9,9,9,0,0], [9,2,9,0,7], [9,9,9,0,0]]}"#;
const SIMPLICES: &str = r#"{"simplices": [[0,1], [0,2], [1,2], [1,3], [4,5]], "ring": "Z"}"#;

pub(super) const JOBS: &[JobRoute] = &[
    JobRoute {
        job: Job::Homology,
        path: "/homology",
        operation: "homology",
        summary: "Homology of an image, a matrix or a complex",
        description: "Builds an admissible discrete vector field and reduces the complex by it. The reply holds the \
            field, its relation order, the reduced sizes and the homology. For an image the ranks are \
            `[components, holes]` or `[components, tunnels, cavities]`.",
        bodies: &[
            Body::File,
            Body::Json {
                name: "HomologyInput",
                description: "Exactly one input. Any option may stand beside it as a further key. A bare array of \
                    rows is a `matrix`.",
                examples: &[("matrix", MATRIX), ("pixels", PIXELS), ("simplices", SIMPLICES)],
            },
            Body::Form("An image, or a JSON input. With `stack=true`, send one part per slice."),
        ],
        report: schemas::<HomologyReport>,
    },
    JobRoute {
        job: Job::Batch,
        path: "/homology/batch",
        operation: "homology_batch",
        summary: "Homology of each of several files",
        description: "The options hold for every file. Results come in the order sent, and a bad file costs only \
            its own row.",
        bodies: &[Body::Files],
        report: of_batch::<HomologyReport>,
    },
    JobRoute {
        job: Job::Verify,
        path: "/verify",
        operation: "verify",
        summary: "Check a vector field on a matrix",
        description: "Answers 200 either way: with an order that witnesses admissibility, or with the violation.",
        bodies: &[Body::Json {
            name: "VerifyInput",
            description: "A matrix and a vector field on it.",
            examples: &[("field", FIELD)],
        }],
        report: schemas::<VerifyReport>,
    },
    JobRoute {
        job: Job::Synapses,
        path: "/synapses",
        operation: "synapses",
        summary: "Count synapses",
        description: "Counts the components where two markers overlap on a neuron's structure. Send one part per \
            marker, or one multi-channel file with `channels`.",
        bodies: &[
            Body::Form("In place of the markers: one multi-channel image, with the option `channels`."),
            Body::File,
        ],
        report: schemas::<SynapseReport>,
    },
    JobRoute {
        job: Job::SynapseBatch,
        path: "/synapses/batch",
        operation: "synapses_batch",
        summary: "Count synapses in every field of an experiment, and compare its groups",
        description: "Send all the files, or a ZIP of them. `match_a` and `match_b` say which file is which, or else \
            `channels` makes each file and scene a field. All fields are counted on one scale, in the natural order \
            of their names, and a bad field costs only its own row.",
        bodies: &[Body::Files],
        report: of_batch::<SynapseReport>,
    },
    JobRoute {
        job: Job::Persistence,
        path: "/persistence",
        operation: "persistence",
        summary: "Homology of an image at every threshold",
        description: "The persistence diagrams in the file's own values, and the ranks as a curve over thresholds.",
        bodies: &[
            Body::File,
            Body::Json {
                name: "ImageInput",
                description: "Exactly one input. Any option may stand beside it as a further key.",
                examples: &[("pixels", PIXELS)],
            },
            Body::Form("An image. With `stack=true`, send one part per slice."),
        ],
        report: schemas::<PersistenceReport>,
    },
    JobRoute {
        job: Job::Compare,
        path: "/compare",
        operation: "compare",
        summary: "Compare a predicted mask with a reference",
        description: "The Betti error, the matching error and Dice's coefficient of two masks of one shape, overall or \
            for each label, and where the components, holes and cavities are that have no partner.",
        bodies: &[Body::Named],
        report: schemas::<CompareReport>,
    },
];

/// The service is up.
#[derive(Serialize, ToSchema)]
pub(super) struct Health {
    #[schema(example = "ok")]
    pub status: &'static str,
}

/// The route's name in logs and metrics. A path that is none may hold anything, so it is never used itself.
pub(super) fn label(path: &str) -> &'static str {
    let mut known = JOBS.iter().map(|route| route.path).chain([HEALTH, READY, METRICS, SCHEMA, "/docs", "/"]);
    known.find(|&route| route == path).unwrap_or("other")
}
