//! From the tree of a text to a program: resolves names, checks types, and writes renamed modules
//! out.

mod commands;
mod constants;
mod declare;
mod modules;
mod names;
mod typing;

pub(super) use constants::Given;
pub(super) use declare::{extend, program};
