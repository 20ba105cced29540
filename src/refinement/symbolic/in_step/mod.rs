//! Refinement between two programs, neither of which is listed.
//!
//! The largest relation between two large models is a ragged set, and any relation that keeps the
//! `rule` proves the check. So the `prover` guesses one from the alignment of the programs, shrinks
//! it, and guesses more widely if that fails. Meanwhile the `refuter` looks for a small part of the
//! system (a `trial`) that no state of the specification `matches`, with a set of such states per
//! node. One `play` of that is shown, as a `sample`.

mod engine;
mod matches;
mod play;
mod player;
mod prover;
mod refuter;
mod rule;
mod sample;
mod trial;

pub(crate) use engine::{in_step, suits_in_step};
