//! Every option, declared once. The parser, the OpenAPI parameters and the command line's flags come from here.

use crate::analysis::Job::{self, Batch, Homology, Persistence, Synapses, Verify};

#[derive(Debug, Clone, Copy)]
pub(crate) struct OptionSpec {
    pub name: &'static str,
    pub jobs: &'static [Job],
    pub kind: OptionKind,
    pub help: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OptionKind {
    /// Free text or a form of its own, with an example.
    Text(&'static str),
    /// One of these words, the default first.
    Choice(&'static [&'static str]),
    /// Any of these words, separated by commas.
    List(&'static [&'static str]),
    /// A whole number, at least this.
    Integer(u64),
    Number,
    Flag,
}

use OptionKind::{Choice, Flag, Integer, List, Number, Text};

const fn option(name: &'static str, jobs: &'static [Job], kind: OptionKind, help: &'static str) -> OptionSpec {
    OptionSpec { name, jobs, kind, help }
}

const ENGINE: &[Job] = &[Homology, Batch, Synapses];
const IMAGE: &[Job] = &[Homology, Batch, Synapses, Persistence];
const ONE_IMAGE: &[Job] = &[Homology, Batch, Persistence];

#[rustfmt::skip]
pub(crate) const OPTIONS: &[OptionSpec] = &[
    option("id", &[Homology, Batch, Verify, Synapses, Persistence], Text("well-A1"),
        "Your name for the sample, echoed as `id`."),
    option("ring", &[Homology, Batch, Verify, Synapses], Text("Z2"),
        "The coefficients: `Z2` (the default), `Z`, `Q`, or `Z3`, `Z5`, … for a prime below 2^31. `Z` adds torsion."),
    option("algorithm", ENGINE, Choice(&["auto", "rs", "sweep", "given"]),
        "What builds the vector field. `auto` is `sweep` for cubical images and `rs` (Romero–Sergeraert) otherwise; \
         `given` stands for your own `pairs`."),
    option("detail", ENGINE, Choice(&["auto", "summary", "full"]),
        "Whether the field and its relations are listed. `auto` lists up to 10,000 vectors; a batch defaults to \
         `summary`."),
    option("include", ENGINE,
        List(&["paths", "lambda", "cells", "boundaries", "reduced", "maps", "generators", "components"]),
        "Further parts of the reply, separated by commas. All but `components` imply `detail=full`."),
    option("format", &[Homology, Synapses, Persistence], Choice(&["json", "csv", "png"]),
        "The reply as JSON, as a table, or as a picture."),
    option("format", &[Batch], Choice(&["json", "csv"]), "The reply as JSON, or as one table."),
    option("zoom", &[Homology, Synapses], Integer(1),
        "With `format=png`: the picture's pixels along one of the image's, from 1 (the default) to 32."),
    option("threshold", &[Homology, Batch], Text("auto"),
        "A number in the file's own values, or `auto` (the default) for Otsu's threshold."),
    option("foreground", ONE_IMAGE, Choice(&["bright", "dark"]),
        "`bright` takes the values above the threshold, `dark` the others."),
    option("connectivity", IMAGE, Choice(&["8", "4", "26", "6"]),
        "The neighbours of a pixel: 8 (the default) or 4 in 2D, 26 (the default) or 6 in 3D."),
    option("complex", ENGINE, Choice(&["cubical", "simplicial"]),
        "The complex built on the mask. `simplicial` is for 2D images with connectivity 8."),
    option("min_size", ENGINE, Integer(0),
        "Components of fewer pixels are dropped first. The default is 1."),
    option("channel", ONE_IMAGE, Text("1"),
        "One channel: a number from 1, or `red`, `green`, `blue` or `alpha`."),
    option("slice", IMAGE, Integer(1), "One z-plane or page, from 1."),
    option("frame", IMAGE, Integer(1), "One time point, from 1."),
    option("project", IMAGE, Choice(&["none", "max"]), "`max` takes the maximum along z."),
    option("axes", IMAGE, Text("zyx"),
        "The stored axes, slowest first, where the file does not say or says wrong: `zyx`, `yxc`, `cyx`, …"),
    option("min_persistence", &[Persistence], Number,
        "Only bars longer than this, in the file's own values, are listed. The default is 0. `curve` counts them all."),
    option("ring", &[Persistence], Text("Z2"), "The coefficients: only `Z2`."),
    option("stack", &[Homology, Persistence], Flag,
        "Several files are the slices of one volume: DICOM by position, others in the order sent."),
    option("channels", &[Synapses], Text("1,2,3"),
        "The channels of the two markers, then optionally of the structure and of what to exclude: numbers from 1, or \
         `red`, `green` and `blue`."),
    option("background_radius", &[Synapses], Integer(0),
        "A marker loses whatever is wider than twice this plus 1 pixels, by a white top-hat. The default is 4; 0 keeps \
         the background."),
    option("threshold_a", &[Synapses], Text("auto"),
        "The first marker's threshold, as a height above the background unless that is kept, or `auto` (the default) \
         for Otsu's."),
    option("threshold_b", &[Synapses], Text("auto"), "The same for the second marker."),
    option("threshold_structure", &[Synapses], Text("auto"),
        "The structure's threshold in its file's own values, or `auto` (the default)."),
    option("threshold_exclude", &[Synapses], Text("auto"), "The same for the image of what to exclude."),
    option("structure_margin", &[Synapses], Integer(0),
        "The pixels by which the structure grows, to take in synapses on spines. The default is 0."),
    option("traces", &[Synapses], Text("[[[10,5],[12,90]]]"),
        "The dendrites, as JSON polylines of `[y, x]`. A file of traces may also be NeuronJ's .ndf, or ImageJ's .roi \
         or RoiSet.zip."),
    option("trace_width", &[Synapses], Number,
        "The width in pixels of the band along each trace in which synapses count. The default is 20."),
    option("per_trace", &[Synapses], Flag, "With `format=csv`: a row for each trace, in place of one for them all."),
    option("max_size", &[Synapses], Integer(1), "Components of more pixels are dropped. By default none is."),
    option("pixel_size", &[Synapses], Number, "A pixel's side in microns. The default is the files' calibration."),
    option("pixel_height", &[Synapses], Number, "A pixel's height in microns, where it is not `pixel_size`."),
    option("voxel_depth", &[Synapses], Number,
        "The distance between a volume's planes in microns. The default is the files' calibration."),
];
