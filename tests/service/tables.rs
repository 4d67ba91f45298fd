//! Matrices and facets as other programs save them.

use serde_json::{Value, json};

use crate::bundles::zip;
use crate::harness::{Form, Server, npy, png, run, settings, warnings};

const WHOLE: &str = "/homology?ring=Z&include=boundaries";
pub const MATRIX: &str = "[[2, 0, -1], [0, 30, 1]]";
/// The projective plane.
const FACETS: [[u8; 3]; 10] =
    [[1, 2, 6], [2, 3, 6], [1, 3, 4], [1, 2, 4], [2, 4, 5], [2, 3, 5], [1, 3, 5], [1, 5, 6], [4, 5, 6], [3, 4, 6]];

/// Sends a file that must be read, entry for entry, as this JSON is, and with no warning.
pub fn reads_as(server: &Server, query: &str, file: impl AsRef<[u8]>, clean: &str) -> Value {
    let reply = server.post(&format!("{WHOLE}{query}"), &file).json();
    let shown = file.as_ref().escape_ascii().to_string();
    assert_eq!(reply["matrices"], server.post(WHOLE, clean).json()["matrices"], "{shown}: {reply}");
    assert_eq!(warnings(&reply), [""; 0], "{shown}");
    let repeated = server.post(&format!("/homology?include=boundaries{}", settings(&reply)), &file).json();
    assert_eq!(repeated, reply, "{shown}");
    reply
}

/// The same, but with one warning, whose message it gives.
pub fn reads_with_warning(server: &Server, query: &str, file: impl AsRef<str>, clean: &str, code: &str) -> String {
    let file = file.as_ref();
    let reply = server.post(&format!("{WHOLE}{query}"), file).json();
    assert_eq!(reply["matrices"], server.post(WHOLE, clean).json()["matrices"], "{file:?}: {reply}");
    assert_eq!(warnings(&reply), [code], "{file:?}");
    let repeated = server.post(&format!("/homology?include=boundaries{}", settings(&reply)), file).json();
    assert_eq!(repeated["matrices"], reply["matrices"], "{file:?}");
    reply["warnings"][0]["message"].as_str().unwrap().into()
}

pub fn refuses(server: &Server, query: &str, file: impl AsRef<[u8]>, names: &str) {
    let detail = server.post(&format!("/homology?{query}"), file).problem("invalid_matrix");
    assert!(detail.contains(names), "{names} in {detail}");
}

