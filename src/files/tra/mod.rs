//! PRISM's explicit files and Storm's older ones: transitions, labels and states.

mod layout;
mod read;
mod section;
mod side;
mod transitions;
mod write;

pub(super) use read::read;
pub(super) use side::find_side_file;
pub use side::{side_files_read, side_files_written};
pub(super) use write::Tables;
