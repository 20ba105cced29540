//! Formulas and property files: the expressions of models, with the operators of the logics added.

mod bounds;
mod excerpt;
mod file;
mod operators;
mod quantifiers;
mod tree;
mod words;

pub(crate) use super::tree::{Infix, Term};
pub(crate) use excerpt::Request;
pub(crate) use tree::{
    Actions, Bounds, Coalition, Directives, Extremum, Filter, Head, Measure, Operator,
    PropertyFile, Quantified, Temporal,
};
#[cfg(feature = "formats")]
pub(crate) use words::is_keyword;
