//! `/synapses/batch` and `synapses FOLDER`, and the scale and groups that `/homology/batch` shares with them.

use std::fs;

use serde_json::{Value, json};

use crate::bundles::zip;
use crate::formats::columns;
use crate::harness::{Form, Server, png, run, settings, warnings};

type Files = Vec<(String, Vec<u8>)>;

/// So many squares of this value in a row, on a ground of half of it.
fn pixels(count: u32, value: u8) -> impl Fn(u32, u32) -> u8 {
    move |y, x| if (4..6).contains(&y) && x % 6 >= 4 && x < 6 * count { value } else { value / 2 }
}

fn dots(count: u32, value: u8) -> Vec<u8> {
    png(10, 60, pixels(count, value))
}

/// Controls of 2 and 4 synapses, and treated wells of 5 and 7, on 60 pixels of dendrite.
fn plate() -> Files {
    let dendrite = png(10, 60, |y, _| 255 * u8::from((3..8).contains(&y)));
    let wells = [("treated_B10", 7), ("untreated_A1", 2), ("treated_B9", 5), ("untreated_A2", 4)];
    let stains = |count| [("MAP2", dendrite.clone()), ("PSD95", dots(count, 200)), ("vGlut", dots(8, 200))];
    let files = wells.map(|(well, count)| stains(count).map(|(stain, file)| (format!("{well}_{stain}.png"), file)));
    files.concat()
}

const ROLES: &str = "match_a=vglut&match_b=psd95&match_structure=map2&detect=threshold";

fn form(files: &Files) -> Form {
    files.iter().fold(Form::new(), |form, (name, content)| form.file("file", name, content))
}

/// The value at a JSON pointer in each row.
fn each(reply: &Value, pointer: &str) -> Value {
    reply["results"].as_array().unwrap().iter().map(|row| row.pointer(pointer).cloned().unwrap_or_default()).collect()
}

