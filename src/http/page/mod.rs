//! The page at `/`, from inside the binary. Every link is relative, so any prefix works.

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY};
use axum::routing::get;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::digest::{SHA256, digest};

const PAGE: &str = include_str!("index.html");

/// Nothing from elsewhere, and nothing inline but the page's one script. With no Trusted Types policy allowed, the
/// browser also refuses to parse any string as markup, so a file's name can only ever be text.
fn policy() -> String {
    let script = PAGE.split_once("<script>").and_then(|(_, rest)| rest.split_once("</script>")).unwrap_or_default().0;
    // As the browser reads it, however it was checked out.
    let hash = STANDARD.encode(digest(&SHA256, script.replace("\r\n", "\n").as_bytes()));
    format!(
        "default-src 'none'; script-src 'self' 'sha256-{hash}'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
         trusted-types 'none'"
    )
}

/// The path, media type and text of each file.
macro_rules! assets {
    ($($media:literal: $($name:literal),+;)+) => {
        &[$($((concat!("/page/", $name), concat!($media, "; charset=utf-8"), include_str!($name)),)+)+]
    };
}

const ASSETS: &[(&str, &str, &str)] = assets! {
    "image/svg+xml": "icon.svg";
    "text/css": "base.css", "controls.css", "experiment.css", "results.css";
    "text/javascript": "analysis.js", "api.js", "choices.js", "comparison.js", "counts.js", "csv.js", "curl.js",
        "curve.js", "dom.js", "experiment-card.js", "experiment-groups.js", "experiment-run.js", "experiment-table.js",
        "experiment.js", "field-cells.js", "field-matrix.js", "folder.js", "form-compare.js", "form-image.js",
        "form-matrix.js", "form-synapses.js", "form.js", "layers.js", "level.js", "main.js", "reduction.js", "roles.js",
        "samples.js", "saving.js", "status.js", "viewer.js", "words.js";
};

pub(super) fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let headers = [
        (CONTENT_TYPE, "text/html; charset=utf-8".into()),
        (CONTENT_SECURITY_POLICY, policy()),
        (REFERRER_POLICY, "same-origin".into()),
    ];
    let page = Router::new().route("/", get((headers, PAGE)));
    ASSETS.iter().fold(page, |router, &(path, media, text)| router.route(path, get(([(CONTENT_TYPE, media)], text))))
}
