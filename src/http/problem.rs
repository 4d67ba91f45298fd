//! Errors as RFC 9457 problems.

use axum::body::Body;
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::{Code, Error};
use crate::formats::Choice;

pub(super) const MEDIA_TYPE: &str = "application/problem+json";
/// What a file offers, for a program that would otherwise have to read the `detail`.
pub(super) const CHOICES: HeaderName = HeaderName::from_static("x-choices");

/// Why a request failed (RFC 9457).
#[derive(Serialize, ToSchema)]
pub(super) struct Problem<'a> {
    /// The standard phrase for the status.
    title: &'a str,
    /// The HTTP status.
    status: u16,
    code: Code,
    /// The cause, the place and the remedy.
    detail: &'a str,
    /// The `X-Request-Id`, under which the request is logged.
    request_id: &'a str,
}

impl<'a> Problem<'a> {
    pub fn new(code: Code, detail: &'a str, request_id: &'a str) -> Self {
        let title = StatusCode::from_u16(code.status()).ok().and_then(|status| status.canonical_reason());
        Self { title: title.unwrap_or_default(), status: code.status(), code, detail, request_id }
    }
}

/// The error rides in the reply's extensions until [`render`], which knows the request's id, writes the body.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = Response::new(Body::empty());
        *response.status_mut() = StatusCode::from_u16(self.code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        response.extensions_mut().insert(self);
        response
    }
}

/// Writes the body of a reply that carries an error, and returns its code.
pub(super) fn render(response: &mut Response, request_id: &str) -> Option<Code> {
    let Error { code, detail, choices, .. } = response.extensions_mut().remove()?;
    let mut body = serde_json::to_vec(&Problem::new(code, &detail, request_id)).expect("strings and numbers serialise");
    body.push(b'\n');

    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    headers.insert(header::CONTENT_LENGTH, body.len().into());
    headers.remove(header::CONTENT_ENCODING);
    let choices = choices.into_iter().map(|choice| match choice {
        Choice::Scene(last) | Choice::Channel(last) | Choice::Frame(last) | Choice::Slice(last) => {
            format!("{}=1-{last}", choice.option())
        }
        Choice::Axes(axes) => format!("{}={axes}", choice.option()),
    });
    headers.extend(choices.filter_map(|choice| Some((CHOICES, HeaderValue::try_from(choice).ok()?))));
    match code {
        Code::Busy | Code::ShuttingDown => headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1")),
        Code::Unauthorized => headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
        _ => None,
    };
    *response.body_mut() = body.into();
    Some(code)
}

pub(super) fn internal() -> Error {
    Error::new(Code::Internal, "the service failed on this request; please report it, with the request id")
}
