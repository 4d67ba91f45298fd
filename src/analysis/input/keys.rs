//! The keys of a JSON input, declared once. The reader and the schema of the request come from here.

use serde_json::{Value, json};

use super::{matrices, pixels};
use crate::analysis::Job::{self, Compare, Homology, Persistence, Verify};
use crate::analysis::json::{list_of, reference};

/// What a key holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Matrix,
    Boundaries,
    Simplices,
    Pixels,
    Base64,
    /// No input by itself: it stands beside a matrix.
    Pairs,
}

pub(crate) struct Key {
    pub name: &'static str,
    pub(super) kind: Kind,
    pub jobs: &'static [Job],
    pub help: &'static str,
}

#[rustfmt::skip]
pub(crate) const KEYS: [Key; 6] = [
    Key { name: "matrix", kind: Kind::Matrix, jobs: &[Homology, Verify],
        help: "d1, from columns to rows: the ranks are `[rows − rank, cols − rank]`." },
    Key { name: "boundaries", kind: Kind::Boundaries, jobs: &[Homology],
        help: "`[d1, d2, …]`. The shapes must chain, and each product must be zero in the ring." },
    Key { name: "simplices", kind: Kind::Simplices, jobs: &[Homology],
        help: "Facets as lists of vertex labels, which are whole numbers or strings. All their faces are added." },
    Key { name: "pixels", kind: Kind::Pixels, jobs: &[Homology, Persistence, Compare],
        help: "An image as rows of numbers, or as planes of such rows." },
    Key { name: "image", kind: Kind::Base64, jobs: &[Homology, Persistence, Compare],
        help: "An image file in base64, or as a `data:` URL." },
    Key { name: "pairs", kind: Kind::Pairs, jobs: &[Homology, Verify],
        help: "With `matrix`: your own vector field as `[row, col]`, from 1." },
];

impl Key {
    pub fn schema(&self) -> Value {
        match self.kind {
            Kind::Matrix => reference("MatrixInput"),
            Kind::Boundaries => list_of(reference("MatrixInput")),
            Kind::Simplices => list_of(list_of(reference("Label"))),
            Kind::Pixels => reference("Pixels"),
            Kind::Base64 => json!({"type": "string"}),
            Kind::Pairs => list_of(list_of(json!({"type": "integer", "format": "int64"}))),
        }
    }
}

/// The schemas that those of the keys refer to, by name.
pub(crate) fn definitions() -> impl Iterator<Item = (&'static str, Value)> {
    let number = json!({"type": "integer", "format": "int64", "minimum": 0});
    let label = json!({"description": "A vertex's number or name.", "oneOf": [number, {"type": "string"}]});
    matrices::definitions().into_iter().chain([pixels::definition(), ("Label", label)])
}
