//! Checking programs without building all their states, for engines to build on.
//!
//! Evidence about a program always refers to [fragments](crate::program::explore::Fragment) of its
//! groups of modules, whichever engine found it.

mod decoupling;
mod growth;
mod listing;
mod projection;

pub(crate) use decoupling::decoupled;
pub(crate) use growth::explicit;
pub(crate) use projection::{Sides, Slot, project};
