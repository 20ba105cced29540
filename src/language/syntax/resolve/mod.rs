//! From the tree of a text to a program: resolves names, checks types, and writes renamed modules
//! out.

mod commands;
mod constants;
mod declare;
mod modules;
mod names;
mod typing;
mod vectors;

pub(super) use constants::Given;
pub use declare::ProgramOptions;
pub(super) use declare::extend;
#[cfg(feature = "formats")]
pub(crate) use {
    constants::{no_such_constant, no_values_for},
    typing::Site,
};
