//! The C API. Its comments are written for C readers, and become `include/qualsim.h`.
//!
//! # Safety
//!
//! Every export has the same contract: the conventions in `cbindgen.toml`, which head the header.
//! `guard::exports` gives each its outputs, its `error` and its guard against panics.
//! An export only hands its pointers to `pointer`, the one module that follows them, so the
//! reasons for unsafe code are given there and not once per export.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]
#![allow(non_camel_case_types, reason = "types have their C names")]

mod budget;
mod builder;
mod certificate;
mod check;
mod coding;
mod copies;
mod counterexample;
mod data;
mod derive;
mod error;
mod files;
mod generator;
mod guard;
mod load_options;
mod logic;
mod model;
mod modules;
mod options;
mod pointer;
mod program;
mod proof;
mod relation;
mod settings;
mod system;
mod values;

// The header lists the constants in the order of these. Blank lines keep rustfmt from sorting.
mod report;

mod properties;

mod codes;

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

/// The exports as cbindgen reads them, in the order of the header.
pub const DECLARATIONS_BY_FILE: &[&str] = &[
    error::DECLARATIONS,
    data::DECLARATIONS,
    budget::DECLARATIONS,
    builder::DECLARATIONS,
    model::DECLARATIONS,
    derive::DECLARATIONS,
    load_options::DECLARATIONS,
    files::DECLARATIONS,
    program::DECLARATIONS,
    modules::DECLARATIONS,
    options::DECLARATIONS,
    system::DECLARATIONS,
    generator::DECLARATIONS,
    check::DECLARATIONS,
    settings::DECLARATIONS,
    counterexample::DECLARATIONS,
    proof::DECLARATIONS,
    certificate::DECLARATIONS,
    relation::DECLARATIONS,
    logic::DECLARATIONS,
    report::DECLARATIONS,
    properties::DECLARATIONS,
    values::DECLARATIONS,
];

/// The version of the linked library, as "major.minor.patch". `QS_VERSION` is the header's.
#[unsafe(no_mangle)]
pub extern "C" fn qs_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
