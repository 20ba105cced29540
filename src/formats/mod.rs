//! Reading and writing model files.
//!
//! [`load`] and [`load_bytes`] tell format, compression and text encoding from the content.
//!
//! ```
//! use qualsim::Budget;
//! use qualsim::formats::{LoadOptions, load_bytes};
//!
//! let text = b"@type: MDP\n@nr_states\n1\n@model\nstate 0 init\n action tick\n  0 : 1\n";
//! let budget = Budget::unlimited();
//! let clock = load_bytes("clock", text, &LoadOptions::default(), &budget)?.compose(&budget)?;
//! assert!(clock.alphabet().eq(["tick"]));
//! # Ok::<(), qualsim::Error>(())
//! ```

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
mod save;
mod tra;
mod turns;
mod umb;
mod valuation;
mod weight;

pub use detect::identify;
pub use export::Size;
pub use format::Format;
pub use load::{LoadOptions, Loaded, Opened, open, open_bytes, read_text};
pub(crate) use load::{read_bytes, read_file};
pub use save::{save, write, written_size};
pub use tra::{side_files_read, side_files_written};

// These two build states and so stand above the methods; only their path is here.
pub use crate::legacy::{load, load_bytes};
