//! What is told to people and to other tools.

pub mod explain;
pub mod summary;
mod values;

pub use values::{Cause, Values};
