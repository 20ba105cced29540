//! Formulas and property files: the expressions of models, with the operators of the logics added.

mod excerpt;
mod file;
mod operators;
mod quantifiers;
mod tree;

pub(crate) use super::tree::{Infix, Term};
pub(crate) use excerpt::Request;
#[cfg(feature = "formats")]
pub(crate) use operators::is_keyword;
pub(crate) use tree::{
    Actions, Bounds, Coalition, Entry, Extremum, Filter, Head, Operator, PropertyFile, Quantified,
    Temporal,
};