fn in_fortrans_order(mut npy: Vec<u8>) -> Vec<u8> {
    let order = npy.windows(5).position(|word| word == b"False").unwrap();
    npy[order..order + 5].copy_from_slice(b"True ");
    npy
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_table_is_the_same_matrix_however_it_was_saved() {
    let server = Server::start();
    for text in [
        "2,0,-1\n0,30,1",
        "\u{feff}2;0;-1\r\n0;30;1\r\n;;\r\n;;\r\n\r\n",
        "sep=;\r\n2,00;0,00;-1,00\r\n0,00;3,0E+01;1,00\r\n",
        "2\t0\t-1\t\r0\t30\t1\t\r\x1a",
        "2,0,-1\r\r\n0,30,1\r\r\n",
        "2|0|−1\n0|+30|TRUE\n",
        "2:0:-1\n0:30:1\n",
        "\"2\", \"0\", \"-1\"\n\"0\", \"30\", \"1\"\n",
        "# d1, of 2; 3\n2.000e+00 0.000e+00 -1.000e+00\n0.000e+00 3.000e+01 1.000e+00\n# end\n",
        "% by MATLAB\n   2.0000000e+00\t   0.0000000e+00\t  -1.0000000e+00\t\n\
         0.0000000e+00\t   3.0000000D+01\t   1.\t\n",
        "\t2  0 -1\n\t0 30  1\n",
        "2.000;0.000;-1.000\n0.000;30.000;1.000\n",
        // With a header.
        "a,b,c\n2,0,-1\n0,30,1\n",
        "BMI,\"a, \"\"b\"\"\nc\",d;e\n2,0,-1\n0,30,1\n",
        "P1\tP2\tP3\n2\t0\t-1\n0\t30\t1\n",
        "\"7\",\"8\",\"9\"\n2,0,-1\n0,30,1\n",
        "edge 1\tedge 2\tedge 3\n2\t0\t-1\n0\t30\t1\n",
        "Table 1\nv 1\t2\t0\t-1\nv 2\t0\t30\t1\n",
        "The first boundary matrix\n2 0 -1\n0 30 1\n",
        // With row names.
        "a,2,0,-1\nb,0,30,1\n",
        "\"1\" 2 0 -1\n\"2\" 0 30 1\n",
        // With both: R's write.csv, write.csv2 and write.table, pandas' to_csv and to_string, and MATLAB's writetable.
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",2,0,-1\n\"2\",0,30,1\n",
        "\"\";\"V1\";\"V2\";\"V3\"\n\"1\";2;0;-1\n\"2\";0;30;1\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 2 0 -1\n\"2\" 0 30 1\n",
        "V1\tV2\tV3\n1\t2\t0\t-1\n2\t0\t30\t1\n",
        ",0,1,2\n0,2,0,-1\n1,0,30,1\n",
        "\ta\tb\tc\n17\t2.0\t0.0\t-1.0\n4\t0.0\t30.0\t1.0\n",
        "   0   1  2\n0  2   0 -1\n1  0  30  1",
        "Row,e1,e2,e3\nv 1,2,0,-1\nv 2,0,30,1\n",
    ] {
        reads_as(&server, "", text, MATRIX);
    }
    let named = "\u{feff}Größe\tb\tc\r\n2\t0\t-1\r\n0\t30\t1\r\n";
    let latin = b"Gr\xf6\xdfe;b;c\r\n2;0;-1\r\n0;30;1\r\n".to_vec();
    for file in [utf16(named, u16::to_le_bytes), utf16(named, u16::to_be_bytes), latin] {
        let reply = reads_as(&server, "", file, MATRIX);
        assert_eq!(
            reply["settings"],
            json!({"ring": "Z", "algorithm": "rs", "as": "matrix", "header": true, "row_names": false})
        );
    }
    assert_eq!(reads_as(&server, "", zip(&[("d1.tsv", b"2\t0\t-1\n0\t30\t1\n")]), MATRIX)["input"]["format"], "tsv");
    reads_as(&server, "", "the only column\n5\n7\n", "[[5], [7]]");
    reads_as(&server, "", ",0\n0,5\n1,7\n", "[[5], [7]]");
    reads_as(&server, "", "123456789012345678901234567890,1e+05\n", "[[123456789012345678901234567890, 100000]]");
}

#[test]
fn what_could_be_names_or_entries_is_never_guessed_silently() {
    let server = Server::start();
    let (across, down) = ("0,1,2\n2,0,-1\n0,30,1\n", "0,2,0\n1,0,30\n2,-1,1\n");
    refuses(&server, "", across, "`header=true` or `header=false`");
    reads_as(&server, "&header=true", across, MATRIX);
    reads_as(&server, "&header=false", across, "[[0, 1, 2], [2, 0, -1], [0, 30, 1]]");
    refuses(&server, "", down, "`row_names=true` or `row_names=false`");
    reads_as(&server, "&row_names=true", down, "[[2, 0], [0, 30], [-1, 1]]");
    refuses(&server, "", ",7,9\n7,0,5\n9,5,0\n", "`header=true`");
    reads_as(&server, "&header=true", ",7,9\n7,0,5\n9,5,0\n", "[[0, 5], [5, 0]]");
    for (text, option) in [
        ("1,2,3\n0,0,-1\n", "`header=true`"),
        ("0 1 2\n0 0 -1\n", "`header=true`"),
        ("0,1\n5,-1\n", "`header=true`"),
        ("0\n5\n", "`header=true`"),
        ("0,5\n", "`row_names=true`"),
        ("a,b\n1,0\n2,0\n3,-1\n", "`row_names=true`"),
        ("ID,a,b\n107,0,1\n93,-1,0\n", "`row_names=true`"),
        ("a b\n107 0 1\n93 -1 0\n", "`row_names=true`"),
    ] {
        let reply = server.post(WHOLE, text).json();
        assert_eq!(warnings(&reply), ["names_or_entries"], "{text}");
        assert!(reply["warnings"][0]["message"].as_str().unwrap().contains(option), "{text}");
    }
    assert!(server.post("/homology?header=true", MATRIX).problem("bad_option").contains("table"));
}

#[test]
fn a_fault_in_a_table_is_named_by_its_line_and_column() {
    let server = Server::start();
    for (text, names) in [
        ("# d1\n\n1,0\n0,0.5\n", "line 4, column 2 is 0.5, not an integer"),
        ("a,b,c\rx,1,0\ry,0,NA\r", "line 3, column 3 is NA"),
        ("\"a\nb\",c\n1,1\n0,x\n", "line 4, column 2"),
        ("1,0,1\n0,,1\n", "line 2, column 2 is empty"),
        ("1,0,1\n0,1\n", "line 2, column 3"),
        ("1 0\n0 1\n1 1 1\n", "line 3, column 3"),
        ("a,b,c\n1,0,\n0,1,\n", "line 2, column 3"),
        ("1 1\n1", "line 2, column 2"),
        ("1;0\n0;x\n", "line 2, column 2"),
        ("1,0\n,\n0,1\n", "line 2, column 1"),
        ("1,0,1\n#N/A,1,0\n1,1,1\n", "line 2, column 1"),
        ("NaN,NaN\n1,0\n0,1\n", "line 1, column 1"),
        ("x,0,1\n1,1,0\n", "`header=true`"),
        ("1,0\n0,1\n\"1,1\n", "line 3, column 1"),
        ("5;1.000\n0;1\n", "line 1, column 2 is 1.000, where"),
        ("5\t0\n0\t2,000\n", "line 2, column 2 is 2,000, where"),
    ] {
        refuses(&server, "", text, names);
    }
    assert_eq!(warnings(&server.post(WHOLE, "1,0\n0,1.2346e+07\n").json()), ["entries_rounded"]);
    assert_eq!(warnings(&server.post(WHOLE, "a,1,0\nb,0,1\nTotal,1,1\n").json()), ["looks_like_totals"]);
    assert_eq!(warnings(&server.post(WHOLE, "1,00,1").json()), ["single_line"]);
    assert_eq!(warnings(&server.post("/homology", "1,0\n0,3\n").json()), ["entries_reduced"]);
    server.post("/homology", "Plate 3 was stained on the 4th.\nSee page 2\n").problem("unsupported_format");
    let small = Server::with(&[("HOMOLOGY_MAX_CELLS", "4")]);
    for text in ["1,0,1\n0,1,1\n", "900000000000 1 M\n0 0 0\n"] {
        assert!(small.post("/homology", text).problem("too_large").contains("HOMOLOGY_MAX_CELLS"));
    }
}

#[test]
fn matrix_market_and_sms() {
    let server = Server::start();
    let (symmetric, skew) = ("[[4, -1, 0], [-1, 0, 2], [0, 2, 5]]", "[[0, 1, 0], [-1, 0, -2], [0, 2, 0]]");
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}");
    for (rest, clean) in [
        ("coordinate integer general\n%\n\n2 3 4\n2 3 1\n1 1 2\n1 3 -1\n2 2 30\n", MATRIX),
        ("Array Real General\r\n2 3\r\n2.0\r\n0\r\n0\r\n3E1\r\n-1\r\n1", MATRIX),
        ("coordinate pattern general\n2 3 2\n1 3\n2 1\n", "[[0, 0, 1], [1, 0, 0]]"),
        ("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", "[[0, 1], [1, 1]]"),
        ("coordinate real symmetric\n3 3 4\n1 1 4\n2 1 -1\n2 3 2\n3 3 5\n", symmetric),
        ("array integer symmetric\n3 3\n4\n-1\n0\n0\n2\n5\n", symmetric),
        ("coordinate integer skew-symmetric\n3 3 2\n2 1 -1\n3 2 +2\n", skew),
        ("array integer skew-symmetric\n3 3\n-1\n0\n2\n", skew),
        ("coordinate integer general\n1 2 0\n", "[[0, 0]]"),
    ] {
        assert_eq!(reads_as(&server, "", market(rest), clean)["input"]["format"], "mtx");
    }
    let sms = "2 3 M\n1 1 2\n1 3 -1\n2 2 30\n2 3 1\n";
    assert_eq!(reads_as(&server, "", format!("{sms}0 0 0\n"), MATRIX)["input"]["format"], "sms");
    refuses(&server, "", sms, "cut short");
    refuses(&server, "", format!("{sms}0 0 0\n1 2 1\n"), "line 7, column 1");
    for (rest, names) in [
        ("coordinate complex general\n1 1 1\n1 1 1 0\n", "line 1, column 4"),
        ("coordinate integer general\n2 2 2\n1 1 1\n", "cut short"),
        ("coordinate integer general\n2 2 1\n1 1 1\n2 2 1\n", "line 4, column 1"),
        ("coordinate integer general\n2 2 1\n1 3 1\n", "line 3, column 2"),
        ("coordinate integer general\n2 2 1\n0 0 1\n", "count from 1"),
        ("coordinate integer general\n2 2 1\n1 1\n", "line 3, column 3"),
        ("coordinate real general\n2 2 1\n1 1 0.5\n", "line 3, column 3"),
        ("coordinate integer symmetric\n2 3 0\n", "line 2, column 2"),
        ("coordinate integer skew-symmetric\n2 2 1\n1 1 1\n", "line 3, column 3"),
        ("array integer general2 21001", "--data-binary"),
    ] {
        refuses(&server, "", market(rest), names);
    }
}

