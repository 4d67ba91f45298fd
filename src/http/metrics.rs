//! Prometheus metrics. Labels come from fixed lists, never from a request.

use std::time::Duration;

use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::admission::Pool;
use super::timings::{self, Timings};

pub(super) const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Debug, Clone, Hash, PartialEq, Eq, EncodeLabelSet)]
struct Outcome {
    route: &'static str,
    status: u16,
}

type Histograms = Family<[(&'static str, &'static str); 1], Histogram, fn() -> Histogram>;

pub(super) struct Metrics {
    requests: Family<Outcome, Counter>,
    durations: Histograms,
    stages: Histograms,
    restarts: Counter,
}

impl Metrics {
    pub fn new() -> Self {
        // From a quarter of a millisecond to beyond the default deadline.
        let seconds = || Histograms::new_with_constructor(|| Histogram::new(exponential_buckets(0.000_25, 4.0, 11)));
        Self { requests: Family::default(), durations: seconds(), stages: seconds(), restarts: Counter::default() }
    }

    pub fn request(&self, route: &'static str, status: u16, time: Duration) {
        self.requests.get_or_create(&Outcome { route, status }).inc();
        self.durations.get_or_create(&[("route", route)]).observe(time.as_secs_f64());
    }

    pub fn job(&self, queue: Duration, restarts: u64, times: Timings) {
        for (stage, time) in [("queue", queue)].into_iter().chain(timings::NAMES.into_iter().zip(times)) {
            self.stages.get_or_create(&[("stage", stage)]).observe(time.as_secs_f64());
        }
        self.restarts.inc_by(restarts);
    }

    pub fn render(&self, pool: &Pool) -> String {
        let mut registry = Registry::default();
        let ours = registry.sub_registry_with_prefix("homology");
        ours.register("requests", "Requests by route and status; 499 is a client that hung up", self.requests.clone());
        ours.register("request_duration_seconds", "Time until the reply begins", self.durations.clone());
        ours.register("stage_duration_seconds", "Time that answered jobs spent in each stage", self.stages.clone());
        ours.register("job_restarts", "Times an answered job had to queue and start again", self.restarts.clone());
        let load = pool.load();
        for (name, help, value) in [
            ("jobs_in_flight", "Jobs that are uploading, waiting, computing or replying", load.requests as u64),
            ("queue_length", "Requests waiting for memory or a worker", load.waiting as u64),
            ("workers_busy", "Large jobs computing", load.workers as u64),
            ("memory_admitted_bytes", "Memory granted to uploads and jobs", load.bytes),
            ("memory_admissible_bytes", "Memory that large requests may hold together", pool.largest_share()),
        ] {
            ours.register(name, help, ConstGauge::new(value as i64));
        }
        if let Some(bytes) = crate::memory::resident() {
            registry.register("process_resident_memory_bytes", "Memory in RAM", ConstGauge::new(bytes as i64));
        }
        let mut page = String::new();
        text::encode(&mut page, &registry).expect("writing to a string succeeds");
        page
    }
}
