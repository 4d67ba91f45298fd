//! The HTTP service. It moves bytes and guards resources; what the bytes mean is [`crate::analysis`]'s business.
//!
//! A job passes through `server`, `connection`, `middleware`, `routes`, `upload`, `execute` (which calls `unpack` on a
//! blocking thread) and `response`, holding a permit from `admission` all the way.

mod admission;
mod arriving;
mod auth;
mod connection;
mod docs;
mod execute;
mod jobs;
mod lifecycle;
mod metrics;
mod middleware;
mod mime;
mod multipart;
mod openapi;
mod page;
mod problem;
mod response;
mod routes;
mod server;
mod settings;
mod slips;
mod timings;
mod unpack;
mod upload;

use std::sync::Arc;

pub(crate) use openapi::document as openapi_document;
pub(crate) use server::serve;
pub(crate) use settings::{Address, Settings};

use crate::pipeline::Limits;

/// What all requests share.
struct App {
    settings: Settings,
    limits: Limits,
    keys: auth::Keys,
    pool: Arc<admission::Pool>,
    executor: execute::Executor,
    lifecycle: lifecycle::Lifecycle,
    metrics: metrics::Metrics,
}
