//! The states of a system's parts, listed on demand.
//!
//! Evidence about a program always refers to [fragments](crate::language::program::explore::Fragment) of its
//! groups of modules, whichever engine found it.

mod listing;
mod partial;
mod projection;

pub(crate) use listing::{Machines, Source, restrict};
pub(crate) use partial::{Ends, Partial, Watch};
pub(crate) use projection::{OwnStates, project};