#[test]
fn matrix_market_entries_in_one_place_are_added() {
    let server = Server::start();
    let market = |rest: &str| format!("%%MatrixMarket matrix coordinate {rest}");
    for (rest, clean) in [
        ("integer general\n2 2 5\n1 1 1\n2 2 3\n1 1 -1\n2 2 4\n1 2 5\n", "[[0, 5], [0, 7]]"),
        ("integer general\n1 1 2\n1 1 9223372036854775807\n1 1 9223372036854775807\n", "[[18446744073709551614]]"),
        ("real general\n1 1 3\n1 1 1e30\n1 1 1\n1 1 -1e30\n", "[[1]]"),
        ("integer symmetric\n2 2 4\n2 1 1\n1 1 3\n2 1 1\n1 1 4\n", "[[7, 2], [2, 0]]"),
        ("integer skew-symmetric\n2 2 2\n2 1 5\n2 1 -2\n", "[[0, -3], [3, 0]]"),
    ] {
        reads_as(&server, "", market(rest), clean);
    }
    for (rest, clean) in [
        ("pattern general\n1 2 3\n1 1\n1 2\n1 1\n", "[[2, 1]]"),
        ("integer symmetric\n2 2 2\n2 1 1\n1 2 1\n", "[[0, 2], [2, 0]]"),
        ("integer skew-symmetric\n2 2 2\n2 1 1\n1 2 -1\n", "[[0, -2], [2, 0]]"),
    ] {
        reads_with_warning(&server, "", market(rest), clean, "entries_summed");
    }
    // It is the sum that the modulus changes or keeps.
    for (terms, rank, expected) in [([1, 1], 1, &["entries_reduced"][..]), ([3, -2], 0, &[])] {
        let file = market(&format!("integer general\n1 1 2\n1 1 {}\n1 1 {}\n", terms[0], terms[1]));
        let reply = server.post("/homology?ring=Z2", file).json();
        assert_eq!(reply["homology"]["ranks"], json!([rank, rank]));
        assert_eq!(warnings(&reply), expected);
    }
    refuses(&server, "", "1 1 M\n1 1 1\n1 1 1\n0 0 0\n", "line 3, column 3");
}

