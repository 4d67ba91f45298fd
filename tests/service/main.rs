//! Tests of the real binary: over a socket, and as a command.

mod harness;

mod batch;
mod commands;
mod exact;
mod formats;
mod gateway;
mod homology;
mod load;
mod neuron;
mod persistence;
mod refusals;
mod repeats;
mod schema;
mod synapses;
mod transport;
