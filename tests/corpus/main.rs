//! Checks against files of PRISM, Storm and mCRL2, which are not part of this project:
//!
//! ```text
//! QUALSIM_CORPUS=DIR cargo test --release --test corpus -- --ignored
//! ```
//!
//! `docs/development.md` says what the folder holds.
#![cfg(feature = "formats")]

mod counts;
mod files;
mod jani;
mod properties;
mod refinements;
mod support;
mod verdicts;
