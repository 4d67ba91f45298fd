//! Tests of the real binary: over a socket, and as a command.

mod harness;

mod commands;
mod gateway;
mod load;
mod schema;
mod transport;
