//! Discrete vector fields and the reductions they give.
