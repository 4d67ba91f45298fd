//! What clients and gateways add to a request, and the slips that people make with curl.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use crate::harness::{Form, Server, png, roles, warnings};

/// Objects of 1 and of 2 pixels.
fn image() -> Vec<u8> {
    png(3, 7, |y, x| 255 * u8::from(y == 1 && [1, 3, 4].contains(&x)))
}

#[test]
fn a_part_called_options_gives_options() {
    let (server, options) = (Server::start(), r#"{"min_size": 2, "id": null}"#);
    let file = || Form::new().file("file", "a.png", image());
    for form in [file().text("options", options), file().file("options", "blob", options)] {
        assert_eq!(server.form("/homology", form).json()["homology"]["ranks"], json!([1, 0]));
    }
    let batch = server.form("/homology/batch", file().text("options", options)).json();
    let rows = batch["results"].as_array().unwrap();
    assert_eq!((rows.len(), &rows[0]["result"]["homology"]["ranks"]), (1, &json!([1, 0])));
    assert!(
        server.form("/homology?min_size=3", file().text("options", options)).problem("bad_option").contains("twice")
    );
    assert!(server.form("/homology/batch", file().text("options", "[1]")).problem("bad_json").contains("JSON object"));
    let alone = server.form("/homology", Form::new().file("options", "a.png", image())).json();
    assert_eq!(alone["homology"]["ranks"], json!([2, 0]));
}

#[test]
fn a_gateway_s_parameters_are_dropped_and_not_logged() {
    let server = Server::with(&[("HOMOLOGY_IGNORE_PARAMS", "subscription-key, api-version")]);
    let reply = server.post("/homology?Subscription-Key=s3cr3t%FF&min_size=2&api-version=1", image());
    assert_eq!(reply.json()["homology"]["ranks"], json!([1, 0]));
    server.post("/homology?subscription-key=s3cr3t&version=1", image()).problem("bad_option");
    assert!(!server.log().contains("s3cr3t"));
}

#[test]
fn a_slip_with_curl_is_named() {
    let server = Server::start();
    assert!(server.post("/homology", "cells.tif").problem("unsupported_format").contains("put @ before it"));
    let stripped = b"\x89PNG\x1aIHDRIDATx\x9c";
    assert!(server.post("/homology", stripped).problem("corrupt_image").contains("`curl -d`"));
    for (field, name) in [("structure", "map2.tif"), ("traces", "neuron.ndf")] {
        let detail = server.form("/synapses", roles(&[image(), image()]).text(field, name)).problem("bad_option");
        assert!(detail.contains(&format!("`-F {field}=@")), "{detail}");
    }
}

#[test]
fn a_mail_library_s_form_is_understood() {
    let server = Server::start();
    let file = "Content-Disposition: form-data; name=file; filename=\"=?UTF-8?B?WmVsbGVuX8K1bS5wbmc=?=\"";
    let id = "Content-Disposition: form-data; name=id\r\nContent-Type: text/plain; charset=windows-1251";
    let head = format!(
        "--b\r\n{file}\r\nContent-Transfer-Encoding: base64\r\n\r\n{}\r\n--b\r\n{id}\r\n\r\n",
        STANDARD.encode(image())
    );
    let body = [head.as_bytes(), b"\xcc\xfb\xf8\xfc\r\n--b--\r\n"].concat();
    let reply =
        server.send("POST", "/homology/batch", &[("content-type", "multipart/form-data; boundary=b")], body).json();
    let row = &reply["results"][0];
    assert_eq!(
        json!([row["name"], row["result"]["id"], row["result"]["homology"]["ranks"]]),
        json!(["Zellen_µm.png", "Мышь", [2, 0]])
    );
}

#[test]
fn trace_names_in_a_code_page_come_with_a_warning() {
    let server = Server::start();
    for (name, is_guessed) in [(&b"Dendrit \xb5"[..], true), ("Dendrit µ".as_bytes(), false)] {
        let head = b"// NeuronJ Data File - DO NOT CHANGE\n1.4.3\n// Tracing N1\n1\n0\n0\n";
        let file =
            [&head[..], name, b"\n// Segment 1 of Tracing N1\n0\n1\n6\n1\n// End of NeuronJ Data File\n"].concat();
        let reply = server.form("/synapses", roles(&[image(), image()]).file("traces", "n.ndf", file)).json();
        assert_eq!(warnings(&reply).contains(&"trace_names_guessed"), is_guessed);
    }
}

#[test]
fn each_error_status_has_an_example_of_its_own() {
    let document = Server::start().get("/openapi.json").json();
    let responses = document["paths"]["/homology"]["post"]["responses"].as_object().unwrap();
    for (status, response) in responses.iter().filter(|(status, _)| *status != "200") {
        assert_eq!(response["content"]["application/problem+json"]["example"]["status"].to_string(), *status);
    }
}
