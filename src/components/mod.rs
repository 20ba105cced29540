//! A program as explicit components whose composition is exactly its model.
//!
//! Certificates of version 1 refer to these components and their numbering.

mod assembly;
mod load;
mod probe;

pub use load::{load, load_bytes};
