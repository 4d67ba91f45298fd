//! The API browser: Swagger UI from inside the binary. Every link is relative, so any prefix works.

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;

use super::problem;

/// Swagger UI styles its elements inline, draws its icons from `data:` URLs and shows PNG replies as blobs.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = [(CONTENT_TYPE, "text/html; charset=utf-8"), (CONTENT_SECURITY_POLICY, POLICY)];
    Router::new()
        .route("/docs", get((page, include_str!("index.html"))))
        .route("/docs/", get(Redirect::temporary("../docs")))
        .route("/docs/start.js", get(([(CONTENT_TYPE, "text/javascript")], include_str!("start.js"))))
        .route("/docs/swagger-ui.css", get(vendored))
        .route("/docs/swagger-ui-bundle.js", get(vendored))
}

async fn vendored(request: Request) -> Response {
    let name = request.uri().path().trim_start_matches("/docs/");
    match utoipa_swagger_ui::serve(name, Arc::default()) {
        Ok(Some(file)) => ([(CONTENT_TYPE, file.content_type)], file.bytes).into_response(),
        _ => problem::internal().into_response(),
    }
}
