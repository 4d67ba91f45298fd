//! Every option, declared once. Its field of [`Options`], its OpenAPI parameter and its flag come from here.

use super::spec::OptionKind::{self, Choice, Flag, Integer, List, Number, Text, Verbatim};
use super::values::{self, Algorithm, Complex, Contents, Detector, Extra, Label, Projection, Scale, Word};
use crate::algebra::AnyRing;
use crate::analysis::Job::{self, Batch, Compare, Homology, Persistence, SynapseBatch, Synapses, Verify};
use crate::analysis::{Error, Media};
use crate::formats::Channel;
use crate::image::region::Crop;
use crate::image::{Foreground, Value};
use crate::pipeline::Detail;

pub(crate) struct OptionSpec {
    pub name: &'static str,
    pub jobs: &'static [Job],
    pub kind: OptionKind,
    pub help: &'static str,
    pub(super) needs_image: bool,
    /// From a normalised text.
    pub(super) set: fn(&mut Options, &str) -> Result<(), Error>,
}

/// An entry is `name: type = reader in values.rs, jobs, kind, help`. One with no type is the same option as other jobs
/// take it.
macro_rules! catalogue {
    (for any input { $($any:tt)* } only for images { $($images:tt)* }) => {
        catalogue!(false { $($any)* } true { $($images)* });
    };
    ($($needs_image:literal { $($name:ident $(: $type:ty)? = $read:ident, $jobs:expr, $kind:expr, $help:expr;)* })*) => {
        /// A request's options, each `None` unless it was given.
        #[derive(Clone, Default)]
        pub(crate) struct Options {
            pub(super) job: Job,
            /// The normalised text of each that was given.
            pub(super) given: Vec<(&'static OptionSpec, String)>,
            $($($(pub $name: Option<$type>,)?)*)*
        }

        pub(crate) static OPTIONS: &[OptionSpec] = &[$($(OptionSpec {
            name: unraw(stringify!($name)),
            jobs: $jobs,
            kind: $kind,
            help: $help,
            needs_image: $needs_image,
            set: |options, text| values::$read(unraw(stringify!($name)), text).map(|value| options.$name = Some(value)),
        },)*)*];
    };
}

/// An option whose name is a keyword of Rust has a raw identifier for its field.
const fn unraw(field: &'static str) -> &'static str {
    if let [b'r', b'#', ..] = field.as_bytes() { field.split_at(2).1 } else { field }
}

const ALL: &[Job] = &[Homology, Batch, Verify, Synapses, SynapseBatch, Persistence, Compare];
const ENGINE: &[Job] = &[Homology, Batch, Synapses, SynapseBatch];
const IMAGE: &[Job] = &[Homology, Batch, Synapses, SynapseBatch, Persistence, Compare];
const ONE_IMAGE: &[Job] = &[Homology, Batch, Persistence, Compare];
const MASKS: &[Job] = &[Homology, Batch, Compare];
const SYNAPSES: &[Job] = &[Synapses, SynapseBatch];
const BATCHES: &[Job] = &[Batch, SynapseBatch];
const ANY: u64 = u64::MAX;
/// Within this range nothing computed from a size overflows or vanishes.
const MICRONS: OptionKind = Number(1e-6, 1e6, "0.000001 to 1000000 microns");

catalogue! {
for any input {
    id: String = plain, ALL, Verbatim("well-A1"), "Your name for the sample, echoed as `id`.";
    hash: bool = plain, IMAGE, Flag,
        "With `false`, `input.sha256` is null, which on a large uncompressed file saves most of the time. The default \
         is `true`.";
    r#as: Contents = word, &[Homology, Batch], Choice(Contents::WORDS),
        "What a bare JSON array, a table or an .npy holds. By default an .npy is `pixels`, and the others a `matrix`.";
    r#as = word, &[Synapses, SynapseBatch, Persistence, Compare], Choice(&["pixels"]),
        "`pixels` makes an image of a bare JSON array or a table.";
    header: bool = plain, IMAGE, Flag,
        "Whether the first row of a table holds names. By default the table decides, and where it cannot, the reply \
         says so.";
    row_names: bool = plain, IMAGE, Flag, "The same for the first column.";
    skip_lines: usize = position, IMAGE, Integer(0, ANY),
        "How many lines above a table to pass over, blank lines and comments included. By default a title is found.";
    ring: AnyRing = ring, &[Homology, Batch, Verify, Synapses, SynapseBatch], Text("Z2"),
        "The coefficients: `Z2` (the default), `Z`, `Q`, or `Z3`, `Z5`, … for a prime below 2^31. `Z` adds torsion.";
    algorithm: Algorithm = word, ENGINE, Choice(Algorithm::WORDS),
        "What builds the vector field. `auto` is `sweep` for cubical images and `rs` (Romero–Sergeraert) otherwise; \
         `given` stands for your own `pairs`.";
    detail: Detail = word, ENGINE, Choice(Detail::WORDS),
        "Whether the field and its relations are listed. `auto` lists up to 10,000 vectors; a batch defaults to \
         `summary`.";
    include: Vec<Extra> = words, &[Homology, Batch], List(Extra::WORDS),
        "Further parts of the reply, separated by commas. All but `components` and `morphometry` imply `detail=full`.";
    include = words, SYNAPSES, List(Extra::WORDS.split_last().unwrap().1),
        "Further parts of the reply, separated by commas. All but `components` imply `detail=full`.";
    format: Media = word, &[Homology, Synapses], Choice(Media::WORDS),
        "The reply as JSON, as a table, as a picture, as the counted mask in an 8-bit TIFF, as the picture's \
         `layers` in an .npy, for a viewer, or as a `certificate` of a plane's ranks, for a proved checker.";
    format = word, &[SynapseBatch], Choice(&["json", "csv", "png"]),
        "The reply as JSON, as one table, or as a plot of the fields by group.";
    format = word, &[Persistence], Choice(&["json", "csv", "png"]), "The reply as JSON, as a table, or as a picture.";
    format = word, &[Batch], Choice(&["json", "csv"]), "The reply as JSON, or as one table.";
    format = word, &[Compare], Choice(&["json", "csv", "png", "layers"]),
        "The reply as JSON, as a table, or as a picture of what has no partner, or its `layers` in an .npy.";
    zoom: usize = position, &[Homology, Synapses, Compare], Integer(1, 32),
        "With `format=png`: the picture's pixels along one of the image's, from 1 (the default) to 32.";
    scale: Scale = word, &[SynapseBatch], Choice(Scale::WORDS),
        "With `shared`, each automatic size, noise or threshold is the median of the fields' own, so that they \
         compare. With `each`, a field keeps its own.";
    scale = word, &[Batch], Choice(&["each", "shared"]),
        "With `shared`, each automatic size, noise or threshold is the median of the images' own, so that they \
         compare. With `each`, an image keeps its own.";
    groups: Vec<String> = groups, BATCHES, Verbatim("ctrl,drug"),
        "The conditions to compare, as texts in the rows' names, separated by commas. The first is the control.";
    plan: bool = plain, BATCHES, Flag,
        "Lists the rows with their files and groups, and analyses nothing, so the files may be empty.";
    match_a: String = in_names, &[SynapseBatch], Verbatim("vglut"),
        "A text in the names of the first marker's files, in any case. Files whose names agree without these texts \
         are one field.";
    match_b: String = in_names, &[SynapseBatch], Verbatim("psd95"), "The same for the second marker.";
    match_structure: String = in_names, &[SynapseBatch], Verbatim("map2"), "The same for the neuron's structure.";
    match_exclude: String = in_names, &[SynapseBatch], Verbatim("dapi"), "The same for what to leave out.";
    match_traces: String = in_names, &[SynapseBatch], Verbatim(".ndf"), "The same for the traced dendrites.";
}
only for images {
    detect: Detector = word, &[Homology, Batch], Choice(Detector::WORDS),
        "What the mask shows: all that passes a `threshold`, small spots (`puncta`), or nuclei and cells (`objects`). \
         The last two need no other option, and cut apart what touches.";
    detect = word, &[Synapses], Choice(&["threshold", "puncta"]),
        "How the markers are found: each by a `threshold`, or as `puncta`, which needs no other option, cuts apart \
         what touches and leaves out cell bodies.";
    detect = word, &[SynapseBatch], Choice(&["puncta", "threshold"]),
        "How the markers are found: as `puncta`, or each by a `threshold`.";
    spot_size: Option<f64> = size, ENGINE, Text("auto"),
        "With `detect=puncta`: a spot's typical width at half its height, in pixels, or `auto` (the default).";
    min_height: f64 = plain, ENGINE, Number(0.1, 1e6, "0.1 to 1000000"),
        "With `detect=puncta`: a peak's least height, in units of the noise. The default is 4.";
    noise: Option<f64> = noise, &[Homology, Batch], Text("auto"),
        "With `detect=puncta`: the unit of `min_height`, in the file's own values, or `auto` (the default).";
    noise_a: Option<f64> = noise, SYNAPSES, Text("auto"),
        "With `detect=puncta`: the first marker's unit of `min_height`, in its file's own values, or `auto` \
         (the default).";
    noise_b: Option<f64> = noise, SYNAPSES, Text("auto"), "The same for the second marker.";
    body_size: Option<f64> = size, SYNAPSES, Text("auto"),
        "With `detect=puncta`: a part of the structure that is so many pixels wide is a cell body, and is left out. \
         The default is `auto`; 1000 keeps them all.";
    object_size: Option<f64> = size, &[Homology, Batch], Text("auto"),
        "With `detect=objects`: their typical diameter in pixels, or `auto` (the default).";
    smooth: f64 = plain, ENGINE, Number(0.0, 1000.0, "0 to 1000 pixels"),
        "The σ in pixels of a Gaussian blur before a threshold. The default is 0, for none.";
    threshold: Option<Value> = threshold, &[Homology, Batch], Text("auto"),
        "A number in the file's own values, or `auto` (the default) for Otsu's threshold.";
    threshold = threshold, &[Compare], Text("0.5"),
        "A number in the files' own values, for both. Without it, whole numbers are foreground where they are not 0, \
         and in a mask of two values with no 0 the lesser or darker is background.";
    labels: bool = plain, MASKS, Flag,
        "Each value but 0 is a mask of its own, with a row in `labels`. The rest of the reply is of them all together.";
    label: Label = label, MASKS, Text("1"),
        "Only this is foreground: a value, a colour as `0xRRGGBB`, or a segment's number or its name in any case.";
    ignore: i128 = label_value, &[Compare], Text("255"),
        "The pixels that have this value in the reference are not scored: they are background in both.";
    crop: (Crop, String) = crop, MASKS, Text(":200,10:90,10:90"),
        "The box to analyse, as Python's slices from 0 for z, y and x. Coordinates stay those of the whole image.";
    purify: bool = plain, &[Homology, Batch], Flag,
        "As in BoneJ: keeps the largest component, and fills the background that is neither on the border nor the \
         largest part of it.";
    foreground: Foreground = word, ONE_IMAGE, Choice(Foreground::WORDS),
        "`bright` takes the values above the threshold, `dark` the others.";
    connectivity: usize = plain, IMAGE, Choice(&["8", "4", "26", "6"]),
        "The neighbours of a pixel: 8 (the default) or 4 in 2D, 26 (the default) or 6 in 3D.";
    complex: Complex = word, ENGINE, Choice(Complex::WORDS),
        "The complex built on the mask. `simplicial` is for 2D images with connectivity 8.";
    min_size: u64 = integer, ENGINE, Integer(0, ANY), "Components of fewer pixels are dropped. The default is 1.";
    min_hole_size: u64 = integer, ENGINE, Integer(0, ANY),
        "Holes and cavities of fewer pixels are filled, before any component is dropped. The default is 1.";
    exclude_border: bool = plain, ENGINE, Flag, "Components that touch the image's edge are dropped.";
    scene: usize = position, IMAGE, Integer(1, ANY),
        "One of several series, stage positions or tiles, from 1. DICOM series are in the order of their numbers.";
    channel: Channel = channel, ONE_IMAGE, Text("1"),
        "One channel: a number from 1, its name in any case, or `red`, `green`, `blue` or `alpha`.";
    slice: usize = position, IMAGE, Integer(1, ANY), "One z-plane or page, from 1.";
    frame: usize = position, IMAGE, Integer(1, ANY), "One time point, from 1.";
    project: Projection = word, IMAGE, Choice(Projection::WORDS), "`max` takes the maximum along z.";
    axes: String = axes, IMAGE, Text("zyx"),
        "The stored axes, slowest first, where the file does not say or says wrong: `zyx`, `yxc`, `cyx`, …";
    max_dimension: usize = position, &[Persistence], Integer(0, 2),
        "Higher diagrams are left out, and their ranks in the curve. With 0 a volume needs no matrix.";
    min_persistence: f64 = plain, &[Persistence], Number(0.0, f64::MAX, "a length in the file's values, 0 or more"),
        "Only bars longer than this, in the file's own values, are listed. The default is 0. `curve` counts them all.";
    ring = only_z2, &[Persistence], Text("Z2"), "The coefficients: only `Z2`.";
    stack: bool = plain, &[Homology, Persistence, Compare], Flag,
        "Several files, or those in a ZIP, are the slices of one volume: DICOM by position, others in the order sent, \
         or of their names in a ZIP.";
    channels: (Vec<Channel>, String) = channels, SYNAPSES, Text("1,2,3"),
        "The channels of the two markers, then optionally of the structure and of what to exclude: numbers from 1, \
         names, or `red`, `green` and `blue`.";
    background_radius: u64 = integer, SYNAPSES, Integer(0, ANY),
        "A marker loses whatever is wider than twice this plus 1 pixels, by a white top-hat. The default is 4; 0 keeps \
         the background.";
    threshold_a: Option<Value> = threshold, SYNAPSES, Text("auto"),
        "The first marker's threshold, as a height above the background unless that is kept, or `auto` (the default) \
         for Otsu's.";
    threshold_b: Option<Value> = threshold, SYNAPSES, Text("auto"), "The same for the second marker.";
    threshold_structure: Option<Value> = threshold, SYNAPSES, Text("auto"),
        "The structure's threshold in its file's own values, or `auto` (the default).";
    threshold_exclude: Option<Value> = threshold, SYNAPSES, Text("auto"),
        "The same for the image of what to exclude.";
    structure_margin: u64 = integer, SYNAPSES, Integer(0, ANY),
        "The pixels by which the structure grows, to take in synapses on spines. The default is 0, or with \
         `detect=puncta` about a spot's width.";
    traces: String = plain, SYNAPSES, Verbatim("[[[10,5],[12,90]]]"),
        "The dendrites, as JSON polylines of `[y, x]`. A file of traces may also be NeuronJ's .ndf, or ImageJ's .roi \
         or RoiSet.zip.";
    trace_width: f64 = plain, SYNAPSES, Number(1.0, 1e6, "1 to 1000000 pixels"),
        "The width in pixels of the band along each trace in which synapses count. The default is 20.";
    per_trace: bool = plain, SYNAPSES, Flag,
        "With `format=csv`: a row for each trace, in place of one for them all.";
    max_size: u64 = integer, SYNAPSES, Integer(1, ANY), "Components of more pixels are dropped. By default none is.";
    pixel_size: f64 = plain, ENGINE, MICRONS, "A pixel's side in microns. The default is the files' calibration.";
    pixel_height: f64 = plain, ENGINE, MICRONS, "A pixel's height in microns, where it is not `pixel_size`.";
    voxel_depth: f64 = plain, ENGINE, MICRONS,
        "The distance between a volume's planes in microns. The default is the files' calibration.";
}
}
