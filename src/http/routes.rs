//! The router, and what each route does.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{Method, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use tower_http::CompressionLevel;
use tower_http::compression::CompressionLayer;

use super::jobs::{HEALTH, Health, JOBS, METRICS, READY, SCHEMA};
use super::lifecycle::{Phase, shutting_down};
use super::unpack::Envelope;
use super::{App, docs, metrics, openapi, page, response, slips, upload};
use crate::analysis::{self, Code, Error, Job};

/// Marks a reply whose request was read to its end, so that the connection can serve another.
#[derive(Clone, Copy)]
pub(super) struct BodyRead;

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
    let gzip = response::accepts_gzip(&head.headers);
    let envelope = Envelope::new(&head, &app.settings)?;
    let permit = app.pool.permit();
    let (body, begun) = upload::receive(body, envelope.buffer(), &permit, &app.settings).await?;

    let (held, limits) = (upload::footprint(body.len() as u64), app.limits);
    let work = move |budget: &_| {
        let mut request = envelope.open(&body, budget)?;
        request.parts.iter_mut().for_each(|part| part.begun.clone_from(&begun));
        analysis::run(job, &request, &limits, budget).map_err(|error| slips::explain(error, &request))
    };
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
