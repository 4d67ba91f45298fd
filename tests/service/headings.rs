//! What stands above and among the rows of a table: titles, comments, and names that start as comments do.

use serde_json::json;

use crate::harness::{Form, Server, warnings};
use crate::tables::{MATRIX, reads_as, reads_with_warning, refuses};

const DOUBT: &str = "names_or_entries";
const FACETS: &str = r#"{"simplices": [[1, 2, 3], [3, 4], [4, 5]]}"#;

#[test]
fn a_title_is_passed_over() {
    let server = Server::start();
    let tables =
        ["2,0,-1\n0,30,1\n", "a,b,c\n2,0,-1\n0,30,1\n", ",0,1,2\n0,2,0,-1\n1,0,30,1\n", "u,2,0,-1\nv,0,30,1\n"];
    let titles = [
        "Boundary matrix\n",
        "Boundary matrix d1\nexported 2026-03-04\n\n",
        "Boundary matrix d1,,,\n,,,\n",
        "Table 1: the first boundary map\nby A. N. Other\n=====\n",
        "\"Results, with \"\"quotes\"\"\nin two lines\",,\n\n",
        ",,Centred title,\n\n",
        "2026-03-04\n\n",
        "# by hand\nExported:,4 March\nSource: the lab\n\n",
    ];
    for (table, title) in tables.iter().flat_map(|table| titles.map(|title| (table, title))) {
        for separator in [",", ";", "\t"] {
            reads_as(&server, "", format!("{title}{table}").replace(',', separator).replace('\n', "\r\n"), MATRIX);
        }
    }
    for text in [
        "Table 1\n2 0 -1\n0 30 1\n",
        "Boundary matrix of the complex\nof size 2 by 3 over Z\n\n2 0 -1\n0 30 1\n",
        "Boundary matrix\n\n\"V1\" \"V2\" \"V3\"\n\"1\" 2 0 -1\n\"2\" 0 30 1\n",
        "Results, 2026\n2,0,-1\n0,30,1\n",
        "one, two, three, four\n\n2,0,-1\n0,30,1\n",
    ] {
        reads_as(&server, "", text, MATRIX);
    }
    // A line with one cell fewer than the rows is otherwise R's header above row names.
    for text in ["Boundary matrix\n0,1\n1,0\n", "Title,\n0,1\n1,0\n", "Title\n\n0 1\n1 0\n"] {
        assert_eq!(server.post("/homology", text).json()["homology"]["ranks"], json!([0, 0]), "{text}");
    }
    reads_as(&server, "", "Title\n,a,b\n17,1,0\nu,0,1\nv,1,1\nw,1,1\n", "[[1, 0], [0, 1], [1, 1], [1, 1]]");
    let reply = reads_as(&server, "", "Boundary matrix\nby hand\n\n2,0,-1\n0,30,1\n", MATRIX);
    assert_eq!(reply["settings"]["skip_lines"], 3);
    let image = server.post("/homology?as=pixels", "A ring\nby hand\n1,1,1\n1,0,1\n1,1,1\n").json();
    assert_eq!(image["homology"]["ranks"], json!([1, 1]));
}

#[test]
fn what_could_be_a_damaged_row_is_never_dropped_silently() {
    let server = Server::start();
    for first in ["1,0", "1,O,1", "x,0,1", "1,,1", "1 0 1", "1;0;1", "\"1,0,1\"", "1 0 x", "NA", "None,0,1", "x,1", "7"]
    {
        for above in ["", "Title\n\n"] {
            let file = format!("{above}{first}\n2,0,-1\n0,30,1\n");
            let reply = server.post("/homology?ring=Z", &file);
            if first == "1 0 x" {
                assert_eq!(warnings(&reply.json()), [DOUBT]);
            } else {
                reply.problem("invalid_matrix");
            }
        }
    }
    refuses(&server, "", "t,1,0\nu,2,0,-1\nv,0,30,1\n", "ragged");
    refuses(&server, "", "2026\n2,0,-1\n0,30,1\n", "`skip_lines=1`");
    reads_as(&server, "&skip_lines=1", "2026\n2,0,-1\n0,30,1\n", MATRIX);
    for text in [
        "1-0-1\n2,0,-1\n0,30,1\n",
        "Boundary matrix 1\n2 0 -1\n0 30 1\n",
        "n,3\n\n2,0,-1\n0,30,1\n",
        "t,,,\nu,2,0,-1\nv,0,30,1\n",
        "x,y,z\na,b,c\n2,0,-1\n0,30,1\n",
    ] {
        assert!(reads_with_warning(&server, "", text, MATRIX, DOUBT).contains("`skip_lines="), "{text}");
    }
    reads_with_warning(&server, "", "Boundary matrix here\n1 2 0 -1\n2 0 30 1\n", MATRIX, DOUBT);
    reads_with_warning(&server, "", "rows,2\n\nu,5\nv,7\n", "[[2], [5], [7]]", DOUBT);
    reads_with_warning(&server, "", "2\t0\t-1\n\t\t\n0\t30\t1\n", MATRIX, "empty_row");
    // pandas writes the name of the index in a second line.
    let reply = server.post("/homology?ring=Z", ",a,b,c\nkey,,,\n17,2,0,-1\n4,0,30,1\n").json();
    assert!(reply["warnings"].to_string().contains("`row_names=true`"));
    refuses(&server, "skip_lines=9", "1,0\n0,1\n", "`skip_lines`");
    server.post("/homology?skip_lines=1", MATRIX).problem("bad_option");
}

