//! `format=csv` and `format=png`.

use std::collections::HashMap;
use std::io::Cursor;

use serde_json::json;

use crate::harness::{Form, Reply, Server, png};

const ORANGE: [u8; 3] = [230, 159, 0];
const SKY: [u8; 3] = [86, 180, 233];
const BLUE: [u8; 3] = [0, 114, 178];

/// The rows by column name, as another program reads them.
pub fn rows(text: &[u8]) -> Vec<HashMap<String, String>> {
    assert!(text.starts_with("\u{feff}".as_bytes()) && text.ends_with(b"\r\n"));
    csv::Reader::from_reader(text).deserialize().map(Result::unwrap).collect()
}

/// The named fields of each row, joined by bars.
pub fn columns(text: &[u8], names: &str) -> Vec<String> {
    rows(text).iter().map(|row| names.split(' ').map(|name| &row[name][..]).collect::<Vec<_>>().join("|")).collect()
}

fn table(reply: Reply) -> Vec<u8> {
    assert!(reply.header("content-type").starts_with("text/csv"), "{}", reply.text());
    reply.body
}

/// `#` for an outline, `o` for a hole's, `-` for a measured line, a space for black, `.` for any other grey, and `~`
/// for a tint.
fn drawing(reply: Reply) -> Vec<String> {
    assert_eq!(reply.header("content-type"), "image/png", "{}", reply.text());
    let mut reader = png::Decoder::new(Cursor::new(reply.body)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let sign = |pixel: &[u8; 3]| match *pixel {
        ORANGE => '#',
        SKY => 'o',
        BLUE => '-',
        [0, 0, 0] => ' ',
        [red, _, blue] if red == blue => '.',
        _ => '~',
    };
    pixels.as_chunks().0.chunks(width).map(|row| row.iter().map(sign).collect()).collect()
}

/// A thick ring, and a dot at (1, 9).
fn ring() -> Vec<u8> {
    png(9, 11, |y, x| if (1..=3).contains(&y.abs_diff(4).max(x.abs_diff(4))) || (y, x) == (1, 9) { 9 } else { 2 })
}

#[test]
fn a_table_has_a_row_for_the_input_or_for_each_component() {
    let server = Server::start();
    let form = Form::new().file("file", r#"=1+1 \"µ\", a.png"#, ring()).text("id", "@A1");
    let summary = table(server.form("/homology?format=csv", form));
    let want = r#"'=1+1 "µ", a.png|'@A1|2|1||2|49||9|11|png|"#;
    let names =
        "name id h0_components h1_holes h2_cavities threshold foreground_pixels depth height width format error";
    assert_eq!(columns(&summary, names), [want]);
    let again = server.post(&format!("/homology?{}", rows(&summary)[0]["settings"]), ring());
    assert_eq!(again.json(), server.post("/homology", ring()).json());

    let components = table(server.post("/homology?format=csv&include=components", ring()));
    let names = "component size holes centroid_z centroid_y centroid_x min_y min_x max_y max_x area_um2";
    assert_eq!(columns(&components, names), ["1|48|1||4|4|1|1|7|7|", "2|1|0||1|9|1|9|1|9|"]);
    assert!(rows(&table(server.post("/homology?format=csv&include=components&threshold=99", ring()))).is_empty());

    let complex = json!({"boundaries": [[[0]], [[2]], [[0, 0]]], "ring": "Z"}).to_string();
    let names = "h0_components h1_holes h2_cavities higher_ranks torsion cells";
    assert_eq!(columns(&table(server.post("/homology?format=csv", complex)), names), ["1|0|0|H3: 2|H1: 2|5"]);
}

#[test]
fn a_picture_outlines_what_was_counted_and_marks_holes() {
    let server = Server::start();
    let want = [
        "           ",
        " ####### . ",
        " #.....#   ",
        " #..#..#   ",
        " #.#o#.#   ",
        " #..#..#   ",
        " #.....#   ",
        " #######   ",
        "           ",
    ];
    assert_eq!(drawing(server.post("/homology?format=png&min_size=2", ring())), want);
    let zoomed = drawing(server.post("/homology?format=png&zoom=3", ring()));
    assert_eq!((zoomed.len(), &zoomed[13][..]), (27, "   #.......#o~o#.......#         "));

    // Whether a diamond encloses anything depends on the connectivity.
    let diamond = r#"{"pixels": [[0,1,0],[1,0,1],[0,1,0]]}"#;
    assert_eq!(drawing(server.post("/homology?format=png", diamond))[1], "#o#");
    assert_eq!(drawing(server.post("/homology?format=png&connectivity=4", diamond))[1], "# #");
    let (lid, wall) =
        (json!([[1, 1, 1, 0], [1, 1, 1, 0], [1, 1, 1, 0]]), json!([[1, 1, 1, 0], [1, 0, 1, 1], [1, 1, 1, 0]]));
    let shell = json!({"pixels": [lid, wall, lid], "axes": "zyx"}).to_string();
    assert_eq!(drawing(server.post("/homology?format=png", shell)), ["### ", "#o.#", "### "]);

    for (query, code) in [("zoom=2", "bad_option"), ("format=png&zoom=33", "bad_option")] {
        assert!(server.post(&format!("/homology?{query}"), ring()).problem(code).contains("zoom"));
    }
    let small = Server::with(&[("HOMOLOGY_MAX_PIXELS", "300")]);
    assert!(small.post("/homology?format=png&zoom=2", ring()).problem("too_large").contains("HOMOLOGY_MAX_PIXELS"));
}

#[test]
fn a_synapse_count_can_be_filed_and_seen() {
    let server = Server::start();
    let marker = |own: u32| png(5, 12, move |y, x| u8::from(y == 1 && (x == 2 || x == own) || (y, x) == (4, 11)));
    let traces = r#"[{"name": "=A1", "points": [[2,0],[2,4]]}, [[2,4],[2,8]]]"#;
    let form =
        Form::new().file("marker_a", "a.png", marker(5)).file("marker_b", "b.png", marker(7)).text("traces", traces);
    let ask = |query: &str| server.form(&format!("/synapses?trace_width=2&pixel_size=0.5&{query}"), form.clone());
    let names = "name count length_px length_um density_per_100um";
    assert_eq!(columns(&table(ask("format=csv")), names), ["a.png|1|8|4|25"]);
    let names = "trace trace_name count density_per_100um";
    assert_eq!(columns(&table(ask("format=csv&per_trace=true")), names), ["1|'=A1|1|50", "2||0|0"]);
    assert_eq!(columns(&table(ask("format=csv&include=components")), "centroid_y centroid_x area_um2"), ["1|2|0.25"]);
    let want = ["            ", "~~#~~~~~~   ", "---------~  ", "~~~~~~~~~   ", "           ."];
    assert_eq!(drawing(ask("format=png")), want);
}
