//! A ring chosen at run time, and the step from that value to a type.

use super::Zp;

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
        use $crate::algebra::{AnyRing, Q, Z, Z2};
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
