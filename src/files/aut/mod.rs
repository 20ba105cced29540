//! The Aldebaran format, with mCRL2's probabilistic extension.

mod distribution;
mod read;
mod usual;
mod write;

pub(super) use read::read;
pub(super) use write::write;

/// The hidden action, which is the unnamed one here: it never synchronises.
const TAU: &str = "tau";
