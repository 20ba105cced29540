//! The PRISM language, in which models, labels and properties are written: from text to a
//! [`Program`](crate::Program).
//!
//! `lexer`, `expression` and `declarations` make the `tree` of a text, and `resolve` looks its
//! names up and checks its types.

mod declarations;
mod definitions;
mod expression;
mod input;
mod lexer;
mod print;
pub(crate) mod property;
mod resolve;
mod system;
mod tree;

pub(crate) use definitions::{Definitions, Mention};
#[cfg(feature = "formats")]
pub(crate) use lexer::looks_like;
pub use resolve::ProgramOptions;
#[cfg(feature = "formats")]
pub(crate) use {
    expression::double,
    resolve::{Site, no_such_constant, no_values_for},
    tree::Infix,
};
