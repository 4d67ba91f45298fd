//! A command destroys no file, writes each whole or not at all, and can go on after a kill.
#![cfg(unix)]

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::bundles::zip;
use crate::desk::Desk;
use crate::formats::columns;
use crate::harness::{eventually, npy, png};

/// So many squares of this value in a row, on a ground of half of it.
fn dots(count: u32, value: u8) -> Vec<u8> {
    png(10, 60, |y, x| if (4..6).contains(&y) && x % 6 >= 4 && x < 6 * count { value } else { value / 2 })
}

impl Desk {
    /// With three images in `plate`.
    fn with_plate() -> Self {
        let desk = Self::new();
        for (name, count, value) in [("ctrl_1", 2, 120), ("ctrl_2", 3, 160), ("drug_3", 5, 240)] {
            desk.write(&format!("plate/{name}.png"), dots(count, value));
        }
        desk
    }

    /// The names in a folder, hidden ones too.
    fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    fn make_pipe(&self, name: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        assert!(Command::new("mkfifo").arg(self.path(name)).status().unwrap().success());
    }

    #[track_caller]
    fn keeps(&self, name: &str, line: &str, cause: &str) {
        let before = self.read(name);
        let said = self.fails(line);
        assert!(said.contains(cause), "{line}: {said}");
        assert_eq!(self.read(name), before, "{line}");
    }

    /// Starts a batch that will come to wait for a pipe, and returns when its journal holds so many such records.
    fn start_until(&self, line: &str, output: &str, record: &str, count: usize) -> Running {
        let running = Running(self.command(line).stderr(Stdio::null()).spawn().unwrap());
        eventually("the batch has saved its work", || {
            let journal = fs::read_to_string(self.path(&format!(".{output}.homology-resume"))).ok()?;
            let whole_records = &journal[..journal.rfind('\u{1e}')?];
            let found = whole_records.matches(&format!("{{\"{record}\":{{")).count();
            (found >= count && journal.len() == whole_records.len() + 10).then_some(())
        });
        running
    }

    /// Kills a batch with `--overlays seen` while it waits to save this row's overlay, after `finished` others.
    fn interrupt(&self, line: &str, output: &str, row: &str, finished: usize) {
        let overlay = format!("seen/{row}.overlay.png");
        let _ = fs::remove_dir_all(self.path("seen"));
        self.make_pipe(&overlay);
        drop(self.start_until(line, output, "rows", finished));
        fs::remove_file(self.path(&overlay)).unwrap();
    }
}

/// Gets SIGKILL when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_forgotten_output_name_costs_no_file() {
    let desk = Desk::with_plate();
    let slip = "-o plate/ctrl_1.png plate/ctrl_2.png";
    for command in ["compute", "compute --format mask", "compute --format json", "persistence"] {
        desk.keeps("plate/ctrl_1.png", &format!("{command} {slip}"), "did not write");
    }
    for command in ["compute --format csv", "synapses", "compare"] {
        desk.keeps("plate/ctrl_1.png", &format!("{command} {slip} plate/drug_3.png"), "did not write");
    }
    // This array has the very header of `format=layers`.
    desk.write("far/mask.npy", padded_npy(&[0, 1, 1, 0]));
    desk.write("far/grey.npy", padded_npy(&[0, 200, 200, 0]));
    desk.write("far/plain.pgm", "P2 1 1 9 3");
    desk.write("far/samples.raw", [0, 1, 2]);
    for name in ["far/mask.npy", "far/grey.npy", "far/plain.pgm", "far/samples.raw"] {
        desk.keeps(name, &format!("compute --format layers plate/ctrl_1.png -o {name}"), "did not write");
    }
    desk.write("matrices/a.csv", "1,1\n");
    desk.write("matrices/b.json", r#"{"matrix": [[1]], "pairs": []}"#);
    desk.keeps("matrices/a.csv", "compute -o matrices/a.csv matrices/b.json", "among the inputs");
    desk.keeps("matrices/a.csv", "verify -o matrices/a.csv matrices/b.json", "among the inputs");
    desk.succeeds("compute plate/ctrl_1.png --format mask -o own.tif");
    desk.keeps("own.tif", "compute plate -o own.tif", "is an image");
}

fn padded_npy(samples: &[u8; 4]) -> Vec<u8> {
    let header = format!("{:117}\n", "{'descr': '|u1', 'fortran_order': False, 'shape': (2, 1, 1, 2), }");
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), samples].concat()
}

