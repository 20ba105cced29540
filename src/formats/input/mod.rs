//! From stored bytes to lines of text: compression, archives, encodings and line ends.

mod archive;
mod cursor;
mod decode;
mod lines;
mod stream;
mod unpack;
mod xz;

pub(super) use archive::Archive;
pub(super) use cursor::{Cursor, is_invisible};
pub(super) use lines::{Lines, SPARE_STATES};
pub(super) use stream::{malformed, open_file};
pub(super) use unpack::{Content, unpack};