#[test]
fn header_is_the_line_above_the_numbers_or_else_the_first_below_the_title() {
    let server = Server::start();
    reads_with_warning(&server, "&header=true&row_names=false", "Title\n2,0,-1\n0,30,1\n", MATRIX, DOUBT);
    reads_with_warning(&server, "&header=true", "Title\n\n2,0,-1\n0,30,1\n", MATRIX, DOUBT);
    reads_as(&server, "&header=true&skip_lines=1", "Title\n7,8,9\n2,0,-1\n0,30,1\n", MATRIX);
    reads_as(&server, "&header=true", "Title,,\n,,\n7,8,9\n2,0,-1\n0,30,1\n", MATRIX);
    reads_as(&server, "&header=true", "Title\na,b,c\n2,0,-1\n0,30,1\n", MATRIX);
    reads_as(&server, "&header=false", "Title\n2,0,-1\n0,30,1\n", MATRIX);
    reads_with_warning(&server, "&header=true", "# a,b,c\n7,8,9\n2,0,-1\n0,30,1\n", MATRIX, DOUBT);
}

#[test]
fn a_title_above_facets_is_always_warned_of() {
    let server = Server::start();
    for text in [
        "My complex\n1 2 3\n3 4\n4 5\n",
        "Table 1\n\n1 2 3\n3 4\n4 5\n",
        "Facets, by hand\n\n1 2 3\n3 4\n4 5\n",
        "My complex\nsaved by hand\n1,2,3\n3,4\n4,5\n",
        "My complex,,\n,,\nu,v,w\n1,2,3\n3,4,\n4,5,\n",
        "My complex,,\n,,\nann,bob,cat\ncat,dan,\ndan,eve,\n",
        "The facets of a\n\na b c\nc d\nd e\n",
    ] {
        reads_with_warning(&server, "&as=simplices", text, FACETS, DOUBT);
    }
    for text in
        ["Table 1\n1 2 3\n3 4\n4 5\n", "Facets of a\na b c\nc d\nd e\n", "Of ann\n\nann bob cat\ncat dan\ndan eve\n"]
    {
        let reply = server.post("/homology?as=simplices", text).json();
        assert_eq!(warnings(&reply), [DOUBT], "{text}");
        assert!(reply["warnings"][0]["message"].as_str().unwrap().contains("`skip_lines="), "{text}");
        reads_as(&server, "&as=simplices&skip_lines=1", text, FACETS);
    }
    reads_as(&server, "&as=simplices", "a b c\n\nc d\nd e\n", FACETS);
}

#[test]
fn a_batch_does_not_count_a_sheet_with_a_title() {
    let server = Server::start();
    let sheets = ["Counts\nof plate 3\n\n4,7\n5,9\n", "Plate 3\n\nwell,cells\nA1,7\n", "#well,cells\n1,7\n5,9\n"];
    for (query, is_counted) in [("", false), ("as=matrix", true)] {
        let form = sheets.iter().fold(Form::new(), |form, sheet| form.file("f", "sheet.csv", sheet));
        let batch = server.form(&format!("/homology/batch?{query}"), form).json();
        let rows = batch["results"].as_array().unwrap();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| !row["result"].is_null())), [is_counted; 3]);
    }
}

