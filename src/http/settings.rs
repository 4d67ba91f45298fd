//! The service's settings: each is a flag of `serve` and a `HOMOLOGY_*` variable.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use axum::http::HeaderValue;
use clap::Args;

/// Where the service answers, which `healthcheck` has to know as well.
#[derive(Clone, Args)]
pub(crate) struct Address {
    /// Address and port to listen on; port 0 takes a free one
    #[arg(long, env = "HOMOLOGY_LISTEN", default_value = "127.0.0.1:8080", value_name = "HOST:PORT", value_parser = socket)]
    pub listen: SocketAddr,

    /// Prefix of every route, such as /lab/homology
    #[arg(long, env = "HOMOLOGY_BASE_PATH", default_value = "/", value_name = "PATH", value_parser = base_path)]
    pub base_path: String,
}

// No `Debug`: the keys must not find their way into a log.
#[derive(Clone, Args)]
pub(crate) struct Settings {
    #[command(flatten)]
    pub address: Address,

    /// Keys that POST routes and /metrics ask for, separated by commas
    #[arg(long, env = "HOMOLOGY_API_KEYS", hide_env_values = true, value_name = "KEYS")]
    pub api_keys: Option<String>,

    /// File of further keys, separated by commas or lines
    #[arg(long, env = "HOMOLOGY_API_KEYS_FILE", value_name = "FILE")]
    pub api_keys_file: Option<PathBuf>,

    /// Origins whose pages may call the service, separated by commas, or *
    #[arg(long, env = "HOMOLOGY_CORS_ORIGINS", value_delimiter = ',', value_name = "ORIGINS", value_parser = origin)]
    pub cors_origins: Vec<HeaderValue>,

    /// Query parameters that a gateway adds, separated by commas; they are dropped
    #[arg(long, env = "HOMOLOGY_IGNORE_PARAMS", value_delimiter = ',', value_name = "NAMES")]
    pub ignore_params: Vec<String>,

    /// Largest request body, both as sent and after gzip is undone
    #[arg(long, env = "HOMOLOGY_MAX_BODY_BYTES", default_value = "512MiB", value_name = "BYTES", value_parser = crate::memory::parse_bytes)]
    pub max_body_bytes: u64,

    /// Large jobs that compute at once [default: twice the cores]
    #[arg(long, env = "HOMOLOGY_WORKERS", value_name = "N")]
    pub workers: Option<NonZeroUsize>,

    /// Large requests that may wait for memory or a worker; more get 429
    #[arg(long, env = "HOMOLOGY_MAX_QUEUE", default_value = "64", value_name = "N")]
    pub max_queue: usize,

    /// Open connections; more wait to be accepted
    #[arg(long, env = "HOMOLOGY_MAX_CONNECTIONS", default_value = "1024", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub max_connections: u32,

    /// Longest wait in the queue, then 429
    #[arg(long = "queue-secs", env = "HOMOLOGY_QUEUE_SECS", default_value = "60", value_name = "SECS", value_parser = timeout)]
    pub queue_timeout: Duration,

    /// Longest computation, then 504
    #[arg(long = "deadline-secs", env = "HOMOLOGY_DEADLINE_SECS", default_value = "120", value_name = "SECS", value_parser = timeout)]
    pub deadline: Duration,

    /// Longest wait for a request's headers, on a new or an idle connection
    #[arg(long = "header-timeout-secs", env = "HOMOLOGY_HEADER_TIMEOUT_SECS", default_value = "30", value_name = "SECS", value_parser = timeout)]
    pub header_timeout: Duration,

    /// Longest pause in an upload, or in the reading of a reply
    #[arg(long = "stall-timeout-secs", env = "HOMOLOGY_STALL_TIMEOUT_SECS", default_value = "30", value_name = "SECS", value_parser = timeout)]
    pub stall_timeout: Duration,

    /// Longest time for a whole upload, or for a whole streamed reply
    #[arg(long = "transfer-timeout-secs", env = "HOMOLOGY_TRANSFER_TIMEOUT_SECS", default_value = "600", value_name = "SECS", value_parser = timeout)]
    pub transfer_timeout: Duration,

    /// After SIGTERM, how long new jobs are still taken while /readyz fails
    #[arg(long = "drain-secs", env = "HOMOLOGY_DRAIN_SECS", default_value = "0", value_name = "SECS", value_parser = seconds)]
    pub drain: Duration,

    /// After that, how long work in flight has to finish
    #[arg(long = "grace-secs", env = "HOMOLOGY_GRACE_SECS", default_value = "30", value_name = "SECS", value_parser = seconds)]
    pub grace: Duration,
}

fn socket(text: &str) -> Result<SocketAddr, String> {
    let found: Vec<_> = text.trim().to_socket_addrs().map(Iterator::collect).unwrap_or_default();
    // `localhost` names both loopback addresses, and IPv6 is often off in containers.
    let chosen = found.iter().find(|address| address.is_ipv4()).or(found.first());
    chosen.copied().ok_or_else(|| "expected an address and a port, such as 127.0.0.1:8080 or [::]:8080".into())
}

/// Empty, or with a leading slash and no trailing one.
fn base_path(text: &str) -> Result<String, String> {
    let segments = || text.trim().split('/').filter(|segment| !segment.is_empty());
    let plain = |segment: &str| segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte));
    if segments().all(|segment| plain(segment) && segment != "." && segment != "..") {
        Ok(segments().flat_map(|segment| ["/", segment]).collect())
    } else {
        Err("expected a path of letters, digits and -._~, such as /lab/homology".into())
    }
}

/// As a browser sends it: in lower case, with no trailing slash. An empty one stands for none.
fn origin(text: &str) -> Result<HeaderValue, String> {
    let text = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let bare = text.split_once("://").is_some_and(|(_, host)| !host.is_empty() && !host.contains(['/', '*', ' ']));
    let value = HeaderValue::from_str(&text).ok().filter(|_| bare || text == "*" || text.is_empty());
    value.ok_or_else(|| "expected * or an origin with no path, such as https://lims.example.org".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    // The bound keeps every sum of an instant and a setting from overflowing.
    let seconds = text.trim().parse().ok().filter(|seconds| (0.0..=1e8).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "expected seconds, such as 30 or 0.5, up to 100000000".into())
}

fn timeout(text: &str) -> Result<Duration, String> {
    Some(seconds(text)?).filter(|time| !time.is_zero()).ok_or_else(|| "expected more than 0 seconds".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_base_path_is_the_same_however_it_is_slashed() {
        for text in ["/lab/homology", "lab/homology/", "//lab//homology"] {
            assert_eq!(base_path(text).unwrap(), "/lab/homology");
        }
        assert_eq!(base_path("/").unwrap(), "");
        for text in ["/a/../b", "/a b", "/{x}", "http://host/a"] {
            assert!(base_path(text).is_err(), "{text}");
        }
    }

    #[test]
    fn an_origin_that_no_browser_would_send_is_refused() {
        assert_eq!(origin(" https://LIMS.example.org/").unwrap(), "https://lims.example.org");
        for text in ["lims.example.org", "https://example.org/app", "https://*.example.org"] {
            assert!(origin(text).is_err(), "{text}");
        }
    }

    #[test]
    fn times_are_positive_and_bounded() {
        assert_eq!(timeout("0.25"), Ok(Duration::from_millis(250)));
        for text in ["0", "-1", "nan", "inf", "1e30", "2m"] {
            assert!(timeout(text).is_err(), "{text}");
        }
    }
}
