//! What each role is called in a request.

use crate::analysis::files::{EXCLUDE, FileSpec, MARKER_A, MARKER_B, STRUCTURE};
use crate::analysis::name;
use crate::pipeline::synapses::Role;

impl Role {
    pub(super) fn file(self) -> &'static FileSpec {
        [&MARKER_A, &MARKER_B, &STRUCTURE, &EXCLUDE][self as usize]
    }

    pub(super) fn name(self) -> &'static str {
        self.file().name
    }

    pub(super) fn threshold_option(self) -> &'static str {
        [name!(threshold_a), name!(threshold_b), name!(threshold_structure), name!(threshold_exclude)][self as usize]
    }
}
