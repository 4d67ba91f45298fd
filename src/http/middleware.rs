//! What happens to every request, outermost first: id and log, problem rendering, CORS, base path, keys, routing.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, header};
use axum::response::{IntoResponse, Redirect, Response};
use futures_util::FutureExt;
use http_body::Body as _;
use tower::{Layer, ServiceExt, service_fn};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use tracing::{Instrument, Level};

use super::lifecycle::Phase;
use super::response::SERVER_TIMING;
use super::routes::{self, BodyRead};
use super::{App, jobs, problem};
use crate::analysis::{Code, Error};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Clone)]
pub(super) struct Middleware {
    app: Arc<App>,
    router: Router,
    cors: Option<CorsLayer>,
}

impl Middleware {
    pub fn new(app: &Arc<App>) -> Self {
        Self { app: app.clone(), router: routes::router(app.clone()), cors: cors(&app.settings.cors_origins) }
    }

    pub async fn answer(&self, request: Request) -> Response {
        let mut record = Record::new(&self.app, &request);
        let has_body = !request.body().is_end_stream();
        // At the highest level, so that the span is there whenever a line is.
        let span = tracing::error_span!("request", request_id = record.id.to_str().ok());
        let gate = service_fn(|request| async {
            let caught = AssertUnwindSafe(self.gate(request)).catch_unwind().instrument(span.clone()).await;
            Ok::<_, Infallible>(caught.unwrap_or_else(|_| problem::internal().into_response()))
        });
        let Ok(mut response) = match &self.cors {
            Some(cors) => cors.layer(gate).oneshot(request).await,
            None => gate.oneshot(request).await,
        };
        record.code = problem::render(&mut response, record.id.to_str().unwrap_or_default());
        record.status = response.status().as_u16();

        let unread = has_body && response.extensions().get::<BodyRead>().is_none();
        let headers = response.headers_mut();
        if unread || self.app.lifecycle.phase() > Phase::Serving {
            headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        headers.insert(REQUEST_ID, record.id.clone());
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        response
    }

    async fn gate(&self, mut request: Request) -> Response {
        let base = self.app.settings.address.base_path.as_str();
        if !base.is_empty() {
            if request.uri().path() == base && matches!(*request.method(), Method::GET | Method::HEAD) {
                // The page's links are relative, so it needs the slash. So is this one, for proxies that add a prefix.
                return Redirect::temporary(&format!(".{}/", &base[base.rfind('/').unwrap_or(0)..])).into_response();
            }
            let rest = request.uri().path_and_query().and_then(|target| target.as_str().strip_prefix(base));
            let Some(uri) = rest.filter(|rest| rest.starts_with('/')).and_then(|rest| rest.parse().ok()) else {
                let detail = format!("there is no such route; every route is under {base}/, as {base}/docs lists");
                return Error::new(Code::NotFound, detail).into_response();
            };
            *request.uri_mut() = uri;
        }
        if (request.method() == Method::POST || request.uri().path() == jobs::METRICS)
            && let Err(error) = self.app.keys.check(request.headers())
        {
            return error.into_response();
        }
        let Ok(response) = self.router.clone().oneshot(request).await;
        response
    }
}

fn cors(origins: &[HeaderValue]) -> Option<CorsLayer> {
    let origins: Vec<_> = origins.iter().filter(|origin| !origin.is_empty()).cloned().collect();
    let allowed = match origins.as_slice() {
        [] => return None,
        _ if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        _ => AllowOrigin::list(origins),
    };
    let layer = CorsLayer::new().allow_origin(allowed).allow_methods([Method::GET, Method::POST]);
    let layer = layer.allow_headers(AllowHeaders::mirror_request()).max_age(Duration::from_secs(600));
    Some(layer.expose_headers([REQUEST_ID, SERVER_TIMING, problem::CHOICES, header::RETRY_AFTER]))
}

/// All that is logged and counted of a request. Of the caller's text it holds only the two validated ids.
///
/// It is written on drop, because a client that hangs up drops the request's future.
struct Record<'a> {
    app: &'a App,
    started: Instant,
    id: HeaderValue,
    traceparent: Option<HeaderValue>,
    method: &'static str,
    route: &'static str,
    status: u16,
    code: Option<Code>,
}

impl<'a> Record<'a> {
    /// nginx's status for a client that hung up.
    const HUNG_UP: u16 = 499;

    fn new(app: &'a App, request: &Request) -> Self {
        let path = request.uri().path().strip_prefix(&app.settings.address.base_path).unwrap_or_default();
        let mut methods = ["POST", "GET", "HEAD", "OPTIONS", "PUT", "PATCH", "DELETE"].into_iter();
        Self {
            app,
            started: Instant::now(),
            id: request_id(request.headers()),
            traceparent: request.headers().get("traceparent").filter(|value| is_traceparent(value.as_bytes())).cloned(),
            method: methods.find(|&name| request.method() == name).unwrap_or("other"),
            route: jobs::label(path),
            status: Self::HUNG_UP,
            code: None,
        }
    }
}

impl Drop for Record<'_> {
    fn drop(&mut self) {
        let time = self.started.elapsed();
        self.app.metrics.request(self.route, self.status, time);
        macro_rules! log {
            ($level:expr) => {
                tracing::event!(
                    $level,
                    request_id = self.id.to_str().ok(),
                    traceparent = self.traceparent.as_ref().and_then(|value| value.to_str().ok()),
                    method = self.method,
                    route = self.route,
                    status = self.status,
                    code = self.code.and_then(|code| serde_json::to_value(code).ok()).as_ref().and_then(|c| c.as_str()),
                    micros = time.as_micros() as u64,
                    "request"
                )
            };
        }
        match self.status {
            500 => log!(Level::ERROR),
            // Probes come every few seconds and would drown the rest.
            200 if [jobs::HEALTH, jobs::READY, jobs::METRICS].contains(&self.route) => log!(Level::DEBUG),
            _ => log!(Level::INFO),
        }
    }
}

/// The caller's id if it is harmless in a header and a log, else a new one.
fn request_id(headers: &HeaderMap) -> HeaderValue {
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:/+=@".contains(byte);
    let given = headers.get(REQUEST_ID).filter(|id| (1..=128).contains(&id.len()) && id.as_bytes().iter().all(plain));
    given.cloned().unwrap_or_else(|| {
        let mut text = uuid::Uuid::encode_buffer();
        HeaderValue::from_str(uuid::Uuid::new_v4().hyphenated().encode_lower(&mut text)).expect("a UUID is ASCII")
    })
}

/// W3C Trace Context: version, trace, parent and flags, in lower-case hexadecimal.
fn is_traceparent(text: &[u8]) -> bool {
    let fields = text.split(|&byte| byte == b'-');
    fields.clone().map(<[u8]>::len).eq([2, 32, 16, 2])
        && fields.flatten().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'))
}
