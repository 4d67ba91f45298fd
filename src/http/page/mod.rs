//! The page at `/`, from inside the binary. Every link is relative, so any prefix works.

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY};
use axum::routing::get;

/// Nothing inline and nothing from elsewhere. With no Trusted Types policy allowed, the browser also refuses to parse
/// any string as markup, so a file's name can only ever be text. The overlay is shown as a blob.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// The path, media type and text of each file.
macro_rules! assets {
    ($($media:literal: $($name:literal),+;)+) => {
        &[$($((concat!("/page/", $name), concat!($media, "; charset=utf-8"), include_str!($name)),)+)+]
    };
}

const ASSETS: &[(&str, &str, &str)] = assets! {
    "image/svg+xml": "icon.svg";
    "text/css": "base.css", "controls.css", "results.css";
    "text/javascript": "analysis.js", "api.js", "choices.js", "counts.js", "curl.js", "curve.js", "dom.js",
        "field-cells.js", "field-matrix.js", "form-image.js", "form-matrix.js", "form-synapses.js", "form.js",
        "level.js", "main.js", "reduction.js", "roles.js", "samples.js", "saving.js", "status.js", "viewer.js",
        "words.js";
};

pub(super) fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let headers = [
        (CONTENT_TYPE, "text/html; charset=utf-8"),
        (CONTENT_SECURITY_POLICY, POLICY),
        (REFERRER_POLICY, "same-origin"),
    ];
    let page = Router::new().route("/", get((headers, include_str!("index.html"))));
    ASSETS.iter().fold(page, |router, &(path, media, text)| router.route(path, get(([(CONTENT_TYPE, media)], text))))
}
