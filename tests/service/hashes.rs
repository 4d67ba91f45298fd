//! `input.sha256`, however the bytes arrive, and `hash=false`.

use base64::prelude::{BASE64_STANDARD, Engine};
use std::io::Write;

use serde_json::Value;

use crate::harness::{Form, Reply, Server, noise, npy, png, roles, warnings};

fn sha256(bytes: &[u8]) -> String {
    ring::digest::digest(&ring::digest::SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn a_large_upload_has_the_hash_of_its_file() {
    let (server, mut rng) = (Server::start(), fastrand::Rng::with_seed(1));
    let [file, other] =
        [0, 1].map(|_| npy("|u1", &[1500, 1500], &Vec::from_iter((0..1500 * 1500).map(|_| rng.u8(..)))));
    let hash = |reply: Reply| reply.json()["input"]["sha256"].clone();
    let target = "/homology?slice=1&threshold=254&detail=summary";
    assert_eq!(hash(server.post(target, &file)), sha256(&file));
    let form = Form::new().text("id", "filename").file("file", "a.npy", &file).text("ring", "Z");
    assert_eq!(hash(server.form(target, form)), sha256(&file));
    let form = Form::new().file("file", "a.npy", &file).file("file", "b.npy", &other);
    assert_eq!(hash(server.form(&format!("{target}&stack=true"), form)), sha256(&[&file[..], &other].concat()));

    let mut stream = server.connect(format!("POST {target} HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"));
    for chunk in file.chunks(70_001).chain([&[][..]]) {
        stream.write_all(&[format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat()).unwrap();
    }
    assert_eq!(hash(Reply::read(&mut stream)), sha256(&file));
}

/// Sets every hash in a reply to null, and counts them.
fn blank(value: &mut Value) -> usize {
    match value {
        Value::Array(items) => items.iter_mut().map(blank).sum(),
        Value::Object(fields) => {
            let own = fields.get_mut("sha256").map(Value::take).is_some_and(|hash| hash.is_string());
            usize::from(own) + fields.values_mut().map(blank).sum::<usize>()
        }
        _ => 0,
    }
}

#[test]
fn without_a_hash_nothing_else_changes() {
    let (server, image) = (Server::start(), noise(24));
    let one = || Form::new().file("file", "a.png", &image);
    let cases: [(&str, &dyn Fn() -> Form, usize); 7] = [
        ("/homology?", &one, 1),
        ("/homology?labels=true&", &one, 1),
        ("/homology?", &|| Form::new().file("file", "a.json", "[[1]]"), 1),
        ("/homology/batch?", &|| one().file("file", "b.png", &image), 2),
        ("/persistence?", &one, 1),
        ("/compare?", &|| Form::new().file("prediction", "a.png", &image).file("reference", "b.png", &image), 2),
        ("/synapses?", &|| roles(&[image.clone(), image.clone()]), 3),
    ];
    for (target, form, hashes) in cases {
        let mut with = server.form(&format!("{target}hash=true"), form()).json();
        assert_eq!(blank(&mut with), hashes, "{target}");
        assert_eq!(server.form(&format!("{target}hash=false"), form()).json(), with);
        assert_eq!(warnings_of_markers(&with), target == "/synapses?");
    }
    let encoded = format!(r#"{{"image": "{}"}}"#, BASE64_STANDARD.encode(&image));
    assert!(warnings_of_markers(&server.form("/synapses", roles(&[image.clone(), encoded.into()])).json()));
    let differing = server.form("/synapses?hash=false", roles(&[image.clone(), png(24, 24, |y, x| (y * x) as u8)]));
    assert!(!warnings_of_markers(&differing.json()));
    let table = |hash| server.post(&format!("/homology?format=csv&hash={hash}"), &image).text();
    assert_eq!(table(true).replace(&sha256(&image), ""), table(false));
    assert_ne!(table(true), table(false));
}

fn warnings_of_markers(reply: &Value) -> bool {
    warnings(reply).contains(&"same_marker")
}
