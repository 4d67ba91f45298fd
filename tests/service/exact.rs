//! A pixel is compared with a threshold as both were written, or the request is refused.

use serde_json::json;

use crate::harness::Server;

#[test]
fn pixels_that_no_type_holds_together_are_refused_by_place() {
    let server = Server::start();
    for (pixels, place) in [
        ("18446744073709551614, 0, -1", "[0, 0]"),
        ("-1, 18446744073709551614.0", "[0, 1]"),
        ("0.5, 0, 9007199254740993", "[0, 2]"),
        ("0.5, \"-9007199254740993\"", "[0, 1]"),
        ("0.5, 9.007199254740993e15", "[0, 1]"),
        ("18446744073709551617, 0", "[0, 0]"),
        ("-9223372036854775809, 0", "[0, 0]"),
        ("0, 9007199254740993.5", "[0, 1]"),
        ("0, 1.00000000000000000001", "[0, 1]"),
    ] {
        let detail = server.post("/homology", format!(r#"{{"pixels": [[{pixels}]]}}"#)).problem("invalid_matrix");
        assert!(detail.contains(place) && detail.contains("exactly"), "{pixels}: {detail}");
    }
}

#[test]
fn the_others_are_counted_exactly() {
    let server = Server::start();
    for (pixels, threshold, components) in [
        ("18446744073709551614, 0, 1", "18446744073709551614", 0),
        ("18446744073709551614, 0, 1", "18446744073709551613", 1),
        ("18446744073709551614, 0, 1", "18446744073709551613.0", 1),
        ("18446744073709551614, 0, 1", "1.8446744073709551613e19", 1),
        ("9007199254740993, -1", "9007199254740993.0", 0),
        ("9223372036854775808, -1", "9223372036854775807", 1),
        ("9007199254740992, 0.5", "9007199254740992", 0),
        // Floats as Python, C and NumPy print them.
        ("1.2345678901234568e+18, 0.5, 1e30", "1.2345678901234568e18", 1),
        ("1.234567890123456768e+18, 0.5, 1.000000000000000020e+30", "1e30", 0),
    ] {
        let reply = server.post(&format!("/homology?threshold={threshold}"), format!(r#"{{"pixels": [[{pixels}]]}}"#));
        assert_eq!(reply.json()["homology"]["ranks"], json!([components, 0]), "{pixels} over {threshold}");
    }
}

#[test]
fn an_option_that_would_be_rounded_past_a_pixel_is_refused() {
    let server = Server::start();
    for target in [
        "/homology?threshold=9007199254740993.5",
        "/homology?threshold=2.99999999999999999999",
        "/persistence?min_persistence=9007199254740993",
    ] {
        server.post(target, r#"{"pixels": [[3, 0]]}"#).problem("bad_option");
    }
}
