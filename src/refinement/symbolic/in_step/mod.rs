//! Refinement between two programs, neither of which is listed.
//!
//! The largest relation between two large models is a ragged set, and any relation that keeps the
//! `rule` proves the check. So the `prover` guesses one from the alignment of the programs, shrinks
//! it, and guesses more widely if that fails. Meanwhile the `refuter` looks for a small part of the
//! system that no state of the specification matches, with a set of such states per node
//! (`matches`). One play of that is shown as a `sample`.

mod actions;
mod challenger;
mod engine;
mod matches;
mod prover;
mod refuter;
mod rule;
mod sample;

pub(crate) use engine::{in_step, suits_in_step};