#[test]
fn nothing_that_a_run_reads_is_replaced_by_any_path() {
    let desk = Desk::with_plate();
    desk.succeeds("compute plate/ctrl_1.png --format mask -o region.tif");
    desk.write("options.json", "{}");
    desk.write("traces.json", "[[[5,0],[5,50]]]");
    desk.write("m.json", "[[1]]");
    desk.write("head/a.nrrd", "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 2 1\nencoding: raw\ndata file: d/a.txt\n");
    desk.write("head/d/a.txt", "ab");
    symlink("m.json", desk.path("soft.json")).unwrap();
    fs::hard_link(desk.path("m.json"), desk.path("hard.json")).unwrap();
    for (name, command) in [
        ("region.tif", "compute plate/ctrl_2.png --format mask --region region.tif"),
        ("region.tif", "compute plate --region region.tif"),
        ("options.json", "compute plate --options options.json"),
        ("options.json", "persistence plate/ctrl_1.png --options options.json"),
        ("traces.json", "synapses plate/ctrl_1.png plate/ctrl_2.png --traces traces.json"),
        ("head/d/a.txt", "compute head/a.nrrd"),
        ("head/d/a.txt", "compare plate/ctrl_1.png head/a.nrrd"),
        ("soft.json", "compute m.json"),
        ("hard.json", "compute soft.json"),
    ] {
        desk.keeps(name, &format!("{command} -o {name}"), "is an input");
    }
    let redirected = desk.command("compute - -o m.json").stdin(File::open(desk.path("m.json")).unwrap()).output();
    assert!(String::from_utf8(redirected.unwrap().stderr).unwrap().contains("standard input"));
    assert_eq!(desk.read("m.json"), b"[[1]]");

    desk.succeeds("compute plate -o counts.csv");
    let annotated = String::from_utf8(desk.read("counts.csv")).unwrap().replace("\r\n", ",remark\r\n");
    for (name, content) in [("m.csv", "1,1\n"), ("sheet.csv", "file,group\na,b\n"), ("annotated.csv", &annotated)] {
        desk.write(&format!("plate/{name}"), content);
        desk.keeps(&format!("plate/{name}"), &format!("compute plate -o plate/{name}"), "is an input");
    }
    desk.write("plate/.old/notes.txt", "Monday");
    desk.keeps("plate/.old/notes.txt", "compute plate -o plate/.old/notes.txt", "among the inputs");
}

#[test]
fn an_overlay_replaces_only_an_overlay() {
    let desk = Desk::with_plate();
    desk.write("seen/drug_3.png.overlay.png", dots(1, 9));
    desk.keeps("seen/drug_3.png.overlay.png", "compute plate --overlays seen", "did not write");
    assert_eq!(desk.names("seen"), ["drug_3.png.overlay.png"]);

    // The rows of a ZIP among other files have names that are known only when it is read.
    desk.write("z.zip", zip(&[("a", &dots(1, 9))]));
    symlink("../plate/ctrl_2.png", desk.path("seen/z.zip_a.overlay.png")).unwrap();
    desk.keeps("plate/ctrl_2.png", "compute plate/ctrl_1.png z.zip --overlays seen -o t.csv", "1 overlays were not");
}

