//! Every file that states the version states that of `Cargo.toml`.

use std::fs;
use std::path::Path;

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn read(path: &str) -> String {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).expect(path);
    text.replace("\r\n", "\n")
}

/// Returns the value of every field `"version"` of the JSON in `text` that is a string.
fn versions_in_json(text: &str) -> Vec<&str> {
    let after_keys = text.split("\"version\":").skip(1);
    after_keys.filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next()).collect()
}

#[test]
fn the_python_package_has_the_version_of_the_crate() {
    let declaration = format!("name = \"image-homology-python\"\nversion = \"{VERSION}\"\n");
    for path in ["bindings/python/Cargo.toml", "bindings/python/Cargo.lock"] {
        assert!(read(path).contains(&declaration), "{path} does not give the package the version {VERSION}");
    }
    assert!(
        read("bindings/python/pyproject.toml").contains("dynamic = [\"version\"]"),
        "the wheel must take its version from bindings/python/Cargo.toml"
    );
}

#[test]
fn the_schema_and_the_examples_have_the_version_of_the_crate() {
    for path in ["openapi/openapi.json", "README.md"] {
        let text = read(path);
        let mut versions = versions_in_json(&text);
        versions.dedup();
        assert_eq!(versions, [VERSION], "in {path}");
    }
}
