//! The readings of a program that stored certificates refer to, and which must never change.
//!
//! Version 1 numbers states as the explicit components of [`assembly`] do.

mod assembly;
#[cfg(feature = "formats")]
mod load;
mod probe;
mod rounding;
mod verify;

#[cfg(feature = "formats")]
pub use load::{load, load_bytes};
pub use verify::{verify, verify_file, verify_system};
