//! Checking evidence that gives its sets of states as a decision diagram.
//!
//! The operations on sets, and the translation of commands, are the engines'. The composition of
//! the `system` and the conditions of the relations are the checker's own. The sets are those of a
//! proof against a `listed` specification, of a proof by `pairs` of two programs, or of a `witness`.

mod levels;
mod listed;
mod pairs;
mod side;
mod system;
mod witness;

pub(super) use listed::check;
pub(in crate::certificates) use pairs::check_pairs;
pub(in crate::certificates) use witness::check_witness;
