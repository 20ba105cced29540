//! Abstracting the text of a program: a smaller program over some variables and predicates.
//!
//! A *block* is a valuation of those. For each choice of a member, reachable or not, the block has
//! one with the same action to just the blocks of its successors. So the abstract program simulates
//! the real one step for step in every context, and no state of that is ever listed.
//!
//! The checker of certificates trusts this, and `tests/language/abstracting.rs` tests it.

mod abstractor;
mod cases;
mod commands;
mod comparison;
mod context;
mod deadlocks;
mod meaning;
mod question;
mod ranges;

pub(crate) use comparison::have_same_supports;
pub(crate) use context::written_action;
pub(crate) use meaning::{Abstract, Atom, Attempt, Meaning};
pub(crate) use question::{abstract_modules, abstract_question, is_abstractable};
