//! The OpenAPI document and the API browser.

use std::collections::BTreeSet;

use crate::harness::{Form, Server, png};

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

/// Every value at the edge of what the schema allows is taken, none beyond it is, and each format is as advertised.
#[test]
fn the_routes_do_what_the_schema_says() {
    let server = Server::start();
    let document = server.get("/openapi.json").json();
    let image = png(3, 3, |y, _| y as u8);
    for (path, route) in document["paths"].as_object().unwrap().iter().filter(|(_, route)| route["post"].is_object()) {
        let ask = |query: &str| {
            let form = match path.as_str() {
                "/synapses" => Form::new().file("marker_a", "a", &image).file("marker_b", "b", &image),
                "/synapses/batch" => {
                    Form::new().file("f", "a", &image).file("f", "b", &image).text("match_a", "a").text("match_b", "b")
                }
                "/compare" => Form::new().file("prediction", "a", &image).file("reference", "b", &image),
                "/verify" => Form::new().file("file", "a", r#"{"matrix": [[1]], "pairs": []}"#),
                _ => Form::new().file("file", "a", &image),
            };
            server.form(&format!("{path}?{query}"), form)
        };
        let answered = ["", "format=csv", "format=png", "format=mask", "format=layers"]
            .map(ask)
            .into_iter()
            .filter(|reply| reply.status == 200);
        let answered =
            BTreeSet::from_iter(answered.map(|reply| reply.header("content-type").replace("; charset=utf-8", "")));
        let advertised = route["post"]["responses"]["200"]["content"].as_object().unwrap().keys().cloned().collect();
        assert_eq!(answered, advertised, "{path}");

        for parameter in route["post"]["parameters"].as_array().unwrap() {
            let name = parameter["name"].as_str().unwrap();
            let refuses =
                |value: f64| String::from_utf8_lossy(&ask(&format!("{name}={value}")).body).contains("cannot be");
            for (edge, step) in [("minimum", -1.0), ("maximum", 1.0)] {
                match parameter["schema"][edge].as_f64() {
                    Some(edge) => assert!(!refuses(edge) && refuses(edge + step), "{path} {name}"),
                    None => assert!(parameter["schema"]["minimum"].is_null() || !refuses(1e15), "{path} {name}"),
                }
            }
        }
    }
}