#[test]
fn a_name_may_start_as_a_comment_does() {
    let server = Server::start();
    for text in [
        "#u,2,0,-1\n%v,0,30,1\n",
        "# of cells,2,0,-1\n% alive,0,30,1\n",
        "#u\t2\t0\t-1\n#v\t0\t30\t1\n",
        "# by hand\nid;a;b;c\n#1;2;0;-1\n#2;0;30;1\n",
        "Title\n\n,a,b,c\n#1,2,0,-1\n#2,0,30,1\n",
        "#id,a,b,c\nu,2,0,-1\nv,0,30,1\n",
        "#id,a,b,c\n#1,2,0,-1\n#2,0,30,1\n",
        "\"#u\",2,0,-1\nv,0,30,1\n",
        "# Constructed from biom file\n#OTU ID\ta\tb\tc\n4479\t2.0\t0.0\t-1.0\n17\t0.0\t30.0\t1.0\n",
        "#OTU ID\t7\t8\t9\nu\t2\t0\t-1\nv\t0\t30\t1\n",
    ] {
        reads_as(&server, "", text, MATRIX);
    }
    for text in [
        "#u,2,0,-1\nv,0,30,1\n",
        "id,a,b,c\nu,2,0,-1\n%GC,0,30,1\n",
        "u 2 0 -1\n#2 0 30 1\n",
        "# of cells,2,0,-1\nv,0,30,1\n",
        ",a,b,c\n17,2,0,-1\n#x,0,30,1\n",
        "#1,2,0,-1\n#2,0,30,1\n",
        // These are passed over.
        "u,2,0,-1\n# w,5,5,5\nv,0,30,1\n",
        "u,2,0,-1\n#w,5,5\nv,0,30,1\n",
        "2,0,-1\n#w,5,5\n0,30,1\n",
    ] {
        reads_with_warning(&server, "", text, MATRIX, "row_or_comment");
    }
    refuses(&server, "", "u,2,0,-1\n#v,0,NA,1\n", "line 2, column 3 is NA");
    for text in ["#id,a,b\n2,0,-1\n0,30,1\n", "# id,a,b\n2,0,-1\n0,30,1\n", "# id a b\n2 0 -1\n0 30 1\n"] {
        assert!(reads_with_warning(&server, "", text, MATRIX, DOUBT).contains("`row_names=true`"));
    }
    reads_as(&server, "&row_names=true", "#id,a,b,c\n17,2,0,-1\n4,0,30,1\n", MATRIX);
}

#[test]
fn comments_stay_comments() {
    let server = Server::start();
    for text in [
        "# a,b,c\n2,0,-1\n0,30,1\n",
        "#a,b,c\n2,0,-1\n0,30,1\n",
        "# 2 3\n2 0 -1\n0 30 1\n",
        "2,0,-1\n#5,5,5\n% 5,5,5\n0,30,1\n#5,5,5",
        "2 0 -1\n#5 5 5\n# 5 5\n0 30 1\n",
        ",a,b,c\n1,2,0,-1\n#2,5,5,5\n3,0,30,1\n",
        "#seed,1,2,3\nid,a,b,c\nu,2,0,-1\n#checked,\"twice\nv,0,30,1\n",
    ] {
        reads_as(&server, "", text, MATRIX);
    }
    reads_as(&server, "&header=false", "#a,b,c\n2,0,-1\n0,30,1\n", MATRIX);
    server.post("/homology", "# Plate 1 2 3\n# 4 5 6\n").problem("unsupported_format");
}

#[test]
fn a_facet_may_start_as_a_comment_does() {
    let server = Server::start();
    for text in [
        "#a #b #c\n#c #d\n#d #e\n",
        "#a,#b,%c\nd,%c\nd,e\n",
        "# facets\n\"#a\" b c\nc d\nd e\n",
        "#facets by hand\n1 2 3\n#2 5\n3 4\n# 1 5\n4 5\n",
        "a b c\n#a e\nc d\n# b d\nd e\n",
    ] {
        reads_as(&server, "&as=simplices", text, FACETS);
    }
    for text in ["#a b c\nc d\nd e\nb c\n", "a b c\n#x y\nc d\nd e\n"] {
        reads_with_warning(&server, "&as=simplices", text, FACETS, "row_or_comment");
    }
}

#[test]
fn marked_rows_are_read_far_below_the_first_lines() {
    const ROWS: usize = 5_000;
    let rows = String::from_iter((0..ROWS).map(|row| format!("#r{row},1,0\n# a note\n")));
    let reply = Server::start().post("/homology?detail=summary", format!("Title\n\nid,a,b\n{rows}")).json();
    assert_eq!(reply["homology"]["ranks"], json!([ROWS - 1, 1]));
}
