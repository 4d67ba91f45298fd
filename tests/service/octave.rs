//! Octave's text format. The texts are as Octave 7.3 writes them, and the matrices those that it was given.

use serde_json::json;

use crate::harness::{Server, warnings};
use crate::tables::{MATRIX, reads_as, refuses};

const SIGNATURE: &str = "# Created by Octave 7.3.0, Wed Mar 04 10:00:00 2026 UTC <user@host>\n";
const DENSE: &str = "matrix\n# rows: 2\n# columns: 3\n 2 0 -1\n 0 30 1";
const INTEGERS: &str = "int8 matrix\n# ndims: 2\n 2 3\n  2\n  0\n  0\n  30\n  -1\n  1";
const SPARSE: &str = "sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 2\n2 2 30\n1 3 -1\n2 3 1";

/// `value` starts with the type.
fn variable(name: &str, value: &str) -> String {
    format!("# name: {name}\n# type: {value}\n\n\n")
}

fn saved(value: &str) -> String {
    format!("{SIGNATURE}{}", variable("d", value))
}

#[test]
fn each_kind_of_matrix() {
    let server = Server::start();
    let bits = "[[1, 0, 1], [0, 1, 1]]";
    for (value, clean) in [
        (DENSE, MATRIX),
        (&format!("global {DENSE}"), MATRIX),
        (&format!("float {DENSE}"), MATRIX),
        (INTEGERS, MATRIX),
        (SPARSE, MATRIX),
        ("uint64 matrix\n# ndims: 2\n 1 2\n  18446744073709551615\n  3", "[[18446744073709551615, 3]]"),
        ("bool matrix\n# rows: 2\n# columns: 3\n 1 0 1\n 0 1 1", bits),
        ("sparse bool matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1\n2 2 1\n1 3 1\n2 3 1", bits),
        ("sparse matrix\n# nnz: 0\n# rows: 1\n# columns: 2", "[[0, 0]]"),
        ("diagonal matrix\n# rows: 2\n# columns: 3\n2\n3", "[[2, 0, 0], [0, 3, 0]]"),
        ("float diagonal matrix\n# rows: 2\n# columns: 2\n1\n1", "[[1, 0], [0, 1]]"),
        ("permutation matrix\n# size: 3\n# orient: c\n2\n3\n1", "[[0, 0, 1], [1, 0, 0], [0, 1, 0]]"),
        ("permutation matrix\n# size: 3\n# orient: r\n2\n3\n1", "[[0, 1, 0], [0, 0, 1], [1, 0, 0]]"),
        ("scalar\n5", "[[5]]"),
        ("int16 scalar\n-5", "[[-5]]"),
        ("bool\n1", "[[1]]"),
        ("double_range\n# base, limit, increment\n1 8 2", "[[1, 3, 5, 7]]"),
        ("range\n# base, limit, increment\n5 -1.5 -2", "[[5, 3, 1, -1]]"),
        ("lazy_index\n# name: index_value\n# type: matrix\n# rows: 1\n# columns: 2\n 1 3", "[[1, 3]]"),
        ("matrix\n# rows: 2\n# columns: 3\n 0 1 2\n 1 0 0", "[[0, 1, 2], [1, 0, 0]]"),
    ] {
        assert_eq!(reads_as(&server, "", saved(value), clean)["input"]["format"], "octave");
    }
    reads_as(&server, "", variable("d", SPARSE).replace('\n', "\r\n"), MATRIX);
    let empty = server.post("/homology", saved("matrix\n# rows: 0\n# columns: 3")).json();
    assert_eq!(empty["homology"]["ranks"], json!([0, 3]));
    let rounded = server.post("/homology?ring=Z", saved("diagonal matrix\n# rows: 1\n# columns: 1\n1.235e+05")).json();
    assert_eq!(warnings(&rounded), ["entries_rounded"]);
    // Comments that only look like Octave's.
    reads_as(&server, "", "# name: d1\n# type: boundary\n2 0 -1\n0 30 1\n", MATRIX);
    reads_as(&server, "", variable("d", "matrix\n# rows: 2\n# columns: 3\n2,0,-1\n0,30,1"), MATRIX);
}

#[test]
fn a_full_matrix_takes_the_options_of_a_table() {
    let server = Server::start();
    for value in [DENSE, INTEGERS] {
        reads_as(&server, "&header=true&row_names=true", saved(value), "[[30, 1]]");
        let image = server.post("/homology?as=pixels&threshold=0&connectivity=4", saved(value)).json();
        assert_eq!(image["homology"]["ranks"], json!([2, 0]));
    }
    let facets = saved("int32 matrix\n# ndims: 2\n 2 3\n  1\n  2\n  2\n  3\n  3\n  4");
    reads_as(&server, "&as=simplices", facets, r#"{"simplices": [[1, 2, 3], [2, 3, 4]]}"#);
    server.post("/homology?as=simplices", saved(SPARSE)).problem("bad_option");
}

#[test]
fn what_is_not_one_whole_matrix_is_refused_by_name() {
    let server = Server::start();
    refuses(&server, "", saved(DENSE) + &variable("e", DENSE), r#"variables, "d", "e""#);
    refuses(&server, "", saved("sq_string\n# elements: 1\n# length: 1\n\"") + &variable("e", SPARSE), r#""d", "e""#);
    for (value, names) in [
        ("matrix\n# ndims: 3\n 1 2 2\n 1\n 2\n 3\n 4", "N-dimensional"),
        ("complex matrix\n# rows: 1\n# columns: 1\n (0,2)", "complex matrix"),
        ("cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n# type: scalar\n1", "\"cell\""),
        ("double_range\n# base, limit, increment\n0 1 0.5", "whole numbers"),
        ("matrix\n# rows: 3\n# columns: 2\n 1 0\n 0 1", "cut short"),
        ("matrix\n# rows: 1\n# columns: 2\n 1 0\n 0 1", "line 7"),
        ("matrix\n# rows: 1\n# columns: 3\n 1 0", "line 6"),
        ("matrix\n# rows: 1\n# columns: 2\n 1 NaN", "line 6, column 2"),
        ("matrix\n# rows: 1\n 1", "`# columns:`"),
        ("int8 matrix\n# ndims: 2\n 99999999999 99999999999\n 1", "cut short"),
        ("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 1", "cut short"),
        ("sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 3 1", "line 7, column 2"),
        ("permutation matrix\n# size: 2\n# orient: c\n1\n1", "line 7, column 1"),
    ] {
        refuses(&server, "", saved(value), names);
    }
    server.post("/homology", saved("double_range\n# base, limit, increment\n1 1e15 1")).problem("too_large");
}
