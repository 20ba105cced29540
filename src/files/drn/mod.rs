//! Storm's direct encoding.
//!
//! What DRN cannot say (the kind, unused actions, labels true nowhere, any text as a name) this
//! library writes in comments that begin with [`NOTE`], which Storm passes over.

mod header;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

/// The name of the unnamed action.
const NO_LABEL: &str = "__NOLABEL__";
/// The word after `//` in this library's own comments.
const NOTE: &str = "@qualsim";
/// The version of those comments.
const NOTE_VERSION: u64 = 1;
