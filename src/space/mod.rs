//! The reachable states of a system, listed on demand or held as diagrams.

pub(crate) mod explicit;
pub(crate) mod symbolic;