#[test]
fn every_reply_may_be_written_again_among_its_inputs() {
    let desk = Desk::with_plate();
    desk.write("plate/.field.json", r#"{"matrix": [[1]], "pairs": [[1, 1]]}"#);
    let commands = [
        ("compute plate/ctrl_1.png", "json csv png mask layers certificate"),
        ("persistence plate/ctrl_1.png", "json csv png"),
        ("synapses plate/ctrl_1.png plate/ctrl_2.png --id a", "json csv png layers"),
        ("compare plate/ctrl_1.png plate/ctrl_2.png", "json csv png layers"),
        ("compute plate --overlays plate/seen", "json csv"),
        ("synapses plate --match-a _1 --match-b _2 --detect threshold", "json csv png"),
    ];
    let with_formats = commands.iter().flat_map(|(command, formats)| {
        formats.split(' ').map(move |format| format!("{command} --format {format} -o plate/out"))
    });
    for line in with_formats.chain(["verify plate/.field.json -o plate/out".into()]) {
        // As mktemp or the shell leaves it.
        desk.write("plate/out", "");
        desk.succeeds(&line);
        let first = desk.read("plate/out");
        desk.succeeds(&line);
        assert!(!first.is_empty() && desk.read("plate/out") == first, "{line}");
    }
    assert_eq!(desk.names("plate"), [".field.json", "ctrl_1.png", "ctrl_2.png", "drug_3.png", "out", "seen"]);
    assert_eq!(desk.names("plate/seen").len(), 3);
}

#[test]
fn a_run_that_dies_while_it_writes_leaves_the_earlier_output() {
    let desk = Desk::new();
    desk.write("a.png", png(300, 300, |y, x| u8::from(y == x)));
    let line = "compute a.png --format mask -o mask.tif";
    desk.succeeds(line);
    let earlier = desk.read("mask.tif");
    // The system ends a process that writes more than these few blocks to a file.
    let mut limited = Command::new("sh");
    limited.args(["-c", &format!("ulimit -c 0; ulimit -f 8; exec \"$0\" {line}")]).arg(desk.command("").get_program());
    assert!(!limited.current_dir(desk.path("")).status().unwrap().success());
    assert_eq!(desk.read("mask.tif"), earlier);
    assert_eq!(desk.names(""), [".mask.tif.homology-partial", "a.png", "mask.tif"]);
    desk.succeeds(line);
    assert_eq!(desk.names(""), ["a.png", "mask.tif"]);
}

#[test]
fn an_output_keeps_its_links_and_permissions_and_streams_stay_streams() {
    let desk = Desk::with_plate();
    let table = desk.run("compute plate").stdout;
    desk.write("far/t.csv", "some text that is far from the inputs");
    fs::set_permissions(desk.path("far/t.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("far/t.csv", desk.path("link.csv")).unwrap();
    symlink("far/new.csv", desk.path("dangling.csv")).unwrap();
    for (link, target) in [("link.csv", "far/t.csv"), ("dangling.csv", "far/new.csv")] {
        desk.succeeds(&format!("compute plate -o {link}"));
        assert!(desk.path(link).is_symlink() && desk.read(target) == table);
    }
    assert_eq!(fs::metadata(desk.path("far/t.csv")).unwrap().permissions().mode() & 0o777, 0o640);

    assert_eq!(desk.run("compute plate -o -").stdout, table);
    assert_eq!(desk.run("compute plate -o /dev/stdout --resume").stdout, table);
    desk.succeeds("compute plate -o /dev/null");
    desk.write("log", "before\n");
    let log = File::options().append(true).open(desk.path("log")).unwrap();
    assert!(desk.command("compute plate -o /dev/stdout").stdout(log).status().unwrap().success());
    assert_eq!(desk.read("log"), [b"before\n", &table[..]].concat());
    desk.make_pipe("pipe");
    let _writer = Running(desk.command("compute plate -o pipe").spawn().unwrap());
    assert_eq!(desk.read("pipe"), table);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_anything_is_read() {
    let desk = Desk::new();
    desk.write("plate/cut.png", &dots(1, 9)[..50]);
    for command in ["compute plate/cut.png", "compute plate", "persistence plate/cut.png"] {
        for output in ["absent/t.csv", "plate", "new/"] {
            let said = desk.fails(&format!("{command} -o {output}"));
            assert!(said.contains("cannot write") && !said.contains("corrupt_image"), "{said}");
        }
    }
    desk.fails("compute plate/cut.png -o t.json");
    assert_eq!(desk.names(""), ["plate"]);
}

#[test]
fn a_resumed_batch_has_the_bytes_of_an_uninterrupted_one() {
    let desk = Desk::with_plate();
    desk.write("plate/ctrl_0.png", &dots(1, 9)[..50]);
    desk.write("plate/sheet.csv", "file,group\nctrl_1,a\n");
    for (well, count) in [("ctrl_1", 2), ("ctrl_2", 4), ("drug_3", 7)] {
        desk.write(&format!("wells/{well}_red.png"), dots(count, 20 * count as u8));
        desk.write(&format!("wells/{well}_green.png"), dots(8, 200));
        desk.write(&format!("masks/{well}.npy"), npy("|u1", &[1, 3], &[1, 0, count as u8 % 2]));
    }
    let shared = "compute plate --scale shared --groups ctrl,drug";
    let synapses = "synapses wells --match-a red --match-b green --detect threshold --groups ctrl,drug";
    let batches = [
        (shared, "drug_3.png", 3, "csv json"),
        (synapses, "drug_3", 2, "csv json png"),
        ("compare masks masks", "drug_3", 2, "csv json"),
    ];
    for (command, row, finished, formats) in batches {
        for format in formats.split(' ') {
            let output = format!("out.{format}");
            let line = format!("{command} --overlays seen -o {output} --resume");
            let _ = fs::remove_dir_all(desk.path("seen"));
            let whole = desk.run(&line);
            let reply = desk.read(&output);
            let overlays = desk.names("seen");
            let mut earlier = reply.clone();
            earlier.push(b' ');
            desk.write(&output, &earlier);
            let visible = desk.names("");

            desk.interrupt(&line, &output, row, finished);
            assert_eq!(desk.read(&output), earlier);
            assert_eq!(desk.names("")[1..], visible);
            // The first overlay shows whether its row is done again. The second is missing, and must be.
            desk.write(&format!("seen/{}", overlays[0]), "");
            fs::remove_file(desk.path(&format!("seen/{}", overlays[1]))).unwrap();
            let resumed = desk.run(&line);
            let said = String::from_utf8(resumed.stderr).unwrap();
            let (first_line, rest) = said.split_once('\n').unwrap();
            assert!(first_line.starts_with(&format!("resuming: {finished} of")), "{said}");
            assert_eq!((resumed.status, rest.as_bytes()), (whole.status, &whole.stderr[..]));
            assert!(desk.read(&output) == reply, "{line}");
            assert!(desk.read(&format!("seen/{}", overlays[0])).is_empty());
            assert_eq!((desk.names(""), desk.names("seen")), (visible, overlays));
        }
    }
}

#[test]
fn the_first_pass_of_a_shared_scale_is_resumed_even_from_a_cut_journal() {
    let desk = Desk::with_plate();
    desk.make_pipe("last.png");
    let line = "compute plate last.png --scale shared -o t.csv --resume";
    let running = desk.start_until(line, "t.csv", "estimates", 3);
    assert!(desk.fails(line).contains("another run"));
    drop(running);
    assert!(!desk.path("t.csv").exists());

    let journal = String::from_utf8(desk.read(".t.csv.homology-resume")).unwrap();
    desk.write(".t.csv.homology-resume", &journal[..journal.len() - 4]);
    fs::remove_file(desk.path("last.png")).unwrap();
    desk.write("last.png", dots(1, 20));
    assert!(desk.succeeds(line).contains("the scale of 2 of 4"));
    assert_eq!(columns(&desk.read("t.csv"), "threshold h0_components"), ["70|2", "70|1", "70|1", "70|0"]);
}

#[test]
fn rows_of_other_files_or_options_are_never_mixed_in() {
    let desk = Desk::new();
    let mask = |last: u8| npy("|u1", &[1, 3], &[1, 0, last]);
    for name in ["plate/a.npy", "plate/b.npy", "region.npy"] {
        desk.write(name, mask(1));
    }
    let line = "compute plate --region region.npy --overlays seen -o t.csv";
    desk.interrupt(line, "t.csv", "b.npy", 1);
    let refusal = |flags: &str, cause: &str| {
        let said = desk.fails(&format!("{line} --resume{flags}"));
        assert!(said.contains("cannot resume") && said.contains(cause), "{said}");
    };
    refusal(" --min-size 2", "`min_size`");
    refusal(" --format json", "`format`");
    refusal(" --zoom 3", "--zoom");
    refusal(" --max-pixels 99", "a limit");
    desk.write("plate/c.npy", mask(1));
    refusal("", "c.npy is new");
    fs::remove_file(desk.path("plate/c.npy")).unwrap();
    for (name, cause) in [("region.npy", "the region"), ("plate/a.npy", "a.npy has changed")] {
        overwrite_unnoticed(&desk.path(name), &mask(0));
        refusal("", cause);
        overwrite_unnoticed(&desk.path(name), &mask(1));
    }
    // No refusal has cost the saved row.
    assert!(desk.succeeds(&format!("{line} --resume")).contains("1 of 2"));

    desk.interrupt(line, "t.csv", "b.npy", 1);
    desk.write("plate/b.npy", dots(1, 9));
    refusal("", "b.npy has changed");
    desk.write("plate/b.npy", mask(1));
    desk.write("plate/a.npy", mask(0));
    assert_eq!(desk.succeeds(line), "");
    assert_eq!(columns(&desk.read("t.csv"), "h0_components"), ["1", "2"]);
}

/// Keeps the file's time.
fn overwrite_unnoticed(path: &Path, content: &[u8]) {
    let modified = fs::metadata(path).unwrap().modified().unwrap();
    fs::write(path, content).unwrap();
    File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
}
