//! The engine for strong simulation is that of every relation.

pub(crate) use crate::cegar::assume_guarantee;
