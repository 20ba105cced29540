//! From stored bytes to lines of text: compression, archives and line ends.

mod archive;
mod cursor;
mod lines;
mod unpack;

pub(super) use archive::Archive;
pub(super) use cursor::{Cursor, is_invisible};
pub(super) use lines::{Lines, SPARE_STATES};
pub(super) use unpack::{Content, unpack};
