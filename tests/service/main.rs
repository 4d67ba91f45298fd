//! Tests of the real binary: over a socket, and as a command.

mod harness;

mod gateway;
mod schema;
