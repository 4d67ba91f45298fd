//! Fitting a gateway: routes, keys, base path, ids, CORS, logs and metrics.

use crate::harness::Server;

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