fn npz(format: &str, data: (&[usize], &[f64]), indices: &[(&str, &[usize], &[i32])]) -> Vec<u8> {
    let mut members = Vec::from_iter(indices.iter().map(|(name, shape, values)| (*name, npy("<i4", shape, values))));
    members.extend([("format.npy", npy("|S3", &[], format.as_bytes())), ("shape.npy", npy("<i8", &[2], &[2i64, 3]))]);
    members.push(("data.npy", npy("<f8", data.0, data.1)));
    zip(&Vec::from_iter(members.iter().map(|(name, bytes)| (*name, &bytes[..]))))
}

#[test]
fn scipys_sparse_matrices() {
    let server = Server::start();
    let compressed = |format, data: (&[usize], &[f64]), indices: &[i32], starts: &[i32]| {
        npz(format, data, &[("indices.npy", &[indices.len()], indices), ("indptr.npy", &[starts.len()], starts)])
    };
    let (summed, places) = ((&[5][..], &[2., -1., 10., 20., 1.][..]), [0, 0, 1, 1, 1, 0, 2, 1, 1, 2]);
    let files = [
        compressed("csr", summed, &places[5..], &[0, 2, 5]),
        compressed("csc", (&[4], &[2., 30., 1., -1.]), &[0, 1, 1, 0], &[0, 1, 2, 4]),
        compressed("bsr", (&[2, 1, 3], &[2., 0., -1., 0., 30., 1.]), &[0, 0], &[0, 1, 2]),
        npz("coo", summed, &[("row.npy", &[5], &places[..5]), ("col.npy", &[5], &places[5..])]),
        npz("coo", summed, &[("coords.npy", &[2, 5], &places)]),
        npz("dia", (&[3, 3], &[2., 30., 0.5, 9., 0., 1., 9., 9., -1.]), &[("offsets.npy", &[3], &[0, 1, 2])]),
    ];
    files.iter().for_each(|file| assert_eq!(reads_as(&server, "", file, MATRIX)["input"]["format"], "npz"));
    refuses(&server, "", compressed("csr", summed, &[0, 3, 1, 1, 2], &[0, 2, 5]), "(0, 3)");
    refuses(&server, "", compressed("csr", summed, &places[5..], &[0, 2, 6]), "indptr");
    refuses(&server, "", compressed("csr", summed, &[0], &[0, 2, 5]), "indices");
    refuses(&server, "", compressed("lil", summed, &[], &[]), "CSR");
    refuses(&server, "", compressed("csr", (&[1], &[0.5]), &[2], &[0, 0, 1]), "row 2, column 3");
}

