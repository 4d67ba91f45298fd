//! The API browser: Swagger UI from inside the binary. Every link is relative, so any prefix works.

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::Redirect;
use axum::routing::get;
use utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED;

use super::problem;

/// Swagger UI styles its elements inline, draws its icons from `data:` URLs and shows PNG replies as blobs.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    static STYLE: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| vendored("swagger-ui.css"));
    static SCRIPT: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| vendored("swagger-ui-bundle.js"));
    let serve = |media: &'static str, file: &'static Option<Vec<u8>>| {
        file.as_deref().map(|content| ([(CONTENT_TYPE, media)], content)).ok_or_else(problem::internal)
    };
    let page = [(CONTENT_TYPE, "text/html; charset=utf-8"), (CONTENT_SECURITY_POLICY, POLICY)];
    Router::new()
        .route("/docs", get((page, include_str!("index.html"))))
        .route("/docs/", get(Redirect::temporary("../docs")))
        .route("/docs/start.js", get(([(CONTENT_TYPE, "text/javascript")], include_str!("start.js"))))
        .route("/docs/swagger-ui.css", get(async move || serve("text/css", &STYLE)))
        .route("/docs/swagger-ui-bundle.js", get(async move || serve("text/javascript", &SCRIPT)))
}

/// Unpacks a file of Swagger UI's release, which is a zip.
fn vendored(name: &str) -> Option<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(SWAGGER_UI_VENDORED)).ok()?;
    let path = format!("/dist/{name}");
    let index = (0..archive.len())
        .find(|&i| archive.by_index_raw(i).is_ok_and(|entry| entry.name_raw().ends_with(path.as_bytes())))?;
    let mut content = Vec::new();
    archive.by_index(index).ok()?.read_to_end(&mut content).ok().map(|_| content)
}
