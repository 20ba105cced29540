//! Reading and writing model files.

mod aut;
mod detect;
mod draft;
mod drn;
mod export;
mod format;
mod input;
mod jani;
mod load;
mod loops;
mod mark;
mod output;
mod rates;
mod save;
mod tra;
mod umb;
mod valuation;
mod weight;

pub use detect::identify;
pub use export::Size;
pub use format::Format;
pub use load::{LoadOptions, Loaded, Opened, open, open_bytes, read_text};
pub(crate) use load::{read, read_file};
pub use save::{save, write, written_size};
pub use tra::{side_files_read, side_files_written};
