//! The command line gives the service's replies.

use std::process::Output;

use crate::harness::{Form, Server, noise, run};

#[track_caller]
fn printed(output: Output) -> String {
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn complaint(output: Output) -> String {
    assert!(!output.status.success() && output.stdout.is_empty());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn each_command_prints_what_its_route_replies() {
    let (server, image) = (Server::start(), noise(20));
    let cases: [(&str, &str, &[u8]); 5] = [
        (
            "compute - --ring z --include paths --include lambda",
            "/homology?ring=z&include=paths,lambda",
            b"[[1,2],[1,0]]",
        ),
        ("compute --min-size 3 --threshold -0.5 -", "/homology?min_size=3&threshold=-0.5", &image),
        ("compute --min_size=3 --connectivity 4 -", "/homology?min_size=3&connectivity=4", &image),
        ("persistence --foreground dark -", "/persistence?foreground=dark", &image),
        ("verify -", "/verify", br#"{"matrix": [[1,1],[1,1]], "pairs": [[1,1],[2,2]]}"#),
    ];
    for (command, target, input) in cases {
        let arguments: Vec<_> = command.split(' ').collect();
        assert_eq!(printed(run(&arguments, input)), server.post(target, input).text(), "{command}");
    }
}

#[test]
fn several_files_are_a_batch_or_a_stack() {
    let (server, folder, image) = (Server::start(), tempfile::tempdir().unwrap(), noise(9));
    let [a, b, out] = ["a.png", "b.png", "out.json"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    std::fs::write(&a, &image).and_then(|()| std::fs::write(&b, &image)).unwrap();
    let form = Form::new().file("file", "a.png", &image).file("file", "b.png", &image);

    assert_eq!(printed(run(&["compute", "--stack", &a, &b, "-o", &out], "")), "");
    assert_eq!(std::fs::read_to_string(&out).unwrap(), server.form("/homology?stack=true", form.clone()).text());
    let batch = printed(run(&["compute", &a, &b], "")).replace(&a, "a.png").replace(&b, "b.png");
    assert_eq!(batch, server.form("/homology/batch", form).text());

    assert!(complaint(run(&["compute", &a, "-o", &a], "")).contains("is an input"));
    assert_eq!(std::fs::read(&a).unwrap(), image);
}

#[test]
fn a_failure_names_its_cause_and_prints_no_reply() {
    assert!(complaint(run(&["compute", "-"], "[[1,0],[1]]")).contains("[invalid_matrix]"));
    assert!(complaint(run(&["compute", "no-such-file.png"], "")).contains("cannot read no-such-file.png"));
    assert!(complaint(run(&["compute", "-", "--treshold", "3"], "")).contains("--threshold"));
    assert!(complaint(run(&["compute", "-", "--max-pixels", "99"], noise(10))).contains("HOMOLOGY_MAX_PIXELS"));
    assert!(complaint(run(&["compute", "-", "--memory-bytes", "1KiB"], noise(99))).contains("HOMOLOGY_MEMORY_BYTES"));
    let server = Server::start();
    assert!(complaint(run(&["--listen", &server.address], "")).contains("cannot listen"));
}
