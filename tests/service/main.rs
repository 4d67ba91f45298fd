//! Tests of the real binary: over a socket, and as a command.

mod desk;
mod harness;
mod neuron;
mod scene;

mod batch;
mod bundles;
mod certificates;
mod clients;
mod commands;
mod compare;
mod dendrites;
mod detect;
mod exact;
mod experiment;
mod formats;
mod gateway;
mod hashes;
mod headings;
mod homology;
mod label_images;
mod large;
mod load;
mod masks;
mod octave;
mod outputs;
mod persistence;
mod refusals;
mod repeats;
mod roi_sets;
mod schema;
mod segmentations;
mod synapses;
mod tables;
mod transport;