#[test]
fn as_says_what_numbers_are_and_a_doubtful_default_is_warned_of() {
    let server = Server::start();
    let said = |query: &str, body: &dyn AsRef<[u8]>| server.post(&format!("/homology?{query}"), body).json();
    let signed = npy("<i8", &[2, 3], &[2i64, 0, -1, 0, 30, 1]);
    reads_as(&server, "&as=matrix", &signed, MATRIX);
    let by_column = in_fortrans_order(npy("<f4", &[2, 3], &[2f32, 0., 0., 30., -1., 1.]));
    reads_as(&server, "&as=matrix", by_column, MATRIX);
    assert_eq!(said("as=matrix", &npy::<u8>("|u1", &[0, 5], &[]))["homology"]["ranks"], json!([0, 5]));
    refuses(&server, "as=matrix", npy("|u1", &[1, 1, 1], &[1u8]), "two axes");

    let has = |query: &str, body: &dyn AsRef<[u8]>, code: &str| warnings(&said(query, body)).contains(&code);
    let unsigned = npy("|u1", &[2, 2], &[1u8, 0, 1, 1]);
    assert!(has("", &signed, "looks_like_matrix") && has("ring=Z", &unsigned, "looks_like_matrix"));
    assert!(!has("as=pixels", &signed, "looks_like_matrix") && !has("threshold=0", &signed, "looks_like_matrix"));
    assert!(!has("", &unsigned, "looks_like_matrix"));

    let table =
        |rows: &[Vec<u8>]| String::from_iter(rows.iter().map(|row| format!("{row:?}\n").replace(['[', ']'], "")));
    let facets = Vec::from(FACETS.map(Vec::from));
    for body in
        [json!(facets).to_string().into_bytes(), table(&facets).into(), npy("|u1", &[10, 3], FACETS.as_flattened())]
    {
        assert!(has("", &body, "looks_like_simplices") && !has("as=matrix", &body, "looks_like_simplices"));
        let reply = reads_as(&server, "&as=simplices", body, &json!({"simplices": facets}).to_string());
        assert_eq!(reply["homology"]["torsion"], json!([[], ["2"], []]));
    }

    let on_ring = |y: i32, x: i32| (12..60).contains(&((y - 10).pow(2) + (x - 10).pow(2)));
    let ring = Vec::from_iter((0..20).map(|y| Vec::from_iter((0..20).map(|x| u8::from(on_ring(y, x))))));
    for body in [json!(ring).to_string(), table(&ring), "[[255, 255, 255], [255, 0, 255], [255, 255, 255]]".into()] {
        assert!(has("", &body, "looks_like_pixels") && !has("as=matrix", &body, "looks_like_pixels"));
        assert_eq!(said("as=pixels", &body)["homology"]["ranks"], json!([1, 1]));
    }
    assert!(!has("ring=Z", &npy("|u1", &[20, 20], &ring.concat()), "looks_like_matrix"));
    let bars = |query: &str, body: &str| server.post(&format!("/persistence?{query}"), body).json()["diagrams"].take();
    assert_eq!(bars("as=pixels", "0,5;0,25;2\n"), bars("", r#"{"pixels": [[0.5, 0.25, 2]]}"#));
    assert!(has("", &"1 1 -1\n1 4 1\n2 2 -1\n2 4 1\n3 1 1\n3 3 -1\n4 4 -1\n", "looks_like_entries"));

    server.post("/homology?as=matrix", "%PDF-1.7\n1 0\n").problem("unsupported_format");
    server.post("/homology", npy::<f32>("<f4", &[1 << 20, 1 << 20], &[])).problem("too_large");
    server.post("/homology", in_fortrans_order(npy::<u8>("|u1", &[1 << 40, 1 << 40], &[]))).problem("too_large");
    refuses(&server, "", "[[1, 2, 3], [3, 4]]", "`as=simplices`");
    assert!(server.post("/homology?threshold=1", MATRIX).problem("bad_option").contains("`as=pixels`"));
    for body in [png(2, 2, |_, _| 0), br#"{"simplices": [[1]]}"#.into()] {
        assert!(server.post("/homology?as=matrix", body).problem("bad_option").contains("`as=matrix`"));
    }
    assert_eq!(
        run(&["compute", "-", "--as", "matrix"], &signed).stdout,
        server.post("/homology?as=matrix", &signed).text().as_bytes()
    );
}

#[test]
fn vertices_may_have_names() {
    let server = Server::start();
    let cells = |body: &str| server.post("/homology?as=simplices&include=cells", body).json();
    let want = json!([[["7"], ["a \"b\""], ["é"]], [["7", "a \"b\""], ["7", "é"], ["a \"b\"", "é"]]]);
    assert_eq!(cells(r#"{"simplices": [["é", 7], ["7", "a \"b\""], ["a \"b\"", "\u00e9"]]}"#)["cells"], want);
    assert_eq!(cells(r#"[["02", "10"]]"#)["cells"][0], json!([[2], [10]]));
    assert_eq!(cells(r#"[["01", "1"], ["001"]]"#)["homology"]["ranks"], json!([2, 0]));
    let clean = r#"{"simplices": [[1, 2, 3], [3, 4], [5]]}"#;
    for text in [
        "a b c\nc d\ne\n",
        "a,b,c\nc,d,\ne,,\n",
        "a 1,b 1,c 1\nc 1,d 1\ne 1\n",
        "(1,2) (3,4) (5,6)\n(5,6) (7,8)\n(9,0)\n",
        ",0,1,2\n0,1,2.0,3.0\n1,3,4.0,\n2,5,,\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",\"a\",\"b\",\"c\"\n\"2\",\"c\",\"d\",NA\n\"3\",\"e\",NA,NA\n",
        "u;v;w\n1;2;3\n3;4\n5\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 2 3\n\"2\" 3 4 NA\n\"3\" 5 NA NA\n",
    ] {
        reads_as(&server, "&as=simplices", text, clean);
    }
    for (text, vertices) in [("from,to\na,b\nb,c\n", 5), ("a 1\nb 1\n", 3)] {
        let reply = cells(text);
        assert_eq!(
            (warnings(&reply), reply["cells"][0].as_array().unwrap().len()),
            (vec!["names_or_entries"], vertices)
        );
    }
    for text in [r#"[["Ann", "b"], ["ann ", "c"]]"#, r#"[["\u00e9", "b"], ["e\u0301", "c"]]"#] {
        let reply = cells(text);
        assert_eq!((warnings(&reply), &reply["homology"]["ranks"]), (vec!["similar_labels"], &json!([2, 0])));
    }
    refuses(&server, "as=simplices", "1,2,3\n2,NA,4\n", "line 2, column 2 is NA");
    refuses(&server, "as=simplices", "a b\nb c c\n", "vertex c twice (line 2, column 3)");
    refuses(&server, "as=simplices", "1 2\n2 -1\n", "line 2, column 2");
    refuses(&server, "as=simplices", r#"[["a", ""]]"#, "facet 1");
}

#[test]
fn the_keys_of_a_sparse_matrix_come_in_any_order() {
    let entries = "[ [2, 3, 1],\n[1,1,\"2\"] , [1.0, 3e0, -1], [2, 2, 30]]";
    reads_as(
        &Server::start(),
        "",
        format!(r#"{{"matrix": {{"entri\u0065s" : {entries}, "cols": 3, "rows": "2"}}}}"#),
        MATRIX,
    );
}

#[test]
fn a_batch_takes_matrices_but_not_the_notes_beside_images() {
    let server = Server::start();
    let sparse = npz("coo", (&[1], &[1.]), &[("coords.npy", &[2, 1], &[0, 0])]);
    let form = || {
        Form::new().file("f", "a.csv", "1,1\n1,1\n").file("f", "b.npz", &sparse).file(
            "f",
            "c.csv",
            "well,cells\nA1,7\n",
        )
    };
    let rows = |query: &str| {
        let batch = server.form(&format!("/homology/batch?{query}"), form()).json();
        let row = |row: &Value| json!([row["result"]["homology"]["ranks"], row["error"]["code"]]);
        Value::from_iter(batch["results"].as_array().unwrap().iter().map(row))
    };
    assert_eq!(rows(""), json!([[[1, 1], null], [[1, 2], null], [null, "unsupported_format"]]));
    assert_eq!(rows("as=matrix")[2], json!([[0, 0], null]));
}
