//! The OpenAPI document and the API browser.

use crate::harness::Server;

#[test]
fn the_committed_schema_is_the_served_one() {
    let served = Server::start().get("/openapi.json").text();
    assert!(
        served == include_str!("../../openapi/openapi.json").replace("\r\n", "\n"),
        "openapi/openapi.json is stale; regenerate it with `cargo run -q -- openapi > openapi/openapi.json`"
    );
}

#[test]
fn the_api_browser_needs_nothing_but_the_service_under_any_prefix() {
    let server = Server::with(&[("HOMOLOGY_BASE_PATH", "/lab/topology/")]);
    let page = server.get("/lab/topology/docs").text();
    let links = page.split(" src=\"").skip(1).chain(page.split(" href=\"").skip(1));
    let links: Vec<_> = links.map(|rest| rest.split('"').next().unwrap()).filter(|&link| link != "data:,").collect();
    assert_eq!(links.len(), 4);
    for link in links {
        assert!(server.get(&format!("/lab/topology/{link}")).text().len() > 100, "{link}");
    }
    assert_eq!(server.get("/lab/topology/docs/").header("location"), "../docs");
    assert_eq!(server.get("/lab/topology/openapi.json").json()["servers"][0]["url"], ".");
}
