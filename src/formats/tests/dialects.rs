//! What the programs that write TIFF mean by their pages and tags.

use super::selection::{ome, pages, planes};
use super::write::{Page, tiff};
use super::*;

fn flat(value: u8) -> Page {
    Page::grey(&[value; PIXELS])
}

fn resolution(page: Page, pixels: u32, unit: u32) -> Page {
    page.tag(282, &[pixels]).tag(283, &[pixels]).tag(296, &[unit])
}

/// What lies at `OFFSET`, for tags that point to it.
const OFFSET: u32 = 4096;

fn with_tail(mut file: Vec<u8>, tail: &[&[u8]]) -> Vec<u8> {
    assert!(file.len() <= OFFSET as usize);
    file.resize(OFFSET as usize, 0);
    [file, tail.concat()].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[test]
fn a_palette_in_a_scientific_file_is_only_for_display() {
    let magenta: Vec<u32> = (0..768).map(|i| if i / 256 == 1 { 0 } else { i % 256 * 257 }).collect();
    for description in [&ome(r#"DimensionOrder="XYCZT" SizeZ="1" SizeC="1" SizeT="1""#, ""), "<MetaData></MetaData>"] {
        let file = Page::grey(&grey()).tag(262, &[3]).tag(320, &magenta).description(description).file();
        assert_eq!(values(&open(&file, "")), floats(&grey()));
    }
}

/// Two series of two channels: one plane with pixels of 1 µm, and two slices with pixels of 2 µm.
pub fn ome_series() -> Vec<u8> {
    let image = |size: usize, first| {
        format!(
            r#"<Image Name="well {size}"><Pixels DimensionOrder="XYCZT" SizeZ="{size}" SizeC="2" SizeT="1" PhysicalSizeX="{size}">
            <Channel Name="DAPI"/><Channel Fluor="GFP"/><TiffData IFD="{first}" PlaneCount="{}"/></Pixels></Image>"#,
            2 * size
        )
    };
    pages(6, &format!("<OME>{}{}</OME>", image(1, 0), image(2, 2)))
}

#[test]
fn each_series_has_its_own_axes_and_spacing() {
    let file = ome_series();
    assert_refused(try_open(&file, "channel=1"), &["AmbiguousAxes", "well 2", "2×2×9×13", "Scene(2)", "Slice(6)"]);
    let image = open(&file, "scene=2&channel=gfp");
    assert_eq!((firsts(&image), microns(&image)), (vec![3.0, 5.0], [0.0, 2.0, 2.0]));
    assert_eq!(planes(&file, "scene=2&channel=1&slice=2"), [4]);
    assert_eq!(["slice=2", "slice=3", "axes=zyx"].map(|options| microns(&open(&file, options))[2]), [1.0, 2.0, 0.0]);

    let array = |value, shape: &str| flat(value).description(&format!(r#"{{"shape": [{shape}9, 13]}}"#));
    let arrays = tiff(&[array(1, ""), resolution(array(2, "2, "), 5000, 3), flat(3)]);
    assert_refused(try_open(&arrays, ""), &["AmbiguousAxes", "scene=1 to 2"]);
    assert_eq!((planes(&arrays, "scene=2"), microns(&open(&arrays, "scene=2"))[2]), (vec![2, 3], 2.0));
    assert_eq!(planes(&tiff(&[array(1, ""), array(2, "")]), ""), [1, 2]);
    assert_eq!(planes(&tiff(&[array(1, "2, "), array(2, "2, ")]), ""), [1, 2]);
}

pub fn ome_modulo(along: &str) -> Vec<u8> {
    let fold =
        format!(r#"<Value><Modulo><ModuloAlong{along} Type="angle" Start="0" End="90" Step="45"/></Modulo></Value>"#);
    let annotation =
        format!(r#"<StructuredAnnotations><XMLAnnotation ID="m">{fold}</XMLAnnotation></StructuredAnnotations></OME>"#);
    pages(
        6,
        &ome(r#"DimensionOrder="XYCZT" SizeZ="6" SizeC="1" SizeT="1""#, r#"<AnnotationRef ID="m"/>"#)
            .replace("</OME>", &annotation),
    )
}

#[test]
fn pages_that_are_not_slices_are_not_read_as_z() {
    assert_refused(try_open(&ome_modulo("Z"), "project=max"), &["AmbiguousAxes", "scene=1 to 3"]);
    assert_eq!((planes(&ome_modulo("Z"), "scene=2"), planes(&ome_modulo("T"), "").len()), (vec![1, 4], 6));
    assert_refused(try_open(&pages(6, "shape=(2,3,9,13)"), ""), &["AmbiguousAxes", "axes=zcyx"]);

    let tiled = |value| flat(value).tag(322, &[WIDTH as u32]).tag(323, &[HEIGHT as u32]);
    let slide = tiff(&[tiled(1).description("Aperio Image Library|AppMag = 20|MPP = 0.499"), flat(2), flat(3)]);
    assert_eq!((planes(&slide, ""), microns(&open(&slide, ""))), (vec![1], [0.0, 0.499, 0.499]));
}

/// Two positions of two channels and two slices, acquired from the top.
pub fn ndtiff(count: u8) -> Vec<u8> {
    let page = |i: u8| {
        let (position, channel, z) = (i / 4, ["GFP", "DAPI"][usize::from(i % 2)], -i32::from(i / 2 % 2));
        let json =
            format!(r#"{{"Axes": {{"position": {position}, "channel": "{channel}", "z": {z}}}, "PixelSizeUm": 0.65}}"#);
        flat(i).bytes(51123, json.as_bytes())
    };
    tiff(&Vec::from_iter((0..count).map(page)))
}

#[test]
fn micro_manager_places_each_page() {
    assert_refused(try_open(&ndtiff(8), ""), &["AmbiguousAxes", "scene=1 to 2"]);
    let image = open(&ndtiff(8), "scene=2&channel=dapi");
    assert_eq!((firsts(&image), microns(&image)), (vec![7.0, 5.0], [0.0, 0.65, 0.65]));
    assert_refused(try_open(&ndtiff(3), "channel=1"), &["AmbiguousAxes", "slice=1 to 3"]);
}

pub fn metaseries(heights: [f64; 3]) -> Vec<u8> {
    let page = |(i, z): (usize, f64)| {
        let values = [("x", "0.16"), ("y", "0.32"), ("units", "um"), ("state", "on")];
        let props =
            values.map(|(id, value)| format!(r#"<prop id="spatial-calibration-{id}" type="string" value="{value}"/>"#));
        flat(i as u8).description(&format!(
            r#"<MetaData>{}<prop id="z-position" type="float" value="{z}"/></MetaData>"#,
            props.concat()
        ))
    };
    tiff(&Vec::from_iter(heights.into_iter().enumerate().map(page)))
}

/// Two planes so many half microns apart, with pixels of 0.1 × 0.25 µm.
pub fn stk(distance: u32) -> Vec<u8> {
    let page = Page::grey(&[[1; PIXELS], [2; PIXELS]].concat()).tag(279, &[PIXELS as u32]);
    let page = page.records(33629, 5, 2, &[distance, 2, 0, 0, 0, 0].repeat(2));
    let page = page.records(33628, 4, 4, &[3, 1, 4, OFFSET, 5, OFFSET + 8, 6, OFFSET + 16]);
    with_tail(page.file(), &[&words(&[1, 10, 1, 4, 3]), b"um\0"])
}

#[test]
fn metamorph_is_calibrated_and_tells_time_from_z() {
    let stack = open(&metaseries([7.0, 6.5, 6.0]), "");
    assert_eq!((firsts(&stack), microns(&stack)), (vec![0.0, 1.0, 2.0], [0.5, 0.32, 0.16]));
    assert_refused(try_open(&metaseries([7.0; 3]), ""), &["AmbiguousAxes", "frame=1 to 3"]);
    assert_eq!([planes(&metaseries([7.0; 3]), "frame=2"), planes(&metaseries([7.0; 3]), "slice=2")], [[1]; 2]);
    assert_refused(try_open(&metaseries([7.0, 8.0, 7.0]), ""), &["AmbiguousAxes", "slice=1 to 3"]);
    assert_eq!((planes(&stk(3), ""), microns(&open(&stk(3), ""))), (vec![1, 2], [1.5, 0.25, 0.1]));
    assert_refused(try_open(&stk(0), ""), &["AmbiguousAxes", "frame=1 to 2"]);
}

/// The LSM tag is on the first page, and each page has a thumbnail. Voxels are 1, 2 and 3 µm along x, y and z.
fn lsm(pages: &[Page], scan: u32, [depth, positions]: [u32; 2]) -> Vec<u8> {
    let mut info = words(&[0x0400_494c, 272, WIDTH as u32, HEIGHT as u32, depth, 1, 1]);
    info.resize(272, 0);
    info[40..64].copy_from_slice(&[1e-6, 2e-6, 3e-6].map(f64::to_le_bytes).concat());
    for (at, value) in [(88, scan), (108, OFFSET + 4), (264, positions)] {
        info[at..at + 4].copy_from_slice(&value.to_le_bytes());
    }
    let thumbnail = Page::grey(&[9; 4]).tag(256, &[2]).tag(257, &[2]).tag(254, &[1]);
    let mut all: Vec<Page> = pages.iter().flat_map(|page| [page.clone(), thumbnail.clone()]).collect();
    all[0] = all[0].clone().bytes(34412, &info);
    with_tail(tiff(&all), &[&[8, 0, 8, 0], &words(&[40, 2, 2, 0, 24, 0, 4]), b"Ch1\0", &words(&[4]), b"ChD\0"])
}

/// Two positions of two slices and two channels, whose depths are given by an offset.
pub fn lsm_positions() -> Vec<u8> {
    let page =
        |i: u8| Page::new(8, vec![vec![i; PIXELS], vec![i + 10; PIXELS]]).tag(262, &[2]).tag(277, &[2]).tag(284, &[2]);
    lsm(&[0, 1, 2, 3].map(|i| page(i).records(258, 3, 2, &[OFFSET])), 0, [2, 2])
}

#[test]
fn every_page_of_an_lsm_file_is_read_as_its_first() {
    let image = open(&lsm_positions(), "scene=2&channel=chd");
    assert_eq!((firsts(&image), microns(&image)), (vec![12.0, 13.0], [3.0, 2.0, 1.0]));
    let page = Page::new(8, [1, 2, 3].map(|v| vec![v; PIXELS]).into()).tag(262, &[2]).tag(277, &[3]).tag(284, &[2]);
    let three = lsm(&[page.clone(), page], 0, [2, 0]);
    assert_refused(try_open(&three, "slice=2"), &["AmbiguousAxes", "channel=1 to 3"]);
    assert_eq!(planes(&three, "channel=3"), [3, 3]);
    let floats = lsm(&[Page::new(32, vec![0.5f32.to_le_bytes().repeat(PIXELS)])], 0, [1, 0]);
    assert_eq!(firsts(&open(&floats, "")), [0.5]);
    assert_eq!(microns(&open(&lsm(&[flat(1)], 1, [HEIGHT as u32, 0]), "")), [0.0, 3.0, 1.0]);
}

#[test]
fn a_resolution_counts_in_the_unit_that_makes_sense() {
    let x = |pixels, unit| {
        microns(&open(&resolution(flat(0), pixels, unit).description("ImageJ=1\nunit=um\n").file(), ""))[2]
    };
    assert_eq!([x(10, 1), x(100_000, 3), x(10, 3), x(1000, 1)], [0.1, 0.1, 0.1, 0.001]);
    let scifio =
        "SCIFIO=0.4\naxes=X,Y,Z,Channel\nscales=0.1,0.2,300,1\nunits=um,um,nm,null\nimages=4\nchannels=2\nslices=2\n";
    let image = open(&pages(4, scifio), "channel=2");
    assert_eq!((firsts(&image), microns(&image)), (vec![2.0, 3.0], [0.3, 0.2, 0.1]));
}

#[test]
fn one_page_is_read_whatever_its_description_counts() {
    let rgb =
        Page::grey(&colours()).tag(262, &[2]).tag(277, &[3]).description("ImageJ=\nimages=3\nchannels=3\nslices=1\n");
    assert_eq!((planes(&rgb.clone().file(), "channel=3"), codes(&open(&rgb.file(), ""))), (vec![255], vec![]));
    let left_over = open(&Page::grey(&grey()).description("ImageJ=1\nimages=40\nslices=40\n").file(), "");
    assert_eq!((values(&left_over), codes(&left_over)), (floats(&grey()), vec!["partial_dataset"]));
}

#[test]
fn a_fourth_sample_hides_a_chosen_channel_only_where_it_is_said_to_be_alpha() {
    let page = Page::new(16, vec![[7, 0, 8, 0, 9, 0, 0, 0].repeat(PIXELS)]).tag(262, &[2]).tag(277, &[4]);
    let declared = page.clone().tag(338, &[2]);
    for file in [page.file(), declared.clone().description(r#"{"shape": [9, 13, 4]}"#).file()] {
        assert_eq!((open(&file, "channel=1").opaque, codes(&open(&file, ""))), (None, vec!["axes_assumed"]));
    }
    assert!(open(&declared.file(), "channel=1").opaque.is_some());
}