/// A Leica project with a series for each list of counts, and a named channel for each count.
fn lif(names: &[&str], series: &[&[u32]]) -> Vec<u8> {
    let word = |n: usize| (n as u32).to_le_bytes().to_vec();
    let text = |text: &str| [vec![0x2a], word(text.len()), text.bytes().flat_map(|byte| [byte, 0]).collect()].concat();
    let block = |head: Vec<u8>, data: Vec<u8>| [word(0x70), word(head.len()), head, data].concat();
    let channels = String::from_iter(names.iter().enumerate().map(|(i, name)| {
        let dye = format!("<ChannelProperty><Key>DyeName</Key><Value>{name}</Value></ChannelProperty>");
        format!(r#"<ChannelDescription DataType="0" ChannelTag="0" Resolution="8" BytesInc="{}">{dye}</ChannelDescription>"#, 600 * i)
    }));
    let axes = [(1, 60, 1), (2, 10, 60)].map(|(id, extent, stride)| {
        format!(r#"<DimensionDescription DimID="{id}" NumberOfElements="{extent}" BytesInc="{stride}"/>"#)
    });
    let description = format!("<Channels>{channels}</Channels><Dimensions>{}</Dimensions>", axes.concat());
    let (mut elements, mut blocks) = (String::new(), Vec::new());
    for (i, counts) in series.iter().enumerate() {
        let data =
            Vec::from_iter(counts.iter().flat_map(|&n| (0..600).map(move |at| pixels(n, 200)(at / 60, at % 60))));
        let (image, size) = (format!("<Image><ImageDescription>{description}</ImageDescription></Image>"), data.len());
        elements += &format!(
            r#"<Element Name="s{i}"><Data>{image}</Data><Memory Size="{size}" MemoryBlockID="M{i}"/></Element>"#
        );
        blocks.extend(block([vec![0x2a], word(size), word(0), text(&format!("M{i}"))].concat(), data));
    }
    let xml = format!(
        r#"<LMSDataContainerHeader Version="2"><Element><Children>{elements}</Children></Element></LMSDataContainerHeader>"#
    );
    [block(text(&xml), Vec::new()), blocks].concat()
}

#[test]
fn a_plate_becomes_rows_groups_and_a_plot_and_a_bad_field_costs_its_row() {
    let (server, mut files) = (Server::start(), plate());
    let whole = files.clone();
    files.extend([("treated_B11_vGlut.png".into(), dots(1, 200)), ("notes.txt".into(), b"Monday".into())]);
    files.extend(["MAP2", "PSD95", "vGlut"].map(|stain| (format!("=x_{stain}.png"), dots(1, 200)[..60].to_vec())));
    let target = format!("/synapses/batch?{ROLES}&groups=untreated,treated&pixel_size=0.5&traces=[[[5,0],[5,50]]]");
    let reply = server.form(&target, form(&files)).json();
    let names = json!(["=x", "treated_B9", "treated_B10", "treated_B11", "untreated_A1", "untreated_A2"]);
    assert_eq!(each(&reply, "/name"), names);
    assert_eq!(each(&reply, "/result/synapses/count"), json!([null, 5, 7, null, 2, 4]));
    assert_eq!(each(&reply, "/error/code"), json!(["corrupt_image", null, null, "bad_request", null, null]));
    assert_eq!(reply["results"][1]["files"]["structure"], "treated_B9_MAP2.png");
    assert_eq!(warnings(&reply), ["files_unmatched", "fields_ungrouped"]);
    let treated = json!({
        "name": "treated", "fields": 2, "failed": 1, "count_mean": 6.0, "count_sd": 2f64.sqrt(), "count_ratio": 2.0,
        "density_fields": 2, "density_mean": 24.0, "density_sd": 32f64.sqrt(), "density_ratio": 2.0
    });
    assert_eq!((&reply["groups"][0]["count_mean"], &reply["groups"][1]), (&json!(3.0), &treated));
    let again = server.form("/synapses/batch", form(&files).text("options", reply["settings"].to_string())).json();
    assert_eq!(again, reply);

    let table = server.form(&format!("{target}&format=csv"), form(&files)).body;
    let rows = columns(&table, "name group count error marker_a_file marker_b_file");
    assert_eq!(rows[0], "'=x|||corrupt_image|'=x_vGlut.png|'=x_PSD95.png");
    assert_eq!(rows[2], "treated_B10|treated|7||treated_B10_vGlut.png|treated_B10_PSD95.png");
    let one = Form::new().file("marker_a", "a.png", dots(1, 9)).file("marker_b", "b.png", dots(2, 9));
    let alone = server.form("/synapses?format=csv", one).body;
    assert_eq!(columns(&alone, "name marker_a_file marker_b_file structure_file"), ["a.png|a.png|b.png|"]);
    let header = |table: &[u8]| table.split(|&byte| byte == b'\n').next().unwrap().to_vec();
    assert_eq!(header(&alone), header(&table));
    let by_trace = server.form(&format!("{target}&format=csv&per_trace=true"), form(&files)).body;
    assert_eq!(columns(&by_trace, "trace count")[..3], ["|", "1|5", "1|7"]);

    // The treated wells' dots lie to the right of the controls', and above them.
    let plot = image::load_from_memory(&server.form(&format!("{target}&format=png"), form(&whole)).body).unwrap();
    let plot = plot.into_rgb8();
    let orange = plot.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 == [230, 159, 0]);
    let (left, right): (Vec<_>, Vec<_>) = orange.map(|(x, y, _)| (x, y)).partition(|&(x, _)| x < 340);
    assert!(left.len() > 40 && right.len() > 40);
    assert!(right.iter().map(|dot| dot.1).max() < left.iter().map(|dot| dot.1).min());

    let entries = Vec::from_iter(files.iter().map(|(name, content)| (&name[..], &content[..])));
    assert_eq!(server.post(&target, zip(&entries)).json(), reply);
}

#[test]
fn the_scale_is_the_median_of_the_rows_own() {
    let server = Server::start();
    let mut files = Vec::from_iter([20, 120, 160, 240].map(|value| (format!("{value}.png"), dots(3, value))));
    files.push(("m.json".into(), b"[[1,1]]".into()));
    let own = server.form("/homology/batch", form(&files)).json();
    assert_eq!(each(&own, "/result/settings/threshold"), json!([10, 60, 80, 120, null]));
    assert_eq!((&own["settings"]["scale"], &own["groups"]), (&json!("each"), &json!([])));

    let shared = server.form("/homology/batch?scale=shared&groups=png", form(&files)).json();
    assert_eq!(each(&shared, "/result/settings/threshold"), json!([70, 70, 70, 70, null]));
    assert_eq!(each(&shared, "/result/homology/ranks/0"), json!([0, 3, 1, 1, 0]));
    let differs = |row: usize| warnings(&shared["results"][row]["result"]).contains(&"scale_differs");
    assert_eq!([0, 1, 2, 3].map(differs), [true, false, false, false]);
    assert_eq!(shared["groups"][0]["count_mean"], 1.25);
    let again = server.form(&format!("/homology/batch?{}", settings(&shared)), form(&files)).json();
    assert_eq!(again, shared);
    let given = server.form("/homology/batch?scale=shared&threshold=130", form(&files)).json();
    assert_eq!(each(&given, "/result/homology/ranks/0"), json!([0, 0, 3, 3, null]));
}

#[test]
fn each_file_and_scene_is_a_field_and_roles_that_the_names_deny_are_doubted() {
    let server = Server::start();
    let names = ["MAP2", "vGlut1", "PSD-95"];
    let files =
        vec![("w2.lif".into(), lif(&names, &[&[9, 8, 2], &[9, 8, 3]])), ("w1.lif".into(), lif(&names, &[&[9, 8, 1]]))];
    let reply = server.form("/synapses/batch?detect=threshold&channels=2,3,map2", form(&files)).json();
    assert_eq!(each(&reply, "/name"), json!(["w1", "w2 scene 1", "w2 scene 2"]));
    assert_eq!(each(&reply, "/result/synapses/count"), json!([1, 2, 3]));
    assert_eq!(
        reply["results"][2]["files"],
        json!({"marker_a": "w2.lif", "marker_b": "w2.lif", "structure": "w2.lif"})
    );
    assert_eq!((reply["settings"].get("scene"), warnings(&reply["results"][0]["result"])), (None, vec![]));

    let doubts = |query: &str, files: &[(&str, &[u8])]| {
        let roles = ["marker_a", "marker_b", "structure"].into_iter().zip(files);
        let form = roles.fold(Form::new(), |form, (role, (name, content))| form.file(role, name, content));
        let reply = server.form(&format!("/synapses?{query}"), form).json();
        Vec::from_iter(warnings(&reply).into_iter().filter(|code| code.contains("roles") || code.contains("fields")))
            .join(" ")
    };
    let (well, plane) = (&files[1].1[..], &dots(3, 200)[..]);
    assert_eq!(doubts("channels=1,2,3", &[("w.lif", well)]), "roles_doubtful");
    assert_eq!(doubts("channels=2,3", &[("A01.lif", well), ("A02.lif", well)]), "several_fields");
    assert_eq!(doubts("channels=2,3", &[("A01_red.lif", well), ("A01_green.lif", well)]), "");
    assert_eq!(doubts("", &[("A_MAP2.png", plane), ("A_PSD95.png", plane), ("A_vGlut.png", plane)]), "roles_doubtful");
    assert_eq!(doubts("", &[("map2_1.png", plane), ("map2_2.png", plane), ("map2_3.png", plane)]), "");
}

#[test]
fn roles_are_asked_for_and_a_plan_needs_no_bytes() {
    let (server, files) = (Server::start(), plate());
    let refusal = |query: &str| server.form(&format!("/synapses/batch?{query}"), form(&files)).problem("bad_option");
    assert!(refusal("").contains("`match_a=vglut&match_b=psd95&match_structure=map2`"));
    assert!(refusal("match_a=vglut").contains("go together"));
    assert!(refusal("match_a=vglut&match_b=VGLUT").contains("the same text"));
    assert!(refusal("match_a=homer&match_b=bassoon").contains("no name holds"));
    assert!(refusal(&format!("{ROLES}&threshold_exclude=5")).contains("no `exclude` image"));
    assert!(refusal(&format!("{ROLES}&groups=a,A")).contains("different texts"));

    let empty = Vec::from_iter(files.iter().map(|(name, _)| (name.clone(), Vec::new())));
    let plan = server.form("/synapses/batch?plan=true&groups=treated,drug", form(&empty)).json();
    assert_eq!(plan["results"][0]["files"]["marker_a"], "treated_B9_vGlut.png");
    assert_eq!(
        (each(&plan, "/error"), &plan["settings"]["match_b"]),
        (json!([null, null, null, null]), &json!("psd95"))
    );
    assert_eq!(warnings(&plan), ["group_empty", "group_doubtful"]);
}

#[test]
fn layers_hold_each_image_and_the_masks_slice_by_slice() {
    let file = crate::harness::npy("|u1", &[2, 1, 5], &[0u8, 9, 0, 0, 0, 0, 0, 0, 9, 9]);
    let reply = Server::start().post("/homology?format=layers&axes=zyx", file).body;
    assert!(String::from_utf8_lossy(&reply[..128]).contains("'shape': (2, 2, 1, 5)"));
    assert_eq!(reply[128..], [0, 128, 0, 0, 0, 0, 0, 0, 128, 128, 0, 1, 0, 0, 0, 0, 0, 0, 1, 1]);
}

#[test]
fn the_command_takes_a_folder_as_the_service_takes_its_files() {
    let (folder, files) = (tempfile::tempdir().unwrap(), plate());
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    fs::create_dir(path("plate")).unwrap();
    files.iter().for_each(|(name, content)| fs::write(path(&format!("plate/{name}")), content).unwrap());
    let stored = json!({"match_a": "vglut", "match_b": "psd95", "match_structure": "map2", "detect": "puncta"});
    fs::write(path("settings.json"), stored.to_string()).unwrap();
    let arguments = ["synapses", &path("plate"), "--options", &path("settings.json"), "--detect", "threshold"];
    let served = Server::start().form(&format!("/synapses/batch?{ROLES}&format=csv"), form(&files)).body;
    // The second run meets the first one's overlays in the folder.
    for _ in 0..2 {
        let done = run(&[&arguments[..], &["--overlays", &path("plate/seen")]].concat(), "");
        assert!(done.status.success() && done.stderr.is_empty() && done.stdout == served, "{done:?}");
    }
    assert_eq!(fs::read_dir(path("plate/seen")).unwrap().count(), 4);
    assert_eq!(image::open(path("plate/seen/treated_B9.overlay.png")).unwrap().width(), 120);

    let said = |arguments: &[&str]| String::from_utf8(run(arguments, "").stderr).unwrap();
    assert!(said(&[&arguments[..], &["-o", &path("t.xlsx")]].concat()).contains("t.xlsx will hold CSV"));
    let in_shell_order = ["MAP2", "PSD95", "vGlut"].map(|stain| path(&format!("plate/treated_B9_{stain}.png")));
    let [map2, psd, vglut] = in_shell_order.each_ref().map(|path| &path[..]);
    assert!(said(&["synapses", map2, psd, vglut]).contains("[roles_doubtful]"));
    assert_eq!(said(&["synapses", psd, vglut, map2, "-o", &path("t.csv")]), "");

    let volume: Value = serde_json::from_slice(&run(&["persistence", &path("plate"), "--stack"], "").stdout).unwrap();
    assert_eq!(volume["input"]["shape"], json!([12, 10, 60]));
}
