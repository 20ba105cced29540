//! The C API. Its comments are written for C readers, and become `include/qualsim.h`.
//!
//! # Safety
//!
//! Every export has the same contract: the conventions in `cbindgen.toml`, which head the header.
//! An export only hands its pointers to `pointer`, the one module that follows them, so the
//! reasons for unsafe code are given there and not once per export.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]
#![allow(non_camel_case_types, reason = "types have their C names")]

// The header lists things in the order of these modules. Blank lines keep rustfmt from sorting.
mod error;

mod data;

mod budget;

mod builder;

mod model;

mod derive;

mod load_options;

mod files;

mod program;

mod modules;
mod options;

mod system;

mod generator;

mod check;

mod settings;

mod counterexample;

mod proof;

mod certificate;

mod relation;

mod logic;

mod report;

mod properties;

mod values;

mod codes;
mod coding;
mod copies;
mod guard;
mod pointer;
mod shared;

pub use budget::*;
pub use builder::*;
pub use certificate::*;
pub use check::*;
pub use codes::*;
pub use counterexample::*;
pub use data::*;
pub use derive::*;
pub use error::*;
pub use files::*;
pub use generator::*;
pub use guard::qs_error;
pub use load_options::*;
pub use logic::*;
pub use model::*;
pub use modules::*;
pub use options::*;
pub use program::*;
pub use proof::*;
pub use properties::*;
pub use relation::*;
pub use report::*;
pub use settings::*;
pub use system::*;
pub use values::*;

/// The version of the linked library, as "major.minor.patch". `QS_VERSION` is the header's.
#[unsafe(no_mangle)]
pub extern "C" fn qs_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
