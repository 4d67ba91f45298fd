//! Staying up: admission, deadlines, clients that hang up, and shutdown.

use std::io::Write;
use std::net::TcpStream;

use crate::harness::{Reply, Server, eventually, noise, png, post_head, run};

/// Starts a job that is quickly read and would take very long: the Smith form of a dense matrix with no unit entry.
fn start_hard_job(server: &Server) -> TcpStream {
    let mut rng = fastrand::Rng::with_seed(1);
    let rows: Vec<Vec<u32>> = (0..700).map(|_| (0..700).map(|_| rng.u32(2..1_000_000)).collect()).collect();
    let body = serde_json::to_string(&rows).unwrap();
    server.connect(post_head("/homology?ring=Z", body.len(), "") + &body)
}

/// Returns once the service has admitted an upload of `length` bytes, none of which has been sent.
fn start_upload(server: &Server, length: usize) -> TcpStream {
    let mut stream = server.connect(post_head("/homology", length, "Expect: 100-continue\r\n"));
    assert_eq!(Reply::read(&mut stream).status, 100);
    stream
}

fn finish_upload(mut stream: TcpStream, length: usize) -> Reply {
    stream.write_all(&[b"[[1]]".to_vec(), vec![b' '; length - 5]].concat()).unwrap();
    Reply::read(&mut stream)
}

#[track_caller]
fn wait_for(server: &Server, metric: &str, value: f64) {
    eventually(&format!("{metric} is {value}"), || (server.metric(metric) == value).then_some(()));
}

#[test]
fn large_requests_queue_then_get_429_while_small_ones_pass() {
    const LENGTH: usize = 30 << 20;
    let server = Server::with(&[
        ("HOMOLOGY_MEMORY_BYTES", "160MiB"),
        ("HOMOLOGY_MAX_QUEUE", "1"),
        ("HOMOLOGY_STALL_TIMEOUT_SECS", "600"),
    ]);
    let first = start_upload(&server, LENGTH);
    assert!(server.metric("homology_memory_admitted_bytes") >= LENGTH as f64);
    let second = server.connect(post_head("/homology", LENGTH, ""));
    wait_for(&server, "homology_queue_length", 1.0);

    let third = server.post("/homology", vec![b' '; LENGTH]);
    third.problem("busy");
    assert_eq!((third.status, third.header("retry-after")), (429, "1"));
    server.post("/homology", noise(64)).json();

    finish_upload(first, LENGTH).json();
    finish_upload(second, LENGTH).json();
    wait_for(&server, "homology_memory_admitted_bytes", 0.0);
}

#[test]
fn a_wait_in_the_queue_has_an_end() {
    let server = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "160MiB"), ("HOMOLOGY_QUEUE_SECS", "0.2")]);
    let _first = start_upload(&server, 50 << 20);
    let reply = Reply::read(&mut server.connect(post_head("/homology", 50 << 20, "")));
    assert!(reply.problem("busy").contains("HOMOLOGY_QUEUE_SECS"));
}

#[test]
fn a_job_that_could_never_fit_gets_413() {
    let server = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "64MiB")]);
    let reply = server.post("/homology?algorithm=rs", png(1500, 1500, |_, _| 1));
    assert!(reply.problem("too_large").contains("HOMOLOGY_MEMORY_BYTES"));
    wait_for(&server, "homology_memory_admitted_bytes", 0.0);
}

#[test]
fn a_burst_gets_the_answer_of_a_quiet_service() {
    let server = Server::with(&[("HOMOLOGY_MEMORY_BYTES", "64MiB"), ("HOMOLOGY_WORKERS", "1")]);
    let file = png(2000, 2000, |y, x| u8::from((y / 7 + x / 5) % 3 == 0));
    let expected = server.post("/homology", &file).text();
    std::thread::scope(|scope| {
        for _ in 0..12 {
            scope.spawn(|| assert_eq!(server.post("/homology", &file).text(), expected));
        }
    });
    wait_for(&server, "homology_memory_admitted_bytes", 0.0);
}

#[test]
fn a_deadline_stops_the_computation() {
    let server = Server::with(&[("HOMOLOGY_DEADLINE_SECS", "1")]);
    let reply = Reply::read(&mut start_hard_job(&server));
    assert!(reply.problem("deadline_exceeded").contains("HOMOLOGY_DEADLINE_SECS"));
    wait_for(&server, "homology_jobs_in_flight", 0.0);
}

#[test]
fn a_client_that_hangs_up_stops_the_computation() {
    let server = Server::with(&[("HOMOLOGY_DEADLINE_SECS", "3600"), ("HOMOLOGY_WORKERS", "1")]);
    let client = start_hard_job(&server);
    wait_for(&server, "homology_workers_busy", 1.0);
    server.post("/homology", noise(64)).json();
    drop(client);
    wait_for(&server, "homology_jobs_in_flight", 0.0);
    assert_eq!(server.metric(r#"homology_requests_total{route="/homology",status="499"}"#), 1.0);
}

#[cfg(unix)]
fn terminate(server: &Server) {
    server.terminate();
    eventually("/readyz fails", || Some(server.get("/readyz")).filter(|reply| reply.status != 200))
        .problem("shutting_down");
}

#[cfg(unix)]
#[test]
fn on_sigterm_work_in_flight_finishes() {
    let mut server = Server::with(&[("HOMOLOGY_GRACE_SECS", "3600")]);
    let (_idle, in_flight) = (server.connect(""), start_upload(&server, 100));
    terminate(&server);
    let late = server.post("/homology", "[[1]]");
    late.problem("shutting_down");
    assert_eq!(late.header("retry-after"), "1");
    assert!(run(&["healthcheck", "--listen", &server.address], "").status.success());
    assert!(!run(&["healthcheck", "--ready", "--listen", &server.address], "").status.success());
    finish_upload(in_flight, 100).json();
    assert_eq!(server.wait().code(), Some(0));
}

#[cfg(unix)]
#[test]
fn work_that_outlasts_the_grace_period_gets_503() {
    let mut server = Server::with(&[("HOMOLOGY_GRACE_SECS", "0.2")]);
    let mut client = start_hard_job(&server);
    wait_for(&server, "homology_workers_busy", 1.0);
    server.terminate();
    Reply::read(&mut client).problem("shutting_down");
    assert_eq!(server.wait().code(), Some(0));
}

#[cfg(unix)]
#[test]
fn jobs_are_taken_while_draining_and_a_second_signal_ends_it() {
    let mut server = Server::with(&[("HOMOLOGY_DRAIN_SECS", "3600")]);
    terminate(&server);
    server.post("/homology", "[[1]]").json();
    server.terminate();
    assert_eq!(server.wait().code(), Some(0));
}
