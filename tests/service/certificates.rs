//! `format=certificate`. That the proved checker accepts them is tested by proofs/check.

use std::io::Read;

use crate::harness::{Form, Server, noise, npy, roles};

#[test]
fn version_1_is_laid_out_as_described() {
    let file = Server::start().post("/homology?format=certificate&connectivity=4", r#"{"pixels": [[1,1,0,1]]}"#).body;
    let (sealed, sum) = file.split_last_chunk().unwrap();
    let crc = |bytes: &[u8]| {
        let mut crc = flate2::Crc::new();
        crc.update(bytes);
        crc.sum()
    };
    assert_eq!(u32::from_le_bytes(*sum), crc(sealed));
    let header = format!(
        "image-homology certificate 1\nshape 1 4\nconnectivity 4\nranks 2 0\nmask {:08x}\n",
        crc(&[1, 1, 0, 1])
    );
    let mut tables = Vec::new();
    flate2::read::ZlibDecoder::new(sealed.strip_prefix(header.as_bytes()).unwrap()).read_to_end(&mut tables).unwrap();
    let (arrows, numbers) = tables.split_at(10);
    let numbers = Vec::from_iter(numbers.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
    assert_eq!(arrows, [0, 3, 0, 0, 0, 0, 0, 0, 0, 0]);
    assert_eq!(numbers, [[0, 1, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 3, 0, 0, 0, 0, 0, 0]].concat());
}

#[test]
fn it_is_of_the_mask_that_was_counted() {
    let (server, image) = (Server::start(), noise(40));
    let one = || Form::new().file("file", "a.png", &image);
    let cases: [(&str, &dyn Fn() -> Form); 3] = [
        ("/homology?connectivity=4&min_size=3&min_hole_size=2&crop=3:,:-5", &one),
        ("/homology?algorithm=rs&foreground=dark", &one),
        ("/synapses?min_size=2", &|| roles(&[image.clone(), image.clone()])),
    ];
    for (target, form) in cases {
        let [mask, file] =
            ["mask", "certificate"].map(|kind| server.form(&format!("{target}&format={kind}"), form()).body);
        let reply = server.form(target, form()).json();
        let ranks = &reply["homology"]["ranks"];
        assert!(String::from_utf8_lossy(&file).contains(&format!("\nranks {} {}\n", ranks[0], ranks[1])), "{target}");
        let again =
            format!("/homology?format=certificate&threshold=0&connectivity={}", reply["settings"]["connectivity"]);
        assert!(server.post(&again, mask).body == file, "{target}");
    }
}

#[test]
fn only_a_plane_within_the_cell_limit_has_one() {
    let (server, target) = (Server::with(&[("HOMOLOGY_MAX_CELLS", "99")]), "/homology?format=certificate");
    assert!(server.post(target, npy("|u1", &[2, 5, 5], &[1u8; 50])).problem("bad_option").contains("volume"));
    assert!(server.post(target, "[[1]]").problem("bad_option").contains("`format=certificate` does not apply"));
    assert!(server.post(target, noise(40)).problem("too_large").contains("HOMOLOGY_MAX_CELLS"));
}
