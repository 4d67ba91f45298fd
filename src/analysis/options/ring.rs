//! The option `ring`, and the step from its value to a type.

use super::{Options, invalid};
use crate::algebra::Zp;
use crate::analysis::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AnyRing {
    Z2,
    Zp(Zp),
    Z,
    Q,
}

/// Evaluates `$body` with `$ring` bound to the ring itself.
macro_rules! with_ring {
    ($any:expr, $ring:ident => $body:expr) => {{
        use $crate::algebra::{Q, Z, Z2};
        use $crate::analysis::options::AnyRing;
        match $any {
            AnyRing::Zp($ring) => $body,
            AnyRing::Z2 => {
                let $ring = Z2;
                $body
            }
            AnyRing::Z => {
                let $ring = Z;
                $body
            }
            AnyRing::Q => {
                let $ring = Q;
                $body
            }
        }
    }};
}
pub(crate) use with_ring;

impl std::fmt::Display for AnyRing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        with_ring!(*self, ring => ring.fmt(f))
    }
}

impl Options {
    pub fn ring(&self) -> Result<AnyRing, Error> {
        match self.text("ring").unwrap_or("z2") {
            "z2" => Ok(AnyRing::Z2),
            "z" => Ok(AnyRing::Z),
            "q" => Ok(AnyRing::Q),
            text => {
                let field = text.strip_prefix('z').and_then(|prime| Zp::new(prime.parse().ok()?));
                field
                    .map(AnyRing::Zp)
                    .ok_or_else(|| invalid("ring", text, "Z2, Z, Q, or Z3, Z5, … for a prime below 2^31"))
            }
        }
    }
}
