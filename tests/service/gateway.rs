//! Fitting a gateway: routes, keys, base path, ids, CORS, logs and metrics.

use std::collections::HashSet;

use serde_json::Value;

use crate::harness::{Form, Reply, Server, binary, eventually, png, run};

#[test]
fn a_wrong_route_or_method_is_a_problem() {
    let server = Server::start();
    assert_eq!(server.get("/healthz").json()["status"], "ok");
    assert!(server.post("/nowhere", "[[1]]").problem("not_found").contains("/homology"));
    for (method, path, allowed) in [("GET", "/homology", "POST"), ("POST", "/docs", "GET,HEAD")] {
        let reply = server.send(method, path, &[], "[[1]]");
        reply.problem("method_not_allowed");
        assert_eq!(reply.header("allow"), allowed);
    }
}

#[test]
fn with_keys_every_post_and_the_metrics_need_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "third-secret\r\n").unwrap();
    let server = Server::with(&[
        ("HOMOLOGY_API_KEYS", "first-secret, second-secret"),
        ("HOMOLOGY_API_KEYS_FILE", file.path().to_str().unwrap()),
    ]);
    for path in ["/homology", "/homology/batch", "/verify", "/synapses", "/persistence"] {
        let reply = server.post(path, "[[1]]");
        reply.problem("unauthorized");
        assert_eq!(reply.header("www-authenticate"), "Bearer");
    }
    server.get("/metrics").problem("unauthorized");
    for wrong in ["", "first", "first-secret2", "first-secret, second-secret"] {
        server.send("POST", "/homology", &[("x-api-key", wrong)], "[[1]]").problem("unauthorized");
    }
    let right: [&[_]; 3] = [
        &[("authorization", "Bearer first-secret")],
        &[("authorization", "bearer  second-secret")],
        &[("authorization", "Bearer the-gateways-own"), ("x-api-key", "third-secret")],
    ];
    for headers in right {
        assert_eq!(server.send("POST", "/homology", headers, "[[1]]").status, 200);
        assert_eq!(server.send("GET", "/metrics", headers, []).status, 200);
    }
    for path in ["/healthz", "/readyz", "/docs", "/openapi.json"] {
        assert_eq!(server.get(path).status, 200);
    }
    assert!(!server.log().contains("secret"));
    let help = binary().args(["serve", "--help"]).env("HOMOLOGY_API_KEYS", "first-secret").output().unwrap();
    assert!(help.status.success() && !String::from_utf8(help.stdout).unwrap().contains("secret"));
}

#[test]
fn a_key_setting_that_yields_no_key_stops_the_start() {
    let empty = tempfile::NamedTempFile::new().unwrap();
    let missing = empty.path().with_extension("missing");
    let files = [empty.path(), &missing].map(|path| ["--api-keys-file", path.to_str().unwrap()]);
    for [flag, value] in files.into_iter().chain([["--api-keys", " , "]]) {
        let output = run(&["--listen", "127.0.0.1:0", flag, value], "");
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stderr).unwrap().contains("HOMOLOGY_API_KEYS"));
    }
}

#[test]
fn an_open_port_and_a_misspelt_setting_are_warned_of() {
    assert!(!Server::start().log().contains("WARN"));
    let log = Server::with(&[("HOMOLOGY_LISTEN", "0.0.0.0:0"), ("HOMOLOGY_API_KEY", "secret")]).log();
    assert!(log.contains("no API key") && log.contains("HOMOLOGY_API_KEY is not a setting"), "{log}");
    assert!(!log.contains("secret"));
}

#[test]
fn a_base_path_moves_every_route() {
    let server = Server::with(&[("HOMOLOGY_BASE_PATH", "/lab/topology"), ("HOMOLOGY_API_KEYS", "key")]);
    let reply = server.send("POST", "/lab/topology/homology?id=a", &[("x-api-key", "key")], "[[1]]");
    assert_eq!(reply.json()["id"], "a");
    server.get("/lab/topology/metrics").problem("unauthorized");
    for path in ["/healthz", "/metrics", "/", "/lab/topologyx/healthz", "/lab/topology//metrics"] {
        server.get(path).problem("not_found");
    }
    assert_eq!(server.get("/lab/topology").header("location"), "./topology/");
    let healthy = |base| run(&["healthcheck", "--listen", &server.address, "--base-path", base], "").status.success();
    assert!(healthy("/lab/topology") && !healthy("/"));
}

