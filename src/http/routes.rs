//! The routes. One table of jobs feeds the router, the schema and the labels of logs and metrics.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{Method, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Serialize;
use tower_http::CompressionLevel;
use tower_http::compression::CompressionLayer;
use utoipa::ToSchema;

use super::lifecycle::{Phase, shutting_down};
use super::openapi::{Body, Schema, schema};
use super::unpack::Envelope;
use super::{App, docs, metrics, openapi, outflow, page, upload};
use crate::analysis::{self, Code, Error, HomologyInput, HomologyReport, Job, VerifyInput, VerifyReport};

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
    /// The JSON reply: `schema::<TheReport>`.
    pub report: Schema,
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
            Body::Json(schema::<HomologyInput>, &[("matrix", MATRIX), ("pixels", PIXELS), ("simplices", SIMPLICES)]),
            Body::Form(&[("file", "An image, or a JSON input. With `stack=true`, send one part per slice.")]),
        ],
        report: schema::<HomologyReport>,
    },
    JobRoute {
        job: Job::Batch,
        path: "/homology/batch",
        operation: "homology_batch",
        summary: "Homology of each of several files",
        description: "The options hold for every file. Results come in the order sent, and a bad file costs only \
            its own row.",
        bodies: &[Body::Files],
        report: schema::<analysis::BatchReport>,
    },
    JobRoute {
        job: Job::Verify,
        path: "/verify",
        operation: "verify",
        summary: "Check a vector field on a matrix",
        description: "Answers 200 either way: with an order that witnesses admissibility, or with the violation.",
        bodies: &[Body::Json(schema::<VerifyInput>, &[("field", FIELD)])],
        report: schema::<VerifyReport>,
    },
    JobRoute {
        job: Job::Synapses,
        path: "/synapses",
        operation: "synapses",
        summary: "Count synapses",
        description: "Counts the components where two markers overlap on a neuron's structure. Send one part per \
            marker, or one multi-channel file with `channels`.",
        bodies: &[
            Body::Form(&[
                ("marker_a", "The first synaptic marker."),
                ("marker_b", "The second synaptic marker."),
                ("structure", "The neuron's structure. Optional."),
                ("exclude", "What to leave out, such as nuclei. Optional."),
                ("traces", "The dendrites: JSON polylines, a NeuronJ .ndf, an ImageJ .roi or a RoiSet.zip. Optional."),
                ("file", "In place of the markers: one multi-channel image, with the option `channels`."),
            ]),
            Body::File,
        ],
        report: schema::<analysis::SynapseReport>,
    },
    JobRoute {
        job: Job::Persistence,
        path: "/persistence",
        operation: "persistence",
        summary: "Homology of an image at every threshold",
        description: "The persistence diagrams in the file's own values, and the ranks as a curve over thresholds.",
        bodies: &[
            Body::File,
            Body::Json(schema::<analysis::ImageInput>, &[("pixels", PIXELS)]),
            Body::Form(&[("file", "An image. With `stack=true`, send one part per slice.")]),
        ],
        report: schema::<analysis::PersistenceReport>,
    },
];

/// Marks a reply whose request was read to its end, so that the connection can serve another.
#[derive(Clone, Copy)]
pub(super) struct BodyRead;

/// The service is up.
#[derive(Serialize, ToSchema)]
pub(super) struct Health {
    #[schema(example = "ok")]
    status: &'static str,
}

pub(super) fn router(app: Arc<App>) -> Router {
    // Jobs compress their own replies, off the async threads.
    let mut router = Router::new()
        .merge(docs::router())
        .merge(page::router())
        .route(SCHEMA, get(async || ([(header::CONTENT_TYPE, "application/json")], openapi::document())))
        .route(METRICS, get(scrape))
        .layer(CompressionLayer::new().quality(CompressionLevel::Fastest))
        .route(HEALTH, get(async || Json(Health { status: "ok" })))
        .route(READY, get(ready));
    for route in JOBS {
        router = router.route(route.path, post(|State(app), request| submit(app, route.job, request)));
    }
    router.fallback(not_found).method_not_allowed_fallback(wrong_method).with_state(app)
}

/// The route's name in logs and metrics. A path that is none may hold anything, so it is never used itself.
pub(super) fn label(path: &str) -> &'static str {
    let mut known = JOBS.iter().map(|route| route.path).chain([HEALTH, READY, METRICS, SCHEMA, "/docs", "/"]);
    known.find(|&route| route == path).unwrap_or("other")
}

async fn submit(app: Arc<App>, job: Job, request: Request) -> Response {
    if app.lifecycle.phase() >= Phase::Finishing {
        return shutting_down().into_response();
    }
    tokio::select! {
        biased;
        response = receive_and_run(&app, job, request) => response.into_response(),
        () = app.lifecycle.closing() => shutting_down().into_response(),
    }
}

async fn receive_and_run(app: &App, job: Job, request: Request) -> Result<Response, Error> {
    let (head, body) = request.into_parts();
    let gzip = outflow::accepts_gzip(&head.headers);
    let envelope = Envelope::new(&head, app.settings.max_body_bytes)?;
    let permit = app.pool.permit();
    let body = upload::receive(body, &permit, &app.settings).await?;

    let (held, limits) = (upload::footprint(body.len() as u64), app.limits);
    let work = move |budget: &_| analysis::run(job, &envelope.open(&body, budget)?, &limits, budget);
    let answer = app.executor.run(permit, held, gzip, work).await.map(|answer| {
        app.metrics.job(answer.waited, answer.restarts, answer.head.timings);
        answer.head
    });
    let mut response = answer.into_response();
    response.extensions_mut().insert(BodyRead);
    Ok(response)
}

async fn ready(State(app): State<Arc<App>>) -> Result<Json<Health>, Error> {
    if app.lifecycle.phase() == Phase::Serving { Ok(Json(Health { status: "ok" })) } else { Err(shutting_down()) }
}

async fn scrape(State(app): State<Arc<App>>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, metrics::MEDIA_TYPE)], app.metrics.render(&app.pool))
}

pub(super) async fn not_found() -> Error {
    let jobs: Vec<_> = JOBS.iter().map(|route| route.path).collect();
    Error::new(Code::NotFound, format!("there is no such route; POST to {}, or see /docs", jobs.join(", ")))
}

async fn wrong_method(method: Method, uri: Uri) -> Error {
    let remedy = match JOBS.iter().any(|route| route.path == uri.path()) {
        true => "POST the input to it, as `curl --data-binary @image.png` does",
        false => "use GET",
    };
    Error::new(Code::MethodNotAllowed, format!("this route does not take {:.20}; {remedy}", method.as_str()))
}
