//! How bodies arrive and replies leave: forms, chunks, gzip, streams, and their limits of size and time.

use std::io::{Read, Write};

use flate2::Compression;
use serde_json::json;

use crate::harness::{Form, Reply, Server, eventually, noise, png, post_head};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn chunked(server: &Server, body: &[u8]) -> Reply {
    let mut request = b"POST /homology HTTP/1.1\r\nHost: test\r\nTransfer-Encoding: chunked\r\n\r\n".to_vec();
    for chunk in body.chunks(1000).chain([&[][..]]) {
        request.extend([format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
    }
    Reply::read(&mut server.connect(request))
}

#[test]
fn every_wrapping_of_a_file_gives_the_same_bytes() {
    let (server, file) = (Server::start(), noise(300));
    let expected = server.post("/homology", &file).text();
    let replies = [
        server.send("POST", "/homology", &[("content-type", "application/json")], &file),
        server.send("POST", "/homology", &[("content-encoding", "gzip")], gzip(&file)),
        server.form("/homology", Form::new().file("anything", "matrix.json", &file)),
        server.form("/homology", Form::new().text("unnamed", &file).file("left-empty", "", "")),
        chunked(&server, &file),
    ];
    for (index, reply) in replies.iter().enumerate() {
        assert!(reply.text() == expected, "wrapping {index}");
    }
}

#[test]
fn a_forms_text_fields_are_options() {
    let server = Server::start();
    let form = Form::new().text("data", "[[2]]").text("ring", "Z");
    let reply = server.form("/homology?id=a+%C3%A9", form.clone()).json();
    assert_eq!((&reply["id"], &reply["homology"]["torsion"]), (&json!("a é"), &json!([["2"], []])));
    assert!(server.form("/homology?ring=Q", form.clone()).problem("bad_option").contains("twice"));
    assert!(server.form("/homology", form.text("detial", "full")).problem("bad_option").contains("`detail`"));
    assert!(server.form("/homology", Form::new().text("file", "cell.png")).problem("bad_request").contains('@'));
}

#[test]
fn a_broken_wrapping_is_named() {
    let server = Server::start();
    let send = |header, body: &[u8]| server.send("POST", "/homology", &[header], body);
    let packed = gzip(b"[[1]]");
    assert!(server.post("/homology", "").problem("bad_request").contains("empty"));
    for body in [b"[[1]]", &packed[..packed.len() - 1]] {
        assert!(send(("content-encoding", "gzip"), body).problem("bad_request").contains("gzip"));
    }
    send(("content-encoding", "br"), b"[[1]]").problem("unsupported_format");
    let cut = send(("content-type", "multipart/form-data; boundary=X"), b"--X\r\n\r\n[[1]]");
    assert!(cut.problem("bad_request").contains("cut off in part 1"));
}

#[test]
fn the_body_limit_holds_however_the_body_comes() {
    let server = Server::with(&[("HOMOLOGY_MAX_BODY_BYTES", "5000")]);
    for length in [5000, 5001, 1_000_000] {
        let body = [b"[[1]]".to_vec(), vec![b' '; length - 5]].concat();
        let packed = server.send("POST", "/homology", &[("content-encoding", "gzip")], gzip(&body));
        for reply in [server.post("/homology", &body), chunked(&server, &body), packed] {
            match length {
                5000 => assert_eq!(reply.status, 200),
                _ => assert!(reply.problem("too_large").contains("HOMOLOGY_MAX_BODY_BYTES")),
            }
        }
    }
}

/// This client, like Python's, sends the whole body before it looks for a reply.
#[test]
fn an_early_refusal_is_a_reply_and_not_a_reset() {
    let body = vec![0; 40 << 20];
    for (setting, code) in [
        (("HOMOLOGY_API_KEYS", "key"), "unauthorized"),
        (("HOMOLOGY_MAX_BODY_BYTES", "1MiB"), "too_large"),
        (("HOMOLOGY_MEMORY_BYTES", "64MiB"), "too_large"),
    ] {
        let server = Server::with(&[setting]);
        let reply = server.post("/homology", &body);
        reply.problem(code);
        assert_eq!(reply.header("connection"), "close");
        // One that asks first, as curl does, is spared the upload.
        Reply::read(&mut server.connect(post_head("/homology", body.len(), "Expect: 100-continue\r\n"))).problem(code);
    }
}

#[test]
fn a_connection_serves_on_after_a_bad_input() {
    let server = Server::start();
    let mut stream = server.connect(post_head("/homology", 3, "") + "[[1");
    Reply::read(&mut stream).problem("bad_json");
    stream.write_all((post_head("/homology", 5, "") + "[[1]]").as_bytes()).unwrap();
    assert_eq!(Reply::read(&mut stream).status, 200);
}

#[test]
fn a_short_reply_is_whole_a_long_one_streams_and_both_compress() {
    let server = Server::start();
    for (file, streams) in [(png(12, 12, |y, x| (y * x % 3) as u8), false), (noise(200), true)] {
        let plain = server.post("/homology?detail=full", &file);
        assert_eq!(plain.header("content-length").is_empty(), streams);
        assert_eq!(plain.header("cache-control"), "no-store");
        let stages: Vec<_> = plain.header("server-timing").split(", ").filter_map(|s| s.split_once(";dur=")).collect();
        assert!(stages.iter().map(|stage| stage.0).eq(["decode", "threshold", "engine"]));
        assert!(stages[2].1.parse::<f64>().unwrap() > 0.0);

        let packed = server.send("POST", "/homology?detail=full", &[("accept-encoding", "gzip")], &file);
        assert_eq!(packed.header("content-encoding"), "gzip");
        let mut unpacked = String::new();
        flate2::read::GzDecoder::new(&packed.body[..]).read_to_string(&mut unpacked).unwrap();
        assert!(unpacked == plain.text() && packed.body.len() < plain.body.len());
    }
    assert_eq!(
        server.send("GET", "/openapi.json", &[("accept-encoding", "gzip")], []).header("content-encoding"),
        "gzip"
    );
}

#[test]
fn slow_headers_lose_the_connection() {
    let server = Server::with(&[("HOMOLOGY_HEADER_TIMEOUT_SECS", "0.2")]);
    for start in ["", "POST /homology HTTP/1.1\r\nHost: te"] {
        assert_eq!(server.connect(start).read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn a_slow_upload_gets_408() {
    for variable in ["HOMOLOGY_STALL_TIMEOUT_SECS", "HOMOLOGY_TRANSFER_TIMEOUT_SECS"] {
        let server = Server::with(&[(variable, "0.2")]);
        let reply = Reply::read(&mut server.connect(post_head("/homology", 100, "") + "[["));
        assert!(reply.problem("upload_timeout").contains(variable));
    }
}

#[test]
fn a_reader_that_stalls_or_leaves_frees_its_memory() {
    let file = noise(700);
    let request = [post_head("/homology?detail=full", file.len(), "").as_bytes(), &file].concat();
    for (stall_timeout, leaves) in [("2", false), ("3600", true)] {
        let server = Server::with(&[("HOMOLOGY_STALL_TIMEOUT_SECS", stall_timeout)]);
        let mut stream = server.connect(&request);
        assert_eq!(Reply::read(&mut stream).status, 200);
        let stream = (!leaves).then_some(stream);
        eventually("the memory is free", || (server.metric("homology_memory_admitted_bytes") == 0.0).then_some(()));
        if let Some(mut stream) = stream {
            let mut received = Vec::new();
            let _ = stream.read_to_end(&mut received);
            assert!(!received.ends_with(b"0\r\n\r\n"), "the reply fitted the socket's buffers, so nothing stalled");
        }
    }
}