#[test]
fn a_request_id_is_echoed_if_harmless_and_else_made() {
    let server = Server::start();
    let id =
        |given: &str| server.send("GET", "/healthz", &[("x-request-id", given)], []).header("x-request-id").to_owned();
    assert_eq!(id("lims:42/a"), "lims:42/a");
    let made: HashSet<_> = ["", "two words", "\"}<script>", &"a".repeat(129)].map(id).into();
    assert!(made.len() == 4 && made.iter().all(|id| id.len() == 36));
}

#[test]
fn the_log_holds_the_ids_and_nothing_of_the_sample() {
    const TRACE: &str = "00-0123456789abcdef0123456789abcdef-0123456789abcdef-01";
    for format in ["text", "json"] {
        let server = Server::with(&[("HOMOLOGY_LOG_FORMAT", format), ("HOMOLOGY_LOG_LEVEL", "trace")]);
        server.form("/homology?id=patient", Form::new().file("file", "patient.png", png(4, 4, |y, _| y as u8))).json();
        server.post("/homology?patient=1", "[[1]]").problem("bad_option");
        server.post("/homology", r#"{"matrix": [["patient"]]}"#).problem("invalid_matrix");
        server.send("GET", "/patient.png", &[("traceparent", "patient")], []).problem("not_found");
        Reply::read(&mut server.connect("patient /homology HTTP/1.1\r\nHost: patient\r\n\r\n"))
            .problem("method_not_allowed");
        server.send("POST", "/homology", &[("x-request-id", "the-last"), ("traceparent", TRACE)], "[[1]]").json();

        let line =
            eventually("it is logged", || server.log().lines().find(|l| l.contains("the-last")).map(String::from));
        assert!(line.contains(TRACE) && line.contains("/homology"), "{line}");
        assert!(!server.log().contains("patient") && !server.get("/metrics").text().contains("patient"));
        if format == "json" {
            let lines: Vec<Value> = server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
            assert!(lines.iter().any(|line| line["status"] == 400 && line["code"] == "bad_option"));
        }
    }
}

#[test]
fn cors_is_off_unless_origins_are_listed() {
    const LIMS: &str = "https://lims.example.org";
    const ALLOW: &str = "access-control-allow-origin";
    let post = |server: &Server, origin| server.send("POST", "/homology", &[("origin", origin)], "[[1]]");
    assert_eq!(post(&Server::with(&[("HOMOLOGY_CORS_ORIGINS", "")]), LIMS).header(ALLOW), "");

    let origins = format!("https://a.example.org, {LIMS}");
    let server = Server::with(&[("HOMOLOGY_CORS_ORIGINS", &origins), ("HOMOLOGY_API_KEYS", "key")]);
    assert_eq!(post(&server, "https://other.example.org").header(ALLOW), "");
    let refusal = post(&server, LIMS);
    refusal.problem("unauthorized");
    assert_eq!(refusal.header(ALLOW), LIMS, "a page can read why it was refused");
    let ask =
        [("origin", LIMS), ("access-control-request-method", "POST"), ("access-control-request-headers", "x-api-key")];
    let preflight = server.send("OPTIONS", "/homology", &ask, []);
    assert_eq!((preflight.status, preflight.header("access-control-allow-headers")), (200, "x-api-key"));
}

#[test]
fn metrics_count_requests_and_stages() {
    let server = Server::start();
    server.post("/homology", "[[1]]").json();
    server.post("/homology", "[[1]]").json();
    server.post("/homology", "[[1").problem("bad_json");
    for (sample, value) in [
        (r#"homology_requests_total{route="/homology",status="200"}"#, 2.0),
        (r#"homology_requests_total{route="/homology",status="400"}"#, 1.0),
        (r#"homology_request_duration_seconds_count{route="/homology"}"#, 3.0),
        (r#"homology_stage_duration_seconds_count{stage="engine"}"#, 2.0),
    ] {
        assert_eq!(server.metric(sample), value, "{sample}");
    }
}
