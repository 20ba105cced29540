//! A program as explicit components whose composition is exactly its model.
//!
//! Certificates of version 1 refer to these components and their numbering.

mod assembly;
#[cfg(feature = "formats")]
mod load;
mod probe;
mod rounding;
mod verify;

#[cfg(feature = "formats")]
pub use load::{load, load_bytes};
pub use verify::{verify, verify_file, verify_system};
